"""A detailed model's results in PRIM's terms: its flows summed as in table 1, at current and at base-year prices."""

from collections.abc import Iterator

import numpy as np

from io_tables.table.labels import Floats, Labels
from modis.engine import Economy, Results, solve
from prim.aggregation import Summed, Summing
from prim.closure import DOMESTIC_USES
from prim.industries import COST_PRICED, SELF_EMPLOYED, SHIPPING, TAX_RATED, among, income_symbol, industries, outside
from prim.translation import Levels, derived_incomes
from prim.view import View

FLOWS_AT_ONCE = 2_000_000
"""Cells × years × alternatives."""


def in_prim_terms(results: Results, view: View) -> Levels:
    """Every variable of PRIM, as years × alternatives. `view` must be of the results' own table.

    A price is the value of what it covers over the volume, and so has current weights. P9 and P11 have the base
    year's, as in PRIM.
    """
    value, volume = (_summed(results, view, prices) for prices in ("current", "base"))
    values = dict(_prices(view.version, value, volume)) | dict(_amounts(view.version, value, volume))
    values |= dict(_labour(results, view, value, volume)) | dict(_rates(view, value, volume))
    values |= dict(_final_prices(results))
    return values | derived_incomes(view.version, values)


def import_weights(model: Economy, view: View) -> dict[str, float]:
    """d7j: the imports in the goods that the model's depreciation follows, averaged over each industry's sectors."""
    base, link = model.structure.base, model.structure.depreciation
    imported = (link.weights @ base.imports.sum(axis=0)[link.columns])[link.of_sector]
    weight = (base.depreciation * base.activity[: base.size])[:, 0] * ~link.unweighted[link.of_sector]
    found = {}
    for j in outside(view.version, SHIPPING):
        own = weight * _members(model, view, j)
        if own.sum() > 0:
            found[f"d7{j}"] = float(np.clip(own @ imported / own.sum(), 0, 1))
    return found


def _members(model: Economy, view: View, j: str) -> np.ndarray:
    return np.array([view.industries[code] == j for code in model.table.sectors])


def _summed(results: Results, view: View, prices: str) -> Summed:
    """The last column of the flows, given output less demand, is no use of goods and is left out."""
    rows, columns = results.flow_labels
    summing = Summing(rows, Labels(columns.codes, (*columns.roles[:-1], "total")), view.industries, view.version)
    step, parts = max(1, FLOWS_AT_ONCE // (results.model.table.flows.nnz * len(results.years))), []
    for first in range(0, len(results.names), step):
        flows = results.flows(results.names[first : first + step], prices=prices)
        alternative, year, row, column = flows.coords
        parts.append(summing(flows.data, row, column, (year, flows.shape[1]), (alternative, flows.shape[0])))
    return Summed(parts[0].rows, parts[0].columns, np.concatenate([part.cells for part in parts], axis=3))


def _ratio(above: Floats, below: Floats | float, otherwise: Floats | float = 1.0) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(below == 0, otherwise, above / below)


def _prices(version: int, value: Summed, volume: Summed) -> Iterator[tuple[str, Floats]]:
    for j in industries(version):
        yield f"P{j}", _ratio(value.total(j), volume.total(j))
        yield f"Q{j}", _ratio(value["IMPORTS", j], volume["IMPORTS", j])
        yield f"S{j}", _ratio(value["DEPRECIATION", j], volume["DEPRECIATION", j])
    for use, symbol in DOMESTIC_USES.items():
        yield symbol, _ratio(value["IMPORTS", use], volume["IMPORTS", use])
    yield "P8", _ratio(value.total("3"), volume.total("3"))


def _amounts(version: int, value: Summed, volume: Summed) -> Iterator[tuple[str, Floats]]:
    yield "W", np.sum([value["WAGES", j] for j in outside(version, SELF_EMPLOYED)], axis=0)
    for j in industries(version):
        yield income_symbol(j), value["PROFIT", j] + (value["WAGES", j] if j in SELF_EMPLOYED else 0)
        yield f"Y{j}", value.total(j)
        yield f"B{j}", value["IMPORTS", j]
        yield f"T{j}", value.taxes(j)
        yield f"D{j}", volume["DEPRECIATION", j]
        yield from ((f"Y{i}{j}", value[i, j]) for i in outside(version, j))


def _labour(results: Results, view: View, value: Summed, volume: Summed) -> Iterator[tuple[str, Floats]]:
    """Employment is each sector's output over its productivity, weighted by base-year wages. N and L are the same."""
    model, assumptions = results.model, results.alternatives.assumptions
    productivity = assumptions.levels("productivity")
    if any(link.variable == "productivity" for link in model.structure.spec.link):
        productivity = solve(model, assumptions, [], results.names.__getitem__, levels=["productivity"]).levels[
            "productivity"
        ]
    work = results.model.structure.base.wages[:, :, None] * results.array("output").T / productivity
    for j in industries(view.version):
        output = _ratio(volume.total(j), view.parameters[f"c{j}"])
        own = work[_members(results.model, view, j)].sum(axis=0)
        employment = _ratio(own, float(view.base.flows["WAGES", j]), output)
        yield from ((f"N{j}", employment), (f"L{j}", employment))
        yield f"Z{j}", _ratio(output, employment)
        yield f"W{j}", _ratio(value["WAGES", j], own)


def _rates(view: View, value: Summed, volume: Summed) -> Iterator[tuple[str, Floats]]:
    """m moves as the taxes on value do, from the view's own m, and n is the residual."""
    for j in among(view.version, COST_PRICED):
        yield f"r{j}", _ratio(value["PROFIT", j], value["PROFIT", j] + value["WAGES", j])
    for j in among(view.version, TAX_RATED):
        in_table = _ratio(view.base.flows["VALUE_TAX", j], view.parameters[f"c{j}"], 0.0)
        rate = view.parameters[f"m{j}"] + _ratio(value["VALUE_TAX", j], value.total(j), 0.0) - in_table
        yield f"m{j}", rate
        yield f"n{j}", _ratio(value.taxes(j) - rate * value.total(j), volume.total(j), 0.0)


def _final_prices(results: Results) -> Iterator[tuple[str, Floats]]:
    base = results.model.structure.base
    at_home = base.uses.where("consumption", "government", "investment", "inventory")
    weights = base.volume[at_home, 0]
    yield "P9", results.array("total")[:, :, results.labels("total").position("cpi")].T
    yield "P11", (results.array("price")[:, :, at_home] @ weights).T / weights.sum()
