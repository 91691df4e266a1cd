"""The model file's keys, as written: names are not yet matched with a table."""

from msgspec import Struct, field

from modis.engine.structure.guesses import GuessesSpec
from modis.engine.structure.spec_households import ConsumptionSpec, DirectTaxSpec, HouseholdSpec
from modis.engine.structure.spec_linked import (
    GovernmentSpec,
    InvestmentSpec,
    LinkSpec,
    ResponsesSpec,
    TradeSpec,
    VatSpec,
)
from modis.engine.structure.spec_report import ReportSpec


class PricesSpec(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    given: list[str] = field(default_factory=list)
    abroad: list[str] = field(default_factory=list)
    follow: dict[str, str] = field(default_factory=dict)
    profit_share: list[str] = field(default_factory=list)
    markup: list[str] = field(default_factory=list)


class OutputSpec(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    inventory: list[str] = field(default_factory=list)
    imports: dict[str, str] = field(default_factory=dict)
    inputs: list[str] = field(default_factory=list)


class DepreciationSpec(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    weights: dict[str, float] | None = None
    sector_weights: dict[str, dict[str, float]] = field(default_factory=dict)
    given_price: list[str] = field(default_factory=list)
    given_volume: list[str] = field(default_factory=list)


class IndirectTaxSpec(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    amounts: list[str] = field(default_factory=list)


class DemandSpec(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    current_prices: list[str] = field(default_factory=list)


class ModelSpec(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    table: str | None = None
    base_year: int | None = None
    groups: dict[str, list[str]] = field(default_factory=dict)
    employment: list[str] = field(default_factory=list)
    prices: PricesSpec = field(default_factory=PricesSpec)
    output: OutputSpec = field(default_factory=OutputSpec)
    depreciation: DepreciationSpec = field(default_factory=DepreciationSpec)
    indirect_tax: IndirectTaxSpec = field(default_factory=IndirectTaxSpec)
    consumption: ConsumptionSpec | None = None
    direct_tax: DirectTaxSpec = field(default_factory=DirectTaxSpec)
    households: dict[str, HouseholdSpec] = field(default_factory=dict)
    demand: DemandSpec = field(default_factory=DemandSpec)
    vat: VatSpec | None = None
    government: GovernmentSpec | None = None
    trade: TradeSpec = field(default_factory=TradeSpec)
    investment: InvestmentSpec | None = None
    link: list[LinkSpec] = field(default_factory=list)
    responses: ResponsesSpec = field(default_factory=ResponsesSpec)
    report: ReportSpec = field(default_factory=ReportSpec)
    guesses: GuessesSpec | None = None


class SheetsSpec(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    extra: str | list[str] = field(default_factory=list)
    households: str | None = None


class ModelFileSpec(ModelSpec, frozen=True):
    """`sheets` is read on loading. A model keeps the figures, and so do stored results, but not the files' names."""

    sheets: SheetsSpec = field(default_factory=SheetsSpec)
