"""The whole table as it stands in each alternative and year."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from io_tables.shared.errors import unknown
from io_tables.table import Table
from io_tables.table.labels import ACCOUNT_ROLES, TAX_ROLES, USE_ROLES, Floats, Labels, Positions
from modis.engine.equations.accounts import Accounts
from modis.engine.equations.ledger import free_code
from modis.engine.equations.taxes import levies_per_unit
from modis.engine.equations.trade import moved_per_unit
from modis.engine.runs.alternatives import Alternatives
from modis.engine.runs.batch import Batch
from modis.linalg.case_arrays import widened

if TYPE_CHECKING:
    import sparse

Cells = tuple[Positions, Positions, Floats]
"""Rows, columns, and values as cells × cases."""


def flow_labels(table: Table, taxes: Labels) -> tuple[Labels, Labels]:
    """A table with no profit row gets one, since a given price leaves a profit. VAT, tariffs and levies come last."""
    rows, columns = table.rows.only(*ACCOUNT_ROLES, "extra"), table.columns.only(*USE_ROLES)
    if "profit" not in rows.roles:
        rows += Labels([free_code("PROFIT", rows)], ["profit"], ["Profit"])
    rows += taxes.take(place for place, code in enumerate(taxes.codes) if code not in rows)
    return rows, columns + Labels([free_code("BALANCE", columns)], ["inventory"], ["Given output less demand"])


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
    rows, columns = flow_labels(model.table, model.ledger.labels_under(assumptions.scope.cuts.charges)["tax"])
    coordinates, data = [np.empty((4, 0), dtype=np.intp)], [np.empty(0)]
    batch = Batch(model, assumptions, chosen.__getitem__)
    for years, cases in batch.tasks():
        for year, accounts, _ in batch.years(years, cases):
            with np.errstate(all="ignore"):
                cells = list(_Cells(model.table, rows, accounts, prices == "current"))
            for row, column, values in cells:
                case, cell = np.nonzero(values.T)
                coordinates.append(np.array([cases.start + case, np.full(case.size, year), row[cell], column[cell]]))
                data.append(values[cell, case])
    shape = (len(chosen), len(assumptions.years), len(rows), len(columns))
    return sparse.COO(np.hstack(coordinates), np.concatenate(data), shape=shape)


class _Cells:
    """The flows of one solved block, role by role. Where two cells coincide, they are to be added."""

    def __init__(self, table: Table, rows: Labels, accounts: Accounts, current: bool) -> None:
        self._accounts, solution = accounts, accounts.solution
        self._table, self._rows, self._solution, self._current = table, rows, solution, current
        self._structure = solution.scope.structure
        self._activity = solution.quantities.activity

    def __iter__(self) -> Iterator[Cells]:
        solution = self._solution
        prices, given, parts = solution.prices, solution.given, solution.scope.imports
        for row, column, volume in self._deliveries():
            yield row, column, volume * self._price(prices.value[row])
        for part, column, volume in self._imports():
            yield self._rows.where("import")[parts.row[part]], column, volume * self._price(given.border_price[part])
        row, column, volume = self._volumes("wages")
        yield row, column, volume * self._price((given.wage / given.productivity)[column])
        yield from self._depreciation_and_profit()
        yield from self._taxes()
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

    def _deliveries(self) -> Iterator[Cells]:
        yield self._volumes("sector")
        for sector, _, column, volume in self._shifted():
            yield sector, column, -volume

    def _imports(self) -> Iterator[Cells]:
        """With import parts for rows."""
        cells = self._solution.scope.imports.coefficients.tocoo()
        yield cells.row, cells.col, cells.data[:, None] * self._activity[cells.col]
        for _, part, column, volume in self._shifted():
            yield part, column, volume

    def _shifted(self) -> Iterator[tuple[Positions, Positions, Positions, Floats]]:
        """The sector, the import part, the column and the volume that has moved from the one to the other."""
        if (ratio := self._solution.import_ratio) is not None:
            cells = self._solution.scope.rival_cells
            sector, part = (np.repeat(own, np.diff(cells.starts)) for own in (cells.sector, cells.part))
            volume = moved_per_unit(cells, ratio) * self._activity[cells.column]
            yield sector, part - self._structure.base.size, cells.column, volume

    def _taxes(self) -> Iterator[Cells]:
        """The table's rows, and then VAT, tariffs and levies. The base year has neither of the last two."""
        solution, base, vat = self._solution, self._structure.base, self._structure.vat
        rows, uses, given = self._rows.where(*TAX_ROLES), np.arange(len(base.uses)), solution.given
        added = iter(rows[len(base.tax_rows) :])
        if self._current:
            cells, count = solution.scope.taxes, solution.scope.taxes.row.size
            yield rows[cells.row], cells.column, self._accounts.table_taxes(np.arange(count), count)
        else:
            cells = base.taxes.tocoo()
            yield rows[cells.row], cells.col, cells.data[:, None] * self._activity[cells.col]
        if vat and solution.prices.vat is not None:
            yield (
                np.full(uses.size, next(added)),
                uses,
                (solution.prices.vat if self._current else vat.per_unit) * self._activity,
            )
        if self._current and "tariff" in solution.scope.cuts.charges:
            row, displaced = next(added), self._accounts.imported.displaced_tariffs
            for part, column, volume in self._imports():
                yield np.full(part.size, row), column, volume * (given.border_price * given.tariff)[part]
            last = np.full(len(displaced), uses.size)
            yield np.full(last.size, row), last, -displaced
            yield self._rows.where("import")[self._structure.outputs.displaced_rows], last, displaced
        if self._current and "levy" in solution.scope.cuts.charges:
            yield np.full(uses.size, next(added)), uses, levies_per_unit(solution.scope, given) * self._activity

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
        residual, sectors = (
            widened(solution.given.residual_demand, self._activity),
            solution.scope.uses["residual_demand"],
        )
        for rows, values in (
            (sectors, residual * self._price(solution.prices.value[sectors])),
            (outputs.given, value),
            (self._rows.where("import")[outputs.displaced_rows], -displacing),
            (np.full(outputs.inputs.size, self._rows.where("profit")[0]), -used_up),
        ):
            yield rows, np.full(rows.size, len(self._structure.base.uses)), values
