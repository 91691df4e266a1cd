"""Writing alternatives as a sheet that `read_alternatives` gives back exactly."""

import csv
import re
from collections.abc import Callable
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np

from io_tables.shared.atomic import PathName, replacing, require_writable
from io_tables.shared.errors import InputError
from io_tables.shared.exact_numbers import ExactFloat
from io_tables.shared.formula_guard import guard
from modis.engine import HEADER, Alternatives, read_alternatives
from modis.reports.alternatives_cells import Cells, Number, extended_cells, new_cells

WORKSHEET_COLUMNS = 16_384


def write_alternatives(alternatives: Alternatives, path: PathName) -> None:
    """Write a .csv or .xlsx sheet. A cell that equals the first alternative's is left empty."""
    write_sheet(alternatives, path)


def require_sheet_path(path: PathName) -> None:
    """Refuse a name under which a sheet cannot be written, before any work is done."""
    if Path(path).suffix.lower() not in (".csv", ".xlsx"):
        raise InputError(f"{path}: the name of a sheet of alternatives must end in .csv or .xlsx")
    require_writable(path)


def write_sheet(
    alternatives: Alternatives,
    path: PathName,
    *,
    like: PathName | None = None,
    check: Callable[[Alternatives], None] = lambda _: None,
) -> list[str]:
    """The file is read back, and given to `check`, before it takes the place of any older one.

    `like` is a sheet with the first rows and alternatives, whose cells are kept. The notes say what of it is not.
    """
    if not isinstance(alternatives, Alternatives):
        raise InputError("give the result of read_alternatives or make_alternatives, or a plan's alternatives")
    require_sheet_path(path)
    cells = new_cells(alternatives) if like is None else extended_cells(alternatives, like)
    with replacing(path) as temporary:
        (_write_csv if temporary.suffix.lower() == ".csv" else write_workbook)(cells, temporary)
        try:
            again = read_alternatives(temporary, alternatives.model)
            require_same(alternatives, again)
        except InputError as error:
            cause = str(error).removeprefix(f"{temporary}: ")
            raise InputError(f"{path}: not written, since it would not be read back as it is: {cause}") from None
        check(again)
    return [f"{path} has the values and texts of {like}, but not {cells.left_behind}."] if cells.left_behind else []


def require_same(written: Alternatives, again: Alternatives) -> None:
    if lost := [name for name in written.names if name not in again.names]:
        raise InputError(f"'{lost[0]}' cannot be the heading of an alternative")
    if (written.names, len(written.changes)) != (again.names, len(again.changes)):
        raise InputError("rows or alternatives would be lost")
    for change, other in zip(written.changes, again.changes, strict=True):
        if (change.item, change.year, change.unit) != (other.item, other.year, other.unit) or not np.array_equal(
            change.values, other.values, equal_nan=True
        ):
            raise InputError(f"{change.where} would change")
    ours, theirs = written.assumptions.reference, again.assumptions.reference
    if ours and theirs and not all(np.array_equal(ours.levels(name), theirs.levels(name)) for name in ours.values):
        raise InputError("the responses are relative to a reference that is not the first of these alternatives")


def _write_csv(cells: Cells, path: Path) -> None:
    texts = [[guard(cell) if isinstance(cell, str) else _spelled(cell, cells) for cell in row] for row in cells.rows]
    plain = all(text.isascii() for row in texts for text in row)
    with path.open("w", encoding="utf-8" if plain else "utf-8-sig", errors="replace", newline="") as file:
        csv.writer(file, delimiter=cells.delimiter, lineterminator="\n").writerows(texts)


def _spelled(number: Number, cells: Cells) -> str:
    """Except between commas and with a point, three decimals get a fourth, so as not to look like thousands."""
    text = repr(number.value).removesuffix(".0")
    if (cells.delimiter, cells.decimal) != (",", ".") and re.search(r"\.\d{3}$", text):
        text += "0"
    return number.text or text.replace(".", cells.decimal) + "%" * number.percent


def write_workbook(cells: Cells, path: Path, more: Callable[[Any], None] = lambda _: None) -> None:
    """`more` is given the workbook once it has the cells."""
    import xlsxwriter

    width = len(cells.rows[cells.header_row])
    if width > WORKSHEET_COLUMNS:
        raise InputError(f"{width - len(HEADER):,} alternatives are too many for a worksheet; use .csv")
    try:
        with xlsxwriter.Workbook(path, {"in_memory": True}) as book:
            sheet = book.add_worksheet("Alternatives")
            text, bold = book.add_format({"num_format": "@"}), book.add_format({"num_format": "@", "bold": True})
            percent = book.add_format({"num_format": "0.0#%"})
            sheet.set_column(0, 1, 22, text)
            sheet.set_column(len(HEADER), width - 1, 16)
            sheet.freeze_panes(cells.header_row + 1, len(HEADER))
            for row, own in enumerate(cells.rows):
                for column, cell in enumerate(own):
                    if isinstance(cell, str):
                        if cell:
                            sheet.write_string(row, column, cell, bold if row == cells.header_row else text)
                    elif not cell.percent:
                        sheet.write_number(row, column, ExactFloat(cell.value))
                    elif (fraction := _fraction(cell.value)) is not None:
                        sheet.write_number(row, column, ExactFloat(fraction), percent)
                    else:
                        sheet.write_string(row, column, f"{cell.value!r}%", text)
            more(book)
    except xlsxwriter.exceptions.FileCreateError as error:
        raise error.args[0] from None


def _fraction(percentage: float) -> float | None:
    """What a cell shown in per cent must hold, if any number is read back as exactly this."""
    fraction = float(Decimal(repr(percentage)) / 100)
    return fraction if float(Decimal(repr(fraction)) * 100) == percentage else None
