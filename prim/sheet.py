"""Alternatives from a sheet, a data frame or a list of changes."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from io_tables.shared.atomic import PathName
from io_tables.shared.errors import InputError, located
from io_tables.sheets import read_sheet
from io_tables.table.labels import Floats
from modis.engine import ABSOLUTE_UNITS, HEADER, alternative_columns, filled, frame_number
from prim.alternatives import Alternatives, Change, covered
from prim.view import View

if TYPE_CHECKING:
    import pandas as pd


def read_alternatives(path: PathName, view: View) -> Alternatives:
    """Read a CSV file or workbook with the columns variable, item, year and unit, and one for each alternative.

    A sheet that uses only symbols may leave out the column item.
    """
    sheet = read_sheet(path, header=[word for word in HEADER if word != "item"])
    keys = [sheet.column(word) for word in HEADER]
    columns = alternative_columns(sheet.header)
    numbers, changes = sheet.numbers(columns), []
    with located(path):
        for row in range(len(sheet) if columns else 0):
            texts = ["" if column is None else sheet.text(row, column) for column in keys]
            changes.append(_change(view, texts, numbers.values[row], numbers.percent[row], sheet.place(row)))
    return Alternatives(view, [sheet.header[column] for column in columns], changes, str(path))


def make_alternatives(
    changes: pd.DataFrame | Iterable[Change], view: View, *, names: Sequence[str] | None = None
) -> Alternatives:
    """Alternatives from `Change`s, or from a data frame laid out as the sheet. Unnamed ones are "1", "2" and so on."""
    headings, listed = _from_frame(changes, view) if hasattr(changes, "columns") else (None, list(changes))
    if not all(isinstance(change, Change) for change in listed):
        raise InputError("make_alternatives needs a data frame, or a list of prim.Change")
    if names is None:
        count = max((change.count for change in listed), default=1)
        names = [str(number + 1) for number in range(count)] if headings is None else headings
    return Alternatives(view, [names] if isinstance(names, str) else names, map(filled, listed))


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


def _from_frame(frame: Any, view: View) -> tuple[list[str], list[Change]]:
    frame = frame.rename(columns=lambda heading: str(heading).strip())
    frame = frame.rename(columns=lambda heading: heading.casefold() if heading.casefold() in HEADER else heading)
    frame = frame if "item" in frame else frame.assign(item="")
    for word in HEADER:
        if list(frame.columns).count(word) != 1:
            raise InputError(f"the data frame needs one column '{word}'")
    keys = frame[list(HEADER)].astype(object)
    keys = keys.where(keys.notna(), "")
    cells = frame.iloc[:, alternative_columns(frame.columns)]
    changes = []
    for label, texts, row in zip(frame.index, keys.to_numpy(), cells.to_numpy(object, na_value=np.nan), strict=True):
        if row.size:
            with located(f"row {label}"):
                values, percent = map(np.array, zip(*map(frame_number, row), strict=True))
            changes.append(_change(view, texts, values, percent, f"row {label}"))
    return list(cells.columns), changes
