"""The quantity system of MODIS II (1a, 1b) with its consumption function (4a, 4b), solved for a block of cases.

x = A x + C z + F u + j, where z = z̃ + d y and y = Y/π − Y⁰ is each household group's gain in real income.
Prices reach the quantities only through z̃ and y. So x = x̃ + G y, with x̃ solved from the base factorisation and
G = (I − A)⁻¹ C d worked out once, and what is left is one equation for each household group.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from io_tables.shared.errors import SolveError, listing
from io_tables.table.labels import Floats, Positions
from modis.engine.assumptions.assumable import Scope
from modis.engine.assumptions.levels import Given
from modis.engine.equations.consumption import add_product, out_of_income, set_before_income
from modis.engine.equations.incomes import Earnings, IncomeRule
from modis.engine.equations.prices import Prices
from modis.engine.equations.stable_factors import factorise_stable
from modis.engine.structure.households.groups import Spending
from modis.engine.structure.structure import Structure
from modis.linalg import Matrix, SingularMatrix, factorise, solve_near
from modis.linalg.case_arrays import CaseError, of_case

HIGHEST_FEEDBACK = 1 - 1e-9
"""The share of an extra krone of income that may come back as income, by way of consumption, in the next round."""


@dataclass(frozen=True)
class Quantities:
    activity: Floats
    """Uses × cases."""
    balance: Floats
    """j, for the given outputs."""
    surtax: Floats
    """Each household group's tax on wages beyond the average rate."""
    gain: Floats
    """y."""


