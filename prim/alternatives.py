"""Alternatives: named sets of changes in PRIM's variables, with the units and rules of the engine's sheets."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

import numpy as np

from io_tables.shared.errors import InputError, listing, located
from modis import engine
from modis.engine import (
    ABSOLUTE_UNITS,
    Applied,
    Doubt,
    Subject,
    check_changes,
    check_names,
    doubts_among,
    path_values,
    year_by_year,
)
from prim.economy import Economy
from prim.industries import GROUPS
from prim.relations import LONGEST_TREND
from prim.selection import select
from prim.symbols import Kind, catalogue
from prim.translation import Levels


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

    `names`, `years` and `changes` describe them; in `changes`, NaN is left where a row does not apply. A range of
    years is one of `rows`, and a change for each year.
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
        self.view, self.names, self.rows, self.source = view, tuple(names), tuple(changes), source
        self.changes = year_by_year(self.rows)
        with located(source), np.errstate(over="ignore", invalid="ignore"):  # what is not finite is refused by name
            check_names(self.names)
            check_changes(self.changes, len(self.names), view.table.year)
            self.years = tuple(sorted({change.year for change in self.changes})) or (view.table.year or 0,)
            self._subjects = _subjects(view, self.changes, self.years, self.names)
            levels = _levels(view, self._subjects, self.years)
        self._base_year = view.table.year if view.table.year is not None else self.years[0] - bool(self.changes)
        self.levels = view.relations.applied(levels, np.array(self.years, dtype=float)[:, None] - self._base_year)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """About the sheet, and rows that can hardly mean what they say."""
        view = self.view
        with np.errstate(all="ignore"):
            doubts = doubts_among(self._subjects, view.table.year, _passed_over(view, self.rows))
        if view.relations.has_trend:
            doubts += _doubts_about_trends(view.table.year, self._base_year, self.years[-1])
        own = (f"{self.source}: {doubt}" if self.source else doubt for doubt in dict.fromkeys(doubts))
        return (*self._read, *own)

    def __len__(self) -> int:
        return len(self.names)

    def __repr__(self) -> str:
        return f"<Alternatives of {self.view.name}: {listing(self.names, 4)}; years {listing(self.years)}>"

    def for_view(self, view: Economy) -> Alternatives:
        """The same changes, matched with `view`."""
        return self if view is self.view else Alternatives(view, self.names, self.rows, self.source, read=self._read)


def covered(view: Economy, change: Change) -> tuple[tuple[str, ...], Kind]:
    """The symbols that a row changes, and their kind."""
    symbols = select(view.version, view.base.absent, change.variable, change.item)
    return symbols, catalogue(view.version)[symbols[0]].kind


def _subjects(view: Economy, changes: Sequence[Change], years: tuple[int, ...], names: Sequence[str]) -> list[Subject]:
    """The engine's paths, for each family of symbols that has a row."""
    given, variables = view.base.given, catalogue(view.version)
    families: dict[str, list[str]] = {}
    for symbol in given:
        families.setdefault(variables[symbol].word, []).append(symbol)
    rows: dict[str, list[Applied]] = {}
    for change in changes:
        with located(change.where):
            symbols, kind = covered(view, change)
            _require_adjustment(view, change, symbols)
            shares = dict(zip(symbols, _shares(view, change, symbols, kind), strict=True))
        for word in dict.fromkeys(variables[symbol].word for symbol in symbols):
            own = [symbol for symbol in families[word] if symbol in shares]
            reach = np.array([shares[symbol] / (given[symbol] or 1) for symbol in own])
            positions = np.array([families[word].index(symbol) for symbol in own])
            rows.setdefault(word, []).append(Applied(change, positions, reach * (change.unit in ABSOLUTE_UNITS)))
    subjects, gdp = [], view.gdp
    for word, applied in rows.items():
        codes = families[word]
        base = np.array([given[symbol] for symbol in codes])
        money = np.full(base.size, 1.0 if variables[codes[0]].kind == "amount" else np.nan)
        either_sign = np.full(base.size, word in ("tax", "income"))
        values = path_values(base, applied, years)
        subjects.append(Subject(word, codes, base, money, gdp, values, applied, years, names, either_sign))
    return subjects


def _levels(view: Economy, subjects: Sequence[Subject], years: Sequence[int]) -> Levels:
    levels = {symbol: np.full((len(years), 1), float(value)) for symbol, value in view.base.given.items()}
    for subject in subjects:
        values = subject.values
        for item in np.unique(np.concatenate([row.covered for row in subject.rows])):
            levels[subject.codes[item]] = values.factor[item] * values.paths[values.slot[item]]
    return levels


def _passed_over(view: Economy, changes: Sequence[Change]) -> Iterator[Doubt]:
    """Industries of a group for which the variable is a result."""
    variables = catalogue(view.version)
    for change in changes:
        if group := GROUPS.get(change.item.casefold()):
            symbols = covered(view, change)[0]
            family = (own for own in variables.values() if own.word == variables[symbols[0]].word)
            if left := [own.symbol for own in family if own.industry and own.industry in group and not own.is_given]:
                text = (
                    f"this row covers {listing(symbols)} of '{change.item}', and passes over the result {listing(left)}"
                )
                yield Doubt("members", change.where, text)


def _shares(view: Economy, change: Change, symbols: Sequence[str], kind: Kind) -> list[float]:
    """A `level` or `add` for several amounts is their total, spread in base-year proportions."""
    if kind != "amount" or len(symbols) == 1 or change.unit not in ABSOLUTE_UNITS:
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
        if symbol in view.relations.slopes and change.unit not in ("add", "plus"):
            raise InputError(f"{symbol} follows a relation, which a row can only adjust, with the unit add or plus")


def _doubts_about_trends(table_year: int | None, base_year: int, last_year: int) -> Iterator[str]:
    if table_year is None and last_year > base_year:
        yield f"the table has no year, so trends are counted from {base_year}, the year before the first"
    if last_year - base_year > LONGEST_TREND:
        yield f"a trend is carried on for {last_year - base_year} years from the table's year, {base_year}"
