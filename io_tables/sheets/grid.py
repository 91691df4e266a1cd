"""The cells of one text file or worksheet, before anything is known of their meaning."""

import re
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field


@dataclass(frozen=True, slots=True)
class Shown:
    """A workbook cell that is more than a bare number or text: 4%, 01, a date, an error."""

    text: str
    value: float | None = None
    percent: bool = False
    fault: str = ""
    """What the cell is, if it is not a number."""
    broken: bool = False
    """The cell is no good as text either."""


Cell = str | float | Shown

_INVISIBLE = " \t\n\r\u00a0\u2007\u2009\u202f\u3000\u200b\u200e\u200f\u2060\ufeff"


def as_text(cell: Cell) -> str:
    """What a person reads in the cell, without the space around it."""
    if isinstance(cell, str):
        return cell.strip() if cell.isascii() else unicodedata.normalize("NFC", cell.strip(_INVISIBLE))
    if isinstance(cell, Shown):
        return cell.text
    return str(int(cell)) if abs(cell) < 1e15 and cell == int(cell) else repr(cell)


def folded(text: str) -> str:
    """`text` for comparing headings: letter case and stray spaces do not count."""
    return " ".join(text.split()).casefold()


def column_letters(column: int) -> str:
    """A spreadsheet's name for a column: 0 is A, 26 is AA."""
    rest, last = divmod(column, 26)
    return (column_letters(rest - 1) if rest else "") + chr(ord("A") + last)


def column_number(letters: str) -> int:
    """The column that a spreadsheet calls `letters`."""
    return sum((ord(letter) - ord("A") + 1) * 26**power for power, letter in enumerate(letters.upper()[::-1])) - 1


@dataclass(frozen=True)
class Area:
    """A rectangle of cells."""

    rows: range
    columns: range

    @classmethod
    def at(cls, address: str) -> "Area":
        """From `E2`, `E2:F3`, `E:F` or `2:3`."""
        corners = [re.split(r"(?<![0-9])(?=[0-9]|$)", corner) for corner in address.replace("$", "").split(":")]
        (left, top), (right, bottom) = corners[0], corners[-1]
        return cls(
            range(int(top or 1) - 1, int(bottom or 2**20)),
            range(column_number(left[:8] or "A"), column_number(right[:8] or "XFD") + 1),
        )

    def __str__(self) -> str:
        return ":".join(f"{column_letters(self.columns[at])}{self.rows[at] + 1}" for at in (0, -1))


@dataclass
class Looks:
    """What a worksheet shows otherwise than it stores it."""

    merged: list[Area] = field(default_factory=list)
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    unsure: list[tuple[int, int]] = field(default_factory=list)
    """The numbers that a conditional format may or may not show in per cent."""


class Grid(ABC):
    """Rows of cells, counted from 0. Rows may differ in length; what lies beyond their end is empty."""

    name = ""
    """The worksheet's name."""
    hidden = False
    usual_decimal: str | None = None
    """The decimal mark that goes without saying in this kind of file."""

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def row(self, row: int) -> Sequence[Cell]:
        """The cells of one row."""

    @abstractmethod
    def place(self, row: int, column: int | None = None, heading: str = "") -> str:
        """Where a row or a cell is, as its user would look for it."""

    @property
    def looks(self) -> Looks:
        """Nothing, in a text file."""
        return Looks()

    def within(self, text: str) -> str:
        """`text` after the worksheet's name, where there are several."""
        return text

    def may_hold(self, words: Collection[str], rows: int) -> bool:
        """False only if the first `rows` lack one of these words in small letters. It is quicker than reading them."""
        return True

    def cell(self, row: int, column: int) -> Cell:
        """One cell."""
        cells = self.row(row)
        return cells[column] if column < len(cells) else ""

    def text(self, row: int, column: int) -> str:
        """One cell as trimmed text."""
        return as_text(self.cell(row, column))

    def texts(self, row: int) -> list[str]:
        """One row as trimmed text."""
        return [as_text(cell) for cell in self.row(row)]

    def stretch(self, row: int, first: int, end: int) -> str | None:
        """Neighbouring cells as one text with a line end after each, if that is quicker than `row`."""
        return None

    def is_empty(self, row: int) -> bool:
        """Whether the row holds nothing but space."""
        return not any(map(as_text, self.row(row)))

    def filled_rows(self, start: int) -> list[int]:
        """The rows from `start` on that are not empty."""
        return [row for row in range(start, len(self)) if not self.is_empty(row)]

    def width(self, row: int) -> int:
        """How many cells the row has, empty ones included."""
        return len(self.row(row))


def look_alikes(names: Iterable[str]) -> list[list[str]]:
    """The sets of different names that differ only in letter case, width, spaces or a final stop."""
    sets: dict[str, list[str]] = {}
    for name in dict.fromkeys(names):
        sets.setdefault(folded(unicodedata.normalize("NFKC", name)).rstrip(".。,; "), []).append(name)
    return [alike for alike in sets.values() if len(alike) > 1]
