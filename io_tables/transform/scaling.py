"""RAS and GRAS for arrays, sparse matrices and data frames."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from io_tables.shared.errors import InputError, listing
from io_tables.table.labels import Floats, Positions
from io_tables.transform.fitting import Totals, fit_around
from io_tables.transform.known import Finder, Fixed, known_cells


def ras(matrix: Any, row_totals: Any, column_totals: Any, *, fixed: Fixed | None = None) -> Any:
    """Scale a matrix without negative cells to the given totals: x_ij = r_i a_ij s_j.

    `matrix` is an array, a sparse matrix or a data frame, and the result is of the same kind. With a data frame,
    totals given as a series or a dict are matched by label. Raises `SolveError` if the totals cannot be met.

    `fixed` maps (row, column) to a known figure, or to None for the present one. Either may be a position, a frame's
    label, "*", or a tuple or range of them. A figure for several cells is their sum, to which they are scaled.
    """
    return _scaled(matrix, row_totals, column_totals, fixed, negatives=False)


def gras(matrix: Any, row_totals: Any, column_totals: Any, *, fixed: Fixed | None = None) -> Any:
    """As `ras`, for a matrix that may have negative cells. These are divided by r_i s_j, and so keep their sign."""
    return _scaled(matrix, row_totals, column_totals, fixed, negatives=True)


def _scaled(matrix: Any, row_totals: Any, column_totals: Any, fixed: Fixed | None, *, negatives: bool) -> Any:
    is_frame = hasattr(matrix, "columns")
    values = matrix if sparse.issparse(matrix) else _floats(matrix, "the matrix")
    if values.ndim != 2:
        raise InputError(f"the matrix must have rows and columns, but has shape {values.shape}")
    cells = sparse.csr_array(values, dtype=np.float64, copy=True).tocoo()
    cells.sum_duplicates()
    labels = (list(matrix.index), list(matrix.columns)) if is_frame else [range(size) for size in cells.shape]
    known = known_cells(cells, {} if fixed is None else fixed, *map(_finder, ("row", "column"), labels))
    cells = known.cells
    rows = _side("row", labels[0], row_totals, cells.row)
    columns = _side("column", labels[1], column_totals, cells.col)
    faults = [(~np.isfinite(cells.data), "is not a finite number")]
    negative = (cells.data < 0) & ~known.held & (not negatives)
    faults.append((negative, "is negative; RAS takes no negative cells, but GRAS does"))
    for found, cause in faults:
        for cell in np.flatnonzero(found):
            place = f"{rows.names[cells.row[cell]]}, {columns.names[cells.col[cell]]}"
            raise InputError(f"{place}: {cells.data[cell]:g} {cause}")
    scaled = fit_around(cells.data, known.held, rows, columns, known.blocks)
    result = sparse.csr_array((scaled, (cells.row, cells.col)), shape=cells.shape)
    if is_frame:
        return type(matrix)(result.toarray(), index=matrix.index, columns=matrix.columns)
    return result if sparse.issparse(matrix) else result.toarray()


def _finder(side: str, labels: Sequence[Any]) -> Finder:
    def find(name: Any) -> list[int]:
        if name not in labels:
            raise InputError(f"there is no {side} {name!r}")
        return [labels.index(name)]

    return find


def _floats(values: Any, what: str) -> Floats:
    try:
        return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must hold numbers only: {error}") from error


def _side(side: str, labels: Sequence[Any], totals: Any, line: Positions) -> Totals:
    if hasattr(totals, "keys") and not isinstance(labels, range):
        if odd := sorted(set(labels) ^ set(totals.keys()), key=str):
            raise InputError(f"these labels are in only one of the {side}s and the {side} totals: {listing(odd)}")
        totals = [totals[label] for label in labels]
    targets = _floats(totals, f"the {side} totals")
    if targets.shape != (len(labels),):
        raise InputError(f"there are {len(labels)} {side}s, but the {side} totals have shape {targets.shape}")
    for position in np.flatnonzero(~np.isfinite(targets)).tolist():
        raise InputError(f"the total of {side} {labels[position]} is not a finite number")
    return Totals([f"{side} {label}" for label in labels], targets, line)
