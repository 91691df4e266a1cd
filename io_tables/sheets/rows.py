"""A sheet: the rows under a header, without the titles above and the footnotes below."""

import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np

from io_tables.shared.atomic import PathName
from io_tables.shared.doubts import doubt, note
from io_tables.shared.errors import InputError, listing, located
from io_tables.sheets.appearance import NOTE_HEADINGS, Unmerged, doubts_about_looks, lines_like_data
from io_tables.sheets.delimited import TextGrid
from io_tables.sheets.grid import Grid, Shown, as_text, folded
from io_tables.sheets.numbers import NumberReader, Numbers, is_number
from io_tables.table.labels import Positions

FOOTNOTE = re.compile(
    r"(sources?|notes?|footnotes?|remarks?|units?|kilder?|källa|merknad|quellen?|fuente|fonte|bron)\b[^:]{0,3}:"
    r"|(\*+|#|\(?\w\)|\[\w\])\s+\w|[©¹²³†]",
    re.IGNORECASE,
)


class Sheet:
    """Rows and columns are counted from 0, over the data rows and the columns that have a heading."""

    def __init__(self, path: PathName, grid: Grid, header_row: int) -> None:
        self.path = path
        self._grid = grid
        self._headings = grid.texts(header_row)
        self._columns = [column for column, heading in enumerate(self._headings) if heading]
        self.header = [self._headings[column] for column in self._columns]
        self._header_row = header_row
        self._rows = grid.filled_rows(header_row + 1)
        footnotes: list[int] = []
        while self._rows and self._is_footnote(self._rows[-1]):
            footnotes.insert(0, self._rows.pop())
        self._refuse_strays()
        self._refuse_split_numbers()
        self._stored = grid
        if grid.looks.merged:
            self._grid = Unmerged(grid, self._rows, self._columns, numbers=True)
        self._reader = NumberReader(self._grid, self._grid_place)
        for message in self._doubts(footnotes):
            doubt(f"{path}: {message}")

    def __len__(self) -> int:
        return len(self._rows)

    @cached_property
    def _folded(self) -> list[str]:
        return [heading.casefold() if heading.isalnum() else folded(heading) for heading in self.header]

    @property
    def grid(self) -> Grid:
        """The whole worksheet or file, with the merged cells of the data filled."""
        return self._grid

    @property
    def above(self) -> list[list[str]]:
        """The filled cells of each row above the header."""
        return [list(filter(None, self._grid.texts(row))) for row in range(self._header_row)]

    def column(self, word: str) -> int | None:
        """The column headed `word`, in any letter case."""
        count = self._folded.count(folded(word))
        if count > 1:
            raise InputError(f"{self.path}: {self._grid.place(self._header_row)}: {count} columns are headed '{word}'")
        return self._folded.index(folded(word)) if count else None

    def text(self, row: int, column: int) -> str:
        """A cell as trimmed text."""
        self._refuse_broken(self._rows[row], self._columns[column])
        return self._grid.text(self._rows[row], self._columns[column])

    def place(self, row: int, column: int | None = None) -> str:
        """Where a row or a cell is in the file."""
        if column is None:
            return self._grid.place(self._rows[row])
        return self._grid_place(self._rows[row], self._columns[column])

    def numbers(self, columns: Sequence[int]) -> Numbers:
        """These columns of every row, as numbers."""
        if merged := self._merged_numbers([self._columns[column] for column in columns]):
            note(f"{self.path}: {self._stored.within(f'a merged number is read in each of its cells: {merged}')}")
        with located(self.path):
            return self._reader.block(self._rows, [self._columns[column] for column in columns])

    def assumed_numbers(self, columns: Sequence[int]) -> Numbers:
        """As `numbers`, where a dash may well have been typed for "none given" and not for zero."""
        numbers = self.numbers(columns)
        if places := listing((self.place(row, columns[at]) for row, at in numbers.dashes), 3):
            doubt(f"{self.path}: {places}: a dash is read as 0; empty the cell if none is given, or else write 0")
        return numbers

    def groups(self, columns: Sequence[int]) -> Positions:
        """For each row, which of the different sets of texts in these columns it has, counted as they first come."""
        seen: dict[tuple[str, ...], int] = {}
        keys = (tuple(self.text(row, column) for column in columns) for row in range(len(self)))
        return np.array([seen.setdefault(key, len(seen)) for key in keys], dtype=np.intp)

    def number_rows(self, rows: Sequence[int], columns: Sequence[int]) -> Iterator[Numbers]:
        """As `numbers`, for some rows and one at a time, so that a large sparse table is never held dense.

        These are flows, which are summed, so a merged number counts once.
        """
        reader, chosen = self._reader, [self._columns[column] for column in columns]
        if merged := self._merged_numbers(chosen):
            message = f"a merged number is read in its first cell only: {merged}; unmerge, and give each cell its own"
            doubt(f"{self.path}: {self._stored.within(message)}")
            reader = NumberReader(Unmerged(self._stored, self._rows, self._columns, numbers=False), self._grid_place)
        with located(self.path):
            yield from reader.rows([self._rows[row] for row in rows], chosen)

    def _merged_numbers(self, columns: Sequence[int]) -> str:
        areas = self._grid.merged_numbers if isinstance(self._grid, Unmerged) else []
        chosen = set(columns) if areas else ()
        return listing((area for area in areas if any(column in chosen for column in area.columns)), 4)

    def _doubts(self, footnotes: Sequence[int]) -> Iterator[str]:
        grid = self._stored
        if grid.name:
            used = [column for column in self._columns if folded(self._headings[column]) not in NOTE_HEADINGS]
            yield from doubts_about_looks(grid, self._rows, used)
        for outside, cause in (
            (range(self._header_row), "it stands above the header, and is taken for a title"),
            (footnotes, "it is taken for a footnote; give each value its own cell"),
        ):
            if like := lines_like_data(self._grid, outside, self._rows, self._columns):
                text, more = " ".join(filter(None, grid.texts(like[0])))[:60], len(like) - 1
                yield f"{grid.place(like[0])}: '{text}' looks like data, but is not read: {cause}" + (
                    f" (and so with {more} more)" if more else ""
                )

    def _grid_place(self, row: int, column: int) -> str:
        return self._grid.place(row, column, self._headings[column] if column < len(self._headings) else "")

    def _refuse_broken(self, row: int, column: int) -> None:
        if not isinstance(self._grid, TextGrid):
            cell = self._grid.cell(row, column)
            if isinstance(cell, Shown) and cell.broken:
                raise InputError(f"{self.path}: {self._grid_place(row, column)}: the cell holds {cell.fault}")

    def _is_footnote(self, row: int) -> bool:
        """A footnote is a lone piece of prose, or starts like one, or is a sentence cut up at its commas."""
        cells = self._grid.row(row)
        column = next((column for column, cell in enumerate(cells) if as_text(cell)), 0)
        first, rest = as_text(cells[column]), [cell for cell in cells[column + 1 :] if cell != ""]
        if is_number(cells[column]) or isinstance(cells[column], Shown):
            return False
        if not any(map(as_text, rest)):
            set_apart = column <= self._columns[0] and self._grid.is_empty(row - 1)
            prose = " " in first or first.endswith((":", ".")) or not re.search(r"\w", first)
            return set_apart or prose or bool(FOOTNOTE.match(first))
        if len(rest) > 8 or sum(map(is_number, rest)) > 1:
            return False
        spaced = all(isinstance(cell, str) and cell.startswith(" ") for cell in rest)
        cut_up = spaced and first.count(" ") > 1 and len(cells) != len(self._headings)
        return cut_up or bool(FOOTNOTE.match(first) and (spaced or first.endswith(":") or len(first) < 4))

    def _refuse_strays(self) -> None:
        """A value under no heading is a lost column, or a row that has slipped."""
        for column in self._columns if self._grid.name else ():
            self._refuse_broken(self._header_row, column)
        end = self._columns[-1] + 1
        gaps = [column for column in range(end) if not self._headings[column]]
        for row in self._rows:
            for column in (*gaps, *range(end, self._grid.width(row))):
                if text := self._grid.text(row, column):
                    commas = column >= end and self._grid.usual_decimal and self._grid.width(row) > len(self._headings)
                    hint = "; a number or a name with a comma in it must be in quotes" if commas else ""
                    if self._grid.name:
                        hint = f"; delete it from the worksheet '{self._grid.name}', or give the column a heading"
                    raise InputError(
                        f"{self._grid.place(row, column)}: '{text[:60]}' stands in a column that has no heading{hint}"
                    )

    def _refuse_split_numbers(self) -> None:
        """Between commas, 3,5 is two cells. Where the row ends in empty cells, only its length gives that away."""
        widths = [self._grid.width(row) for row in self._rows] if self._grid.usual_decimal else []
        usual = max(len(self._headings), min(widths, default=0))
        for row in (row for row, width in zip(self._rows, widths, strict=False) if width > usual):
            for whole, part in pairwise(self._grid.texts(row)):
                if re.fullmatch(r"[-−+]?\d+,\d[\d.]*%?", f"{whole},{part}"):
                    raise InputError(
                        f"{self._grid.place(row)}: the row has more cells than the header; if {whole},{part} is one "
                        "number, put it in quotes or write it without the comma, and if not, remove the extra commas"
                    )
