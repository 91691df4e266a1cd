"""The taxes and margins in a final column, by the product on which they are paid."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from io_tables.shared.errors import InputError, listing
from io_tables.table.labels import FINAL_ROLES, TAX_ROLES, Floats, Labels

CHARGE_ROLES = ("paid", "earned")
"""In a file, each charge is one or two columns with these roles."""
_JOINTS = {"paid": " in ", "earned": " from "}


@dataclass(frozen=True)
class Charge:
    """What the final `column` pays of the tax row `code`, or of the margin so named. Both maps go by the rows' codes.

    A margin is part of the deliveries of the sectors that have `earned` it. A tax is earned by none.
    """

    column: str
    code: str
    paid: Mapping[str, float]
    earned: Mapping[str, float] = field(default_factory=dict)


def by_row(rows: Labels, amounts: Floats) -> dict[str, float]:
    """The amounts that are not zero."""
    return {rows.codes[row]: float(amounts[row]) for row in np.flatnonzero(amounts)}


def along(rows: Labels, amounts: Mapping[str, float]) -> Floats:
    """An amount for each row."""
    return np.array([amounts.get(code, 0.0) for code in rows.codes])


def fitting(charges: Iterable[Charge], rows: Labels, columns: Labels) -> tuple[Charge, ...]:
    """The charges that still apply, in a table that may have been made from another with other rows or columns."""
    if not charges:
        return ()
    finals, products, taxes = columns.only(*FINAL_ROLES), rows.only("sector", "import"), rows.only(*TAX_ROLES)
    return tuple(
        charge
        for charge in charges
        if charge.column in finals
        and (charge.earned or charge.code in taxes)
        and all(code in products for code in (*charge.paid, *charge.earned))
    )


def regrouped(charges: Iterable[Charge], row: Callable[[str], str], column: Callable[[str], str]) -> tuple[Charge, ...]:
    """The charges after rows and columns have been summed into groups."""
    sums: dict[tuple[str, str], tuple[dict[str, float], dict[str, float]]] = {}
    for charge in charges:
        key = column(charge.column), charge.code if charge.earned else row(charge.code)
        for total, amounts in zip(sums.setdefault(key, ({}, {})), (charge.paid, charge.earned), strict=True):
            for code, amount in amounts.items():
                total[row(code)] = total.get(row(code), 0.0) + amount
    return tuple(Charge(*key, *parts) for key, parts in sums.items())


def as_columns(charges: Iterable[Charge], rows: Labels) -> tuple[Labels, Floats]:
    """The columns `CODE in COLUMN` with the role paid, and `CODE from COLUMN` with the role earned."""
    columns = {
        f"{charge.code}{_JOINTS[role]}{charge.column}": (role, along(rows, amounts))
        for charge in charges
        for role, amounts in zip(CHARGE_ROLES, (charge.paid, charge.earned), strict=True)
        if amounts
    }
    values = np.array([amounts for _, amounts in columns.values()]).reshape(len(columns), len(rows))
    return Labels(columns, [role for role, _ in columns.values()]), values.T


def from_columns(labels: Labels, values: Floats, rows: Labels, columns: Labels) -> tuple[Charge, ...]:
    """The charges that `as_columns` gives, for a table with these rows and columns."""
    found: dict[tuple[str, str], dict[str, dict[str, float]]] = {}
    finals, products = columns.only(*FINAL_ROLES).codes, rows.only("sector", "import")
    for code, role, amounts in zip(labels.codes, labels.roles, values.T, strict=True):
        joint = _JOINTS.get(role, "")
        column = max((final for final in finals if joint and code.endswith(joint + final)), key=len, default=None)
        if column is None:
            raise InputError(
                f"column '{code}': with the role {role}, it must be headed 'TAX_OR_MARGIN{joint}COLUMN', where COLUMN "
                f"is one of the final uses {listing(finals)}"
            )
        if odd := [row for row in by_row(rows, amounts) if row not in products]:
            raise InputError(f"column '{code}': only sector and import rows can have figures here, not {listing(odd)}")
        found.setdefault((column, code.removesuffix(joint + column)), {})[role] = by_row(rows, amounts)
    charges = tuple(Charge(*key, parts.get("paid", {}), parts.get("earned", {})) for key, parts in found.items())
    for charge in charges:
        if not charge.earned and charge.code not in rows.only(*TAX_ROLES):
            raise InputError(
                f"column '{charge.code} in {charge.column}': {charge.code} is no tax row, and if it is a margin, "
                f"the column '{charge.code} from {charge.column}' must say who earns it"
            )
    return charges
