"""Input coefficients that differ from the table's, case by case."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from io_tables.table.labels import Floats, Positions
from modis.linalg import Matrix
from modis.linalg.compiled import kernel


class Added(NamedTuple):
    """What coefficients that differ from the table's add, at some prices and activities."""

    cost: Floats
    """To the purchases of each use, per unit."""
    taxable: Floats | None
    """The same, with each purchase times its rate of VAT."""
    bought: Floats
    """To the demand for each sector's product, and then for each import part."""

    def plus(self, other: "Added | None") -> "Added":
        if other is None:
            return self
        taxable = None if self.taxable is None or other.taxable is None else self.taxable + other.taxable
        return Added(self.cost + other.cost, taxable, self.bought + other.bought)


@dataclass(frozen=True)
class Imports:
    """Import coefficients that move together: import parts × sectors, and the transpose."""

    by_part: Matrix
    by_sector: Matrix


@dataclass(frozen=True)
class Drift:
    """Additions to the coefficients of purchases by sectors, for one block of cases.

    A row below the number of sectors is a delivering sector; a later one is that number plus an import part.
    The rules of the closure stay: what a sector saves goes to its price or to its profit, as they say.
    """

    rows: Positions
    columns: Positions
    change: Floats
    """Cells × cases."""
    imports: Imports | None = None
    import_growth: Floats | None = None
    """Sectors × cases: the fraction by which a sector's `imports` all rise. A full import block is then no burden."""

    def added(self, paid: Floats, activity: Floats, size: int, charged: Floats | None) -> Added:
        """`paid` are the prices of the `size` sectors and of the import parts, and `charged` their rates of VAT."""
        cost, taxable = np.zeros_like(activity), None
        cost[:size], bought = self.cost_and_demand(paid, activity[:size])
        if charged is not None:
            taxable = np.zeros_like(activity)
            taxable[:size] = self.cost_and_demand(charged * paid, activity[:size])[0]
        return Added(cost, taxable, bought)

    def cost_and_demand(self, price: Floats, output: Floats) -> tuple[Floats, Floats]:
        """What each sector pays more per unit, and what is bought more of each sector and import part.

        `price` is of sectors and import parts. Both come of one pass, since reading the changes is most of the work.
        """
        cost, demand = _both_products(self.change, price, output, self.rows, self.columns)
        if self.imports is not None and self.import_growth is not None:
            cost += self.import_growth * (self.imports.by_sector @ price[len(output) :])
            demand[len(output) :] += self.imports.by_part @ (self.import_growth * output)
        return cost, demand

    def take(self, cases: slice) -> "Drift":
        """The changes of some of the cases."""
        growth = None if self.import_growth is None else self.import_growth[:, cases]
        return replace(self, change=np.ascontiguousarray(self.change[:, cases]), import_growth=growth)


@kernel
def _both_products(
    change: Floats, price: Floats, output: Floats, rows: Positions, columns: Positions
) -> tuple[Floats, Floats]:
    if not price.shape[1] == output.shape[1] == change.shape[1]:
        raise ValueError("the changes in coefficients are for another number of cases")
    cost, demand = np.zeros(output.shape), np.zeros(price.shape)
    for cell in range(rows.size):
        row, column = np.uintp(rows[cell]), np.uintp(columns[cell])
        for case in range(change.shape[1]):
            cost[column, case] += change[cell, case] * price[row, case]
        for case in range(change.shape[1]):
            demand[row, case] += change[cell, case] * output[column, case]
    return cost, demand
