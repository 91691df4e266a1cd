"""Solving a plan: the point that it leads to, or the reasons why there is none."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from io_tables.shared.errors import InputError, SolveError, listing
from io_tables.table.labels import Floats
from modis.analyses.figures import balance_notes
from modis.analyses.planning.instrument import Instrument
from modis.analyses.planning.nearest import independent, nearest, search
from modis.analyses.planning.optimum import Optimum, best, least_change, miss_objective, optimise
from modis.analyses.planning.problem import Point, Problem
from modis.analyses.planning.targets import Target, read
from modis.engine import Alternatives, solve

SLIGHT = 1e-5
"""A miss below this share of the largest is what the search has left over, and no part of a conflict."""
MOST_TRIED_ALONE = 12


@dataclass(frozen=True, eq=False)
class Outcome:
    """`optimum` is None if the targets cannot be met, and `point` is then the nearest feasible plan."""

    problem: Problem
    point: Point
    optimum: Optimum | None
    sheet: Alternatives
    """The given one, with the plan last."""
    warnings: list[str]
    conflicts: list[int] = field(default_factory=list)
    """Positions among the targets."""
    blocked: list[int] = field(default_factory=list)
    """The positions of the instruments whose bounds stand in the way."""
    hopeless: list[int] = field(default_factory=list)
    """Of several targets in conflict, those that could not be met even if they were the only one."""

    @property
    def sign(self) -> float:
        """What turns the solver's objective, which is always minimised, into the user's."""
        return self.problem.aims[0].sign if self.problem.aims else 1.0

    @property
    def independent_targets(self) -> int:
        fixed = [target.is_fixed for target in self.problem.targets]
        return independent(self.point.slopes[fixed]).size

    @property
    def degrees_of_freedom(self) -> int:
        return self.point.cells.size - self.independent_targets

    @property
    def shadow_prices(self) -> tuple[Floats, Floats]:
        """Of the targets, and of the instruments' bounds; NaN without an optimum."""
        if self.optimum is None:
            return np.full(self.point.values.size, np.nan), np.full(self.point.cells.size, np.nan)
        return self.sign * self.optimum.target_prices + 0.0, self.sign * self.optimum.instrument_prices + 0.0

    @property
    def binding(self) -> list[int]:
        """The positions of the instruments that a bound holds back."""
        return self.blocked if self.optimum is None else np.flatnonzero(np.abs(self.shadow_prices[1]) > 0).tolist()

    def bound(self, position: int) -> str:
        """An instrument on its bound, in words."""
        instrument, cell = self.problem.instruments.each[position], self.point.cells[position]
        words = {"model": "the limit of what has a meaning", "search": "the end of the search"}
        kind = instrument.bound_at(cell)
        return f"{instrument.label} at {words.get(kind, f'its {kind}')}, {cell:.6g} ({instrument.row.unit})"

    def conflict(self) -> str:
        """Why the targets cannot be met, and how near the instruments can come."""
        targets, instruments = self.problem.targets, self.problem.instruments.each
        wanted = listing((wish(targets[at]) for at in self.conflicts), 12)
        parts = [f"{wanted} cannot be met" + (" together" if len(self.conflicts) > 1 else "")]
        if self.hopeless:
            parts.append(f"Out of reach even alone: {listing(targets[at].reading.label for at in self.hopeless)}")
        if unmoved := [targets[at].reading.label for at in self.conflicts if not self.point.slopes[at].any()]:
            parts.append(f"No instrument moves {listing(unmoved)}")
        fixed = sum(target.is_fixed for target in targets)
        if fixed > max(self.independent_targets, 1):
            parts.append(f"The instruments can set only {self.independent_targets} of the {fixed} values independently")
        parts.append(f"Bounds that bind: {'; '.join(map(self.bound, self.blocked)) or 'none'}")
        cells = (f"{own.label} = {cell:.6g}" for own, cell in zip(instruments, self.point.cells, strict=True))
        reached = (f"{targets[at].reading.label} = {self.point.values[at]:.10g}" for at in self.conflicts)
        return ". ".join(
            [*parts, f"The nearest feasible plan has {listing(cells, 12)}, and gives {listing(reached, 12)}"]
        )


