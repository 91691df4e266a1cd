"""What the workbook library does not tell: how far a worksheet reaches, which cells are errors or formulas that were
never calculated, which are merged or hidden, and which numbers are shown as per cent or with leading zeros. Read from
the XML of .xlsx and .ods.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from xml.parsers import expat
from zipfile import ZipFile

from io_tables.shared import size_limits as limits
from io_tables.shared.errors import InputError
from io_tables.sheets.grid import Looks, Shown, column_letters
from io_tables.sheets.number_formats import ConditionalFormat

Attributes = dict[str, str]

UNCALCULATED = Shown(
    "=",
    fault="a formula with no stored result; open the workbook in a spreadsheet program, calculate and save it",
    broken=True,
)


def error_cell(text: str) -> Shown:
    """A cell in which a formula has failed."""
    return Shown(text, fault=f"the error {text}", broken=True)


@dataclass
class Marks:
    """For one worksheet: by row and column, the number format of a cell or what stands in for its value."""

    cells: dict[tuple[int, int], str | Shown] = field(default_factory=dict)
    looks: Looks = field(default_factory=Looks)
    conditional: list[ConditionalFormat] = field(default_factory=list)
    """The one that goes before the others is first."""
    filled: int = 0
    height: int = 0
    width: int = 0
    letters: int = 0
    """Of all its texts, counting one that is stored once as often as it is used."""
    _leap: tuple[int, str] = (0, "")

    def reach(self, height: int, width: int) -> None:
        """Note that there are values as far as this row and column."""
        self.filled += 1
        if height > self.height or width > self.width:
            if (leap := max(height - self.height, width - self.width)) > self._leap[0]:
                self._leap = leap, f"{column_letters(width - 1)}{height}"
            self.height, self.width = max(height, self.height), max(width, self.width)
            if self.height * self.width > limits.WORKSHEET_CELLS:
                raise InputError(self._too_large())

    def _too_large(self) -> str:
        far = f"; cell {self._leap[1]} lies far from the others: if it is a stray, delete it" * (self._leap[0] > 100)
        return (
            f"too large: {self.height * self.width:,} cells in a worksheet ({self.height:,} rows by {self.width:,} "
            f"columns), and the limit is {limits.WORKSHEET_CELLS:,}{far}"
        )

    @property
    def is_scattered(self) -> bool:
        """Whether a few cells span so much that reading all that lies between them would fill the memory."""
        return self.height * self.width > max(10**6, 100 * self.filled)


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
