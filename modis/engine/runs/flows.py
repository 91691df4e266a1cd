"""The whole table as it stands in each alternative and year."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from io_tables.shared.errors import unknown
from io_tables.table import Table
from io_tables.table.labels import ACCOUNT_ROLES, TAX_ROLES, USE_ROLES, Floats, Labels, Positions
from modis.engine.equations.accounts import tax_revenue
from modis.engine.equations.system import Solution
from modis.engine.runs.alternatives import Alternatives
from modis.engine.runs.batch import blocks, solving

if TYPE_CHECKING:
    import sparse

Cells = tuple[Positions, Positions, Floats]
"""Rows, columns, and values as cells × cases."""


def flow_labels(table: Table) -> tuple[Labels, Labels]:
    """A table with no profit row gets one, since a given price leaves a profit."""
    rows, columns = table.rows.only(*ACCOUNT_ROLES, "extra"), table.columns.only(*USE_ROLES)
    if "profit" not in rows.roles:
        rows += Labels([_free_code("PROFIT", rows)], ["profit"], ["Profit"])
    return rows, columns + Labels([_free_code("BALANCE", columns)], ["inventory"], ["Given output less demand"])


def all_flows(alternatives: Alternatives, names: Iterable[str] | None, prices: str) -> sparse.COO:
    """Alternatives × years × rows × columns. Every sector's row and column both sum to its output."""
    import sparse

    if prices not in ("current", "base"):
        raise unknown("kind of prices", prices, ("current", "base"))
    chosen = alternatives.names if names is None else [names] if isinstance(names, str) else list(names)
    position = {name: place for place, name in enumerate(alternatives.names)}
    for name in chosen:
        if name not in position:
            raise unknown("alternative", name, position)
    model, assumptions = alternatives.model, alternatives.assumptions.take([position[name] for name in chosen])
    rows, columns = flow_labels(model.table)
    coordinates, data = [np.empty((4, 0), dtype=np.intp)], [np.empty(0)]
    for year, cases in blocks(model, assumptions):
        with solving(model, assumptions, year, cases, chosen.__getitem__) as solution:
            for row, column, values in _Cells(model.table, rows, solution, prices == "current"):
                case, cell = np.nonzero(values.T)
                coordinates.append(np.array([cases.start + case, np.full(case.size, year), row[cell], column[cell]]))
                data.append(values[cell, case])
    shape = (len(chosen), len(assumptions.years), len(rows), len(columns))
    return sparse.COO(np.hstack(coordinates), np.concatenate(data), shape=shape)


class _Cells:
    """The flows of one solved block, role by role. Where two cells coincide, they are to be added."""

    def __init__(self, table: Table, rows: Labels, solution: Solution, current: bool) -> None:
        self._table, self._rows, self._solution, self._current = table, rows, solution, current
        self._structure = solution.scope.structure
        self._activity = solution.quantities.activity

    def __iter__(self) -> Iterator[Cells]:
        solution = self._solution
        prices, given, parts = solution.prices, solution.given, solution.scope.imports
        row, column, volume = self._volumes("sector")
        yield row, column, volume * self._price(prices.value[row])
        cells = parts.coefficients.tocoo()
        volume = cells.data[:, None] * self._activity[cells.col]
        yield (
            self._rows.where("import")[parts.row[cells.row]],
            cells.col,
            volume * self._price(given.import_price[cells.row]),
        )
        row, column, volume = self._volumes("wages")
        yield row, column, volume * self._price((given.wage / given.productivity)[column])
        yield from self._depreciation_and_profit()
        yield self._taxes()
        yield self._volumes("other")
        yield self._extra()
        yield from self._balance()

    def _price(self, index: Floats) -> Floats | float:
        return index if self._current else 1.0

    def _volumes(self, *roles: str) -> Cells:
        cells = self._table.block(roles, USE_ROLES).tocoo()
        per_unit = cells.data[:, None] / self._structure.base.scale[cells.col]
        return self._rows.where(*roles)[cells.row], cells.col, per_unit * self._activity[cells.col]

    def _depreciation_and_profit(self) -> Iterator[Cells]:
        """Several rows share a sector's sum as in the base year; if they cancel, the first takes the change."""
        base, prices = self._structure.base, self._solution.prices
        output = self._activity[: base.size]
        saved = base.depreciation - prices.capital  # at base-year prices, less depreciation leaves more profit
        for role, per_unit in (
            ("depreciation", prices.depreciation if self._current else prices.capital),
            ("profit", prices.profit if self._current else base.profit + saved),
        ):
            row, column, volume = self._volumes(role)
            in_table = np.where(base.volume[: base.size] == 0, 0.0, getattr(base, role))
            yield row, column, volume * np.where(in_table == 0, 1.0, per_unit / in_table)[column]
            sectors = np.flatnonzero(in_table == 0)
            for first_row in self._rows.where(role)[:1]:
                yield np.full(sectors.size, first_row), sectors, (per_unit * output)[sectors]

    def _taxes(self) -> Cells:
        if not self._current:
            return self._volumes(*TAX_ROLES)
        taxes = self._solution.scope.taxes
        return self._rows.where(*TAX_ROLES)[taxes.row], taxes.column, tax_revenue(self._solution)

    def _extra(self) -> Cells:
        row, column, volume = self._volumes("extra")
        jobs = np.isin(row, self._rows.where("extra")[self._structure.employment]) & (
            column < self._structure.base.size
        )
        volume[jobs] /= self._solution.given.productivity[column[jobs]]
        return row, column, volume

    def _balance(self) -> Iterator[Cells]:
        """j is delivered to the last column; what goes off imports or into inputs is taken back out of it there."""
        outputs, solution = self._structure.outputs, self._solution
        value = solution.quantities.balance * self._price(solution.prices.value[outputs.given])
        _, displacing, used_up = outputs.split(value)
        for rows, values in (
            (outputs.given, value),
            (self._rows.where("import")[outputs.displaced_rows], -displacing),
            (np.full(outputs.inputs.size, self._rows.where("profit")[0]), -used_up),
        ):
            yield rows, np.full(rows.size, len(self._structure.base.uses)), values


def _free_code(code: str, taken: Labels) -> str:
    return _free_code(code + "_", taken) if code in taken else code