def wish(target: Target) -> str:
    """A target as an equation or an inequality."""
    label = target.reading.label + ("" if target.reading.unit == "level" else f" ({target.reading.unit})")
    if target.is_fixed:
        return f"{label} = {target.lower:.10g}"
    if np.isfinite(target.lower) and np.isfinite(target.upper):
        return f"{target.lower:.10g} <= {label} <= {target.upper:.10g}"
    return f"{label} >= {target.lower:.10g}" if np.isfinite(target.lower) else f"{label} <= {target.upper:.10g}"


def solve_plan(problem: Problem, name: str) -> Outcome:
    """Meet the targets, and use what freedom is left on the aim, or else on changing as little as possible."""
    if len(problem.aims) > 1:
        raise InputError("a plan has one aim at most; make the others bounds, or trace two with modis frontier")
    require_new_names(problem.start.alternatives, [name])
    point = search(problem)
    if not problem.is_met(point):
        return failure(problem, point, name)
    optimum = best(problem, problem.aims[0], feasible=point) if problem.aims else least_change(problem, point)
    sheet = problem.instruments.sheet([name], optimum.point.cells[:, None])
    require_reproduced(problem, sheet, [optimum.point])
    warnings = warnings_about(problem, sheet, [optimum.point])
    if not optimum.is_confirmed:
        warnings.append("the targets are met, but a smaller change may meet them too, so there are no shadow prices")
    return Outcome(problem, optimum.point, optimum, sheet, warnings)


def failure(problem: Problem, point: Point, name: str) -> Outcome:
    """At the least sum of squared misses, the targets that are still missed are the ones in conflict."""
    misses = problem.importance * problem.misses(point.values)
    unmet = np.array([own.miss(value) != 0 for own, value in zip(problem.targets, point.values, strict=True)])
    conflicts = np.flatnonzero(unmet & (np.abs(misses) >= SLIGHT * np.abs(misses[unmet]).max()))
    pulls = (misses * problem.importance)[conflicts, None] * point.slopes[conflicts]
    pulled = np.abs(pulls.sum(axis=0)) > SLIGHT * np.abs(pulls).sum(axis=0)
    pulled &= (point.cells == problem.bounds).any(axis=0)
    point = _least_changed(problem, _within_bounds(problem, point))
    sheet = problem.instruments.sheet([name], point.cells[:, None])
    blocked = np.flatnonzero(pulled & (point.cells == problem.bounds).any(axis=0)).tolist()
    hopeless = [at for at in conflicts.tolist() if 1 < conflicts.size <= MOST_TRIED_ALONE and not _alone(problem, at)]
    warnings = warnings_about(problem, sheet, [point])
    return Outcome(problem, point, None, sheet, warnings, conflicts.tolist(), blocked, hopeless)


def _alone(problem: Problem, position: int) -> bool:
    """Whether one target can be met with no regard to the others."""
    alone = replace(problem, targets=problem.targets[position : position + 1], aims=())
    return alone.is_met(search(alone))


def _within_bounds(problem: Problem, point: Point) -> Point:
    """Where the bounds on results can be kept, the nearest plan keeps them, and only the fixed values give way."""
    fixed = [at for at, target in enumerate(problem.targets) if target.is_fixed]
    bounded = problem.with_ends(dict.fromkeys(fixed, (-np.inf, np.inf)))
    if not fixed or bounded.is_met(point) or not bounded.is_met(inside := nearest(bounded, point)):
        return point
    return optimise(bounded, miss_objective(problem), inside).point


def _least_changed(problem: Problem, point: Point) -> Point:
    """Of the plans that come equally near, the one that changes least."""
    missed = np.flatnonzero(problem.misses(point.values)).tolist()
    return least_change(problem.with_ends({at: (point.values[at],) * 2 for at in missed}), point).point


