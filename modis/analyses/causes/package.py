"""A typical package of changes, solved together, to show how far a sum of single effects is from the model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from io_tables.shared.errors import InputError
from io_tables.table.labels import Floats
from modis.analyses.cases import assumption
from modis.analyses.causes.effects import EffectTable, Move, effect_table

TYPICAL = {"wage": 3.0, "import_price": 5.0, "demand:government": 2.0, "tax": 5.0, "transfers": 3.0}
"""Per cent more of each of these standard rows."""
OTHERWISE, MOST_PARTS = 3.0, 5


@dataclass(frozen=True)
class Package:
    sizes: Floats
    """Per cent, for each row of the table of effects."""
    effects: Floats
    """For each figure. NaN if the package has no solution, and then `fault` says why."""
    fault: str = ""


def typical_package(table: EffectTable, rows: Mapping[str, Sequence[str]]) -> Package:
    """`rows` gives the assumptions in each row of the table. No two rows taken share a variable, so none overlap."""
    sizes = np.zeros(len(rows))
    usual = {name: size for name, size in TYPICAL.items() if name in rows}
    wanted = usual if len(usual) > 2 else {name: TYPICAL.get(name, OTHERWISE) for name in rows}
    moves: list[Move] = []
    taken: set[str] = set()
    for name, size in wanted.items():
        covered = {assumption(key)[0] for key in rows[name]}
        if taken.isdisjoint(covered) and np.count_nonzero(sizes) < MOST_PARTS:
            taken |= covered
            sizes[table.rows.index(name)] = size
            moves += [(key, "pct", size) for key in rows[name]]
    try:
        together = effect_table(table.case, {"the package": moves}, table.figures.keys, 1, False, table.since)
        return Package(sizes, together.effects[0])
    except InputError as error:
        return Package(sizes, np.full(len(table.figures.each), np.nan), f"The package has no solution: {error}")
