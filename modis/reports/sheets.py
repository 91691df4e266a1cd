"""Writing alternatives as a sheet that `read_alternatives` gives back exactly."""

import csv
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from io_tables.atomic import PathName, replacing, require_writable
from io_tables.csvtext import guard
from io_tables.errors import InputError
from io_tables.plain import _Exact
from io_tables.sheets import read_sheet
from modis.engine.alternatives import HEADER, Alternatives
from modis.engine.alternatives_sheet import read_alternatives

WORKSHEET_COLUMNS = 16_384
Rows = Sequence[Sequence[str | int | float]]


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
) -> None:
    """The file is read back, and given to `check`, before it takes the place of any older one.

    `like` is a sheet with the first rows and alternatives; the cells that are filled there are filled here too.
    """
    if not isinstance(alternatives, Alternatives):
        raise InputError("give the result of read_alternatives or make_alternatives, or a plan's alternatives")
    require_sheet_path(path)
    rows = _rows(alternatives, np.zeros((0, 0), dtype=bool) if like is None else _filled(like))
    with replacing(path) as temporary:
        (_write_csv if temporary.suffix.lower() == ".csv" else _write_workbook)(rows, temporary)
        try:
            again = read_alternatives(temporary, alternatives.model)
            _require_same(alternatives, again)
        except InputError as error:
            cause = str(error).removeprefix(f"{temporary}: ")
            raise InputError(f"{path}: not written, since it would not be read back as it is: {cause}") from None
        check(again)


def _filled(path: PathName) -> np.ndarray:
    sheet = read_sheet(path, header=HEADER)
    keys = [sheet.column(word) for word in HEADER]
    return ~np.isnan(sheet.numbers([column for column in range(len(sheet.header)) if column not in keys]).values)


def _rows(alternatives: Alternatives, filled: np.ndarray) -> Rows:
    rows: list[list[str | int | float]] = [[*HEADER, *alternatives.names]]
    for row, change in enumerate(alternatives.changes):
        values = np.broadcast_to(change.values, len(alternatives))
        shown = values != values[0]
        shown[0] = True
        if row < len(filled):
            shown[: filled.shape[1]] |= filled[row]
        cells = np.where(shown, values, np.nan).tolist()
        rows.append([change.variable, change.item, change.year, change.unit, *("" if c != c else c for c in cells)])
    return rows


def _require_same(written: Alternatives, again: Alternatives) -> None:
    for name, found in zip(written.names, again.names, strict=False):
        if name != found:
            raise InputError(f"the name '{name}' would become '{found}'")
    if (len(written), len(written.changes)) != (len(again), len(again.changes)):
        raise InputError("rows or alternatives would be lost")
    for change, other in zip(written.changes, again.changes, strict=True):
        if change.item != other.item or not np.array_equal(change.values, other.values, equal_nan=True):
            raise InputError(f"{change.where} would change")


def _write_csv(rows: Rows, path: Path) -> None:
    texts = [[guard(cell) if isinstance(cell, str) else repr(cell).removesuffix(".0") for cell in row] for row in rows]
    plain = all(text.isascii() for row in texts for text in row)
    with path.open("w", encoding="utf-8" if plain else "utf-8-sig", errors="replace", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(texts)


def _write_workbook(rows: Rows, path: Path) -> None:
    import xlsxwriter

    if len(rows[0]) > WORKSHEET_COLUMNS:
        raise InputError(f"{len(rows[0]) - len(HEADER):,} alternatives are too many for a worksheet; use .csv")
    try:
        with xlsxwriter.Workbook(path, {"in_memory": True}) as book:
            sheet = book.add_worksheet("Alternatives")
            text, bold = book.add_format({"num_format": "@"}), book.add_format({"num_format": "@", "bold": True})
            sheet.set_column(0, 1, 22, text)
            sheet.set_column(len(HEADER), len(rows[0]) - 1, 16)
            sheet.freeze_panes(1, len(HEADER))
            for row, cells in enumerate(rows):
                for column, cell in enumerate(cells):
                    if not isinstance(cell, str):
                        sheet.write_number(row, column, _Exact(cell) if isinstance(cell, float) else cell)
                    elif cell:
                        sheet.write_string(row, column, cell, text if row else bold)
    except xlsxwriter.exceptions.FileCreateError as error:
        raise error.args[0] from None
