"""Capital that follows production, and the investment that this takes.

    K_t = K_{t−1} + speed (K⁰ x_{t−1} / x⁰ − K_{t−1})        I_t = Σ_sectors (K_t − (1 − δ) K_{t−1})

Capital is held as the index K / K⁰, so that a sector with none in the table has a utilisation too.
"""

import numpy as np

from io_tables.table.labels import Floats
from modis.engine.structure.capital import CapitalRules
from modis.engine.structure.coefficients import Coefficients


def production_index(base: Coefficients, output: Floats) -> Floats:
    """x / x⁰, and 1 for an empty sector."""
    volume = base.volume[: base.size]
    return np.divide(output, volume, out=np.ones_like(output), where=volume != 0)


def next_capacity(rules: CapitalRules, capacity: Floats, production: Floats) -> Floats:
    """K_t / K⁰, from last year's and from last year's `production_index`."""
    return capacity + rules.speed * (production - capacity)


def investment(rules: CapitalRules, before: Floats, capacity: Floats) -> Floats:
    """I_t: 1 × cases."""
    return np.asarray(rules.stock.T @ (capacity - (1 - rules.depreciation_rate) * before))
