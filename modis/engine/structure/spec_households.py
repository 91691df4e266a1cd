"""The model file's keys for households: who they are, what they pay in direct taxes, and how they spend."""

from typing import Literal

from msgspec import Struct, field


class ConsumptionSpec(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    given: list[str] = field(default_factory=list)
    rationed: list[str] = field(default_factory=list)
    propensity: float | None = None
    money_flexibility: float = -2.0
    profit_distributed: float | dict[str, float] | None = None
    engel: dict[str, float] = field(default_factory=dict)
    cross_elasticities: dict[str, dict[str, float]] = field(default_factory=dict)
    income_response: dict[str, float] | None = None
    price_response: dict[str, dict[str, float]] | None = None
    fit_budget_shares: bool = False
    form: Literal["linear", "linear_expenditure"] = "linear"
    wealth: float | None = None


class DirectTaxSpec(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    average_rate: float = 0.0
    marginal_rate: float | None = None
    profit_tax: float = 0.0
    transfers: float = 0.0


class HouseholdSpec(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    """One group. What it leaves out comes from `[consumption]` and `[direct_tax]`."""

    name: str = ""
    wages: float | dict[str, float] | None = None
    profits: float | dict[str, float] | None = None
    transfers: float | None = None
    profit_tax: float | None = None
    average_rate: float | None = None
    marginal_rate: float | None = None
    consumption: float | None = None
    budget_shares: dict[str, float] = field(default_factory=dict)
    propensity: float | None = None
    money_flexibility: float | None = None
    engel: dict[str, float] = field(default_factory=dict)
    cross_elasticities: dict[str, dict[str, float]] | None = None
    income_response: dict[str, float] | None = None
    price_response: dict[str, dict[str, float]] | None = None
