"""Making a supply and a use table agree: in their products and industries, and in their sums."""

from dataclasses import replace

import numpy as np

from io_tables.checks.gaps import NEW_INVENTORY
from io_tables.formats.matrices import Matrix
from io_tables.shared.errors import InputError, listing, unknown
from io_tables.table.labels import (
    ACCOUNT_ROLES,
    COLUMN_ROLES,
    ROW_ROLES,
    TAX_ROLES,
    USE_ROLES,
    Floats,
    Labels,
    sectors_spelled_as,
)
from io_tables.table.rounding import DUST, SHARE, figure, last_digit, rounding_bound
from io_tables.transform.common import grouped

SUPPLY_ROLES = ("sector", "import", "margin", *TAX_ROLES)
PRIMARY_ROLES = ROW_ROLES[1:-1]
_DUSTY = 1e-9
"""A gap of this share of the whole table is rounding, even in a product or industry that is no larger."""


def aligned(supply: Matrix, use: Matrix) -> tuple[Matrix, Matrix]:
    """The two tables without their totals, with the same products and industries first, in the same order."""
    _require_roles("supply", "row", supply.rows, ("product", "total"))
    _require_roles("supply", "column", supply.columns, (*SUPPLY_ROLES, "total"))
    _require_roles("use", "row", use.rows, ("product", *PRIMARY_ROLES, "total"))
    _require_roles("use", "column", use.columns, COLUMN_ROLES)
    use = replace(use, columns=sectors_spelled_as(supply.columns, use.columns))
    supply = supply.take(
        _filled(supply, use), [*supply.columns.where("sector"), *supply.columns.where(*SUPPLY_ROLES[1:])]
    )
    use = use.take(sorted([*_filled(use, supply), *use.rows.where(*PRIMARY_ROLES)]), use.columns.where(*USE_ROLES))
    rows = _matched("products", supply.rows, use.rows, "product")
    columns = _matched("industries", supply.columns, use.columns, "sector")
    if not rows or not columns:
        raise InputError("the tables need rows with the role 'product' and columns with the role 'sector'")
    if use.rows.where("import").size and supply.columns.where("import").size:
        raise InputError(
            "imports are given both as rows of the use table and as columns of the supply table; "
            "if the use table's products are domestic, give the supply table's imports the role 'total'"
        )
    _refuse_totals(supply.only(["product"], ["sector"]))
    return supply, use.take([*rows, *use.rows.where(*PRIMARY_ROLES)], [*columns, *use.columns.where(*USE_ROLES[1:])])


def _refuse_totals(made: Matrix) -> None:
    """A total that both tables have would pass for a product or an industry."""
    for kind, labels, values in (("product", made.rows, made.values), ("industry", made.columns, made.values.T)):
        twice = np.abs(2 * values - values.sum(axis=0)).sum(axis=1) <= SHARE * np.abs(values).sum(axis=1)
        for line in np.flatnonzero(twice & values.any(axis=1) & (np.count_nonzero(values.any(axis=1)) > 2)):
            raise InputError(f"the {kind} {labels.codes[line]} is the sum of the others; give it the role 'total'")


def is_at_basic_prices(supply: Matrix, use: Matrix) -> bool:
    """Whether the products' uses add up to their supply without taxes and margins, rather than with them."""
    gaps = use.values[: len(supply.rows)].sum(axis=1) - supply.only(["product"], ["sector", "import"]).values.sum(
        axis=1
    )
    charged = supply.only(["product"], ["margin", *TAX_ROLES]).values.sum(axis=1)
    basic = bool(np.abs(gaps).sum() < np.abs(gaps - charged).sum())
    taxes = supply.only(["product"], TAX_ROLES)
    if basic and taxes.values.any() and not use.rows.where(*TAX_ROLES).size:
        raise InputError("the use table is at basic prices, but has no row of the product taxes that each use pays")
    if not basic and (both := [code for code in taxes.columns.codes if code in use.rows]):
        raise InputError(f"{listing(both)} is both a tax column of the supply table and a row of the use table")
    return basic


def _filled(table: Matrix, other: Matrix) -> list[int]:
    """The products, but for empty ones that the other table does not have."""
    return [
        row for row in table.rows.where("product") if table.values[row].any() or table.rows.codes[row] in other.rows
    ]


def _require_roles(kind: str, side: str, labels: Labels, known: tuple[str, ...]) -> None:
    for code, role in zip(labels.codes, labels.roles, strict=True):
        if role not in known:
            cause = unknown("role", role, known) if role else f"it has no role; choose from {', '.join(known)}"
            raise InputError(f"{side} {code} of the {kind} table: {cause}")


def _matched(kind: str, in_supply: Labels, in_use: Labels, role: str) -> list[int]:
    supplied, used = in_supply.only(role), in_use.only(role)
    alone = [
        f"only in the {name} table: {listing(codes)}"
        for name, here, there in (("supply", supplied, used), ("use", used, supplied))
        if (codes := [code for code in here.codes if code not in there])
    ]
    if alone:
        raise InputError(f"the two tables must have the same {kind}; {'; '.join(alone)}")
    return [in_use.position(code) for code in supplied.codes]


