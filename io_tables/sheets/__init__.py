"""The one reader of every sheet: CSV, TSV and workbooks, however they were saved."""

from io_tables.sheets.grid import Grid
from io_tables.sheets.numbers import Numbers
from io_tables.sheets.sheet import Sheet, read_grids, read_sheet

__all__ = ["Grid", "Numbers", "Sheet", "read_grids", "read_sheet"]
