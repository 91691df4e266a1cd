"""A table and its closure, factorised once: all that solving a batch needs."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from io_tables.checks.gaps import book_gaps
from io_tables.checks.productivity import require_productive
from io_tables.shared.errors import InputError, listing
from io_tables.shared.tomlfile import convert
from io_tables.table import Table
from modis.engine.assumptions.assumable import Scope
from modis.engine.equations.accounts import Ledger
from modis.engine.equations.negative_results import SignCheck
from modis.engine.equations.system import System
from modis.engine.structure.guesses import model_guesses
from modis.engine.structure.spec import ModelSpec
from modis.engine.structure.structure import build_structure


class Economy:
    """A `Model` without `run`. It knows nothing of alternatives or results."""

    def __init__(self, table: Table, /, *, accept_imbalance: bool = False, **settings: Any) -> None:
        if not isinstance(table, Table):
            raise InputError("Model needs a Table; use load_model for a model file, or read_table for a table's file")
        self.source_table = table
        self.table = usable(table, accept_imbalance)
        self.structure = build_structure(self.table, convert(settings, ModelSpec))
        self.scope = Scope(self.structure)
        self.system = System(self.scope)
        self.ledger = Ledger(self.structure)
        self.signs = SignCheck(self.ledger)
        self.notes = (*self.table.notes, *_notes(self))
        self.files: tuple[Path, ...] = ()
        self.warnings: tuple[str, ...] = ()
        """About how its files were read."""

    @property
    def base_year(self) -> int | None:
        """The model file's, or else the table's."""
        year = self.structure.spec.base_year
        return self.table.year if year is None else year

    @property
    def settings(self) -> dict[str, Any]:
        """The keys of the model file, as a new dictionary for `Model(other_table, **model.settings)`."""
        settings: dict[str, Any] = msgspec.to_builtins(self.structure.spec)
        settings.pop("table", None)
        return settings

    def __repr__(self) -> str:
        rules, given = self.structure.prices, self.structure.outputs.given
        return (
            f"<Model: {len(self.table.sectors)} sectors, {rules.given.size} given prices, {given.size} given outputs>"
        )


def usable(table: Table, accept_imbalance: bool) -> Table:
    table = book_gaps(table, accept_imbalance=accept_imbalance)
    require_productive(table)
    return table


def _notes(model: Economy) -> Iterator[str]:
    structure, taxes = model.structure, model.scope.taxes
    base, link = structure.base, structure.depreciation
    if structure.spec.guesses:
        yield from model_guesses(structure.spec.guesses, model.settings)
    if model.table.year not in (None, model.base_year):
        yield f"The model file's base year is {model.base_year}, but the table is for {model.table.year}."
    yield from structure.households.notes
    if not base.wages.any():
        yield "The table has no wages, so assumptions on wages and productivity change no price."
    if not model.ledger.consumer_weights.any():
        yield "The table has no private consumption, so consumer prices are shown as 1."
    if base.depreciation[link.of_sector == 0].any() and link.unweighted[0]:
        yield "The table has no investment for depreciation to follow, so its price stays at 1; see [depreciation]."
    filled = (abs(base.domestic).sum(axis=0) + abs(base.imports).sum(axis=0) + abs(base.taxes).sum(axis=0)) > 0
    if (cancelled := np.flatnonzero(filled & (base.volume[:, 0] == 0))).size:
        yield (
            f"The cells of {listing(base.uses.take(cancelled).codes)} sum to zero, which leaves no price index: the "
            "price is shown as 1 and the volume as 0. The value is counted in full, and is in demand_value."
        )
    if taxes.without_base.any():
        cells = listing(np.array(taxes.codes)[taxes.without_base])
        yield f"The table gives no value or purchases for {cells} to be a rate on, so it is held as a tax per unit."
