"""One instrument: where it starts, how far it has a meaning, and what a small step in it is."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from io_tables.shared.errors import InputError
from io_tables.table.labels import Floats, Positions
from modis.analyses.planning.spec import InstrumentSpec, limits, require_weight
from modis.engine import ABSOLUTE_UNITS, FRACTIONS, INDICES, VOLUMES, Change, Scope

LOWEST_INDEX = 0.001
"""A wage, a price or a productivity must stay above zero, and this is as near as a plan may take it."""
HIGHEST_FRACTION = 0.999
NEXT_TO_NOTHING = 1e-3
"""An amount below this share of the average column total is no measure for a change in it."""
FARTHEST = 1e5
"""How many steps an instrument with no bound may move, which is a thousand times its size."""
_RANGES = {
    **dict.fromkeys(INDICES, (LOWEST_INDEX, np.inf)),
    **dict.fromkeys(FRACTIONS, (-HIGHEST_FRACTION, HIGHEST_FRACTION)),
    **dict.fromkeys(VOLUMES, (0.0, np.inf)),
    **dict.fromkeys(("margin", "consumption_shift", "residual_demand"), (-np.inf, np.inf)),
    **dict.fromkeys(("import_elasticity", "export_elasticity"), (0.0, np.inf)),
    "profit_share": (-np.inf, HIGHEST_FRACTION),
    "tariff": (-HIGHEST_FRACTION, np.inf),
    "vat_exempt": (0.0, 1.0),
}
"""The levels that have a meaning."""


@dataclass(frozen=True)
class Instrument:
    """All figures are cells of the sheet, in the row's unit."""

    row: Change
    label: str
    covered: Positions
    start: float
    stated: tuple[float, float]
    """The plan file's min and max."""
    meaningful: tuple[float, float]
    """What the model allows."""
    same_sign: tuple[float, float]
    """Beyond these a tax becomes a subsidy, a margin a loss or a transfer a payment, or the other way round."""
    step: float
    """A change of one per cent, or of one percentage point."""
    weight: float
    uneven: tuple[float, float] | None
    """The lowest and highest of the items' own cells, if the starting alternative treats them differently."""

    @property
    def bounds(self) -> tuple[float, float]:
        """Always finite: where neither the plan file nor the model sets a bound, the search has one of its own."""
        lower, upper = max(self.stated[0], self.meaningful[0]), min(self.stated[1], self.meaningful[1])
        centre, reach = min(max(self.start, lower), upper), FARTHEST * self.step
        return lower if np.isfinite(lower) else centre - reach, upper if np.isfinite(upper) else centre + reach

    def bound_at(self, cell: float) -> str:
        """Which bound `cell` is on: "min", "max", "model" or "search"; or none."""
        if cell not in self.bounds:
            return ""
        if cell in self.stated:
            return "min" if cell == self.stated[0] else "max"
        return "model" if cell in self.meaningful else "search"


class Reach(NamedTuple):
    """What an instrument does in one year: each of `items` has `level`, and gets origin + slope × cell."""

    items: Positions
    level: Floats
    origin: Floats
    slope: Floats

    @property
    def start(self) -> float:
        return float(np.average((self.level - self.origin) / self.slope, weights=np.abs(self.slope)))


def instrument(scope: Scope, spec: InstrumentSpec, row: Change, years: Sequence[Reach], dated: bool) -> Instrument:
    """Over several `years`, its limits are those of each year with the others as they start."""
    whole = Reach(*map(np.concatenate, zip(*years, strict=True)))
    own, level, origin, slope = whole
    cells, start, step = (level - origin) / slope, whole.start, _step(scope, row, years[0])
    start = rounded if abs((rounded := float(f"{start:.10g}")) - start) < 1e-11 * step else start
    stated, meaningful = limits(spec.min, spec.max), _cells_within(*_meaningful(scope, row, own, level), origin, slope)
    sign = np.sign(level) * (row.variable not in VOLUMES)
    same_sign = _cells_within(np.where(sign > 0, 0, -np.inf), np.where(sign < 0, 0, np.inf), origin, slope)
    if max(stated[0], meaningful[0]) > min(stated[1], meaningful[1]):
        raise InputError(
            f"min and max leave no room: in the unit {row.unit}, {row.variable} has a meaning only from "
            f"{meaningful[0]:.6g} to {meaningful[1]:.6g}"
        )
    label = " ".join(filter(None, (row.variable, row.item, str(row.period) if dated else "")))
    uneven = (cells.min(), cells.max()) if np.ptp(cells) > 1e-8 * step else None
    covered, weight = scope.select(row.variable, row.item, row.unit), require_weight(spec.weight)
    return Instrument(row, label, covered, start + 0.0, stated, meaningful, same_sign, step, weight, uneven)


def usual_size(scope: Scope, variable: str, items: Positions) -> float:
    """For what may be zero: an average column's total for an amount, a levy that would raise as much, or else 1."""
    base = scope.structure.base
    average = float(np.abs(base.volume).mean())
    if variable == "levy":
        return average / (float(np.abs(scope.extra.coefficients @ base.activity)[items].sum()) or average)
    return average if scope.items[variable].additive[items].any() else 1.0


def _step(scope: Scope, row: Change, reach: Reach) -> float:
    if row.unit not in ABSOLUTE_UNITS:
        return 1.0
    usual = usual_size(scope, row.variable, reach.items)
    if row.variable != "levy" and not scope.items[row.variable].additive[reach.items].any():
        return 0.01
    size, slope = np.abs(reach.level).sum(), np.abs(reach.slope).sum()
    if row.variable == "levy":
        size, slope = np.abs(reach.level).max(), 1.0
    return float(0.01 * (size if size > NEXT_TO_NOTHING * usual else usual) / slope)


def _meaningful(scope: Scope, row: Change, own: Positions, level: Floats) -> tuple[Floats, Floats]:
    """The lowest and highest level of each item. What the start already has is never ruled out."""
    lowest, highest = (np.full(own.size, end) for end in _RANGES.get(row.variable, (-np.inf, np.inf)))
    if row.variable == "demand":
        lowest[np.array(scope.structure.base.uses.roles)[scope.uses["demand"][own]] == "inventory"] = -np.inf
    return np.where(level < lowest, -np.inf, lowest), np.where(level > highest, np.inf, highest)


def _cells_within(lowest: Floats, highest: Floats, origin: Floats, slope: Floats) -> tuple[float, float]:
    """The cells that keep every item's level, origin + slope × cell, from its lowest to its highest."""
    ends = np.sort([(lowest - origin) / slope, (highest - origin) / slope], axis=0)
    return float(ends[0].max()), float(ends[1].min())
