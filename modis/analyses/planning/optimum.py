"""The selection problem: the best of the plans that meet the targets, and what each target and bound costs.

SciPy's SLSQP finds the optimum. Its word is not taken for it: the binding targets are then met to rounding, and the
conditions of Karush, Kuhn and Tucker are checked. Their multipliers are the shadow prices.
"""

import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from io_tables.shared.errors import SolveError, listing
from io_tables.table.labels import Floats
from modis.analyses.planning.nearest import DEPENDENT, independent, lengths, nearest, other_starts, snapped
from modis.analyses.planning.problem import Aim, Point, Problem

STATIONARY = 1e-5
"""At an optimum, no more than this share of the objective's slope is left unexplained by what binds."""
ON_BOUND = 1e-7
"""In the solver's units, in which an instrument's range and a target's slope are about 1."""
NO_PRICE = 1e-7
"""A smaller share of the objective's slope is within the error of the measured slopes."""
MOST_ROUNDS = 6


@dataclass(frozen=True, eq=False)
class Objective:
    """What is to be as low as it can. `scale` is a change in each instrument that matters about equally to it."""

    value: Callable[[Point], float]
    gradient: Callable[[Point], Floats]
    scale: Floats
    least_slope: float
    """A slope, over one `scale`, that is small."""
    may_level_off: bool = True
    """Whether the slope may be zero at the optimum, so that it has to be judged against the slope at the start."""


@dataclass(frozen=True, eq=False)
class Optimum:
    """A shadow price is the rise in the objective for each unit that a binding value or bound is raised."""

    point: Point
    value: float
    target_prices: Floats
    instrument_prices: Floats
    is_degenerate: bool
    """More binds than is needed to hold the optimum in place, so that the prices are one set of several."""
    unexplained: float

    @property
    def is_confirmed(self) -> bool:
        return self.unexplained <= STATIONARY


def aim_objective(problem: Problem, aim: Aim) -> Objective:
    return Objective(
        lambda point: aim.sign * point.values[aim.position],
        lambda point: aim.sign * point.slopes[aim.position],
        _ranges(problem),
        1e-5 * problem.targets[aim.position].size,
    )


def change_objective(problem: Problem, feasible: Point) -> Objective:
    """Σ weight × ((cell − start) / step)², in which every change is in per cent or percentage points."""
    weights = np.array([instrument.weight for instrument in problem.instruments.each]) / problem.steps**2
    distance = np.sqrt(weights @ (feasible.cells - problem.origin) ** 2) or 1.0
    return Objective(
        lambda point: weights @ (point.cells - problem.origin) ** 2,
        lambda point: 2 * weights * (point.cells - problem.origin),
        distance / np.sqrt(weights),
        1e-9 * distance**2,
        may_level_off=False,
    )


def miss_objective(problem: Problem) -> Objective:
    """The sum of the squared misses of `problem`, for use under other constraints."""
    return Objective(
        lambda point: np.sum((problem.importance * problem.misses(point.values)) ** 2),
        lambda point: 2 * (problem.importance**2 * problem.misses(point.values)) @ point.slopes,
        _ranges(problem),
        1e-9,
    )


def best(problem: Problem, aim: Aim, starts: list[Point] | None = None, *, feasible: Point) -> Optimum:
    """The best of the optima found from `feasible` and from other `starts`, by default corners of the bounds."""
    objective, target = aim_objective(problem, aim), problem.targets[aim.position]
    others = (nearest(problem, start) for start in (other_starts(problem) if starts is None else starts))
    found = [optimise(problem, objective, start) for start in (feasible, *filter(problem.is_met, others))]
    lowest = min(optimum.value for optimum in found)
    close = [optimum for optimum in found if optimum.value <= lowest + 1e-9 * target.size]
    chosen = next((optimum for optimum in close if optimum.is_confirmed), close[0])
    each = list(zip(problem.instruments.each, chosen.point.cells, strict=True))
    if runaway := [own.label for own, cell in each if own.bound_at(cell) == "search"]:
        raise SolveError(
            f"{target.reading.label} has no {'minimum' if aim.sign > 0 else 'maximum'}: it improves for as far as "
            f"{listing(runaway)} can be moved. Give the instruments a min and a max, or put bounds on more results"
        )
    if not chosen.is_confirmed:
        raise SolveError(
            f"the targets can be met, but no optimum was found: the search ended at "
            f"{listing(f'{own.label} = {cell:.6g}' for own, cell in each)}, with {chosen.unexplained:.2g} of the "
            "slope unexplained. Give the instruments a min and a max that keep the model away from extreme values"
        )
    return chosen


