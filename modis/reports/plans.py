"""A plan, the answer to a problem of regime, and a Pareto frontier, as documents."""

from collections.abc import Iterator, Sequence

import numpy as np

from io_tables.table.labels import Floats
from io_tables.table.rounding import sentence
from modis.analyses.planning.outcome import Outcome, wish
from modis.analyses.planning.pareto import Traced
from modis.analyses.planning.problem import Aim, Problem
from modis.analyses.planning.targets import Target
from modis.reports.formats.document import Block, Document, Points, Scatter, Section, Table, TextTable, decimals_for
from modis.reports.formats.records import Records

_COLUMNS = ("Unit", "Start", "Plan", "Min", "Max")
_AXES = {"level": "Level", "pct": "Per cent change", "index": "Index", "add": "Change"}
_DEGENERATE = "More binds than is needed to fix the plan, so these shadow prices are one set of several that fit."


def plan_document(outcome: Outcome, *, point: str | None = None, regime: bool = False) -> Document:
    """With `regime`, the verdict is on whether the instruments reach the `point`, or the targets if there is none."""
    problem, met = outcome.problem, outcome.optimum is not None
    verdict = "The targets are met." if met else "The targets cannot be met. This is the nearest feasible plan."
    if regime:
        goal = "the targets" if point is None else f"the point chosen in {point}"
        verdict = f"Yes: these instruments can reach {goal}." if met else f"No: these instruments cannot reach {goal}."
    blocks: list[Block] = [verdict, _freedom(outcome)]
    if not met:
        blocks += [
            f"In conflict: {'; '.join(wish(problem.targets[at]) for at in outcome.conflicts)}.",
            f"Bounds that bind: {'; '.join(map(outcome.bound, outcome.blocked)) or 'none'}.",
        ]
    blocks += [_instruments(outcome), *_targets(outcome), *_objective(outcome)]
    title = "The problem of regime" if regime else outcome.sheet.names[-1]
    return Document(
        title,
        [Section("Means and ends", blocks)],
        subtitle=f"Starting from {problem.start.label}",
        notes=outcome.sheet.model.notes,
        warnings=outcome.warnings,
    )


def plan_records(outcome: Outcome) -> Records:
    problem, (target_prices, instrument_prices) = outcome.problem, outcome.shadow_prices
    yield "kind", "name", "unit", "start", "plan", "min", "max", "shadow_price"
    for own, cell, price in zip(problem.instruments.each, outcome.point.cells, instrument_prices, strict=True):
        yield "instrument", own.label, own.row.unit, own.start, cell, *_finite(*own.stated), price
    aims = [aim.position for aim in problem.aims]
    for at, target in enumerate(problem.targets):
        figures = target.start, outcome.point.values[at], *_finite(target.lower, target.upper), target_prices[at]
        yield "aim" if at in aims else "target", target.reading.label, target.reading.unit, *figures


def frontier_document(traced: Traced) -> Document:
    problem = traced.problem
    first, second = (problem.targets[aim.position] for aim in problem.aims)
    headings, values = _frontier_figures(traced)
    chart = Scatter(
        _name(first),
        [
            Points("Frontier", values[:, 1], values[:, 0], joined=True),
            Points(problem.start.name, [second.start], [first.start]),
        ],
        x_label=_with_unit(_name(second), second.reading.unit),
        unit=_AXES[first.reading.unit],
        note="On the frontier, one aim can be improved only at the cost of the other.",
    )
    table = Table(
        "Points of the frontier",
        traced.names,
        [*headings[:2], "Trade-off", *headings[3:]],
        values,
        decimals=[decimals_for(column, digits) for column, digits in zip(values.T, _digits(values), strict=True)],
        note=f"The trade-off is the change in {headings[0]} for one more of {headings[1]}.",
    )
    aims = sentence(" and ".join(_pursuit(problem, aim) for aim in problem.aims))
    wishes = [wish(target) for target in problem.targets[:-2]]
    blocks: list[Block] = [aims + (f" Every point has {'; '.join(wishes)}." if wishes else ""), chart, table]
    return Document(
        "Pareto frontier",
        [Section("Frontier", blocks)],
        subtitle=f"Starting from {problem.start.label}",
        notes=traced.sheet.model.notes,
        warnings=traced.warnings,
    )


def frontier_records(traced: Traced) -> Records:
    headings, values = _frontier_figures(traced)
    return [("alternative", *headings), *((name, *row) for name, row in zip(traced.names, values, strict=True))]


