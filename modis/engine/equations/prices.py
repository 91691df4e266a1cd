"""The price system of MODIS II (5a, 5b, 6a to 6d), solved for a block of cases.

Per unit of activity, every use j (a sector or a final column) satisfies

    p_j (1 − v_j) = (1 + ρ_j) (Σ_i a_ij p_i + m_j) + t_j + VAT_j + labour_j + capital_j × p_d + profit_j

with v the value-tax share, ρ the rate on purchases, m the cost of imports, and t quantity taxes and other items.
Dividing by 1 + ρ leaves the a_ij alone, so an alternative changes only the diagonal and the depreciation link, and
the rows of those who pay VAT on their purchases product by product.
The unknowns are the sectors' prices and then the prices of depreciation.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from io_tables.shared.errors import SolveError, listing
from io_tables.table.labels import Floats, Positions
from modis.engine.assumptions.assumable import Scope
from modis.engine.assumptions.levels import Given, base_assumptions
from modis.engine.equations import price_kernels as kernels
from modis.engine.equations.coefficient_changes import Added
from modis.engine.equations.price_kernels import Claims, Costs, Sectors
from modis.engine.equations.stable_factors import factorise_stable
from modis.engine.equations.taxes import Taxes, TaxRules, Vat
from modis.engine.structure.structure import Structure
from modis.linalg import Matrix, SingularMatrix, solve_near, solve_shifted
from modis.linalg.case_arrays import CaseError, of_case, once, widened


class Outlays(NamedTuple):
    """What each use pays in taxes and for imports with the table's coefficients, whatever the sectors' prices."""

    taxes: Taxes
    costs: Costs
    before_vat: Floats
    """t, without the VAT that goes by product."""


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
    unknowns: Floats
    """The sectors' prices, and then the prices of depreciation."""
    outlays: Outlays
    fixed: Floats
    """t, with all the VAT that goes by product."""

    @property
    def levies(self) -> Floats | None:
        """Of all uses."""
        return self.outlays.taxes.levies

    @once
    def vat(self) -> Floats | None:
        """Of all uses."""
        if (vat := self.outlays.taxes.vat) is None:
            return None
        by_product, own = self.fixed - self.outlays.before_vat, vat.rates
        return by_product + own.per_unit + own.on_value * self.value + own.on_purchases * self.purchases


class _VatTerms(NamedTuple):
    """The coefficients of Σ_i τ_i a_ij p_i."""

    charged: Floats  # τ of the sectors
    sectors: Floats  # c n / (1 + ρ)
    link: Floats  # the final columns in the depreciation link: c n / (1 − v)


@dataclass(frozen=True)
class _Terms:
    """The parts of the matrix that an alternative can change."""

    rows: Positions
    diagonal: Floats  # of the sectors in `rows`
    slope: Floats  # all sectors: the coefficient of p_d
    wedge: Floats  # the final columns in the depreciation link: (1 + ρ) / (1 − v)
    vat: _VatTerms | None


