"""The ESA questionnaires 1500 and 1600, and putting a supply and a use table together."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from io_tables.formats.layouts.supply import without_visitors
from io_tables.formats.matrices import Matrix, SupplyUse
from io_tables.formats.own_totals import OwnTotals, rounding_of
from io_tables.formats.units import unit_in_words
from io_tables.shared.errors import InputError
from io_tables.sheets import Grid
from io_tables.sheets.numbers import NumberReader
from io_tables.table.labels import TAX_ROLES, USE_ROLES, Labels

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
_TOTALS = ("B1G", "P1")
_ADJUSTMENTS = {
    "RNA1": ("RNA2", "product"),
    "RNA2": ("RNA2", "product"),
    "RN33": ("RN33", "product"),
    "RN34": ("RN34", "nonresidents"),
}
"""Cif/fob, which has two codes; residents' purchases abroad; non-residents' purchases at home."""


@dataclass(frozen=True)
class Published:
    """A supply or a use table, with what its file says about it."""

    matrix: Matrix
    area: str = ""
    unit: str = ""
    year: int | None = None


def together(supply: Published, use: Published, imports: Published | None = None) -> SupplyUse:
    """The tables, provided that they are of one country, year and unit."""
    for fact in ("area", "year", "unit"):
        one, other = getattr(supply, fact), getattr(use, fact)
        if one and other and one != other:
            raise InputError(f"the {fact} is {one} in the supply table, but {other} in the use table")
    totals = use.matrix.only(["total"], ["sector"])
    stated = dict(zip(totals.rows.codes, totals.values.sum(axis=1).tolist(), strict=True))
    taxes = supply.matrix.only(["product"], TAX_ROLES).values.sum()
    taxes = taxes or use.matrix.only(["purchase_tax"], USE_ROLES).values.sum()
    gdp = stated["B1G"] + taxes if stated.get("B1G") else None
    tables = SupplyUse(
        supply.matrix,
        use.matrix,
        imports.matrix if imports else None,
        listed={code: False for code in ("RNA2", "RN33") if use.area},
        title=" ".join(filter(None, [use.area, str(use.year or "")])),
        unit=supply.unit or use.unit,
        year=use.year,
        own=OwnTotals(stated.get("P1") or None, gdp, rounding_of(use.matrix.values)),
    )
    return without_visitors(tables)


def read_form(grids: Sequence[Grid], kind: str) -> Published | None:
    """The `supply` or the `use` table, if these are questionnaires."""
    forms = {found[1]: grid for grid in grids if (found := _form(grid))}
    if forms and kind not in _FORMS:
        raise InputError("of the ESA questionnaires, only 1500 and 1600 are read here")
    if forms and _FORMS[kind] not in forms:
        raise InputError(
            f"this is ESA questionnaire {next(iter(forms))}, but the {kind} table is {_FORMS[kind]}; "
            "name the supply table first, then the use table"
        )
    return _questionnaire(forms[_FORMS[kind]], kind) if forms else None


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
            rows[row] = _ADJUSTMENTS[grid.text(row, left)]
        elif grid.text(row, 0) in _INCOMES:
            rows[row] = (grid.text(row, 0), _INCOMES[grid.text(row, 0)])
        elif grid.text(row, 0) in _TOTALS:
            rows[row] = (grid.text(row, 0), "total")
    columns = _columns(grid, top, left, kind)
    reader = NumberReader(grid, grid.place, missing=("M",))
    matrix = Matrix(
        _labels(rows, [_name(grid, row, left + 1) for row in rows]),
        _labels(columns, [_name(grid, top + 3, column) for column in columns]),
        np.nan_to_num(reader.block(list(rows), list(columns)).values),
    )
    facts = {grid.text(row, column): grid.text(row, column + 1) for row in range(top) for column in (0, 2)}
    year = int(facts["TIME:"]) if facts.get("TIME:", "").isdecimal() else None
    power = facts.get("UNIT_MULT:", "")  # or a pointer to a column, such as "Col 5"
    area = facts.get("REF_AREA:", "")
    unit = unit_in_words(f"10^{power} {facts.get('UNIT:', '')}", area) if power.isdecimal() else ""
    return Published(matrix, area, unit, year)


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
