"""Alternatives: named sets of changes, matched with a model."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from io_tables.shared.errors import InputError, listing, located
from modis.engine.assumptions.changes import AnyChange, Change, year_by_year
from modis.engine.assumptions.doubts import sheet_doubts
from modis.engine.assumptions.levels import Assumptions
from modis.engine.assumptions.paths import resolve
from modis.engine.assumptions.plausibility import require_solvable
from modis.engine.equations.response_warnings import still_world_prices
from modis.engine.runs.economy import Economy

if TYPE_CHECKING:
    import pandas as pd


HEADER = ("variable", "item", "year", "unit")


class CaseNames(Sequence[str]):
    """Names that are known to be distinct, each made only when a message needs it."""

    def __init__(self, count: int, name_of: Callable[[int], str]) -> None:
        self._count, self._name_of = count, name_of

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, case: Any) -> Any:
        chosen = range(self._count)[case]
        return tuple(map(self._name_of, chosen)) if isinstance(chosen, range) else self._name_of(chosen)


class Alternatives:
    """The alternatives of one sheet. Make them with `read_alternatives` or `make_alternatives`.

    `names`, `years` and `changes` describe them; in `changes`, empty cells have been filled from the first
    alternative, and NaN is left where a row does not apply. A range of years is one of `rows`, and a change for each
    year. Where responses are relative to the reference, that is the first alternative, or the first in `reference`.
    """

    def __init__(
        self,
        model: Economy,
        names: Sequence[str],
        changes: Iterable[Change],
        source: str = "",
        *,
        reference: Iterable[Change] | None = None,
        read: Iterable[str] = (),
    ) -> None:
        """`read` are the warnings that arose in reading the sheet."""
        self._read = tuple(read)
        self.model, self.source = model, source
        self.names = cast(tuple[str, ...], names) if isinstance(names, CaseNames) else tuple(names)
        self.rows = tuple(changes)
        self.changes = year_by_year(self.rows)
        self.reference = None if reference is None or not needs_reference(model) else year_by_year(reference)
        with located(source):
            if not isinstance(names, CaseNames):
                check_names(self.names)
            check_changes(self.changes, len(self.names), model.structure.spec.base_year)
            self.years = tuple(sorted({change.year for change in self.changes})) or (model.base_year or 0,)
            if self.changes and model.structure.links_years:
                _require_every_year(self.years, model.base_year)
            scope = model.scope_for([*self.changes, *(self.reference or ())])
            self.assumptions, self._applied = resolve(scope, self.changes, self.years, len(self.names))
            require_solvable(self.assumptions, self.names)
            if needs_reference(model):
                self.assumptions = replace(self.assumptions, reference=self._yardstick())

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """About the model's files, and about rows that can hardly mean what they say."""
        with np.errstate(all="ignore"):
            doubts = [*sheet_doubts(self.assumptions, self._applied, self.names), *still_world_prices(self.assumptions)]
        own = (f"{self.source}: {doubt}" if self.source else doubt for doubt in doubts)
        return (*self.model.warnings, *self._read, *own)

    def _yardstick(self) -> Assumptions:
        if self.reference is None:
            return self.assumptions.take([0])
        rows = [row.with_values(row.values[0]) for row in self.reference if row.year in self.years]
        return resolve(self.assumptions.scope, rows, self.years, 1)[0]

    def __len__(self) -> int:
        return len(self.names)

    def __repr__(self) -> str:
        return f"<Alternatives: {listing(self.names, 4)}; years {listing(self.years)}>"

    def for_model(self, model: Economy) -> Alternatives:
        """The same changes, matched with `model`."""
        return (
            self
            if model is self.model
            else Alternatives(model, self.names, self.rows, self.source, reference=self.reference, read=self._read)
        )

    def to_frame(self) -> pd.DataFrame:
        """The sheet as a data frame."""
        import pandas as pd

        keys = pd.DataFrame([[row.variable, row.item, row.period, row.unit] for row in self.rows], columns=HEADER)
        cells = np.empty((len(self.rows), len(self)))
        for row, change in enumerate(self.rows):
            cells[row] = change.values
        return pd.concat([keys, pd.DataFrame(cells, columns=self.names)], axis=1)


def filled(change: AnyChange) -> AnyChange:
    """With the first alternative's value in every empty cell."""
    empty = np.isnan(change.values)
    return change.with_values(np.where(empty, change.values[0], change.values)) if empty.any() else change


def needs_reference(model: Economy) -> bool:
    return model.structure.spec.responses.relative_to == "reference"


def _require_every_year(years: tuple[int, ...], base_year: int | None) -> None:
    if years[0] <= (base_year or 0):
        raise InputError(f"the year {years[0]} is not after the base year, {base_year or 0}")
    first = years[0] if base_year is None else base_year + 1
    if skipped := sorted(set(range(first, years[-1])) - set(years)):
        raise InputError(
            f"the sheet skips {listing(skipped)}, but this model has stocks, lags or a speed, and is solved year after "
            f"year from the base year. Let a row cover every year, with a range such as {first}-{years[-1]} as its "
            f"year and each year's change as its value; or add wage,*,{skipped[0]},pct,0 for a year with no change"
        )


def check_names(names: tuple[str, ...]) -> None:
    if not names:
        raise InputError(f"there are no alternatives: add a column for each after {', '.join(HEADER)}")
    if not all(isinstance(name, str) and name.strip() for name in names):
        raise InputError("every alternative needs a name, as text")
    if len(set(names)) < len(names):
        repeated = [name for name, count in Counter(names).items() if count > 1]
        raise InputError(f"two alternatives cannot have the same name: {listing(repeated)}")


def check_changes(changes: Sequence[Change], count: int, base_year: int | None) -> None:
    for change in changes:
        if change.count not in (1, count):
            raise InputError(f"{change.where}: {change.count} values for {count} alternatives")
        if base_year is not None and change.year <= base_year:
            raise InputError(f"{change.where}: the year {change.year} is not after the base year, {base_year}")
