"""The marks of .ods workbooks."""

import re
from zipfile import ZipFile

from io_tables.shared import size_limits as limits
from io_tables.sheets.grid import Shown
from io_tables.sheets.marks import UNCALCULATED, Attributes, Marks, error_cell, require_plausible_text, walk


class OdsMarks:
    """The marks of an .ods workbook, whose worksheets are all in one part."""

    def __init__(self, archive: ZipFile) -> None:
        self._sheets: dict[str, Marks] = {}
        self._marks = Marks()
        self._row = self._column = self._row_repeats = self._comments = self._letters = 0
        self._keys: Attributes = {}
        self._shown = ""
        walk(archive, "content.xml", self._start, self._end, self._text)
        cells = sum(marks.height * marks.width for marks in self._sheets.values())
        limits.require_within(cells, limits.WORKSHEET_CELLS, "cells in the worksheets together")
        require_plausible_text(archive, sum(marks.letters for marks in self._sheets.values()))

    def __call__(self, name: str) -> Marks:
        return self._sheets[name]

    def _start(self, tag: str, keys: Attributes) -> None:
        if tag == "table:table":
            self._marks, self._row = self._sheets.setdefault(keys.get("table:name", ""), Marks()), 0
        elif tag == "table:table-row":
            self._column, self._row_repeats = 0, int(keys.get("table:number-rows-repeated", 1))
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            self._keys, self._shown, self._letters = keys, "", len(keys.get("office:string-value", ""))
        elif tag == "text:s":
            self._letters += abs(int(keys.get("text:c", 1)))
        elif tag == "office:annotation":
            self._comments += 1

    def _text(self, text: str) -> None:
        self._letters += len(text)
        if not self._comments and len(self._shown) < 80:
            self._shown += text.strip()

    def _end(self, tag: str) -> None:
        if tag == "table:table-row":
            self._row += self._row_repeats
        elif tag == "office:annotation":
            self._comments -= 1
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            first = self._column
            self._column += int(self._keys.get("table:number-columns-repeated", 1))
            if self._shown or any(key.startswith("office:") or key == "table:formula" for key in self._keys):
                self._marks.reach(self._row + self._row_repeats, self._column)
                self._marks.letters += self._letters * self._row_repeats * (self._column - first)
                if mark := self._mark():
                    for row in range(self._row, self._row + self._row_repeats):
                        self._marks.cells.update({(row, column): mark for column in range(first, self._column)})

    def _mark(self) -> str | Shown:
        kind, formula = self._keys.get("office:value-type"), "table:formula" in self._keys
        if self._keys.get("calcext:value-type") == "error" or (formula and re.match(r"#[A-Z]|Err:\d", self._shown)):
            return error_cell(self._shown)
        if formula and kind is None and not self._shown:
            return UNCALCULATED if '""' not in self._keys["table:formula"] else ""
        if kind == "percentage":
            return "0%"
        if kind == "float" and self._shown.endswith("%"):
            return '0"%"'
        return "0" * len(self._shown) if kind == "float" and re.fullmatch(r"0\d+", self._shown) else ""
