"""A table summed into PRIM's industries, with the engine's model of it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING

import numpy as np

from io_tables.builtin import aukrust_1967, reconstruction
from io_tables.checks.gaps import book_gaps
from io_tables.shared.errors import InputError, listing
from io_tables.table import Table
from io_tables.table.labels import Floats
from prim.aggregation import Summing
from prim.base_year import base_year
from prim.closure import engine_model
from prim.industries import SHIPPING, TITLES, TRADE, industries, outside
from prim.mappings import MappingSource, assign
from prim.parameters import LEVELS_IN_1967, PAPER, ParameterSource, given_parameters
from prim.relations import choose_relations
from prim.symbols import catalogue
from prim.translation import Levels, Solution, solve_levels

if TYPE_CHECKING:
    import pandas as pd


class Economy:
    """A `View` without `run`. It knows nothing of alternatives or results."""

    def __init__(
        self,
        table: Table | None = None,
        mapping: MappingSource = None,
        *,
        version: int = 1,
        parameters: ParameterSource = None,
        relations: Mapping[str, str] | None = None,
        accept_imbalance: bool = False,
    ) -> None:
        digits = industries(version)
        stated = given_parameters(parameters, version)
        if table is None:
            table, stated = _norway_1967(version, mapping), PAPER[version] | LEVELS_IN_1967 | stated
        if not isinstance(table, Table):
            raise InputError("View needs a Table; use read_table for a table's file")
        table = book_gaps(table, accept_imbalance=accept_imbalance)
        assigned = assign(table.rows.only("sector"), mapping)
        self.version = version
        self.industries = {code: j if j in digits else TRADE for code, j in assigned.industries.items()}
        cells = table.flows.tocoo()
        flows = Summing(table.rows, table.columns, self.industries, version)(cells.data, cells.row, cells.col)
        self.base = base_year(flows, version, _import_share(table) or 0.0, stated)
        self.parameters: Mapping[str, float] = MappingProxyType(self.base.parameters)
        self.relations = choose_relations(relations, version, stated)
        self.notes = (*table.notes, *assigned.notes, *self._notes(table, stated), *self.relations.notes())
        self.table = replace(table, rows=flows.rows, columns=flows.columns, flows=flows.cells, notes=self.notes)
        self._model = engine_model(self.base)
        self.gdp = self._model.structure.base.gdp

    @property
    def name(self) -> str:
        return "PRIM " + "I" * self.version

    def solve(self, given: Mapping[str, Floats], years: Sequence[int], names: Sequence[str]) -> Solution:
        """For the analyses: the solution for levels, years × alternatives. What is not given is as in the base year."""
        levels = {symbol: np.full((len(years), 1), value) for symbol, value in self.base.given.items()} | dict(given)
        _require_meaning(self.version, levels, years, names)
        return solve_levels(self.base, self._model, levels, years, names)

    @cached_property
    def base_values(self) -> dict[str, float]:
        """Every variable in the base year."""
        values: Levels = self.solve({}, [self.table.year or 0], ["Base year"]).values
        return {symbol: float(value[0, 0]) for symbol, value in values.items()}

    def variables(self) -> pd.DataFrame:
        """Each variable by symbol: its plain name (variable and item), description, role and base-year value."""
        import pandas as pd

        rows = {
            symbol: (variable.word, variable.item, variable.title, variable.role, self.base_values[symbol])
            for symbol, variable in catalogue(self.version).items()
        }
        columns = ["variable", "item", "description", "role", "base"]
        return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("symbol")

    def __repr__(self) -> str:
        return f"<View: {self.name} of {self.table.title or f'a table with {len(self.industries)} sectors'}>"

    def _notes(self, table: Table, stated: Mapping[str, float]) -> Iterator[str]:
        base = self.base
        if empty := outside(self.version, base.active):
            yield f"No sector with any output is mapped to {listing(TITLES[j] for j in empty)}."
        if self.version == 2 and SHIPPING in base.active:
            yield "Shipping's profit, E5, is given in PRIM II: whatever would have moved it moves Q5 instead."
        if "D2" in base.absent:
            yield "The table has no depreciation, so profits are gross, and capital goods' prices move no cost."
        elif unstated := [symbol for symbol in base.parameters if symbol.startswith("d7") and symbol not in stated]:
            share = _import_share(table)
            yield (
                f"The import weights of depreciation ({listing(unstated)}) are "
                + ("0, for lack of investment to take them from." if share is None else f"investment's, {share:.3f}.")
            )
        if any(base.flows["OTHER", j] for j in base.active):
            yield "Other primary items in the industries' columns are held constant per unit, and are nobody's income."


def _norway_1967(version: int, mapping: MappingSource) -> Table:
    """Table 1 of PRIM I has no construction and nothing to map, so PRIM II and a mapping take the 165 sectors."""
    if version == 1 and mapping is None:
        return aukrust_1967()
    table = reconstruction()
    source = "weights and tax rates are those of PRIM I" if version == 1 else "weights are PRIM II's, for 1971"
    return replace(table, notes=(*table.notes, f"Unless given, the depreciation {source}."))


def _import_share(table: Table) -> float | None:
    """Imports' share of investment, taxes included."""
    total = table.block(("sector", "import", "value_tax", "purchase_tax", "quantity_tax"), "investment").sum()
    return float(np.clip(table.block("import", "investment").sum() / total, 0, 1)) if total > 0 else None


def _require_meaning(version: int, levels: Levels, years: Sequence[int], names: Sequence[str]) -> None:
    for symbol, values in levels.items():
        variable = catalogue(version)[symbol]
        checks = [(~np.isfinite(values), "must be a finite number")]
        if variable.kind == "index":
            checks.append((values <= 0, "an index must be above zero"))
        elif variable.word in ("profit_share", "value_tax"):
            checks.append((values >= 1, "must be below 1; a share or rate is written as a fraction"))
        elif variable.word == "depreciation_volume":
            checks.append((values < 0, "cannot be negative"))
        for is_wrong, cause in checks:
            for year, case in np.argwhere(is_wrong)[:1]:
                raise InputError(
                    f"alternative {names[case]}, {years[year]}: {symbol} ({variable.title.lower()}) "
                    f"is {values[year, case]:g}, but {cause}"
                )
