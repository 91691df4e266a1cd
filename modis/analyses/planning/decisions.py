"""Frisch's decision model (section II): the planner states the ends, and the model finds the means."""

from itertools import count

from io_tables.shared.errors import InputError, located
from modis.analyses.cases import warn
from modis.analyses.planning.answers import Frontier, Plan, conflict_error
from modis.analyses.planning.nearest import search
from modis.analyses.planning.outcome import Outcome, failure, solve_plan
from modis.analyses.planning.pareto import Traced, require_two_aims, trace_frontier
from modis.analyses.planning.problem import build_problem
from modis.analyses.planning.spec import PlanSource, place_of, read_spec
from modis.engine import Alternatives


def plan(alternatives: Alternatives, source: PlanSource, /) -> Plan:
    """Solve a plan file, or a dictionary with its keys. Raises `PlanConflict` if the targets cannot be met."""
    outcome = find_plan(alternatives, source)
    if outcome.optimum is None:
        with located(place_of(source)):
            raise conflict_error(outcome)
    warn(outcome.warnings)
    return Plan(outcome)


def regime(alternatives: Alternatives, source: PlanSource, /) -> Plan:
    """The problem of regime: `met` says whether the instruments can reach the point, and the rest how nearly."""
    outcome = find_regime(alternatives, source)
    warn(outcome.warnings)
    return Plan(outcome)


def frontier(alternatives: Alternatives, source: PlanSource, /, *, points: int = 11) -> Frontier:
    """The Pareto frontier of a plan file's two aims, under its targets. Raises `PlanConflict` as `plan` does."""
    traced = find_frontier(alternatives, source, points)
    warn(traced.warnings)
    return Frontier(traced)


def find_plan(sheet: Alternatives, source: PlanSource) -> Outcome:
    spec = read_spec(source)
    with located(place_of(source)):
        return solve_plan(build_problem(sheet, spec), spec.name)


def find_regime(sheet: Alternatives, source: PlanSource) -> Outcome:
    """The answer is not meant to be kept, so its name gives way to any that the sheet has."""
    spec = read_spec(source)
    with located(place_of(source)):
        problem = build_problem(sheet, spec)
        if problem.aims:
            raise InputError('name the alternative that holds the chosen point, as in point = "Plan"')
        names = ("Regime" if number == 1 else f"Regime {number}" for number in count(1))
        return solve_plan(problem, next(name for name in names if name not in sheet.names))


def find_frontier(sheet: Alternatives, source: PlanSource, points: int) -> Traced:
    spec = read_spec(source)
    with located(place_of(source)):
        problem = build_problem(sheet, spec)
        require_two_aims(problem, points)
        feasible = search(problem)
        if not problem.is_met(feasible):
            raise conflict_error(failure(problem, feasible, f"{spec.name}, nearest"))
        return trace_frontier(problem, feasible, points, spec.name)
