"""Leontief multipliers, the content of sectors and final uses, and linkages."""

import math
import warnings
from collections.abc import Iterator, Sequence
from numbers import Real

import numpy as np
import pandas as pd
from scipy import sparse

from io_tables.checks.gaps import book_gaps
from io_tables.checks.productivity import per_unit, require_productive
from io_tables.shared.errors import InputError, ResultWarning, SolveError, listing
from io_tables.table import Table
from io_tables.table.labels import ACCOUNT_ROLES, FINAL_ROLES, INCOME_ROLES, Floats
from io_tables.table.rounding import DUST, figure
from modis.linalg import SingularMatrix, factorise

VALUE_ADDED_ROLES = (*INCOME_ROLES, "quantity_tax", "value_tax", "other")
"""What a sector's column holds beside its purchases and the taxes on them."""
_MOST_VALUES = 20_000_000

Part = tuple[str, Sequence[str], Floats]
"""A variable, its items and their values. A value that is undefined is NaN."""


def multipliers(
    table: Table, *, household_income: float | None = None, detail: bool = False, accept_imbalance: bool = False
) -> pd.DataFrame:
    """Multipliers as a frame with the columns `variable`, `item` and `value`. `attrs["notes"]` has the table's notes.

    With A the domestic input coefficients, L = (I − A)⁻¹, and b a row's cells per unit of output:

    - `output_multiplier`: the column sums of L. `output_multiplier_type2` adds the spending of wages.
    - `content:ROW`: b L for a sector, and (b L f + the row's own cell) / total for a final column with domestic
      deliveries f. `import_content`, `value_added_content` and `output_content` are the same for sums of rows.
    - `multiplier:ROW`, `import_multiplier`, `value_added_multiplier`: b L / b, where b is not zero.
    - `backward_linkage`, `forward_linkage`: the column and row sums of L over their mean. `forward_linkage_ghosh`
      uses the row sums of x̂⁻¹ L x̂.
    - With `detail`: L itself as `inverse:SECTOR`, and the amounts `output_for:COLUMN` = L f and
      `value_added_for:COLUMN`, by sector.

    `household_income` is in the table's unit. By default it is the larger of total wages and total consumption.
    """
    table = book_gaps(table, accept_imbalance=accept_imbalance)
    require_productive(table)
    try:
        system = _Leontief(table)
        parts = [
            ("output_multiplier", table.sectors, system.column_sums),
            *_type2(system, household_income),
            *_linkages(system),
            *_contents(system),
            *(_details(system) if detail else ()),
        ]
    except SingularMatrix as error:
        named = listing(table.sectors[sector] for sector in error.culprits)
        raise SolveError(
            f"I − A is too near singular to invert{'; see the sectors ' if named else ''}{named}"
        ) from error
    frame = pd.DataFrame(
        {
            "variable": np.repeat(
                np.array([part[0] for part in parts], dtype=object), [len(part[1]) for part in parts]
            ),
            "item": [item for part in parts for item in part[1]],
            "value": np.concatenate([part[2] for part in parts]) + 0.0,
        }
    ).dropna(ignore_index=True)
    frame.attrs["notes"] = table.notes
    return frame


class _Leontief:
    def __init__(self, table: Table) -> None:
        self.table = table
        matrix = sparse.eye_array(len(table.sectors)) - self.direct("sector")
        self.quantities, self.prices = factorise(matrix), factorise(matrix.T)
        self.column_sums = self.total(np.ones((1, len(table.sectors))))[0]
        self.deliveries = table.block("sector", FINAL_ROLES)
        self.finals = table.columns.only(*FINAL_ROLES).codes
        cells = table.block(ACCOUNT_ROLES, FINAL_ROLES)
        totals = cells.sum(axis=0)
        self.final_totals = np.where(np.abs(totals) > DUST * abs(cells).sum(axis=0), totals, np.nan)

    def direct(self, *roles: str) -> sparse.csr_array:
        """b: the cells of these rows per unit of each sector's output."""
        return per_unit(self.table.block(roles, "sector"), self.table.output)

    def total(self, direct: Floats) -> Floats:
        """b L, for rows × sectors."""
        return self.prices.solve(np.ascontiguousarray(direct.T)).T if len(direct) else direct

    def in_final_uses(self, total: Floats, own: Floats | float) -> Floats:
        """The content per unit of each final column, from that per unit of each sector and the column's own cells."""
        return (total @ self.deliveries + own) / self.final_totals


def _warn(message: str) -> None:
    warnings.warn(message, ResultWarning, stacklevel=4)


