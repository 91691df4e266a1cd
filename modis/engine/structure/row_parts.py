"""Import rows and extra rows in parts, since `ROWS@COLUMNS` can give any cell its own price, tariff or levy."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from io_tables.shared.errors import InputError
from io_tables.table.labels import Positions
from modis.engine.structure.coefficients import Coefficients
from modis.engine.structure.names import Names
from modis.linalg import Matrix

_NONE = np.array([], dtype=np.intp)
_NOUNS = {"import": "an import row", "tax": "a tax row", "extra": "a row with the role extra"}


class RowParts:
    """The cells of the "import" or the "extra" rows, in *parts*: cells of one row that no item of a sheet tells apart.

    A part has one price or rate. Part i is row i, less what has been cut out of it into later parts. A sector in
    `followers` has a cell in the row that it follows even if it buys nothing from it.
    """

    def __init__(
        self,
        base: Coefficients,
        kind: str,
        names: Names,
        items: Sequence[str],
        followed_rows: Positions = _NONE,
        followers: Positions = _NONE,
    ) -> None:
        self._base, self._kind, self._names = base, kind, names
        rows, cells = getattr(base, f"{kind}_rows"), (base.imports if kind == "import" else base.extra).tocoo()
        self.cell_row = np.concatenate([cells.row, followed_rows]).astype(np.intp)
        self.cell_column = np.concatenate([cells.col, followers]).astype(np.intp)
        self.cell_part = self.cell_row.copy()
        self.row = np.arange(len(rows))
        self.codes = list(rows.codes)
        for item in items:
            self._cut(item)
        self.followed = self.cell_part[cells.nnz :]
        shape = (self.row.size, len(base.uses))
        self.coefficients = sparse.csr_array((cells.data, (self.cell_part[: cells.nnz], cells.col)), shape=shape)
        self.by_part = Matrix(self.coefficients, core=(len(rows), base.size))
        self.by_column = Matrix(self.coefficients.T, core=(base.size, len(rows)))
        self._grouped: tuple[object, Matrix | None] = None, None
        self.to_rows = summing(self.row, len(rows))
        weights = np.abs(self.coefficients @ base.activity[:, 0])
        weights[: len(rows)] += np.bincount(self.row, weights, len(rows)) == 0
        weights /= np.bincount(self.row, weights, len(rows))[self.row]
        self.row_means = Matrix(
            sparse.coo_array((weights, (self.row, np.arange(self.row.size))), shape=self.to_rows.shape)
        )
        """From parts to rows, weighted by base-year purchases."""

    def by_column_from(self, groups: Positions, count: int) -> Matrix:
        """`by_column` for a block with one row for each of `count` groups of parts. The last one made is kept."""
        key, matrix = self._grouped
        if matrix is None or key != (count, groups.tobytes()):
            members = sparse.csr_array(
                (np.ones(groups.size), (np.arange(groups.size), groups)), shape=(groups.size, count)
            )
            matrix = Matrix(self.coefficients.T @ members, core=(self._base.size, count))
            self._grouped = (count, groups.tobytes()), matrix
        return matrix

    def select(self, item: str) -> Positions:
        """The parts that `ROWS` or `ROWS@COLUMNS` covers."""
        rows, columns = rows_and_columns(item, self._names, self._base, self._kind)
        if columns is None:
            return np.flatnonzero(np.isin(self.row, rows))
        inside = self._inside(rows, columns)
        parts = np.unique(self.cell_part[inside])
        if not parts.size:
            has = "no imports" if self._kind == "import" else "nothing"
            raise InputError(f"'{item}' covers nothing: the table has {has} there")
        if np.isin(self.cell_part[~inside], parts).any():
            raise ValueError(f"the {self._kind} rows have not been cut by {item}")
        return parts

    def _inside(self, rows: Positions, columns: Positions) -> np.ndarray:
        return np.isin(self.cell_row, rows) & np.isin(self.cell_column, columns)

    def _cut(self, item: str) -> None:
        rows, columns = rows_and_columns(item, self._names, self._base, self._kind)
        if columns is None:
            return
        inside = self._inside(rows, columns)
        divided = np.intersect1d(self.cell_part[inside], self.cell_part[~inside])
        moved = inside & np.isin(self.cell_part, divided)
        self.cell_part[moved] = self.row.size + np.searchsorted(divided, self.cell_part[moved])
        self.row = np.concatenate([self.row, self.row[divided]])
        self.codes += [f"{self.codes[part]}@{self._names.split_cells(item)[1]}" for part in divided]


def summing(target: Positions, size: int, counted: np.ndarray | None = None) -> Matrix:
    """The matrix that adds row i of a block into row target[i], for the rows that are `counted`."""
    rows = np.arange(target.size) if counted is None else np.flatnonzero(counted)
    return Matrix(sparse.coo_array((np.ones(rows.size), (target[rows], rows)), shape=(size, target.size)))


def rows_and_columns(item: str, names: Names, base: Coefficients, kind: str) -> tuple[Positions, Positions | None]:
    """What `ROWS@COLUMNS` names among the "import", "tax" or "extra" rows. The columns are None for whole rows."""
    row_name, column_name = names.split_cells(item)
    rows = names.select(row_name, getattr(base, f"{kind}_rows"), _NOUNS[kind])
    return rows, None if column_name is None else names.select(column_name, base.uses, "a sector or a final column")