def require_within(imports: Matrix, supply: Matrix, use: Matrix) -> Matrix:
    """The use of imports, provided that it has no figures outside the use table, and that it is of this supply."""
    imports = imports.take(imports.rows.where("product"), imports.columns.where(*USE_ROLES))
    for own, whole, filled in (
        (imports.rows, use.rows, imports.values.any(axis=1)),
        (imports.columns, use.columns, imports.values.any(axis=0)),
    ):
        if alone := [code for code in own.take(np.flatnonzero(filled)).codes if code not in whole]:
            raise InputError(f"the use of imports has {listing(alone)}, which the use table lacks")
    if not supply.columns.where("import").size:
        raise InputError("the use of imports is given, but the supply table has no column of imports")
    made = supply.rows.take(np.flatnonzero(supply.only(["product"], ["sector"]).values.any(axis=1)))
    supplied, used = supply.at(made, supply.columns.only("import")).sum(), imports.at(made, imports.columns).sum()
    if abs(used - supplied) > 10 * SHARE * abs(supplied):
        raise InputError(
            f"the use of imports sums to {figure(used)}, but the supply table's imports to {figure(supplied)}; "
            "if it is total less domestic use, both must be at basic prices"
        )
    return imports


def merged(table: Matrix, groups: dict[str, str]) -> Matrix:
    """Products and industries summed by `groups`."""
    if not groups:
        return table
    (rows, sum_rows), (columns, sum_columns) = (
        grouped(side, {code: groups.get(code, code) for code in side.only("product", "sector").codes}, {})
        for side in (table.rows, table.columns)
    )
    return Matrix(rows, columns, sum_rows @ table.values @ sum_columns.T)


def reconciled(supply: Matrix, use: Matrix, basic: bool, accept_imbalance: bool) -> tuple[Matrix, list[str]]:
    """The use table, made to agree with supply: a product's gap goes to inventories, and an industry's to profit."""
    products, industries = len(supply.rows), len(supply.columns.where("sector"))
    digit = last_digit(np.append(supply.values, use.values[use.rows.where("product", *ACCOUNT_ROLES)]))
    margins = supply.only(["product"], ["margin"])
    _gaps(
        "margin columns that do not sum to zero", margins.columns, margins.values.T, 0 * margins.values.T, digit, False
    )
    supplied = supply.only(["product"], SUPPLY_ROLES[:2] if basic else SUPPLY_ROLES).values
    _refuse_turned(supplied, use.values[:products], industries)
    gaps, notes = _gaps(
        "supply less use of products", supply.rows, supplied, use.values[:products], digit, accept_imbalance
    )
    if gaps.any():
        use = _with_column(use, NEW_INVENTORY, "inventory")
        use.values[:products, use.columns.where("inventory")[0]] += gaps
    inputs = use.only(["product", *ACCOUNT_ROLES], ["sector"])
    made = supply.values[:, :industries]
    gaps, more = _gaps(
        "output less inputs of industries", inputs.columns, made.T, inputs.values.T, digit, accept_imbalance
    )
    if gaps.any():
        turned = _with_column(Matrix(use.columns, use.rows, use.values.T), "RESIDUAL", "profit")
        use = Matrix(
            use.rows + turned.columns.take(range(len(use.rows), len(turned.columns))), use.columns, turned.values.T
        )
        use.values[use.rows.where("profit")[0], :industries] += gaps
    return use, [f"{note} as inventory change." for note in notes] + [f"{note} as profit." for note in more]


def _refuse_turned(supplied: Floats, used: Floats, industries: int) -> None:
    """Where products and industries have the same codes, a make table passes for a supply table."""
    gaps = supplied.sum(axis=1) - used.sum(axis=1)
    if len(supplied) == industries and np.abs(gaps).sum() > SHARE * np.abs(supplied).sum():
        made = supplied[:, :industries]
        if np.abs(gaps - made.sum(axis=1) + made.sum(axis=0)).sum() < 0.1 * np.abs(gaps).sum():
            raise InputError(
                "supply equals use only if the supply table is turned: it seems to have the industries in its rows. "
                "In a layout, give [supply] `transposed = true`"
            )


def _with_column(table: Matrix, code: str, role: str) -> Matrix:
    """A copy that has a column with this role."""
    new = Labels([], []) if role in table.columns.roles else Labels([code], [role])
    return Matrix(table.rows, table.columns + new, np.pad(table.values, ((0, 0), (0, len(new)))))


def _gaps(
    what: str, labels: Labels, first: Floats, second: Floats, digit: float, accept: bool
) -> tuple[Floats, list[str]]:
    cells = np.hstack([first, -second])
    gaps, size = cells.sum(axis=1), np.abs(cells).sum(axis=1)
    rounding = np.maximum(rounding_bound(digit, (cells != 0).sum(axis=1) + 0.0), SHARE * size / 2)
    rounding += _DUSTY * size.sum()
    order = np.argsort(-np.abs(gaps))
    large, visible = (
        [f"{labels.codes[line]} ({figure(gaps[line])})" for line in order if abs(gaps[line]) > limit[line]]
        for limit in (rounding + DUST * size, DUST * size)
    )
    if large and not accept:
        remedy = "; correct the tables, or pass --accept-imbalance to book the gaps" if second.any() else ""
        raise InputError(f"{what}, by more than rounding: {listing(large)}{remedy}")
    gaps = np.where(np.abs(gaps) > np.finfo(float).eps * cells.shape[1] * size, gaps, 0.0)
    if large:
        return gaps, [f"Gaps larger than rounding in {what}, {listing(large)}, were accepted and booked"]
    return gaps, [f"Rounding gaps in {what}, at most {visible[0]}, were booked"] if visible else []
