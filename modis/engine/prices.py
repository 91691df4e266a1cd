"""The price system of MODIS II (5a, 5b, 6a to 6d), solved for a block of cases.

Per unit of activity, every use j (a sector or a final column) satisfies

    p_j (1 − v_j) = (1 + ρ_j) (Σ_i a_ij p_i + m_j) + t_j + labour_j + capital_j × p_d + profit_j

with v the value-tax share, ρ the rate on purchases, m the cost of imports, and t quantity taxes and other items.
Dividing by 1 + ρ leaves the a_ij alone, so an alternative changes only the diagonal and the depreciation link.
The unknowns are the sectors' prices and then the prices of depreciation.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from io_tables.errors import SolveError, listing
from io_tables.labels import Floats, Positions
from modis.engine.assumptions import Given, base_assumptions
from modis.engine.blocks import CaseError, of_case, widened
from modis.engine.scope import Scope
from modis.engine.stability import factorise_stable
from modis.linalg import Matrix, SingularMatrix, solve_near, solve_shifted


@dataclass(frozen=True)
class Prices:
    """Per unit of activity, at current prices. `value` and `purchases` cover all uses, the rest the sectors."""

    value: Floats
    purchases: Floats
    labour: Floats
    capital: Floats
    """The volume of depreciation."""
    depreciation: Floats
    profit: Floats


@dataclass(frozen=True)
class _Costs:
    """The terms of the equation that are known before it is solved."""

    gross: Floats  # 1 + ρ
    net: Floats  # 1 − v
    imports: Floats
    fixed: Floats  # t
    labour: Floats
    capital: Floats
    profit: Floats  # the part that does not depend on the price
    markup: Floats  # the share of the price that is profit


@dataclass(frozen=True)
class _Terms:
    """The parts of the matrix that an alternative can change."""

    diagonal: Floats  # sectors
    slope: Floats  # sectors: the coefficient of p_d
    wedge: Floats  # the final columns in the depreciation link: (1 + ρ) / (1 − v)


class PriceSystem:
    """The base-year price equations, factorised once."""

    def __init__(self, scope: Scope) -> None:
        structure = scope.structure
        self._base, self._rules, self.link = structure.base, structure.prices, structure.depreciation
        size = self._base.size
        self._residual = self._rules.residual
        self._free = np.ones((size, 1))
        self._free[self._residual] = 0
        self._bought = Matrix(self._base.domestic.T, core=(size, size))
        self.bought_for_link = Matrix(self._base.domestic[:, self.link.columns].T)
        self.weights = Matrix(self.link.weights)
        given = base_assumptions(scope).block(0, slice(None))
        with np.errstate(all="ignore"):
            self._terms = self._terms_of(self._costs(scope, given, self._base.activity))
        self._factors = factorise_stable(self._matrix(), self._undetermined)

    def solve(self, scope: Scope, given: Given, activity: Floats, surcharge: Floats | None = None) -> Prices:
        """Prices for a block. `activity` spreads given amounts; `surcharge` adds to each sector's unit purchases."""
        size = self._base.size
        costs = self._costs(scope, given, activity, surcharge)
        self._require_untaxed_share(costs)
        set_prices = _stacked(given.price, given.import_price[scope.imports.followed])
        solution = self._solution(costs, self._known(costs, given, set_prices))
        price = solution[:size]
        price[self._residual] = set_prices
        purchases = self._bought @ price
        purchases += costs.imports
        value = costs.gross * purchases
        value += costs.fixed
        depreciation = costs.capital * solution[size + self.link.of_sector]
        profit = costs.profit + costs.markup * price
        rest = self._residual
        profit[rest] = costs.net[rest] * set_prices - value[rest] - costs.labour[rest] - depreciation[rest]
        value[size:] /= costs.net[size:]
        value[:size] = price
        return Prices(value, purchases, costs.labour, costs.capital, depreciation, profit)

    def _costs(self, scope: Scope, given: Given, activity: Floats, surcharge: Floats | None = None) -> _Costs:
        base, rules = self._base, self._rules
        rates = scope.taxes.column_rates(given.tax, activity)
        imports = scope.imports.by_column @ given.import_price
        if surcharge is not None:
            imports = widened(imports, surcharge)
            imports[: base.size] += surcharge
        labour = base.wages * given.wage / given.productivity
        margin = base.profit[rules.with_margin] * given.margin
        shared = given.profit_share / (1 - given.profit_share) * labour[rules.profit_share]
        first_markup = rules.unit_margin.size
        return _Costs(
            gross=1 + rates.on_purchases,
            net=1 - rates.on_value,
            imports=imports,
            fixed=rates.per_unit + base.other,
            labour=labour,
            capital=self._capital(given, activity),
            profit=_placed(base.size, (rules.unit_margin, margin[:first_markup]), (rules.profit_share, shared)),
            markup=_placed(base.size, (rules.markup, margin[first_markup:])),
        )

    def _capital(self, given: Given, activity: Floats) -> Floats:
        sectors, volume = self.link.given_volume, given.depreciation_volume
        if not sectors.size:
            return self._base.depreciation
        per_unit = np.where(volume == 0, 0.0, volume / activity[sectors])
        capital = widened(self._base.depreciation, per_unit)
        capital[sectors] = per_unit
        return capital

    def _terms_of(self, costs: _Costs) -> _Terms:
        size, columns = self._base.size, self.link.columns
        weight = self._free / costs.gross[:size]
        return _Terms(
            diagonal=weight * (costs.net[:size] - costs.markup),
            slope=weight * costs.capital,
            wedge=costs.gross[columns] / costs.net[columns],
        )

    def _matrix(self) -> sparse.csr_array:
        base, link, terms = self._base, self.link, self._terms
        size = base.size
        own = sparse.diags_array((terms.diagonal + 1 - self._free)[:, 0])
        inputs = sparse.diags_array(self._free[:, 0]) @ base.domestic[:, :size].T
        capital = sparse.csr_array((terms.slope[:, 0], (np.arange(size), link.of_sector)), shape=(size, link.count))
        investment = link.weights.multiply(terms.wedge.T) @ base.domestic[:, link.columns].T
        return sparse.block_array([[own - inputs, -capital], [-investment, sparse.eye_array(link.count)]], format="csr")

    def _known(self, costs: _Costs, given: Given, set_prices: Floats) -> Floats:
        """The right-hand side."""
        size, link = self._base.size, self.link
        known = np.empty((size + link.count, given.count))
        known[:size] = costs.imports[:size] + (costs.labour + costs.profit + costs.fixed[:size]) / costs.gross[:size]
        known[self._residual] = set_prices
        columns = link.columns
        before_tax = costs.gross[columns] * costs.imports[columns] + costs.fixed[columns]
        known[size:] = self.weights @ (before_tax / costs.net[columns]) + link.unweighted[:, None]
        known[known.shape[0] - link.given_price.size :] = given.depreciation_price
        return known

    def _solution(self, costs: _Costs, known: Floats) -> Floats:
        terms, base = self._terms_of(costs), self._terms
        shift = _Terms(terms.diagonal - base.diagonal, terms.slope - base.slope, terms.wedge - base.wedge)
        try:
            if shift.slope.any() or shift.wedge.any():
                return solve_near(self._factors, known, _Deviation(self, shift))[0]
            return solve_shifted(self._factors, known, shift.diagonal)
        except SingularMatrix as error:
            raise CaseError(error.case, str(self._undetermined(error.culprits))) from None

    def _require_untaxed_share(self, costs: _Costs) -> None:
        if costs.net.min() > 0:
            return
        base = self._base
        on_value = np.array(base.tax_rows.roles) == "value_tax"
        in_table = base.taxes[np.flatnonzero(on_value)].sum(axis=0)[:, None]
        for use, case in np.argwhere((costs.net <= 0) & (in_table < 1))[:1]:
            share = 1 - costs.net[use, case]
            raise CaseError(case, f"value taxes take {share:.0%} of the value of {base.uses.codes[use]}, tax included")

    def _undetermined(self, unknowns: Positions) -> SolveError:
        sectors = self._base.sectors.take(unknowns[unknowns < self._base.size]).codes
        return SolveError(
            f"the prices of {listing(sectors) or 'some sectors'} have no unique, stable solution: their costs, taxes "
            "and markups rise at least as fast as the prices do. Put one of them under another price rule"
        )


@dataclass(frozen=True)
class _Deviation:
    """The price matrix of each case less the base year's."""

    system: PriceSystem
    shift: _Terms

    def __call__(self, block: Floats) -> Floats:
        system, shift = self.system, self.shift
        price, capital_price = np.split(block, [shift.diagonal.shape[0]])
        in_sectors = shift.diagonal * price - shift.slope * capital_price[system.link.of_sector]
        in_links = system.weights @ (shift.wedge * (system.bought_for_link @ price))
        return np.vstack([in_sectors, -in_links])

    def of_case(self, case: int) -> _Deviation:
        parts = (self.shift.diagonal, self.shift.slope, self.shift.wedge)
        return _Deviation(self.system, _Terms(*(of_case(part, case) for part in parts)))


def _placed(size: int, *parts: tuple[Positions, Floats]) -> Floats:
    """A block of zeros with each part's values in its rows."""
    filled = [(rows, values) for rows, values in parts if rows.size]
    block = np.zeros((size, max((values.shape[1] for _, values in filled), default=1)))
    for rows, values in filled:
        block[rows] = values
    return block


def _stacked(upper: Floats, lower: Floats) -> Floats:
    return np.vstack([widened(upper, lower), widened(lower, upper)])
