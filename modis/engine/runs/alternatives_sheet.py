"""Alternatives from a sheet, a data frame or a list of changes."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from io_tables.shared.atomic import PathName
from io_tables.shared.doubts import collected_doubts
from io_tables.shared.errors import InputError, located
from io_tables.sheets import NOTE_HEADINGS, read_sheet
from io_tables.table.labels import Floats
from modis.engine.assumptions.changes import ABSOLUTE_UNITS, AMOUNTS, VOLUMES, Change
from modis.engine.runs.alternatives import HEADER, Alternatives, filled
from modis.engine.runs.economy import Economy

if TYPE_CHECKING:
    import pandas as pd

_NOT_ALTERNATIVES = {*HEADER, *NOTE_HEADINGS}


def read_alternatives(path: PathName, model: Economy) -> Alternatives:
    """Read a CSV file or workbook with the columns variable, item, year and unit, and one for each alternative."""
    with collected_doubts() as doubts:
        sheet = read_sheet(path, header=HEADER)
    keys = [column for word in HEADER if (column := sheet.column(word)) is not None]
    columns = alternative_columns(sheet.header)
    numbers = sheet.numbers(columns)
    changes = []
    with located(path):
        for row in range(len(sheet) if columns else 0):
            texts = [sheet.text(row, column) for column in keys]
            changes.append(row_change(texts, numbers.values[row], numbers.percent[row], sheet.place(row)))
    return Alternatives(model, [sheet.header[column] for column in columns], changes, str(path), read=doubts)


def make_alternatives(
    changes: pd.DataFrame | Iterable[Change], model: Economy, *, names: Sequence[str] | None = None
) -> Alternatives:
    """Alternatives from `Change`s, or from a data frame laid out as the sheet. Unnamed ones are "1", "2" and so on."""
    if hasattr(changes, "columns"):
        headings, changes = _from_frame(changes)
        return Alternatives(model, headings if names is None else names, changes)
    listed = list(changes)
    if not all(isinstance(change, Change) for change in listed):
        raise InputError(
            "make_alternatives needs a data frame, or a list of Change(variable, item, year, unit, values)"
        )
    if names is None:
        names = [str(number + 1) for number in range(max((change.count for change in listed), default=1))]
    return Alternatives(model, [names] if isinstance(names, str) else names, map(filled, listed))


def alternative_columns(headings: Sequence[str]) -> list[int]:
    return [column for column, heading in enumerate(headings) if heading.casefold() not in _NOT_ALTERNATIVES]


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


def _from_frame(frame: Any) -> tuple[list[str], list[Change]]:
    headings = [str(heading).strip() for heading in frame.columns]
    folded = [heading.casefold() for heading in headings]
    for word in HEADER:
        if word not in folded:
            raise InputError(f"the data frame has no column '{word}'")
    keys = [folded.index(word) for word in HEADER]
    columns = alternative_columns(headings)
    texts = frame.iloc[:, keys].astype(object).to_numpy(na_value="")
    cells = frame.iloc[:, columns].to_numpy(na_value=np.nan)
    changes = []
    for row in range(len(frame) if columns else 0):
        place = f"row {frame.index[row]}"
        values, percent = np.zeros(len(columns)), np.zeros(len(columns), dtype=bool)
        if cells.dtype.kind in "fiu":
            values[:] = cells[row]
        else:
            for at, column in enumerate(columns):
                with located(f"{place}, column {headings[column]}"):
                    values[at], percent[at] = frame_number(cells[row, at])
        changes.append(row_change(texts[row], values, percent, place))
    return [headings[column] for column in columns], changes


def frame_number(cell: object) -> tuple[float, bool]:
    """A frame's cell as a number, and whether it was written with a per cent sign."""
    text = str(cell).strip()
    try:
        return float(text.removesuffix("%") or ("%" if text else "nan")), text.endswith("%")
    except ValueError:
        raise InputError(f"'{text}' is not a number") from None