class QuantitySystem:
    """The base-year quantity equations, factorised once, and each household group's multiplier."""

    def __init__(self, structure: Structure, incomes: IncomeRule) -> None:
        self._base, self._spending, self._incomes = structure.base, structure.households.spending, incomes
        size, domestic = self._base.size, self._base.domestic
        self._given = structure.outputs.given
        follows_demand = np.ones(size)
        follows_demand[self._given] = 0
        matrix = sparse.eye_array(size) - sparse.diags_array(follows_demand) @ domestic[:, :size]
        self._factors = factorise_stable(sparse.csr_array(matrix), self._undetermined)
        self._final_demand = Matrix(domestic[:, size:])
        self._demand_for_given = Matrix(domestic[self._given][:, :size])
        if self._spending:
            self._consumed = Matrix(domestic[:, self._spending.items])
            consumed = domestic[:, self._spending.items] @ self._spending.propensity
            self.output_gain, self.balance_gain = self._supply(consumed, np.zeros((self._given.size, 1)))
            self.base_feedback = incomes.base.from_activity(self.output_gain, self.balance_gain)
            if (radius := _radius(self.base_feedback)) > HIGHEST_FEEDBACK:
                raise SolveError(f"consumption.propensity: {_explosion(radius)}")
            self._household_factors = factorise(np.eye(self.base_feedback.shape[0]) - self.base_feedback)

    def solve(self, scope: Scope, given: Given, prices: Prices, surcharge: Floats | None = None) -> Quantities:
        """Activities for a block. `surcharge` adds to the demand for each sector's product."""
        size, spending = self._base.size, self._spending
        activity, surtax = np.empty((len(self._base.uses), given.count)), self._incomes.surtax(given, prices.labour)
        _set_given_demand(activity, scope, given, prices)
        if spending:
            volume = self._base.volume[spending.items]
            deflator = set_before_income(activity, spending, volume, prices.value, given.consumption_shift)
        demand = self._final_demand @ activity[size:]
        if given.residual_demand.any():
            demand[scope.uses["residual_demand"]] += given.residual_demand
        activity[:size], balance = self._supply(demand if surcharge is None else demand + surcharge, given.output)
        gain = np.zeros((len(surtax), 1))
        if spending:
            earnings = self._incomes.earnings(given, prices)
            income = earnings.from_activity(activity[:size], balance) - surtax - given.profit_tax + given.transfers
            first_round = income / deflator - self._incomes.base_income
            if spending.linear_expenditure:
                item_prices = prices.value[spending.items]
                gain = self._spend_at_prices(spending, activity, balance, earnings, first_round, item_prices, deflator)
            else:
                gain = self._income_gain(earnings, first_round, deflator)
                add_product(activity, np.arange(size), self.output_gain, gain)
                add_product(activity, spending.items, spending.propensity, gain)
                balance += self.balance_gain @ gain
        activity[self._given] = given.output
        return Quantities(activity, balance, surtax, gain)

    def _spend_at_prices(
        self,
        spending: Spending,
        activity: Floats,
        balance: Floats,
        earnings: Earnings,
        first_round: Floats,
        price: Floats,
        deflator: Floats,
    ) -> Floats:
        """y where each case has its own d, and so its own G. What is spent is added to `activity` and `balance`."""
        groups, nothing = range(len(first_round)), np.zeros((self._given.size, 1))
        bought = [out_of_income(spending, group, price, deflator) for group in groups]
        supplied = [self._supply(self._consumed @ own, nothing) for own in bought]
        feedback = np.array([earnings.from_activity(*own) / deflator for own in supplied]).T
        doubtful = np.flatnonzero(np.abs(feedback).sum(axis=1).max(axis=1) > HIGHEST_FEEDBACK)
        for case in doubtful[np.isfinite(feedback[doubtful]).all(axis=(1, 2))]:
            if (radius := _radius(feedback[case])) > HIGHEST_FEEDBACK:
                raise CaseError(case, _explosion(radius))
        gain = np.linalg.solve(np.eye(len(groups)) - feedback, first_round.T[:, :, None])[:, :, 0].T
        for own_gain, own, (output, own_balance) in zip(gain, bought, supplied, strict=True):
            activity[: len(output)] += output * own_gain
            activity[spending.items] += own * own_gain
            balance += own_balance * own_gain
        return np.ascontiguousarray(gain, dtype=np.float64)

    def _supply(self, demand: Floats, given_output: Floats) -> tuple[Floats, Floats]:
        """x and j for a final demand by product, which is overwritten."""
        final_for_given = demand[self._given]
        demand[self._given] = given_output
        output = self._factors.solve(demand)
        return output, given_output - self._demand_for_given @ output - final_for_given

    def _income_gain(self, earnings: Earnings, first_round: Floats, deflator: Floats) -> Floats:
        """y, from y = `first_round` + M y/π, where M y is what the spending of y adds to income."""
        deviation = _Deviation(self, earnings, deflator)
        if first_round.shape[0] == 1:
            feedback = deviation.feedback(np.ones((1, 1)))
            for case in np.flatnonzero(feedback > HIGHEST_FEEDBACK)[:1]:
                raise CaseError(case, _explosion(feedback[0, case]))
            return first_round / (1 - feedback)
        try:
            gain, solved_anew = solve_near(self._household_factors, first_round, deviation)
        except SingularMatrix as error:
            raise CaseError(error.case, _explosion(1.0)) from None
        for case in solved_anew:
            if (radius := _radius(deviation.of_case(case).feedback(np.eye(gain.shape[0])))) > HIGHEST_FEEDBACK:
                raise CaseError(case, _explosion(radius))
        return gain

    def _undetermined(self, unknowns: Positions) -> SolveError:
        sectors = listing(self._base.sectors.take(unknowns).codes) or "some sectors"
        return SolveError(f"output: the outputs of {sectors} have no unique, stable solution with these outputs given")


@dataclass(frozen=True)
class _Deviation:
    """Each case's I − M/π less the base year's I − M."""

    system: QuantitySystem
    earnings: Earnings
    deflator: Floats

    def feedback(self, gain: Floats) -> Floats:
        """M y / π: the real income that comes of spending `gain`."""
        output, balance = self.system.output_gain @ gain, self.system.balance_gain @ gain
        return self.earnings.from_activity(output, balance) / self.deflator

    def __call__(self, block: Floats) -> Floats:
        return self.system.base_feedback @ block - self.feedback(block)

    def of_case(self, case: int) -> _Deviation:
        return _Deviation(self.system, self.earnings.of_case(case), of_case(self.deflator, case))


def _set_given_demand(activity: Floats, scope: Scope, given: Given, prices: Prices) -> None:
    """u: the volumes that are given, and what the sums that are given at current prices buy."""
    activity[scope.structure.in_money] = 0
    activity[scope.uses["demand"]] = given.demand
    if given.demand_value.any():
        valued = scope.uses["demand_value"]
        activity[valued] += given.demand_value / np.where(given.demand_value == 0, 1, prices.value[valued])


def _radius(feedback: Floats) -> float:
    return float(np.linalg.eigvals(feedback).real.max())


def _explosion(feedback: float) -> str:
    return (
        f"each unit of extra income comes back as {feedback:.3g} units in the next round, so consumption and output "
        "explode; lower the propensity to consume, or raise direct taxes"
    )
