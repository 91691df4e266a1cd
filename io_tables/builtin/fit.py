"""Fit the draft to a small published table, so that it adds up to that table and every sector balances.

RAS fits row and column totals. Here those are unknown and the sums of blocks are given, so two scalings take turns:

    x_ij ← x_ij × T_b / Σ_b x       every block b meets its target T_b
    x_ij ← x_ij × f_i / f_j         f_i = √(column total / row total) of sector i, and 1 for any other row or column

Only +, −, ×, / and √ are used, and sums run in the order of the cells, so every machine gets the same bits.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from io_tables.table.labels import Floats, Positions

ROUNDS = 300
"""Enough to bring every gap down to the size of the rounding errors."""
STEPS = 1000
"""Cells are whole multiples of 1 / STEPS: thousand kroner in a table of millions."""


@dataclass(frozen=True)
class Cells:
    """What is known of each non-zero cell. Sectors are the first `sectors` rows and columns.

    A cell counts towards the target of `block` and, if it is a tax in a final column, of `also` as well. Both point
    into `targets`, whose last place stands for no target.
    """

    sectors: int
    row: Positions
    column: Positions
    role: NDArray[np.str_]
    rate: Floats
    block: Positions
    also: Positions
    targets: Floats

    def of(self, *roles: str) -> NDArray[np.bool_]:
        """Which cells are in rows with one of `roles`."""
        return np.isin(self.role, roles)

    def shortfall(self, values: Floats, targets: Floats) -> Floats:
        """What each block lacks."""
        lacking = targets - _sums(self.block, values, len(targets)) - _sums(self.also, values, len(targets))
        lacking[-1] = 0
        return lacking

    def totals(self, values: Floats) -> tuple[Floats, Floats]:
        """The row totals and the column totals of the sectors."""
        return _sums(self.row, values)[: self.sectors], _sums(self.column, values)[: self.sectors]


def scaled(cells: Cells, draft: Floats) -> Floats:
    """The values after `ROUNDS` of both scalings. Taxes with a rate keep it; the rest of their block gives way."""
    values = draft.copy()
    on_value, on_purchases = np.flatnonzero(cells.of("value_tax")), np.flatnonzero(cells.of("purchase_tax"))
    bought, free = cells.of("sector", "import"), cells.rate == 0
    factors = np.ones(max(cells.row.max(), cells.column.max()) + 1)
    for _ in range(ROUNDS):
        sales, costs = cells.totals(values)
        factors[: cells.sectors] = np.sqrt(costs / sales)
        values *= factors[cells.row] / factors[cells.column]
        for taxes, base in ((on_purchases, values * bought), (on_value, values)):
            values[taxes] = cells.rate[taxes] * _sums(cells.column, base)[cells.column[taxes]]
        movable = _sums(cells.block, values * free, len(cells.targets))
        growth = cells.shortfall(values, cells.targets) / np.where(movable == 0, 1, movable)
        values *= 1 + growth[cells.block] * free
    return values


def rounded(cells: Cells, values: Floats) -> Floats:
    """The values in whole steps, with no gap left in any block or sector.

    A block's rounding error goes to its largest cell, and a sector's to its largest profit cell. These cancel within
    each industry, because the published table balances. A sector without profit uses its wages or depreciation, and
    the second pass takes that out of the block again.
    """
    steps = np.rint(values * STEPS)
    profit = cells.of("profit")
    has_profit = np.isin(cells.column, cells.column[profit])
    income = cells.of("wages", "depreciation")
    for_blocks = _largest(values, cells.block, (cells.rate == 0) & (has_profit | ~income))
    for_sectors = _largest(values, cells.column, profit | (income & ~has_profit))
    for _ in range(2):
        for chosen in (cells.of("quantity_tax"), ~cells.of("quantity_tax")):  # a tax can count in a second block
            anchors = for_blocks[chosen[for_blocks]]
            steps[anchors] += cells.shortfall(steps, cells.targets * STEPS)[cells.block[anchors]]
        sales, costs = cells.totals(steps)
        steps[for_sectors] += (sales - costs)[cells.column[for_sectors]]
    return steps / STEPS


def _largest(values: Floats, groups: Positions, eligible: NDArray[np.bool_]) -> Positions:
    """The largest eligible cell of each group, and the first of equals."""
    order = np.argsort(-np.abs(values), kind="stable")
    order = order[eligible[order]]
    return order[np.unique(groups[order], return_index=True)[1]]


def _sums(groups: Positions, values: Floats, size: int = 0) -> Floats:
    return np.asarray(np.bincount(groups, values, size), dtype=np.float64)
