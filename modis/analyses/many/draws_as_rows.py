"""Draws from distributions as rows of the sheet, so that each drawn alternative can be shown, stored and run again.

A draw moves every item that it covers from that item's own cell (see `drawn`). Where the sheet gives those items
different cells, no single row says that, so the distribution becomes several rows that share one track of draws.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from numbers import Integral

import numpy as np

from io_tables.shared.errors import InputError, listing
from io_tables.table.labels import Floats
from modis.analyses.many.distributions import Distributions
from modis.analyses.many.draws import Drawn
from modis.analyses.responses import measures_of
from modis.engine import ABSOLUTE_UNITS, MEASURES, Alternatives, Change, Row, Scope, Series, Track, resolve

SAME = 1e-13
"""Two cells are the same if the levels that they give differ by less than this share."""
DRAWS_COMPARED = 3


def draw_series(alternatives: Alternatives, distributions: Distributions, draws: int, seed: int) -> Series:
    """Every alternative under each draw: the same cases as `Drawn` gives."""
    if not isinstance(distributions, Distributions):
        raise InputError("distributions must be the result of read_distributions or make_distributions")
    if isinstance(draws, bool) or not isinstance(draws, Integral) or draws < 1:
        raise InputError(f"the number of draws must be a whole number, 1 or more, not {draws!r}")
    drawn, sheet = Drawn(alternatives, distributions), Series.of(alternatives)
    rows = [row for track, own in enumerate(drawn.subjects) for subject in own for row in _rows(drawn, track, subject)]
    series = replace(
        sheet,
        rows=(*sheet.rows, *rows),
        tracks=tuple(Track(_Draws(Distributions((own,)), seed, int(draws))) for own in distributions.rows),
        points=int(draws),
        noun="draw",
        source=listing(filter(None, (sheet.source, distributions.source))),
        warnings=(*sheet.warnings, *drawn.warnings),
    )
    _require_same(series, drawn, seed)
    return series


@dataclass(frozen=True)
class _Draws:
    distribution: Distributions
    seed: int
    count: int

    def __len__(self) -> int:
        return self.count

    def __getitem__(self, part: slice) -> Floats:
        return np.asarray(self.distribution.draw(self.seed, *part.indices(self.count)[:2])[0])


def _rows(drawn: Drawn, track: int, subject: Change) -> Iterator[Row]:
    """A row for the distribution's own item, then for as few of the sheet's items, or codes, as set the rest right."""
    if subject.unit in MEASURES:
        yield Row(subject.with_values(0.0), track)
        return
    alternatives, scope = drawn.alternatives, drawn.alternatives.assumptions.scope
    covered = scope.select(subject.variable, subject.item, subject.unit)
    wanted, slack = _cells(drawn, subject, drawn.distributions.rows[track].is_error)
    wrong = np.zeros(len(wanted), dtype=bool)
    wrong[covered] = ~np.isnan(wanted[covered]).all(axis=1)
    named = [change.item for change in alternatives.changes if change.variable == subject.variable]
    if subject.variable == "tax" and subject.unit in ABSOLUTE_UNITS:
        named = [item for item in named if "@" not in item]  # such a row could introduce a tax in an untaxed cell
    codes = scope.items[subject.variable].codes
    for item, code in ((subject.item, -1), *((item, -1) for item in named), *((codes[at], at) for at in covered)):
        if not (wrong[code] if code >= 0 else wrong.any()):
            continue
        change = Change(subject.variable, item, subject.year, subject.unit, np.nan, place=subject.place)
        try:
            own, step = scope.select(change.variable, item, change.unit), _step(scope, change)
        except InputError:  # an item of the sheet that this unit cannot be applied to
            continue
        if not wrong[own].any() or not np.isin(own, covered).all():
            continue
        chosen = code if code >= 0 else _commonest(wanted, own[wrong[own]])
        still_wrong = (np.abs(wanted[own] - wanted[chosen]) > slack[own]).any(axis=1)
        if code >= 0 or still_wrong.sum() < wrong[own].sum():
            weight = float(_step(scope, subject)[chosen, 0] / step[chosen, 0])
            wrong[own] = still_wrong
            yield Row(change.with_values(weight * wanted[chosen]), track, weight)


def _cells(drawn: Drawn, subject: Change, is_error: bool) -> tuple[Floats, Floats]:
    """Items × alternatives: the cell to which a draw is added, or NaN where none moves it; and its rounding error."""
    own = drawn.alternatives.assumptions
    values, year = own.values[subject.variable], own.years.index(subject.year)
    levels = values.factor[:, None, None] * measures_of(values).path[values.slot]
    now, before = levels[:, year], levels[:, year - 1] if year else own.scope.items[subject.variable].base[:, None]
    step = before / 100 if subject.unit == "pct" else _step(own.scope, subject)
    step = np.where(step == 0, np.nan, step)
    cells = (now - before if subject.unit in ("pct", "add") else now) / step
    slack = SAME * (np.abs(now) + np.abs(before)) / np.abs(step)
    for other in (row.subject for row in drawn.distributions.rows if subject.unit == "pct"):
        if other.variable == subject.variable and other.year < subject.year and other.unit in ("level", "add"):
            lifted = own.scope.select(other.variable, other.item, other.unit)  # zero in the sheet, but not when drawn
            cells[lifted], slack[lifted] = np.nan_to_num(cells[lifted]), np.nan_to_num(slack[lifted])
    return cells if is_error else cells - np.nan_to_num(cells[:, :1]), slack


def _step(scope: Scope, change: Change) -> Floats:
    """Items × 1: what one unit of the cell adds to each level. Under pct only the ratios count, and they are 1."""
    if change.unit == "pct":
        return np.ones((len(scope.items[change.variable].codes), 1))
    levels = resolve(scope, [change.with_values([0.0, 2.0**40])], (change.year,), 2)[0].levels(change.variable)
    return np.diff(levels[:, 0]) / 2.0**40


def _commonest(cells: Floats, items: np.ndarray) -> int:
    _, first, counts = np.unique(np.nan_to_num(cells[items]).round(9), axis=0, return_index=True, return_counts=True)
    return int(items[first[counts.argmax()]])


def _require_same(series: Series, drawn: Drawn, seed: int) -> None:
    count = min(DRAWS_COMPARED, series.points)
    expected = drawn.assumptions(seed, 0, count)
    found = series.take(np.arange(expected.count)).assumptions
    for row in drawn.distributions.rows:
        ours, theirs = (own.levels(row.subject.variable) for own in (found, expected))
        if (
            len(ours) != len(theirs)
            or (np.abs(ours - theirs) > 1e-10 * np.abs(theirs).max((1, 2), keepdims=True)).any()
        ):
            raise InputError(
                f"{series.source}: the draws for {row.subject.variable} cannot be written as rows of the sheet; "
                "give a distribution for each item that the sheet names, in the sheet's unit".removeprefix(": ")
            )
