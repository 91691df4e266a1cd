"""The national accounts of a solved block: every result variable, as items × cases, worked out when it is asked for."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from io_tables.table.labels import FINAL_ROLES, Floats
from modis.engine.equations import capacity, government
from modis.engine.equations.incomes import shared
from modis.engine.equations.ledger import CHARGES, Ledger
from modis.engine.equations.system import Solution
from modis.engine.equations.taxes import cell_revenue
from modis.linalg.case_arrays import CaseError, once, widened
from modis.linalg.kernels import column_products, subtract_rows

WORST_GAP = 1e-8
"""GDP from uses and from incomes may differ by this share of the flows summed, which allows for rounding alone."""
INCOMES = ("wages", "profit", "depreciation", "indirect_tax", "other_income")


@dataclass(frozen=True)
class Opening:
    """The stocks that a year begins with, as a number for each case; and the capacity that it has, by sector."""

    debt: Floats
    wealth: Floats
    capacity: Floats


class Accounts:
    """One block's accounts. With no `opening` they are the base year's, whose stocks are those of the model file.

    `base` are the base year's accounts, for the payments that follow a total.
    """

    def __init__(
        self, ledger: Ledger, solution: Solution, opening: Opening | None = None, base: "Accounts | None" = None
    ) -> None:
        self._ledger, self.solution, self._opening, self._base = ledger, solution, opening, base
        self._structure, self._given, self._prices = ledger.structure, solution.given, solution.prices
        self._size, self._activity = ledger.structure.base.size, solution.quantities.activity
        self.output = self._activity[: self._size]
        self._totals: dict[str, Floats] = {}

    def get(self, variable: str) -> Floats:
        """A variable of `Ledger.labels`."""
        value: Floats | Callable[[], Floats] = getattr(self, variable)
        return value() if callable(value) else value

    def total_of(self, code: str) -> Floats:
        """One of the totals: a number for each case."""
        if code not in self._totals:
            role = code.removesuffix("_volume")
            is_use = role in (*FINAL_ROLES, "imports", "gdp")
            self._totals |= self._uses(code[len(role) :]) if is_use else {code: TOTAL_RULES[code](self)}
        return self._totals[code]

    def require_agreement(self) -> None:
        """GDP must be the same from uses and from incomes."""
        gdp, incomes = self.total_of("gdp"), np.array([self.total_of(code) for code in INCOMES])
        from_incomes, flows = incomes.sum(axis=0), np.abs(incomes).sum(axis=0) + self._ledger.all_flows
        for case in np.flatnonzero(~(np.abs(gdp - from_incomes) <= WORST_GAP * flows))[:1]:
            raise CaseError(
                case,
                f"the equations have no usable solution: GDP is {gdp[case]:.10g} from uses and "
                f"{from_incomes[case]:.10g} from incomes. Look for an extreme assumption",
            )

    def total(self) -> Floats:
        codes = self._ledger.labels["total"].codes
        totals = np.empty((len(codes), self._given.count))
        for row, code in enumerate(codes):
            totals[row] = self.total_of(code)
        return totals

    def price(self) -> Floats:
        """A column whose cells cancel has no price index, and is shown with 1."""
        return _with_rows(self._prices.value, self._size + self._ledger.without_volume, 1.0)

    def demand(self) -> Floats:
        return _with_rows(self._activity[self._size :], self._ledger.without_volume, 0.0)

    def balance(self) -> Floats:
        balance = np.zeros_like(self.output)
        balance[self._structure.outputs.given] = self.solution.quantities.balance
        if self._given.residual_demand.any():
            balance[self.solution.scope.uses["residual_demand"]] = self._given.residual_demand
        return balance

    def wages(self) -> Floats:
        return self._prices.labour * self.output

    def profit(self) -> Floats:
        return self._prices.profit * self.output

    def depreciation(self) -> Floats:
        return self._prices.depreciation * self.output

    @once
    def demand_value(self) -> Floats:
        return self._prices.value[self._size :] * self._activity[self._size :]

    def tax(self) -> Floats:
        """The table's rows, and then VAT, tariffs and levies, where there are any."""
        lines = ["vat"] * bool(self._structure.vat) + [CHARGES[name] for name in self.solution.scope.cuts.charges]
        by_row = self.solution.scope.taxes.to_rows @ self.tax_cells
        return np.vstack([by_row, *map(self.total_of, lines)]) if lines else by_row

    def sector_tax(self) -> Floats:
        """Tariffs are part of what a sector pays for its purchases, and are not counted here."""
        tax = (self.solution.scope.taxes.to_columns @ self.tax_cells)[: self._size]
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
        return _index(self._ledger.household_weights, self._prices.value[self._size :])

    def real_income(self) -> Floats:
        return self.disposable_income() / self.cost_of_living()

    def capital(self) -> Floats:
        assert self._structure.capital is not None
        return widened(self._structure.capital.stock * (self._opening.capacity if self._opening else 1), self.output)

    def utilisation(self) -> Floats:
        production = capacity.production_index(self._structure.base, self.output)
        return production / self._opening.capacity if self._opening else production

    def imports(self) -> Floats:
        return self._imports[0]

    def import_value(self) -> Floats:
        return self._imports[1]

    @once
    def tax_cells(self) -> Floats:
        taxes, prices = self.solution.scope.taxes, self._prices
        return cell_revenue(taxes.levy, taxes.column, self._given.tax, self._activity, prices.value, prices.purchases)

    @once
    def balance_value(self) -> list[Floats]:
        """j at each sector's price, by where it goes: into inventories, off imports, into inputs."""
        outputs = self._structure.outputs
        return outputs.split(self._prices.value[outputs.given] * self.solution.quantities.balance)

    @once
    def displaced_tariffs(self) -> Floats:
        """The part of the displaced imports' value that would have been tariffs, at their row's mean rate."""
        rates = (self.solution.scope.imports.row_means @ self._given.tariff)[self._structure.outputs.displaced_rows]
        return self.balance_value[1] * rates / (1 + rates)

    @once
    def _imports(self) -> tuple[Floats, Floats, Floats]:
        """By row, in volume and at border prices; and all tariffs. What a given output displaces has its price."""
        solution, outputs, given = self.solution, self._structure.outputs, self._given
        parts, displaced, tariffs = solution.scope.imports, self.balance_value[1], np.zeros(given.count)
        volume = parts.by_part @ self._activity
        if solution.added_imports is not None:
            volume += solution.added_imports
        value = volume * given.border_price
        if given.tariff.any():
            tariffs = column_products(given.tariff, value) - self.displaced_tariffs.sum(axis=0)
            displaced = displaced - self.displaced_tariffs
        if parts.row.size > parts.to_rows.shape[0]:
            volume, value = parts.to_rows @ volume, parts.to_rows @ value
        subtract_rows(volume, outputs.displaced_rows, outputs.split(solution.quantities.balance)[1])
        subtract_rows(value, outputs.displaced_rows, displaced)
        return volume, value, tariffs

    @once
    def _households(self) -> tuple[Floats, Floats]:
        """Each group's disposable income and direct taxes."""
        households, given = self._structure.households, self._given
        wages = shared(households.wage_share, self._prices.labour, self.output)
        profit = shared(households.profit_share, self._prices.profit, self.output)
        profit -= households.unallocated_share * self.balance_value[2].sum(axis=0)
        tax = given.average_rate * wages + self.solution.quantities.surtax + given.profit_tax
        return wages + profit - tax + given.transfers, tax

    def _uses(self, suffix: str) -> dict[str, Floats]:
        """GDP and its uses: at current prices, or with the suffix "_volume" at base-year prices."""
        ledger, residual, sectors = (
            self._ledger,
            self._given.residual_demand,
            self.solution.scope.uses["residual_demand"],
        )
        if suffix:
            by_role, imports = ledger.volume_by_role @ self._activity[self._size :], self.imports()
            stocked = self._structure.outputs.split(self.solution.quantities.balance)[0].sum(axis=0)
        else:
            by_role, imports = ledger.value_by_role @ self.demand_value, self.import_value()
            stocked = self.balance_value[0].sum(axis=0)
        if residual.any():
            stocked += (residual if suffix else residual * self._prices.value[sectors]).sum(axis=0)
        by_role[FINAL_ROLES.index("inventory")] += stocked
        totals = dict(zip(FINAL_ROLES, by_role, strict=True)) | {"imports": imports.sum(axis=0)}
        totals["gdp"] = by_role.sum(axis=0) - totals["imports"]
        return {code + suffix: total for code, total in totals.items()}

    def _paid(self, per_unit: Floats | None) -> Floats:
        """The sum over the first uses, of what each pays per unit."""
        return (
            np.zeros(self._given.count)
            if per_unit is None
            else column_products(per_unit, self._activity[: len(per_unit)])
        )

    def _indirect_tax(self) -> Floats:
        return self.tax_cells.sum(axis=0) + sum(map(self.total_of, ("vat", "tariffs", "levies")))

    def _interest(self) -> Floats:
        debt = self._opening.debt if self._opening else self._structure.government.debt
        return self._given.interest_rate.sum(axis=0) * debt

    def _government_balance(self) -> Floats:
        total, structure = self.total_of, self._structure
        taxes = self.solution.scope.taxes.to_rows @ self.tax_cells
        if structure.vat:
            taxes[structure.vat.row] += total("vat")
        flows = government.Flows(
            table_taxes=taxes,
            tariffs_and_levies=total("tariffs") + total("levies"),
            direct_tax=total("direct_tax"),
            other_income=total("other_income"),
            corporate_tax=total("corporate_tax"),
            public_investment=total("public_investment"),
            profit=self.profit,
            depreciation=self.depreciation,
            demand_value=self.demand_value,
            interest=total("government_interest"),
            payments=government.net_payments(structure, self._given.year, self._growth),
        )
        return government.balance(structure, self._given, flows)

    def _growth(self, code: str) -> Floats:
        before = self._base.total_of(code)[0] if self._base else 0
        return self.total_of(code) / before if before else np.ones(1)

    def _debt(self) -> Floats:
        if self._opening is None:
            return np.full(1, self._structure.government.debt)
        return self._opening.debt - self.total_of("government_balance")

    def _wealth(self) -> Floats:
        if self._opening is None:
            return np.full(1, self._structure.households.wealth)
        return self._opening.wealth + self.total_of("disposable_income") - self.total_of("consumption")

    def _share(self, code: str, whole: Floats) -> Floats:
        return np.where(whole == 0, 0.0, self.total_of(code) / whole)


