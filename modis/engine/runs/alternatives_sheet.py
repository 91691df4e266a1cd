"""Alternatives from a sheet, a data frame or a list of changes."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from io_tables.shared.atomic import PathName
from io_tables.shared.errors import InputError, located
from io_tables.sheets.frames import is_frame
from io_tables.table.labels import Floats
from modis.engine.assumptions.changes import ABSOLUTE_UNITS, AMOUNTS, VOLUMES, Change
from modis.engine.runs.alternatives import Alternatives, filled
from modis.engine.runs.economy import Economy
from modis.engine.runs.sheet_rows import frame_rows, read_rows

if TYPE_CHECKING:
    import pandas as pd


def read_alternatives(path: PathName, model: Economy) -> Alternatives:
    """Read a CSV file or workbook with the columns variable, item, year and unit, and one for each alternative.

    It may instead have a column for each year, or the columns alternative and value.
    """
    read = read_rows(path, row_change)
    return Alternatives(model, read.names, read.changes, str(path), read=read.doubts)


def make_alternatives(
    changes: pd.DataFrame | pd.Series | Iterable[Change], model: Economy, *, names: Sequence[str] | None = None
) -> Alternatives:
    """Alternatives from `Change`s, or from a data frame laid out as a sheet, whose keys may be in its index.

    Unnamed ones are "1", "2" and so on.
    """
    names = [names] if isinstance(names, str) else names
    if is_frame(changes):
        read = frame_rows(changes, row_change)
        return Alternatives(model, read.names if names is None else names, read.changes, read=read.doubts)
    listed = list(changes)
    if not all(isinstance(change, Change) for change in listed):
        raise InputError(
            "make_alternatives needs a data frame, or a list of Change(variable, item, year, unit, values)"
        )
    if names is None:
        names = [str(number + 1) for number in range(max((change.count for change in listed), default=1))]
    return Alternatives(model, names, map(filled, listed))


def row_change(keys: Sequence[Any], values: Floats, percent: np.ndarray, place: str) -> Change:
    """One row. A cell written as 4% is 4 under pct and index, and the fraction 0.04 under level and add."""
    variable, item, year, unit = keys
    with located(place):
        change = Change(variable, item, year, unit, values, place=place)
        if change.unit in ABSOLUTE_UNITS and percent.any():
            if change.variable in VOLUMES + AMOUNTS:
                raise InputError(
                    f"a {change.unit} of {change.variable} is an amount, not a percentage; use the unit pct"
                )
            change = change.with_values(np.where(percent, values / 100, values))
    return filled(change)
