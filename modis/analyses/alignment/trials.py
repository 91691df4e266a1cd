"""One year of the first alternative, solved for many moves of the residuals at once."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from io_tables.table.labels import Floats
from modis.analyses.alignment.readings import Readings
from modis.analyses.alignment.residuals import POSITIVE, Residual
from modis.engine import Assumptions, Measures, Values

STEP = 1e-4
"""For slopes. Taken to both sides, it leaves them an error of about 1e-8."""
MOST_CASES = 1024


def paths_of(assumptions: Assumptions, variable: str) -> Floats:
    """Items × years × (alternatives or 1), before measures and responses."""
    own = assumptions.values[variable]
    return own.factor[:, None, None] * (own.measures.path if own.measures else own.paths)[own.slot]


def as_reference(assumptions: Assumptions) -> Assumptions:
    """One alternative, to be solved as the first in a sheet is, also when its assumptions are moved."""
    if assumptions.scope.structure.spec.responses.relative_to != "reference":
        return assumptions
    return replace(assumptions.without_responses(), reference=replace(assumptions, reference=None))


class Trials:
    """The last year of `assumptions` is the one that is moved. Moves are residuals × cases."""

    def __init__(self, assumptions: Assumptions, residuals: Sequence[Residual], readings: Readings, name: str) -> None:
        if not assumptions.scope.structure.links_years:
            assumptions = assumptions.take(years=[len(assumptions.years) - 1])
        self._assumptions, self._readings, self._name = as_reference(assumptions), readings, name
        cells = defaultdict(list)
        for number, own in enumerate(residuals):
            cells[own.variable].append((own.covered, np.full(own.covered.size, number), own.scale))
        self._spreads = {}
        for variable, own_cells in cells.items():
            items, numbers, scales = map(np.concatenate, zip(*own_cells, strict=True))
            shape = (len(assumptions.scope.items[variable].codes), len(residuals))
            self._spreads[variable] = sparse.csr_array((scales, (items, numbers)), shape=shape)

    def values(self, moves: Floats) -> Floats:
        """Readings × cases."""
        blocks = np.array_split(moves, -(-moves.shape[1] // MOST_CASES), axis=1)
        return np.hstack([self._readings.solve(self._moved(block), self._name)[:, -1] for block in blocks])

    def slopes(self, move: Floats, directions: Floats, *, roughly: bool = False) -> Floats:
        """Readings × directions. Taken `roughly`, to one side, they cost half as much and have four digits."""
        if roughly:
            values = self.values(move[:, None] + STEP * np.pad(directions, ((0, 0), (1, 0))))
            return (values[:, 1:] - values[:, :1]) / STEP
        up, down = np.hsplit(self.values(move[:, None] + STEP * np.hstack([directions, -directions])), 2)
        return (up - down) / (2 * STEP)

    def paths(self, moves: Floats) -> dict[str, Floats]:
        """Items × cases, for each assumption that is moved at all."""
        found = {}
        for variable, spread in self._spreads.items():
            if (change := spread @ moves).any():
                path = paths_of(self._assumptions, variable)[:, -1]
                if variable == "profit_share":  # profit over wages is moved, so that the share never passes 1
                    odds = path / (1 - path) + change * (1 + np.abs(path / (1 - path))) / 10
                    found[variable] = np.where(change == 0, path, odds / (1 + odds))
                else:
                    found[variable] = path * np.exp(change) if variable in POSITIVE else path + change
        return found

    def _moved(self, moves: Floats) -> Assumptions:
        assumptions, count = self._assumptions, moves.shape[1]
        values = dict(assumptions.values)
        for variable, last in self.paths(moves).items():
            own, before = values[variable], paths_of(assumptions, variable)
            path = np.repeat(before, count, axis=2)
            path[:, -1] = last
            level, measures = path, None
            if own.measures:
                measures = Measures(path, np.repeat(own.measures.times[own.slot], count, axis=2))
                level = assumptions.levels(variable) + (path - before) * measures.times
            values[variable] = Values(np.arange(len(path)), np.ones(len(path)), level, measures)
        return replace(assumptions, count=count, values=values)
