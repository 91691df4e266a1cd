"""The `[investment]` section, matched with the table."""

from dataclasses import dataclass

import numpy as np

from io_tables.shared.errors import InputError, listing, located
from io_tables.table.labels import Floats, Positions
from modis.engine.structure.by_item import by_item, fractions
from modis.engine.structure.coefficients import Coefficients, net_total
from modis.engine.structure.names import Names
from modis.engine.structure.spec_linked import InvestmentSpec


@dataclass(frozen=True)
class CapitalRules:
    stock: Floats
    """K⁰: sectors × 1."""
    depreciation_rate: Floats
    speed: float
    induced: Positions
    """The uses that get induced investment."""
    spread: Floats
    """Their shares of it."""


def capital_rules(spec: InvestmentSpec, names: Names, base: Coefficients, in_money: Positions) -> CapitalRules:
    """`in_money` are the final columns that are given at current prices."""
    depreciation = base.depreciation * base.activity[: base.size]
    if not depreciation.any():
        raise InputError("investment: capital is worked out from depreciation, and the table has none")
    if not 0 <= spec.speed <= 1:
        raise InputError(f"investment.speed: must be between 0 and 1, not {spec.speed:g}")
    with located("investment.depreciation_rate"):
        rate = by_item(fractions(spec.depreciation_rate), names, base.sectors, "a sector")[:, None]
        if (lacking := np.flatnonzero((rate == 0) & (depreciation != 0))).size:
            raise InputError(f'{listing(base.sectors.take(lacking).codes)} need a rate above 0; "*" covers the rest')
    with located("investment.induced"):
        columns = base.uses.where("investment")
        induced = columns[names.select_all(spec.induced, base.uses.take(columns), "an investment column")]
        if (fixed := np.intersect1d(induced, in_money)).size:
            raise InputError(f"{listing(base.uses.take(fixed).codes)} is given at current prices, and cannot answer")
        if induced.size and not net_total(base.volume[induced]):
            raise InputError("these columns sum to zero in the base year, so there are no proportions to spread in")
    stock = np.divide(depreciation, rate, out=np.zeros_like(rate), where=rate != 0)
    return CapitalRules(stock, rate, spec.speed, induced, base.volume[induced] / (base.volume[induced].sum() or 1))
