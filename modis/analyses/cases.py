"""One alternative in one year, or the base year: the point that an analysis starts from."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from io_tables.shared.errors import InputError, ResultWarning, listing, unknown
from modis.engine import EVERYTHING, Alternatives, Assumptions, Change, Economy, Values, split_key

BASE = "base"
"""Stands for the base year wherever a year is asked for."""


@dataclass(frozen=True)
class Case:
    alternatives: Alternatives
    position: int
    year: int | None
    """None is the base year."""

    @property
    def name(self) -> str:
        return "Base year" if self.year is None else self.alternatives.names[self.position]

    @property
    def calendar_year(self) -> int:
        """0 for the base year of a model that does not say when it was."""
        return (self.alternatives.model.base_year or 0) if self.year is None else self.year

    @property
    def label(self) -> str:
        return f"{self.name}, {self.calendar_year}" if self.calendar_year else self.name

    def assumptions(self, since: int | None = None) -> Assumptions:
        """One alternative, with the items in the slots that they have in the whole sheet. The last year is this case.

        Before it stand the years from `since`; or all of them, in a model whose years rest on each other.
        """
        whole = self.alternatives.assumptions
        if self.year is not None:
            first = whole.years[0] if whole.scope.structure.links_years else since or self.year
            return whole.take([self.position], slice(whole.years.index(first), whole.years.index(self.year) + 1))
        values = {}
        for variable, own in whole.values.items():
            paths = np.zeros((len(own.paths), 1, 1))
            paths[own.slot, 0, 0] = whole.scope.items[variable].base / own.factor
            values[variable] = Values(own.slot, own.factor, paths)
        return Assumptions(whole.scope, (self.calendar_year,), 1, values)

    def cell(self, change: Change) -> float:
        """The value of a row of the sheet here; NaN if the row does not apply, or belongs to a later year."""
        if self.year is None or change.year > self.year:
            return np.nan
        return float(change.values[self.position if change.values.size > 1 else 0])

    def changes(self) -> list[Change]:
        """The sheet with this case's cells alone, so that its last year is this case."""
        return [change.with_values(self.cell(change)) for change in self.alternatives.changes]

    def alone(self, blanks: Iterable[Change] = ()) -> "Case":
        """In a sheet of its own, with the same yardstick. Empty rows in `blanks` give their items slots to move in."""
        sheet = self.alternatives
        own = Alternatives(sheet.model, [self.name], [*self.changes(), *blanks], reference=yardstick_rows(sheet))
        return Case(own, 0, self.year)


def yardstick_rows(sheet: Alternatives) -> tuple[Change, ...]:
    """The rows whose first values are the reference, for any sheet that is made from this one."""
    return sheet.changes if sheet.reference is None else sheet.reference


def as_alternatives(subject: Alternatives | Economy) -> Alternatives:
    """A model stands for its base year."""
    if isinstance(subject, Economy):
        return Alternatives(subject, ["Base year"], [])
    if not isinstance(subject, Alternatives):
        raise InputError("give a model, or the result of read_alternatives or make_alternatives")
    return subject


def choose_case(alternatives: Alternatives, name: str | None, year: int | str | None) -> Case:
    """By default the first alternative, in the last year."""
    if name is not None and name not in alternatives.names:
        raise unknown("alternative", str(name), alternatives.names)
    position = 0 if name is None else alternatives.names.index(name)
    years = {str(own): own for own in alternatives.years if alternatives.changes}
    if year is None:
        return Case(alternatives, position, max(years.values(), default=None))
    if (text := str(year).strip().casefold()) not in (*years, BASE, str(alternatives.model.base_year)):
        raise InputError(f"there is no year {year}; choose from {listing([BASE, *years], 14)}")
    return Case(alternatives, position, years.get(text))


def assumption(key: str) -> tuple[str, str]:
    """The variable and item of `wage:exposed`. A variable alone stands for all its items."""
    if not isinstance(key, str):
        raise InputError(f"an assumption is named by text, such as 'wage:exposed', not by {key!r}")
    variable, item = split_key(key)
    return variable, item or EVERYTHING


def key_of(variable: str, item: str) -> str:
    """The inverse of `assumption`."""
    return variable if item in ("", EVERYTHING) else f"{variable}:{item}"


def warn(messages: Iterable[str]) -> None:
    """Pass the engine's warnings on to whoever called the public function that calls this."""
    for message in messages:
        warnings.warn(message, ResultWarning, stacklevel=3)
