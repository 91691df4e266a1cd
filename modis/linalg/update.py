"""Systems that differ a little, case by case, from one that is already factorised."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from io_tables.table.labels import Floats, Positions
from modis.linalg.accuracy import TOLERANCE, SingularMatrix
from modis.linalg.compiled import kernel
from modis.linalg.factorisation import DENSE_SIZE, DenseInverse, Factorisation, invert
from modis.linalg.kernels import at, relative_steps, subtract_rows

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

    def step() -> Floats:
        nonlocal solution
        last, solution = solution, base.solve(block - deviation(solution))
        return relative_steps(solution, last)

    unsettled = _until_settled(step)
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
    response = base.inverse[rows][:, rows]
    taken, pivot = _first_taken(base.inverse[rows] @ block, response.diagonal().copy(), shift)
    start = taken.copy()
    np.fill_diagonal(response, 0.0)
    unsettled = _until_settled(lambda: _retaken(taken, start, response @ taken, pivot, block, rows))
    untouched = block[rows]
    subtract_rows(block, rows, taken)
    solution, block[rows] = base.solve(block), untouched
    return _settled_anew(base, block, _Diagonal(rows, shift), solution, unsettled)


@kernel
def _first_taken(unshifted: Floats, own_response: Floats, shift: Floats) -> tuple[Floats, Floats]:
    """What each shift takes from its equation if the others take nothing, and shift / (1 + own response × shift)."""
    weight = np.empty_like(unshifted)
    for row in range(len(weight)):
        for case in range(weight.shape[1]):
            pivot = 1 + own_response[row] * at(shift, row, case)
            weight[row, case] = at(shift, row, case) / pivot if pivot >= 0.5 else np.nan
            unshifted[row, case] *= weight[row, case]
    return unshifted, weight


@kernel
def _retaken(taken: Floats, start: Floats, by_others: Floats, weight: Floats, block: Floats, rows: Positions) -> Floats:
    """One step, written over `taken`. Gives its size for each case, as a share of the right-hand sides."""
    step, size = np.zeros(taken.shape[1]), np.zeros(taken.shape[1])
    for row in range(len(taken)):
        known = block[rows[row]]
        for case in range(step.size):
            new = start[row, case] - weight[row, case] * by_others[row, case]
            step[case] += abs(new - taken[row, case])
            size[case] += abs(new) + abs(known[case])
            taken[row, case] = new
    for case in range(step.size):
        if step[case] != 0.0:
            step[case] /= size[case]
    return step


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


def _until_settled(step: Callable[[], Floats]) -> list[int]:
    """Take steps, each of which gives its size, and name the cases that did not settle.

    While steps shrink steadily, the next one is known to be about the last times the rate, and need not be taken.
    """
    left = last = step()
    rate = np.ones_like(last)
    for _ in range(MOST_STEPS - 1):
        if not np.fmax.reduce(left) > TOLERANCE:
            break
        steps = step()
        shrunk = steps / np.maximum(last, np.finfo(float).tiny)
        left, last, rate = steps * np.minimum(2 * np.maximum(shrunk, rate), 1), steps, shrunk
    return np.flatnonzero(~(left <= TOLERANCE)).tolist()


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
