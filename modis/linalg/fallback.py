"""Large sparse systems on which sweeps are slow or diverge: negative cells, or a spectral radius near 1."""

import threading
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from io_tables.table.labels import Floats
from modis.linalg.accuracy import TOLERANCE, WORST_CONDITION, SingularMatrix, leading

SMALLEST_SHARE = 1e-9
"""An unknown below this share of the average one is solved as closely as if it had that size."""
MOST_REFINEMENTS = 12
REDUCTION = 1e-7
"""What one Krylov solve is asked to leave of a residual."""
MOST_RESTARTS = 25
_EPSILON = float(np.finfo(float).eps)

_factorising = threading.Lock()


def known_solutions(size: int) -> Floats:
    """Two columns of numbers between 1 and 2 that no real matrix has any reason to treat specially."""
    return np.random.default_rng(0).uniform(1, 2, (size, 2))


class Fallback:
    """Iterative refinement, one case at a time, with corrections by a Krylov method, or else by sparse LU.

    The two suit opposite matrices. Where sectors trade widely, LU fills in, but few eigenvalues are near zero and the
    Krylov method is fast. Where they form long chains, it is the other way round.
    """

    def __init__(self, matrix: sparse.csr_array) -> None:
        self._matrix = matrix
        self._krylov_works = True
        self._factors: Any = None

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_factors": None}  # they cannot be sent to a cluster

    def require_regular(self) -> None:
        """Raise `SingularMatrix` unless known solutions are found again. What is missed is what M leaves open."""
        for known in known_solutions(self._matrix.shape[0]).T:
            target = self._matrix @ known
            found = self._refined(target, self._by_krylov) if self._krylov_works else None
            if found is None:
                self._krylov_works = False
                found = self.solve(target)
            if not np.abs(found - known).max() <= WORST_CONDITION * _EPSILON / 10:
                raise SingularMatrix(leading(found - known))

    def solve(self, target: Floats) -> Floats:
        """x with M x = target and a checked residual, or `SingularMatrix`. NaN if the target is not finite."""
        if not np.isfinite(target).all():
            return np.full(target.shape, np.nan)
        scale = 2.0 ** (np.frexp(np.abs(target).max())[1] - 1)  # or squares could overflow in the norms
        for correction in [self._by_krylov] * self._krylov_works + [self._by_factors]:
            if (solution := self._refined(target / scale, correction)) is not None:
                return solution * scale
        raise SingularMatrix()

    def _refined(self, target: Floats, correction: Callable[[Floats], Floats | None]) -> Floats | None:
        """Residuals are taken in extended precision where there is one, so that little is lost to the condition."""
        precise, magnitudes = self._matrix.astype(np.longdouble), abs(self._matrix)
        x, residual, last_step, checked = np.zeros(target.size), target, np.inf, None
        for _ in range(MOST_REFINEMENTS):
            if not residual.any():
                return x
            if (step := correction(residual)) is None or not np.isfinite(step).all():
                break
            x = x + step
            residual = (target - precise @ x).astype(np.float64)
            size, moved = np.abs(x).sum(), np.abs(step).sum()
            allowed = TOLERANCE * (np.abs(target) + magnitudes @ np.abs(x) + SMALLEST_SHARE * size / x.size)
            if (np.abs(residual) <= allowed).all():
                if moved > last_step / 2 and checked is not None:
                    break
                checked = x
                if moved * min(moved / last_step, 1) <= 10 * _EPSILON * size and last_step < np.inf:
                    break
            last_step = moved
        return checked

    def _by_krylov(self, residual: Floats) -> Floats | None:
        from scipy.sparse.linalg import gcrotmk

        with np.errstate(all="ignore"):
            step, failed = gcrotmk(self._matrix, residual, rtol=REDUCTION, maxiter=MOST_RESTARTS, m=30, k=15)
        return None if failed else step

    def _by_factors(self, residual: Floats) -> Floats:
        with _factorising:
            if self._factors is None:
                self._factors = _factorised(self._matrix)
            return np.asarray(self._factors.solve(residual))


def _factorised(matrix: sparse.csr_array) -> Any:
    """Sparse LU. If a pivot is zero, a solve with a slightly moved diagonal shows which unknowns are left open."""
    from scipy.sparse.linalg import splu

    try:
        return splu(matrix.tocsc())
    except RuntimeError:
        size = matrix.shape[0]
        nudge = max(np.abs(matrix.data).max(initial=0), 1) / WORST_CONDITION
        nearby = splu((matrix + nudge * sparse.eye_array(size)).tocsc())
        raise SingularMatrix(leading(nearby.solve(known_solutions(size)[:, 0]))) from None
