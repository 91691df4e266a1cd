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
from modis.engine.equations.incomes import Earnings, IncomeRule
from modis.engine.equations.prices import Prices
from modis.engine.equations.stable_factors import factorise_stable
from modis.engine.structure.households.groups import Spending
from modis.engine.structure.structure import Structure
from modis.linalg import Matrix, SingularMatrix, factorise, solve_near
from modis.linalg.case_arrays import CaseError, of_case
from modis.linalg.kernels import add_outer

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
            consumed = domestic[:, self._spending.items] @ self._spending.propensity
            self.output_gain, self.balance_gain = self._supply(consumed, np.zeros((self._given.size, 1)))
            self.base_feedback = incomes.base.from_activity(self.output_gain, self.balance_gain)
            if (radius := _radius(self.base_feedback)) > HIGHEST_FEEDBACK:
                raise SolveError(f"consumption.propensity: {_explosion(radius)}")
            self._household_factors = factorise(np.eye(self.base_feedback.shape[0]) - self.base_feedback)

    def solve(self, scope: Scope, given: Given, prices: Prices, surcharge: Floats | None = None) -> Quantities:
        """Activities for a block. `surcharge` adds to the demand for each sector's product."""
        size, spending = self._base.size, self._spending
        activity, surtax = np.empty((len(self._base.uses), given.count)), self._incomes.surtax(given)
        activity[scope.uses["demand"]] = given.demand
        if spending:
            item_prices = prices.value[spending.items]
            deflator = spending.budget_shares @ item_prices
            activity[spending.items] = self._before_income(spending, item_prices, deflator)
        demand = self._final_demand @ activity[size:]
        activity[:size], balance = self._supply(demand if surcharge is None else demand + surcharge, given.output)
        if spending:
            earnings = self._incomes.earnings(given, prices)
            income = earnings.from_activity(activity[:size], balance) - surtax - given.profit_tax + given.transfers
            gain = self._income_gain(earnings, income, deflator)
            _add_product(activity, np.arange(size), self.output_gain, gain)
            _add_product(activity, spending.items, spending.propensity, gain)
            balance += self.balance_gain @ gain
        activity[self._given] = given.output
        return Quantities(activity, balance, surtax)

    def _before_income(self, spending: Spending, price: Floats, deflator: Floats) -> Floats:
        """z̃ = z⁰ + Σ_h N_h (p_z/π_h − 1): items × cases."""
        volume = spending.own @ (1 / deflator)
        volume *= price
        volume += self._base.volume[spending.items] - spending.own.sum(axis=1, keepdims=True)
        gathered = spending.gather.sum(axis=1, keepdims=True) - spending.gather @ price / deflator
        _add_product(volume, np.arange(len(volume)), spending.spread, gathered)
        for group, cross in spending.cross:
            volume += cross @ (price / deflator[group] - 1)
        return volume

    def _supply(self, demand: Floats, given_output: Floats) -> tuple[Floats, Floats]:
        """x and j for a final demand by product, which is overwritten."""
        final_for_given = demand[self._given]
        demand[self._given] = given_output
        output = self._factors.solve(demand)
        return output, given_output - self._demand_for_given @ output - final_for_given

    def _income_gain(self, earnings: Earnings, income: Floats, deflator: Floats) -> Floats:
        """y, from y = (Ỹ + M y)/π − Y⁰, where Ỹ is `income` at x̃ and M y what the spending of y adds to it."""
        first_round = income / deflator - self._incomes.base_income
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


def _add_product(block: Floats, rows: Positions, by_group: Floats, by_case: Floats) -> None:
    """block[rows] += by_group @ by_case."""
    if len(by_case) == 1:
        add_outer(block, rows, by_group, by_case)
    else:
        block[rows] += by_group @ by_case


def _radius(feedback: Floats) -> float:
    return float(np.linalg.eigvals(feedback).real.max())


def _explosion(feedback: float) -> str:
    return (
        f"each unit of extra income comes back as {feedback:.3g} units in the next round, so consumption and output "
        "explode; lower the propensity to consume, or raise direct taxes"
    )
