"""Systems that differ a little, case by case, from one that is already factorised."""

from typing import Protocol

import numpy as np

from io_tables.labels import Floats
from modis.linalg.factorisation import DENSE_SIZE, TOLERANCE, Factorisation, SingularMatrix, invert
from modis.linalg.kernels import relative_steps

MOST_STEPS = 50
"""Enough to reach the tolerance when each step halves the error; slower cases are solved anew."""


class Deviation(Protocol):
    """Δ: each case's matrix less the base matrix, as an operator."""

    def __call__(self, block: Floats) -> Floats:
        """Δ × block, each column by its own case's Δ."""

    def of_case(self, case: int) -> "Deviation":
        """One case's Δ, which then applies to every column of a block."""


def solve_near(base: Factorisation, block: Floats, deviation: Deviation) -> tuple[Floats, list[int]]:
    """x with (M + Δ) x = block, and the cases that had to be solved anew. `block` has a column for every case.

    Iterates x ← M⁻¹ (block − Δ x). A step is the residual seen through M⁻¹, so a small step is a small residual.
    """
    solution = base.solve(block)
    for _ in range(MOST_STEPS):
        previous, solution = solution, base.solve(block - deviation(solution))
        steps = relative_steps(solution, previous)
        if not ((steps > TOLERANCE) & (steps < np.inf)).any():
            break
    unsettled = np.flatnonzero(~(steps <= TOLERANCE)).tolist()
    for case in unsettled:
        try:
            solution[:, case] = _solve_anew(base, block[:, case], deviation.of_case(case))
        except SingularMatrix as error:
            raise SingularMatrix(error.culprits, case) from None
    return solution, unsettled


def _solve_anew(base: Factorisation, target: Floats, deviation: Deviation) -> Floats:
    size = target.size
    if size > DENSE_SIZE and (solution := _by_krylov(base, target, deviation)) is not None:
        return solution
    return invert(base.matrix.toarray() + deviation(np.eye(size))) @ target


def _by_krylov(base: Factorisation, target: Floats, deviation: Deviation) -> Floats | None:
    from scipy.sparse.linalg import LinearOperator, gmres

    def product(vector: Floats) -> Floats:
        return base.matrix @ vector + deviation(vector.reshape(-1, 1))[:, 0]

    operator = LinearOperator(base.matrix.shape, product, dtype=np.float64)
    solution, failed = gmres(operator, target, rtol=TOLERANCE, restart=100, maxiter=20)
    return None if failed else solution
