"""One result as users name it, in a link or in an analysis: `cpi`, `price:FOOD`, `wages:exposed`."""

from dataclasses import dataclass, replace

import numpy as np

from io_tables.shared.errors import InputError, unknown
from io_tables.table.labels import Floats, Positions
from modis.engine.equations.ledger import CHARGES, Ledger
from modis.engine.structure.coefficients import net_total
from modis.engine.structure.names import EVERYTHING

NOISE = 1e-12
"""A value below this share of a figure's size is zero but for rounding."""
_INDICES = ("price", "cost_of_living", "cpi", "wage_rate", "utilisation")
_SHARES = ("wage_share", "government_balance_share", "government_debt_share")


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
    total: str = ""
    """Its code, if it is one of the totals."""


def split_key(key: str) -> tuple[str, str]:
    """The two sides of `VARIABLE:ITEM`. The item may be missing, or may itself hold a colon."""
    variable, _, item = key.partition(":")
    return variable.strip(), item.strip()


def figure(ledger: Ledger, key: str) -> Figure:
    """The figure that `key` names."""
    variables, totals = ledger.labels, ledger.labels["total"]
    variable, item = split_key(key)
    if not item:
        if variable in variables and variable not in totals:
            example = next(iter(variables[variable].codes), EVERYTHING)
            raise InputError(f"add a code or a group, as in '{variable}:{example}'")
        variable, item = "total", variable
    labels = variables[ledger.variables([variable])[0]]
    if variable == "tax" and (item == EVERYTHING or (item in CHARGES.values() and item not in labels)):
        return replace(figure(ledger, "indirect_tax" if item == EVERYTHING else item), key=key)  # a sheet may add lines
    if variable == "total" and item not in totals:
        raise unknown("total", item, totals.codes)
    items = ledger.structure.names.select(item, labels, f"an item of {variable}")
    named = labels.names[items[0]] if item in labels else "all" if item == EVERYTHING else item
    name = named if variable in ("total", "extra") else f"{variable.replace('_', ' ').capitalize()}: {named}"
    subject = item if variable == "total" else variable
    kind = "index" if subject in _INDICES else "share" if subject in _SHARES else "amount"
    size = magnitude(ledger, variable, items) if kind == "amount" else 1.0
    weights = _weights(ledger, variable, items)
    return Figure(
        key,
        name,
        variable,
        items,
        weights,
        "extra" if variable == "extra" else kind,
        size,
        item * (variable == "total"),
    )


def _weights(ledger: Ledger, variable: str, items: Positions) -> Floats:
    """Amounts are summed, and prices weighted by base-year volumes, and utilisation by capital."""
    if items.size == 1 or variable not in _INDICES:
        return np.ones(items.size)
    if (
        variable == "utilisation"
        and ledger.structure.capital
        and net_total(stock := ledger.structure.capital.stock[items, 0])
    ):
        return stock / stock.sum()
    if variable == "utilisation":
        raise InputError("the group has no capital in the base year; name one sector")
    if variable != "price":
        raise InputError(f"name one household group; {variable} for all of them is 'cpi'")
    volume = ledger.structure.base.volume[items, 0]
    if not net_total(volume):
        raise InputError("the group's base-year total is zero, so it has no price index")
    return volume / volume.sum()


def magnitude(ledger: Ledger, variable: str, items: Positions) -> float:
    """The size of the flows that some items of a result are made of."""
    base, labels = ledger.structure.base, ledger.labels[variable]
    for rows, cells in ((base.import_rows, base.imports), (base.tax_rows, base.taxes), (base.extra_rows, base.extra)):
        if labels is rows:
            return float((abs(cells) @ np.abs(base.activity))[items].sum()) or 1.0
    if variable == "tax":
        return float((abs(base.taxes) @ np.abs(base.activity)).sum()) or ledger.all_flows
    if labels is base.sectors or labels is base.finals:
        items = items + (base.size if labels is base.finals else 0)
        return float(np.abs(base.scale[items]).sum())
    return float(np.abs(base.volume[base.size :]).sum()) or 1.0
