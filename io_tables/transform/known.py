"""Cells and blocks that are known, and that scaling must therefore leave as they are or bring to a given sum."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from math import isfinite
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from io_tables.shared.errors import InputError, located
from io_tables.table.labels import Positions

Fixed = Mapping[tuple[Any, Any], float | None]
"""(rows, columns) → the sum of their cells, or None for cells that stay as they are."""
Finder = Callable[[Any], Iterable[int]]


@dataclass(frozen=True)
class Known:
    """The cells of a matrix, with any that a known figure adds. `held` ones have their final values."""

    cells: sparse.coo_array
    held: NDArray[np.bool_]
    blocks: list[tuple[str, NDArray[np.bool_], float]]
    """The name, the cells and the sum of each block whose cells are scaled."""


def known_cells(cells: sparse.coo_array, fixed: Fixed, find_rows: Finder, find_columns: Finder) -> Known:
    """Place `fixed` in the matrix. The finders give the positions that one name stands for."""
    if not hasattr(fixed, "items"):
        raise InputError("`fixed` must be a dict from (row, column) to a figure, or to None for the present one")
    given: list[tuple[str, Positions, Positions, float | None]] = []
    for key, value in fixed.items():
        if not isinstance(key, tuple) or len(key) != 2:
            raise InputError(f"a fixed cell or block is named by (row, column), not by {key!r}")
        name = " to ".join(" + ".join(map(str, _names(side))) for side in key)
        with located(f"fixed {name}"):
            if value is not None and not (isinstance(value, Real) and isfinite(value)):
                raise InputError(f"{value!r} is not a number")
            rows, columns = (
                np.unique([at for one in _names(side) for at in (range(size) if one == "*" else find(one))])
                for side, find, size in zip(key, (find_rows, find_columns), cells.shape, strict=True)
            )
            if not rows.size or not columns.size:
                raise InputError("there are no such cells")
        given.append((name, rows, columns, value))
    values: dict[tuple[int, int], float] = {}
    for name, rows, columns, value in given:
        single = value is not None and rows.size == columns.size == 1
        if single and values.setdefault((int(rows[0]), int(columns[0])), value or 0.0) != value:
            raise InputError(f"fixed {name}: this cell is given twice, with different figures")
    down, across = (np.array([at[axis] for at in values], dtype=np.intp) for axis in (0, 1))
    old = ~np.isin(cells.row.astype(np.int64) * cells.shape[1] + cells.col, down * cells.shape[1] + across)
    coords = np.append(cells.row[old], down), np.append(cells.col[old], across)
    data = np.append(cells.data[old], np.array(list(values.values()), dtype=float))
    held, blocks = np.arange(len(data)) >= old.sum(), []
    for name, rows, columns, value in given:
        if value is None or rows.size > 1 or columns.size > 1:
            inside = np.isin(coords[0], rows) & np.isin(coords[1], columns)
            if value is None:
                held |= inside
            else:
                blocks.append((f"the block {name}", inside, float(value)))
    return Known(sparse.coo_array((data, coords), shape=cells.shape), held, blocks)


def _names(side: Any) -> list[Any]:
    return list(side) if isinstance(side, tuple | range | frozenset) else [side]
