"""The consumption function, z = z̃ + d y, where y = Y/π − Y⁰ is each household group's gain in real income.

MODIS II (4a) is a straight line:    z = z⁰ + d y + N (p/π − 1) + α E s
Linear expenditure holds far from the base year too:

    z_i = γ_i + α_i E_i (C − Σ_k p_k γ_k) / p_i,    γ_i = z⁰_i (1 + E_i/ω),    C = π (Σ z⁰ + propensity × y + s)

Prices are those of the items, as items × cases, and the deflator π is groups × cases.
"""

import numpy as np

from io_tables.shared.errors import listing
from io_tables.table.labels import Floats, Positions
from modis.engine.structure.households.spending import Spending
from modis.engine.structure.structure import Structure
from modis.linalg.case_arrays import CaseError
from modis.linalg.compiled import kernel
from modis.linalg.kernels import add_outer, at


def set_before_income(activity: Floats, spending: Spending, volume: Floats, value: Floats, shift: Floats) -> Floats:
    """Put z̃ into `activity`, from the base year's `volume` and all uses' prices. Gives π."""
    items = spending.items
    if len(spending.budget) == 1 and not (spending.linear_expenditure or spending.cross):
        terms = (spending.own, spending.spread, spending.marginal_shares, spending.budget_shares.T, spending.gather.T)
        return _one_group(activity, items, np.hstack([volume, *terms]), value, shift)
    price = value[items]
    deflator = spending.budget_shares @ price
    activity[items] = _before_income(spending, volume, price, deflator, shift)
    return deflator


def _before_income(spending: Spending, volume: Floats, price: Floats, deflator: Floats, shift: Floats) -> Floats:
    if spending.linear_expenditure:
        least = volume + spending.own.sum(axis=1, keepdims=True)
        return least + spending.marginal_shares @ _beyond_necessities(spending, price, deflator, shift) / price
    gathered = spending.gather.sum(axis=1, keepdims=True) - spending.gather @ price / deflator
    chosen = spending.own @ (1 / deflator) * price + spending.spread @ gathered
    chosen += volume - spending.own.sum(axis=1, keepdims=True)
    for group, cross in spending.cross:
        chosen += cross @ (price / deflator[group] - 1)
    return chosen + spending.marginal_shares @ shift if shift.any() else chosen


@kernel
def _one_group(activity: Floats, items: Positions, terms: Floats, value: Floats, shift: Floats) -> Floats:
    """The straight line for the usual single group, in two passes over the prices."""
    count, all_gather = activity.shape[1], 0.0
    deflator, gathered, per_deflator = np.zeros((1, count)), np.zeros(count), np.empty(count)
    for place, use in enumerate(items):
        share, gather = terms[place, 4], terms[place, 5]
        all_gather += gather
        for case in range(count):
            deflator[0, case] += share * value[use, case]
            gathered[case] += gather * value[use, case]
    for case in range(count):
        per_deflator[case] = 1 / deflator[0, case]
        gathered[case] = all_gather - gathered[case] * per_deflator[case]
    for place, use in enumerate(items):
        volume, own, spread, marginal = terms[place, 0], terms[place, 1], terms[place, 2], terms[place, 3]
        for case in range(count):
            by_prices = own * (value[use, case] * per_deflator[case] - 1) + spread * gathered[case]
            activity[use, case] = volume + by_prices + marginal * at(shift, 0, case)
    return deflator


def out_of_income(spending: Spending, group: int, price: Floats, deflator: Floats) -> Floats:
    """One group's d under linear expenditure, where it depends on prices."""
    return spending.propensity[:, group, None] * deflator[group] / price


def require_demand_met(structure: Structure, value: Floats, activity: Floats, shift: Floats, gain: Floats) -> None:
    """Linear expenditure has no answer for a budget below the cost of γ, or a price that drives a volume below zero."""
    spending = structure.households.spending
    if spending is None or not spending.linear_expenditure:
        return
    price, uses = value[spending.items], structure.base.uses
    spent = shift + spending.propensity.sum(axis=0)[:, None] * gain
    for group, case in np.argwhere(_beyond_necessities(spending, price, spending.budget_shares @ price, spent) < 0)[:1]:
        dearest = uses.codes[spending.items[price[:, case].argmax()]]
        raise CaseError(
            case,
            f"linear expenditure cannot meet the demand of {structure.households.labels.codes[group]}: their spending "
            "does not cover the least that they buy of each item. Income has fallen too far, or a price such as that "
            f"of {dearest} ({price[:, case].max():.3g} times the base year's) has risen too far",
        )
    negative = (activity[spending.items] < 0) & (structure.base.volume[spending.items] > 0)
    for case in np.flatnonzero(negative.any(axis=0))[:1]:
        codes = listing(uses.take(spending.items[negative[:, case]]).codes)
        raise CaseError(
            case,
            f"linear expenditure cannot meet the demand for {codes}, which would be negative at these prices and "
            "incomes. Its Engel elasticity is too high beside consumption.money_flexibility",
        )


def _beyond_necessities(spending: Spending, price: Floats, deflator: Floats, more: Floats) -> Floats:
    """C − Σ p γ, when real spending is `more` than in the base year."""
    return deflator * (spending.budget + more) - spending.budget * (spending.gather @ price)


def add_product(block: Floats, rows: Positions, by_group: Floats, by_case: Floats) -> None:
    """block[rows] += by_group @ by_case."""
    if len(by_case) == 1:
        add_outer(block, rows, by_group, by_case)
    else:
        block[rows] += by_group @ by_case
