"""The papers' variables into the engine's assumptions, and the engine's results back. Nothing is solved here."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from io_tables.table.labels import Floats
from modis.analyses.planning.swap import swap
from modis.engine import Alternatives, Change, Economy, solve
from prim.base_year import BaseYear
from prim.closure import DOMESTIC_USES, capital_column
from prim.industries import ITEMS, SHIPPING, income_symbol, industries
from prim.symbols import catalogue, income_groups

Levels = dict[str, Floats]
"""By symbol: years × alternatives, or years × 1 where all alternatives agree."""

_KEPT = ("price", "output", "wages", "profit", "sector_tax", "import_value", "demand_value")
_AS_THEY_ARE = {  # PRIM's word: the engine's variable, and its item
    "price": ("price", "{item}"),
    "productivity": ("productivity", "{item}"),
    "import_price": ("import_price", "{symbol}"),
    "depreciation_price": ("depreciation_price", "{item}"),
    "depreciation_volume": ("depreciation_volume", "{item}"),
    "profit_share": ("profit_share", "{item}"),
    "value_tax": ("tax", "VALUE_TAX@{item}"),
    "quantity_tax": ("tax", "QUANTITY_TAX@{item}"),
    "tax": ("tax", "QUANTITY_TAX@{item}"),
}


@dataclass(frozen=True)
class Solution:
    values: Levels
    """Every variable, as years × alternatives."""
    warnings: tuple[str, ...]


def solve_levels(
    base: BaseYear, model: Economy, given: Mapping[str, Floats], years: Sequence[int], names: Sequence[str]
) -> Solution:
    """Have the engine solve for `given`, which holds every given variable. P3 is P8 unless it is there too.

    With Q5 there, E5 is a result in PRIM II too.
    """
    given = {"P3": given["P8"], **{s: levels for s, levels in given.items() if s != "E5" or "Q5" not in given}}
    changes = [
        Change(variable, item, year, "level", levels[position])
        for variable, item, levels in _assumptions(base, given)
        for position, year in enumerate(years)
    ]
    alternatives = Alternatives(model, names, changes)
    if "E5" in given and SHIPPING in base.active:
        alternatives = swap(alternatives, free="import_price:Q5", targets={f"profit:{ITEMS[SHIPPING]}": given["E5"].T})
    solved = solve(model, alternatives.assumptions, _KEPT, names.__getitem__)
    engine = {
        variable: dict(zip(model.ledger.labels[variable].codes, array, strict=True))
        for variable, array in solved.arrays.items()
    }
    imports = alternatives.assumptions.scope.items["import_price"].codes
    values = {"Q5": alternatives.assumptions.levels("import_price")[imports.index("Q5")]}
    values |= dict(_results(base, engine)) | given
    values |= derived_incomes(base.version, values)
    shape = (len(years), len(names))
    values = {symbol: np.broadcast_to(values[symbol], shape) for symbol in catalogue(base.version)}
    return Solution(values, tuple(solved.warnings))


def derived_incomes(version: int, values: Mapping[str, Floats]) -> Levels:
    """Factor income, each income deflated by consumer prices, and each as a share of factor income."""
    incomes = {symbol: values[symbol] for symbol in income_groups(version)}
    total: Floats = np.sum(np.broadcast_arrays(*incomes.values()), axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        real = {
            f"real_{symbol}": value / values["P9"] for symbol, value in (incomes | {"factor_income": total}).items()
        }
        return {"factor_income": total} | real | {f"share_{symbol}": value / total for symbol, value in incomes.items()}


def _assumptions(base: BaseYear, given: Mapping[str, Floats]) -> Iterator[tuple[str, str, Floats]]:
    """The engine's wage bill is h × wage / productivity × output / c.

    With output c Z N (52 to 57) and the wage W L / N, that is the paper's h L W (13).
    """
    for j in base.active:
        yield "output", ITEMS[j], base.parameters[f"c{j}"] * given[f"Z{j}"] * given[f"N{j}"]
        if f"W{j}" in given:
            yield "wage", ITEMS[j], given[f"W{j}"] * given[f"L{j}"] / given[f"N{j}"]
    for symbol, levels in given.items():
        variable = catalogue(base.version)[symbol]
        if variable.word in _AS_THEY_ARE and symbol not in base.absent and symbol != "P8":
            name, item = _AS_THEY_ARE[variable.word]
            yield name, item.format(item=variable.item, symbol=symbol), levels


def _results(base: BaseYear, engine: Mapping[str, Levels]) -> Iterator[tuple[str, Floats]]:
    price, output = engine["price"], engine["output"]
    use_in_base_year = sum(base.flows.total(use) for use in DOMESTIC_USES)
    yield "P9", price["CONSUMPTION"]
    yield "P11", np.sum([engine["demand_value"][use] for use in DOMESTIC_USES], axis=0) / use_in_base_year
    yield "W", np.sum(list(engine["wages"].values()), axis=0)
    for j in industries(base.version):
        item = ITEMS[j]
        yield f"P{j}", price[item]
        yield f"Y{j}", price[item] * output[item]
        yield f"B{j}", engine["import_value"][f"Q{j}"]
        yield f"T{j}", engine["sector_tax"][item]
        yield income_symbol(j), engine["profit"][item]
        if j != SHIPPING:
            yield f"S{j}", price[capital_column(j)]
        for i in industries(base.version).replace(j, ""):
            yield f"Y{i}{j}", base.parameters[f"b{i}{j}"] * output[item] * price[ITEMS[i]]
