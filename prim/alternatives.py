"""Alternatives: named sets of changes in PRIM's variables, with the units and rules of the engine's sheets."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from io_tables.shared.errors import InputError, listing, located
from io_tables.table.labels import Floats
from modis import engine
from modis.engine import HIGHEST_LIKELY_LEVEL, LOWEST_LIKELY_INDEX, check_changes, check_names
from prim.economy import Economy
from prim.relations import LONGEST_TREND
from prim.selection import select
from prim.symbols import Kind, catalogue
from prim.translation import Levels

LARGEST_LIKELY_STEP = 0.25
"""An `add` to a share or rate that is larger than this was more likely meant in percentage points."""


class Change(engine.Change):
    """A change in one year, by symbol or plain name: `Change("W2", "", 1968, "pct", [3, 5])`.

    `Change("wage", "other_sheltered", 1968, "pct", [3, 5])` is the same. `values` is as in the engine's `Change`.
    """

    @staticmethod
    def checked_variable(variable: str) -> str:
        """Letter case is kept, and the name is checked when the change meets a view."""
        return str(variable).strip()


class Alternatives:
    """The alternatives of one sheet or grid. Make them with `read_alternatives`, `make_alternatives` or `settlements`.

    `names`, `years` and `changes` describe them; in `changes`, NaN is left where a row does not apply.
    """

    def __init__(
        self,
        view: Economy,
        names: Sequence[str],
        changes: Iterable[Change],
        source: str = "",
        *,
        read: Iterable[str] = (),
    ) -> None:
        """`read` are the warnings that arose in reading the sheet."""
        self._read = tuple(read)
        self.view, self.names, self.changes, self.source = view, tuple(names), tuple(changes), source
        with located(source):
            check_names(self.names)
            check_changes(self.changes, len(self.names), view.table.year)
            self.years = tuple(sorted({change.year for change in self.changes})) or (view.table.year or 0,)
            levels, doubts = _resolve(view, self.changes, self.years)
        base_year = view.table.year if view.table.year is not None else self.years[0] - bool(self.changes)
        self.levels = view.relations.applied(levels, np.array(self.years, dtype=float)[:, None] - base_year)
        if view.relations.has_trend:
            doubts += _doubts_about_trends(view.table.year, base_year, self.years[-1])
        self.warnings = (*self._read, *(f"{source}: {doubt}" if source else doubt for doubt in doubts))

    def __len__(self) -> int:
        return len(self.names)

    def __repr__(self) -> str:
        return f"<Alternatives of {self.view.name}: {listing(self.names, 4)}; years {listing(self.years)}>"

    def for_view(self, view: Economy) -> Alternatives:
        """The same changes, matched with `view`."""
        return self if view is self.view else Alternatives(view, self.names, self.changes, self.source, read=self._read)


def covered(view: Economy, change: Change) -> tuple[tuple[str, ...], Kind]:
    """The symbols that a row changes, and their kind."""
    symbols = select(view.version, view.base.absent, change.variable, change.item)
    return symbols, catalogue(view.version)[symbols[0]].kind


def _resolve(view: Economy, changes: Sequence[Change], years: Sequence[int]) -> tuple[Levels, list[str]]:
    """Each row starts from the year before, so a later row replaces an earlier one."""
    before = {symbol: np.array([value]) for symbol, value in view.base.given.items()}
    by_year, doubts = [], []
    for year in years:
        now = dict(before)
        for change in (change for change in changes if change.year == year):
            with located(change.where):
                symbols, kind = covered(view, change)
                _require_adjustment(view, change, symbols)
                for symbol, share in zip(symbols, _shares(view, change, symbols, kind), strict=True):
                    moved = _moved(change, before[symbol], view.base.given[symbol], share)
                    now[symbol] = np.where(np.isnan(change.values), now[symbol], moved)
            start = [before[symbol] if change.unit == "pct" else view.base.given[symbol] for symbol in symbols]
            doubts += [f"{change.where}: {doubt}" for doubt in _doubts(change, kind, any(map(np.any, start)))]
        by_year.append(before := now)
    levels = {symbol: np.array(np.broadcast_arrays(*(year[symbol] for year in by_year))) for symbol in before}
    return levels, doubts


def _moved(change: Change, before: Floats, base: float, share: float) -> Floats:
    with np.errstate(over="ignore", invalid="ignore"):  # what is not finite is refused by name
        if change.unit in engine.ABSOLUTE_UNITS:
            return share * change.values + (before if change.unit == "add" else 0)
        return before * (1 + change.values / 100) if change.unit == "pct" else base * change.values / 100


def _shares(view: Economy, change: Change, symbols: Sequence[str], kind: Kind) -> list[float]:
    """A `level` or `add` for several amounts is their total, spread in base-year proportions."""
    if kind != "amount" or len(symbols) == 1 or change.unit not in engine.ABSOLUTE_UNITS:
        return [1.0] * len(symbols)
    base = [view.base.given[symbol] for symbol in symbols]
    if not any(base) or min(base) < 0 < max(base):
        raise InputError(
            f"{listing(symbols)} are all zero, or of both signs, in the base year, so there are no proportions to "
            f"spread a {change.unit} in; give each its own row"
        )
    return [value / sum(base) for value in base]


def _require_adjustment(view: Economy, change: Change, symbols: Sequence[str]) -> None:
    for symbol in symbols:
        if symbol in view.relations.slopes and change.unit != "add":
            raise InputError(f"{symbol} follows a relation, which a row can only adjust, with the unit add")


def _doubts(change: Change, kind: Kind, has_start: bool) -> Iterator[str]:
    size = np.abs(change.values)
    if change.unit not in engine.ABSOLUTE_UNITS:
        if change.unit == "index" and (odd := size[(size > 0) & (size < LOWEST_LIKELY_INDEX)]).size:
            yield f"an index of {odd[0]:g} is a fall of {100 - odd[0]:g}%, since the base year is 100"
        if not has_start and (np.abs(change.values - (change.unit == "index") * 100) > 0).any():
            yield "the value is zero to begin with, so this row changes nothing; give a level"
    elif kind == "index" and (odd := size[size > (HIGHEST_LIKELY_LEVEL if change.unit == "level" else 1)]).size:
        yield f"{odd[0]:g} is {odd[0]:g} times the base year, whose level is 1; for per cent use the unit index or pct"
    elif kind == "fraction" and (odd := size[size > (1 if change.unit == "level" else LARGEST_LIKELY_STEP)]).size:
        yield f"{odd[0]:g} is {100 * odd[0]:g} percentage points, since a share or rate is written as a fraction"


def _doubts_about_trends(table_year: int | None, base_year: int, last_year: int) -> Iterator[str]:
    if table_year is None and last_year > base_year:
        yield f"the table has no year, so trends are counted from {base_year}, the year before the first"
    if last_year - base_year > LONGEST_TREND:
        yield f"a trend is carried on for {last_year - base_year} years from the table's year, {base_year}"
