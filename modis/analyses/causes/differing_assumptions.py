"""The assumptions in which two cases differ, sorted under the rows of the sheet that made them differ."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from io_tables.table.labels import Floats, Positions
from modis.analyses.cases import Case
from modis.analyses.responses import measures_of, responses_on, with_parts
from modis.engine import EVERYTHING, MEASURES, VARIABLES, Assumptions, Change, Values


@dataclass(frozen=True)
class Cause:
    variable: str
    item: str
    slots: Positions
    """The paths of the variable that it moves; no two causes share one."""
    is_rest: bool
    """Whether some of what `item` covers has gone to a narrower cause."""


@dataclass(frozen=True)
class Way:
    """The straight line from one path of assumptions to another, over the same years and with the same yardstick."""

    start: Assumptions
    end: Assumptions
    causes: tuple[Cause, ...]

    @cached_property
    def _owners(self) -> dict[str, Positions]:
        """For each variable that moves, the cause of each slot. One that has none is the same at both ends."""
        owners = {own.variable: np.zeros(len(self.start.values[own.variable].paths), np.intp) for own in self.causes}
        for at, cause in enumerate(self.causes):
            owners[cause.variable][cause.slots] = at
        return owners

    def at(self, progress: Floats) -> Assumptions:
        """The assumptions when each cause has gone some of its way, from 0 to 1: causes × cases."""
        values = dict(self.start.values)
        for variable, owner in self._owners.items():
            first, last, gone = values[variable], self.end.values[variable], progress[owner][:, None]
            paths = gone * (last.paths - first.paths)
            paths += first.paths
            values[variable] = Values(first.slot, first.factor, paths)
            if first.measures or last.measures:
                ends = zip(measures_of(first), measures_of(last), strict=True)
                values[variable] = with_parts(first, paths, *(old + gone * (new - old) for old, new in ends))
        return replace(self.end, count=progress.shape[1], values=values)


def way_between(start: Case, end: Case, responses: bool = True) -> Way:
    """Both cases belong to the same alternatives. The earlier one is held as it is until the year of the later."""
    first, last = start.assumptions(), end.assumptions()
    later = first if start.calendar_year > end.calendar_year else last
    first, last = (_held(own if responses else own.without_responses(), later) for own in (first, last))
    causes: list[Cause] = []
    for variable in VARIABLES:
        ends = zip(
            *((own.paths, *measures_of(own)) for own in (first.values[variable], last.values[variable])), strict=True
        )
        differs = np.any([old != new for old, new in ends], axis=(0, 2, 3))
        causes += _causes(variable, differs, start, end) if differs.any() else ()
    return Way(first, last, tuple(causes))


def way_to_responses(case: Case) -> Way:
    """From a case as it was typed to the same with its responses, each of which is a cause."""
    whole = case.assumptions()
    names = whole.scope.items["response"].codes
    causes = tuple(Cause("response", names[at], np.array([at]), False) for at in responses_on(whole))
    return Way(whole.without_responses(), whole.replace(response=whole.levels("response")), causes)


def _held(own: Assumptions, later: Assumptions) -> Assumptions:
    """In the years of `later`. Those that come after its own last have the levels of that."""
    years = np.minimum(np.arange(len(later.years)), len(own.years) - 1)
    return replace(later, values={name: old.mapped(lambda paths: paths[:, years]) for name, old in own.values.items()})


def _causes(variable: str, differs: np.ndarray, start: Case, end: Case) -> list[Cause]:
    """Each path that differs goes to the narrowest row that acts on it in one case otherwise than in the other."""
    assumptions = end.alternatives.assumptions
    rows = [change for change in end.alternatives.changes if change.variable == variable]
    items = [row.item or EVERYTHING for row in rows]
    covered = [assumptions.scope.select(variable, row.item, row.unit) for row in rows]
    slots = [np.unique(assumptions.values[variable].slot[own]) for own in covered]
    unlike, owner = list(_unlike(rows, slots, differs.size, (start, end))), np.full(differs.size, -1)
    numbers = {item: number for number, item in enumerate(dict.fromkeys(items))}
    for at in sorted(range(len(rows)), key=lambda at: (-covered[at].size, items[at])):
        owner[unlike[at][differs[unlike[at]]]] = numbers[items[at]]
    return [
        Cause(variable, item, mine, bool((differs[own] & (owner[own] != numbers[item])).any()))
        for item, own in dict(zip(items, slots, strict=True)).items()
        if (mine := np.flatnonzero(owner == numbers[item])).size
    ]


def _unlike(rows: Sequence[Change], slots: Sequence[Positions], size: int, ends: Sequence[Case]) -> Iterator[Positions]:
    """For each row, the slots that it treats otherwise in the one case than in the other."""
    years = {year: position for position, year in enumerate(ends[0].alternatives.years)}
    acting = np.full((2, len(years), size), -1)
    cells = np.zeros(acting.shape)
    measures: dict[tuple[str, str], list[list[tuple[int, float]]]] = defaultdict(lambda: [[], []])
    for side, case in enumerate(ends):
        for at, row in enumerate(rows):
            if np.isnan(cell := case.cell(row)):
                continue
            if row.unit not in MEASURES:
                acting[side, years[row.year], slots[at]], cells[side, years[row.year], slots[at]] = at, cell
            elif cell:
                held = _years_held(row, case, max(end.calendar_year for end in ends))
                measures[row.item, row.unit][side] += [(year, cell) for year in held]
    differ = (acting[0] != acting[1]) | (cells[0] != cells[1])
    for at, (row, own) in enumerate(zip(rows, slots, strict=True)):
        if row.unit in MEASURES:
            first, last = map(sorted, measures[row.item, row.unit])
            yield own if first != last else own[:0]
        else:
            yield own[differ[years[row.year], own] & (acting[:, years[row.year], own] == at).any(axis=0)]


def _years_held(measure: Change, case: Case, last: int) -> Sequence[int]:
    """The years of the way in which a measure stands, when its case is held until `last`."""
    if case.alternatives.model.structure.links_years:
        return range(measure.year, (last if measure.year == case.year else measure.year) + 1)
    return [last] * (measure.year == case.year)
