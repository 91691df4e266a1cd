"""Government's balance: its net lending, with all that the model file's `[report]` gives to it or takes from it.

balance = indirect taxes + direct taxes + corporate tax + other revenue
          − government consumption − public investment − transfers − interest
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from io_tables.table.labels import Floats
from modis.engine.assumptions.levels import Given
from modis.engine.structure.report_layout import GOVERNMENT, INSTITUTIONS
from modis.engine.structure.spec_report import PaymentSpec
from modis.engine.structure.structure import Structure


class Flows(NamedTuple):
    """What government may have a part in: items × cases, or a number for each case."""

    table_taxes: Floats
    """By the table's tax rows, with VAT in its row."""
    tariffs_and_levies: Floats
    direct_tax: Floats
    other_income: Floats
    corporate_tax: Floats
    public_investment: Floats
    profit: Callable[[], Floats]
    """By sector, and seldom needed."""
    depreciation: Callable[[], Floats]
    consumption: Floats
    """What it pays of government consumption."""
    interest: Floats
    payments: Floats


def corporate_tax(given: Given, profit: Callable[[], Floats]) -> Floats:
    """By sector, or one row of zeros."""
    return given.corporate_tax * profit() if given.corporate_tax.any() else np.zeros((1, given.count))


def balance(structure: Structure, given: Given, flows: Flows) -> Floats:
    share, profit_tax = structure.government.shares, given.profit_tax.sum(axis=0)
    revenue = (
        share["indirect_tax"] @ flows.table_taxes
        + flows.tariffs_and_levies
        + share["wage_tax"] * (flows.direct_tax - profit_tax)
        + share["profit_tax"] * profit_tax
        + flows.corporate_tax
        + given.other_revenue[0]
        + share["other_income"] * flows.other_income
        + flows.payments
    )
    if share["retained_profit"].any():
        retained = 1 - structure.households.profit_share.sum(axis=0)[:, None]
        revenue += share["retained_profit"] @ (retained * flows.profit() - corporate_tax(given, flows.profit))
    if share["depreciation"].any():
        revenue += share["depreciation"] @ flows.depreciation()
    spending = (
        flows.consumption + flows.public_investment + share["transfers"] * given.transfers.sum(axis=0) + flows.interest
    )
    return np.asarray(revenue - spending)


def net_payments(structure: Structure, year: int, growth_of: Callable[[str], Floats]) -> Floats:
    """What government gets of the `[[report.payment]]`s, less what it pays. `growth_of` gives a total's index."""
    net = np.zeros(1)
    for payment in structure.spec.report.payment:
        received, paid = (INSTITUTIONS.index(side) in GOVERNMENT for side in (payment.recipient, payment.payer))
        if received != paid:
            growth = growth_of(payment.follows) if payment.follows else 1.0
            net = net + (received - paid) * _amount(payment, year, structure.base_year) * growth
    return net


def _amount(payment: PaymentSpec, year: int, base_year: int | None) -> float:
    reached = [own for own in payment.later if int(own) <= year and year != base_year]
    return payment.later[max(reached, key=int)] if reached else payment.amount
