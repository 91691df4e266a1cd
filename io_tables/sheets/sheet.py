"""From a file to its sheet: which kind of file, which worksheet, and which row is the header."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from difflib import get_close_matches
from functools import partial

from io_tables.shared import size_limits as limits
from io_tables.shared.atomic import PathName
from io_tables.shared.decoding import first_bytes, read_text
from io_tables.shared.doubts import doubt, note
from io_tables.shared.errors import InputError, listing, located, unknown
from io_tables.shared.file_names import file_of, split_choice
from io_tables.sheets.appearance import YEARS
from io_tables.sheets.delimited import HEADER_WITHIN, TextGrid
from io_tables.sheets.grid import Grid, folded
from io_tables.sheets.rows import Sheet


def read_grids(path: PathName, *, header: Sequence[str] = (), sheet: str | None = None) -> list[Grid]:
    """The worksheets of a workbook, or only the one called `sheet`, or the one grid of a text file.

    `FILE#NAME` names the worksheet too, or a text file's code page. The kind of file is told from its content.
    `header` helps to tell a text file's delimiter.
    """
    with located(path):
        start = first_bytes(path, 64)
        if start.startswith((b"\x89HDF", b"%PDF")):
            kind = "a PDF file" if start.startswith(b"%PDF") else "an HDF5 file"
            raise InputError(f"a CSV file or a workbook is expected, but this is {kind}")
        if re.match(rb"(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table)", start, re.IGNORECASE):
            raise InputError("this is a web page or XML; open it in a spreadsheet program and save it as .xlsx")
        if not start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            return [TextGrid(read_text(path, limits.TEXT_BYTES), header)]
        from io_tables.sheets.workbook import read_worksheets

        file, sheet = split_choice(path) if sheet is None else (file_of(path), sheet)
        grids = read_worksheets(file, zipped=start.startswith(b"PK"))
        if sheet is None:
            return grids
        if chosen := [grid for grid in grids if folded(grid.name) == folded(sheet)]:
            return chosen
        raise unknown("worksheet", sheet, [grid.name for grid in grids])


def read_sheet(path: PathName, *, header: Sequence[str], sheet: str | None = None, across: bool = False) -> Sheet:
    """The rows under the first row that holds all the `header` words, on the first worksheet that has one.

    With `across`, the years may be headings instead of a column `year`, if no worksheet has that column.
    """
    grids = read_grids(path, header=header, sheet=sheet)
    if not across:
        return find_sheet(path, grids, header)
    keys = [word for word in header if word != "year"]

    def fits(grid: Grid) -> bool:
        tops = ([*map(str.casefold, grid.texts(row))] for row in range(min(len(grid), HEADER_WITHIN)))
        return grid.may_hold(keys, HEADER_WITHIN) and any(
            set(keys).issubset(top) and ("year" in top or any(map(YEARS.fullmatch, top))) for top in tops
        )

    with located(path):
        if any(has_header(grid, [*keys, "year"]) for grid in grids):
            return find_sheet(path, grids, [*keys, "year"], fits=fits)
        return find_sheet(path, list(filter(fits, grids)) or grids, keys, fits=fits)


def find_sheet(
    path: PathName,
    grids: Sequence[Grid],
    header: Sequence[str],
    advice: str = "",
    *,
    fits: Callable[[Grid], bool] | None = None,
) -> Sheet:
    """As `read_sheet`, on grids that have been read. `advice` ends the message if there is no such header.

    Other worksheets are mentioned if they have the header too, or if `fits` says that they could have been read.
    """
    wanted = {folded(word) for word in header}
    nearest: tuple[int, Grid, int] | None = None
    with located(path):
        for grid in grids:
            for row in range(min(len(grid), HEADER_WITHIN)):
                count = len(wanted.intersection(map(str.casefold, grid.texts(row))))
                if count == len(wanted):
                    _mention_others(
                        path, grid, [other for other in grids if other is not grid], fits or partial(_fits, header)
                    )
                    return Sheet(path, grid, row)
                if count > (nearest[0] if nearest else 0):
                    nearest = (count, grid, row)
        raise InputError(f"{_no_header(header, *(nearest[1:] if nearest else ()))}{advice}")


def has_header(grid: Grid, header: Sequence[str]) -> bool:
    """Whether `find_sheet` would find `header` on this grid."""
    wanted = {folded(word) for word in header}
    return any(wanted.issubset(map(str.casefold, grid.texts(row))) for row in range(min(len(grid), HEADER_WITHIN)))


def _fits(header: Sequence[str], grid: Grid) -> bool:
    return grid.may_hold([folded(word) for word in header], HEADER_WITHIN) and has_header(grid, header)


def _mention_others(path: PathName, read: Grid, others: Sequence[Grid], fits: Callable[[Grid], bool]) -> None:
    """A hidden worksheet that fits too is only noted, since hiding it is a choice."""
    fitting = []
    for grid in others:
        with suppress(InputError):
            if fits(grid):
                fitting.append(grid)
    if fitting:
        names = listing(f"'{grid.name}'" + " (hidden)" * grid.hidden for grid in fitting)
        (note if all(grid.hidden for grid in fitting) and not read.hidden else doubt)(
            f"{path}: the worksheet '{read.name}' was read, but {names} would fit too; "
            f'name the one that you mean, as in "{file_of(path).name}#{fitting[0].name}"'
        )
    elif read.hidden:
        doubt(f"{path}: the worksheet '{read.name}' was read, although it is hidden; no other has the header")


def _no_header(header: Sequence[str], grid: Grid | None = None, row: int = 0) -> InputError:
    if grid is None:
        return InputError(f"found no header row with the columns {listing(header)}")
    present = [folded(text) for text in grid.texts(row)[:1000]]
    missing = next(word for word in header if folded(word) not in present)
    close = get_close_matches(folded(missing), set(present).difference(header), n=1)
    hint = f"; is '{close[0]}' meant for it?" if close else f"; it needs {listing(header)}"
    return InputError(f"{grid.place(row)}: the header has no column '{missing}'{hint}")