def _type2(system: _Leontief, income: float | None) -> Iterator[Part]:
    """m + (m·c) wL / (1 − wL·c), with m the output multipliers, w wages per unit and c spending per unit of income.

    This is the sum over the sectors of the inverse of the table that has households as one more row and column.
    """
    table = system.table
    if income is not None and not (isinstance(income, Real) and math.isfinite(income) and income > 0):
        raise InputError(f"household income must be a positive amount, but is {income}")
    wages, spending = table.block("wages", "sector").sum(), table.block(ACCOUNT_ROLES, "consumption").sum()
    if wages <= 0 or spending <= 0:
        cause = f"the table has no {'wages' if wages <= 0 else 'consumption'}, so it has no type II multipliers"
        if income is not None:
            raise InputError(f"household income is given, but {cause}")
        _warn(cause)
        return
    given, income = income is not None, max(wages, spending) if income is None else income
    spent = table.block("sector", "consumption").sum(axis=1) / income
    earned = system.total(system.direct("wages").sum(axis=0)[None])[0]
    if (returning := earned @ spent) >= 1 - 1e-9:
        if not given:
            _warn("all that households spend comes back to them in wages, so the table has no type II multipliers")
            return
        raise SolveError(
            f"with a household income of {figure(income)}, each unit spent comes back as {figure(returning)} in wages, "
            f"so type II multipliers explode. Income is in the table's unit: wages are {figure(wages)} and "
            f"consumption is {figure(spending)}"
        )
    if income < (1 - DUST) * wages:
        _warn(f"household income, {figure(income)}, is less than total wages, {figure(wages)}")
    induced = (system.column_sums @ spent) * earned / (1 - returning)
    yield "output_multiplier_type2", table.sectors, system.column_sums + induced


def _linkages(system: _Leontief) -> Iterator[Part]:
    sectors, output = system.table.sectors, system.table.output
    row_sums, weighted = system.quantities.solve(np.column_stack([np.ones(len(output)), output])).T
    ghosh = np.divide(weighted, output, out=np.ones(len(output)), where=output != 0)
    yield "backward_linkage", sectors, system.column_sums / system.column_sums.mean()
    yield "forward_linkage", sectors, row_sums / row_sums.mean()
    yield "forward_linkage_ghosh", sectors, ghosh / ghosh.mean()


def _contents(system: _Leontief) -> Iterator[Part]:
    table, items = system.table, system.table.sectors + system.finals
    if undefined := [code for code, total in zip(system.finals, system.final_totals, strict=True) if np.isnan(total)]:
        _warn(f"final columns whose total is zero have no content per unit, and are left out: {listing(undefined)}")
    yield "output_content", system.finals, system.in_final_uses(system.column_sums, 0.0)
    roles: tuple[str, ...] = (*ACCOUNT_ROLES[1:], "extra")
    if len(table.rows.where(*roles)) * len(items) > _MOST_VALUES:
        _warn("the table is too large for the content of each import row; `import_content` gives their sum")
        roles = roles[1:]
    rows = table.rows.only(*roles)
    sums = [system.direct(*summed).sum(axis=0) for summed in (["import"], VALUE_ADDED_ROLES)]
    direct = np.vstack([*sums, system.direct(*roles).toarray()])
    imported = table.block("import", FINAL_ROLES).sum(axis=0)
    own = np.vstack([imported, 0 * imported, table.block(roles, FINAL_ROLES).toarray()])
    total = system.total(direct)
    contents = np.hstack([total, system.in_final_uses(total, own)])
    names = ["import_{}", "value_added_{}"]
    for line, role in enumerate(("", "", *rows.roles)):
        content, ratio = (
            f"{kind}:{rows.codes[line - 2]}" if role else names[line].format(kind) for kind in ("content", "multiplier")
        )
        yield content, items, contents[line]
        if role != "import":
            yield ratio, table.sectors, total[line] / np.where(direct[line] != 0, direct[line], np.nan)


def _details(system: _Leontief) -> Iterator[Part]:
    sectors = system.table.sectors
    if (count := len(sectors) * (len(sectors) + 2 * len(system.finals))) > _MOST_VALUES:
        raise InputError(f"the detail would be {count:,} values, and the limit is {_MOST_VALUES:,}; aggregate first")
    for code, row in zip(sectors, system.quantities.solve(np.eye(len(sectors))), strict=True):
        yield f"inverse:{code}", sectors, row
    if system.finals:
        output = system.quantities.solve(system.deliveries.toarray()).T
        for name, amounts in (
            ("output", output),
            ("value_added", output * system.direct(*VALUE_ADDED_ROLES).sum(axis=0)),
        ):
            yield from ((f"{name}_for:{code}", sectors, row) for code, row in zip(system.finals, amounts, strict=True))
