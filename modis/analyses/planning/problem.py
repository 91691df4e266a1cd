"""A plan file matched with a sheet: the targets' values and slopes as functions of the instruments' cells."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from io_tables.shared.errors import InputError, SolveError, listing, located
from io_tables.table.labels import Floats
from modis.analyses.cases import Case, choose_case
from modis.analyses.planning.instruments import Instruments
from modis.analyses.planning.spec import InstrumentSpec, PlanSpec
from modis.analyses.planning.targets import Target, TargetReader, read
from modis.analyses.responses import responses_on, shifts_imports
from modis.engine import Alternatives, Change

PROBE = 0.01
"""The share of an instrument's step that slopes are measured with, on either side."""
NOISE = 0.05
"""A probe that moves a result by less than this share of its rounding does not move it."""


@dataclass(frozen=True, eq=False)
class Point:
    cells: Floats
    values: Floats
    slopes: Floats
    """Targets × instruments, both in their own units."""


@dataclass(frozen=True)
class Aim:
    """The result at `position` among the targets, times `sign`, is to be as low as it can."""

    position: int
    sign: float


@dataclass(frozen=True, eq=False)
class Problem:
    """An aim's result stands among the `targets`, with no bounds."""

    start: Case
    instruments: Instruments
    targets: tuple[Target, ...]
    aims: tuple[Aim, ...]
    bounds: Floats
    """The instruments' lower and upper bounds: 2 × instruments."""
    guesses: tuple[Floats, ...] = ()
    """Cells that are worth starting from."""

    @cached_property
    def origin(self) -> Floats:
        return np.array([instrument.start for instrument in self.instruments.each])

    @cached_property
    def steps(self) -> Floats:
        return np.array([instrument.step for instrument in self.instruments.each])

    @cached_property
    def ends(self) -> Floats:
        """The targets' lower and upper ends: 2 × targets."""
        return np.array([(target.lower, target.upper) for target in self.targets]).T

    @cached_property
    def importance(self) -> Floats:
        """What turns each target's miss into weighted per cent of its size."""
        return np.array([100 * np.sqrt(target.weight) / target.size for target in self.targets])

    def at(self, cells: Floats) -> Point:
        """The values, and the slopes by central differences, from one batch of the engine."""
        probes = PROBE * np.maximum(self.steps, 0.01 * np.abs(cells - self.origin))
        batch = cells[:, None] + np.hstack([np.zeros((cells.size, 1)), np.diag(probes), -np.diag(probes)])
        readings = [target.reading for target in self.targets]
        values = read(self.start.alternatives.model, readings, self.instruments.assumptions(batch), self.start.name)
        for target in np.flatnonzero(~np.isfinite(values).all(axis=1)):
            raise SolveError(f"{readings[target].label} has no value at the start of the plan")
        moves = values[:, 1 : cells.size + 1] - values[:, cells.size + 1 :]
        moves[np.abs(moves) <= NOISE * np.array([[target.rounding] for target in self.targets])] = 0
        return Point(cells, values[:, 0], moves / (2 * probes))

    def tried(self, cells: Floats) -> Point | None:
        """None where the model has no solution."""
        try:
            return self.at(cells)
        except SolveError:
            return None

    def misses(self, values: Floats) -> Floats:
        return values - np.clip(values, *self.ends)

    def is_met(self, point: Point) -> bool:
        return not any(target.miss(value) for target, value in zip(self.targets, point.values, strict=True))

    def with_ends(self, ends: dict[int, tuple[float, float]]) -> Problem:
        """With other lower and upper ends for the targets at these positions."""
        targets = list(self.targets)
        for position, (lower, upper) in ends.items():
            targets[position] = replace(targets[position], lower=lower, upper=upper)
        return replace(self, targets=tuple(targets))


