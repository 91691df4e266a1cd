"""The results that an analysis is about, as users name them: `cpi`, `price:FOOD`, `wages:exposed`."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from io_tables.shared.errors import InputError, located, unknown
from io_tables.table.labels import Floats, Positions
from modis.engine import EVERYTHING, Assumptions, Economy, net_total, solve

MAIN = (
    *("cpi", "gdp_volume", "consumption_volume", "real_disposable_income"),
    *("wages", "profit", "indirect_tax", "direct_tax", "trade_balance"),
)
NOISE = 1e-12
"""A value below this share of a figure's size is zero but for rounding."""
_INDICES = ("price", "cost_of_living", "cpi")
_SHARES = ("wage_share",)


@dataclass(frozen=True)
class Figure:
    """One number per case: a weighted sum of some items of one result variable."""

    key: str
    name: str
    variable: str
    items: Positions
    weights: Floats
    kind: str
    """An "index" with base 1, a "share", an "amount" of the table's money, or an "extra" in its own unit."""
    magnitude: float
    """The size of the flows that it is made of, and so of its rounding errors even where they cancel."""


@dataclass(frozen=True)
class Figures:
    model: Economy
    each: tuple[Figure, ...]

    @property
    def keys(self) -> list[str]:
        return [figure.key for figure in self.each]

    def solve(self, assumptions: Assumptions, name_of: Callable[[int], str]) -> tuple[Floats, list[str]]:
        """Figures × years × alternatives, and the engine's warnings."""
        solved = solve(self.model, assumptions, [figure.variable for figure in self.each], name_of)
        values = [np.tensordot(one.weights, solved.arrays[one.variable][one.items], 1) for one in self.each]
        return np.array(values), solved.warnings

    def sizes(self, values: Floats) -> Floats:
        """What an error in `values` (figures × anything) is to be measured against."""
        magnitudes = np.array([figure.magnitude for figure in self.each])
        return np.maximum(np.abs(values).T, magnitudes).T

    def percent(self, changes: Floats, levels: Floats) -> Floats:
        """Anything × figures as per cent of each level's size, so that the sign stays. NaN for a level of zero."""
        levels = np.abs(levels)
        return 100 * changes / np.where(levels > NOISE * self.sizes(levels), levels, np.nan)


def choose_figures(model: Economy, keys: Iterable[str] | None) -> Figures:
    """The figures named; by default the main totals, and employment if the model has it."""
    if keys is None:
        jobs = model.structure.base.extra_rows.take(model.structure.employment)
        keys = [*MAIN, *(f"extra:{code}" for code in jobs.codes)]
    figures = {}
    for key in [keys] if isinstance(keys, str) else keys:
        if not isinstance(key, str):
            raise InputError(f"a result is named by text, such as 'cpi' or 'price:FOOD', not by {key!r}")
        with located(f"result '{key}'"):
            figures[key] = _figure(model, key)
    if not figures:
        raise InputError("name at least one result, such as 'cpi'")
    return Figures(model, tuple(figures.values()))


def split_key(key: str) -> tuple[str, str]:
    """The two sides of `VARIABLE:ITEM`. The item may be missing, or may itself hold a colon."""
    variable, _, item = key.partition(":")
    return variable.strip(), item.strip()


def _figure(model: Economy, key: str) -> Figure:
    variables, totals = model.ledger.labels, model.ledger.labels["total"]
    variable, item = split_key(key)
    if not item:
        if variable in variables and variable not in totals:
            example = next(iter(variables[variable].codes), EVERYTHING)
            raise InputError(f"add a code or a group, as in '{variable}:{example}'")
        variable, item = "total", variable
    labels = variables[model.ledger.variables([variable])[0]]
    if variable == "total" and item not in totals:
        raise unknown("total", item, totals.codes)
    items = model.structure.names.select(item, labels, f"an item of {variable}")
    named = labels.names[items[0]] if item in labels else "all" if item == EVERYTHING else item
    name = named if variable in ("total", "extra") else f"{variable.replace('_', ' ').capitalize()}: {named}"
    subject = item if variable == "total" else variable
    kind = "index" if subject in _INDICES else "share" if subject in _SHARES else "amount"
    magnitude = _magnitude(model, variable, items) if kind == "amount" else 1.0
    weights = _weights(model, variable, items)
    return Figure(key, name, variable, items, weights, "extra" if variable == "extra" else kind, magnitude)


def _weights(model: Economy, variable: str, items: Positions) -> Floats:
    """Amounts are summed, and prices weighted by base-year volumes."""
    if items.size == 1 or variable not in _INDICES:
        return np.ones(items.size)
    if variable != "price":
        raise InputError(f"name one household group; {variable} for all of them is 'cpi'")
    volume = model.structure.base.volume[items, 0]
    if not net_total(volume):
        raise InputError("the group's base-year total is zero, so it has no price index")
    return volume / volume.sum()


def _magnitude(model: Economy, variable: str, items: Positions) -> float:
    base, labels = model.structure.base, model.ledger.labels[variable]
    for rows, cells in ((base.import_rows, base.imports), (base.tax_rows, base.taxes), (base.extra_rows, base.extra)):
        if labels is rows:
            return float((abs(cells) @ np.abs(base.activity))[items].sum()) or 1.0
    if labels is base.sectors or labels is base.finals:
        items = items + (base.size if labels is base.finals else 0)
        return float(np.abs(base.scale[items]).sum())
    return float(np.abs(base.volume[base.size :]).sum()) or 1.0
