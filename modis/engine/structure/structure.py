"""A table and a model file, matched: everything about a model that no alternative can change."""

from dataclasses import dataclass

import numpy as np

from io_tables.shared.errors import InputError, listing, located
from io_tables.table import Table
from io_tables.table.labels import Positions
from io_tables.table.products import pro_rata_taxes
from modis.engine.structure.capital import CapitalRules, capital_rules
from modis.engine.structure.closure import OutputRules, PriceRules, output_rules, price_rules
from modis.engine.structure.coefficients import Coefficients, derive_coefficients
from modis.engine.structure.depreciation import DepreciationLink, depreciation_link
from modis.engine.structure.government import GovernmentRules, government_rules, paying_for, with_public_investment
from modis.engine.structure.households.groups import Households, build_households
from modis.engine.structure.names import Names
from modis.engine.structure.report_layout import ReportLayout, report_layout
from modis.engine.structure.spec import ModelSpec
from modis.engine.structure.spec_linked import GovernmentSpec
from modis.engine.structure.trade import TradeRules, trade_rules
from modis.engine.structure.vat import VatRules, take_out_vat, vat_rules


@dataclass(frozen=True)
class Structure:
    spec: ModelSpec
    names: Names
    base: Coefficients
    prices: PriceRules
    outputs: OutputRules
    depreciation: DepreciationLink
    households: Households
    employment: Positions
    """The extra rows that fall as productivity rises."""
    table: Table
    """With public investment apart, and VAT where it is paid."""
    base_year: int | None
    layout: ReportLayout
    in_money: Positions
    """The final columns that are given at current prices, as positions among the uses."""
    vat: VatRules | None
    government: GovernmentRules
    trade: TradeRules
    capital: CapitalRules | None

    @property
    def has_stocks(self) -> bool:
        """Whether households' wealth and government's debt are carried from year to year."""
        consumption = self.spec.consumption
        return self.spec.government is not None or (consumption is not None and consumption.wealth is not None)

    @property
    def links_years(self) -> bool:
        """Whether a year's results depend on those before it."""
        lags = self.trade.speed != 1 or any(link.lag for link in self.spec.link)
        return self.has_stocks or self.capital is not None or lags


def build_structure(table: Table, spec: ModelSpec) -> Structure:
    """Match every name in `spec` with a balanced table."""
    pro_rata = pro_rata_taxes(table) if spec.vat else {}
    table, investment_groups = with_public_investment(table, spec)
    names, base = Names(table, investment_groups | spec.groups), derive_coefficients(table)
    layout = report_layout(spec.report, names, base)
    layout = paying_for(investment_groups.get("public_investment", []), layout, spec, names, base)
    with located("employment"):
        employment = names.select_all(spec.employment, base.extra_rows, "a row with the role extra")
    with located("demand.current_prices"):
        finals = base.size + np.flatnonzero(base.volume[base.size :, 0])
        in_money = finals[
            names.select_all(spec.demand.current_prices, base.uses.take(finals), "a final column with a total")
        ]
    outputs = output_rules(spec.output, names, base)
    trade, vat = trade_rules(spec.trade, names, base, outputs, in_money), None
    if spec.vat:
        table, base, vat = take_out_vat(
            table, base, vat_rules(spec.vat, names, base, trade.rival), spec.vat.revenue, pro_rata
        )
    households = build_households(spec, names, base)
    if (free := np.intersect1d(in_money, households.responsive)).size:
        codes = listing(base.uses.take(free).codes)
        raise InputError(f"demand.current_prices: {codes} answers to income; list it under consumption.given too")
    return Structure(
        spec=spec,
        names=names,
        base=base,
        prices=price_rules(spec.prices, names, base),
        outputs=outputs,
        depreciation=depreciation_link(spec.depreciation, names, base),
        households=households,
        employment=employment,
        table=table,
        base_year=table.year if spec.base_year is None else spec.base_year,
        layout=layout,
        in_money=in_money,
        vat=vat,
        government=government_rules(spec.government or GovernmentSpec(), layout, names, base),
        trade=trade,
        capital=capital_rules(spec.investment, names, base, in_money) if spec.investment else None,
    )
