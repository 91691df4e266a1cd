"""Households' disposable income (MODIS II, 4a and 4b).

Y = wages − T_k + distributed profit − profit tax + transfers. The paper's (4b) rearranges to

    T_k = τ_g × wages + (τ_m − τ_g) × Σ_j (k_j − b)/g_j × base-year wages_j

so the marginal rate falls on the rise in pay of those already employed, and the average rate on everything else.
b is the index of the tax brackets, which is 1 in the paper.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from io_tables.table.labels import Floats
from modis.engine.assumptions.levels import Given
from modis.engine.equations.prices import Prices
from modis.engine.structure.structure import Structure
from modis.linalg.case_arrays import of_case
from modis.linalg.kernels import weighted_products


@dataclass(frozen=True)
class Earnings:
    """The part of income that is linear in output and in j, at one block's prices."""

    structure: Structure
    labour: Floats
    profit: Floats
    input_prices: Floats
    """The prices of the given outputs whose balance goes into unspecified inputs."""
    average_rate: Floats

    def from_activity(self, output: Floats, balance: Floats) -> Floats:
        """Wages after the average rate of tax, and distributed profit: groups × cases."""
        households = self.structure.households
        income = (1 - self.average_rate) * shared(households.wage_share, self.labour, output)
        income = income + shared(households.profit_share, self.profit, output)
        if self.input_prices.size:
            used_up = self.structure.outputs.split(balance)[2]
            income = income - households.unallocated_share * (self.input_prices * used_up).sum(axis=0)
        return income

    def of_case(self, case: int) -> Earnings:
        fields = ("labour", "profit", "input_prices", "average_rate")
        return replace(self, **{field: of_case(getattr(self, field), case) for field in fields})  # type: ignore[arg-type]


class IncomeRule:
    def __init__(self, structure: Structure) -> None:
        self._structure = structure
        base, households, outputs = structure.base, structure.households, structure.outputs
        output = base.activity[: base.size]
        self._base_jobs = households.wage_share * output.T
        self._base_wages = self._base_jobs * base.wages.T
        self.base = Earnings(
            structure, base.wages, base.profit, np.ones((outputs.inputs.size, 1)), households.average_rate
        )
        earned = self.base.from_activity(output, np.zeros((outputs.given.size, 1)))
        self.base_income = earned - households.profit_tax + households.transfers

    def earnings(self, given: Given, prices: Prices) -> Earnings:
        input_prices = prices.value[self._structure.outputs.inputs]
        return Earnings(self._structure, prices.labour, prices.profit, input_prices, given.average_rate)

    def surtax(self, given: Given, labour: Floats | None = None) -> Floats:
        """The tax on wages beyond the average rate: groups × cases. `labour` per unit may be at hand."""
        rate = given.marginal_rate - given.average_rate
        if not rate.any():
            return rate
        labour = self._structure.base.wages * given.wage / given.productivity if labour is None else labour
        paid = self._base_jobs @ labour  # Σ k/g × base-year wages
        return rate * (paid - given.tax_brackets * (self._base_wages @ (1 / given.productivity)))


def shared(shares: Floats, per_unit: Floats, output: Floats) -> Floats:
    """shares @ (per_unit ∘ output)."""
    return weighted_products(shares, per_unit, output) if len(shares) == 1 else shares @ (per_unit * output)
