"""The price equations, use by use and case by case. prices.py gives the equation and its symbols.

Each kernel does in one pass, while a row is in the cache, what would take NumPy several over the whole block.
"""

from typing import NamedTuple

import numpy as np

from io_tables.table.labels import Floats, Positions
from modis.linalg.compiled import kernel
from modis.linalg.kernels import at

UNIT_MARGIN, MARKUP, PROFIT_SHARE, RESIDUAL = range(4)


class Sectors(NamedTuple):
    rule: Positions
    place: Positions
    """The sector's row among the assumptions of its rule."""
    wages: Floats
    profit: Floats
    link: Positions


class Costs(NamedTuple):
    """Uses × (cases or 1)."""

    imports: Floats  # m
    gross: Floats  # 1 + ρ
    net: Floats  # 1 − v
    fixed: Floats  # t


class Claims(NamedTuple):
    """What labour, owners and capital take of a unit of each sector's output: sectors × cases."""

    labour: Floats
    margin: Floats
    """Profit per unit; under a markup, as a share of the price; zero where profit is the residual."""
    capital: Floats
    """The volume of depreciation; sectors × 1 unless some of it is given."""


@kernel
def unit_labour(sectors: Sectors, wage: Floats, productivity: Floats, count: int) -> Floats:
    """MODIS II (10e)."""
    labour = np.empty((sectors.rule.size, count))
    for j in range(labour.shape[0]):
        base = sectors.wages[j]
        for case in range(count):
            labour[j, case] = base * at(wage, j, case) / at(productivity, j, case)
    return labour


@kernel
def unit_margins(sectors: Sectors, labour: Floats, index: Floats, share: Floats) -> Floats:
    """Base profit times the margin's index, or r / (1 − r) times wages (PRIM I, 58)."""
    margin = np.empty(labour.shape)
    for j in range(labour.shape[0]):
        rule, place, base = sectors.rule[j], sectors.place[j], sectors.profit[j]
        if rule == RESIDUAL:
            for case in range(labour.shape[1]):
                margin[j, case] = 0.0
        elif rule == PROFIT_SHARE:
            for case in range(labour.shape[1]):
                margin[j, case] = at(share, place, case) / (1 - at(share, place, case)) * labour[j, case]
        else:
            for case in range(labour.shape[1]):
                margin[j, case] = base * at(index, place, case)
    return margin


@kernel
def known_costs(sectors: Sectors, costs: Costs, claims: Claims, known: Floats) -> None:
    """The right-hand sides of the cost-determined sectors, written into `known`."""
    imports, gross, _, fixed = costs
    labour, margin, _ = claims
    for j in range(sectors.rule.size):
        if sectors.rule[j] != RESIDUAL:
            fixed_margin = 0.0 if sectors.rule[j] == MARKUP else 1.0
            for case in range(known.shape[1]):
                primary = labour[j, case] + fixed_margin * margin[j, case] + at(fixed, j, case)
                known[j, case] = at(imports, j, case) + primary / at(gross, j, case)


@kernel
def diagonal_less(sectors: Sectors, costs: Costs, margin: Floats, rows: Positions, base: Floats) -> Floats:
    """(1 − v − markup) / (1 + ρ) for some cost-determined sectors, less `base`."""
    diagonal = np.empty((rows.size, margin.shape[1]))
    _, gross, net, _ = costs
    for row, j in enumerate(rows):
        marked_up, before = 1.0 if sectors.rule[j] == MARKUP else 0.0, base[j]
        for case in range(margin.shape[1]):
            diagonal[row, case] = (at(net, j, case) - marked_up * margin[j, case]) / at(gross, j, case) - before
    return diagonal


@kernel
def unit_values(costs: Costs, price: Floats, purchases: Floats) -> Floats:
    """The sectors' prices and then the final columns' (6a, 6b). Imports are added to the domestic `purchases`."""
    imports, gross, net, fixed = costs
    value, count = np.empty(purchases.shape), purchases.shape[1]
    for j in range(len(value)):
        for case in range(count):
            purchases[j, case] += at(imports, j, case)
        if j < price.shape[0]:
            for case in range(count):
                value[j, case] = price[j, case]
        else:
            for case in range(count):
                value[j, case] = (at(gross, j, case) * purchases[j, case] + at(fixed, j, case)) / at(net, j, case)
    return value


@kernel
def unit_incomes(
    sectors: Sectors, costs: Costs, claims: Claims, solution: Floats, purchases: Floats
) -> tuple[Floats, Floats]:
    """Depreciation and profit per unit. `solution` holds the sectors' prices and then the prices of depreciation."""
    _, gross, net, fixed = costs
    labour, margin, capital = claims
    size, count = len(labour), claims.labour.shape[1]
    depreciation, profit = np.empty((size, count)), np.empty((size, count))
    for j in range(size):
        link = size + sectors.link[j]
        for case in range(count):
            depreciation[j, case] = at(capital, j, case) * solution[link, case]
        if sectors.rule[j] == RESIDUAL:
            for case in range(count):
                left = at(net, j, case) * solution[j, case] - at(gross, j, case) * purchases[j, case]
                profit[j, case] = left - at(fixed, j, case) - labour[j, case] - depreciation[j, case]
        elif sectors.rule[j] == MARKUP:
            for case in range(count):
                profit[j, case] = margin[j, case] * solution[j, case]
        else:
            for case in range(count):
                profit[j, case] = margin[j, case]
    return depreciation, profit
