"""The results of a solved block that have items: each as items × cases, worked out when it is asked for."""

from dataclasses import dataclass

import numpy as np

from io_tables.table.labels import Floats, Positions
from modis.engine.equations import capacity, sums
from modis.engine.equations.imports import Imports
from modis.engine.equations.incomes import shared
from modis.engine.equations.ledger import Ledger
from modis.engine.equations.system import Solution
from modis.engine.equations.taxes import cell_revenue
from modis.linalg.case_arrays import once, widened


@dataclass(frozen=True)
class Opening:
    """The stocks that a year begins with, as a number for each case; and the capacity that it has, by sector."""

    debt: Floats
    wealth: Floats
    capacity: Floats


class Variables:
    """A method for each variable of `Ledger.labels`. With no `opening` they are the base year's.

    The large ones can be worked out straight into `out`.
    """

    def __init__(self, ledger: Ledger, solution: Solution, opening: Opening | None) -> None:
        self._ledger, self.solution, self._opening = ledger, solution, opening
        self._structure, self._given, self._prices = ledger.structure, solution.given, solution.prices
        self._size, self._activity = ledger.structure.base.size, solution.quantities.activity
        self.output = self._activity[: self._size]

    def price(self, out: Floats | None = None) -> Floats:
        """A column whose cells cancel has no price index, and is shown with 1."""
        return _with_rows(self._prices.value, self._size + self._ledger.without_volume, 1.0, out)

    def demand(self, out: Floats | None = None) -> Floats:
        return _with_rows(self._activity[self._size :], self._ledger.without_volume, 0.0, out)

    def balance(self, out: Floats | None = None) -> Floats:
        nothing = np.broadcast_to(0.0, self.output.shape)
        balance = _with_rows(nothing, self._structure.outputs.given, self.solution.quantities.balance, out)
        if self._given.residual_demand.any():
            balance[self.solution.scope.uses["residual_demand"]] = self._given.residual_demand
        return balance

    def wages(self, out: Floats | None = None) -> Floats:
        return np.multiply(self._prices.labour, self.output, out=out)

    def profit(self, out: Floats | None = None) -> Floats:
        return np.multiply(self._prices.profit, self.output, out=out)

    def depreciation(self, out: Floats | None = None) -> Floats:
        return np.multiply(self._prices.depreciation, self.output, out=out)

    def demand_value(self) -> Floats:
        return self._prices.value[self._size :] * self._activity[self._size :]

    def sector_tax(self) -> Floats:
        """Tariffs are part of what a sector pays for its purchases, and are not counted here."""
        tax = self.table_taxes(self.solution.scope.taxes.column, len(self._activity))[: self._size]
        for per_unit in (self._prices.vat, self._prices.levies):
            tax += 0 if per_unit is None else per_unit[: self._size] * self.output
        return tax

    def value_added(self) -> Floats:
        """Output less purchases before tax, so including all indirect taxes that the sector pays."""
        return (self._prices.value[: self._size] - self._prices.purchases[: self._size]) * self.output

    def value_added_volume(self) -> Floats:
        return (1 - self._structure.base.purchases[: self._size]) * self.output

    def extra(self) -> Floats:
        extra, employment = self._ledger.extra @ self._activity, self._structure.employment
        if employment.size:
            extra[employment] += self._ledger.jobs @ (self.output / self._given.productivity - self.output)
        return extra

    def disposable_income(self) -> Floats:
        return self._households[0]

    def cost_of_living(self) -> Floats:
        return price_index(self._ledger.household_weights, self._prices.value[self._size :])

    def real_income(self) -> Floats:
        return self.disposable_income() / self.cost_of_living()

    def capital(self) -> Floats:
        assert self._structure.capital is not None
        return widened(self._structure.capital.stock * (self._opening.capacity if self._opening else 1), self.output)

    def utilisation(self) -> Floats:
        production = capacity.production_index(self._structure.base, self.output)
        return production / self._opening.capacity if self._opening else production

    def imports(self, out: Floats | None = None) -> Floats:
        return self.imported.by_row(False, out)

    def import_value(self, out: Floats | None = None) -> Floats:
        return self.imported.by_row(True, out)

    def table_taxes(self, into: Positions, size: int) -> Floats:
        """The revenue of the cells of the table's tax rows, each added `into` one of `size` rows."""
        taxes, prices = self.solution.scope.taxes, self._prices
        return cell_revenue(
            taxes.levy, taxes.column, into, size, self._given.tax, self._activity, prices.value, prices.purchases
        )

    @once
    def tax_rows(self) -> Floats:
        return self.table_taxes(self.solution.scope.taxes.row, len(self._structure.base.tax_rows))

    @once
    def balance_value(self) -> list[Floats]:
        """j at each sector's price, by where it goes: into inventories, off imports, into inputs."""
        outputs = self._structure.outputs
        return outputs.split(self._prices.value[outputs.given] * self.solution.quantities.balance)

    @once
    def imported(self) -> Imports:
        return Imports(self._ledger, self.solution)

    @once
    def sums(self) -> Floats:
        return sums.sums_over(self._ledger.uses, self._prices, self._activity)

    def _shared(self, shares: Floats, per_unit: Floats, total: Floats) -> Floats:
        """Each group's part of an income."""
        return shares[:, :1] * total if (shares == shares[:, :1]).all() else shared(shares, per_unit, self.output)

    @once
    def _households(self) -> tuple[Floats, Floats]:
        """Each group's disposable income and direct taxes."""
        households, given = self._structure.households, self._given
        wages = self._shared(households.wage_share, self._prices.labour, self.sums[sums.WAGES])
        profit = self._shared(households.profit_share, self._prices.profit, self.sums[sums.PROFIT])
        profit -= households.unallocated_share * self.balance_value[2].sum(axis=0)
        tax = given.average_rate * wages + self.solution.quantities.surtax + given.profit_tax
        return wages + profit - tax + given.transfers, tax


def price_index(weights: Floats, unit_values: Floats) -> Floats:
    return weights @ unit_values + ~weights.any(axis=1, keepdims=True)


def _with_rows(block: Floats, rows: Positions, values: Floats | float, out: Floats | None) -> Floats:
    out = np.empty(block.shape) if out is None else out
    out[:], out[rows] = block, values
    return out
