"""The national accounts of a solved block: its totals, each worked out when it is asked for."""

from collections.abc import Callable

import numpy as np

from io_tables.table.labels import FINAL_ROLES, Floats
from modis.engine.equations import government, sums
from modis.engine.equations.ledger import CHARGES, Ledger
from modis.engine.equations.system import Solution
from modis.engine.equations.variables import Opening, Variables, price_index
from modis.linalg.case_arrays import CaseError
from modis.linalg.kernels import column_products

WORST_GAP = 1e-8
"""GDP from uses and from incomes may differ by this share of the flows summed, which allows for rounding alone."""
INCOMES = ("wages", "profit", "depreciation", "indirect_tax", "other_income")
WRITTEN_IN_PLACE = ("price", "demand", "balance", "wages", "profit", "depreciation", "imports", "import_value")


class Accounts(Variables):
    """One block's accounts. With no `opening` they are the base year's, whose stocks are those of the model file.

    `base` are the base year's accounts, for the payments that follow a total.
    """

    def __init__(
        self, ledger: Ledger, solution: Solution, opening: Opening | None = None, base: "Accounts | None" = None
    ) -> None:
        super().__init__(ledger, solution, opening)
        self._base, self._totals = base, dict[str, Floats]()

    def get(self, variable: str) -> Floats:
        """A variable of `Ledger.labels`."""
        value: Floats | Callable[[], Floats] = getattr(self, variable)
        return value() if callable(value) else value

    def write(self, variable: str, out: Floats) -> None:
        """The same into `out`, for the large ones without a copy between."""
        if variable in WRITTEN_IN_PLACE:
            getattr(self, variable)(out)
        else:
            out[:] = self.get(variable)

    def total_of(self, code: str) -> Floats:
        """One of the totals: a number for each case."""
        if code not in self._totals:
            role = code.removesuffix("_volume")
            if role in (*FINAL_ROLES, "imports", "gdp"):
                self._totals |= self._uses(code[len(role) :])
            else:
                self._totals[code] = RATIOS[code](self.total_of) if code in RATIOS else TOTAL_RULES[code](self)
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

    def tax(self) -> Floats:
        """The table's rows, and then VAT, tariffs and levies, where there are any."""
        lines = ["vat"] * bool(self._structure.vat) + [CHARGES[name] for name in self.solution.scope.cuts.charges]
        return np.vstack([self.tax_rows, *map(self.total_of, lines)])

    def _uses(self, suffix: str) -> dict[str, Floats]:
        """GDP and its uses: at current prices, or with the suffix "_volume" at base-year prices."""
        summed, residual = self.sums, self._given.residual_demand
        sectors = self.solution.scope.uses["residual_demand"]
        if suffix:
            by_role, imports = summed[sums.VOLUME].copy(), self.imported.total_volume(summed)
            stocked = self._structure.outputs.split(self.solution.quantities.balance)[0].sum(axis=0)
        else:
            by_role, imports = summed[sums.SPENT].copy(), self.imported.total_value(summed)
            stocked = self.balance_value[0].sum(axis=0)
        if residual.any():
            stocked += (residual if suffix else residual * self._prices.value[sectors]).sum(axis=0)
        by_role[FINAL_ROLES.index("inventory")] += stocked
        totals = dict(zip(FINAL_ROLES, by_role, strict=True)) | {"imports": imports}
        totals["gdp"] = by_role.sum(axis=0) - totals["imports"]
        return {code + suffix: total for code, total in totals.items()}

    def _paid(self, per_unit: Floats | None) -> Floats:
        """The sum over the first uses, of what each pays per unit."""
        if per_unit is None:
            return np.zeros(self._given.count)
        return column_products(per_unit, self._activity[: len(per_unit)])

    def _indirect_tax(self) -> Floats:
        return self.tax_rows.sum(axis=0) + sum(map(self.total_of, ("vat", "tariffs", "levies")))

    def _interest(self) -> Floats:
        debt = self._opening.debt if self._opening else self._structure.government.debt
        return self._given.interest_rate.sum(axis=0) * debt

    def _government_balance(self) -> Floats:
        total, structure = self.total_of, self._structure
        taxes = self.tax_rows.copy()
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
            consumption=self.sums[sums.PUBLIC_CONSUMPTION],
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


def _share(part: Floats, whole: Floats) -> Floats:
    return np.where(whole == 0, 0.0, part / whole)


TOTAL_RULES: dict[str, Callable[[Accounts], Floats]] = {
    "cpi": lambda own: price_index(own._ledger.consumer_weights, own._prices.value[own._size :])[0],
    "trade_balance": lambda own: own.total_of("exports") - own.total_of("imports"),
    "wages": lambda own: own.sums[sums.WAGES],
    "profit": lambda own: own.sums[sums.PROFIT] - own.balance_value[2].sum(axis=0),
    "depreciation": lambda own: own.sums[sums.DEPRECIATION],
    "indirect_tax": Accounts._indirect_tax,
    "other_income": lambda own: own._paid(own._structure.base.other if own._structure.base.other.any() else None),
    "disposable_income": lambda own: own.disposable_income().sum(axis=0),
    "direct_tax": lambda own: own._households[1].sum(axis=0),
    "wage_rate": lambda own: own._ledger.wage_weights @ own._given.wage,
    "vat": lambda own: own._paid(own._prices.vat),
    "tariffs": lambda own: own.imported.tariffs,
    "levies": lambda own: own._paid(own._prices.levies),
    "corporate_tax": lambda own: government.corporate_tax(own._given, own.profit).sum(axis=0),
    "public_investment": lambda own: own.sums[sums.PUBLIC_INVESTMENT],
    "government_balance": Accounts._government_balance,
    "government_interest": Accounts._interest,
    "government_debt": Accounts._debt,
    "household_wealth": Accounts._wealth,
}
"""How each total is worked out, but for GDP and its uses. One that is the same for all cases may be a single number."""
RATIOS: dict[str, Callable[[Callable[[str], Floats]], Floats]] = {
    "real_disposable_income": lambda total: total("disposable_income") / total("cpi"),
    "wage_share": lambda total: _share(total("wages"), total("wages") + total("profit")),
    "government_balance_share": lambda total: _share(total("government_balance"), total("gdp")),
    "government_debt_share": lambda total: _share(total("government_debt"), total("gdp")),
}
"""The totals that are not sums, from the others."""
