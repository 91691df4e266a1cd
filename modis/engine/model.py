"""The model: a table and its closure, factorised once and then run on any alternatives."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from io_tables.atomic import PathName
from io_tables.balance import book_gaps
from io_tables.errors import InputError, ResultWarning, listing, located
from io_tables.files import read_table
from io_tables.productivity import require_productive
from io_tables.table import Table
from io_tables.tomlfile import convert, read_toml
from modis.engine.accounts import Ledger
from modis.engine.alternatives import Alternatives
from modis.engine.batch import solve
from modis.engine.results import Results
from modis.engine.scope import Scope
from modis.engine.signs import SignCheck
from modis.engine.spec import ModelSpec
from modis.engine.structure import build_structure
from modis.engine.system import System


class Model:
    """`Model(table, prices={"given": ["FISH"]}, ...)`: the keyword arguments are the keys of a model file.

    `table` is the table as the model solves it, with any gaps booked as inventory change; `source_table` is the one
    it was given. `notes` say what was done to the table, and where it left the model no choice.
    """

    def __init__(self, table: Table, /, *, accept_imbalance: bool = False, **settings: Any) -> None:
        if not isinstance(table, Table):
            raise InputError("Model needs a Table; use load_model for a model file, or read_table for a table's file")
        self.source_table = table
        self.table = _usable(table, accept_imbalance)
        self.structure = build_structure(self.table, convert(settings, ModelSpec))
        self.scope = Scope(self.structure)
        self.system = System(self.scope)
        self.ledger = Ledger(self.structure)
        self.signs = SignCheck(self.ledger)
        self.notes = (*self.table.notes, *_notes(self))
        self.files: tuple[Path, ...] = ()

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

    def run(self, alternatives: Alternatives | None = None, *, keep: Iterable[str] | None = None) -> Results:
        """Solve every alternative and year; with no alternatives, the base year.

        `keep` names the result variables to hold in memory; any other is worked out when it is asked for.
        """
        if alternatives is not None and not isinstance(alternatives, Alternatives):
            raise InputError("run needs the result of read_alternatives or make_alternatives")
        alternatives = Alternatives(self, ["Base year"], []) if alternatives is None else alternatives.for_model(self)
        with located(alternatives.source):
            solved = solve(self, alternatives.assumptions, keep, alternatives.names.__getitem__)
        results = Results(alternatives, solved.arrays, (*alternatives.warnings, *solved.warnings))
        for message in results.warnings:
            warnings.warn(message, ResultWarning, stacklevel=2)
        return results

    def __repr__(self) -> str:
        rules, given = self.structure.prices, self.structure.outputs.given
        return (
            f"<Model: {len(self.table.sectors)} sectors, {rules.given.size} given prices, {given.size} given outputs>"
        )


def load_model(path: PathName, *, accept_imbalance: bool = False) -> Model:
    """The model that a model file describes. Its `table` is found from the file's own folder."""
    spec = read_toml(path, ModelSpec)
    if not spec.table:
        raise InputError(f"{path}: the key 'table' is missing; give the name of the table's file")
    table_path = Path(path).parent / spec.table
    if not table_path.is_file():
        raise InputError(f"{path}: table: there is no file {table_path}")
    table = read_table(table_path)
    with located(table_path):
        _usable(table, accept_imbalance)
    with located(path):
        model = Model(table, accept_imbalance=accept_imbalance, **msgspec.to_builtins(spec))
    model.files = (Path(path), table_path)
    return model


def _usable(table: Table, accept_imbalance: bool) -> Table:
    table = book_gaps(table, accept_imbalance=accept_imbalance)
    require_productive(table)
    return table


def _notes(model: Model) -> Iterator[str]:
    structure, taxes = model.structure, model.scope.taxes
    base, link = structure.base, structure.depreciation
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