class PriceSystem:
    """The base-year price equations, factorised once."""

    def __init__(self, scope: Scope) -> None:
        structure = scope.structure
        self._base, self._rules, self.link = structure.base, structure.prices, structure.depreciation
        self._sectors, size = _sectors(structure), self._base.size
        self._by_costs = (self._sectors.rule != kernels.RESIDUAL)[:, None]
        self._unweighted = self.link.unweighted[:, None]
        self._bought = Matrix(self._base.domestic.T, core=(size, size))
        self.bought_by_sectors = Matrix(self._base.domestic[:, :size].T) if structure.vat else self._bought
        self.bought_for_link = Matrix(self._base.domestic[:, self.link.columns].T)
        self.weights = Matrix(self.link.weights)
        given = base_assumptions(scope).block(0, slice(None))
        self.tax_rules = TaxRules(structure)
        self._can_bear = np.zeros((1, 1), dtype=bool)
        (taxes, self._costs, _), self._diagonal = self.outlays(scope, given, self._base.activity), np.zeros(size)
        self._can_bear = self._costs.net > 0
        claims = self._claims(given, self._base.activity)
        self.terms = self._terms_of(self._costs, claims, taxes.vat, np.flatnonzero(self._by_costs))
        self._diagonal[self.terms.rows] = self.terms.diagonal[:, 0]
        self._factors = factorise_stable(self._matrix(), self._undetermined)

    def solve(
        self,
        scope: Scope,
        given: Given,
        activity: Floats,
        added: Added | None = None,
        outlays: Outlays | None = None,
        guess: Floats | None = None,
    ) -> Prices:
        """Prices for a block. `activity` spreads given amounts, and `outlays` may be passed if they are at hand.

        With a `guess` at the unknowns, what differs from the base year's matrix is taken at the guess. That is one step
        of the iteration, for a caller that iterates anyway.
        """
        outlays, size = outlays or self.outlays(scope, given, activity), self._base.size
        costs, claims, taxes = outlays.costs, self._claims(given, activity), outlays.taxes
        if added:
            on_top = taxes.vat.by_product * added.taxable if taxes.vat and added.taxable is not None else 0
            costs = costs._replace(imports=costs.imports + added.cost, fixed=costs.fixed + on_top)
        known = self._set_prices(self._known(costs, claims), scope, given)
        solution = self._solution(costs, claims, taxes.vat, known, guess)
        price = self._set_prices(solution, scope, given)[:size]  # exactly as given, free of rounding
        if taxes.vat:
            taxable = self._bought @ (taxes.vat.charged[:size] * price)
            taxable *= taxes.vat.by_product
            costs = costs._replace(fixed=np.add(taxable, costs.fixed, out=taxable))
        purchases = self._bought @ price
        value = kernels.unit_values(costs, price, purchases)
        depreciation, profit = kernels.unit_incomes(self._sectors, costs, claims, solution, purchases)
        return Prices(
            value, purchases, claims.labour, claims.capital, depreciation, profit, solution, outlays, costs.fixed
        )

    def outlays(self, scope: Scope, given: Given, activity: Floats) -> Outlays:
        """`activity` spreads the taxes that are given as amounts."""
        taxes, parts = self.tax_rules.taxes(scope, given, activity), scope.imports
        if (groups := given.import_groups) and groups.stands_for is given.import_price and not given.tariff.any():
            imports = parts.by_column_from(groups.of_part, len(groups.prices)) @ (groups.prices * given.exchange_rate)
        else:
            imports = parts.by_column @ given.paid_price
        fixed = before_vat = taxes.rates.per_unit + self._base.other
        if taxes.vat:
            taxable = parts.by_column @ (taxes.vat.charged[self._base.size :] * given.paid_price)
            fixed = fixed + taxes.vat.by_product * taxable
        costs = Costs(imports, 1 + taxes.rates.on_purchases, 1 - taxes.rates.on_value, fixed)
        self._require_untaxed_share(costs)
        return Outlays(taxes, costs, before_vat)

    def _claims(self, given: Given, activity: Floats) -> Claims:
        labour = kernels.unit_labour(self._sectors, given.wage, given.productivity, given.count)
        margin = kernels.unit_margins(self._sectors, labour, given.margin, given.profit_share)
        capital, fixed, volume = self._base.depreciation, self.link.given_volume, given.depreciation_volume
        if fixed.size:
            per_unit = np.divide(volume, activity[fixed], out=widened(volume, activity), where=volume != 0)
            capital = widened(capital, per_unit)
            capital[fixed] = per_unit
        return Claims(labour, margin, capital)

    def _terms_of(self, costs: Costs, claims: Claims, vat: Vat | None, rows: Positions) -> _Terms:
        """The diagonal is less the base year's, once that is known."""
        columns, size, paying = self.link.columns, self._base.size, None
        if vat:
            sectors = self._by_costs * vat.by_product[:size] / costs.gross[:size]
            paying = _VatTerms(vat.charged[:size], sectors, vat.by_product[columns] / costs.net[columns])
        return _Terms(
            rows=rows,
            diagonal=kernels.diagonal_less(self._sectors, costs, claims.margin, rows, self._diagonal),
            slope=self._by_costs * claims.capital / costs.gross[: self._base.size],
            wedge=costs.gross[columns] / costs.net[columns],
            vat=paying,
        )

    def _matrix(self) -> sparse.csr_array:
        base, link, terms = self._base, self.link, self.terms
        size, by_costs = base.size, self._by_costs[:, 0]
        own = sparse.diags_array(np.where(by_costs, self._diagonal, 1.0))
        inputs = sparse.diags_array(by_costs * 1.0) @ base.domestic[:, :size].T
        capital = sparse.csr_array((terms.slope[:, 0], (np.arange(size), link.of_sector)), shape=(size, link.count))
        investment = link.weights.multiply(terms.wedge.T) @ base.domestic[:, link.columns].T
        if terms.vat:
            taxable = base.domestic.multiply(terms.vat.charged).tocsr()
            inputs = inputs + taxable[:, :size].T.multiply(terms.vat.sectors)
            investment = investment + link.weights.multiply(terms.vat.link.T) @ taxable[:, link.columns].T
        return sparse.block_array([[own - inputs, -capital], [-investment, sparse.eye_array(link.count)]], format="csr")

    def _known(self, costs: Costs, claims: Claims) -> Floats:
        """The right-hand side, but for the prices that are set."""
        size, columns = self._base.size, self.link.columns
        known = np.empty((size + self.link.count, claims.labour.shape[1]))
        kernels.known_costs(self._sectors, costs, claims, known)
        before_tax = costs.gross[columns] * costs.imports[columns] + costs.fixed[columns]
        known[size:] = self.weights @ (before_tax / costs.net[columns]) + self._unweighted
        return known

    def _set_prices(self, unknowns: Floats, scope: Scope, given: Given) -> Floats:
        unknowns[self._rules.given] = given.price
        if self._rules.abroad.size:
            unknowns[self._rules.given[self._rules.abroad]] *= given.exchange_rate
        unknowns[self._rules.follow] = given.paid_price[scope.imports.followed]
        unknowns[len(unknowns) - self.link.given_price.size :] = given.depreciation_price
        return unknowns

    def _solution(self, costs: Costs, claims: Claims, vat: Vat | None, known: Floats, guess: Floats | None) -> Floats:
        size, base = self._base.size, self._costs
        retaxed = (costs.net[:size] != base.net[:size]).any(axis=1) | (costs.gross[:size] != base.gross[:size]).any(
            axis=1
        )
        rows = np.flatnonzero(retaxed & self._by_costs[:, 0] | (self._sectors.rule == kernels.MARKUP))
        terms = self._terms_of(costs, claims, vat, rows)
        shift = _Terms(
            rows,
            terms.diagonal,
            terms.slope - self.terms.slope,
            terms.wedge - self.terms.wedge,
            self._if_changed(terms.vat),
        )
        try:
            if guess is not None:
                return self._factors.solve(known - _Deviation(self, shift)(guess))
            if shift.slope.any() or shift.wedge.any() or shift.vat:
                return solve_near(self._factors, known, _Deviation(self, shift))[0]
            return solve_shifted(self._factors, known, rows, shift.diagonal)
        except SingularMatrix as error:
            raise CaseError(error.case, str(self._undetermined(error.culprits))) from None

    def _if_changed(self, vat: _VatTerms | None) -> _VatTerms | None:
        base = self.terms.vat
        return vat if vat and base and any((own != old).any() for own, old in zip(vat, base, strict=True)) else None

    def _require_untaxed_share(self, costs: Costs) -> None:
        if costs.net.min() > 0:
            return
        base = self._base
        for use, case in np.argwhere((costs.net <= 0) & self._can_bear)[:1]:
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
        size = len(shift.slope)
        out = np.empty_like(block)
        out[:size] = -shift.slope * block[size + system.link.of_sector]
        out[shift.rows] += shift.diagonal * block[shift.rows]
        out[size:] = -(system.weights @ (shift.wedge * (system.bought_for_link @ block[:size])))
        if shift.vat and system.terms.vat:
            out -= self._paid(shift.vat, block[:size]) - self._paid(system.terms.vat, block[:size])
        return out

    def _paid(self, vat: _VatTerms, price: Floats) -> Floats:
        system, taxable = self.system, vat.charged * price
        for_link = system.weights @ (vat.link * (system.bought_for_link @ taxable))
        return np.vstack([vat.sectors * (system.bought_by_sectors @ taxable), for_link])

    def of_case(self, case: int) -> _Deviation:
        shift = self.shift
        diagonal, slope, wedge = (of_case(part, case) for part in (shift.diagonal, shift.slope, shift.wedge))
        vat = _VatTerms(*(of_case(part, case) for part in shift.vat)) if shift.vat else None
        return _Deviation(self.system, _Terms(shift.rows, diagonal, slope, wedge, vat))


def _sectors(structure: Structure) -> Sectors:
    base, rules = structure.base, structure.prices
    rule, place = np.full(base.size, kernels.RESIDUAL, dtype=np.intp), np.zeros(base.size, dtype=np.intp)
    rule[rules.unit_margin] = kernels.UNIT_MARGIN
    rule[rules.markup] = kernels.MARKUP
    rule[rules.profit_share] = kernels.PROFIT_SHARE
    for sectors in (rules.with_margin, rules.profit_share):
        place[sectors] = np.arange(sectors.size)
    return Sectors(rule, place, base.wages.ravel(), base.profit.ravel(), structure.depreciation.of_sector)
