"""Figures by year, whether a sheet has a column for each year, or a row for each with the columns year and value."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from io_tables.shared.errors import InputError
from io_tables.sheets.appearance import YEARS, is_remarks_heading
from io_tables.sheets.frames import FrameSheet
from io_tables.sheets.sheet import Sheet

AnySheet = Sheet | FrameSheet


@dataclass(frozen=True)
class Figure:
    """One cell that is not empty."""

    keys: tuple[Any, ...]
    """The row's cells under the keys that were asked for; empty where the sheet has no such column."""
    year: Any
    """As it is written: a year, or a range of them."""
    value: float
    percent: bool
    dash: bool
    """Whether it is a zero that was written as a dash."""
    place: str


def year_columns(sheet: AnySheet, keys: Sequence[str]) -> list[int]:
    """The columns of a sheet with the years across. Every other must be one of `keys`, or hold remarks."""
    columns = [
        column
        for column, heading in enumerate(sheet.header)
        if heading.casefold() not in keys and not is_remarks_heading(heading)
    ]
    seen = set()
    for heading in (sheet.header[column] for column in columns):
        if not YEARS.fullmatch(heading):
            raise InputError(f"the header has no column 'year', and its heading '{heading}' is not a year")
        if heading in seen:
            raise InputError(f"the year {heading} has two columns")
        seen.add(heading)
    if not columns:
        raise InputError("the header has no column 'year', and no years as headings")
    return columns


def figures_by_year(sheet: AnySheet, keys: Sequence[str]) -> Iterator[Figure]:
    """Row by row, from a file (`read_sheet`) or a data frame (`FrameSheet`)."""
    year, value = sheet.column("year"), sheet.column("value")
    if year is not None and value is None:
        raise InputError("the header has the column 'year', so it needs the column 'value'; or put the years across")
    columns = year_columns(sheet, keys) if year is None or value is None else [value]
    numbers, key_columns = sheet.numbers(columns), [sheet.column(word) for word in keys]
    dashes = set(numbers.dashes)
    for row, at in np.argwhere(~np.isnan(numbers.values)).tolist():
        yield Figure(
            tuple("" if column is None else sheet.text(row, column) for column in key_columns),
            sheet.header[columns[at]] if year is None else sheet.text(row, year),
            float(numbers.values[row, at]),
            bool(numbers.percent[row, at]),
            (row, at) in dashes,
            sheet.place(row, columns[at]),
        )
