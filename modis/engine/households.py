"""Households as the engine needs them: their shares of income, and the coefficients d and N of MODIS II (4a)."""

from dataclasses import dataclass

import numpy as np

from io_tables.errors import InputError, located
from io_tables.labels import Floats, Labels, Positions
from modis.engine.coefficients import Coefficients, net_total
from modis.engine.names import Names
from modis.engine.spec import ModelSpec
from modis.engine.spec_households import ConsumptionSpec
from modis.linalg import Matrix


@dataclass(frozen=True)
class Spending:
    """z = z⁰ + Σ_h d_h (Y_h/π_h − Y⁰_h) + Σ_h N_h (p_z/π_h − 1), over the items that answer to income and prices.

    N_h = diag(own[:, h]) − spread[:, h] gather[h, :] + cross_h. Frisch's elasticities have this form without the
    last term, so no items × items matrix is needed for them.
    """

    items: Positions
    """Positions among the uses."""
    budget_shares: Floats
    """α: groups × items, each row summing to 1."""
    propensity: Floats
    """d: items × groups."""
    own: Floats
    spread: Floats
    gather: Floats
    cross: tuple[tuple[int, Matrix], ...] = ()
    """A group, and the items × items part of its N that the other terms do not hold."""


@dataclass(frozen=True)
class Households:
    """One or more household groups. Vectors are groups × 1; the direct taxes are those of the base year."""

    labels: Labels
    wage_share: Floats
    """Groups × sectors: who earns each sector's wages."""
    profit_share: Floats
    """Groups × sectors: the share of each sector's profit that is paid out to each group."""
    unallocated_share: Floats
    """The same for profit that belongs to no particular sector."""
    basket: Floats
    """Groups × final columns: the share of each column's base-year purchases that each group made."""
    average_rate: Floats
    marginal_rate: Floats
    profit_tax: Floats
    transfers: Floats
    spending: Spending | None

    @property
    def responsive(self) -> Positions:
        """The uses whose volume the consumption function sets."""
        return self.spending.items if self.spending else np.array([], dtype=np.intp)


def build_households(spec: ModelSpec, names: Names, base: Coefficients) -> Households:
    """The `[consumption]` and `[direct_tax]` sections, matched with the table."""
    tax = spec.direct_tax
    marginal_rate = tax.average_rate if tax.marginal_rate is None else tax.marginal_rate
    distributed = spec.consumption.profit_distributed if spec.consumption else 1.0
    for key, share in (
        ("direct_tax.average_rate", tax.average_rate),
        ("direct_tax.marginal_rate", marginal_rate),
        ("consumption.profit_distributed", distributed),
    ):
        if abs(share) > 1:
            raise InputError(f"{key}: {share:g} is more than the whole; write a fraction, such as 0.25 for 25%")
    return Households(
        labels=Labels(["households"], ["household"], ["All households"]),
        wage_share=np.ones((1, base.size)),
        profit_share=np.full((1, base.size), distributed),
        unallocated_share=np.array([[distributed]]),
        basket=np.array([[role == "consumption" for role in base.finals.roles]], dtype=float),
        average_rate=np.array([[tax.average_rate]]),
        marginal_rate=np.array([[marginal_rate]]),
        profit_tax=np.array([[tax.profit_tax]]),
        transfers=np.array([[tax.transfers]]),
        spending=_spending(spec.consumption, names, base) if spec.consumption else None,
    )


def _spending(spec: ConsumptionSpec, names: Names, base: Coefficients) -> Spending | None:
    columns = base.uses.where("consumption")
    if not columns.size:
        raise InputError("consumption: the table has no consumption column")
    with located("consumption.given"):
        given = columns[names.select_all(spec.given, base.uses.take(columns), "a consumption column")]
    items = np.setdiff1d(columns[base.volume[columns, 0] != 0], given)
    if not items.size:
        return None
    if spec.propensity is None or spec.propensity < 0:
        raise InputError("consumption.propensity: give the share of extra income that is spent, such as 0.85")
    if spec.money_flexibility >= 0:
        raise InputError(f"consumption.money_flexibility: must be negative, not {spec.money_flexibility:g}")
    volume = base.volume[items]
    if net_total(volume) <= 0:
        raise InputError("consumption: the items that are not given must have a positive total")
    shares = volume / volume.sum()
    engel = np.ones_like(volume)
    with located("consumption.engel"):
        listed = names.assign(spec.engel, base.uses.take(items), "a consumption item that answers to income")
        engel[list(listed), 0] = list(listed.values())
        if net_total(shares * engel) <= 0:
            raise InputError("the elasticities, weighted by budget shares, must have a positive sum")
    engel /= (shares * engel).sum()
    return Spending(
        items=items,
        budget_shares=shares.T,
        propensity=spec.propensity * shares * engel,
        own=volume * engel / spec.money_flexibility,
        spread=volume * engel,
        gather=(shares * (1 + engel / spec.money_flexibility)).T,
    )
