"""A table and a model file, matched: everything about a model that no alternative can change."""

from dataclasses import dataclass

from io_tables.shared.errors import located
from io_tables.table import Table
from io_tables.table.labels import Positions
from modis.engine.structure.closure import OutputRules, PriceRules, output_rules, price_rules
from modis.engine.structure.coefficients import Coefficients, derive_coefficients
from modis.engine.structure.depreciation import DepreciationLink, depreciation_link
from modis.engine.structure.households.groups import Households, build_households
from modis.engine.structure.names import Names
from modis.engine.structure.report_layout import report_layout
from modis.engine.structure.spec import ModelSpec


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


def build_structure(table: Table, spec: ModelSpec) -> Structure:
    """Match every name in `spec` with a balanced table."""
    names = Names(table, spec.groups)
    base = derive_coefficients(table)
    report_layout(spec.report, names, base)  # a mistyped name is refused now, not after the run
    with located("employment"):
        employment = names.select_all(spec.employment, base.extra_rows, "a row with the role extra")
    return Structure(
        spec=spec,
        names=names,
        base=base,
        prices=price_rules(spec.prices, names, base),
        outputs=output_rules(spec.output, names, base),
        depreciation=depreciation_link(spec.depreciation, names, base),
        households=build_households(spec, names, base),
        employment=employment,
    )
