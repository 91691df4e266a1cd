"""Large sparse systems, where a factorisation would fill in."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from io_tables.labels import Floats
from modis.linalg.factorisation import SingularMatrix


class Sweeps:
    def __init__(self, matrix: sparse.csr_array) -> None:
        self.matrix = matrix
        try:
            self._factors = splu(matrix.tocsc())
        except RuntimeError:
            raise SingularMatrix() from None

    def solve(self, block: Floats) -> Floats:
        return np.ascontiguousarray(self._factors.solve(block))
