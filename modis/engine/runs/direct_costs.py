"""The direct cost of an alternative's budget measures: what they would cost if nothing else moved.

Each rate and amount is applied to the reference's own prices, volumes and incomes, one kind at a time. Where a
response moves it in the reference, as when transfers follow wages, it is moved as much in the alternative.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from io_tables.table.labels import Floats
from modis.engine.assumptions.assumable import Scope
from modis.engine.assumptions.levels import Assumptions, Given
from modis.engine.equations.accounts import Accounts
from modis.engine.equations.incomes import shared
from modis.engine.equations.taxes import cell_revenue, levies_per_unit
from modis.engine.equations.trade import shifted
from modis.engine.runs.batch import BLOCK_CELLS, Batch
from modis.engine.runs.economy import Economy
from modis.linalg.case_arrays import widened

BUDGET_MEASURES = {
    "tax": ("tax",),
    "vat": ("vat_rate", "vat_exempt"),
    "tariffs": ("tariff",),
    "levies": ("levy",),
    "direct_tax": ("average_rate", "marginal_rate", "tax_brackets", "profit_tax"),
    "corporate_tax": ("corporate_tax",),
    "other_revenue": ("other_revenue",),
    "government": ("demand", "demand_value"),
    "public_investment": ("demand", "demand_value"),
    "transfers": ("transfers",),
    "government_interest": ("interest_rate",),
}
"""Each kind of measure, and the assumptions that make it."""


def direct_costs(model: Economy, assumptions: Assumptions, reference: Assumptions) -> dict[str, Floats]:
    """By kind, how much each alternative weakens the budget balance of the one `reference`: years × alternatives.

    Both are taken from the same sheet. A kind in which no alternative differs is left out.
    """
    differing = {name for own in BUDGET_MEASURES.values() for name in own if _differs(assumptions, reference, name)}
    kinds = {kind: differing.intersection(own) for kind, own in BUDGET_MEASURES.items() if differing.intersection(own)}
    if not kinds:
        return {}
    years, scope = range(len(assumptions.years)), assumptions.scope
    costs = {kind: np.zeros((len(years), assumptions.count)) for kind in kinds}
    width = max(BLOCK_CELLS // max(len(scope.structure.base.uses), len(scope.taxes.codes)), 1)
    for year, accounts, _ in Batch(model, reference, lambda _: "that is the reference").years(years, slice(0, 1)):
        budget, given = _Standstill(model, accounts), accounts.solution.given
        for start in range(0, assumptions.count, width):
            cases = slice(start, start + width)
            levels = {name: _levels(assumptions, reference, (year, cases), name, given) for name in differing}
            for kind, names in kinds.items():
                balance: Callable[[Given], Floats] = getattr(budget, kind)
                costs[kind][year, cases] = balance(given) - balance(
                    given.replaced(**{own: levels[own] for own in names})
                )
    dust = 1e-13 * model.ledger.all_flows
    return {kind: np.where(abs(own) > dust, own, 0.0) for kind, own in costs.items() if (abs(own) > dust).any()}


def _differs(assumptions: Assumptions, reference: Assumptions, variable: str) -> bool:
    own, other = assumptions.values[variable], reference.values[variable]
    if (
        own.measures
        and other.measures
        and any((a != b).any() for a, b in zip(own.measures, other.measures, strict=True))
    ):
        return True
    return bool((own.paths != other.paths).any())


def _levels(
    assumptions: Assumptions, reference: Assumptions, place: tuple[int, slice], variable: str, given: Given
) -> Floats:
    """A block's levels as typed, with what the responses did in the reference, whose assumptions came to `given`."""
    year, cases = place
    typed = assumptions.values[variable].block(year, range(assumptions.count)[cases])
    response = getattr(given, variable) - reference.values[variable].block(year, range(1))
    if not response.any():
        return typed
    (path, times), (own_path, own_times) = (
        reference.before_measures(year, slice(1), variable),
        assumptions.before_measures(year, cases, variable),
    )
    by_factor = _has_elasticity(assumptions.scope, variable) & (path != 0)
    scale = own_times / np.where(times == 0, 1, times) * np.where(by_factor, own_path / np.where(by_factor, path, 1), 1)
    return np.asarray(typed + response * scale)


