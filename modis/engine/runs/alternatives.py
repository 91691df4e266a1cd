"""Alternatives: named sets of changes, matched with a model."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from io_tables.shared.errors import InputError, listing, located
from modis.engine.assumptions.assumable import Scope
from modis.engine.assumptions.changes import Change
from modis.engine.assumptions.paths import resolve
from modis.engine.assumptions.plausibility import require_solvable
from modis.engine.runs.economy import Economy

if TYPE_CHECKING:
    import pandas as pd


HEADER = ("variable", "item", "year", "unit")
AnyChange = TypeVar("AnyChange", bound=Change)


class Alternatives:
    """The alternatives of one sheet. Make them with `read_alternatives` or `make_alternatives`.

    `names`, `years` and `changes` describe them; in `changes`, empty cells have been filled from the first
    alternative, and NaN is left where a row does not apply.
    """

    def __init__(
        self,
        model: Economy,
        names: Sequence[str],
        changes: Iterable[Change],
        source: str = "",
        *,
        read: Iterable[str] = (),
    ) -> None:
        """`read` are the warnings that arose in reading the sheet."""
        self._read = tuple(read)
        self.model = model
        self.names = tuple(names)
        self.changes = tuple(changes)
        self.source = source
        with located(source):
            check_names(self.names)
            check_changes(self.changes, len(self.names), model.structure.spec.base_year)
            self.years = tuple(sorted({change.year for change in self.changes})) or (model.base_year or 0,)
            self.assumptions, doubts = resolve(_scope(model, self.changes), self.changes, self.years, len(self.names))
            require_solvable(self.assumptions, self.names)
        self.warnings = (*model.warnings, *self._read, *(f"{source}: {doubt}" if source else doubt for doubt in doubts))

    def __len__(self) -> int:
        return len(self.names)

    def __repr__(self) -> str:
        return f"<Alternatives: {listing(self.names, 4)}; years {listing(self.years)}>"

    def for_model(self, model: Economy) -> Alternatives:
        """The same changes, matched with `model`."""
        return (
            self if model is self.model else Alternatives(model, self.names, self.changes, self.source, read=self._read)
        )

    def to_frame(self) -> pd.DataFrame:
        """The sheet as a data frame."""
        import pandas as pd

        keys = pd.DataFrame([[getattr(change, word) for word in HEADER] for change in self.changes], columns=HEADER)
        cells = np.empty((len(self.changes), len(self)))
        for row, change in enumerate(self.changes):
            cells[row] = change.values
        return pd.concat([keys, pd.DataFrame(cells, columns=self.names)], axis=1)


def filled(change: AnyChange) -> AnyChange:
    """With the first alternative's value in every empty cell."""
    empty = np.isnan(change.values)
    return change.with_values(np.where(empty, change.values[0], change.values)) if empty.any() else change


def _scope(model: Economy, changes: Sequence[Change]) -> Scope:
    cuts_rows = any("@" in change.item for change in changes)
    return Scope(model.structure, changes) if cuts_rows else model.scope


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
