"""The sheets of totals to which a table is scaled, and of the cells that are known."""

import numpy as np

from io_tables.shared.atomic import PathName
from io_tables.shared.errors import InputError, located
from io_tables.sheets import read_sheet

Cells = tuple[tuple[str, ...], tuple[str, ...]]


def read_totals(path: PathName) -> dict[str, float]:
    """The total of each code, from a sheet with the columns `code` and `total`."""
    sheet = read_sheet(path, header=("code", "total"))
    code, total = sheet.column("code"), sheet.column("total")
    assert code is not None and total is not None  # read_sheet has found them
    numbers, rows = sheet.numbers([total]), dict[str, int]()
    with located(path):
        for row in range(len(sheet)):
            text = sheet.text(row, code)
            if not text:
                raise InputError(f"{sheet.place(row, code)}: the row has no code")
            if np.isnan(numbers.values[row, 0]) or numbers.percent[row, 0]:
                raise InputError(f"{sheet.place(row, total)}: the total of {text} must be an amount")
            if rows.setdefault(text, row) != row:
                raise InputError(f"{sheet.place(row)}: the code '{text}' is already given at {sheet.place(rows[text])}")
        if not rows:
            raise InputError("there are no totals under the header")
    return {text: float(numbers.values[row, 0]) for text, row in rows.items()}


def read_fixed(path: PathName) -> dict[Cells, float | None]:
    """Known cells and blocks, from a sheet with the columns `row`, `column` and `value`. ` + ` joins several names."""
    sheet = read_sheet(path, header=("row", "column", "value"))
    *sides, value = (sheet.column(word) or 0 for word in ("row", "column", "value"))
    numbers, rows = sheet.numbers([value]), dict[Cells, int]()
    with located(path):
        for row in range(len(sheet)):
            down, across = (tuple(map(str.strip, sheet.text(row, side).split(" + "))) for side in sides)
            key = down, across
            if ("",) in key:
                raise InputError(f"{sheet.place(row)}: give both a row and a column; * stands for all")
            if numbers.percent[row, 0]:
                raise InputError(f"{sheet.place(row, value)}: the value must be an amount")
            if rows.setdefault(key, row) != row:
                raise InputError(f"{sheet.place(row)}: these cells are already given at {sheet.place(rows[key])}")
        if not rows:
            raise InputError("there are no cells under the header")
    return {key: None if np.isnan(known := numbers.values[row, 0]) else float(known) for key, row in rows.items()}
