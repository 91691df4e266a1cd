"""The Pareto frontier of two aims: the best of the first, for evenly spaced demands on the second."""

from dataclasses import dataclass
from numbers import Integral

import numpy as np

from io_tables.shared.errors import InputError, SolveError
from io_tables.table.labels import Floats
from modis.analyses.planning.nearest import nearest
from modis.analyses.planning.optimum import aim_objective, best, optimise
from modis.analyses.planning.outcome import require_new_names, require_reproduced, warnings_about
from modis.analyses.planning.problem import Aim, Point, Problem
from modis.engine import Alternatives

MOST_POINTS = 200
SAME = 1e-8
"""Values of an aim that differ by less than this share of its size are the same."""


@dataclass(frozen=True, eq=False)
class Traced:
    """The points run from the best of the first aim to the best of the second."""

    problem: Problem
    points: list[Point]
    trade_offs: Floats
    """The change in the first aim for one more of the second; NaN at the ends, where it has two values."""
    sheet: Alternatives
    warnings: list[str]

    @property
    def names(self) -> tuple[str, ...]:
        return self.sheet.names[-len(self.points) :]


def require_two_aims(problem: Problem, count: int) -> None:
    if len(problem.aims) != 2:
        raise InputError(f"a frontier needs two [[aim]] sections and no point, but has {len(problem.aims)} aims")
    if not (isinstance(count, Integral) and 2 <= count <= MOST_POINTS):
        raise InputError(f"a frontier has from 2 to {MOST_POINTS} points, not {count}")


def trace_frontier(problem: Problem, feasible: Point, count: int, name: str) -> Traced:
    """`feasible` is any point that meets the targets."""
    require_new_names(problem.start.alternatives, [f"{name} {number + 1}" for number in range(count)])
    first, second = problem.aims
    ends = _end(problem, first, second, feasible), _end(problem, second, first, feasible)
    found, warnings = [(ends[0], np.nan)], []
    for level in np.linspace(ends[0].values[second.position], ends[1].values[second.position], count)[1:-1]:
        if _is_as_good(problem, found[-1][0], second, level):
            continue
        demanding = _at_least(problem, second, level)
        start = nearest(demanding, found[-1][0])
        optimum = best(demanding, first, [ends[1]], feasible=start if demanding.is_met(start) else ends[1])
        found.append((optimum.point, first.sign * optimum.target_prices[second.position] + 0.0))
    points, trade_offs = zip(*_undominated(problem, [*found, (ends[1], np.nan)]), strict=True)
    if len(points) == 1:
        warnings.append("the two aims do not conflict: one plan is best for both")
    names = [f"{name} {number + 1}" for number in range(len(points))]
    sheet = problem.instruments.sheet(names, np.column_stack([point.cells for point in points]))
    require_reproduced(problem, sheet, points)
    warnings += warnings_about(problem, sheet, points)
    return Traced(problem, list(points), np.array(trade_offs), sheet, warnings)


def _end(problem: Problem, aim: Aim, other: Aim, feasible: Point) -> Point:
    """The best for `aim`; and among equally good plans, the best for `other`."""
    point = best(problem, aim, feasible=feasible).point
    held = _at_least(problem, aim, point.values[aim.position])
    better = optimise(held, aim_objective(held, other), point)
    if better.value >= other.sign * point.values[other.position]:
        return point
    for instrument, cell in zip(problem.instruments.each, better.point.cells, strict=True):
        if instrument.bound_at(cell) == "search":
            raise SolveError(f"the frontier has no end, since {instrument.label} has no bound; give it a min and a max")
    return better.point


def _at_least(problem: Problem, aim: Aim, level: float) -> Problem:
    return problem.with_ends({aim.position: (-np.inf, level) if aim.sign > 0 else (level, np.inf)})


def _is_as_good(problem: Problem, point: Point, aim: Aim, level: float) -> bool:
    return bool(aim.sign * (point.values[aim.position] - level) <= SAME * problem.targets[aim.position].size)


def _undominated(problem: Problem, found: list[tuple[Point, float]]) -> list[tuple[Point, float]]:
    """Without the points that another is as good as in both aims. Of two that are equal, the first stays."""

    def covers(one: Point, other: Point) -> bool:
        return all(_is_as_good(problem, one, aim, other.values[aim.position]) for aim in problem.aims)

    kept: list[tuple[Point, float]] = []
    for point, trade_off in found:
        if not any(covers(earlier, point) for earlier, _ in kept):
            kept = [*(pair for pair in kept if not covers(point, pair[0])), (point, trade_off)]
    return kept
