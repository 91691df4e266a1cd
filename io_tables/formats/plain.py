"""The plain format: any table, with a row and a column of roles added, as CSV or as a worksheet."""

import csv
import re
from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from io_tables.shared import size_limits as limits
from io_tables.shared.errors import InputError, listing, located, unknown
from io_tables.shared.exact_numbers import ExactFloat
from io_tables.shared.formula_guard import guard
from io_tables.sheets import Sheet
from io_tables.sheets.grid import as_text, folded
from io_tables.sheets.numbers import is_number
from io_tables.table import Table
from io_tables.table.charges import CHARGE_ROLES, as_columns, from_columns
from io_tables.table.labels import COLUMN_ROLES, IMPORT_PREFIX, ROW_ROLES, Labels, sectors_spelled_as

HEADER = ("code", "role")
_WORKSHEET_COLUMNS = 16_384


def read_plain(sheet: Sheet) -> Table:
    """The table on a sheet whose header has `code` and `role`."""
    headings = [folded(heading) for heading in sheet.header]
    code, role = headings.index("code"), headings.index("role")
    label_rows = _label_rows(sheet, code, role)
    named = [at for at, text in enumerate(headings) if text == "name" and not _is_role(sheet, label_rows["role"], at)]
    name = named[0] if named else None
    rows = [row for row in range(len(sheet)) if row not in label_rows.values()]
    columns = [column for column in range(len(headings)) if column not in (code, role, name)]
    columns = [column for column in columns if not _is_remarks(sheet, label_rows["role"], rows, column)]
    limits.require_within(max(len(rows), len(columns)), limits.TABLE_SIDE, "rows or columns")
    row_labels = _row_labels(sheet, rows, code, role, name)
    column_labels = _column_labels(sheet, columns, label_rows["role"], label_rows.get("name"))
    flows, facts = _flows(sheet, rows, columns), _facts(sheet.above)
    facts["notes"] += tuple(note for note in _lost_zeros(row_labels) if note not in facts["notes"])
    if (extra := column_labels.where(*CHARGE_ROLES)).size:
        facts["charges"] = from_columns(column_labels.take(extra), flows[:, extra].toarray(), row_labels, column_labels)
        column_labels, flows = column_labels.only(*COLUMN_ROLES), flows[:, column_labels.where(*COLUMN_ROLES)]
    return Table(row_labels, sectors_spelled_as(row_labels, column_labels), flows, **facts)


def stated_year(sheet: Sheet) -> int | None:
    """The year in a row above the header."""
    year: int | None = _facts(sheet.above).get("year")
    return year


def spelled_role(text: str) -> str:
    """`Value tax` and `value-tax` are `value_tax`."""
    return re.sub(r"[\s_-]+", "_", text.casefold())


def _is_role(sheet: Sheet, row: int, column: int) -> bool:
    return spelled_role(sheet.text(row, column)) in ROW_ROLES + COLUMN_ROLES + CHARGE_ROLES


def _is_remarks(sheet: Sheet, roles: int, rows: list[int], column: int) -> bool:
    """A column with no role, and words but not one number under it."""
    return not _is_role(sheet, roles, column) and has_only_words(sheet, rows, column)


def has_only_words(sheet: Sheet, rows: list[int], column: int) -> bool:
    """Whether the column has something in these rows, but not one number."""
    texts = (text for row in rows if (text := sheet.text(row, column)))
    first = next(texts, None)
    return first is not None and not any(map(is_number, chain([first], texts)))


def _label_rows(sheet: Sheet, code: int, role: int) -> dict[str, int]:
    """Where the columns' roles and names are. A row with a role of its own is data, whatever its code."""
    found: dict[str, int] = {}
    for row in range(len(sheet)):
        word = folded(sheet.text(row, code))
        if word in ("role", "name") and not _is_role(sheet, row, role) and found.setdefault(word, row) != row:
            raise InputError(f"{sheet.place(row)}: there is already a row '{word}', at {sheet.place(found[word])}")
    if "role" not in found:
        raise InputError("no row gives the columns' roles: add one with the code 'role' under the header")
    return found


def _role(sheet: Sheet, row: int, column: int, side: str, known: Sequence[str]) -> str:
    text = sheet.text(row, column)
    if spelled_role(text) in known:
        return spelled_role(text)
    with located(sheet.place(row, column)):
        if not text:
            raise InputError(f"the {side} has no role; choose from {', '.join(known)}")
        if _is_role(sheet, row, column):
            raise InputError(
                f"'{text}' is no role for a {side}. The table may be transposed: sellers and incomes must be rows, "
                "and buyers and final uses columns"
            )
        raise unknown(f"{side} role", text, known)


def _row_labels(sheet: Sheet, rows: list[int], code: int, role: int, name: int | None) -> Labels:
    seen: dict[str, int] = {}
    for row in rows:
        text = sheet.text(row, code)
        if not text:
            raise InputError(f"{sheet.place(row, code)}: the row has no code")
        if seen.setdefault(text, row) != row:
            raise InputError(f"{sheet.place(row)}: the code '{text}' is already used at {sheet.place(seen[text])}")
    roles = [_role(sheet, row, role, "row", ROW_ROLES) for row in rows]
    return Labels(seen, roles, None if name is None else [sheet.text(row, name) for row in rows])


def _column_labels(sheet: Sheet, columns: list[int], role: int, name: int | None) -> Labels:
    roles = [_role(sheet, role, column, "column", COLUMN_ROLES + CHARGE_ROLES) for column in columns]
    names = None if name is None else [sheet.text(name, column) for column in columns]
    with located("the header"):
        return Labels([sheet.header[column] for column in columns], roles, names)


