"""Warnings about responses that have left the range in which they make sense."""

from collections.abc import Iterable, Iterator

import numpy as np

from io_tables.table.labels import Floats
from modis.engine.assumptions.levels import Assumptions, Given
from modis.engine.equations import trade
from modis.engine.equations.negative_results import STATED, Finding
from modis.engine.equations.responses import EXPORTS, IMPORTS
from modis.engine.equations.system import Solution

SMALLEST_MOVE = 1e-7
"""Of a figure's size. Less may be rounding."""
WIDER, WIDER_SWINGS = 1.02, 3
"""So many swings in a row, each so much wider than the one before, make a path unstable."""
FASTER, FASTER_YEARS = 1.25, 5
"""And so do so many years in a row in which it moves so much further than in the year before, at a rate that
has steadied. A path that merely bends, as a stock does that a growing flow feeds, has a rate that keeps falling."""
MOVED = 0.01
"""Import prices have moved once their mean is so far from the yardstick's."""


class Swings:
    """Watches what the responses with a delay pass on from year to year. Each case is named once for each."""

    def __init__(self) -> None:
        self._watched: dict[str, _Watched] = {}

    def findings(self, series: Iterable[tuple[str, Floats]], start: int, given: Given) -> Iterator[Finding]:
        for label, value in series:
            value = np.broadcast_to(value, given.count)
            cases = self._watched.setdefault(label, _Watched(given.count)).newly_unstable(value)
            if cases.size:
                subject = f"the path is unstable: {label} swings ever wider, or runs away ever faster{STATED}"
                yield Finding(subject, start + cases, value[cases], given.year)


class _Watched:
    def __init__(self, count: int) -> None:
        self._value, self._step, self._swing, self._last_swing, self._wider, self._faster, self._rate = np.zeros(
            (7, count)
        )
        self._named = np.zeros(count, dtype=bool)

    def newly_unstable(self, value: Floats) -> np.ndarray:
        step = np.where(np.abs(value - self._value) > SMALLEST_MOVE, value - self._value, 0.0)
        turns = step * self._swing < 0
        self._wider = np.where(turns, (self._wider + 1) * self._is_wider(), self._wider)
        self._last_swing = np.where(turns, self._swing, self._last_swing)
        self._swing = np.where(turns, step, self._swing + step)
        rate = np.divide(step, self._step, out=np.zeros_like(step), where=self._step != 0)
        self._faster = (self._faster + 1) * (rate > FASTER)
        runs_away = (self._faster >= FASTER_YEARS) & (self._rate - rate < (rate - 1) / 10)
        self._value, self._step, self._rate = value, step, rate
        unstable = ((self._wider + 1) * self._is_wider() >= WIDER_SWINGS) | runs_away
        cases = np.flatnonzero(unstable & ~self._named)
        self._named |= unstable
        return cases

    def _is_wider(self) -> np.ndarray:
        return (self._last_swing != 0) & (np.abs(self._swing) > WIDER * np.abs(self._last_swing))


def cheaper_by_dearer_imports(solution: Solution, start: int) -> Iterator[Finding]:
    given, scope, ratio = solution.given, solution.scope, solution.import_ratio
    if ratio is None:
        return
    elasticity = given.response[IMPORTS] * given.import_elasticity
    perverse, ratio = np.broadcast_arrays(
        trade.lowers_costs(scope, given, solution.prices.value, ratio, elasticity), ratio
    )
    for place in np.flatnonzero(perverse.any(axis=1)).tolist():
        cases, code = np.flatnonzero(perverse[place]), scope.items["import_share"].codes[place]
        subject = (
            f"the import share of {code} has shifted so far that dearer imports lower its buyers' costs; "
            "import_elasticity is too high for so large a change in prices. Imports over home deliveries are, as a "
            f"multiple of the table's{STATED}"
        )
        yield Finding(subject, start + cases, ratio[place, cases], given.year)


def still_world_prices(assumptions: Assumptions) -> Iterator[str]:
    """Exports answer to `world_price`. If import prices move and that does not, it has most likely been forgotten."""
    scope, values = assumptions.scope, assumptions.values
    if not values["export_elasticity"].is_ever_on() or not values["response"].is_ever_on(EXPORTS):
        return
    if any(link.variable == "world_price" for link in scope.structure.spec.link):
        return
    weights, prices = np.abs(scope.imports.coefficients @ scope.structure.base.activity[:, 0]), values["import_price"]
    by_slot = np.bincount(prices.slot, weights, len(prices.paths)) / (weights.sum() or 1)
    mean = np.tensordot(by_slot, prices.paths, 1) if weights.any() else np.ones((1, 1))
    world = values["world_price"].paths
    moved = (np.abs(mean / (mean[:, :1] if assumptions.reference else 1) - 1) > MOVED).any(axis=0)
    if (moved & (world == 1).all(axis=(0, 1))).any():
        yield (
            "import prices move, but world_price stays at the base year's, and exports answer to it. They then lose or "
            "gain as if competitors' prices stood still; add a row for world_price"
        )
