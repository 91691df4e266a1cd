"""The value of every assumption in every year and alternative: what the engine is given."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from io_tables.table.labels import Floats, Positions
from modis.engine.assumptions.assumable import Scope
from modis.linalg.compiled import kernel


@dataclass(frozen=True)
class Values:
    """One variable: item i has the value factor[i] × paths[slot[i], year, alternative].

    Items that every row of the sheet treats alike share a slot, and the last axis has length 1 if all alternatives
    agree. So `wage,*` for a million alternatives takes a million numbers, however many sectors there are.
    """

    slot: Positions
    factor: Floats
    paths: Floats

    def __post_init__(self) -> None:
        object.__setattr__(self, "paths", np.ascontiguousarray(self.paths))

    def block(self, year: int, cases: range) -> Floats:
        """Items × cases, or items × 1 where the cases agree."""
        start, count = (0, 1) if self.paths.shape[2] == 1 else (cases.start, len(cases))
        return _gathered(self.paths, self.slot, self.factor, year, start, count)


@kernel
def _gathered(paths: Floats, slot: Positions, factor: Floats, year: int, start: int, count: int) -> Floats:
    out = np.empty((slot.size, count if _varies(paths, year, start, count) else 1))
    for item in range(slot.size):
        source, scale = paths[slot[item], year, start : start + count], factor[item]
        for case in range(out.shape[1]):
            out[item, case] = scale * source[case]
    return out


@kernel
def _varies(paths: Floats, year: int, start: int, count: int) -> bool:
    for slot in range(paths.shape[0]):
        for case in range(start + 1, start + count):
            if paths[slot, year, case] != paths[slot, year, start]:
                return True
    return False


@dataclass(frozen=True)
class Given:
    """The assumptions of one block of `count` cases. Each is items × count, or items × 1 where the cases agree."""

    count: int
    wage: Floats
    productivity: Floats
    margin: Floats
    profit_share: Floats
    price: Floats
    import_price: Floats
    tax: Floats
    depreciation_price: Floats
    depreciation_volume: Floats
    output: Floats
    demand: Floats
    average_rate: Floats
    marginal_rate: Floats
    profit_tax: Floats
    transfers: Floats


@dataclass(frozen=True)
class Assumptions:
    """Values as levels: indices with base 1, rates and shares as fractions, volumes in base-year prices, amounts.

    `scope` says what each variable's items are. Analyses make their own batches with `take` and `replace`.
    """

    scope: Scope
    years: tuple[int, ...]
    count: int
    values: dict[str, Values]

    def block(self, year: int, cases: slice) -> Given:
        """The assumptions of a run of alternatives in the year at position `year`."""
        chosen, year = range(self.count)[cases], range(len(self.years))[year]
        return Given(len(chosen), **{variable: values.block(year, chosen) for variable, values in self.values.items()})

    def levels(self, variable: str) -> Floats:
        """A new array of items × years × alternatives; the last axis has length 1 if all alternatives agree."""
        values = self.values[variable]
        return values.factor[:, None, None] * values.paths[values.slot]

    def take(self, alternatives: Any = slice(None), years: Any = slice(None)) -> "Assumptions":
        """The alternatives and years at these positions (a slice or a list, in which one may repeat)."""
        chosen_years = tuple(np.array(self.years)[years].tolist())
        count = len(range(self.count)[alternatives]) if isinstance(alternatives, slice) else len(alternatives)
        values = {}
        for variable, old in self.values.items():
            paths = old.paths if old.paths.shape[2] == 1 else old.paths[:, :, alternatives]
            values[variable] = Values(old.slot, old.factor, paths[:, years])
        return Assumptions(self.scope, chosen_years, count, values)

    def replace(self, **levels: Floats) -> "Assumptions":
        """With new levels, items × years × (alternatives or 1), for some variables."""
        values = dict(self.values)
        for variable, paths in levels.items():
            size = len(self.scope.items[variable].codes)
            if paths.shape not in ((size, len(self.years), self.count), (size, len(self.years), 1)):
                raise ValueError(f"{variable} has shape {paths.shape}, not {(size, len(self.years), self.count)}")
            values[variable] = Values(np.arange(size), np.ones(size), np.asarray(paths, dtype=np.float64))
        return Assumptions(self.scope, self.years, self.count, values)


def base_assumptions(scope: Scope, year: int = 0) -> Assumptions:
    """The base year itself, as one alternative."""
    unchanged = np.ones((1, 1, 1))
    values = {
        variable: Values(np.zeros(items.base.size, dtype=np.intp), items.base, unchanged)
        for variable, items in scope.items.items()
    }
    return Assumptions(scope, (year,), 1, values)
