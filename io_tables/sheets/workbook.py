"""The worksheets of .xlsx, .ods and .xls workbooks as grids."""

import io
import math
import re
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any
from zipfile import ZipFile

from io_tables.shared import size_limits as limits
from io_tables.shared.errors import InputError, located
from io_tables.sheets.grid import Area, Cell, Grid, Looks, Shown, column_letters
from io_tables.sheets.marks import Marks, error_cell
from io_tables.sheets.number_formats import formatted, matters
from io_tables.sheets.ods import OdsMarks
from io_tables.sheets.xlsx import XlsxMarks

Rows = list[Sequence[Cell]]


@dataclass(frozen=True)
class _Book:
    hidden: dict[str, bool]
    read: Callable[[str], tuple[Rows, Looks]]
    top_words: Callable[[str, int], set[str]] | None = None


class Worksheet(Grid):
    """One worksheet, which is read when its cells are first asked for."""

    def __init__(self, name: str, book: _Book) -> None:
        self.name, self.hidden, self._book = name, book.hidden[name], book
        self._alone = len(book.hidden) == 1

    @cached_property
    def _loaded(self) -> tuple[Rows, Looks]:
        with located(f"sheet '{self.name}'"), _damage_reported():
            return self._book.read(self.name)

    @property
    def looks(self) -> Looks:
        return self._loaded[1]

    def within(self, text: str) -> str:
        return text if self._alone else f"sheet '{self.name}': {text}"

    def may_hold(self, words: Collection[str], rows: int) -> bool:
        with _damage_reported():
            return self._book.top_words is None or self._book.top_words(self.name, rows).issuperset(words)

    def filled_rows(self, start: int) -> list[int]:
        return [row for row, cells in enumerate(self._loaded[0][start:], start) if cells and not self.is_empty(row)]

    def __len__(self) -> int:
        return len(self._loaded[0])

    def row(self, row: int) -> Sequence[Cell]:
        return self._loaded[0][row]

    def place(self, row: int, column: int | None = None, heading: str = "") -> str:
        place = f"row {row + 1}" if column is None else f"cell {column_letters(column)}{row + 1}"
        return place if self._alone else f"sheet '{self.name}', {place}"


def read_worksheets(path: Path, *, zipped: bool) -> list[Grid]:
    """The worksheets in order, but the hidden ones last."""
    limits.require_within(path.stat().st_size, limits.WORKBOOK_BYTES, "bytes")
    with _damage_reported():
        book = (_open_zipped if zipped else _open_xls)(path.read_bytes())
    if not book.hidden:
        raise InputError("the workbook has no worksheets")
    return [Worksheet(name, book) for name in sorted(book.hidden, key=book.hidden.__getitem__)]


@contextmanager
def _damage_reported() -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError, ImportError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # damage comes as any error of three libraries, and a Rust panic is no Exception
        raise InputError(
            f"cannot be read as a workbook: it is damaged, protected by a password, or something else ({error})"
        ) from error


def _open_zipped(data: bytes) -> _Book:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    archive = ZipFile(io.BytesIO(data))
    _check_archive(archive, len(data))
    parts = archive.namelist()
    if "xl/workbook.xml" not in parts and "content.xml" not in parts:
        raise InputError("this is a zip archive, but not an .xlsx or .ods workbook; unpack it, or save it as .xlsx")
    find_marks = XlsxMarks(archive) if "xl/workbook.xml" in parts else OdsMarks(archive)
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))

    def read(name: str) -> tuple[Rows, Looks]:
        marks = find_marks(name)  # first, since it refuses a worksheet that is too large
        if marks.is_scattered and isinstance(find_marks, XlsxMarks):
            return _marked(_ragged_values(data, name), marks), marks.looks
        return _marked(book.get_sheet_by_name(name).to_python(skip_empty_area=False), marks), marks.looks

    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    hidden = {sheet.name: sheet.visible != SheetVisibleEnum.Visible for sheet in sheets}
    return _Book(hidden, read, find_marks.top_words if isinstance(find_marks, XlsxMarks) else None)


