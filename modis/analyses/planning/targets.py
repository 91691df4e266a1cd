"""The results that a plan fixes, bounds or pursues, each in the unit that the plan file gives it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from msgspec import structs

from io_tables.shared.errors import InputError, unknown
from io_tables.table.labels import Floats, Labels
from modis.analyses.cases import Case, choose_case
from modis.analyses.figures import choose_figures
from modis.analyses.planning.pressure import MADE_OF, RATION, SHIFT, WHERE, coefficients, pressure_labels
from modis.analyses.planning.spec import ResultSpec, TargetSpec, limits, require_weight
from modis.engine import Alternatives, Assumptions, Economy, Figure, solve

TOLERANCE = 1e-9
"""A target is met if it is missed by no more than this, or this share of its value if that is above 1."""
ROUNDING = 1e-13
"""Nor can it be met more closely than this share of the flows that the result is summed from."""
SETTLING = 1e-11
"""The same, where responses are solved in rounds."""
SMALLEST_SIZE = 0.01
"""A result near zero, such as a balance, is measured against this share of the flows that it is summed from."""


@dataclass(frozen=True)
class Reading:
    """One result in one year. In a unit other than level it is compared with `reference`, or with the year before."""

    label: str
    figure: Figure
    unit: str
    year: int
    reference: float | None

    def in_unit(self, level: Floats, before: Floats) -> Floats:
        reference = before if self.reference is None else self.reference
        if self.unit in ("level", "add"):
            return level if self.unit == "level" else level - reference
        return 100 * (level - reference) / np.abs(reference) + (100 if self.unit == "index" else 0)


@dataclass(frozen=True)
class Target:
    """A reading that must be from `lower` to `upper`. All figures are in the reading's unit."""

    reading: Reading
    lower: float
    upper: float
    weight: float = 1.0
    start: float = np.nan
    size: float = 1.0
    """What a miss is measured against."""
    rounding: float = 0.0
    """The most that floating point can be blamed for."""

    @property
    def tolerance(self) -> float:
        end = min((abs(end) for end in (self.lower, self.upper) if np.isfinite(end)), default=1)
        return max(TOLERANCE * max(1, end), self.rounding)

    @property
    def is_fixed(self) -> bool:
        return self.lower == self.upper

    def miss(self, value: float) -> float:
        """How far above its upper or below its lower end `value` is; zero within the tolerance."""
        miss = value - min(max(value, self.lower), self.upper)
        return 0.0 if abs(miss) <= self.tolerance else miss


def read(model: Economy, readings: Sequence[Reading], assumptions: Assumptions, name: str = "") -> Floats:
    """Readings × cases. Only the years that are needed are solved."""
    years = assumptions.years
    lagged = [reading for reading in readings if reading.unit != "level" and reading.reference is None]
    at = sorted({years.index(own.year) for own in readings} | {years.index(own.year) - 1 for own in lagged})
    at = list(range(at[-1] + 1)) if model.structure.links_years else at
    levels = _levels(model, [reading.figure for reading in readings], assumptions.take(years=at), name)
    positions = [at.index(years.index(reading.year)) for reading in readings]
    with np.errstate(all="ignore"):
        return np.array(
            [own.in_unit(path[now], path[now - 1]) for own, path, now in zip(readings, levels, positions, strict=True)]
        )


def _levels(model: Economy, figures: Sequence[Figure], assumptions: Assumptions, name: str) -> Floats:
    """Figures × years × cases."""
    variables = {figure.variable for figure in figures}
    keep = sorted({part for variable in variables for part in MADE_OF.get(variable, [variable])})
    solved = solve(model, assumptions, keep, lambda _: name, levels=[SHIFT] * (RATION in variables))
    arrays = solved.arrays | solved.levels
    arrays |= {variable: coefficients(model, variable, arrays.__getitem__) for variable in variables & set(MADE_OF)}
    return np.array([np.tensordot(one.weights, arrays[one.variable][one.items], 1) for one in figures])


