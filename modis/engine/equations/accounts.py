"""The national accounts of a solved block: every result variable, as items × cases."""

from collections.abc import Callable, Iterable

import numpy as np

from io_tables.shared.errors import unknown
from io_tables.table.labels import FINAL_ROLES, Floats, Labels, Positions
from modis.engine.equations.system import Solution
from modis.engine.structure.import_and_tax_cells import Levy
from modis.engine.structure.structure import Structure
from modis.linalg import Matrix
from modis.linalg.case_arrays import CaseError
from modis.linalg.compiled import kernel
from modis.linalg.kernels import at, products, subtract_rows

_USES = {
    "consumption": "Private consumption",
    "government": "Government consumption",
    "investment": "Gross investment",
    "inventory": "Inventory change",
    "exports": "Exports",
    "imports": "Imports",
}
TOTALS = {
    "cpi": "Consumer prices",
    "gdp_volume": "GDP, base-year prices",
    "gdp": "GDP",
    "disposable_income": "Disposable income",
    **_USES,
    **{f"{code}_volume": f"{name}, base-year prices" for code, name in _USES.items()},
    "trade_balance": "Trade balance",
    "wages": "Wages",
    "profit": "Profits",
    "depreciation": "Depreciation",
    "indirect_tax": "Indirect taxes less subsidies",
    "other_income": "Other primary items",
    "direct_tax": "Direct taxes",
    "real_disposable_income": "Real disposable income",
    "wage_share": "Wages' share of factor income",
}
STANDARD = (
    *("price", "output", "balance", "demand", "imports", "import_value"),
    *("wages", "profit", "depreciation", "tax", "extra", "total"),
)
BY_HOUSEHOLD = ("disposable_income", "cost_of_living", "real_income")

WORST_GAP = 1e-8
"""GDP from uses and from incomes may differ by this share of the flows summed, which allows for rounding alone."""


class Ledger:
    """What a model's result variables are, and the fixed sums behind them."""

    def __init__(self, structure: Structure) -> None:
        self.structure = structure
        base, households = self.structure.base, self.structure.households
        self.labels: dict[str, Labels] = {
            "price": base.uses,
            **dict.fromkeys(("output", "balance", "wages", "profit", "depreciation"), base.sectors),
            **dict.fromkeys(("value_added", "value_added_volume", "sector_tax"), base.sectors),
            **dict.fromkeys(("demand", "demand_value"), base.finals),
            **dict.fromkeys(("imports", "import_value"), base.import_rows),
            "tax": base.tax_rows,
            "extra": base.extra_rows,
            **dict.fromkeys(BY_HOUSEHOLD, households.labels),
            "total": Labels(TOTALS, ["total"] * len(TOTALS), TOTALS.values()),
        }
        self.standard = STANDARD + (BY_HOUSEHOLD if len(households.labels) > 1 else ())
        self.without_volume = np.flatnonzero(base.volume[base.size :, 0] == 0)
        roles = np.array([[role == own for own in base.finals.roles] for role in FINAL_ROLES], dtype=float)
        self.value_by_role = Matrix(roles, core=(0, 0))
        self.volume_by_role = Matrix(roles * (base.volume[base.size :] != 0).T, core=(0, 0))
        self.consumer_weights = _index_weights(roles[:1], base.scale[base.size :], base.volume[base.size :])
        self.household_weights = _index_weights(households.basket, base.scale[base.size :], base.volume[base.size :])
        self.extra = Matrix(base.extra)
        self.jobs = Matrix(base.extra[self.structure.employment][:, : base.size])

    def variables(self, names: Iterable[str] | None) -> tuple[str, ...]:
        """The variables named, checked; or the standard ones."""
        chosen = self.standard if names is None else tuple(dict.fromkeys([names] if isinstance(names, str) else names))
        for name in chosen:
            if name not in self.labels:
                raise unknown("result variable", name, self.labels)
        return chosen