def require_new_names(sheet: Alternatives, names: Sequence[str]) -> None:
    for name in names:
        if name in sheet.names:
            raise InputError(
                f"the sheet already has an alternative called '{name}'; give the plan another, with name = ..."
            )
        if not name or name != " ".join(name.split()) or name.casefold() in ("variable", "item", "year", "unit"):
            raise InputError(f"name: '{name}' cannot be the heading of an alternative")


def require_reproduced(problem: Problem, sheet: Alternatives, points: Sequence[Point]) -> None:
    """Run the last alternatives of `sheet` as any others, and refuse them unless they are the plans that were found."""
    readings = [target.reading for target in problem.targets]
    values = read(sheet.model, readings, sheet.assumptions.take(slice(-len(points), None)), sheet.names[-1])
    for point, own in zip(points, values.T, strict=True):
        for target, value, found in zip(problem.targets, own, point.values, strict=True):
            if target.miss(value) or not abs(value - found) <= max(target.tolerance, 1e-9 * target.size):
                raise SolveError(
                    f"the sheet does not reproduce the plan: it gives {target.reading.label} = {value:.15g}, "
                    f"where the search found {found:.15g}"
                )


def require_others_unchanged(given: Alternatives, sheet: Alternatives) -> None:
    """Run the given alternatives as `sheet` has them, and refuse it if their totals have moved."""
    kept = sheet.assumptions.take(slice(len(given)))
    before, after = (
        solve(given.model, own, ["total"], given.names.__getitem__).arrays["total"] for own in (given.assumptions, kept)
    )
    sizes = np.maximum(np.abs(before), 1e-3 * np.abs(before).max())
    for case in np.flatnonzero(~(np.abs(after - before) <= 1e-9 * sizes).all(axis=(0, 1))):
        raise SolveError(f"the plan's rows would change the alternative {given.names[case]}")


def warnings_about(problem: Problem, sheet: Alternatives, points: Sequence[Point]) -> list[str]:
    """The sheet's and the engine's warnings about the plans, and what else should be looked at."""
    names = sheet.names[-len(points) :]
    solved = solve(sheet.model, sheet.assumptions.take(slice(-len(points), None)), [], names.__getitem__)
    first = problem.at(np.clip(problem.origin, *problem.bounds))
    moves = np.any([point.slopes.any(axis=0) for point in (first, *points)], axis=0)
    each = zip(problem.instruments.each, np.array([point.cells for point in points]).T, moves, strict=True)
    own = [doubt for instrument, cells, moving in each for doubt in _doubts(problem, instrument, cells, moving)]
    in_levels = [target.reading.figure for target in problem.targets if _rests_on_level(target)]
    return list(dict.fromkeys([*sheet.warnings, *solved.warnings, *own, *balance_notes(sheet.model, in_levels)]))


def _rests_on_level(target: Target) -> bool:
    is_bounded = np.isfinite([target.lower, target.upper]).any()
    return bool(is_bounded and (target.reading.unit != "add" or target.reading.reference is None))


def _doubts(problem: Problem, instrument: Instrument, cells: Floats, moves: bool) -> Iterator[str]:
    if instrument.uneven:
        parts = "years or items" if instrument.row.last_year > instrument.row.year else "items"
        yield (
            f"{problem.start.name} gives the {parts} of {instrument.label} from {instrument.uneven[0]:.6g} to "
            f"{instrument.uneven[1]:.6g} ({instrument.row.unit}), and the plan gives them all one figure"
        )
    if not moves:
        yield f"{instrument.label} moves none of the plan's results"
    if "model" in map(instrument.bound_at, cells):
        yield f"{instrument.label} went as far as it has a meaning; give it a min and a max"
    dust, (lowest, highest) = 1e-9 * instrument.step, instrument.same_sign
    for key, end, crossed in (("min", lowest, cells < lowest - dust), ("max", highest, cells > highest + dust)):
        if crossed.any():
            yield f"the plan turns the sign of {instrument.label}; {key} = {end + 0.0:.10g} would stop it at zero"
