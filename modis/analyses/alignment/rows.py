"""The rows of the aligned sheet: one history for all alternatives, what the observations need, and its fading."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress

import numpy as np

from io_tables.shared.errors import InputError
from io_tables.table.labels import Floats, Positions
from modis.analyses.alignment.trials import paths_of
from modis.engine import (
    EVERYTHING,
    MEASURES,
    VOLUMES,
    Assumptions,
    Change,
    Scope,
)

Written = dict[tuple[str, int], set[int]]


def in_years(row: Change, years: Sequence[int], is_open: bool = False) -> Iterator[Change]:
    """The row for these years alone, as few ranges as possible. With `is_open`, the last has no end."""
    runs = np.split(np.array(years, dtype=int), np.flatnonzero(np.diff(years) > 1) + 1)
    for run in (run.tolist() for run in runs if run.size):
        yield row.in_years(run[0], None if is_open and run[-1] == years[-1] else run[-1])


def years_of(row: Change, last: int) -> range:
    return range(row.year, min(row.last_year, last) + 1)


def is_open(row: Change) -> bool:
    return str(row.period).endswith("-")


def with_one_history(rows: Iterable[Change], until: int, last: int) -> tuple[list[Change], list[Change]]:
    """The rows with the first alternative's values in every year up to `until`, and those that lost a value by it."""
    kept, overruled = [], []
    for row in rows:
        if row.year > until or row.values.size == 1:
            kept.append(row)
            continue
        first, is_neutral = row.values[0], row.unit in (*MEASURES, "pct", "add")
        if not np.isnan(first):
            kept += in_years(row.with_values(first), years_of(row, until))
        kept += in_years(row, [year for year in years_of(row, last) if year > until], is_open(row))
        if not (np.isnan(first) and is_neutral and not np.nan_to_num(row.values).any()):
            overruled.append(row)
    return kept, overruled


def with_years(rows: Sequence[Change], years: Iterable[int], last: int) -> list[Change]:
    """With a row that changes nothing for each of `years` that has none. An open range does not name `last`."""
    named = {year for row in rows for year in years_of(row, row.year if is_open(row) else last)}
    covered = {year for row in rows for year in years_of(row, last) if year < last}
    lacking = [year for year in years if year not in named | covered]
    return [*rows, *(Change("wage", EVERYTHING, year, "plus_pct", 0) for year in lacking)]


def path_rows(
    scope: Scope, variable: str, year: int, before: Floats, after: Floats, groups: Iterable[str]
) -> Iterator[Change]:
    """Rows that take the path from `before` to `after`. One of `groups` is used where most of its members agree."""
    items = scope.items[variable]
    is_index = (items.base != 0) & (variable in (*VOLUMES, "tax", "demand_value"))
    cells = np.where(is_index, 100 * after / np.where(is_index, items.base, 1), after)
    cells, moved = np.array([float(f"{cell:.14g}") for cell in cells]), after != before
    left = moved.copy()
    covers = {}
    for group in (EVERYTHING, *groups):
        with suppress(InputError):  # a group that was observed as a result may hold no such assumption
            covers[group] = scope.select(variable, group)
    for group, covered in sorted(covers.items(), key=lambda own: -own[1].size):
        is_index_row = is_index[covered].all()
        can_share = is_index_row or not (is_index[covered].any() or items.additive[covered].any() or variable == "tax")
        if covered.size > 1 and can_share and moved[covered].all():
            cell = np.sort(cells[covered])[covered.size // 2]
            agree = np.abs(cells[covered] - cell) <= 2e-13 * abs(cell)
            if 2 * (agree & left[covered]).sum() > covered.size:
                yield Change(variable, group, year, "index" if is_index_row else "level", cell)
                left[covered] = ~agree
    for item, at in named(scope, variable, np.flatnonzero(left), cells):
        yield Change(variable, item, year, "index" if is_index[at] else "level", cells[at])


def named(scope: Scope, variable: str, positions: Positions, values: Floats) -> Iterator[tuple[str, int]]:
    """Each position as a sheet names it. A row that is in parts is named whole, and then the cells that differ."""
    if variable not in ("import_price", "tariff", "levy"):
        yield from ((scope.items[variable].codes[at], at) for at in positions.tolist())
        return
    parts, uses = scope.extra if variable == "levy" else scope.imports, scope.structure.base.uses
    for row in np.unique(parts.row[positions]).tolist():
        yield parts.codes[row], row
        for part in np.flatnonzero(parts.row == row).tolist():
            if (values[part] != values[row]).any():
                columns = np.unique(parts.cell_column[parts.cell_part == part])
                yield from ((f"{parts.codes[row]}@{code}", part) for code in uses.take(columns).codes)


def without_replaced(scope: Scope, rows: Iterable[Change], added: Iterable[Change], last: int) -> list[Change]:
    """The sheet's own rows, less the years in which the `added` ones replace all that they say."""
    written: Written = defaultdict(set)
    for row in added:
        written[row.variable, row.year].update(scope.select(row.variable, row.item, row.unit).tolist())
    kept: list[Change] = []
    for row in rows:
        years, covered = years_of(row, last), scope.select(row.variable, row.item, row.unit).tolist()
        left = [year for year in years if not written[row.variable, year].issuperset(covered)]
        is_whole = row.unit in MEASURES or len(left) == len(years)
        kept += [row] if is_whole else in_years(row, left, is_open(row) and left[-1:] == [last])
    return kept


def fading_rows(
    aligned: Assumptions, unaligned: Assumptions, residuals: Mapping[str, Positions], until: int, fade: float
) -> Iterator[Change]:
    """Measures that take back, each year, the share `fade` of what is left of each residual."""
    for variable, positions in residuals.items():
        now, own = np.broadcast_arrays(paths_of(aligned, variable), paths_of(unaligned, variable))
        is_additive = aligned.scope.items[variable].additive
        for item, at in named(aligned.scope, variable, positions, np.zeros(len(now))):
            for position, year in ((position, year) for position, year in enumerate(aligned.years) if year > until):
                level = now[at, position]
                back = (own[at, position] - level) * (1 - (1 - fade) ** (year - until))
                if back.any() and not is_additive[at] and (level * (level + back) > 0).all():
                    yield Change(variable, item, year, "plus_pct", 100 * back / level).as_residual()
                elif back.any():
                    yield Change(variable, item, year, "plus", back).as_residual()
