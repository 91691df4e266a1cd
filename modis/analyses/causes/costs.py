"""What is in consumer prices: their level without tax changes, and the costs that make up each of them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from io_tables.shared.errors import InputError, located
from io_tables.table.labels import Floats, Labels
from modis.analyses.cases import Case, as_alternatives, choose_case, warn
from modis.analyses.figures import choose_figures
from modis.engine import Alternatives, Assumptions, Economy, Solution, moved_per_unit, net_total, solve, solving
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
INDIRECT_TAXES = ("tax", "vat_rate", "vat_exempt", "tariff", "levy")


def constant_tax_prices(alternatives: Alternatives | Economy) -> pd.DataFrame:
    """Consumer prices (base year = 1) as they are, `cpi`, and with base-year indirect taxes, `constant_tax_cpi`.

    The second is the model solved again with the table's taxes, VAT, tariffs and levies unchanged, so it also leaves
    out what reaches consumers through producers' costs and responses. There is a row for each alternative and year.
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
    """The yardstick has none either, and a link that would move an indirect tax is switched off."""
    scope, years = assumptions.scope, len(assumptions.years)
    levels = {name: np.repeat(scope.items[name].base[:, None, None], years, axis=1) for name in INDIRECT_TAXES}
    if any(on_taxes := [link.variable in INDIRECT_TAXES for link in scope.structure.spec.link]):
        levels["response"] = assumptions.levels("response")
        levels["response"][-len(on_taxes) :][on_taxes] = 0
    reference = assumptions.reference and without_tax_changes(assumptions.reference)
    return replace(assumptions.replace(**levels), reference=reference)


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
    with solving(model, assumptions, -1, slice(0, 1), lambda _: case.name) as solution:
        domestic, imports = _purchases(solution)
        own = _own_costs(solution, imports)
    leontief = factorise(sparse.eye_array(base.size) - domestic[:, : base.size].T)
    costs = own[chosen] + domestic[:, chosen].T @ leontief.solve(own[: base.size])
    volume = base.volume[chosen, 0]
    together = volume @ costs / volume.sum() if net_total(volume) else None
    return Content(case, base.uses.take(chosen), costs, together, (*case.alternatives.warnings, *found))


def _purchases(solution: Solution) -> tuple[sparse.csr_array, sparse.csr_array]:
    """The coefficients of sectors × uses and of import parts × uses, with import shares as they have shifted."""
    scope, base = solution.scope, solution.scope.structure.base
    if solution.import_ratio is None:
        return base.domestic, scope.imports.coefficients
    cells = scope.rival_cells
    moved, lengths = moved_per_unit(cells, solution.import_ratio)[:, 0], np.diff(cells.starts)
    lost, gained = (
        sparse.csr_array((moved, (np.repeat(rows, lengths), cells.column)), shape=own.shape)
        for rows, own in ((cells.sector, base.domestic), (cells.part - base.size, scope.imports.coefficients))
    )
    return base.domestic - lost, scope.imports.coefficients + gained


def _own_costs(solution: Solution, imports: sparse.csr_array) -> Floats:
    """Uses × `COSTS`: all that a use pays per unit, but for domestic deliveries. Tariffs count among the taxes."""
    scope, given, prices = solution.scope, solution.given, solution.prices
    rates = scope.taxes.column_rates(given.tax, solution.quantities.activity)
    statutory = imports.T @ (given.paid_price - given.border_price)
    statutory += sum(own for own in (prices.vat, prices.levies) if own is not None)
    columns = (
        prices.labour,
        prices.profit,
        prices.depreciation,
        imports.T @ given.border_price,
        rates.per_unit + rates.on_value * prices.value + rates.on_purchases * prices.purchases + statutory,
        scope.structure.base.other,
    )
    own = np.zeros((len(prices.value), len(COSTS)))
    for at, column in enumerate(columns):
        own[: len(column), at] = column[:, 0]
    return own
