"""Tables of effects: what a small, finite change in each assumption does to the results (PRIM I, table 2)."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import TYPE_CHECKING

import numpy as np

from io_tables.shared.errors import InputError, located
from io_tables.table.labels import Floats
from modis.analyses.cases import Case, as_alternatives, assumption, choose_case, warn
from modis.analyses.causes.standard_rows import standard_rows
from modis.analyses.figures import Figures, choose_figures
from modis.analyses.responses import on_top
from modis.engine import (
    ABSOLUTE_UNITS,
    MEASURES,
    Alternatives,
    Assumptions,
    Change,
    Economy,
    doubts_about,
    require_solvable,
    spread,
)

if TYPE_CHECKING:
    import pandas as pd

Move = str | tuple[str, str, float]
"""An assumption such as "wage:exposed"; or the assumption, a unit such as "pct" or "add", and the change's size."""
Rows = Iterable[str] | Mapping[str, Move | list[Move]]

ROWS_AT_ONCE = 1024
"""Each row can give an item a path of its own, so memory grows with the square of this."""
YEARS_WITHOUT_SHEET = 5


def effects(
    alternatives: Alternatives | Economy,
    changes: Rows | None = None,
    *,
    results: Iterable[str] | None = None,
    alternative: str | None = None,
    year: int | str | None = None,
    since: int | str | None = None,
    size: float = 1.0,
    every_item: bool = False,
    percent: bool = False,
) -> pd.DataFrame:
    """The effect of `size` per cent more of each assumption (the rows) on each of the `results` (the columns).

    The effect is f(a + change) − f(a), in the result's own unit or as `percent` of f(a). The point a is the base
    year of a model, or one `alternative` (by default the first) in one `year` (by default the last).

    A change that lasts `since` an earlier year has a row for each year. In a model with stocks, lags or a speed it
    always has, and lasts by default from the sheet's first year.

    `changes` lists assumptions, as in ["wage", "import_price:M_FOOD"], or gives each row a name and a list of what
    moves in it: {"Both": ["wage", "price:FARM"], "One point": [("profit_share:BUILD", "add", 0.01)]}. By default
    the rows are each variable, each group and each item that the sheet names; `every_item` adds all other items.
    """
    import pandas as pd

    case = choose_case(as_alternatives(alternatives), alternative, year)
    table = effect_table(case, changes, results, size, every_item, since)
    warn(table.warnings)
    values = table.figures.percent(table.paths, table.level_paths) if percent else table.paths
    index = pd.Index(table.rows, name="change")
    if table.since is not None:
        codes = list(np.indices(values.shape[:2]).reshape(2, -1))  # in order, or pandas warns on every look-up
        index = pd.MultiIndex([table.rows, table.years], codes, names=["change", "year"])
    return pd.DataFrame(values.reshape(len(index), -1), index, pd.Index(table.figures.keys, name="result"))


@dataclass(frozen=True)
class EffectTable:
    """`levels` and `effects` are those of the last of the `years`, which is the case's."""

    case: Case
    figures: Figures
    rows: tuple[str, ...]
    since: int | None
    """The first year of changes that last; None if they are made in the case's year alone."""
    years: tuple[int, ...]
    level_paths: Floats
    """Years × figures, before any change."""
    paths: Floats
    """Rows × years × figures."""
    warnings: tuple[str, ...]
    notes: tuple[str, ...] = ()
    """The same about rows that the user did not write."""

    @property
    def levels(self) -> Floats:
        return np.asarray(self.level_paths[-1])

    @property
    def effects(self) -> Floats:
        return self.paths[:, -1]


def effect_table(
    case: Case,
    changes: Rows | None,
    results: Iterable[str] | None,
    size: float,
    every_item: bool,
    since: int | str | None = None,
) -> EffectTable:
    """The table behind `effects`."""
    figures = choose_figures(case.alternatives.model, results)
    if changes is not None and every_item:
        raise InputError("ask for every item or name the changes, not both")
    size, (case, since) = _size(size), _period(case, since)
    listed = _named(standard_rows(case, every_item) if changes is None else changes)
    rows = {name: [_change(name, move, size, case) for move in moves] for name, moves in listed.items()}
    years = tuple(year for year in case.assumptions(since).years if year >= (since or case.calendar_year))
    names, effects, doubts = list(rows), [], [*case.alternatives.warnings]
    for first in range(0, len(names), ROWS_AT_ONCE):
        chosen = {name: rows[name] for name in names[first : first + ROWS_AT_ONCE]}
        batch = _batch(case, chosen, years[0])
        labels = [case.name, *(f"{case.name} with {own}" for own in chosen)]
        _require_solvable(batch, labels)
        values, found = figures.solve(batch, labels.__getitem__)
        values = values[:, -len(years) :].T
        effects.append(values[1:] - values[0])
        written = () if changes is None else (move for moves in chosen.values() for move in moves)
        doubts += [*_doubts(batch, written, years[0]), *found]
    standard = (move for moves in rows.values() for move in moves if changes is None and move.variable == "demand")
    notes = (f"{move.where}: {doubt}" for move in standard for doubt in doubts_about(move, batch.scope))
    paths, said = np.vstack(effects), tuple(dict.fromkeys(doubts))
    return EffectTable(case, figures, tuple(names), since, years, values[0], paths, said, tuple(notes))


