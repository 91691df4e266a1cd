"""What the workbook library does not tell: how far a worksheet reaches, which cells are errors or formulas that were
never calculated, and which numbers are shown as per cent or with leading zeros. Read from the XML of .xlsx and .ods.
"""

import posixpath
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cache
from xml.parsers import expat
from zipfile import ZipFile

from io_tables import limits
from io_tables.errors import InputError
from io_tables.sheets.grid import Shown, as_text, column_number

Attributes = dict[str, str]

UNCALCULATED = Shown(
    "=",
    fault="a formula with no stored result; open the workbook in a spreadsheet program, calculate and save it",
    broken=True,
)
_column_number = cache(column_number)
_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}


def error_cell(text: str) -> Shown:
    """A cell in which a formula has failed."""
    return Shown(text, fault=f"the error {text}", broken=True)


@cache
def matters(number_format: str) -> bool:
    """Whether a number format changes how its number is to be read."""
    return "%" in number_format or bool(re.fullmatch(r"00+(\.0+)?", number_format))


def formatted(value: float, number_format: str) -> Shown:
    """A number under a format that `matters`."""
    if "%" in number_format:
        scaled = "%" in re.sub(r'"[^"]*"|[\\_*].|\[[^\]]*\]', "", number_format)  # a quoted % is only a letter
        if not scaled and "%" not in re.sub(r"[_*].", "", number_format):
            return Shown(as_text(value), value)
        value = float(Decimal(repr(value)) * 100) if scaled else value
        return Shown(as_text(value) + "%", value, percent=True)
    text = f"{value:0{len(number_format)}.{len(number_format.partition('.')[2])}f}"
    return Shown(text if float(text) == value else as_text(value), value)


@dataclass
class Marks:
    """For one worksheet: by row and column, the number format of a cell or what stands in for its value."""

    cells: dict[tuple[int, int], str | Shown] = field(default_factory=dict)
    height: int = 0
    width: int = 0

    def reach(self, height: int, width: int) -> None:
        """Note that there are values as far as this row and column."""
        if height > self.height or width > self.width:
            self.height, self.width = max(height, self.height), max(width, self.width)
            what = f"cells in a worksheet ({self.height:,} rows by {self.width:,} columns)"
            limits.require_within(self.height * self.width, limits.WORKSHEET_CELLS, what)


@cache
def _local(name: str) -> str:
    return name.rpartition(":")[2]


def _walk(
    archive: ZipFile,
    part: str,
    start: Callable[[str, Attributes], None],
    end: Callable[[str], None] | None = None,
    text: Callable[[str], None] | None = None,
) -> None:
    def refuse(*_: object) -> None:
        raise InputError("the workbook declares an XML document type, which no spreadsheet program does")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = refuse
    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, text
    with archive.open(part) as stream:
        while chunk := stream.read(2**20):
            parser.Parse(chunk, False)
        parser.Parse(b"", True)


def _elements(archive: ZipFile, part: str) -> list[tuple[str, Attributes]]:
    found: list[tuple[str, Attributes]] = []
    if part in archive.namelist():
        _walk(archive, part, lambda tag, keys: found.append((_local(tag), {_local(k): v for k, v in keys.items()})))
    return found


class XlsxMarks:
    """The marks of an .xlsx workbook, read one worksheet at a time."""

    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        book = _elements(archive, "xl/workbook.xml")
        links = _elements(archive, "xl/_rels/workbook.xml.rels")
        targets = {keys["Id"]: keys["Target"] for tag, keys in links if tag == "Relationship"}
        self._parts = {
            keys["name"]: posixpath.normpath(posixpath.join("/xl", targets.get(keys["id"], "")))[1:]
            for tag, keys in book
            if tag == "sheet"
        }
        # Libraries that cannot calculate store 0 for every formula, and ask for a calculation on opening.
        self._stale = any(tag == "calcPr" and keys.get("fullCalcOnLoad") in ("1", "true") for tag, keys in book)
        self._formats = _cell_formats(_elements(archive, "xl/styles.xml"))

    def __call__(self, name: str) -> Marks:
        scan = _XlsxScan(self._formats, self._stale)
        _walk(self._archive, self._parts[name], scan.start, scan.end, scan.text)
        return scan.marks


def _cell_formats(styles: list[tuple[str, Attributes]]) -> dict[str, str]:
    """The number format of each cell style, where it matters."""
    codes, used, section = dict(_BUILT_IN_FORMATS), [], ""
    for tag, keys in styles:
        if tag in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs"):
            section = tag
        elif (section, tag) == ("numFmts", "numFmt"):
            codes[keys["numFmtId"]] = keys.get("formatCode", "")
        elif (section, tag) == ("cellXfs", "xf"):
            used.append(codes.get(keys.get("numFmtId", ""), ""))
    return {str(style): code for style, code in enumerate(used) if matters(code)}


class _XlsxScan:
    def __init__(self, formats: dict[str, str], stale: bool) -> None:
        self.marks = Marks()
        self._formats, self._stale = formats, stale
        self._row = self._column = -1
        self._keys: Attributes = {}
        self._formula = False
        self._value = self._inside = ""

    def start(self, tag: str, keys: Attributes) -> None:
        self._inside = tag = _local(tag)
        if tag == "c":
            self._keys, self._formula, self._value = keys, False, ""
            if address := keys.get("r"):
                letters = address.rstrip("0123456789")
                self._row, self._column = int(address[len(letters) :]) - 1, _column_number(letters[:8])
            else:
                self._column += 1
        elif tag == "f":
            self._formula = True
        elif tag == "row":
            self._row, self._column = int(keys.get("r", self._row + 2)) - 1, -1

    def text(self, text: str) -> None:
        if self._inside in ("v", "t"):
            self._value += text

    def end(self, tag: str) -> None:
        self._inside = ""
        if not (self._value or self._formula) or _local(tag) != "c":
            return
        self.marks.reach(self._row + 1, self._column + 1)
        kind, place = self._keys.get("t", "n"), (self._row, self._column)
        if kind == "e":
            self.marks.cells[place] = error_cell(self._value)
        elif self._formula and kind == "n" and (not self._value or (self._stale and self._value == "0")):
            self.marks.cells[place] = UNCALCULATED
        elif number_format := self._formats.get(self._keys.get("s", "0")):
            self.marks.cells[place] = number_format


class OdsMarks:
    """The marks of an .ods workbook, whose worksheets are all in one part."""

    def __init__(self, archive: ZipFile) -> None:
        self._sheets: dict[str, Marks] = {}
        self._marks = Marks()
        self._row = self._column = self._row_repeats = self._comments = 0
        self._keys: Attributes = {}
        self._shown = ""
        _walk(archive, "content.xml", self._start, self._end, self._text)
        cells = sum(marks.height * marks.width for marks in self._sheets.values())
        limits.require_within(cells, limits.WORKSHEET_CELLS, "cells in the worksheets together")

    def __call__(self, name: str) -> Marks:
        return self._sheets[name]

    def _start(self, tag: str, keys: Attributes) -> None:
        if tag == "table:table":
            self._marks, self._row = self._sheets.setdefault(keys.get("table:name", ""), Marks()), 0
        elif tag == "table:table-row":
            self._column, self._row_repeats = 0, int(keys.get("table:number-rows-repeated", 1))
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            self._keys, self._shown = keys, ""
        elif tag == "office:annotation":
            self._comments += 1

    def _text(self, text: str) -> None:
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
