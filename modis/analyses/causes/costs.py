"""What is in consumer prices: their level without tax changes, and the costs that make up each of them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from io_tables.shared.errors import InputError, located
from io_tables.table.labels import Floats, Labels
from modis.analyses.cases import Case, as_alternatives, choose_case, warn
from modis.analyses.figures import choose_figures
from modis.engine import Alternatives, Assumptions, Economy, Solution, net_total, solve, solving
from modis.linalg import factorise

if TYPE_CHECKING:
    import pandas as pd

COSTS = {
    "wages": "Wages",
    "profit": "Profits",
    "depreciation": "Depreciation",
    "imports": "Imports",
    "indirect_tax": "Indirect taxes less subsidies",
    "other_income": "Other primary items",
}


def constant_tax_prices(alternatives: Alternatives | Economy) -> pd.DataFrame:
    """Consumer prices (base year = 1) as they are, `cpi`, and with base-year indirect taxes, `constant_tax_cpi`.

    The second is the model solved again with the variable `tax` unchanged, so it also leaves out the tax changes
    that reach consumers through producers' costs. There is a row for each alternative and year.
    """
    import pandas as pd

    sheet = as_alternatives(alternatives)
    cpi, found = choose_figures(sheet.model, "cpi").solve(sheet.assumptions, sheet.names.__getitem__)
    warn([*sheet.warnings, *found])
    return pd.DataFrame(
        {"cpi": cpi[0].T.ravel(), "constant_tax_cpi": constant_tax_cpi(sheet).ravel()},
        index=pd.MultiIndex.from_product([sheet.names, sheet.years], names=["alternative", "year"]),
    )


def constant_tax_cpi(alternatives: Alternatives) -> Floats:
    """Consumer prices with base-year indirect taxes and subsidies: alternatives × years."""
    assumptions = without_tax_changes(alternatives.assumptions)
    figures = choose_figures(alternatives.model, "cpi")
    cpi: Floats = figures.solve(assumptions, lambda case: f"{alternatives.names[case]} without tax changes")[0][0].T
    return cpi


def without_tax_changes(assumptions: Assumptions) -> Assumptions:
    base = assumptions.scope.items["tax"].base
    return assumptions.replace(tax=np.repeat(base[:, None, None], len(assumptions.years), axis=1))


def cost_content(
    alternatives: Alternatives | Economy,
    *,
    items: str = "consumption",
    alternative: str | None = None,
    year: int | str | None = None,
) -> pd.DataFrame:
    """The wages, profit, depreciation, imports, indirect taxes and other income in the price of each of `items`.

    Each row sums to the item's price (base year = 1). `items` is a code or a group, of final columns or sectors.
    The prices are the base year's of a model, or those of one `alternative` (by default the first) in one `year`
    (by default the last).
    """
    import pandas as pd

    content = content_of(choose_case(as_alternatives(alternatives), alternative, year), items)
    warn(content.warnings)
    return pd.DataFrame(
        content.costs, index=pd.Index(content.items.codes, name="item"), columns=pd.Index(COSTS, name="cost")
    )


@dataclass(frozen=True)
class Content:
    case: Case
    items: Labels
    costs: Floats
    """Items × `COSTS`, per unit of base-year value."""
    together: Floats | None
    """The same for all the items, with base-year weights; None if those cancel."""
    warnings: tuple[str, ...]


def content_of(case: Case, items: str) -> Content:
    """V_j + V (I − A)⁻¹ a_j, with V each use's own costs per unit at current prices and a_j its domestic purchases.

    A column whose cells cancel, or an empty sector, has no price to divide, and is left out.
    """
    model, assumptions = case.alternatives.model, case.assumptions()
    base = model.structure.base
    with located("items"):
        chosen = model.structure.names.select(items, base.uses, "a sector or a final column")
        chosen = chosen[base.volume[chosen, 0] != 0]
        if not chosen.size:
            raise InputError(f"'{items}' is zero in the base year, and has no price")
    found = solve(model, assumptions, [], lambda _: case.name).warnings
    with solving(model, assumptions, 0, slice(0, 1), lambda _: case.name) as solution:
        own = _own_costs(solution)
    leontief = factorise(sparse.eye_array(base.size) - base.domestic[:, : base.size].T)
    costs = own[chosen] + base.domestic[:, chosen].T @ leontief.solve(own[: base.size])
    volume = base.volume[chosen, 0]
    together = volume @ costs / volume.sum() if net_total(volume) else None
    return Content(case, base.uses.take(chosen), costs, together, (*case.alternatives.warnings, *found))


def _own_costs(solution: Solution) -> Floats:
    """Uses × `COSTS`: all that a use pays per unit, but for domestic deliveries."""
    scope, given, prices = solution.scope, solution.given, solution.prices
    rates = scope.taxes.column_rates(given.tax, solution.quantities.activity)
    columns = (
        prices.labour,
        prices.profit,
        prices.depreciation,
        scope.imports.by_column @ given.import_price,
        rates.per_unit + rates.on_value * prices.value + rates.on_purchases * prices.purchases,
        scope.structure.base.other,
    )
    own = np.zeros((len(prices.value), len(COSTS)))
    for at, column in enumerate(columns):
        own[: len(column), at] = column[:, 0]
    return own
