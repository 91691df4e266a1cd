"""What the rows of a sheet came to: the level of every assumption that is changed, after later rows had their say."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from io_tables.shared.errors import listing
from io_tables.table.labels import Floats, Positions
from modis.analyses.national_accounts.sources import Sources
from modis.engine import INDICES

Kind = Literal["index", "rate", "amount", "number"]
NUMBERS = ("levy", "import_elasticity", "export_elasticity")


@dataclass(frozen=True)
class Assumed:
    variable: str
    items: str
    kind: Kind
    levels: Floats
    """Periods × alternatives: an index with base year 100, a rate in per cent, a plain number, or the items' total."""


def assumed_levels(sources: Sources) -> Iterator[Assumed]:
    """One line for each set of items that all rows treat alike, named after the narrowest row that covers it.

    Where responses have moved a line, a second one shows how they left it.
    """
    for variable, covers in _covers(sources).items():
        codes, slot = sources.scope.items[variable].codes, sources.assumptions.values[variable].slot
        narrowest = np.full(len(codes), -1)
        for row in sorted(range(len(covers)), key=lambda row: -covers[row][1].size):
            narrowest[covers[row][1]] = row
        typed, answered = sources.typed(variable), sources.assumed(variable)
        for row, number in np.unique(np.column_stack([narrowest, slot])[narrowest >= 0], axis=0).tolist():
            (item, covered), members = covers[row], np.flatnonzero((slot == number) & (narrowest == row))
            label = _label(item, covered.size, [codes[member] for member in members.tolist()])
            yield Assumed(variable, label, *_level(sources, variable, members, typed[members]))
            if not np.allclose(typed[members], answered[members], rtol=1e-9, atol=1e-12):
                label += ", with responses"
                yield Assumed(variable, label, *_level(sources, variable, members, answered[members]))


def _covers(sources: Sources) -> dict[str, list[tuple[str, Positions]]]:
    """By variable, each item that a row names and the positions that it covers; then what only responses move."""
    scope, spec = sources.scope, sources.structure.spec
    covers: dict[str, list[tuple[str, Positions]]] = {}
    for variable, item, unit in dict.fromkeys(
        (own.variable, own.item, own.unit) for own in sources.results.alternatives.rows
    ):
        covers.setdefault(variable, []).append((item, scope.select(variable, item, unit)))
    moved = [
        (
            link.variable,
            link.item,
            scope.select(link.variable, link.item, "pct" if link.coefficient is None else "plus"),
        )
        for link in spec.link
    ]
    moved += [
        ("demand", item, scope.select("demand", item)) for item in (spec.investment.induced if spec.investment else ())
    ]
    moved.append(
        (
            "demand",
            "Exports that answer",
            scope.exports_in_demand[sources.assumed("export_elasticity").any(axis=(1, 2))],
        )
    )
    for variable, item, covered in moved:
        named = [own for _, own in covers.get(variable, [])]
        if (rest := np.setdiff1d(covered, np.concatenate([covered[:0], *named]))).size:
            label = item if rest.size == covered.size else f"{'All' if item == '*' else item}, except as listed"
            covers.setdefault(variable, []).append((label, rest))
    return covers


def _label(item: str, covered: int, codes: list[str]) -> str:
    name = "All" if item in ("", "*") else item
    if len(codes) == covered:
        return name if covered == 1 else f"{name} ({covered})"
    return listing(codes) if len(codes) <= 3 else f"{name}, except as listed ({len(codes)})"


def _level(sources: Sources, variable: str, members: Positions, levels: Floats) -> tuple[Kind, Floats]:
    """Items that only responses tell apart are shown by their mean."""
    items = sources.scope.items[variable]
    base = items.base[members]
    if variable == "demand":  # a column whose cells cancel is moved by an index, and adds no volume
        has_volume = sources.base.volume[sources.scope.uses[variable][members], 0] != 0
        return ("amount", levels[has_volume].sum(axis=0)) if has_volume.any() else ("index", 100 * levels.mean(axis=0))
    if items.additive[members].all():
        return "amount", levels.sum(axis=0)
    if variable in NUMBERS:
        return "number", levels.mean(axis=0)
    if variable not in INDICES and (np.allclose(base, base[0], rtol=1e-9, atol=0) or not base.all()):
        return "rate", 100 * levels.mean(axis=0)
    return "index", 100 * (levels / base[:, None, None]).mean(axis=0)