def least_change(problem: Problem, feasible: Point) -> Optimum:
    """One that is not confirmed still meets the targets, but has no shadow prices."""
    found = optimise(problem, change_objective(problem, feasible), feasible)
    if found.is_confirmed:
        return found
    return replace(
        found,
        target_prices=np.nan * found.target_prices,
        instrument_prices=np.nan * found.instrument_prices,
        is_degenerate=False,
    )


def optimise(problem: Problem, objective: Objective, feasible: Point) -> Optimum:
    """The optimum near a point that meets the targets. The result meets them too, and is no worse."""
    slope = _slope(objective, feasible)
    optimum = _priced(problem, objective, feasible, 0.0)
    for _ in range(MOST_ROUNDS):
        if optimum.unexplained <= 0.01 * STATIONARY or (problem.bounds[0] == problem.bounds[1]).all():
            break
        point = _polished(problem, objective, _Descent(problem, objective, optimum.point).run())
        if point is None or objective.value(point) > optimum.value + 1e-9 * slope:
            break
        last, optimum = optimum, _priced(problem, objective, point, slope if objective.may_level_off else 0.0)
        if optimum.is_confirmed or optimum.value >= last.value - 1e-12 * slope:
            break
    return optimum


def _ranges(problem: Problem) -> Floats:
    widths = np.diff(problem.bounds, axis=0)[0]
    stated = np.isfinite([instrument.stated for instrument in problem.instruments.each]).all(axis=1)
    return np.where(stated & (widths > 0), np.minimum(widths, 100 * problem.steps), 10 * problem.steps)


def _slope(objective: Objective, point: Point) -> float:
    return max(float(np.linalg.norm(objective.gradient(point) * objective.scale)), objective.least_slope)


class _Stalled(Exception):
    """SLSQP is only stirring rounding errors."""


class _Descent:
    """One run of SLSQP, in units that give the objective and every target a slope of 1 at the start."""

    def __init__(self, problem: Problem, objective: Objective, start: Point) -> None:
        self._problem, self._objective, self._start = problem, objective, start
        self._free = problem.bounds[0] < problem.bounds[1]
        self._scale = objective.scale[self._free]
        self._seen: dict[bytes, Point | None] = {}
        self._path = [np.zeros(self._scale.size)]

    def run(self) -> Point:
        from scipy.optimize import minimize

        objective, start, free, scale = self._objective, self._start, self._free, self._scale
        slope, origin = _slope(objective, start), objective.value(start)
        with warnings.catch_warnings(), suppress(_Stalled):
            warnings.filterwarnings("ignore", "Values in x were outside bounds")
            solved = minimize(
                lambda moves: (objective.value(point) - origin) / slope if (point := self._at(moves)) else 1e10,
                self._path[0],
                jac=lambda moves: objective.gradient(self._at(moves) or start)[free] * scale / slope,
                method="SLSQP",
                bounds=((self._problem.bounds - start.cells)[:, free] / scale).T,
                constraints=self._constraints(),
                callback=self._moved,
                options={"ftol": 1e-13, "maxiter": 60 + 5 * scale.size},
            )
            self._path.append(solved.x)
        return self._at(self._path[-1]) or start

    def _moved(self, moves: Floats) -> None:
        self._path.append(moves.copy())
        if len(self._path) > 3 and np.ptp(self._path[-4:], axis=0).max() < 0.1 * ON_BOUND:
            raise _Stalled

    def _at(self, moves: Floats) -> Point | None:
        if (key := moves.tobytes()) not in self._seen:
            cells = self._start.cells.copy()
            cells[self._free] += moves * self._scale
            self._seen[key] = self._problem.tried(np.clip(cells, *self._problem.bounds))
        return self._seen[key]

    def _constraints(self) -> list[dict[str, object]]:
        """SLSQP cannot take fixed targets that follow from the others, nor targets that nothing moves."""
        ends, slopes = self._problem.ends, self._start.slopes[:, self._free] * self._scale
        is_fixed, length = ends[0] == ends[1], lengths(slopes)
        fixed = np.flatnonzero(is_fixed)[independent(slopes[is_fixed])]
        side, ranged = np.nonzero(np.isfinite(ends) & ~is_fixed & slopes.any(axis=1))
        return [
            self._constraint("eq", fixed, ends[0, fixed], 1 / length[fixed]),
            self._constraint("ineq", ranged, ends[side, ranged], np.where(side, -1.0, 1.0) / length[ranged]),
        ]

    def _constraint(self, kind: str, rows: np.ndarray, ends: Floats, factor: Floats) -> dict[str, object]:
        """A bound gives way a little, so that opposite ones leave room; the point is put back on it afterwards."""
        start, per_move, give = self._start, np.outer(factor, self._scale), 0.01 * ON_BOUND * (kind == "ineq")
        return {
            "type": kind,
            "fun": lambda moves: factor * ((self._at(moves) or start).values[rows] - ends) + give,
            "jac": lambda moves: per_move * (self._at(moves) or start).slopes[rows][:, self._free],
        }