def _lost_zeros(rows: Labels) -> list[str]:
    """A spreadsheet program that opens a CSV file turns the code 011 into 11, but leaves M_011 as it is."""
    sectors = rows.only("sector")
    products = (
        code.removeprefix(IMPORT_PREFIX) for code in rows.only("import").codes if code.startswith(IMPORT_PREFIX)
    )
    lost = [code for code in products if code.isdecimal() and code not in sectors and code.lstrip("0") in sectors]
    if not lost:
        return []
    return [
        f"Beware: the sectors {listing(code.lstrip('0') for code in lost)} seem to have lost their leading zeros in a "
        f"spreadsheet program, so {IMPORT_PREFIX}{lost[0]} no longer counts as the product of a sector. Restore the "
        "codes, and edit tables as .xlsx, where codes stay text."
    ]


def _flows(sheet: Sheet, rows: list[int], columns: list[int]) -> sparse.csr_array:
    data, indices, ends = [np.zeros(0)], [np.zeros(0, dtype=np.int32)], [0]
    for row, numbers in zip(rows, sheet.number_rows(rows, columns), strict=True):
        if numbers.percent.any():
            place = sheet.place(row, columns[numbers.percent.argmax()])
            raise InputError(f"{place}: a table holds amounts, but this cell is a percentage")
        filled = np.flatnonzero(np.abs(numbers.values) > 0)
        data.append(numbers.values[filled])
        indices.append(filled.astype(np.int32))
        ends.append(ends[-1] + len(filled))
        limits.require_within(ends[-1], limits.TABLE_FLOWS, "flows")
    parts = (np.concatenate(data), np.concatenate(indices), np.array(ends, dtype=np.int32))
    return sparse.csr_array(parts, shape=(len(rows), len(columns)))


def _facts(above: list[list[str]]) -> dict[str, Any]:
    """Title, unit, year and notes, from rows such as `year,2019` above the header. Other titles are passed over."""
    pairs = [(folded(row[0]), row[1]) for row in above if len(row) == 2]
    facts: dict[str, Any] = {key: text for key, text in pairs if key in ("title", "unit")}
    facts |= {key: int(text) for key, text in pairs if key == "year" and re.fullmatch(r"-?[0-9]{1,6}", text)}
    return facts | {"notes": tuple(text for key, text in pairs if key == "note")}


def _top(table: Table) -> list[list[str]]:
    """The rows above the flows."""
    columns = table.columns + as_columns(table.charges, table.rows)[0]
    year = "" if table.year is None else str(table.year)
    facts = [["title", table.title], ["unit", table.unit], ["year", year], *(["note", note] for note in table.notes)]
    return [
        *(fact for fact in facts if fact[1]),
        ["code", "role", "name", *columns.codes],
        ["role", "", "", *columns.roles],
        ["name", "", "", *columns.names],
    ]


def _body(table: Table) -> Iterator[tuple[tuple[str, str, str], Iterator[tuple[int, float]]]]:
    """Each row's labels, and the column and value of each of its flows."""
    flows = table.flows
    if table.charges:
        flows = sparse.hstack([flows, sparse.csr_array(as_columns(table.charges, table.rows)[1])], format="csr")
    for row, labels in enumerate(zip(table.rows.codes, table.rows.roles, table.rows.names, strict=True)):
        stored = slice(flows.indptr[row], flows.indptr[row + 1])
        yield labels, zip(flows.indices[stored].tolist(), flows.data[stored].tolist(), strict=True)


def write_csv(table: Table, path: Path) -> None:
    """UTF-8 with the byte-order mark that Excel needs, and numbers with as many digits as give them back exactly."""
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        top = _top(table)
        writer.writerows([map(guard, row) for row in top])
        for labels, flows in _body(table):
            cells = [""] * (len(top[-1]) - 3)
            for column, value in flows:
                cells[column] = as_text(value)
            writer.writerow([*map(guard, labels), *cells])


def write_workbook(table: Table, path: Path) -> None:
    """One worksheet, with the labels frozen in view and stored as text."""
    import xlsxwriter

    top = _top(table)
    width = len(top[-1])
    if width > _WORKSHEET_COLUMNS or width * (len(top) + len(table.rows)) > limits.WORKSHEET_CELLS:
        raise InputError(f"{len(table.rows):,} rows by {width:,} columns are too many for a worksheet; use .h5 or .csv")
    try:
        with xlsxwriter.Workbook(path, {"constant_memory": True, "use_zip64": table.flows.nnz > 10**7}) as book:
            sheet = book.add_worksheet("Table")
            text, bold = book.add_format({"num_format": "@"}), book.add_format({"num_format": "@", "bold": True})
            sheet.set_column(0, 1, 14)
            sheet.set_column(2, 2, 40)
            sheet.set_column(3, width - 1, 13)
            sheet.freeze_panes(len(top) - 2, 1)
            for row, cells in enumerate(top):
                for column, cell in enumerate(cells):
                    sheet.write_string(row, column, cell, bold if row == len(top) - 3 or not column else None)
            for row, (labels, flows) in enumerate(_body(table), len(top)):
                for column, label in enumerate(labels):
                    sheet.write_string(row, column, label, text if column else bold)
                for column, value in flows:
                    sheet.write_number(row, column + 3, ExactFloat(value))
    except xlsxwriter.exceptions.FileCreateError as error:
        raise error.args[0] from None
