"""From the rows of a sheet to the level of every assumption, year by year."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from io_tables.shared.errors import InputError, located
from io_tables.table.labels import Floats, Positions
from modis.engine.assumptions.assumable import Scope
from modis.engine.assumptions.changes import ABSOLUTE_UNITS, MEASURES, Change
from modis.engine.assumptions.levels import Assumptions, Measures, Values
from modis.engine.structure.coefficients import net_total


@dataclass(frozen=True)
class Applied:
    """A change in one year, matched with the items that it covers."""

    change: Change
    covered: Positions
    reach: Floats
    """For `level` and `add`: the multiple of each covered item's factor that one unit of the cell is."""


def resolve(
    scope: Scope, changes: Sequence[Change], years: tuple[int, ...], count: int
) -> tuple[Assumptions, dict[str, list[Applied]]]:
    """The assumptions that `changes` describe, and each variable's rows, in which `doubts` looks for slips.

    A NaN value means that the row does not apply to that alternative.
    """
    rows: dict[str, list[Applied]] = {variable: [] for variable in scope.items}
    select = cache(scope.select)  # a range of years names the same item in each
    for change in changes:
        with located(change.where):
            covered = select(change.variable, change.item, change.unit)
            absolute = change.unit in ABSOLUTE_UNITS
            reach = (
                spread(scope, change.variable, change.item, covered, change.unit)
                if absolute
                else np.zeros(covered.size)
            )
            rows[change.variable].append(Applied(change, covered, reach))
    values = {variable: path_values(scope.items[variable].base, own, years) for variable, own in rows.items()}
    return Assumptions(scope, years, count, values), rows


def base_or_one(base: Floats) -> Floats:
    return np.where(base == 0, 1.0, base)


def spread(scope: Scope, variable: str, item: str, covered: Positions, what: str) -> Floats:
    """What one unit of an amount adds to each covered item, as a multiple of its base-year value, or of 1 for zero.

    Several volumes share it in base-year proportions. Rates and indices each get all of it.
    """
    items = scope.items[variable]
    base, additive = items.base[covered], items.additive[covered]
    if not additive.any():
        return 1 / base_or_one(base)
    if not additive.all():
        raise InputError(f"'{item}' covers both tax rates and tax amounts, which cannot share a {what}")
    sizes = base if items.sizes is None else items.sizes[covered]
    if total := net_total(sizes):
        return np.where(base == 0, sizes, sizes != 0) / total
    if covered.size == 1 and variable not in ("output", "demand"):
        return np.ones(1)
    raise InputError(f"'{item}' is zero in the base year, so there are no proportions to spread a {what} in")


def path_values(base: Floats, rows: Sequence[Applied], years: tuple[int, ...]) -> Values:
    """Apply one variable's rows. Each starts from the year before, so a later row replaces an earlier one."""
    slot = _slots(base, rows)
    start = np.zeros((slot.max(initial=0) + 1, 1))
    start[slot, 0] = base != 0
    paths = np.empty((start.size, len(years), max((row.change.values.size for row in rows), default=1)))
    before, by_year = start, defaultdict(list)
    for row in (row for row in rows if row.change.unit not in MEASURES):
        by_year[row.change.year].append(row)
    for position, year in enumerate(years):
        now = paths[:, position]
        now[:] = before
        for row in by_year[year]:
            slots, first = np.unique(slot[row.covered], return_index=True)
            cell = row.change.values
            level = moved(row.change.unit, cell, before[slots], start[slots], row.reach[first, None])
            now[slots] = np.where(np.isnan(cell), now[slots], level) if np.isnan(cell).any() else level
        before = now
    values, measures = Values(slot, base_or_one(base), paths), [row for row in rows if row.change.unit in MEASURES]
    return _with_measures(values, measures, years) if measures else values


def _with_measures(path: Values, rows: Sequence[Applied], years: tuple[int, ...]) -> Values:
    """Times all the `plus_pct` rows, and then plus all the `plus` rows, so that their order does not matter."""
    times, plus = np.ones_like(path.paths), np.zeros_like(path.paths)
    for row in rows:
        slots, first = np.unique(path.slot[row.covered], return_index=True)
        cell, year = np.nan_to_num(row.change.values), years.index(row.change.year)
        if row.change.unit == "plus":
            plus[slots, year] += row.reach[first, None] * cell
        else:
            times[slots, year] *= 1 + cell / 100
    return Values(path.slot, path.factor, path.paths * times + plus, Measures(path.paths, times))


def moved(unit: str, cell: Floats, before: Floats, start: Floats, reach: Floats) -> Floats:
    """What one row makes of the year before; or, for a measure, of the year's path."""
    match unit:
        case "pct" | "plus_pct":
            return before * (1 + cell / 100)
        case "index":
            return start * (cell / 100)
        case "level":
            return np.where(reach == 0, before, reach * cell)
        case _:
            return before + reach * cell


def _slots(base: Floats, rows: Sequence[Applied]) -> Positions:
    """Number the items so that two have the same number only if every row treats them alike."""
    slot = (base == 0).astype(np.intp)
    for row in rows:
        treatment = np.unique(row.reach, return_inverse=True)[1]
        kinds = np.unique(slot[row.covered] * row.covered.size + treatment, return_inverse=True)[1]
        slot[row.covered] = slot.max() + 1 + kinds
    return np.unique(slot, return_inverse=True)[1]