class Accounts:
    """One block's accounts. Making them checks that GDP is the same from uses and from incomes."""

    def __init__(self, ledger: Ledger, solution: Solution) -> None:
        self._ledger, self._solution = ledger, solution
        self._size = size = ledger.structure.base.size
        prices, activity = solution.prices, solution.quantities.activity
        self.output = activity[:size]
        self.wages, self._all_wages = products(prices.labour, self.output)
        self.profit, self._all_profit = products(prices.profit, self.output)
        self.depreciation, self._all_depreciation = products(prices.depreciation, self.output)
        self.demand_value = prices.value[size:] * activity[size:]
        self.balance_value = prices.value[ledger.structure.outputs.given] * solution.quantities.balance
        self.imports, self.import_value = self._imports()
        self.tax_cells = tax_revenue(solution)
        self.disposable_income, self._direct_tax = self._household_accounts()
        self.total = self._totals()

    def get(self, variable: str) -> Floats:
        """A variable of `Ledger.labels`."""
        value: Floats | Callable[[], Floats] = getattr(self, variable)
        return value() if callable(value) else value

    def price(self) -> Floats:
        """A column whose cells cancel has no price index, and is shown with 1."""
        return _with_rows(self._solution.prices.value, self._size + self._ledger.without_volume, 1.0)

    def demand(self) -> Floats:
        return _with_rows(self._solution.quantities.activity[self._size :], self._ledger.without_volume, 0.0)

    def balance(self) -> Floats:
        balance = np.zeros_like(self.output)
        balance[self._ledger.structure.outputs.given] = self._solution.quantities.balance
        return balance

    def tax(self) -> Floats:
        return self._solution.scope.taxes.to_rows @ self.tax_cells

    def sector_tax(self) -> Floats:
        return (self._solution.scope.taxes.to_columns @ self.tax_cells)[: self._size]

    def value_added(self) -> Floats:
        """Output less purchases before tax, so including all indirect taxes that the sector pays."""
        prices = self._solution.prices
        return (prices.value[: self._size] - prices.purchases[: self._size]) * self.output

    def value_added_volume(self) -> Floats:
        return (1 - self._ledger.structure.base.purchases[: self._size]) * self.output

    def extra(self) -> Floats:
        ledger, solution = self._ledger, self._solution
        extra = ledger.extra @ solution.quantities.activity
        if ledger.structure.employment.size:
            extra[ledger.structure.employment] += ledger.jobs @ (
                self.output / solution.given.productivity - self.output
            )
        return extra

    def cost_of_living(self) -> Floats:
        return _index(self._ledger.household_weights, self._solution.prices.value[self._size :])

    def real_income(self) -> Floats:
        return self.disposable_income / self.cost_of_living()

    def _imports(self) -> tuple[Floats, Floats]:
        """By row, in volume and value. What a given output displaces is valued at that sector's price."""
        solution, outputs = self._solution, self._ledger.structure.outputs
        parts = solution.scope.imports
        volume = parts.by_part @ solution.quantities.activity
        if solution.added_imports is not None:
            volume += solution.added_imports
        value = volume * solution.given.import_price
        if parts.row.size > parts.to_rows.shape[0]:
            volume, value = parts.to_rows @ volume, parts.to_rows @ value
        subtract_rows(volume, outputs.displaced_rows, outputs.split(solution.quantities.balance)[1])
        subtract_rows(value, outputs.displaced_rows, outputs.split(self.balance_value)[1])
        return volume, value

    def _household_accounts(self) -> tuple[Floats, Floats]:
        """Each group's disposable income and direct taxes."""
        structure, given = self._ledger.structure, self._solution.given
        households = structure.households
        wages = households.wage_share @ self.wages
        used_up = structure.outputs.split(self.balance_value)[2].sum(axis=0)
        profit = households.profit_share @ self.profit - households.unallocated_share * used_up
        tax = given.average_rate * wages + self._solution.quantities.surtax + given.profit_tax
        return wages + profit - tax + given.transfers, tax

    def _totals(self) -> Floats:
        ledger, solution, size = self._ledger, self._solution, self._size
        base, outputs, activity = ledger.structure.base, ledger.structure.outputs, solution.quantities.activity
        total = {"cpi": _index(ledger.consumer_weights, solution.prices.value[size:])[0]}
        for suffix, by_role, balance, imports in (
            ("", ledger.value_by_role @ self.demand_value, self.balance_value, self.import_value),
            ("_volume", ledger.volume_by_role @ activity[size:], solution.quantities.balance, self.imports),
        ):
            by_role[FINAL_ROLES.index("inventory")] += outputs.split(balance)[0].sum(axis=0)
            total |= {role + suffix: row for role, row in zip(FINAL_ROLES, by_role, strict=True)}
            total["imports" + suffix] = imports.sum(axis=0)
            total["gdp" + suffix] = by_role.sum(axis=0) - total["imports" + suffix]
        incomes = {
            "wages": self._all_wages,
            "profit": self._all_profit - outputs.split(self.balance_value)[2].sum(axis=0),
            "depreciation": self._all_depreciation,
            "indirect_tax": self.tax_cells.sum(axis=0),
            "other_income": base.other[:, 0] @ activity,
        }
        self._require_agreement(total["gdp"], [*incomes.values()])
        factor_income = incomes["wages"] + incomes["profit"]
        total |= incomes | {
            "trade_balance": total["exports"] - total["imports"],
            "disposable_income": self.disposable_income.sum(axis=0),
            "direct_tax": self._direct_tax.sum(axis=0),
            "real_disposable_income": self.disposable_income.sum(axis=0) / total["cpi"],
            "wage_share": np.where(factor_income == 0, 0.0, incomes["wages"] / factor_income),
        }
        return np.array([total[code] for code in TOTALS])

    def _require_agreement(self, gdp: Floats, incomes: list[Floats]) -> None:
        from_incomes = np.sum(incomes, axis=0)
        flows = np.abs(incomes).sum(axis=0) + np.abs(self._ledger.structure.base.volume).sum()
        for case in np.flatnonzero(~(np.abs(gdp - from_incomes) <= WORST_GAP * flows))[:1]:
            raise CaseError(
                case,
                f"the equations have no usable solution: GDP is {gdp[case]:.10g} from uses and "
                f"{from_incomes[case]:.10g} from incomes. Look for an extreme assumption",
            )


