"""What the workbook library does not tell: how far a worksheet reaches, which cells are errors or formulas that were
never calculated, and which numbers are shown as per cent or with leading zeros. Read from the XML of .xlsx and .ods.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cache
from xml.parsers import expat
from zipfile import ZipFile

from io_tables.shared import size_limits as limits
from io_tables.shared.errors import InputError
from io_tables.sheets.grid import Shown, as_text

Attributes = dict[str, str]

UNCALCULATED = Shown(
    "=",
    fault="a formula with no stored result; open the workbook in a spreadsheet program, calculate and save it",
    broken=True,
)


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
    letters: int = 0
    """Of all its texts, counting one that is stored once as often as it is used."""

    def reach(self, height: int, width: int) -> None:
        """Note that there are values as far as this row and column."""
        if height > self.height or width > self.width:
            self.height, self.width = max(height, self.height), max(width, self.width)
            what = f"cells in a worksheet ({self.height:,} rows by {self.width:,} columns)"
            limits.require_within(self.height * self.width, limits.WORKSHEET_CELLS, what)


def walk(
    archive: ZipFile,
    part: str,
    start: Callable[[str, Attributes], None],
    end: Callable[[str], None] | None = None,
    text: Callable[[str], None] | None = None,
) -> None:
    """Go through one XML part, without holding it in memory."""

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


def require_plausible_text(archive: ZipFile, letters: int) -> None:
    """Refuse a small workbook whose cells repeat long texts so often that they would fill the memory."""
    limits.require_plausible_packing(letters, sum(part.compress_size for part in archive.infolist()))
