"""The assumptions in which two cases differ, sorted under the rows of the sheet that made them differ."""

from dataclasses import dataclass

import numpy as np

from io_tables.table.labels import Floats, Positions
from modis.analyses.cases import Case
from modis.engine import EVERYTHING, VARIABLES, Assumptions, Values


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
    """The straight line from one case's assumptions to another's."""

    start: Assumptions
    end: Assumptions
    causes: tuple[Cause, ...]

    def at(self, progress: Floats) -> Assumptions:
        """The assumptions when each cause has gone some of its way, from 0 to 1: causes × cases."""
        values = dict(self.start.values)
        for variable in {cause.variable for cause in self.causes}:
            first, last = self.start.values[variable], self.end.values[variable]
            gone = np.zeros((len(first.paths), 1, progress.shape[1]))
            for cause, own in zip(self.causes, progress, strict=True):
                if cause.variable == variable:
                    gone[cause.slots, 0] = own
            values[variable] = Values(first.slot, first.factor, first.paths + gone * (last.paths - first.paths))
        return Assumptions(self.end.scope, self.end.years, progress.shape[1], values)


def way_between(start: Case, end: Case) -> Way:
    """Both cases belong to the same alternatives."""
    first, last = start.assumptions(), end.assumptions()
    causes: list[Cause] = []
    for variable in VARIABLES:
        differs = (first.values[variable].paths != last.values[variable].paths)[:, 0, 0]
        causes += _causes(variable, differs, start, end) if differs.any() else ()
    return Way(first, last, tuple(causes))


def _causes(variable: str, differs: np.ndarray, start: Case, end: Case) -> list[Cause]:
    """Each path that differs goes to the narrowest row that acts on it in one case otherwise than in the other."""
    assumptions = end.alternatives.assumptions
    rows = [change for change in end.alternatives.changes if change.variable == variable]
    items = [row.item or EVERYTHING for row in rows]
    covered = [assumptions.scope.select(variable, row.item, row.unit) for row in rows]
    slots = [np.unique(assumptions.values[variable].slot[own]) for own in covered]
    years = {year: position for position, year in enumerate(assumptions.years)}
    acting = np.full((2, len(years), differs.size), -1)
    cells = np.zeros(acting.shape)
    for side, case in enumerate((start, end)):
        for at, row in enumerate(rows):
            if not np.isnan(cell := case.cell(row)):
                acting[side, years[row.year], slots[at]], cells[side, years[row.year], slots[at]] = at, cell
    unlike = (acting[0] != acting[1]) | (cells[0] != cells[1])
    owner = np.full(differs.size, "", dtype=object)
    for at in sorted(range(len(rows)), key=lambda at: (-covered[at].size, items[at])):
        owner[differs & (unlike & (acting == at)).any(axis=(0, 1))] = items[at]
    return [
        Cause(variable, item, np.flatnonzero(owner == item), bool((differs & (owner != item))[own].any()))
        for item, own in dict(zip(items, slots, strict=True)).items()
        if (owner == item).any()
    ]
