"""The model file's keys for the booklet. The engine carries them with the model, and computes nothing from them."""

from typing import Literal

from msgspec import Struct, field

Institution = Literal["persons", "corporations", "central", "local", "social_security", "abroad"]
Shares = Institution | dict[Institution, float]
"""One institution, or several with shares that sum to 1."""
Grouping = dict[str, list[str] | dict[str, list[str]]]
"""The label of each line, and what it covers: codes and groups, or further lines of which it is the subtotal."""


class ReceivesSpec(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    wage_tax: Shares | None = None
    profit_tax: Shares | None = None
    other_income: Shares | None = None
    indirect_tax: dict[str, Shares] = field(default_factory=dict)
    retained_profit: dict[str, Shares] = field(default_factory=dict)
    depreciation: dict[str, Shares] = field(default_factory=dict)


class PaysSpec(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    transfers: Shares | None = None
    government: dict[str, Shares] = field(default_factory=dict)
    investment: dict[str, Shares] = field(default_factory=dict)


class PaymentSpec(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    """Interest, a dividend or a current transfer: something that an input-output table lacks."""

    name: str
    payer: Institution = field(name="from")
    recipient: Institution = field(name="to")
    amount: float
    follows: Literal["cpi", "gdp", "wages", "profit", "exports", "imports"] | None = None
    later: dict[str, float] = field(default_factory=dict)


class ReportSpec(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    title: str | None = None
    sectors: Grouping = field(default_factory=dict)
    incomes: Grouping = field(default_factory=dict)
    consumption: Grouping = field(default_factory=dict)
    government: Grouping = field(default_factory=dict)
    investment: Grouping = field(default_factory=dict)
    exports: Grouping = field(default_factory=dict)
    imports: Grouping = field(default_factory=dict)
    receives: ReceivesSpec = field(default_factory=ReceivesSpec)
    pays: PaysSpec = field(default_factory=PaysSpec)
    payment: list[PaymentSpec] = field(default_factory=list)
