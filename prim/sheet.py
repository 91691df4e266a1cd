"""Alternatives from a sheet, a data frame or a list of changes."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from io_tables.shared.atomic import PathName
from io_tables.shared.errors import InputError, located
from io_tables.sheets.frames import is_frame
from io_tables.table.labels import Floats
from modis.engine import ABSOLUTE_UNITS, filled, frame_rows, read_rows
from prim.alternatives import Alternatives, Change, covered
from prim.view import View

if TYPE_CHECKING:
    import pandas as pd


def read_alternatives(path: PathName, view: View) -> Alternatives:
    """Read a CSV file or workbook with the columns variable, item, year and unit, and one for each alternative.

    A sheet that uses only symbols may leave out the column item. The engine's other layouts are read too.
    """
    read = read_rows(path, partial(_change, view), needs_item=False)
    return Alternatives(view, read.names, read.changes, str(path), read=read.doubts)


def make_alternatives(
    changes: pd.DataFrame | pd.Series | Iterable[Change], view: View, *, names: Sequence[str] | None = None
) -> Alternatives:
    """Alternatives from `Change`s, or from a data frame laid out as a sheet. Unnamed ones are "1", "2" and so on."""
    names = [names] if isinstance(names, str) else names
    if is_frame(changes):
        read = frame_rows(changes, partial(_change, view), needs_item=False)
        return Alternatives(view, read.names if names is None else names, read.changes, read=read.doubts)
    listed = list(changes)
    if not all(isinstance(change, Change) for change in listed):
        raise InputError("make_alternatives needs a data frame, or a list of prim.Change")
    if names is None:
        names = [str(number + 1) for number in range(max((change.count for change in listed), default=1))]
    return Alternatives(view, names, map(filled, listed))


def _change(view: View, keys: Sequence[Any], values: Floats, percent: np.ndarray, place: str) -> Change:
    """One row. A cell written as 4% is 4 under pct and index, and the fraction 0.04 under level and add."""
    variable, item, year, unit = keys
    with located(place):
        change = Change(variable, item, year, unit, values, place=place)
        if change.unit in ABSOLUTE_UNITS and percent.any():
            if covered(view, change)[1] == "amount":
                raise InputError(f"a {change.unit} of {variable} is an amount, not a percentage; use the unit pct")
            change = change.with_values(np.where(percent, values / 100, values))
    return filled(change)
