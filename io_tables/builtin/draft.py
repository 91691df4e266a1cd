"""The reconstruction before balancing: every column written out from its first guess of size and its recipe."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from math import fsum

from io_tables.builtin.sources import Record, number, records

Recipe = Mapping[str, float]
"""Shares by row code, which sum to 1."""

EMPLOYERS_SHARE = 0.09
"""Employers' contributions as a share of labour costs."""
INVESTMENT_TAX = 0.12 / 0.88
"""The 12% sales tax as a rate on the price before tax."""
MARKETS = {"EFTA": "EFTA", "EEC": "the EEC", "REST": "other countries"}
ASSETS = {"buildings": 0.0, "machinery": INVESTMENT_TAX, "vehicles": INVESTMENT_TAX}
"""The kinds of investment and their purchase tax. Builders pay the tax on buildings."""
VEHICLE_DUTY = 0.15
"""Excise duty as a share of what an industry pays for vehicles."""


@dataclass(frozen=True)
class Column:
    """One column: its cells in million kroner by row code, and the rates of the two taxes that follow from them."""

    code: str
    role: str
    name: str
    cells: Mapping[str, float]
    sales_rate: float = 0.0
    purchase_rate: float = 0.0


def draft_columns() -> list[Column]:
    """The 165 sectors and then the final uses."""
    baskets: dict[str, Recipe] = {}
    for basket in records("baskets"):
        baskets[basket["code"]] = _recipe(basket["inputs"], baskets)
    sectors = records("sectors")
    return [
        *(_sector(sector, baskets) for sector in sectors),
        *(_final_use(use, baskets) for use in records("final_uses")),
        *(column for industry in records("investment") for column in _investment(industry, baskets)),
        *(_stocks(sector) for sector in sectors if sector["stocks"]),
        *(column for sector in sectors if sector["exports"] for column in _exports(sector)),
    ]


def _recipe(text: str, baskets: Mapping[str, Recipe]) -> Recipe:
    """Shares from pairs of a code and a weight, such as `FLOUR 22 packing 3`. A basket gives way to its contents."""
    words = text.split()
    weights = {code: float(weight) for code, weight in zip(words[::2], words[1::2], strict=True)}
    total = fsum(weights.values())
    shares: dict[str, float] = {}
    for code, weight in weights.items():
        for row, share in baskets.get(code, {code: 1.0}).items():
            shares[row] = shares.get(row, 0.0) + share * weight / total
    return shares


def _column(
    code: str,
    role: str,
    name: str,
    value: float,
    recipe: Recipe,
    primary: Mapping[str, float],
    sales_rate: float = 0.0,
    purchase_rate: float = 0.0,
) -> Column:
    """A column worth `value`, whose purchases are what the `primary` cells and the taxes leave."""
    purchases = (value * (1 - sales_rate) - fsum(primary.values())) / (1 + purchase_rate)
    cells = {row: share * purchases for row, share in recipe.items()} | dict(primary)
    cells |= {"SALES_TAX": sales_rate * value, "PURCHASE_TAX": purchase_rate * purchases}
    return Column(code, role, name, {row: cell for row, cell in cells.items() if cell}, sales_rate, purchase_rate)


def _unit_taxes(record: Record) -> dict[str, float]:
    return {"EXCISE": number(record, "excise"), "SUBSIDIES": -number(record, "subsidy")}


def _sector(sector: Record, baskets: Mapping[str, Recipe]) -> Column:
    output = number(sector, "output")
    wages, depreciation, profit = (output * number(sector, key) / 100 for key in ("wages", "depreciation", "profit"))
    self_employed = number(sector, "self_employed") / 100
    primary = {
        "WAGES": wages * (1 - EMPLOYERS_SHARE),
        "CONTRIBUTIONS": wages * EMPLOYERS_SHARE,
        "SELF_EMPLOYED": profit * self_employed,
        "PROFIT": profit * (1 - self_employed),
        "DEPRECIATION": depreciation,
        **_unit_taxes(sector),
    }
    recipe = _recipe(sector["inputs"], baskets)
    return _column(sector["code"], "sector", sector["name"], output, recipe, primary, number(sector, "sales_tax") / 100)


def _final_use(use: Record, baskets: Mapping[str, Recipe]) -> Column:
    rates = number(use, "sales_tax") / 100, number(use, "purchase_tax") / 100
    recipe = _recipe(use["inputs"], baskets)
    return _column(use["code"], use["role"], use["name"], number(use, "value"), recipe, _unit_taxes(use), *rates)


def _investment(industry: Record, baskets: Mapping[str, Recipe]) -> Iterator[Column]:
    for asset, rate in ASSETS.items():
        code, name = f"I_{asset.upper()}_{industry['code']}", f"{asset.capitalize()} for {industry['name']}"
        value = number(industry, asset)
        duty = {"EXCISE": VEHICLE_DUTY * value} if asset == "vehicles" else {}
        yield _column(code, "investment", name, value, baskets[asset], duty, purchase_rate=rate)


def _stocks(sector: Record) -> Column:
    code = sector["code"]
    return Column(f"S_{code}", "inventory", f"Stocks: {sector['name']}", {code: number(sector, "stocks")})


def _exports(sector: Record) -> Iterator[Column]:
    """One column, or one for each market where the sector's exports are given as `EFTA/EEC/REST`."""
    code, name = sector["code"], f"Exports: {sector['name']}"
    values = [float(value) for value in sector["exports"].split("/")]
    if len(values) == 1:
        yield Column(f"X_{code}", "exports", name, {code: values[0]})
        return
    for (market, place), value in zip(MARKETS.items(), values, strict=True):
        yield Column(f"X_{code}_{market}", "exports", f"{name}, to {place}", {code: value})
