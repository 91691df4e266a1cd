"""The lines of the national accounts, and how items are grouped into them.

An *amount* is an array of 3 × periods × alternatives, where the first period is the base year. Along its first axis are

    VALUE   Σ p q     at current prices
    VOLUME  Σ p⁰ q    at fixed prices: the base year's, or those of the year that the results are shown in
    BASKET  Σ p q⁰    the base year's quantities at current prices

All three add up, and VALUE / VOLUME and BASKET / VALUE⁰ are the price indices with current and base-year weights.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Literal

import numpy as np

from io_tables.table.labels import Floats, Labels
from modis.engine import GROUPED_USES, Group

VALUE, VOLUME, BASKET = range(3)
MOST_LISTED, LARGEST = 70, 40
"""With no grouping, up to so many items get a line each; of more, only so many of the largest do."""


@dataclass(frozen=True)
class Line:
    label: str
    amount: Floats
    group: str = ""
    """The subtotal or heading that it stands under."""
    total: bool = False
    priced: bool = True
    """False for a balance, whose price index would mean nothing."""


@dataclass(frozen=True)
class Statement:
    """One table of the booklet."""

    key: str
    title: str
    lines: Sequence[Line]
    kind: Literal["priced", "deflated", "quantity"] = "priced"
    """Incomes have no prices of their own, and are `deflated` by consumer prices. A `quantity` has only a VALUE."""
    note: str = ""
    defaults: Sequence[str] = field(default_factory=list)
    """What was assumed because the model file is silent."""


def grouped(key: str, given: Sequence[Group], items: Labels, sizes: Floats) -> tuple[list[Group], list[str]]:
    """Groups that cover every item once, and what was assumed to get them. `sizes` rank the items."""
    if given:
        rest = np.setdiff1d(np.arange(len(items)), np.concatenate([group.members for group in given]))
        if not rest.size:
            return list(given), []
        label = items.names[rest[0]] if rest.size == 1 else f"The other {rest.size}"
        return [*given, Group(label, rest)], [f"What [report.{key}] leaves out has the line '{label}'."]
    if len(items) == 1 and key in GROUPED_USES:
        return [Group(items.names[0], np.arange(1))], [f"Split the table's {key} column to see it by product."]
    items = _without_origin(items)
    chosen, how = np.arange(len(items)), "each item has a line"
    if len(items) > MOST_LISTED:
        chosen = np.sort(np.argsort(-np.abs(sizes), kind="stable")[:LARGEST])
        how = f"the {LARGEST} largest of {len(items)} items have a line each"
    groups = [Group(name, np.array([item])) for name, item in zip(distinct(items.take(chosen)), chosen, strict=True)]
    if (rest := np.setdiff1d(np.arange(len(items)), chosen)).size:
        groups.append(Group(f"The other {rest.size}", rest))
    return groups, [f"The model file has no [report.{key}], so {how}."]


def _without_origin(items: Labels) -> Labels:
    """The columns that one column was split into all begin with its name, which the table's title makes needless."""
    origin = items.names[0].partition(": ")[0] + ": "
    if len(items) == 1 or not all(name.startswith(origin) for name in items.names):
        return items
    return Labels(items.codes, items.roles, [name.removeprefix(origin) for name in items.names])


def distinct(items: Labels) -> list[str]:
    """Names, with the code added where two are the same."""
    names = items.names
    return [
        f"{name} ({code})" if names.count(name) > 1 else name for name, code in zip(names, items.codes, strict=True)
    ]


def breakdown(groups: Sequence[Group], amounts: Floats) -> Iterator[Line]:
    """A line for each group of the items in `amounts`, and one before its parts for each subtotal."""
    for within, run in groupby(groups, lambda group: group.within):
        parts = [Line(group.label, amounts[group.members].sum(axis=0), within) for group in run]
        if within:
            yield Line(within, summed(parts), total=True)
        yield from parts


def summed(lines: Sequence[Line]) -> Floats:
    return np.sum([line.amount for line in lines], axis=0)


def if_any(*lines: Line) -> list[Line]:
    """The lines that are not zero throughout."""
    return [line for line in lines if line.amount[:BASKET].any()]


def per_cent(new: Floats, old: Floats) -> Floats:
    """The change in per cent; NaN from zero, or across zero, where it would mean nothing."""
    with np.errstate(all="ignore"):
        ratio = new / old
    return np.where(np.isfinite(ratio) & (ratio >= 0), 100 * (ratio - 1), np.nan)
