"""Why two alternatives, or two years, differ: the difference split by assumption, or by response."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from io_tables.shared.errors import InputError, unknown
from io_tables.table.labels import Floats
from modis.analyses.cases import Case, as_alternatives, choose_case, warn
from modis.analyses.causes.differing_assumptions import Cause, Way, way_between, way_to_responses
from modis.analyses.causes.integral import settled_parts
from modis.analyses.figures import Figures, choose_figures
from modis.engine import EVERYTHING, NOISE, VARIABLES, Alternatives, Assumptions, needs_reference

if TYPE_CHECKING:
    import pandas as pd

STATIC = Cause("static", EVERYTHING, np.zeros(0, dtype=np.intp), False)
"""The difference when all responses are off."""
CARRIED_OVER = replace(STATIC, variable="carried_over")
"""What would have changed from one year to another if the assumptions had stood still."""
Parts = Iterator[tuple[Cause, Floats]]


@dataclass(frozen=True, eq=False)
class Explanation:
    """`parts` has a row for each variable and item of the sheet, and a column for each result.

    Its columns sum to `end` − `start`, the results in the two cases; those two are named after the cases.
    """

    parts: pd.DataFrame
    start: pd.Series
    end: pd.Series


def explain(
    alternatives: Alternatives,
    *,
    alternative: str | None = None,
    against: str | None = None,
    year: int | str | None = None,
    since: int | str | None = None,
    results: Iterable[str] | None = None,
    by: str = "assumption",
) -> Explanation:
    """Split the difference in `results` between two cases `by` "assumption", or by "response".

    The end is one `alternative` (by default the first) in one `year` (by default the last). The start is the
    alternative it is set `against` (by default the first) in the same year; or, with `since`, the alternative itself
    in that year, which may be "base". An alternative set against itself is explained since the year before.
    """
    import pandas as pd

    split = split_difference(
        *choose_ends(as_alternatives(alternatives), alternative, against, year, since), results, by
    )
    warn(split.warnings)
    keys = pd.Index(split.figures.keys, name="result")
    rows = [[cause.variable for cause in split.causes], [cause.item for cause in split.causes]]
    return Explanation(
        pd.DataFrame(split.parts, pd.MultiIndex.from_arrays(rows, names=["variable", "item"]), keys),
        pd.Series(split.before, keys, name=split.start.label),
        pd.Series(split.after, keys, name=split.end.label),
    )


@dataclass(frozen=True)
class Split:
    start: Case
    end: Case
    figures: Figures
    before: Floats
    after: Floats
    causes: tuple[Cause, ...]
    parts: Floats
    """Causes × figures."""
    by: str
    warnings: tuple[str, ...]


def choose_ends(
    sheet: Alternatives, alternative: str | None, against: str | None, year: int | str | None, since: int | str | None
) -> tuple[Case, Case]:
    """The start and the end, as `explain` describes them."""
    end = choose_case(sheet, alternative, year)
    if since is not None:
        return choose_case(sheet, alternative if against is None else against, since), end
    start = choose_case(sheet, against, year)
    if end.year is None:
        raise InputError("in the base year nothing has changed yet, so there is no difference to explain")
    if start.position == end.position:
        start = Case(sheet, end.position, max((own for own in sheet.years if own < end.year), default=None))
    return start, end


def split_difference(start: Case, end: Case, results: Iterable[str] | None, by: str = "assumption") -> Split:
    """The split behind `explain`."""
    if by not in (splits := {"assumption": _by_assumption, "response": _by_response}):
        raise unknown("thing to split by", str(by), splits)
    figures, doubts, levels = choose_figures(end.alternatives.model, results), [*end.alternatives.warnings], []
    for case in (start, end):
        values, found = figures.solve(case.assumptions(), [case.name].__getitem__)
        levels.append(values[:, -1, 0])
        doubts += found
    causes, parts = _merged(splits[by](start, end, figures), len(figures.each))
    return Split(start, end, figures, levels[0], levels[1], causes, parts, by, tuple(dict.fromkeys(doubts)))


def _by_assumption(start: Case, end: Case, figures: Figures) -> Parts:
    """Where the yardstick is the reference, it moves from year to year. The way then goes by the reference itself."""
    if start.year == end.year or not needs_reference(figures.model):
        yield from _leg(start, end, figures)
        return
    start, end = _after_yardstick(start, end)
    first, last = replace(start, position=0), replace(end, position=0)
    yield from _leg(start, first, figures)
    yield from _leg(first, last, figures, responses=False)
    yield from _leg(last, end, figures)


def _after_yardstick(start: Case, end: Case) -> tuple[Case, Case]:
    """The same two cases, in a sheet whose first alternative is the yardstick."""
    sheet = end.alternatives
    if sheet.reference is None:
        return start, end
    rows = [row.with_values([row.values[0], np.nan, np.nan]) for row in sheet.reference]
    rows += [row.with_values([np.nan, start.cell(row), end.cell(row)]) for row in sheet.changes]
    three = Alternatives(sheet.model, ["the reference", f"{start.name} (start)", f"{end.name} (end)"], rows)
    return Case(three, 1, start.year), Case(three, 2, end.year)


def _leg(start: Case, end: Case, figures: Figures, responses: bool = True) -> Parts:
    if start == end:
        return
    way = way_between(start, end, responses)
    before, after = _ends(way, figures, start.name, end.name)
    yield from zip(way.causes, settled_parts(way, figures, before, after), strict=True)
    if start.year != end.year:
        earlier = min(start, end, key=lambda case: case.calendar_year)
        level = _level(figures, earlier.assumptions(), earlier.name)
        carried = before - level if earlier is start else level - after
        if figures.model.structure.links_years or (np.abs(carried) > NOISE * figures.sizes(level)).any():
            yield CARRIED_OVER, carried


def _by_response(start: Case, end: Case, figures: Figures) -> Parts:
    """In each case all responses are turned up together from nothing. A part is the end's less the start's."""
    for case, sign in ((end, 1), (start, -1)):
        way = way_to_responses(case)
        static, whole = _ends(way, figures, f"{case.name} without responses", case.name)
        yield STATIC, sign * static
        if case.year is not None and not _is_yardstick(case):
            yield from zip(way.causes, sign * settled_parts(way, figures, static, whole), strict=True)


def _is_yardstick(case: Case) -> bool:
    return needs_reference(case.alternatives.model) and case.alternatives.reference is None and not case.position


def _ends(way: Way, figures: Figures, first: str, last: str) -> tuple[Floats, Floats]:
    return _level(figures, way.start, first), _level(figures, way.end, last)


def _level(figures: Figures, assumptions: Assumptions, name: str) -> Floats:
    return figures.solve(assumptions, lambda _: name)[0][:, -1, 0]


def _merged(found: Parts, width: int) -> tuple[tuple[Cause, ...], Floats]:
    """One part for each variable and item, in the order of the variables."""
    merged: dict[tuple[str, str], tuple[Cause, Floats]] = {}
    for cause, part in found:
        earlier, so_far = merged.get((cause.variable, cause.item), (cause, np.zeros(width)))
        merged[cause.variable, cause.item] = earlier if earlier.is_rest else cause, so_far + part
    order = (STATIC.variable, *VARIABLES, CARRIED_OVER.variable)
    lines = sorted(merged.values(), key=lambda line: order.index(line[0].variable))
    return tuple(cause for cause, _ in lines), np.array([part for _, part in lines]).reshape(len(lines), width)
