"""Import shares and exports that answer to relative prices.

Each follows a smoothed relative price, z_t = (1 − speed) z_{t−1} + speed (ln ρ_t − ln ρ̄_t). In a cell that has both,
imports / home deliveries = the base year's × import_share × exp(σ z), and their sum is kept. Exports get exp(−ε z).
"""

import numpy as np

from io_tables.table.labels import Floats
from modis.engine.assumptions.assumable import Scope
from modis.engine.assumptions.levels import Given
from modis.engine.equations.coefficient_changes import Added
from modis.engine.structure.trade import RivalCells
from modis.linalg.case_arrays import widened
from modis.linalg.compiled import kernel


def home_against_imports(scope: Scope, given: Given, price: Floats) -> Floats:
    """ln ρ: each competing sector's price over the mean price of its import row, with tariffs."""
    trade = scope.structure.trade
    return _logarithm(price[trade.sectors] / (scope.imports.row_means @ given.paid_price)[trade.rows])


def exports_against_world(scope: Scope, given: Given, value: Floats) -> Floats:
    """ln ρ: each export column's price over the world's."""
    return _logarithm(value[scope.structure.trade.exports] / (given.world_price * given.exchange_rate))


def smoothed(speed: float, before: Floats, distance: Floats) -> Floats:
    """z."""
    return distance if speed == 1 else (1 - speed) * before + speed * distance


def lowers_costs(scope: Scope, given: Given, price: Floats, ratio: Floats, elasticity: Floats) -> np.ndarray:
    """For each competing sector and case, whether dearer imports now make its product cheaper for its buyers.

    With the sum of home and imported deliveries kept, buyers save p_m − p on each unit that they move home. That
    outweighs the dearer imports once σ × the home share × (1 − p / p_m) is above 1.
    """
    home = scope.rival_cells.home_share
    home = home / (home + (1 - home) * ratio)
    return np.asarray(elasticity * home * (1 - np.exp(home_against_imports(scope, given, price))) > 1)


def shifted(scope: Scope, ratio: Floats, paid: Floats, activity: Floats, charged: Floats | None) -> Added:
    """What it adds to costs and to demand that imports / home deliveries is `ratio` times the base year's.

    `paid` are the prices of the sectors and then of the import parts, and `charged` their rates of VAT.
    """
    rates = np.empty((0, 0)) if charged is None else widened(charged, activity)
    cost, taxable, bought = _shifted(scope.rival_cells, widened(ratio, activity), paid, activity, rates)
    return Added(cost, None if charged is None else taxable, bought)


def moved_per_unit(cells: RivalCells, ratio: Floats) -> Floats:
    """What each cell's import coefficient gains, and its home coefficient loses: cells × cases."""
    ratio = ratio[np.repeat(cells.place, np.diff(cells.starts))]
    home, imported = cells.home[:, None], cells.imported[:, None]
    return home * imported * (ratio - 1) / (home + imported * ratio)


@kernel
def _shifted(
    cells: RivalCells, ratio: Floats, paid: Floats, activity: Floats, charged: Floats
) -> tuple[Floats, Floats, Floats]:
    """`moved_per_unit` times prices and times activities, in one pass and without holding it."""
    count = activity.shape[1]
    cost, bought = np.zeros(activity.shape), np.zeros(paid.shape)
    taxable = np.zeros((len(activity) if charged.size else 0, count))
    dearer, moved, volume = np.empty(count), np.empty(count), np.empty(count)
    for run in range(cells.place.size):
        sector, part, own = cells.sector[run], cells.part[run], ratio[cells.place[run]]
        for case in range(count):
            dearer[case], volume[case] = paid[part, case] - paid[sector, case], 0.0
        for cell in range(cells.starts[run], cells.starts[run + 1]):
            home, imported, use = cells.home[cell], cells.imported[cell], cells.column[cell]
            its_cost, its_activity = cost[use], activity[use]
            for case in range(count):
                moved[case] = home * imported * (own[case] - 1) / (home + imported * own[case])
                its_cost[case] += moved[case] * dearer[case]
                volume[case] += moved[case] * its_activity[case]
            if charged.size:
                its_taxable, rate = taxable[use], charged[sector]
                for case in range(count):
                    its_taxable[case] += moved[case] * dearer[case] * rate[case]
        for case in range(count):
            bought[sector, case] -= volume[case]
            bought[part, case] += volume[case]
    return cost, taxable, bought


def _logarithm(relative_price: Floats) -> Floats:
    """Nothing answers to a price that is not positive, which has a warning of its own."""
    return np.log(np.where(relative_price > 0, relative_price, 1.0))
