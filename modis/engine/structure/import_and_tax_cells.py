"""Import and tax rows cell by cell, since `ROWS@COLUMNS` can give any cell its own price or rate."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from scipy import sparse

from io_tables.shared.errors import InputError, located
from io_tables.table.labels import Floats, Positions
from modis.engine.structure.closure import PriceRules
from modis.engine.structure.coefficients import CANCELLED, Coefficients
from modis.engine.structure.names import EVERYTHING, Names
from modis.linalg import Matrix
from modis.linalg.case_arrays import widened

_COLUMN = "a sector or a final column"


class ImportParts:
    """The import cells, grouped into *parts*: cells of one row that no item of a sheet tells apart.

    A part has one price. Part i is import row i, less what has been cut out of it into later parts. A sector that
    follows an import price has a cell in that row even if it buys nothing from it.
    """

    def __init__(self, base: Coefficients, rules: PriceRules, names: Names, items: Sequence[str]) -> None:
        self._base, self._names = base, names
        cells = base.imports.tocoo()
        self.cell_row = np.concatenate([cells.row, rules.followed_rows]).astype(np.intp)
        self.cell_column = np.concatenate([cells.col, rules.follow]).astype(np.intp)
        self.cell_part = self.cell_row.copy()
        self.row = np.arange(len(base.import_rows))
        self.codes = list(base.import_rows.codes)
        for item in items:
            self._cut(item)
        self.followed = self.cell_part[cells.nnz :]
        shape = (self.row.size, len(base.uses))
        self.coefficients = sparse.csr_array((cells.data, (self.cell_part[: cells.nnz], cells.col)), shape=shape)
        self.by_part = Matrix(self.coefficients, core=(len(base.import_rows), base.size))
        self.by_column = Matrix(self.coefficients.T, core=(base.size, len(base.import_rows)))
        self.to_rows = summing(self.row, len(base.import_rows))

    def select(self, item: str) -> Positions:
        """The parts that `ROWS` or `ROWS@COLUMNS` covers."""
        rows, columns = _rows_and_columns(item, self._names, self._base, "import")
        if columns is None:
            return np.flatnonzero(np.isin(self.row, rows))
        inside = self._inside(rows, columns)
        parts = np.unique(self.cell_part[inside])
        if not parts.size:
            raise InputError(f"'{item}' covers nothing: the table has no imports there")
        if np.isin(self.cell_part[~inside], parts).any():
            raise ValueError(f"the import rows have not been cut by {item}")
        return parts

    def _inside(self, rows: Positions, columns: Positions) -> np.ndarray:
        return np.isin(self.cell_row, rows) & np.isin(self.cell_column, columns)

    def _cut(self, item: str) -> None:
        rows, columns = _rows_and_columns(item, self._names, self._base, "import")
        if columns is None:
            return
        inside = self._inside(rows, columns)
        divided = np.intersect1d(self.cell_part[inside], self.cell_part[~inside])
        moved = inside & np.isin(self.cell_part, divided)
        self.cell_part[moved] = self.row.size + np.searchsorted(divided, self.cell_part[moved])
        self.row = np.concatenate([self.row, self.row[divided]])
        self.codes += [f"{self.codes[part]}@{self._names.split_cells(item)[1]}" for part in divided]


class Levy(IntEnum):
    """What a tax cell's assumption is."""

    QUANTITY = 0  # an amount per unit of the column's activity
    VALUE = 1  # a share of the column's value, tax included
    PURCHASE = 2  # a rate on the column's purchases before tax
    AMOUNT = 3  # the sum itself


@dataclass(frozen=True)
class ColumnRates:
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
        self.to_rows = summing(self.row, len(base.tax_rows))
        self.to_columns = summing(self.column, width)
        self._by_levy = {levy: summing(self.column, width, self.levy == levy) for levy in Levy}

    def select(self, item: str, unit: str) -> Positions:
        """The cells that `ROWS` or `ROWS@COLUMNS` covers.

        `level` and `add` reach an untaxed cell only where the item names its row, and its column by code or group.
        `pct` also moves a tax that was introduced in an earlier year.
        """
        rows, columns = _rows_and_columns(item, self._names, self._base, "tax")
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
        rows, columns = _rows_and_columns(item, self._names, self._base, "tax")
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


def summing(target: Positions, size: int, counted: np.ndarray | None = None) -> Matrix:
    """The matrix that adds row i of a block into row target[i], for the rows that are `counted`."""
    rows = np.arange(target.size) if counted is None else np.flatnonzero(counted)
    return Matrix(sparse.coo_array((np.ones(rows.size), (target[rows], rows)), shape=(size, target.size)))


def _rows_and_columns(item: str, names: Names, base: Coefficients, kind: str) -> tuple[Positions, Positions | None]:
    row_name, column_name = names.split_cells(item)
    among, noun = (base.import_rows, "an import row") if kind == "import" else (base.tax_rows, "a tax row")
    rows = names.select(row_name, among, noun)
    return rows, None if column_name is None else names.select(column_name, base.uses, _COLUMN)


def check_cells_item(item: str, names: Names, base: Coefficients, variable: str) -> None:
    """Refuse an item of `import_price` or `tax` that names unknown rows or columns."""
    _rows_and_columns(item, names, base, "import" if variable == "import_price" else "tax")
