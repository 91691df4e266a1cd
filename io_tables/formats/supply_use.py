"""Supply and use tables in files: two plain sheets, or the ESA questionnaires 1500 and 1600."""

import re
from dataclasses import dataclass, replace

import numpy as np

from io_tables.formats.matrices import Matrix
from io_tables.formats.units import unit_in_words
from io_tables.shared.atomic import PathName
from io_tables.shared.errors import InputError, located
from io_tables.sheets import Grid, read_grids
from io_tables.sheets.numbers import NumberReader
from io_tables.sheets.sheet import find_sheet
from io_tables.table.labels import Labels
from io_tables.table.rounding import figure

_HEADER = ("code", "role")
_ONS_SUPPLY = re.compile(r"table 1\W+supply \d{4}", re.IGNORECASE)
_FORMS = {"supply": "1500", "use": "1600"}
_COLUMNS = {
    "supply": {
        ("P7", "S2"): ("P7", "import"),
        ("OTTM", "S"): ("OTTM", "margin"),
        ("O21X31", "S"): ("RNTS", "purchase_tax"),
    },
    "use": {
        ("P3", "S14"): ("P3_S14", "consumption"),
        ("P3", "S15"): ("P3_S15", "government"),
        ("P3", "S13"): ("P3_S13", "government"),
        ("P51", "S1"): ("P51", "investment"),
        ("P51G", "S1"): ("P51", "investment"),
        ("P5N", "S1"): ("P5N", "inventory"),
        ("P5M", "S1"): ("P5N", "inventory"),
        ("P6", "S2"): ("P6", "exports"),
    },
}
"""The columns other than industries, by transaction and reporting sector."""
_INCOMES = {"D1": "wages", "D29X39": "quantity_tax", "K1": "depreciation", "B2A3N": "profit"}
_ADJUSTMENTS = {"RNA1": "RNA2", "RNA2": "RNA2", "RN33": "RN33", "RN34": "RN34"}
"""Cif/fob, which has two codes; residents' purchases abroad; non-residents' purchases at home."""


@dataclass(frozen=True)
class Published:
    """A supply or a use table, with what its file says about it."""

    matrix: Matrix
    area: str = ""
    unit: str = ""
    year: int | None = None
    notes: tuple[str, ...] = ()


def read_supply_or_use(path: PathName, kind: str) -> Published:
    """Read the `supply` or the `use` table."""
    grids = read_grids(path, header=_HEADER)
    with located(path):
        forms = {found[1]: grid for grid in grids if (found := _form(grid))}
        if _FORMS[kind] in forms:
            return _questionnaire(forms[_FORMS[kind]], kind)
        if forms:
            raise InputError(
                f"this is ESA questionnaire {next(iter(forms))}, but the {kind} table is {_FORMS[kind]}; "
                "name the supply table first, then the use table"
            )
        if any(_ONS_SUPPLY.match(grid.name) for grid in grids):
            raise InputError(
                "the ONS supply and use workbook gives each product's total output, but not which industries make it, "
                "so no symmetric table can be derived from it. Give the ONS analytical tables to `modis import`; this "
                "workbook serves `modis bridge`"
            )
        named = [grid for grid in grids if grid.name.strip().casefold() == kind]
        return Published(Matrix.from_sheet(find_sheet(path, named or grids, _HEADER)))


def _form(grid: Grid) -> re.Match[str] | None:
    return re.match(r"ESA Questionnaire (\d{4})", grid.text(0, 0), re.IGNORECASE) if len(grid) else None


def _questionnaire(grid: Grid, kind: str) -> Published:
    top, left = _corner(grid)
    bottom = next((row for row in range(top + 5, len(grid)) if grid.text(row, left) == "R"), None)
    if bottom is None:
        raise InputError("the products' total, row R, is missing")
    rows = {row: (grid.text(row, left), "product") for row in range(top + 5, bottom)}
    for row in range(bottom + 1, len(grid)):
        if grid.text(row, left) in _ADJUSTMENTS:
            rows[row] = (_ADJUSTMENTS[grid.text(row, left)], "product")
        elif grid.text(row, 0) in _INCOMES:
            rows[row] = (grid.text(row, 0), _INCOMES[grid.text(row, 0)])
    columns = _columns(grid, top, left, kind)
    reader = NumberReader(grid, grid.place, missing=("M",))
    matrix = Matrix(
        _labels(rows, [_name(grid, row, left + 1) for row in rows]),
        _labels(columns, [_name(grid, top + 3, column) for column in columns]),
        np.nan_to_num(reader.block(list(rows), list(columns)).values),
    )
    matrix, notes = _without_visitors(matrix)
    facts = {grid.text(row, column): grid.text(row, column + 1) for row in range(top) for column in (0, 2)}
    year = int(facts["TIME:"]) if facts.get("TIME:", "").isdecimal() else None
    power = facts.get("UNIT_MULT:", "")  # or a pointer to a column, such as "Col 5"
    area = facts.get("REF_AREA:", "")
    unit = unit_in_words(f"10^{power} {facts.get('UNIT:', '')}", area) if power.isdecimal() else ""
    return Published(matrix, area, unit, year, notes)


def _labels(found: dict[int, tuple[str, str]], names: list[str]) -> Labels:
    return Labels([code for code, _ in found.values()], [role for _, role in found.values()], names)


def _name(grid: Grid, row: int, column: int) -> str:
    return " ".join(re.sub(r"\(\d\)", "", grid.text(row, column)).split())


def _corner(grid: Grid) -> tuple[int, int]:
    """The row of the columns' transactions, and the column of the products' codes."""
    for row in range(1, len(grid) - 5):
        if "Reporting Sector" in grid.texts(row):
            return row - 1, grid.texts(row).index("Reporting Sector")
    raise InputError("the questionnaire has no row 'Reporting Sector' above its figures")


def _columns(grid: Grid, top: int, left: int, kind: str) -> dict[int, tuple[str, str]]:
    """Industries take the codes that the symmetric tables give them: V01 is R01, and VO is R84."""
    columns = {}
    for column in range(left + 2, grid.width(top)):
        key, industry = (grid.text(top, column), grid.text(top + 1, column)), grid.text(top + 4, column)
        if key in _COLUMNS[kind]:
            columns[column] = _COLUMNS[kind][key]
        elif key[0] in ("P1", "P2") and industry.startswith("V") and industry not in ("V", "VZ"):
            columns[column] = ("R84" if industry == "VO" else "R" + industry[1:], "sector")
    if not columns:
        raise InputError(f"{grid.place(top)}: found no columns of industries")
    return columns


def _without_visitors(use: Matrix) -> tuple[Matrix, tuple[str, ...]]:
    """Move non-residents' purchases, which are given as one sum, from each of the households' products to exports."""
    if not ("RN34" in use.rows and "P3_S14" in use.columns and "P6" in use.columns):
        return use, ()
    row, households, exports = use.rows.position("RN34"), use.columns.position("P3_S14"), use.columns.position("P6")
    values, amount = use.values.copy(), -use.values[row, households]
    bought = np.where([code in _ADJUSTMENTS for code in use.rows.codes], 0.0, values[:, households])
    if not amount or not bought.sum():
        return use, ()
    moved = amount * bought / bought.sum()
    moved[row] = -amount
    values[:, households] -= moved
    values[:, exports] += moved
    note = f"Non-residents' purchases, {figure(amount)}, were moved from households to exports, pro rata by product."
    return replace(use, values=values), (note,)