def _period(case: Case, since: int | str | None) -> tuple[Case, int | None]:
    """The case, and the first year of a lasting change. Stocks and lags need years, so the base is given some."""
    model = case.alternatives.model
    if model.structure.links_years and case.year is None:
        first, last = case.calendar_year + 1, case.calendar_year + YEARS_WITHOUT_SHEET
        case = Case(Alternatives(model, ["Unchanged"], [Change("wage", "*", f"{first}-{last}", "pct", 0)]), 0, last)
    if since is None:
        return case, case.alternatives.years[0] if model.structure.links_years else None
    with located("since"):
        start = choose_case(case.alternatives, None, since).year
        if start is None or start > (case.year or 0):
            raise InputError(f"a change must begin in one of the sheet's years, and no later than {case.label}")
    return case, start


def _size(size: object) -> float:
    if not isinstance(size, Real) or not np.isfinite(float(size)):
        raise InputError(f"the size of a change must be a finite number, not {size!r}")
    return float(size)


def _named(changes: Rows) -> dict[str, list[Move]]:
    if isinstance(changes, Mapping):
        rows = {str(name): moves if isinstance(moves, list) else [moves] for name, moves in changes.items()}
    else:
        rows = {str(key): [key] for key in ([changes] if isinstance(changes, str) else changes)}
    if not rows or not all(rows.values()):
        raise InputError("name at least one assumption to change in each row, such as 'wage'")
    return rows


def _change(row: str, move: Move, size: float, case: Case) -> Change:
    """A move, as a row that the sheet could hold."""
    place, sheet = f"change '{row}'", case.alternatives
    with located(place):
        parts = (move, "pct", size) if isinstance(move, str) else move
        if not isinstance(parts, tuple) or len(parts) != 3 or parts[1] not in ("pct", "add", *MEASURES):
            raise InputError(
                f"{move!r} is neither an assumption, nor (assumption, 'pct' or 'add', size); put several in a list"
            )
        year = sheet.years[-1] + (not sheet.changes)
        return Change(*assumption(parts[0]), year, parts[1], _size(parts[2]), place=place)


def _batch(case: Case, rows: Mapping[str, Sequence[Change]], since: int) -> Assumptions:
    """The case itself, and then one alternative for each row. A move lies on top of the responses and the measures."""
    point = case.alone(move.with_values(np.nan) for moves in rows.values() for move in moves).assumptions(since)
    scope, lasts = point.scope, (np.array(point.years) >= since)[:, None]
    factors: dict[str, Floats] = {}
    for column, moves in enumerate(rows.values(), 1):
        for move in sorted(moves, key=lambda move: move.unit in MEASURES):
            own, covered = point.values[move.variable], scope.select(move.variable, move.item, move.unit)
            if move.variable not in factors:
                factors[move.variable] = np.zeros((2, len(own.paths), 1, len(rows) + 1))
                factors[move.variable][0] = 1
            (times, plus), (slots, first) = factors[move.variable][:, :, 0, column], np.unique(own.slot[covered], True)
            if move.unit not in MEASURES:
                times[slots], plus[slots] = 1, 0
            if move.unit in ABSOLUTE_UNITS:
                plus[slots] += spread(scope, move.variable, move.item, covered, move.unit)[first] * move.values[0]
            else:
                times[slots] *= 1 + move.values[0] / 100
    moved = {
        variable: on_top(point.values[variable], np.where(lasts, times, 1), lasts * plus)
        for variable, (times, plus) in factors.items()
    }
    return replace(point, count=len(rows) + 1, values=point.values | moved)


def _doubts(batch: Assumptions, moves: Iterable[Change], since: int) -> Iterator[str]:
    """About moves that the user has written."""
    for move in moves:
        own, covered = batch.values[move.variable], batch.scope.select(move.variable, move.item, move.unit)
        before = own.paths[own.slot[covered], batch.years.index(since) :, 0]
        if move.unit not in ABSOLUTE_UNITS and move.values[0] and not before.any():
            yield f"{move.where}: the value is zero to begin with, so per cent of it is no change"
        yield from (f"{move.where}: {doubt}" for doubt in doubts_about(move, batch.scope))


def _require_solvable(batch: Assumptions, names: Sequence[str]) -> None:
    try:
        require_solvable(batch, names)
    except InputError as error:  # a table for one year need not name it
        raise (
            InputError(str(error).replace(f", {batch.years[0]}: ", ": ")) if len(batch.years) == 1 else error
        ) from None
