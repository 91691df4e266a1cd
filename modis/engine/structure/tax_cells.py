"""Tax rows cell by cell, since `ROWS@COLUMNS` can give any cell its own rate."""

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from io_tables.shared.errors import InputError, located
from io_tables.table.labels import Floats, Positions
from modis.engine.structure.coefficients import CANCELLED, Coefficients
from modis.engine.structure.names import EVERYTHING, Names
from modis.engine.structure.row_parts import rows_and_columns, summing
from modis.linalg.case_arrays import widened


class Levy(IntEnum):
    """What a tax cell's assumption is."""

    QUANTITY = 0  # an amount per unit of the column's activity
    VALUE = 1  # a share of the column's value, tax included
    PURCHASE = 2  # a rate on the column's purchases before tax
    AMOUNT = 3  # the sum itself


class ColumnRates(NamedTuple):
    """All taxes on each use, summed by kind: uses × cases."""

    per_unit: Floats
    on_value: Floats
    on_purchases: Floats


class TaxCells:
    """The table's non-zero tax cells, and the empty ones in which a sheet introduces a tax."""

    def __init__(self, base: Coefficients, names: Names, amounts: Sequence[str], new: Sequence[str]) -> None:
        self._base, self._names = base, names
        width = len(base.uses)
        cells = base.taxes.tocoo()
        taxed = cells.row.astype(np.intp) * width + cells.col
        self._keys = np.unique(np.concatenate([taxed, *(self._named(item) for item in (*amounts, *new))]))
        self.row, self.column = np.divmod(self._keys, width)
        self._coefficient = np.zeros(self._keys.size)
        self._coefficient[np.searchsorted(self._keys, taxed)] = cells.data
        self.codes = [
            f"{base.tax_rows.codes[i]}@{base.uses.codes[j]}" for i, j in zip(self.row, self.column, strict=True)
        ]
        self.levy, self.without_base = self._levies(amounts)
        self.of_levy = {levy: np.flatnonzero(self.levy == levy) for levy in Levy}
        self.base = self._base_rates()
        self._by_levy = {levy: summing(self.column, width, self.levy == levy) for levy in Levy}

    def select(self, item: str, unit: str) -> Positions:
        """The cells that `ROWS` or `ROWS@COLUMNS` covers.

        `level` and `add` reach an untaxed cell only where the item names its row, and its column by code or group.
        `pct` also moves a tax that was introduced in an earlier year.
        """
        rows, columns = rows_and_columns(item, self._names, self._base, "tax")
        inside = np.isin(self.row, rows) & (True if columns is None else np.isin(self.column, columns))
        if unit != "pct":
            named = np.isin(self._keys, self._named(item)) & (unit != "index")
            inside &= (self._coefficient != 0) | named
        if not inside.any():
            raise InputError(
                f"'{item}' covers nothing: the table has no tax there. To introduce one, give ROW@COLUMNS a level"
            )
        return np.flatnonzero(inside)

    def column_rates(self, rates: Floats, activity: Floats) -> ColumnRates:
        """Each use's taxes, from cells × cases. A given amount is spread over the use's `activity`."""
        per_unit, on_value, on_purchases, amounts = (
            self._by_levy[levy] @ (rates if self.of_levy[levy].size else rates[:, :1]) for levy in Levy
        )
        if self.of_levy[Levy.AMOUNT].size:
            per_unit = per_unit + np.divide(amounts, activity, out=widened(amounts, activity), where=amounts != 0)
        return ColumnRates(per_unit, on_value, on_purchases)

    def _named(self, item: str) -> Positions:
        rows, columns = rows_and_columns(item, self._names, self._base, "tax")
        row_name, column_name = self._names.split_cells(item)
        if columns is None or column_name == EVERYTHING or row_name not in self._base.tax_rows:
            return np.array([], dtype=np.intp)
        return rows[0] * len(self._base.uses) + columns

    def _levies(self, amounts: Sequence[str]) -> tuple[Positions, np.ndarray]:
        """Each cell's levy, and whether it is held per unit only because the table gives it nothing to be a rate on."""
        base = self._base
        by_role = {"quantity_tax": Levy.QUANTITY, "value_tax": Levy.VALUE, "purchase_tax": Levy.PURCHASE}
        levy = np.array([by_role[role] for role in base.tax_rows.roles], dtype=np.intp)[self.row]
        for item in amounts:
            with located("indirect_tax.amounts"):
                levy[self.select(item, "level")] = Levy.AMOUNT
        on_value, on_purchases = (
            np.bincount(self.column, self._coefficient * (levy == kind), len(base.uses))
            for kind in (Levy.VALUE, Levy.PURCHASE)
        )
        purchases = base.purchases[:, 0]
        no_value = (base.volume[:, 0] == 0) | (np.abs(on_value - 1) <= CANCELLED)
        no_purchases = (purchases == 0) | (np.abs(on_purchases + purchases) <= CANCELLED * np.abs(purchases))
        without_base = (levy == Levy.VALUE) & no_value[self.column] | (levy == Levy.PURCHASE) & no_purchases[
            self.column
        ]
        without_base &= self._coefficient != 0
        return np.where(without_base, Levy.QUANTITY, levy), without_base

    def _base_rates(self) -> Floats:
        rates = self._coefficient.copy()
        on_purchases = np.flatnonzero((self.levy == Levy.PURCHASE) & (rates != 0))
        rates[on_purchases] /= self._base.purchases[self.column[on_purchases], 0]
        rates[self.of_levy[Levy.AMOUNT]] *= self._base.scale[self.column[self.of_levy[Levy.AMOUNT]], 0]
        return rates
