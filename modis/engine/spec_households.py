"""The model file's keys for households: what they pay in direct taxes, and how they spend."""

from msgspec import Struct, field


class ConsumptionSpec(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    given: list[str] = field(default_factory=list)
    propensity: float | None = None
    money_flexibility: float = -2.0
    profit_distributed: float = 1.0
    engel: dict[str, float] = field(default_factory=dict)


class DirectTaxSpec(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    average_rate: float = 0.0
    marginal_rate: float | None = None
    profit_tax: float = 0.0
    transfers: float = 0.0
