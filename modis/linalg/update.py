"""Systems that differ a little, case by case, from one that is already factorised."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from io_tables.table.labels import Floats, Positions
from modis.linalg.accuracy import TOLERANCE, SingularMatrix
from modis.linalg.compiled import kernel
from modis.linalg.factorisation import DENSE_SIZE, DenseInverse, Factorisation, invert
from modis.linalg.kernels import at, relative_steps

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
    solution, unsettled = _fixed_point(lambda last: base.solve(block - deviation(last)), base.solve(block))
    return _settled_anew(base, block, deviation, solution, unsettled), unsettled


def solve_shifted(base: Factorisation, block: Floats, rows: Positions, shift: Floats) -> Floats:
    """x with (M + Δ) x = block, where Δ is `shift` on the diagonal of `rows`, and zero elsewhere.

    Only those unknowns need iterating, so with an explicit inverse each step is a small product. What a shift does
    to its own unknown, which is most of its effect, is solved exactly in each step. A case in which that alone would
    more than double an unknown may be near singular, and is solved anew.
    """
    if not shift.any():
        return base.solve(block)
    if not isinstance(base, DenseInverse):
        return solve_near(base, block, _Diagonal(rows, shift))[0]
    start, response = base.inverse[rows] @ block, base.inverse[rows][:, rows]
    pivot = 1 + response.diagonal()[:, None] * shift
    pivot[pivot < 0.5] = np.nan
    np.fill_diagonal(response, 0.0)
    own, unsettled = _fixed_point(lambda last: _remainder(start, response @ (shift * last), pivot), start / pivot)
    shifted = block.copy()
    shifted[rows] -= shift * own
    return _settled_anew(base, block, _Diagonal(rows, shift), base.solve(shifted), unsettled)


@kernel
def _remainder(start: Floats, taken: Floats, pivot: Floats) -> Floats:
    """(start − taken) / pivot, written over `taken`."""
    for row in range(taken.shape[0]):
        for case in range(taken.shape[1]):
            taken[row, case] = (start[row, case] - taken[row, case]) / at(pivot, row, case)
    return taken


@dataclass(frozen=True)
class _Diagonal:
    rows: Positions
    shift: Floats

    def __call__(self, block: Floats) -> Floats:
        out = np.zeros_like(block)
        out[self.rows] = self.shift * block[self.rows]
        return out

    def of_case(self, case: int) -> "_Diagonal":
        return _Diagonal(self.rows, self.shift[:, case : case + 1])


def _fixed_point(step: Callable[[Floats], Floats], solution: Floats) -> tuple[Floats, list[int]]:
    """Where `step` leads, and the cases for which it did not settle."""
    for _ in range(MOST_STEPS):
        previous, solution = solution, step(solution)
        steps = relative_steps(solution, previous)
        if not np.fmax.reduce(steps) > TOLERANCE:
            break
    return solution, np.flatnonzero(~(steps <= TOLERANCE)).tolist()


def _settled_anew(
    base: Factorisation, block: Floats, deviation: Deviation, solution: Floats, unsettled: list[int]
) -> Floats:
    for case in unsettled:
        try:
            solution[:, case] = _solve_anew(base, block[:, case], deviation.of_case(case))
        except SingularMatrix as error:
            raise SingularMatrix(error.culprits, case) from None
    return solution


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
