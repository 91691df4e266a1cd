"""Alternatives under draws from distributions.

A drawn row acts as one more row at the end of the alternatives sheet. With c the cell, in the row's unit, that would
give an alternative what it already assumes, and c₁ the first alternative's, the new cell is

    c + draw          for an error
    c + draw − c₁     for a value

Either way the alternatives keep their distance. Later years follow the sheet: `pct` and `add` build on the drawn
level, while `index` and `level` set a new one. A drawn measure is one more measure, whose cell is the draw.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from io_tables.shared.errors import InputError, located
from io_tables.table.labels import Floats, Positions
from modis.analyses.many.distributions import Distribution, Distributions
from modis.analyses.many.later_rows import doubled_measure, in_years
from modis.analyses.responses import measures_of, with_parts
from modis.engine import (
    ABSOLUTE_UNITS,
    MEASURES,
    Alternatives,
    Assumptions,
    CaseNames,
    Change,
    Values,
    doubts_about,
    require_solvable,
    spread,
)

TAILS = np.array([0.001, 0.999])
"""A first alternative outside these quantiles of a distribution suggests that an error was meant, not a value."""


@dataclass(frozen=True)
class _Row:
    """One year of a distribution, matched with the slots that it covers. Arrays are slots × (alternatives or 1)."""

    position: int
    year: int
    slots: Positions
    step: Floats | None
    """What one unit of the cell adds to the path; None in per cent, where that depends on the level."""
    carried: Floats
    """How much is left of a deviation in the year before."""
    centre: Floats
    """The draw that changes nothing."""
    unit: str


class Drawn:
    """`Drawn(alternatives, distributions).assumptions(seed, start, stop)` is a batch for the engine.

    Its cases run through the alternatives for one draw after another. `alternatives` are the ones given, with the
    years and the cuts of import and tax rows that the distributions need. `subjects` has each distribution's row,
    once for each of its years. The yardstick of the responses is never drawn.
    """

    def __init__(self, alternatives: Alternatives, distributions: Distributions) -> None:
        self.distributions = distributions
        subjects, model = [row.subject for row in distributions.rows], alternatives.model
        with located(distributions.source):
            self.subjects = in_years(alternatives, subjects) if subjects else []
            rows = [*alternatives.rows, *subjects]
            self.alternatives = Alternatives(model, alternatives.names, rows, reference=alternatives.reference)
            self._rows: dict[str, list[_Row]] = {}
            doubts = []
            for position, row in enumerate(distributions.rows):
                matched = [self._match(position, own, row.is_error) for own in self.subjects[position]]
                self._rows.setdefault(row.subject.variable, []).extend(matched)
                doubts += [f"{row.subject.where}: {doubt}" for doubt in self._doubts(row, matched[0])]
            self._require_effect()
        self.warnings = tuple(f"{distributions.source}: {doubt}".removeprefix(": ") for doubt in doubts)
        self._carried = {variable: self._carried_by_sheet(variable) for variable in self._rows}

    def assumptions(self, seed: int, start: int, stop: int) -> Assumptions:
        """Every alternative under draws `start:stop`. Draws for which the model has no meaning are refused."""
        batch = self.under(self.distributions.draw(seed, start, stop))
        with located(self.distributions.source):
            require_solvable(batch, CaseNames(batch.count, partial(self.name, start)))
        return batch

    def under(self, draws: Floats) -> Assumptions:
        """Every alternative under each column of `draws`, which has a row for each distribution."""
        own, count = self.alternatives.assumptions, draws.shape[1]
        values = {
            variable: self._values(variable, draws)
            if variable in self._rows
            else old.mapped(lambda paths: paths if paths.shape[2] == 1 else np.tile(paths, count))
            for variable, old in own.values.items()
        }
        return replace(own, count=count * own.count, values=values)

    def name(self, start: int, case: int) -> str:
        """A case of the batch that begins with draw `start`, for messages. Draws are counted from 1."""
        draw, alternative = divmod(case, len(self.alternatives))
        return f"{self.alternatives.names[alternative]} (draw {start + draw + 1})"

    def _values(self, variable: str, draws: Floats) -> Values:
        """The drawn paths, and on top of them the sheet's measures and the drawn ones."""
        old, path = self.alternatives.assumptions.values[variable], self._paths(variable, draws)
        shape = (*path.shape[:2], draws.shape[1] * len(self.alternatives))
        if old.measures is None:
            return Values(old.slot, old.factor, path.reshape(shape))
        times, plus = (
            np.broadcast_to(own[:, :, None], path.shape).copy()
            for own in (old.measures.times, old.paths - old.measures.path * old.measures.times)
        )
        for row in (row for row in self._rows[variable] if row.unit in MEASURES):
            if row.step is None:
                times[row.slots, row.year] *= 1 + draws[row.position][:, None] / 100
            else:
                plus[row.slots, row.year] += row.step[:, None] * draws[row.position][:, None]
        return with_parts(old, *(own.reshape(shape) for own in (path * times + plus, path, times)))

    def _paths(self, variable: str, draws: Floats) -> Floats:
        """Slots × years × draws × alternatives: each alternative's own path, plus the deviation that is drawn."""
        own, carried = measures_of(self.alternatives.assumptions.values[variable]).path, self._carried[variable]
        paths = np.empty((*own.shape[:2], draws.shape[1], len(self.alternatives)))
        deviation = np.zeros_like(paths[:, 0])
        for year in range(own.shape[1]):
            last, deviation = deviation, carried[:, year, None] * deviation
            for row in (row for row in self._rows[variable] if row.year == year and row.unit not in MEASURES):
                before = self._before(variable, year)[row.slots, None] + last[row.slots]
                step = before / 100 if row.step is None else row.step[:, None]
                shift = draws[row.position][:, None] - row.centre[:, None]
                deviation[row.slots] = row.carried[:, None] * last[row.slots] + step * shift
            paths[:, year] = own[:, year, None] + deviation
        return paths

    def _before(self, variable: str, year: int) -> Floats:
        """The paths in the year before the one at this position."""
        own = self.alternatives.assumptions
        values = own.values[variable]
        if year:
            return measures_of(values).path[:, year - 1]
        start = np.zeros((len(values.paths), 1))
        start[values.slot, 0] = own.scope.items[variable].base / values.factor
        return start

    def _match(self, position: int, subject: Change, is_error: bool) -> _Row:
        own = self.alternatives.assumptions
        variable, values, year = subject.variable, own.values[subject.variable], own.years.index(subject.year)
        covered = own.scope.select(variable, subject.item, subject.unit)
        slots, first = np.unique(values.slot[covered], return_index=True)
        now, before = measures_of(values).path[slots, year], self._before(variable, year)[slots]
        if subject.unit == "plus_pct":
            step, carried, cell, moves = None, now, now, now != 0
        elif subject.unit == "pct":
            growth = np.divide(now, before, out=np.ones_like(now), where=before != 0)
            step, carried, cell, moves = None, growth, 100 * (growth - 1), before != 0
        else:
            if subject.unit in ABSOLUTE_UNITS:
                step = spread(own.scope, variable, subject.item, covered, subject.unit)[first, None]
            else:
                step = self._before(variable, 0)[slots] / 100
            carried, moves = np.full_like(now, subject.unit == "add"), step != 0
            cell = np.divide(now - carried * before, step, out=np.zeros_like(now), where=moves)
        if not moves.any():
            raise InputError(f"{subject.where}: the value is zero to begin with, so no draw moves it; use the unit add")
        return _Row(position, year, slots, step, carried, cell[:, :1] * (not is_error), subject.unit)

    def _doubts(self, row: Distribution, matched: _Row) -> Iterator[str]:
        if row.is_error:
            return
        scope, subject, (low, high) = self.alternatives.assumptions.scope, row.subject, row.quantile(TAILS)
        yield from doubts_about(subject.with_values((low + high) / 2), scope)
        yield from doubled_measure(self.alternatives, subject)
        assumed = subject.unit not in MEASURES and any(
            np.isfinite(change.values).any() for change in self.alternatives.changes
        )
        if assumed and not ((low <= matched.centre) & (matched.centre <= high)).any():
            yield (
                f"the draws lie between {low:.3g} and {high:.3g}, but {self.alternatives.names[0]} assumes "
                f"{matched.centre[0, 0]:.3g}; for an error about each alternative's own value, give only sd or spread"
            )

    def _require_effect(self) -> None:
        for every in self._rows.values():
            rows, acts = [row for row in every if row.unit not in MEASURES], set()
            for at, row in enumerate(rows):
                later = [slot for other in rows[at + 1 :] if other.year == row.year for slot in other.slots]
                acts |= set() if np.isin(row.slots, later).all() else {row.position}
            for row in (row for row in rows if row.position not in acts):
                where = self.distributions.rows[row.position].subject.where
                raise InputError(f"{where}: later rows replace this one for every item; put it after them")

    def _carried_by_sheet(self, variable: str) -> Floats:
        """Slots × years × alternatives: how much of last year's deviation the alternatives' own rows pass on."""
        own = self.alternatives.assumptions
        values = own.values[variable]
        carried = np.ones((*values.paths.shape[:2], own.count))
        for change in (
            row for row in self.alternatives.changes if row.variable == variable and row.unit not in MEASURES
        ):
            slots = np.unique(values.slot[own.scope.select(variable, change.item, change.unit)])
            share = 1 + change.values / 100 if change.unit == "pct" else float(change.unit == "add")
            place = (slots, own.years.index(change.year))
            carried[place] = np.where(np.isnan(change.values), carried[place], share)
        return carried
