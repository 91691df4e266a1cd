"""The marks of .ods workbooks."""

import re
from zipfile import ZipFile

from io_tables.shared import size_limits as limits
from io_tables.shared.errors import InputError
from io_tables.sheets.grid import Area, Shown
from io_tables.sheets.marks import UNCALCULATED, Attributes, Marks, error_cell, require_plausible_text, walk
from io_tables.sheets.number_formats import ConditionalFormat


def _style_formats(archive: ZipFile) -> dict[str, str]:
    """For each named style that has a number format: whether that is a per cent, as a format."""
    percentages, styles = set(), {}

    def start(tag: str, keys: Attributes) -> None:
        if tag == "number:percentage-style":
            percentages.add(keys.get("style:name"))
        elif tag == "style:style" and "style:data-style-name" in keys:
            styles[keys.get("style:display-name", keys.get("style:name", ""))] = keys["style:data-style-name"]

    if "styles.xml" in archive.namelist():
        walk(archive, "styles.xml", start)
    return {name: "0%" if number_format in percentages else "General" for name, number_format in styles.items()}


class OdsMarks:
    """The marks of an .ods workbook, whose worksheets are all in one part."""

    def __init__(self, archive: ZipFile) -> None:
        self._sheets: dict[str, Marks] = {}
        self._marks = Marks()
        self._row = self._column = self._row_repeats = self._comments = self._letters = 0
        self._keys: Attributes = {}
        self._shown = self._name = ""
        self._formats = _style_formats(archive)
        self._areas: list[Area] = []
        walk(archive, "content.xml", self._start, self._end, self._text)
        cells = sum(marks.height * marks.width for marks in self._sheets.values())
        limits.require_within(cells, limits.WORKSHEET_CELLS, "cells in the worksheets together")
        require_plausible_text(archive, sum(marks.letters for marks in self._sheets.values()))

    def __call__(self, name: str) -> Marks:
        return self._sheets[name]

    def _start(self, tag: str, keys: Attributes) -> None:
        if tag == "table:table":
            self._name, self._row, self._column = keys.get("table:name", ""), 0, 0
            self._marks = self._sheets.setdefault(self._name, Marks())
        elif tag == "table:table-column":
            first, self._column = self._column, self._column + int(keys.get("table:number-columns-repeated", 1))
            if keys.get("table:visibility", "visible") != "visible":
                self._marks.looks.hidden_columns.append(range(first, self._column))
        elif tag == "table:table-row":
            self._column, self._row_repeats = 0, int(keys.get("table:number-rows-repeated", 1))
            if keys.get("table:visibility", "visible") != "visible":
                self._marks.looks.hidden_rows.append(range(self._row, self._row + self._row_repeats))
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            self._keys, self._shown, self._letters = keys, "", len(keys.get("office:string-value", ""))
            height, width = (int(keys.get(f"table:number-{side}-spanned", 1)) for side in ("rows", "columns"))
            if height * width > 1:
                area = Area(range(self._row, self._row + height), range(self._column, self._column + width))
                self._marks.looks.merged.append(area)
        elif tag == "calcext:conditional-format":
            addresses = re.sub(r"\$?('([^']|'')*'|[^ :.]*)\.", "", keys.get("calcext:target-range-address", ""))
            self._areas = [Area.at(address) for address in addresses.split()]
        elif tag == "calcext:condition" and self._areas:
            if (number_format := self._formats.get(keys.get("calcext:apply-style-name", ""))) is not None:
                self._marks.conditional.append(ConditionalFormat(self._areas, self._condition(keys), number_format))
        elif tag == "text:s":
            self._letters += abs(int(keys.get("text:c", 1)))
        elif tag == "office:annotation":
            self._comments += 1

    def _condition(self, keys: Attributes) -> str:
        """A conditional style's rule as an .xlsx workbook would write it."""
        own, rule = str(self._areas[0]).partition(":")[0], keys.get("calcext:value", "").replace("!=", "<>")
        rule = re.sub(r"\[\.([$\w]+)\]", r"\1", rule).replace(";", ",")
        if keys.get("calcext:base-cell-address", own).replace("$", "").rpartition(".")[2] != own:
            return ""
        return rule[len("formula-is(") : -1] if rule.startswith("formula-is(") else own + rule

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
                try:
                    self._marks.reach(self._row + self._row_repeats, self._column)
                except InputError as error:
                    raise InputError(f"sheet '{self._name}': {error}") from None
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
        if kind in ("float", "percentage") and "%" in self._shown:
            return "0%" if self._is_scaled(kind == "percentage") else '0"%"'
        if kind == "percentage" and not re.search("[1-9]", self._shown):
            return "0%"
        return "0" * len(self._shown) if kind == "float" and re.fullmatch(r"0\d+", self._shown) else ""

    def _is_scaled(self, usually: bool) -> bool:
        """Whether the cell shows a hundred times its value. A conditional style can make it differ from its kind."""
        value = abs(float(self._keys.get("office:value", 0)))
        if usually or not (digits := re.search(r"\d+(?:[.,]\d+)?(?=\s*%)", self._shown)):
            return usually
        shown = float(digits[0].replace(",", "."))
        return value < 10 and abs(shown - 100 * value) < abs(shown - value)
