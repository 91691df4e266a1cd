"""What the rows of a sheet came to: the level of every assumption that is changed, after later rows had their say."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from io_tables.shared.errors import listing
from io_tables.table.labels import Floats, Positions
from modis.analyses.national_accounts.sources import Sources
from modis.engine import INDICES


@dataclass(frozen=True)
class Assumed:
    variable: str
    items: str
    kind: Literal["index", "rate", "amount"]
    levels: Floats
    """Periods × alternatives: an index with base year 100, a rate in per cent, or the items' total."""


def assumed_levels(sources: Sources) -> Iterator[Assumed]:
    """One line for each set of items that all rows treat alike, named after the narrowest row that covers it."""
    changes, scope = sources.results.alternatives.changes, sources.scope
    for variable in dict.fromkeys(change.variable for change in changes):
        items, slot = scope.items[variable], sources.assumptions.values[variable].slot
        rows = dict.fromkeys((change.item, change.unit) for change in changes if change.variable == variable)
        covers = [(item, scope.select(variable, item, unit)) for item, unit in rows]
        widest_first = sorted(range(len(covers)), key=lambda row: -covers[row][1].size)
        narrowest = {number: row for row in widest_first for number in np.unique(slot[covers[row][1]]).tolist()}
        levels = sources.assumed(variable)
        for number in sorted(narrowest, key=narrowest.__getitem__):
            (item, covered), members = covers[narrowest[number]], np.flatnonzero(slot == number)
            label = _label(item, covered.size, [items.codes[member] for member in members.tolist()])
            yield Assumed(variable, label, *_level(sources, variable, members, levels[members]))


def _label(item: str, covered: int, codes: list[str]) -> str:
    name = "All" if item in ("", "*") else item
    if len(codes) == covered:
        return name if covered == 1 else f"{name} ({covered})"
    return listing(codes) if len(codes) <= 3 else f"{name}, except as listed ({len(codes)})"


def _level(
    sources: Sources, variable: str, members: Positions, levels: Floats
) -> tuple[Literal["index", "rate", "amount"], Floats]:
    items = sources.scope.items[variable]
    base = items.base[members]
    if variable == "demand":  # a column whose cells cancel is moved by an index, and adds no volume
        has_volume = sources.base.volume[sources.scope.uses[variable][members], 0] != 0
        return ("amount", levels[has_volume].sum(axis=0)) if has_volume.any() else ("index", 100 * levels[0])
    if items.additive[members].all():
        return "amount", levels.sum(axis=0)
    if variable not in INDICES and np.allclose(base, base[0], rtol=1e-9, atol=0):
        return "rate", 100 * levels[0]
    return "index", 100 * levels[0] / base[0]
