"""The worksheets of .xlsx, .ods and .xls workbooks as grids."""

import io
import math
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from zipfile import ZipFile

from io_tables.shared import size_limits as limits
from io_tables.shared.errors import InputError
from io_tables.sheets.grid import Cell, Grid, Shown, column_letters
from io_tables.sheets.marks import Marks, error_cell, formatted, matters
from io_tables.sheets.ods import OdsMarks
from io_tables.sheets.xlsx import XlsxMarks

Rows = list[list[Cell]]


class Worksheet(Grid):
    """One worksheet, which is read when its cells are first asked for."""

    def __init__(self, name: str, read: Callable[[str], Rows], *, alone: bool) -> None:
        self.name, self._read, self._alone = name, read, alone
        self._rows: Rows | None = None

    def _loaded(self) -> Rows:
        if self._rows is None:
            with _damage_reported():
                self._rows = self._read(self.name)
        return self._rows

    def __len__(self) -> int:
        return len(self._loaded())

    def row(self, row: int) -> list[Cell]:
        return self._loaded()[row]

    def place(self, row: int, column: int | None = None, heading: str = "") -> str:
        place = f"row {row + 1}" if column is None else f"cell {column_letters(column)}{row + 1}"
        return place if self._alone else f"sheet '{self.name}', {place}"


def read_worksheets(path: Path, *, zipped: bool) -> list[Grid]:
    """The worksheets in order, but the hidden ones last."""
    limits.require_within(path.stat().st_size, limits.WORKBOOK_BYTES, "bytes")
    with _damage_reported():
        hidden, read = (_open_zipped if zipped else _open_xls)(path.read_bytes())
    if not hidden:
        raise InputError("the workbook has no worksheets")
    return [Worksheet(name, read, alone=len(hidden) == 1) for name in sorted(hidden, key=hidden.__getitem__)]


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


def _open_zipped(data: bytes) -> tuple[dict[str, bool], Callable[[str], Rows]]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    archive = ZipFile(io.BytesIO(data))
    _check_archive(archive, len(data))
    parts = archive.namelist()
    if "xl/workbook.xml" not in parts and "content.xml" not in parts:
        raise InputError("this is a zip archive, but not an .xlsx or .ods workbook; unpack it, or save it as .xlsx")
    find_marks = XlsxMarks(archive) if "xl/workbook.xml" in parts else OdsMarks(archive)
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))

    def read(name: str) -> Rows:
        marks = find_marks(name)  # first, since it refuses a worksheet that is too large
        return _marked(book.get_sheet_by_name(name).to_python(skip_empty_area=False), marks)

    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    return {sheet.name: sheet.visible != SheetVisibleEnum.Visible for sheet in sheets}, read


def _check_archive(archive: ZipFile, size: int) -> None:
    unpacked = sum(part.file_size for part in archive.infolist())
    limits.require_within(unpacked, limits.WORKBOOK_BYTES, "bytes when unpacked")
    limits.require_plausible_packing(unpacked, size)
    for part in archive.infolist():
        if part.filename.lower().endswith("sharedstrings.xml"):
            start = archive.read(part)[:4096]  # read to the end, which shows whether its stated size is true
            for claimed in re.findall(rb"[cC]ount\s*=\s*[\"'](\d+)", start):
                limits.require_within(int(claimed), limits.SHEET_CELLS // 10, "texts in the workbook")


def _marked(values: list[list[Any]], marks: Marks) -> Rows:
    rows = [[cell if type(cell) in (str, float) else _typed(cell) for cell in row] for row in values]
    for (row, column), mark in marks.cells.items():
        rows.extend([] for _ in range(row + 1 - len(rows)))
        cells = rows[row]
        cells.extend([""] * (column + 1 - len(cells)))
        if isinstance(mark, Shown):
            cells[column] = mark
        elif isinstance(value := cells[column], float) and math.isfinite(value):
            cells[column] = formatted(value, mark)
    return rows


def _typed(value: object) -> Cell:
    if isinstance(value, bool):
        return Shown(str(value).upper(), fault=f"the truth value {str(value).upper()}")
    if isinstance(value, int):
        return float(value)
    return Shown(str(value), fault=f"the date or time {value}; format it as a number and type it again")


def _open_xls(data: bytes) -> tuple[dict[str, bool], Callable[[str], Rows]]:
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

    def read(name: str) -> Rows:
        return [[converted(cell) for cell in row] for row in book.sheet_by_name(name).get_rows()]

    return {sheet.name: bool(sheet.visibility) for sheet in book.sheets()}, read