def _frontier_figures(traced: Traced) -> tuple[list[str], Floats]:
    """The two aims, the trade-off and the instruments, for each point."""
    problem, aims = traced.problem, [aim.position for aim in traced.problem.aims]
    headings = [_with_unit(problem.targets[at].reading.label, problem.targets[at].reading.unit) for at in aims]
    headings += ["trade_off", *(_with_unit(own.label, own.row.unit) for own in problem.instruments.each)]
    rows = zip(traced.points, traced.trade_offs, strict=True)
    return headings, np.array([[*point.values[aims], trade_off, *point.cells] for point, trade_off in rows])


def _digits(values: Floats) -> list[int]:
    return [6, 6, *[4] * (values.shape[1] - 2)]


def _with_unit(label: str, unit: str) -> str:
    return label if unit == "level" else f"{label} ({unit})"


def _name(target: Target) -> str:
    figure = target.reading.figure
    return target.reading.label.replace(figure.key, figure.name, 1)


def _pursuit(problem: Problem, aim: Aim) -> str:
    return f"make {problem.targets[aim.position].reading.label} as {'low' if aim.sign > 0 else 'high'} as possible"


def _counted(count: int, one: str, many: str = "") -> str:
    return f"{count} {one if count == 1 else many or one + 's'}"


def _freedom(outcome: Outcome) -> str:
    problem, left, independent = outcome.problem, outcome.degrees_of_freedom, outcome.independent_targets
    fixed = sum(target.is_fixed for target in problem.targets)
    bounded = len(problem.targets) - len(problem.aims) - fixed
    text = f"{_counted(outcome.point.cells.size, 'instrument')} and {_counted(fixed, 'fixed target')}"
    text += f" ({independent} that the instruments can set independently)" if independent < fixed else ""
    text += f" leave {_counted(left, 'degree of freedom', 'degrees of freedom')}"
    text += f", under bounds on {_counted(bounded, 'result')}." if bounded else "."
    if left and outcome.optimum is not None:
        use = _pursuit(problem, problem.aims[0]) if problem.aims else "make the weighted change as small as possible"
        text += f" {'It is' if left == 1 else 'They are'} used to {use}."
    return text


def _finite(*values: float) -> list[float]:
    return [value if np.isfinite(value) else np.nan for value in values]


def _shown(values: Sequence[float], digits: int, dust: float = 0.0) -> list[float]:
    """Without what floating point leaves of a zero."""
    return [0.0 if abs(value) <= dust else float(_rounded(value, digits)) for value in _finite(*values)]


def _rounded(value: float, digits: int) -> str:
    """To significant digits, but with all those of the whole part, so that no zeros are made up."""
    return f"{value:.0f}" if abs(value) >= 10 ** (digits - 1) else f"{value:.{digits}g}"


def _instruments(outcome: Outcome) -> TextTable:
    each = zip(outcome.problem.instruments.each, outcome.point.cells, outcome.shadow_prices[1], strict=True)
    rows: list[list[str | float]] = [
        [own.label, own.row.unit, *_shown([own.start, cell, *own.stated], 8, 1e-10 * own.step), _price(price)]
        for own, cell, price in each
    ]
    if outcome.optimum is None:
        return TextTable("Instruments", ["Instrument", *_COLUMNS], [row[:-1] for row in rows])
    return TextTable("Instruments", ["Instrument", *_COLUMNS, "Shadow price"], rows)


def _price(price: float) -> float:
    return float(f"{price or np.nan:.5g}")


def _targets(outcome: Outcome) -> Iterator[TextTable]:
    problem, met = outcome.problem, outcome.optimum is not None
    rows: list[list[str | float]] = []
    for at, target in enumerate(problem.targets[: len(problem.targets) - len(problem.aims)]):
        value = outcome.point.values[at]
        figures = _shown([target.start, value, target.lower, target.upper], 10, target.rounding)
        last = outcome.shadow_prices[0][at] if met else target.miss(value)
        rows.append([target.reading.label, target.reading.unit, *figures, _price(last)])
    if rows:
        yield TextTable("Targets", ["Target", *_COLUMNS, "Shadow price" if met else "Miss"], rows)


def _objective(outcome: Outcome) -> Iterator[str]:
    if outcome.optimum is None:
        return
    problem, value = outcome.problem, outcome.sign * outcome.optimum.value
    if problem.aims:
        aim = problem.targets[problem.aims[0].position]
        subject = _with_unit(aim.reading.label, aim.reading.unit)
        text = f"The aim, {subject}, goes from {_rounded(aim.start, 8)} to {_rounded(value, 8)}."
    else:
        subject, text = (
            "that sum",
            f"The weighted sum of squared changes, in per cent or points, is {_rounded(value, 6)}.",
        )
    yield f"{text} A shadow price is the change in {subject} for each unit that the value or bound is raised."
    if outcome.optimum.is_degenerate:
        yield _DEGENERATE
