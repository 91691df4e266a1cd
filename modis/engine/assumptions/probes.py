"""A few made-up cases, the *probes*, that span many real ones which differ in only a few ways.

Prices, and the incomes per unit, are linear in the assumptions of `ON_PRICES`, but for the `PRODUCTS` of two of them
and for productivity, which counts by its inverse. At given prices and real income, activities are linear in those of
`ON_QUANTITIES`. All other assumptions change the matrices, and must be the same in all the cases.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from io_tables.table.labels import Floats, Positions
from modis.engine.assumptions.levels import Assumptions, Given, Values
from modis.linalg.low_rank import Spread, equal_cases, spread_of

ON_PRICES = (
    *("wage", "productivity", "margin", "price", "import_price", "exchange_rate", "depreciation_price"),
    *("transfers", "profit_tax", "other_revenue"),
)
PRODUCTS = (("wage", "productivity"), ("import_price", "exchange_rate"), ("price", "exchange_rate"))
ON_QUANTITIES = ("output", "demand", "residual_demand", "consumption_shift")
MOST_DIRECTIONS = 12
FEWEST_CASES = 1000
"""For each set of probes. Fewer are sooner solved one by one."""


@dataclass(frozen=True)
class Probes:
    """Some cases of one year, as weights on steps away from the first of them.

    The last column of the weights is for no real case but for the `trial`, which has a part of every step.
    """

    cases: Positions
    first: Assumptions
    spreads: dict[str, Spread]
    price_steps: Floats
    """The coordinates of each probe of prices. The first is the first case itself, and takes no step."""
    quantity_steps: Floats
    trial: Floats
    price_weights: Floats
    """Steps × cases. The first row is 1."""
    quantity_weights: Floats

    def given(self, coordinates: Floats) -> Given:
        """The assumptions at these points, which are coordinates × points."""
        values, start = dict(self.first.values), 0
        for variable, (origin, directions, _) in self.spreads.items():
            own, start = coordinates[start : start + directions.shape[1]], start + directions.shape[1]
            paths = _straightened(variable, origin + directions @ own)
            values[variable] = Values(values[variable].slot, values[variable].factor, paths[:, None])
        return Assumptions(self.first.scope, self.first.years, coordinates.shape[1], values).block(0, slice(None))


def probes_for(assumptions: Assumptions, year: int) -> Iterator[Probes | None]:
    """For each group of cases that share their matrices. None says that the cases differ in too many ways."""
    linear = [*ON_PRICES, *ON_QUANTITIES]
    if assumptions.scope.structure.prices.markup.size:
        linear.remove("margin")
    varied = {name: own.paths[:, year] for name, own in assumptions.values.items() if own.paths.shape[2] > 1}
    held = (row for name, paths in varied.items() if name not in linear for row in paths)
    groups = equal_cases(held, assumptions.count, assumptions.count // FEWEST_CASES)
    if groups is None:
        yield None
    for cases in groups or ():
        paths = {name: varied[name] for name in linear if name in varied}
        yield _probes(assumptions.take([cases[0]], [year]), paths, cases)


def _probes(first: Assumptions, paths: dict[str, Floats], cases: Positions) -> Probes | None:
    spreads: dict[str, Spread] = {}
    names: list[str] = []
    for variable, own in paths.items():
        own = own if cases.size == own.shape[1] else own.take(cases, axis=1)
        if (spread := spread_of(_straightened(variable, own), MOST_DIRECTIONS - len(names))) is None:
            return None
        if len(spread.coordinates):
            spreads[variable] = spread
            names += [variable] * len(spread.coordinates)
    trial = 1 / np.sqrt(2 + np.arange(len(names)))[:, None]
    real = np.vstack([np.empty((0, cases.size)), *(spread.coordinates for spread in spreads.values())])
    coordinates, unit = np.hstack([real, trial]), np.eye(len(names))
    alone = sum(name in ON_PRICES for name in names)
    pairs = [(a, b) for a in range(alone) for b in range(alone) if (names[a], names[b]) in PRODUCTS]
    steps = np.column_stack([np.zeros(len(names)), *unit[:alone], *(unit[a] + unit[b] for a, b in pairs)])
    weights = np.ones((steps.shape[1], cases.size + 1))
    weights[1 : 1 + alone] = coordinates[:alone]
    for place, (a, b) in enumerate(pairs, 1 + alone):
        weights[place] = coordinates[a] * coordinates[b]
        weights[1 + a] -= weights[place]  # the step of a pair holds each one's own step too
        weights[1 + b] -= weights[place]
    return Probes(cases, first, spreads, steps, unit[:, alone:], trial, weights, coordinates[alone:])


def _straightened(variable: str, paths: Floats) -> Floats:
    """To what the results are linear in, or back."""
    return 1 / paths if variable == "productivity" else paths
