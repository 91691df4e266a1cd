"""Imports of a solved block: by row and in all, in volume and at border prices, and their tariffs.

What a given output displaces is valued at that sector's price, since it is the same good. Buyers would have paid that
price with tariffs, so the row's mean tariff is lost with it.
"""

import numpy as np

from io_tables.table.labels import Floats, Positions
from modis.engine.equations import sums
from modis.engine.equations.ledger import Ledger
from modis.engine.equations.system import Solution
from modis.linalg.case_arrays import once
from modis.linalg.kernels import column_products, subtract_rows


class Imports:
    def __init__(self, ledger: Ledger, solution: Solution) -> None:
        self._ledger, self._solution, self._given = ledger, solution, solution.given
        self._activity, self._parts = solution.quantities.activity, solution.scope.imports
        outputs = ledger.structure.outputs
        self._rows, self._displaced = outputs.displaced_rows, outputs.split(solution.quantities.balance)[1]
        self._displaced_value = solution.prices.value[outputs.imports] * self._displaced

    def by_row(self, valued: bool, out: Floats | None = None) -> Floats:
        """Each row's volume, or its value."""
        out = np.empty((self._parts.to_rows.shape[0], self._given.count)) if out is None else out
        if self._parts.row.size > len(out):
            out[:] = self._parts.to_rows @ (self._by_part * self._given.border_price if valued else self._by_part)
        elif valued:
            np.multiply(self._by_part, self._given.border_price, out=out)
        else:
            out[:] = self._by_part
        displaced = self._displaced_value - self.displaced_tariffs if valued else self._displaced
        out[self._ledger.displaced_rows] -= self._ledger.by_displaced_row @ displaced
        return out

    @once
    def tariffs(self) -> Floats:
        """A number for each case."""
        if not self._given.tariff.any():
            return np.zeros(self._given.count)
        paid = column_products(self._given.tariff * self._given.border_price, self._by_part)
        return paid - self.displaced_tariffs.sum(axis=0)

    @once
    def displaced_tariffs(self) -> Floats:
        if not self._given.tariff.any():
            return np.zeros((self._rows.size, 1))
        rates = (self._parts.row_means @ self._given.tariff)[self._rows]
        return self._displaced_value * rates / (1 + rates)

    def total_volume(self, summed: Floats) -> Floats:
        """Both totals start from the sums by use, which spares a product with the import matrix."""
        volume = summed[sums.IMPORT_VOLUME] - self._displaced.sum(axis=0)
        return volume if self._solution.added_imports is None else volume + self._solution.added_imports.sum(axis=0)

    def total_value(self, summed: Floats) -> Floats:
        paid = summed[sums.IMPORT_COST]
        if self._solution.added_imports is not None:
            paid = paid + column_products(self._given.paid_price, self._solution.added_imports)
        return paid - self._displaced_value.sum(axis=0) - self.tariffs

    def near(self, floor: Floats, least_activity: Floats) -> tuple[Positions, Floats]:
        """The rows that may be below their `floor` in some case, and their volumes. Bounds rule out the others."""
        if self._solution.added_imports is not None:
            return np.arange(len(floor)), self.by_row(valued=False)
        ledger = self._ledger
        most = self._activity[ledger.with_negative_imports].max(axis=1)
        bound = ledger.positive_imports @ least_activity + ledger.negative_imports @ most
        doubtful = ~(bound >= floor[:, 0])
        doubtful[self._rows] = True
        volume = ledger.some_imports(rows := np.flatnonzero(doubtful)) @ self._activity
        subtract_rows(volume, np.searchsorted(rows, self._rows), self._displaced)
        return rows, volume

    @once
    def _by_part(self) -> Floats:
        volume = self._parts.by_part @ self._activity
        return volume if self._solution.added_imports is None else volume + self._solution.added_imports
