"""Instruments: rows of the sheet whose cells a plan solves for."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from io_tables.shared.errors import InputError, located
from io_tables.table.labels import Floats, Positions
from modis.analyses.cases import Case, yardstick_rows
from modis.analyses.planning.instrument import Instrument, Reach, instrument
from modis.analyses.planning.spec import InstrumentSpec
from modis.engine import MEASURES, Alternatives, Assumptions, Change, needs_reference, resolve


class Instruments:
    """The starting alternative with the instruments' rows last, so that they replace what it says of their items.

    A measure replaces nothing, so it takes the place of the sheet's own row for it, if there is one.
    """

    def __init__(self, start: Case, stated: Sequence[tuple[InstrumentSpec, Change]], years: tuple[int, ...]):
        sheet, self._position, self.years = start.alternatives, start.position, years
        self._sheet, self._rows = sheet, [row for _, row in stated]
        whole = [row.with_values(np.broadcast_to(row.values, len(sheet))[start.position]) for row in sheet.rows]
        self.scope = sheet.model.scope_for([*whole, *self._rows, *(sheet.reference or ())])
        self.unchanged = self._resolved([*whole, *self._rows], 1)
        if needs_reference(sheet.model):
            first = [row.with_values(row.values[0]) for row in yardstick_rows(sheet) if row.year in years]
            self.unchanged = replace(self.unchanged, reference=self._resolved(first, 1))
        self._places = [self._own_measure(at) for at in range(len(stated))]
        self._as_written = [np.nan if place is None else whole[place].values[0] for place in self._places]
        self._moved = {row.variable for row in self._rows}
        self._kept = [row for at, row in enumerate(whole) if row.variable in self._moved and at not in self._places]
        dated, reaches = len({row.period for row in self._rows}) > 1, self._reaches()
        self.each = []
        for (spec, row), own in zip(stated, reaches, strict=True):
            with located(row.where):
                self.each.append(instrument(self.scope, spec, row, own, dated or row.last_year > row.year))

    def assumptions(self, cells: Floats) -> Assumptions:
        """One case for each column of `cells`, which is instruments × cases."""
        return self._with([row.with_values(own) for row, own in zip(self._rows, cells, strict=True)], cells.shape[1])

    def sheet(self, names: Sequence[str], cells: Floats) -> Alternatives:
        """The given sheet with a new alternative for each column of `cells`. The others' cells stay as they are."""
        given, count = self._sheet, len(self._sheet)
        order = [*range(count), *[self._position] * len(names)]
        changes, table = list(given.rows), [np.broadcast_to(row.values, count)[order] for row in given.rows]
        for one, place, own in zip(self.each, self._places, cells, strict=True):
            if (at := place if one.row.unit in MEASURES else self._last_word(one, changes, table)) is None:
                at = len(changes)
                changes.append(one.row)
                table.append(np.full(len(order), np.nan))
            table[at][count:] = own + 0.0
        rows = map(Change.with_values, changes, table)
        return Alternatives(given.model, [*given.names, *names], rows, given.source, reference=given.reference)

    def _resolved(self, rows: Sequence[Change], count: int) -> Assumptions:
        return resolve(self.scope, [row.in_year(year) for row in rows for year in self._in(row)], self.years, count)[0]

    def _with(self, rows: Sequence[Change], count: int) -> Assumptions:
        moved = self._resolved([*self._kept, *rows], count).values
        values = self.unchanged.values | {variable: moved[variable] for variable in self._moved}
        return replace(self.unchanged, count=count, values=values)

    def _in(self, row: Change) -> range:
        return range(row.year, min(row.last_year, self.years[-1]) + 1)

    def _key(self, row: Change) -> tuple[str, str, range, str]:
        return row.variable, row.item or "*", self._in(row), row.unit

    def _covers(self, row: Change) -> Positions:
        return self.scope.select(row.variable, row.item, row.unit)

    def _own_measure(self, at: int) -> int | None:
        """The position of the sheet's last row with the same variable, item, years and unit as a measure."""
        row = self._rows[at]
        if row.unit not in MEASURES:
            return None
        for twin in (other for other in self._rows[:at] if self._key(other) == self._key(row)):
            raise InputError(f"{row.where}: this is the same measure as {twin.where}; name each once")
        return max((at for at, own in enumerate(self._sheet.rows) if self._key(own) == self._key(row)), default=None)

    def _last_word(self, one: Instrument, changes: list[Change], table: list[Floats]) -> int | None:
        """The sheet's own row for an instrument, if it has one that no later row overrides."""
        wanted = one.row
        for at, change in reversed(list(enumerate(changes))):
            if self._key(change) == self._key(wanted):
                return at
            overlaps = change.variable == wanted.variable and not set(self._in(change)).isdisjoint(self._in(wanted))
            applies = change.unit not in MEASURES and not np.isnan(table[at][-1])
            if overlaps and applies and np.isin(self._covers(change), one.covered).any():
                return None
        return None

    def _reaches(self) -> list[list[Reach]]:
        """Levels are linear in a year's cells, given the years before; so two cases tell what each cell does.

        The paths are probed together, and each measure alone, since it lies on top of them.
        """
        rows = self._rows
        found: list[list[Reach]] = [[] for _ in rows]
        cells = {(at, year): self._as_written[at] for at, row in enumerate(rows) for year in self._in(row)}
        for year in sorted({year for _, year in cells}):
            now, position = [at for at, own in cells if own == year], self.years.index(year)
            paths = [at for at in now if rows[at].unit not in MEASURES]
            for group in filter(None, [paths, *([at] for at in now if at not in paths)]):
                tried = cells | {(at, year): [0, 1] for at in group}
                probed = self._with([rows[at].in_year(own).with_values(cell) for (at, own), cell in tried.items()], 2)
                for at in group:
                    own, variable = self._own_items(at, group), rows[at].variable
                    levels, level = (
                        probed.levels(variable)[own, position],
                        self.unchanged.levels(variable)[own, position, 0],
                    )
                    if (moves := (slope := levels[:, -1] - levels[:, 0]) != 0).any():
                        if rows[at].unit in MEASURES:
                            level = levels[:, 0] + slope * np.nan_to_num(self._as_written[at])
                        found[at].append(Reach(own[moves], level[moves], levels[moves, 0], slope[moves]))
                        cells[at, year] = found[at][-1].start
        for row in (row for row, own in zip(rows, found, strict=True) if not own):
            unit = "plus" if row.unit in MEASURES else "level"
            raise InputError(
                f"{row.where}: {row.variable} is zero to begin with, so {row.unit} cannot move it; use the unit {unit}"
            )
        return found

    def _own_items(self, at: int, same_year: list[int]) -> Positions:
        """Those that no later instrument replaces."""
        later = [own for own in same_year if own > at and self._rows[own].variable == self._rows[at].variable]
        own = self._covers(self._rows[at])
        for other in later:
            own = np.setdiff1d(own, self._covers(self._rows[other]))
            if not own.size and set(self._in(self._rows[at])) <= set(self._in(self._rows[other])):
                raise InputError(
                    f"{self._rows[at].where}: {self._rows[other].where} replaces all that is left of it, as a later "
                    "row does in a sheet; name each once, and the wider one first"
                )
        return own
