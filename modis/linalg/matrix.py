"""A fixed matrix that multiplies blocks by the fastest of three routes."""

from typing import Any

import numpy as np
from scipy import sparse

from io_tables.table.labels import Floats
from modis.linalg.kernels import add_sparse_product
from modis.linalg.lanes import tiled_product

NEAR_WIDTH = 256
"""Up to so many columns, a tile of the block stays in the cache nearest to the processor."""
DENSE_SHARE, NEAR_DENSE_SHARE = 0.35, 0.6
"""The share of non-zero cells from which a dense product is the fastest: in general, and up to `NEAR_WIDTH`."""
TILED_CELLS = 4
"""From so many cells in a column, it pays to copy the block into tiles. With fewer, each row is added as it stands."""


class Matrix:
    """`Matrix(cells) @ block`. The top left `core` (by default everything) takes the route that suits its density.

    A table's sector columns are nearly full while its split final columns hold one or two cells each; naming the
    sector block as the core gives each part its own route. A core of (0, 0) keeps everything sparse.
    """

    def __init__(self, cells: Any, core: tuple[int, int] | None = None) -> None:
        cells = sparse.coo_array(cells, dtype=np.float64)
        self.shape: tuple[int, int] = cells.shape
        height, width = core or self.shape
        inside = (cells.row < height) & (cells.col < width)
        is_dense = inside.sum() > (NEAR_DENSE_SHARE if width <= NEAR_WIDTH else DENSE_SHARE) * height * width
        if not is_dense and inside.sum() < TILED_CELLS * max(width, height):
            height, width, inside = 0, 0, np.zeros_like(inside)
        own, rest = _part(cells, inside, (height, width)), _part(cells, ~inside, self.shape)
        self._core_shape, self._dense = (height, width), own.toarray() if is_dense else None
        self._tiled = None if is_dense else (own.indptr.astype(np.intp), own.indices.astype(np.uint32), own.data)
        self._rest = rest.indptr.astype(np.intp), rest.indices.astype(np.intp), rest.data

    def __matmul__(self, block: Floats) -> Floats:
        if block.shape[0] != self.shape[1]:
            raise ValueError(f"a matrix of shape {self.shape} cannot multiply a block of shape {block.shape}")
        block = np.ascontiguousarray(block, dtype=np.float64)
        out = np.empty((self.shape[0], block.shape[1]))
        height, width = self._core_shape
        if height and self._dense is not None:
            np.matmul(self._dense, block[:width], out=out[:height])
        elif height and self._tiled:
            tiled_product(*self._tiled, block[:width], out)
        if height < self.shape[0] or self._rest[2].size:
            add_sparse_product(*self._rest, block, out, height)
        return out


def _part(cells: sparse.coo_array, chosen: Any, shape: tuple[int, int]) -> sparse.csr_array:
    return sparse.csr_array((cells.data[chosen], (cells.row[chosen], cells.col[chosen])), shape=shape)