class TargetReader:
    """Matches a plan file's targets and aims with the model, for the alternative that the plan starts from."""

    def __init__(self, start: Case, unchanged: Assumptions, point: str | None, dated: bool) -> None:
        self._sheet: Alternatives = start.alternatives
        self._model, self._name, self._unchanged = start.alternatives.model, start.name, unchanged
        self._point, self._dated = point, dated

    def targets(self, spec: TargetSpec, year: int) -> Iterator[Target]:
        """One target, or one for each member of a group."""
        if spec.value is not None and (spec.min is not None or spec.max is not None):
            raise InputError("give either a value, or min and max")
        stated = (spec.value, spec.min, spec.max) != (None, None, None)
        if not stated and self._point is None:
            raise InputError("give a value, or min or max, or name an alternative to take it from with point = ...")
        lower, upper = limits(spec.min, spec.max) if spec.value is None else (spec.value, spec.value)
        for item in self._members(spec) if spec.each else [spec.item]:
            reading = self.reading(structs.replace(spec, item=item), year)
            if not stated:
                lower = upper = self.at_point(reading)
            yield Target(reading, lower, upper, require_weight(spec.weight))

    def at_point(self, reading: Reading) -> float:
        """The reading in the alternative that the plan file names as its `point`."""
        point = choose_case(self._sheet, self._point, reading.year)
        value = read(self._model, [reading], self._sheet.assumptions.take([point.position]), point.name).item()
        if not np.isfinite(value):
            raise InputError(f"{reading.label} has no value in {point.label}")
        return value

    def reading(self, spec: ResultSpec, year: int) -> Reading:
        figure = self._figure(spec.variable, spec.item)
        if spec.against is not None and spec.unit == "level":
            raise InputError("against needs the unit pct, index or add, which compare the result with it")
        reference = None
        if spec.against is not None:
            reference = self._level(figure, choose_case(self._sheet, spec.against, year))
        elif spec.unit == "index" or (spec.unit != "level" and year == self._unchanged.years[0]):
            reference = self._level(figure, Case(self._sheet, 0, None))
        label = figure.key + (f" {year}" if self._dated else "") + (f" against {spec.against}" if spec.against else "")
        return Reading(label, figure, spec.unit, year, reference)

    def measured(self, targets: Sequence[Target], in_rounds: bool) -> list[Target]:
        """With each one's value at the start, its size and its rounding."""
        years = self._unchanged.years
        paths = _levels(self._model, [target.reading.figure for target in targets], self._unchanged, self._name)[..., 0]
        found, rounding = [], SETTLING if in_rounds else ROUNDING
        for target, path in zip(targets, paths, strict=True):
            reading, now = target.reading, years.index(target.reading.year)
            magnitude, per_level = reading.figure.magnitude, 1.0
            if reading.unit in ("pct", "index"):
                reference = abs(path[now - 1] if reading.reference is None else reading.reference)
                if not reference > 10 * ROUNDING * magnitude:
                    raise InputError(f"{reading.label} is compared with zero, so it has no {reading.unit}; use level")
                per_level = 100 / reference
            least = magnitude * (1 if reading.figure.variable in WHERE else SMALLEST_SIZE)
            size = per_level * np.fmax(abs(path[now]), least)
            start = float(reading.in_unit(path[now], path[now - 1]))
            found.append(replace(target, start=start, size=size, rounding=rounding * magnitude * per_level))
        return found

    def _level(self, figure: Figure, case: Case) -> float:
        return float(_levels(self._model, [figure], case.assumptions(), case.name)[0, -1, 0])

    def _labels(self, variable: str) -> Labels:
        if variable in WHERE:
            return pressure_labels(self._model, variable)
        if variable not in (known := self._model.ledger.labels):
            if variable in known["total"]:
                raise InputError(f'{variable} is a total: write variable = "total" and item = "{variable}"')
            raise unknown("result variable", variable, [*known, *WHERE])
        return known[variable]

    def _members(self, spec: ResultSpec) -> Sequence[str]:
        labels = self._labels(spec.variable)
        kind = WHERE.get(spec.variable, f"an item of {spec.variable}")
        return labels.take(self._model.structure.names.select(spec.item or "*", labels, kind)).codes

    def _figure(self, variable: str, item: str) -> Figure:
        labels = self._labels(variable)
        if not item and len(labels) > 1:
            raise InputError(f'the item is missing; {variable} needs one, such as "{labels.codes[0]}"')
        if variable not in WHERE:
            item = item or next(iter(labels.codes), "*")
            figure = choose_figures(self._model, [f"{variable}:{item}"]).each[0]
            return replace(figure, key=item if variable == "total" else f"{variable} {item}")
        items = self._model.structure.names.select(item or "*", labels, WHERE[variable])
        if items.size > 1:
            raise InputError(f"'{item}' covers {items.size} items, whose pressures have no sum; add each = true")
        key = f"{variable} {labels.codes[items[0]]}"
        return Figure(key, key, variable, items, np.ones(1), "share", 1.0)
