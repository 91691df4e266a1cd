"""The consumption function turned round: the prices at which households would freely choose their rations."""

import numpy as np

from io_tables.table.labels import Floats, Positions
from modis.engine.structure.households.spending import Spending

MOST_STEPS = 100
WORST_MISS = 1e-11
"""Of an item's base-year volume."""


def choosing_prices(
    spending: Spending,
    rows: Positions,
    base: tuple[Floats, Floats],
    price: Floats,
    income: Floats,
    ration: Floats,
    shift: Floats,
) -> Floats:
    """The prices of the items at `rows` at which (4a) gives `ration`, with money incomes and other prices as they are.

    `base` is those items' base-year volumes and each group's base-year income, as columns. `price` is items × cases,
    `income` and `shift` groups × cases, and `ration` and the result rows × cases. A case with no positive solution
    gets NaN.
    """
    if spending.linear_expenditure:
        return _under_linear_expenditure(spending, rows, base, price, income, ration, shift)
    (volume, base_income), ration = base, ration - spending.marginal_shares[rows] @ shift
    response, propensity = spending.price_response(rows), spending.propensity[rows]
    constant = volume - propensity @ base_income - response.sum(axis=(0, 2))[:, None]
    price, shares = price.copy(), spending.budget_shares
    with np.errstate(all="ignore"):
        for _ in range(MOST_STEPS):
            deflator = shares @ price
            deflated = (propensity.T[:, :, None] * income[:, None] + response @ price) / deflator[:, None]
            excess = constant + deflated.sum(axis=0) - ration
            slopes = np.einsum("hrk,hc->crk", response[:, :, rows], 1 / deflator)
            slopes -= np.einsum("hrc,hk->crk", deflated / deflator[:, None], shares[:, rows])
            unmet = ~(np.abs(excess) <= WORST_MISS * volume).all(axis=0)
            moving = np.abs(np.linalg.det(slopes / volume)) > 0
            step = np.linalg.solve(slopes[moving], -excess.T[moving, :, None])[:, :, 0].T
            now = price[np.ix_(rows, moving)]
            price[np.ix_(rows, moving)] = np.clip(now + step, now / 3, now * 3)
            if not (unmet & moving).any():
                break
    return np.where(unmet, np.nan, price[rows])


def _under_linear_expenditure(
    spending: Spending,
    rows: Positions,
    base: tuple[Floats, Floats],
    price: Floats,
    income: Floats,
    ration: Floats,
    shift: Floats,
) -> Floats:
    """p_i (z_i − γ_i) = Σ_h α_i E_i (C_h − Σ_k p_k γ_k), and at given money incomes both sides are linear in prices."""
    (volume, base_income), propensity = base, spending.propensity.sum(axis=0)[:, None]
    real, shares = spending.budget - propensity * base_income + shift, spending.marginal_shares[rows]
    beyond = real[:, None] * spending.budget_shares[:, :, None] - (spending.budget * spending.gather)[:, :, None]
    others = np.delete(np.arange(len(price)), rows)
    known = shares @ (propensity * income + np.einsum("hkc,kc->hc", beyond[:, others], price[others]))
    above_least = ration - volume - spending.own[rows].sum(axis=1, keepdims=True)
    matrix = above_least.T[:, :, None] * np.eye(rows.size) - np.einsum("rh,hkc->crk", shares, beyond[:, rows])
    chosen, regular = np.full(ration.shape, np.nan), np.linalg.det(matrix / volume) != 0
    chosen[:, regular] = np.linalg.solve(matrix[regular], known.T[regular, :, None])[:, :, 0].T
    return np.where(((chosen > 0) & (above_least > 0)).all(axis=0), chosen, np.nan)