def build_problem(sheet: Alternatives, spec: PlanSpec) -> Problem:
    """With a `point`, an aim is a target: to do at least as well as that alternative does."""
    if not isinstance(sheet, Alternatives):
        raise InputError("a plan needs the result of read_alternatives or make_alternatives")
    if not spec.instrument:
        raise InputError("there is no [[instrument]]: name at least one assumption that the plan may change")
    if not spec.target and not spec.aim:
        raise InputError("there is no [[target]] and no [[aim]]: name at least one result that the plan is about")
    years = _years(sheet, spec)
    year = _year(spec.year, years[-1], years)
    with located("alternative"):
        start = Case(sheet, choose_case(sheet, spec.alternative, None).position, year)
    with located("point"):
        point = None if spec.point is None else choose_case(sheet, spec.point, None)
    rows = list(_instrument_rows(spec, year, years))
    instruments = Instruments(start, rows, years)
    targets, aims = _targets(start, spec, instruments, years)
    guesses = []
    if point is not None:
        with suppress(InputError):  # the point may have a zero that a percentage cannot move
            guesses.append(np.array([own.start for own in Instruments(point, rows, years).each]))
    bounds = np.array([instrument.bounds for instrument in instruments.each]).T
    return Problem(start, instruments, targets, aims, bounds, tuple(guesses))


def _instrument_rows(spec: PlanSpec, default: int, years: tuple[int, ...]) -> Iterator[tuple[InstrumentSpec, Change]]:
    """Each instrument as an empty row of the sheet; with `each_year`, as one for each year."""
    stated = _own_years("instrument", [own.year for own in spec.instrument], default, years)
    for number, (own, covered) in enumerate(zip(spec.instrument, stated, strict=True), 1):
        for period in covered if own.each_year else [f"{covered[0]}-{covered[-1]}"]:
            with located(place := f"instrument {number}"):
                row = Change(own.variable, own.item, period, own.unit, np.nan, place=place)
            yield own, row


def _targets(
    start: Case, spec: PlanSpec, instruments: Instruments, years: tuple[int, ...]
) -> tuple[tuple[Target, ...], tuple[Aim, ...]]:
    target_years = _own_years("target", [own.year for own in spec.target], start.calendar_year, years)
    aim_years = _own_years("aim", [own.year for own in spec.aim], start.calendar_year, years)
    reader = TargetReader(
        start,
        instruments.unchanged,
        spec.point,
        {year for own in (*target_years, *aim_years) for year in own} != {start.year},
    )
    targets, aims = [], []
    for number, (target, own) in enumerate(zip(spec.target, target_years, strict=True), 1):
        with located(f"target {number}"):
            targets += [one for year in own for one in reader.targets(target, year)]
    for number, (aim, own) in enumerate(zip(spec.aim, aim_years, strict=True), 1):
        with located(f"aim {number}"):
            if len(own) > 1:
                raise InputError("an aim is one figure in one year; for the balance over several, take the last debt")
            reading, lower, upper = reader.reading(aim, own[0]), -np.inf, np.inf
            if spec.point is None:
                aims.append(Aim(len(targets), -1.0 if aim.direction == "max" else 1.0))
            elif aim.direction == "max":
                lower = reader.at_point(reading)
            else:
                upper = reader.at_point(reading)
            targets.append(Target(reading, lower, upper))
    moved = instruments.assumptions(np.full((len(instruments.each), 1), 0.5))
    in_rounds = bool(responses_on(moved)) or shifts_imports(moved)
    return tuple(reader.measured(targets, in_rounds)), tuple(aims)


def _years(sheet: Alternatives, spec: PlanSpec) -> tuple[int, ...]:
    """The sheet's years. A sheet with no rows has none, and takes the plan's."""
    if sheet.changes:
        return sheet.years
    if sheet.model.structure.links_years:
        raise InputError(
            "the sheet has no rows, but this model has stocks, lags or a speed, and needs every year up to the plan's. "
            "Give the sheet a row such as wage,*,FIRST-LAST,pct,0"
        )
    if spec.year is None or not sheet.years[0] < spec.year <= 9999:
        raise InputError("year: the sheet has no rows, so give the plan's year, after the base year")
    return (spec.year,)


def _year(year: int | None, default: int, years: tuple[int, ...]) -> int:
    if year is not None and year not in years:
        raise InputError(f"the sheet has no year {year}; choose from {listing(years, 14)}, or add a row for that year")
    return default if year is None else year


def _own_years(kind: str, stated: Sequence[int | str | None], default: int, years: tuple[int, ...]) -> list[list[int]]:
    """The years that each covers. A range is written as in the sheet."""
    found = []
    for number, period in enumerate(stated, 1):
        with located(f"{kind} {number}"):
            row = Change("wage", "", default if period is None else period, "pct", np.nan)
            last = max(years[-1], row.year) if str(row.period).endswith("-") else row.last_year
            found.append([_year(year, default, years) for year in range(row.year, last + 1)])
    return found