def _has_elasticity(scope: Scope, variable: str) -> np.ndarray:
    has = np.zeros((len(scope.items[variable].codes), 1), dtype=bool)
    for link in scope.structure.spec.link:
        if link.variable == variable and link.elasticity is not None:
            has[scope.select(variable, link.item)] = True
    return has


class _Standstill:
    """What each kind adds to the budget balance under other assumptions, with one case's economy held as it is."""

    def __init__(self, model: Economy, accounts: Accounts) -> None:
        self._model, self._accounts, self._solution = model, accounts, accounts.solution
        self._scope, self._prices = accounts.solution.scope, accounts.solution.prices
        self._activity, self._base = accounts.solution.quantities.activity, model.structure.base
        self._share = model.structure.government.shares

    def tax(self, given: Given) -> Floats:
        cells, prices = self._scope.taxes, self._prices
        ones = np.ones((cells.row.size, 1))
        each = np.arange(len(ones))
        bases = cell_revenue(
            cells.levy, cells.column, each, each.size, ones, self._activity, prices.value, prices.purchases
        )
        return (self._share["indirect_tax"][cells.row] * bases[:, 0]) @ given.tax

    def vat(self, given: Given) -> Floats:
        scope, prices, size, rules = self._scope, self._prices, self._base.size, self._model.structure.vat
        vat = self._model.system.prices.tax_rules.taxes(scope, given, self._activity).vat
        assert vat is not None
        assert rules is not None
        paid = widened(np.vstack([prices.value[:size], given.paid_price]), vat.charged)
        due = vat.charged * paid
        taxable = self._base.domestic.T @ due[:size] + scope.imports.by_column @ due[size:]
        if (ratio := self._solution.import_ratio) is not None:
            taxable += shifted(scope, ratio, paid, widened(self._activity, paid), vat.charged).taxable
        own = vat.rates.per_unit + vat.rates.on_value * prices.value + vat.rates.on_purchases * prices.purchases
        return np.asarray(
            self._share["indirect_tax"][rules.row] * self._activity[:, 0] @ (vat.by_product * taxable + own)
        )

    def tariffs(self, given: Given) -> Floats:
        parts, added = self._scope.imports, self._solution.added_imports
        value = (parts.by_part @ self._activity + (0 if added is None else added)) * given.border_price
        displaced = self._accounts.balance_value[1] - self._accounts.imported.displaced_tariffs
        rates = (parts.row_means @ given.tariff)[self._model.structure.outputs.displaced_rows]
        return np.asarray(value[:, 0] @ given.tariff - displaced[:, 0] @ rates)

    def levies(self, given: Given) -> Floats:
        return self._activity[:, 0] @ levies_per_unit(self._scope, given)

    def direct_tax(self, given: Given) -> Floats:
        wages = shared(self._model.structure.households.wage_share, self._prices.labour, self._accounts.output)
        on_wages = (given.average_rate * wages + self._model.system.incomes.surtax(given)).sum(axis=0)
        return np.asarray(self._share["wage_tax"] * on_wages + self._share["profit_tax"] * given.profit_tax.sum(axis=0))

    def corporate_tax(self, given: Given) -> Floats:
        """What government pays on its own profits is no revenue."""
        return ((1 - self._share["retained_profit"]) * self._accounts.get("profit")[:, 0]) @ given.corporate_tax

    def other_revenue(self, given: Given) -> Floats:
        return np.asarray(given.other_revenue[0])

    def government(self, given: Given) -> Floats:
        return -self._spent("government", given)

    def public_investment(self, given: Given) -> Floats:
        return -self._spent("investment", given)

    def transfers(self, given: Given) -> Floats:
        return np.asarray(-self._share["transfers"] * given.transfers.sum(axis=0))

    def government_interest(self, given: Given) -> Floats:
        return np.asarray(-given.interest_rate.sum(axis=0) * self._opening_debt)

    @cached_property
    def _opening_debt(self) -> Floats:
        return self._accounts.total_of("government_debt") + self._accounts.total_of("government_balance")

    def _spent(self, role: str, given: Given) -> Floats:
        share, uses = np.zeros(len(self._base.uses)), self._scope.uses
        share[self._base.uses.where(role)] = self._share[role]
        in_volume = (share * self._prices.value[:, 0])[uses["demand"]] @ given.demand
        return np.asarray(in_volume + share[uses["demand_value"]] @ given.demand_value)
