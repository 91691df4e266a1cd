"""The one reader of every sheet: CSV, TSV and workbooks, however they were saved."""

from io_tables.sheets.appearance import NOTE_HEADINGS
from io_tables.sheets.grid import Grid
from io_tables.sheets.numbers import Numbers
from io_tables.sheets.sheet import Sheet, read_grids, read_sheet

__all__ = ["NOTE_HEADINGS", "Grid", "Numbers", "Sheet", "read_grids", "read_sheet"]
