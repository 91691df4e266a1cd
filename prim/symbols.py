"""Every variable of PRIM I (appendix II) and PRIM II (section 3), by the papers' symbol and by plain name."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import Literal

from prim.industries import (
    COST_PRICED,
    ITEMS,
    SELF_EMPLOYED,
    SHIPPING,
    TAX_RATED,
    TITLES,
    among,
    income_symbol,
    industries,
    outside,
)

Kind = Literal["index", "amount", "fraction"]
Role = Literal["exogenous", "parameter", "endogenous", "derived"]
"""A `parameter` is a coefficient that alternatives may change; `derived` figures are sums and ratios of results."""


@dataclass(frozen=True)
class Variable:
    """The plain name is `word` and `item`, as in the engine's sheets. An index is 1 in the base year."""

    symbol: str
    word: str
    item: str
    title: str
    kind: Kind
    role: Role
    industry: str = ""

    @property
    def is_given(self) -> bool:
        return self.role in ("exogenous", "parameter")


@cache
def catalogue(version: int) -> dict[str, Variable]:
    """The variables by symbol. In PRIM II, Q5 and E5 have traded places."""
    variables = [*_exogenous(version), *_parameters(version), *_endogenous(version), *_derived(version)]
    traded: dict[str, Role] = {"Q5": "endogenous", "E5": "exogenous"} if version == 2 else {}
    variables = [replace(variable, role=traded.get(variable.symbol, variable.role)) for variable in variables]
    return {variable.symbol: variable for variable in variables}


def income_groups(version: int) -> list[str]:
    """The symbols of the incomes that add up to factor income, in the order of table 2."""
    return ["W", *map(income_symbol, SELF_EMPLOYED + outside(version, SELF_EMPLOYED))]


def _each(letter: str, word: str, title: str, kind: Kind, role: Role, digits: str) -> Iterator[Variable]:
    return (Variable(letter + j, word, ITEMS[j], f"{title} {TITLES[j]}", kind, role, j) for j in digits)


def _exogenous(version: int) -> Iterator[Variable]:
    every, employers = industries(version), outside(version, SELF_EMPLOYED)
    yield from _each("W", "wage", "Wage rate in", "index", "exogenous", employers)
    yield from _each("P", "price", "Prices of", "index", "exogenous", "1456")
    yield from _each("Z", "productivity", "Productivity in", "index", "exogenous", every)
    yield from _each("N", "employment", "Total employment in", "index", "exogenous", every)
    yield from _each("L", "employees", "Wage earners in", "index", "exogenous", employers)
    yield from _each("Q", "import_price", "Prices of imported inputs to", "index", "exogenous", every)
    for symbol, item, title in (
        ("P7", "consumer_goods", "imported consumer goods"),
        ("P8", "competing_goods", "competing imports"),
        ("P10", "capital_goods", "imported capital goods"),
    ):
        yield Variable(symbol, "import_price", item, f"Prices of {title}", "index", "exogenous")
    yield from _each("S", "depreciation_price", "Price of depreciation in", "index", "exogenous", SHIPPING)
    yield from _each("D", "depreciation_volume", "Volume of depreciation in", "amount", "exogenous", every)
    yield from _each("T", "tax", "Net indirect taxes of", "amount", "exogenous", outside(version, TAX_RATED))


def _parameters(version: int) -> Iterator[Variable]:
    sharing, rated = among(version, COST_PRICED), among(version, TAX_RATED)
    yield from _each("r", "profit_share", "Profit share in", "fraction", "parameter", sharing)
    yield from _each("m", "value_tax", "Tax rate on the value of", "fraction", "parameter", rated)
    yield from _each("n", "quantity_tax", "Tax rate on the volume of", "fraction", "parameter", rated)


def _endogenous(version: int) -> Iterator[Variable]:
    every, rated = industries(version), among(version, TAX_RATED)
    yield from _each("P", "price", "Prices of", "index", "endogenous", rated)
    yield Variable("P9", "price", "consumption", "Consumer prices", "index", "endogenous")
    if version == 2:
        yield Variable("P11", "price", "domestic_use", "Prices of domestic use", "index", "endogenous")
    yield from _incomes(version)
    yield from _each("T", "tax", "Net indirect taxes of", "amount", "endogenous", rated)
    linked = outside(version, SHIPPING)
    yield from _each("S", "depreciation_price", "Price of depreciation in", "index", "endogenous", linked)
    yield from _each("Y", "output_value", "Total deliveries from", "amount", "endogenous", every)
    yield from _each("B", "import_value", "Imported inputs to", "amount", "endogenous", every)
    for i in every:
        for j in every.replace(i, ""):
            title = f"Deliveries from {TITLES[i]} to {TITLES[j]}"
            yield Variable(f"Y{i}{j}", "delivery", f"{ITEMS[i]}@{ITEMS[j]}", title, "amount", "endogenous")


def _incomes(version: int) -> Iterator[Variable]:
    yield Variable("W", "income", "wages", "Wages outside agriculture and fisheries", "amount", "endogenous")
    yield from _each("J", "income", "Income from", "amount", "endogenous", SELF_EMPLOYED)
    yield from _each("E", "income", "Profits in", "amount", "endogenous", outside(version, SELF_EMPLOYED))


def _derived(version: int) -> Iterator[Variable]:
    total = Variable("factor_income", "income", "total", "Total factor income", "amount", "derived")
    yield total
    for income in (*_incomes(version), total):
        yield Variable(
            f"real_{income.symbol}", "real_income", income.item, f"{income.title}, real", "amount", "derived"
        )
    for income in _incomes(version):
        title = f"{income.title}, share of factor income"
        yield Variable(f"share_{income.symbol}", "income_share", income.item, title, "fraction", "derived")
