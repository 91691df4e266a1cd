"""One slip at a time in a sound sheet: each leaves the results as they were, or is reported."""

import csv
import random
from collections import Counter

import numpy as np
import pytest

import modis
import prim
from io_tables import InputError
from tests.modis.samples import CASES

pytestmark = pytest.mark.filterwarnings("ignore::io_tables.ResultWarning")

PRIM_SHEET = """variable,item,year,unit,Reference,High,Farm
W,,1968-1970,pct,6,9,
W2,,1969,pct,7,11,
Z,,1968-,pct,3,,
P1,,1968,index,103,,112
P4+P6,,1969-,pct,2,,
m2,,1969,add,,,0.01
T4,,1969-,plus,,,-60
W3,,1970,plus_pct,,2,
"""
RATES = ("profit_share", "average_rate", "marginal_rate", "vat_rate", "vat_exempt", "tariff", "corporate_tax", "m2")
AMOUNTS = ("output", "demand", "transfers", "levy", "T4")
VARIABLE, ITEM, YEAR, UNIT = range(4)


def cell_slip(units, typed, variables=None):
    def slip(rows, row, column):
        if (
            rows[row][UNIT] not in units
            or not float(rows[row][column])
            or rows[row][VARIABLE] not in (variables or rows[row])
        ):
            return None
        rows[row][column] = typed(float(rows[row][column]))
        return rows

    return slip


def unit_slip(meant, typed, variables):
    def slip(rows, row, _):
        if rows[row][UNIT] == meant and rows[row][VARIABLE] in variables:
            rows[row][UNIT] = typed
            return rows
        return None

    return slip


def general_row_last(rows, row, _):
    general = [rows[row][VARIABLE], "*"] if rows[row][ITEM] else [rows[row][VARIABLE][0], ""]
    earlier = [at for at in range(1, row) if rows[at][:2] == general != rows[row][:2]]
    return [own for at, own in enumerate(rows) if at not in earlier] + [rows[at] for at in earlier] if earlier else None


def repeated_with_another_value(rows, row, column):
    if "plus" in rows[row][UNIT]:
        return None
    return [*rows, [*rows[row][:column], float(rows[row][column]) * 1.01 + 0.001, *rows[row][column + 1 :]]]


def mistyped_year(rows, row, _):
    if rows[row][UNIT] not in ("pct", "add") or "-" in rows[row][YEAR]:
        return None
    rows[row][YEAR] = int(rows[row][YEAR]) + 10
    return rows


INDICES = ("wage", "productivity", "price", "import_price", "world_price", "exchange_rate", "W", "W2", "Z")
SLIPS = {
    "an index under pct": cell_slip(("pct",), lambda cell: 100 + cell if -15 < cell < 30 else cell),
    "a fraction under pct": cell_slip(("pct", "plus_pct"), lambda cell: cell / 100 if abs(cell) < 10 else cell),
    "per cent under index": cell_slip(("index",), lambda cell: cell - 100),
    "base 1 under index": cell_slip(("index",), lambda cell: cell / 100),
    "points for a fraction": cell_slip(("level", "add"), lambda cell: cell * 100, (*RATES, "interest_rate")),
    "thousands for millions": cell_slip(("level", "add", "plus"), lambda cell: cell * 1000, AMOUNTS),
    "millions for thousands": cell_slip(("level",), lambda cell: cell / 1000, AMOUNTS),
    "a level's sign": cell_slip(("level",), lambda cell: -cell),
    "a dash for a level": cell_slip(("level", "index"), lambda _: "-"),
    "a decimal comma": cell_slip(("pct", "level", "add"), lambda cell: str(cell).replace(".", ",")),
    "index for pct": unit_slip("pct", "index", INDICES),
    "add for pct": unit_slip("pct", "add", INDICES),
    "pct for index": unit_slip("index", "pct", ("price", "P1")),
    "plus for plus_pct": unit_slip("plus_pct", "plus", ("wage", "W3")),
    "the general row last": general_row_last,
    "a row twice": lambda rows, row, _: [*rows[: row + 1], *rows[row:]],
    "a row again with another value": repeated_with_another_value,
    "a mistyped year": mistyped_year,
    "a row above the header": lambda rows, row, _: [rows[row], *rows[:row], *rows[row + 1 :]],
    "a row in one cell": lambda rows, row, _: [*rows[:row], *rows[row + 1 :], [], [";".join(rows[row])]],
    "a column of pages": lambda rows, row, _: [
        [*own, "12" if at == row else ""] if at else [*own, "Page"] for at, own in enumerate(rows)
    ],
    "a column of sources": lambda rows, row, _: [[*own, "Bank" if at else "Source"] for at, own in enumerate(rows)],
}


@pytest.mark.parametrize("case", ["small", "linked", "prim"])
def test_each_slip_changes_nothing_or_is_reported(tmp_path, case):
    package = prim if case == "prim" else modis
    model = prim.View() if case == "prim" else modis.load_model(CASES / case / "model.toml")
    text = PRIM_SHEET if case == "prim" else (CASES / case / "alternatives.csv").read_text()

    def outcome(rows):
        """What was reported, or else the results."""
        with (tmp_path / "a.csv").open("w", newline="") as file:
            csv.writer(file).writerows(rows)
        try:
            sheet = package.read_alternatives(tmp_path / "a.csv", model)
            results = None if sheet.warnings else model.run(sheet)
        except InputError:
            return None
        if results is None or results.warnings:
            return None
        return results.to_frame().sort_values(["alternative", "year"], kind="stable")["value"].to_numpy()

    def sheet():
        return list(csv.reader(text.splitlines()))

    sound, chance, tried, silent = outcome(sheet()), random.Random(1), Counter(), []
    assert sound is not None
    cells = [(row, at) for row, own in enumerate(sheet()) for at, cell in enumerate(own) if row and at > UNIT and cell]
    for name, slip in SLIPS.items():
        for row, column in chance.sample(cells, len(cells)):
            if tried[name] < 4 and (rows := slip(sheet(), row, column)):
                tried[name] += 1
                found = outcome(rows)
                if found is not None and not (found.shape == sound.shape and np.allclose(found, sound, rtol=1e-9)):
                    silent.append((name, sheet()[row], column))
    assert silent == []
    assert len(tried) >= len(SLIPS) - 5
