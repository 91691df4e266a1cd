"""Rows that a grid or distributions put after those of a sheet."""

from collections.abc import Iterator

import numpy as np

from io_tables.shared.errors import InputError, listing
from modis.engine import MEASURES, Alternatives, Change, year_by_year


def in_years(sheet: Alternatives, rows: list[Change]) -> list[tuple[Change, ...]]:
    """Each row once for each of its years. A sheet that has any years must have those."""
    last = max(row.year for row in year_by_year([*sheet.changes, *rows]))
    dated = [tuple(map(row.in_year, range(row.year, min(row.last_year, last) + 1))) for row in rows]
    for row in (row for own in dated for row in own):
        if sheet.changes and row.year not in sheet.years:
            raise InputError(f"{row.where}: the alternatives have no year {row.year}, only {listing(sheet.years)}")
    return dated


def doubled_measure(sheet: Alternatives, row: Change) -> Iterator[str]:
    """A warning if `row` is a measure that the sheet has too, since it is then easily taken to replace that."""
    for own in sheet.rows if row.unit in MEASURES else ():
        alike = (own.variable, own.item or "*", own.unit) == (row.variable, row.item or "*", row.unit)
        if alike and own.year <= row.last_year and row.year <= own.last_year and np.nan_to_num(own.values).any():
            yield f"measures never replace each other, so this one comes on top of the sheet's ({own.where})"
