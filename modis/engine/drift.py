"""Input coefficients that differ from the table's, case by case."""

from dataclasses import dataclass, replace

import numpy as np

from io_tables.labels import Floats, Positions
from modis.linalg import Matrix
from modis.linalg.compiled import kernel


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

    def cost(self, price: Floats, size: int) -> Floats:
        """What each of `size` sectors pays more per unit, at the prices of sectors and import parts."""
        return self._with_import_cost(_scattered_products(self.change, price, self.rows, self.columns, size), price)

    def demand(self, output: Floats, size: int) -> Floats:
        """What is bought more of each of `size` sectors and import parts, at these outputs."""
        return self._with_import_demand(_scattered_products(self.change, output, self.columns, self.rows, size), output)

    def cost_and_demand(self, price: Floats, output: Floats) -> tuple[Floats, Floats]:
        """Both, in one pass over the changes. Reading them from memory is most of the work."""
        cost, demand = _both_products(self.change, price, output, self.rows, self.columns)
        return self._with_import_cost(cost, price), self._with_import_demand(demand, output)

    def _with_import_cost(self, cost: Floats, price: Floats) -> Floats:
        if self.imports is not None and self.import_growth is not None:
            cost += self.import_growth * (self.imports.by_sector @ price[len(cost) :])
        return cost

    def _with_import_demand(self, demand: Floats, output: Floats) -> Floats:
        if self.imports is not None and self.import_growth is not None:
            demand[len(output) :] += self.imports.by_part @ (self.import_growth * output)
        return demand

    def take(self, cases: slice) -> "Drift":
        """The changes of some of the cases."""
        growth = None if self.import_growth is None else self.import_growth[:, cases]
        return replace(self, change=np.ascontiguousarray(self.change[:, cases]), import_growth=growth)


@kernel
def _scattered_products(change: Floats, block: Floats, sources: Positions, targets: Positions, size: int) -> Floats:
    if block.shape[1] != change.shape[1]:
        raise ValueError("the changes in coefficients are for another number of cases")
    out = np.zeros((size, block.shape[1]))
    for cell in range(sources.size):
        target, source, factor = out[targets[cell]], block[sources[cell]], change[cell]
        for case in range(target.size):
            target[case] += factor[case] * source[case]
    return out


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
