"""The one reader of every sheet: CSV, TSV and workbooks, however they were saved."""

from io_tables.sheets.grid import Grid
from io_tables.sheets.numbers import Numbers
from io_tables.sheets.sheet import Sheet, read_grids, read_sheet

NOTE_HEADINGS = ("note", "notes", "comment", "comments", "remark", "remarks")
"""A column with one of these headings is left for the user's own text."""

__all__ = ["NOTE_HEADINGS", "Grid", "Numbers", "Sheet", "read_grids", "read_sheet"]
