"""The model file's keys for VAT, government, trade, capacity and links. All of them are optional."""

from typing import Literal

from msgspec import Struct, field

ByName = float | dict[str, float]
"""One number for everything, or one for each code, group or `*`."""


class VatSpec(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    row: str
    rates: dict[str, float]
    applies: dict[str, str]
    exempt: dict[str, float] = field(default_factory=dict)
    nondeductible: dict[str, float] = field(default_factory=dict)
    on_top_of: list[str] = field(default_factory=list)
    revenue: float | None = None


class GovernmentSpec(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    investment: list[str] | dict[str, float] = field(default_factory=list)
    corporate_tax: ByName = 0.0
    debt: float | None = None
    interest_rate: float = 0.0
    balance: float | None = None


class TradeSpec(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    competing: dict[str, str] = field(default_factory=dict)
    import_elasticity: ByName = 0.0
    export_elasticity: ByName = 0.0
    speed: float = 1.0


class InvestmentSpec(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    depreciation_rate: ByName
    speed: float
    induced: list[str] = field(default_factory=list)


class LinkSpec(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    variable: str
    follows: str
    item: str = "*"
    each: bool = False
    elasticity: float | None = None
    coefficient: float | None = None
    lag: int = 0
    name: str = ""


class ResponsesSpec(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    relative_to: Literal["base", "reference"] = "base"
