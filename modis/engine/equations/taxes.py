"""Indirect taxes as they enter each use's price: the table's tax rows, levies and VAT. Tariffs are in import prices.

Column j pays VAT_j = c n_j (Σ_i τ_ij V_ij + τ̄_j Q_j). V are its purchases and Q the duties that VAT is charged on top
of. τ_ij is the column's own rate if it has one, and otherwise t_i (1 − e_i), the product's rate on the part that is
not exempt. n is the share that the column cannot deduct, and c the share of what is due that is collected.
"""

from dataclasses import dataclass

import numpy as np

from io_tables.table.labels import Floats, Positions
from modis.engine.assumptions.assumable import Scope
from modis.engine.assumptions.levels import Given
from modis.engine.structure.structure import Structure
from modis.engine.structure.tax_cells import ColumnRates, Levy
from modis.linalg import Matrix
from modis.linalg.case_arrays import widened
from modis.linalg.compiled import kernel
from modis.linalg.kernels import at


@dataclass(frozen=True)
class Vat:
    """The VAT of each use is `by_product` × its purchases weighted by `charged`, plus what `rates` come to."""

    charged: Floats
    """t (1 − e): the sectors and then the import parts × cases."""
    by_product: Floats
    """c n, but zero for a column with a rate of its own: uses × cases."""
    rates: ColumnRates
    """VAT at a column's own rate, and on top of duties."""


@dataclass(frozen=True)
class Taxes:
    """Per unit of each use's activity."""

    rates: ColumnRates
    """All but the VAT that goes by product."""
    levies: Floats | None
    vat: Vat | None


class TaxRules:
    def __init__(self, structure: Structure) -> None:
        self._base, self._vat = structure.base, structure.vat
        if self._vat and (self._vat.duties.size or self._vat.levies.size):
            self._bought = Matrix(self._base.domestic.T, core=(self._base.size,) * 2)

    def taxes(self, scope: Scope, given: Given, activity: Floats) -> Taxes:
        """`activity` spreads the taxes that are given as amounts."""
        rates = scope.taxes.column_rates(given.tax, activity)
        levies = levies_per_unit(scope, given) if given.levy.any() else None
        if levies is not None:
            rates = ColumnRates(rates.per_unit + levies, rates.on_value, rates.on_purchases)
        if self._vat is None:
            return Taxes(rates, levies, None)
        vat = self._value_added_tax(scope, given, activity)
        return Taxes(ColumnRates(*map(np.add, rates, vat.rates)), levies, vat)

    def _value_added_tax(self, scope: Scope, given: Given, activity: Floats) -> Vat:
        vat, size = self._vat, self._base.size
        assert vat is not None
        rates = widened(given.vat_rate, given.vat_exempt)
        rates[:size] *= 1 - given.vat_exempt
        charged = np.vstack([rates[:size], rates[vat.of_import_row[scope.imports.row]]])
        payable = np.empty((len(self._base.uses), given.vat_exempt.shape[1]))
        payable[:size], payable[size:] = vat.collected * given.vat_exempt, vat.collected * vat.nondeductible[:, None]
        own_rate = np.zeros((len(payable), rates.shape[1]))
        own_rate[vat.rated] = rates[len(rates) - vat.rated.size :]
        by_product, none = payable.copy(), np.zeros((len(payable), 1))
        by_product[vat.rated] = 0
        if not (vat.duties.size or vat.levies.size):
            return Vat(charged, by_product, ColumnRates(none, none, payable * own_rate))
        on_top = payable * self._mean_rates(scope, charged, own_rate)
        duties = scope.taxes.column_rates(given.tax * np.isin(scope.taxes.row, vat.duties)[:, None], activity)
        per_unit = duties.per_unit + (levies_per_unit(scope, given, vat.levies) if vat.levies.size else 0)
        on_purchases = payable * own_rate + on_top * duties.on_purchases
        return Vat(charged, by_product, ColumnRates(on_top * per_unit, on_top * duties.on_value, on_purchases))

    def _mean_rates(self, scope: Scope, charged: Floats, own_rate: Floats) -> Floats:
        """τ̄: the mean of τ, weighted by each use's base-year purchases."""
        assert self._vat is not None
        size, purchases = self._base.size, self._base.purchases
        due = self._bought @ charged[:size] + scope.imports.by_column @ charged[size:]
        mean = np.divide(due, purchases, out=np.zeros_like(due), where=purchases != 0)
        mean[self._vat.rated] = own_rate[self._vat.rated]
        return mean


def levies_per_unit(scope: Scope, given: Given, rows: Positions | None = None) -> Floats:
    """The levies on all extra rows, or on some: uses × cases. A charge per job falls as productivity rises."""
    parts, size = scope.extra, scope.structure.base.size
    levy = given.levy if rows is None else given.levy * np.isin(parts.row, rows)[:, None]
    per_unit, on_jobs = parts.by_column @ levy, levy * np.isin(parts.row, scope.structure.employment)[:, None]
    if on_jobs.any():
        per_unit = widened(per_unit, given.productivity)
        per_unit[:size] += (parts.by_column @ on_jobs)[:size] * (1 / given.productivity - 1)
    return per_unit


@kernel
def cell_revenue(
    levy: Positions,
    column: Positions,
    into: Positions,
    size: int,
    rate: Floats,
    activity: Floats,
    value: Floats,
    purchases: Floats,
) -> Floats:
    """The revenue of the cells of the table's tax rows, each added `into` one of `size` rows: rows × cases."""
    revenue = np.zeros((size, activity.shape[1]))
    for cell, use in enumerate(column):
        per_unit, row = value if levy[cell] == Levy.VALUE else purchases, into[cell]
        is_amount, is_per_unit = levy[cell] == Levy.AMOUNT, levy[cell] == Levy.QUANTITY
        for case in range(revenue.shape[1]):
            taxed = activity[use, case] * (1.0 if is_per_unit else per_unit[use, case])
            revenue[row, case] += at(rate, cell, case) * (1.0 if is_amount else taxed)
    return revenue
