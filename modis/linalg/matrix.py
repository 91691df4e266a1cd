"""A fixed matrix that multiplies blocks by the faster of the dense and the sparse route."""

from typing import Any

import numpy as np
from scipy import sparse

from io_tables.table.labels import Floats
from modis.linalg.kernels import add_sparse_product

DENSE_SHARE = 0.12
"""The share of non-zero cells from which a dense product is the faster."""


class Matrix:
    """`Matrix(cells) @ block`. The top left `core` (by default everything) is held dense if it is full enough.

    A table's sector columns are nearly full while its split final columns hold one or two cells each; naming the
    sector block as the core gives each part its own route. A core of (0, 0) keeps everything sparse.
    """

    def __init__(self, cells: Any, core: tuple[int, int] | None = None) -> None:
        cells = sparse.coo_array(cells, dtype=np.float64)
        self.shape: tuple[int, int] = cells.shape
        height, width = core or self.shape
        inside = (cells.row < height) & (cells.col < width)
        if inside.sum() <= DENSE_SHARE * height * width:
            height, width, inside = 0, 0, np.zeros_like(inside)
        self._core: Floats = _part(cells, inside, (height, width)).toarray()
        rest = _part(cells, ~inside, self.shape)
        self._rest = rest.indptr.astype(np.intp), rest.indices.astype(np.intp), rest.data

    def __matmul__(self, block: Floats) -> Floats:
        if block.shape[0] != self.shape[1]:
            raise ValueError(f"a matrix of shape {self.shape} cannot multiply a block of shape {block.shape}")
        block = np.ascontiguousarray(block)
        out = np.empty((self.shape[0], block.shape[1]))
        height, width = self._core.shape
        if height:
            np.matmul(self._core, block[:width], out=out[:height])
        if height < self.shape[0] or self._rest[2].size:
            add_sparse_product(*self._rest, block, out, height)
        return out


def _part(cells: sparse.coo_array, chosen: Any, shape: tuple[int, int]) -> sparse.csr_array:
    return sparse.csr_array((cells.data[chosen], (cells.row[chosen], cells.col[chosen])), shape=shape)
