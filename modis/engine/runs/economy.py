"""A table and its closure, factorised once: all that solving a batch needs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from io_tables.checks.gaps import book_gaps
from io_tables.checks.productivity import require_productive
from io_tables.shared.errors import InputError, listing
from io_tables.shared.tomlfile import convert
from io_tables.table import Table
from modis.engine.assumptions.assumable import Cuts, Scope, cuts_for
from modis.engine.assumptions.changes import Change
from modis.engine.assumptions.levels import base_assumptions
from modis.engine.equations.accounts import Accounts
from modis.engine.equations.ledger import Ledger
from modis.engine.equations.links import build_links, require_ratios
from modis.engine.equations.negative_results import SignCheck
from modis.engine.equations.responses import Equations
from modis.engine.equations.system import System
from modis.engine.equations.years import base_gain
from modis.engine.structure.guesses import model_guesses
from modis.engine.structure.spec import ModelSpec
from modis.engine.structure.structure import build_structure
from modis.linalg.case_arrays import once
from modis.linalg.factorisation import DENSE_SIZE
from modis.linalg.fixed_point import STRONG
from modis.linalg.threads import one_blas_thread

SCOPES_KEPT = 4


class Economy:
    """A `Model` without `run`. It knows nothing of alternatives or results."""

    def __init__(self, table: Table, /, *, accept_imbalance: bool = False, **settings: Any) -> None:
        if not isinstance(table, Table):
            raise InputError("Model needs a Table; use load_model for a model file, or read_table for a table's file")
        self.source_table = table
        with one_blas_thread if len(table.sectors) <= DENSE_SIZE else nullcontext():  # a large inverse needs all cores
            self._build(usable(table, accept_imbalance), convert(settings, ModelSpec))

    def _build(self, table: Table, spec: ModelSpec) -> None:
        self.structure = build_structure(table, spec)
        self.table, cuts = self.structure.table, cuts_for(self.structure)
        self.scope = Scope(self.structure, cuts)
        self.system = System(self.scope)
        self.ledger = Ledger(self.structure)
        self.signs = SignCheck(self.ledger)
        self._equations: dict[Cuts, Equations] = {}
        if (government := self.structure.spec.government) and government.balance is not None:
            self._start_other_revenue(government.balance)
        if self.structure.spec.link:
            require_ratios(self.equations(self.scope).links, self.equations(self.scope).base)
        self.warnings = tuple(_warnings(self))
        self.notes = (*self.table.notes, *_notes(self))
        self.files: tuple[Path, ...] = ()

    @property
    def base_year(self) -> int | None:
        """The model file's, or else the table's."""
        return self.structure.base_year

    @property
    def settings(self) -> dict[str, Any]:
        """The keys of the model file, as a new dictionary for `Model(other_table, **model.settings)`."""
        settings: dict[str, Any] = msgspec.to_builtins(self.structure.spec)
        settings.pop("table", None)
        return settings

    def scope_for(self, changes: Sequence[Change]) -> Scope:
        """The items of every variable, cut as finely as `changes` need."""
        cuts = cuts_for(self.structure, changes)
        if known := self._equations.get(cuts):
            return known.scope
        return self.scope if cuts == self.scope.cuts else Scope(self.structure, cuts)

    def equations(self, scope: Scope) -> Equations:
        """The model on the items of `scope`. The last few are kept, since a long run asks for the same again."""
        if (known := self._equations.get(scope.cuts)) is None:
            with np.errstate(all="ignore"):
                base = Accounts(self.ledger, self.system.solve(scope, base_assumptions(scope).block(0, slice(1))))
            known = Equations(scope, self.system, self.ledger, build_links(scope, self.ledger), base)
            self._equations = dict([*self._equations.items()][-SCOPES_KEPT:]) | {scope.cuts: known}
        return known

    @once
    def is_doubtful(self) -> bool:
        """Whether the links feed back so strongly that the stability of every answer has to be measured."""
        return base_gain(self.equations(self.scope)) > STRONG

    def _start_other_revenue(self, balance: float) -> None:
        """At what it takes to give the base year its balance."""
        with np.errstate(all="ignore"):
            lacking = balance - float(self.equations(self.scope).base.total_of("government_balance")[0])
        self.structure = replace(self.structure, government=replace(self.structure.government, other_revenue=lacking))
        self.scope, self.ledger = Scope(self.structure, self.scope.cuts), Ledger(self.structure)
        self._equations = {}

    def __repr__(self) -> str:
        rules, given = self.structure.prices, self.structure.outputs.given
        return (
            f"<Model: {len(self.table.sectors)} sectors, {rules.given.size} given prices, {given.size} given outputs>"
        )


def usable(table: Table, accept_imbalance: bool) -> Table:
    table = book_gaps(table, accept_imbalance=accept_imbalance)
    require_productive(table)
    return table


def _warnings(model: Economy) -> Iterator[str]:
    structure, consumption = model.structure, model.structure.spec.consumption
    base = structure.base
    is_silent = consumption is None or consumption.profit_distributed is None
    if structure.households.spending and is_silent and (base.profit * base.volume[: base.size]).any():
        yield (
            "consumption.profit_distributed is not given, so all profit is paid out to households, and consumption "
            "swings with it. That is seldom so; state the share, even if it is 1"
        )


def _notes(model: Economy) -> Iterator[str]:
    structure, taxes = model.structure, model.scope.taxes
    base, link = structure.base, structure.depreciation
    if structure.spec.guesses:
        yield from model_guesses(structure.spec.guesses, model.settings)
    if model.table.year not in (None, model.base_year):
        yield f"The model file's base year is {model.base_year}, but the table is for {model.table.year}."
    yield from structure.households.notes
    yield from structure.vat.notes if structure.vat else ()
    taxed, kept = structure.government.corporate_tax, 1 - structure.households.profit_share.sum(axis=0)
    if taxed.any() and (taxed - kept) @ (base.profit * base.volume[: base.size])[:, 0] > 0:
        yield "The corporate tax is more than the profit that is not paid out; see consumption.profit_distributed."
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