def _binding(problem: Problem, objective: Objective, point: Point) -> np.ndarray:
    """Which ends of which targets the point is on: 2 × targets."""
    near = np.maximum(ON_BOUND * lengths(point.slopes * objective.scale), [own.rounding for own in problem.targets])
    return (np.abs(problem.ends - point.values) <= near) | (problem.ends[0] == problem.ends[1])


def _polished(problem: Problem, objective: Objective, point: Point) -> Point | None:
    """The point put exactly on what binds it; None if it cannot be made to meet the targets."""
    cells = snapped(problem, point.cells, ON_BOUND * objective.scale / problem.steps)
    sides, rows = np.nonzero(_binding(problem, objective, point))
    held = problem.with_ends({int(row): (problem.ends[side, row],) * 2 for side, row in zip(sides, rows, strict=True)})
    held = replace(held, bounds=np.where((cells == problem.bounds).any(axis=0), cells, problem.bounds))
    point = problem.tried(cells) or point
    return next((found for own in (held, problem) if problem.is_met(found := nearest(own, point))), None)


def _priced(problem: Problem, objective: Objective, point: Point, first_slope: float) -> Optimum:
    """Write the objective's slope as a sum of the slopes of what binds, each with the sign that its side allows."""
    normals = np.vstack([point.slopes, np.eye(point.cells.size)]) * objective.scale
    sides = np.hstack([_binding(problem, objective, point), point.cells == problem.bounds]) & normals.any(axis=1)
    binding, fixed = np.flatnonzero(sides.any(axis=0)), np.flatnonzero(sides.all(axis=0))
    active = np.append(fixed[independent(normals[fixed])], np.setdiff1d(binding, fixed))
    slope, length = max(_slope(objective, point), first_slope), lengths(normals[active])
    gradient, matrix = objective.gradient(point) * objective.scale / slope, (normals[active] / length[:, None]).T
    shares, prices = _shares(matrix, gradient, sides[:, active]), np.zeros(len(normals))
    prices[active] = np.where(np.abs(shares) > NO_PRICE, shares, 0) * slope / length
    return Optimum(
        point,
        float(objective.value(point)),
        target_prices=prices[: len(problem.targets)],
        instrument_prices=prices[len(problem.targets) :],
        is_degenerate=bool(prices.any()) and independent(normals[binding]).size < binding.size,
        unexplained=float(np.linalg.norm(gradient - matrix @ shares)),
    )


def _shares(normals: Floats, gradient: Floats, sides: np.ndarray) -> Floats:
    """A slight cost keeps opposite bounds from explaining anything by the rounding errors between them."""
    from scipy.optimize import lsq_linear

    if not sides.size:
        return np.zeros(0)
    matrix = np.vstack([normals, DEPENDENT * np.diag(~sides.all(axis=0))])
    allowed = np.where(sides[1], -np.inf, 0), np.where(sides[0], np.inf, 0)
    return lsq_linear(matrix, np.pad(gradient, (0, sides.shape[1])), allowed, method="bvls", tol=1e-14).x
