"""A grid: every combination of some values for each of several assumptions."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from io_tables.shared.atomic import PathName
from io_tables.shared.errors import InputError, located, unknown
from io_tables.sheets import read_sheet
from io_tables.table.labels import Floats
from modis.analyses.many.distributions import NOTES
from modis.analyses.many.later_rows import doubled_measure, in_years
from modis.engine import HEADER, MEASURES, Alternatives, Change, Row, Series, Track, row_change

Axis = Change | Sequence[Change]
"""A change whose values are gone through one by one, or several that move in step."""

RANGE = ("from", "to", "steps")
MOST_STEPS = 10**7
MOST_POINTS = 10**10
_LISTED = re.compile(r"values?[ _]*(\d*)")


def read_grid(path: PathName) -> list[list[Change]]:
    """The axes in a CSV file or workbook with the columns variable, item, year and unit.

    A row has either `from`, `to` and `steps`, or its values under `value 1`, `value 2` and so on. Rows with the same
    text under `axis` move in step; any other row is an axis of its own.
    """
    sheet = read_sheet(path, header=HEADER)
    keys = [column for word in HEADER if (column := sheet.column(word)) is not None]
    axis, ends = sheet.column("axis"), [column for word in RANGE if (column := sheet.column(word)) is not None]
    headings = [heading.casefold() for heading in sheet.header]
    ranks = {column: int(found[1] or 0) for column, word in enumerate(headings) if (found := _LISTED.fullmatch(word))}
    listed = sorted(ranks, key=ranks.__getitem__)
    axes: dict[object, list[Change]] = {}
    with located(path):
        for column, heading in enumerate(sheet.header):
            if column not in (*keys, axis, *ends, *listed) and headings[column] not in NOTES:
                raise unknown("column", heading, (*HEADER, *RANGE, "value 1", "value 2", "axis", "note"))
        if len(ends) not in (0, len(RANGE)) or not (ends or listed):
            raise InputError("a grid needs the columns from, to and steps, or the columns value 1, value 2 and so on")
        if not len(sheet):
            raise InputError("the grid is empty: add a row for each assumption that is to vary")
        numbers = sheet.assumed_numbers([*ends, *listed])
    for row in range(len(sheet)):
        place = f"{path}: {sheet.place(row)}"
        with located(place):
            values, percent = _values(numbers.values[row], numbers.percent[row], len(ends))
        change = row_change([sheet.text(row, column) for column in keys], values, percent, place)
        axes.setdefault((axis is not None and sheet.text(row, axis).casefold()) or row, []).append(change)
    return list(axes.values())


def grid_series(alternatives: Alternatives, grid: Iterable[Axis]) -> Series:
    """Every alternative at every point. The axes are later rows of the sheet, and the last one moves fastest."""
    axes, sheet = _axes(grid), Series.of(alternatives)
    points = math.prod(axis[0].count for axis in axes)
    if points > MOST_POINTS:
        raise InputError(f"the grid has {points:,} points, and the limit is {MOST_POINTS:,}; use fewer steps")
    rows, repeat = list(sheet.rows), points
    tracks: list[Track] = []
    changes = [change for axis in axes for change in axis]
    dated = in_years(alternatives, changes)
    for axis in axes:
        repeat //= axis[0].count
        for change in axis:
            in_per_cent = np.abs(change.values).max() >= 1  # its steps near zero are then no fractions by mistake
            blanks = (own.with_values(0.0) for own in dated[len(tracks)])
            rows += [Row(own.with_per_cent_signs() if in_per_cent else own, len(tracks)) for own in blanks]
            tracks.append(Track(change.values, repeat))
    series = replace(sheet, rows=tuple(rows), tracks=tuple(tracks), points=points, noun="point", source="")
    extremes = _extremes(series)
    _require_effect(dated, extremes)
    of_sheet = tuple({f"{row.where}: " for row in alternatives.changes} - {f"{row.where}: " for row in changes})
    own = [
        doubt
        for doubt in extremes.warnings  # a grid is meant to replace the sheet's rows
        if not (doubt.startswith(of_sheet) or any(known.endswith(doubt) for known in sheet.warnings))
        or any(change.where in doubt.partition(". Likewise ")[2] for change in changes)
    ]
    own += [f"{change.where}: {doubt}" for change in changes for doubt in doubled_measure(alternatives, change)]
    return replace(series, warnings=tuple(dict.fromkeys([*sheet.warnings, *own])))


def _values(cells: Floats, percent: np.ndarray, ends: int) -> tuple[Floats, np.ndarray]:
    """A row's values, and which of them were written as percentages. Its first `ends` cells are the range."""
    filled = ~np.isnan(cells)
    if not filled[:ends].any() and filled.any():
        if not filled[ends : ends + filled.sum()].all():
            raise InputError("the list of values has an empty cell before its end; write 0 if that is meant")
        return cells[filled], percent[filled]
    if not ends or not filled[:ends].all() or filled[ends:].any():
        raise InputError("give either from, to and steps, or a list of values")
    first, last, steps = cells[:ends]
    if percent[2] or not (steps.is_integer() and 2 <= steps <= MOST_STEPS):
        raise InputError(
            f"steps is {steps:g}, but is the number of values, both ends included: "
            f"a whole number from 2 to {MOST_STEPS:,}"
        )
    if percent[0] != percent[1] and first and last:
        raise InputError("write both from and to as percentages, or neither")
    return np.linspace(first, last, int(steps)), np.full(int(steps), percent[:2].any())


def _axes(grid: Iterable[Axis]) -> list[list[Change]]:
    listed = grid if isinstance(grid, Iterable) else [grid]
    axes: list[list[Any]] = [list(axis) if isinstance(axis, list | tuple) else [axis] for axis in listed]
    if not axes or not all(axis and all(isinstance(change, Change) for change in axis) for axis in axes):
        raise InputError("a grid is a list of Change(variable, item, year, unit, values), or the result of read_grid")
    for first, *others in axes:
        for change in (first, *others):
            if np.isnan(change.values).any():
                raise InputError(f"{change.where}: a grid's values cannot be empty")
            if change.count != first.count:
                raise InputError(
                    f"{change.where}: {change.count} values, but it moves in step with a row of {first.count}"
                )
    return axes


def _extremes(series: Series) -> Alternatives:
    """The points where each axis is lowest, highest and nearest zero, so that faults show before the run starts."""
    points = set()
    for track in series.tracks:
        values = track.values[:]
        nearest = np.where(values == 0, np.inf, np.abs(values)).argmin()
        points |= {int(position) * track.repeat for position in (values.argmin(), values.argmax(), nearest)}
    width = len(series.names)
    return series.take((np.array(sorted(points))[:, None] * width + np.arange(min(width, 100))).ravel())


def _require_effect(dated: Sequence[Sequence[Change]], alternatives: Alternatives) -> None:
    """`dated` has each row of the grid year by year."""
    later: dict[tuple[str, int], set[int]] = {}
    for years in (own for own in reversed(dated) if own[0].unit not in MEASURES):
        change = years[0]
        covered = set(alternatives.assumptions.scope.select(change.variable, change.item, change.unit).tolist())
        replaced = [later.setdefault((change.variable, own.year), set()) for own in years]
        if all(covered <= own for own in replaced):
            raise InputError(f"{change.where}: later rows of the grid replace this one for every item")
        for own in replaced:
            own |= covered
