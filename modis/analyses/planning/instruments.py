"""Instruments: rows of the sheet whose cells a plan solves for."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from io_tables.shared.errors import InputError, located
from io_tables.table.labels import Floats, Positions
from modis.analyses.cases import Case
from modis.analyses.planning.spec import InstrumentSpec, limits, require_weight
from modis.engine import ABSOLUTE_UNITS, FRACTIONS, INDICES, VOLUMES, Alternatives, Assumptions, Change, resolve

LOWEST_INDEX = 0.001
"""A wage, a price or a productivity must stay above zero, and this is as near as a plan may take it."""
HIGHEST_FRACTION = 0.999
NEXT_TO_NOTHING = 1e-3
"""An amount below this share of the average column total is no measure for a change in it."""
FARTHEST = 1e5
"""How many steps an instrument with no bound may move, which is a thousand times its size."""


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


class Instruments:
    """The starting alternative with the instruments' rows last, so that they replace what it says of their items."""

    def __init__(
        self, start: Case, specs: Sequence[InstrumentSpec], years: Sequence[int], sheet_years: tuple[int, ...]
    ):
        self._sheet, self._position, self.years = start.alternatives, start.position, sheet_years
        whole = Case(self._sheet, start.position, sheet_years[-1]).changes()
        self._rows = []
        for number, (spec, year) in enumerate(zip(specs, years, strict=True), 1):
            with located(f"instrument {number}"):
                self._rows.append(
                    Change(spec.variable, spec.item, year, spec.unit, np.nan, place=f"instrument {number}")
                )
        self.scope = self._sheet.model.scope_for([*whole, *self._rows])
        self.unchanged = resolve(self.scope, [*whole, *self._rows], self.years, 1)[0]
        self._moved = {row.variable for row in self._rows}
        self._kept = [change for change in whole if change.variable in self._moved]
        self._covered = [self._covers(row) for row in self._rows]
        self.each = self._instruments(specs, len(set(years)) > 1)

    def assumptions(self, cells: Floats) -> Assumptions:
        """One case for each column of `cells`, which is instruments × cases. NaN leaves an instrument alone."""
        rows = [row.with_values(own) for row, own in zip(self._rows, cells, strict=True)]
        moved = resolve(self.scope, [*self._kept, *rows], self.years, cells.shape[1])[0].values
        values = self.unchanged.values | {variable: moved[variable] for variable in self._moved}
        return Assumptions(self.scope, self.years, cells.shape[1], values)

    def sheet(self, names: Sequence[str], cells: Floats) -> Alternatives:
        """The given sheet with a new alternative for each column of `cells`. The others' cells stay as they are."""
        count, given = len(self._sheet), self._sheet.changes
        order = [*range(count), *[self._position] * len(names)]
        changes, table = list(given), [np.broadcast_to(change.values, count)[order] for change in given]
        for instrument, own in zip(self.each, cells, strict=True):
            if (at := self._last_word(instrument, changes, table)) is None:
                at = len(changes)
                changes.append(instrument.row)
                table.append(np.full(len(order), np.nan))
            table[at][count:] = own + 0.0
        rows = map(Change.with_values, changes, table)
        return Alternatives(self._sheet.model, [*self._sheet.names, *names], rows, self._sheet.source)

    def _covers(self, row: Change) -> Positions:
        return self.scope.select(row.variable, row.item, row.unit)

    def _last_word(self, instrument: Instrument, changes: list[Change], table: list[Floats]) -> int | None:
        """The sheet's own row for an instrument, if it has one that no later row overrides."""
        wanted = instrument.row
        for at, change in reversed(list(enumerate(changes))):
            if (change.variable, change.year) == (wanted.variable, wanted.year):
                if (change.item, change.unit) == (wanted.item, wanted.unit):
                    return at
                if not np.isnan(table[at][-1]) and np.isin(self._covers(change), instrument.covered).any():
                    return None
        return None

    def _instruments(self, specs: Sequence[InstrumentSpec], dated: bool) -> list[Instrument]:
        """Levels are linear in a year's cells, given the years before; so two cases tell what each cell does."""
        found: dict[int, Instrument] = {}
        for year in sorted({row.year for row in self._rows}):
            now = [at for at, row in enumerate(self._rows) if row.year == year]
            cells = np.repeat([[found[at].start if at in found else np.nan] for at in range(len(specs))], 2, axis=1)
            cells[now] = [0, 1]
            probed, position = self.assumptions(cells), self.years.index(year)
            for at in now:
                row = self._rows[at]
                with located(row.where):
                    own = self._own_items(at, now)
                    levels = probed.levels(row.variable)[own, position]
                    level = self.unchanged.levels(row.variable)[own, position, 0]
                    found[at] = self._instrument(at, specs[at], own, level, levels, dated)
        return [found[at] for at in range(len(specs))]

    def _own_items(self, at: int, same_year: list[int]) -> Positions:
        own = self._covered[at]
        for later in same_year:
            if later > at and self._rows[later].variable == self._rows[at].variable:
                own = np.setdiff1d(own, self._covered[later])
                if not own.size:
                    raise InputError(
                        f"instrument {later + 1} replaces all that is left of it, as a later row does in a sheet; "
                        "name each once, and the wider one first"
                    )
        return own

    def _instrument(
        self, at: int, spec: InstrumentSpec, own: Positions, level: Floats, probed: Floats, dated: bool
    ) -> Instrument:
        row, origin, slope = self._rows[at], probed[:, 0], probed[:, -1] - probed[:, 0]
        if not slope.any():
            raise InputError(f"{row.variable} is zero to begin with, so {row.unit} cannot move it; use the unit level")
        own, level, origin, slope = (array[slope != 0] for array in (own, level, origin, slope))
        cells = (level - origin) / slope
        start, step = float(np.average(cells, weights=np.abs(slope))), self._step(row, own, level, slope)
        start = rounded if abs((rounded := float(f"{start:.10g}")) - start) < 1e-11 * step else start
        stated, meaningful = (
            limits(spec.min, spec.max),
            _cells_within(*self._meaningful(row, own, level), origin, slope),
        )
        sign = np.sign(level) * (row.variable not in VOLUMES)
        same_sign = _cells_within(np.where(sign > 0, 0, -np.inf), np.where(sign < 0, 0, np.inf), origin, slope)
        if max(stated[0], meaningful[0]) > min(stated[1], meaningful[1]):
            raise InputError(
                f"min and max leave no room: in the unit {row.unit}, {row.variable} has a meaning only from "
                f"{meaningful[0]:.6g} to {meaningful[1]:.6g}"
            )
        label = " ".join(filter(None, (row.variable, row.item, str(row.year) if dated else "")))
        uneven = (cells.min(), cells.max()) if np.ptp(cells) > 1e-8 * step else None
        covered, weight = self._covered[at], require_weight(spec.weight)
        return Instrument(row, label, covered, start + 0.0, stated, meaningful, same_sign, step, weight, uneven)

    def _step(self, row: Change, own: Positions, level: Floats, slope: Floats) -> float:
        if row.unit not in ABSOLUTE_UNITS:
            return 1.0
        if not self.scope.items[row.variable].additive[own].any():
            return 0.01
        size, average = np.abs(level).sum(), np.abs(self.scope.structure.base.volume).mean()
        return float(0.01 * (size if size > NEXT_TO_NOTHING * average else average) / np.abs(slope).sum())

    def _meaningful(self, row: Change, own: Positions, level: Floats) -> tuple[Floats, Floats]:
        """The lowest and highest level of each item. What the start already has is never ruled out."""
        lowest, highest = np.full(own.size, -np.inf), np.full(own.size, np.inf)
        if row.variable in INDICES and row.variable != "margin":
            lowest[:] = LOWEST_INDEX
        elif row.variable in FRACTIONS:
            lowest[:] = -np.inf if row.variable == "profit_share" else -HIGHEST_FRACTION
            highest[:] = HIGHEST_FRACTION
        elif row.variable in VOLUMES:
            roles = np.array(self.scope.structure.base.uses.roles)[self.scope.uses[row.variable][own]]
            lowest[roles != "inventory"] = 0
        return np.where(level < lowest, -np.inf, lowest), np.where(level > highest, np.inf, highest)


def _cells_within(lowest: Floats, highest: Floats, origin: Floats, slope: Floats) -> tuple[float, float]:
    """The cells that keep every item's level, origin + slope × cell, from its lowest to its highest."""
    ends = np.sort([(lowest - origin) / slope, (highest - origin) / slope], axis=0)
    return float(ends[0].max()), float(ends[1].min())
