"""Large sparse systems, where a factorisation would fill in: Gauss-Seidel sweeps, checked by their residuals."""

import numpy as np
from scipy import sparse

from io_tables.table.labels import Floats
from modis.linalg.accuracy import TOLERANCE, SingularMatrix
from modis.linalg.fallback import SMALLEST_SHARE, Fallback, known_solutions
from modis.linalg.lanes import LANES, backward_errors, empty_lanes, sweep
from modis.linalg.threads import in_threads

MOST_SWEEPS = 250
"""Enough where a sweep leaves 88% of the error. Slower cases are cheaper by the fallback."""
LAST_STEP = TOLERANCE / 10
"""The residual is checked once a sweep moves the solution by less than this share of its size."""
TRUSTED_ERROR = 1e-11
"""Sweeps are used only on a matrix for which they find known solutions this closely."""


class Sweeps:
    """Each case is swept until its own residual is small in every row, so it does not depend on the other cases.

    A small residual can hide a large error if the matrix is nearly singular. So the sweeps are first tried on known
    solutions; if they miss those, every case goes to the fallback, which refuses a singular matrix.
    """

    def __init__(self, matrix: sparse.csr_array) -> None:
        if not np.isfinite(matrix.data).all():
            raise SingularMatrix(np.unique(matrix.tocoo().row[~np.isfinite(matrix.data)]).astype(np.intp))
        self.matrix = matrix
        self._rows = matrix.indptr.astype(np.intp), matrix.indices.astype(np.uint32), np.array(matrix.data)
        self._diagonal = matrix.diagonal()
        self._fallback = Fallback(matrix)
        known = known_solutions(matrix.shape[0])
        found, settled = self._swept(matrix @ known)
        self.trusted = bool(settled.all() and np.abs(found - known).max() <= TRUSTED_ERROR)
        if not self.trusted:
            self._fallback.require_regular()

    def solve(self, block: Floats) -> Floats:
        if block.shape[0] != self.matrix.shape[0]:
            raise ValueError(f"a system of size {self.matrix.shape[0]} cannot solve a block of shape {block.shape}")
        out, settled = np.empty(block.shape), np.zeros(block.shape[1], dtype=bool)

        def solve_lanes(first: int) -> None:
            cases = slice(first, first + LANES)
            out[:, cases], settled[cases] = self._swept(block[:, cases])

        if self.trusted:
            in_threads(solve_lanes, range(0, block.shape[1], LANES))
        for case in np.flatnonzero(~settled).tolist():
            try:
                out[:, case] = self._fallback.solve(block[:, case])
            except SingularMatrix as error:
                raise SingularMatrix(error.culprits, case) from None
        return out

    def _swept(self, block: Floats) -> tuple[Floats, np.ndarray]:
        """The solutions of at most `LANES` cases, and for each whether it passed the check."""
        size, count = block.shape
        target, x = empty_lanes(size), empty_lanes(size)
        target[:, :count] = block
        moving, settled = np.ones(LANES), np.zeros(LANES, dtype=bool)
        for _ in range(MOST_SWEEPS):
            steps, sizes = sweep(*self._rows, self._diagonal, target, x, moving)
            moving[~np.isfinite(sizes) | (steps <= LAST_STEP * sizes)] = 0
            if not moving.any():
                floor = SMALLEST_SHARE * sizes / size + np.finfo(float).tiny
                settled = backward_errors(*self._rows, target, x, floor) <= TOLERANCE
                moving[np.isfinite(sizes) & ~settled] = 1
                if not moving.any():
                    break
        return x[:, :count], settled[:count]