def _ragged_values(data: bytes, name: str) -> Iterator[Sequence[Any]]:
    """Slower for each cell than the usual library, which however sets aside room for all that lies between them."""
    from openpyxl import load_workbook

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about parts of the file that it does not know
        sheet = load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)[name]
        sheet.reset_dimensions()
        for row in sheet.iter_rows(values_only=True):
            yield row and ["" if cell is None else cell for cell in row]


def _check_archive(archive: ZipFile, size: int) -> None:
    unpacked = sum(part.file_size for part in archive.infolist())
    limits.require_within(unpacked, limits.WORKBOOK_BYTES, "bytes when unpacked")
    limits.require_plausible_packing(unpacked, size)
    for part in archive.infolist():
        if part.filename.lower().endswith("sharedstrings.xml"):
            start = archive.read(part)[:4096]  # read to the end, which shows whether its stated size is true
            for claimed in re.findall(rb"[cC]ount\s*=\s*[\"'](\d+)", start):
                limits.require_within(int(claimed), limits.SHEET_CELLS // 10, "texts in the workbook")


def _marked(values: Iterable[Sequence[Any]], marks: Marks) -> Rows:
    rows: list[Any] = [
        [cell if type(cell) in (str, float) else _typed(cell) for cell in row] if row.count("") < len(row) else ()
        for row in values
    ]
    _switch_formats(rows, marks)
    for (row, column), mark in marks.cells.items():
        rows.extend([()] * (row + 1 - len(rows)))
        cells = rows[row] = rows[row] or []
        cells.extend([""] * (column + 1 - len(cells)))
        if isinstance(mark, Shown):
            cells[column] = mark
        elif isinstance(value := cells[column], float) and math.isfinite(value):
            cells[column] = formatted(value, mark)
    return rows


def _switch_formats(rows: Rows, marks: Marks) -> None:
    """Give each number the format of the first conditional rule that holds for it."""

    def cell_at(row: int, column: int) -> Cell:
        return rows[row][column] if 0 <= row < len(rows) and 0 <= column < len(rows[row]) else ""

    settled: set[tuple[int, int]] = set()
    for rule in marks.conditional:
        for area in rule.areas:
            for row in range(area.rows.start, min(area.rows.stop, len(rows))):
                for column in range(area.columns.start, min(area.columns.stop, len(rows[row]))):
                    own = marks.cells.get(place := (row, column), "")
                    if place in settled or not isinstance(own, str) or not isinstance(rows[row][column], float):
                        continue
                    if holds := rule.holds(row, column, cell_at):
                        settled.add(place)
                        marks.cells.pop(place, None)
                        marks.cells.update({place: rule.number_format} if matters(rule.number_format) else {})
                    elif holds is None and ("%" in own) != ("%" in rule.number_format):
                        marks.looks.unsure.append(place)


def _typed(value: object) -> Cell:
    if isinstance(value, bool):
        return Shown(str(value).upper(), fault=f"the truth value {str(value).upper()}")
    if isinstance(value, int):
        return float(value)
    return Shown(str(value), fault=f"the date or time {value}; format it as a number and type it again")


def _open_xls(data: bytes) -> _Book:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())

    def converted(cell: Any) -> Cell:
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            number_format = book.format_map.get(book.xf_list[cell.xf_index].format_key)
            code = (number_format and number_format.format_str) or ""
            return formatted(float(cell.value), code) if matters(code) else float(cell.value)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return error_cell(xlrd.error_text_from_code.get(cell.value, "#N/A"))
        if cell.ctype == xlrd.XL_CELL_DATE:
            return _typed(xlrd.xldate_as_datetime(cell.value, book.datemode))
        return _typed(bool(cell.value)) if cell.ctype == xlrd.XL_CELL_BOOLEAN else str(cell.value)

    def read(name: str) -> tuple[Rows, Looks]:
        sheet = book.sheet_by_name(name)
        looks = Looks(
            [Area(range(top, bottom), range(left, right)) for top, bottom, left, right in sheet.merged_cells],
            [range(row, row + 1) for row, info in sheet.rowinfo_map.items() if info.hidden],
            [range(column, column + 1) for column, info in sheet.colinfo_map.items() if info.hidden],
        )
        return [[converted(cell) for cell in row] for row in sheet.get_rows()], looks

    return _Book({sheet.name: bool(sheet.visibility) for sheet in book.sheets()}, read)
