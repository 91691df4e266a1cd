"""A square system made ready, once, for any number of right-hand sides."""

from typing import Any, Protocol

import numpy as np
from scipy import sparse

from io_tables.table.labels import Floats
from modis.linalg.accuracy import WORST_CONDITION, SingularMatrix, leading

DENSE_SIZE = 1200
"""Up to this size the explicit inverse takes a moment to make, and needs no compiled sweeps."""
SWEPT_CELL = 60
"""Solving by sweeps costs about as much for each non-zero cell as a dense product does for this many cells."""
USUAL_SOLVES = 1000
"""The number of right-hand sides over which the cost of an inverse is spread in choosing a method."""


class Factorisation(Protocol):
    matrix: sparse.csr_array

    def solve(self, block: Floats) -> Floats:
        """x with matrix × x = block, for a block of size × cases."""


class DenseInverse:
    """The explicit inverse: on a block, one matrix product is several times faster than two triangular solves.

    An equation that only says x_i = b_i, as for a given price or output, takes no part in that product.
    """

    def __init__(self, matrix: sparse.csr_array) -> None:
        self.matrix = matrix
        self.inverse = invert(matrix.toarray())
        is_given = (np.diff((matrix != 0).indptr) == 1) & (matrix.diagonal() == 1)
        self._given, self._free = np.flatnonzero(is_given), np.flatnonzero(~is_given)
        self._rows = self.inverse[self._free] if is_given.any() else self.inverse

    def solve(self, block: Floats) -> Floats:
        if self._rows is self.inverse:
            return self.inverse @ block
        solution = np.empty(block.shape)
        solution[self._given], solution[self._free] = block[self._given], self._rows @ block
        return solution


def factorise(matrix: Any) -> Factorisation:
    """Prepare a square matrix with a strong diagonal, such as I − A, by the method that suits its size and density.

    An inverse costs as much as `size` products with it. So it is chosen from 4% of non-zero cells at 1,500 rows, and
    from 18% at 10,000. The choice depends on the matrix alone, never on what has been solved with it before.
    """
    matrix = sparse.csr_array(matrix, dtype=np.float64)
    size = matrix.shape[0]
    if size <= DENSE_SIZE or size**2 * (1 + size / USUAL_SOLVES) < SWEPT_CELL * matrix.nnz:
        return DenseInverse(matrix)
    from modis.linalg.sweeps import Sweeps

    return Sweeps(matrix)


def invert(matrix: Floats) -> Floats:
    """The inverse of a dense matrix, or `SingularMatrix`."""
    if not np.isfinite(matrix).all():
        raise SingularMatrix(np.flatnonzero(~np.isfinite(matrix).all(axis=1)))
    try:
        inverse = np.asarray(np.linalg.inv(matrix), dtype=np.float64)
        if np.linalg.norm(matrix, 1) * np.linalg.norm(inverse, 1) < WORST_CONDITION:
            return inverse
    except np.linalg.LinAlgError:
        pass
    raise SingularMatrix(leading(np.linalg.svd(matrix)[2][-1]))