TOTAL_RULES: dict[str, Callable[[Accounts], Floats]] = {
    "cpi": lambda own: _index(own._ledger.consumer_weights, own._prices.value[own._size :])[0],
    "trade_balance": lambda own: own.total_of("exports") - own.total_of("imports"),
    "wages": lambda own: own._paid(own._prices.labour),
    "profit": lambda own: own._paid(own._prices.profit) - own.balance_value[2].sum(axis=0),
    "depreciation": lambda own: own._paid(own._prices.depreciation),
    "indirect_tax": Accounts._indirect_tax,
    "other_income": lambda own: own._paid(own._structure.base.other if own._structure.base.other.any() else None),
    "disposable_income": lambda own: own.disposable_income().sum(axis=0),
    "direct_tax": lambda own: own._households[1].sum(axis=0),
    "real_disposable_income": lambda own: own.total_of("disposable_income") / own.total_of("cpi"),
    "wage_share": lambda own: own._share("wages", own.total_of("wages") + own.total_of("profit")),
    "wage_rate": lambda own: own._ledger.wage_weights @ own._given.wage,
    "vat": lambda own: own._paid(own._prices.vat),
    "tariffs": lambda own: own._imports[2],
    "levies": lambda own: own._paid(own._prices.levies),
    "corporate_tax": lambda own: government.corporate_tax(own._given, own.profit).sum(axis=0),
    "public_investment": lambda own: own._ledger.public_investment @ own.demand_value,
    "government_balance": Accounts._government_balance,
    "government_balance_share": lambda own: own._share("government_balance", own.total_of("gdp")),
    "government_interest": Accounts._interest,
    "government_debt": Accounts._debt,
    "government_debt_share": lambda own: own._share("government_debt", own.total_of("gdp")),
    "household_wealth": Accounts._wealth,
}
"""How each total is worked out, but for GDP and its uses. One that is the same for all cases may be a single number."""


def _index(weights: Floats, unit_values: Floats) -> Floats:
    return weights @ unit_values + ~weights.any(axis=1, keepdims=True)


def _with_rows(block: Floats, rows: np.ndarray, value: float) -> Floats:
    if rows.size:
        block = block.copy()
        block[rows] = value
    return block