def tax_revenue(solution: Solution) -> Floats:
    """Each tax cell's revenue: cells × cases."""
    taxes, prices = solution.scope.taxes, solution.prices
    return _revenue(
        taxes.levy, taxes.column, solution.given.tax, solution.quantities.activity, prices.value, prices.purchases
    )


@kernel
def _revenue(
    levy: Positions, column: Positions, rate: Floats, activity: Floats, value: Floats, purchases: Floats
) -> Floats:
    revenue = np.empty((levy.size, activity.shape[1]))
    for cell, use in enumerate(column):
        per_unit = value if levy[cell] == Levy.VALUE else purchases
        is_amount, is_per_unit = levy[cell] == Levy.AMOUNT, levy[cell] == Levy.QUANTITY
        for case in range(revenue.shape[1]):
            taxed = activity[use, case] * (1.0 if is_per_unit else per_unit[use, case])
            revenue[cell, case] = at(rate, cell, case) * (1.0 if is_amount else taxed)
    return revenue


def _index_weights(baskets: Floats, scale: Floats, volume: Floats) -> Floats:
    """Weights on the final columns' unit values that give each basket's base-weighted index; none for an empty one."""
    cost = baskets @ volume
    return np.divide(baskets * scale.T, cost, out=np.zeros_like(baskets), where=cost != 0)


def _index(weights: Floats, unit_values: Floats) -> Floats:
    return weights @ unit_values + ~weights.any(axis=1, keepdims=True)


def _with_rows(block: Floats, rows: np.ndarray, value: float) -> Floats:
    if rows.size:
        block = block.copy()
        block[rows] = value
    return block
