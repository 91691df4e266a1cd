"""Results from independent solvers."""

import csv

import pytest

import io_tables
import modis
from tests.modis.economies import assert_same


def read_long(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return {tuple(row.values())[:4]: float(row["value"]) for row in csv.DictReader(file)}


def test_small_case_through_the_command(command, small):
    finished = command("modis", "run", small / "model.toml", small / "alternatives.csv", "--out", small / "out.csv")
    assert (finished.code, finished.err) == (0, "")
    expected = read_long(small / "expected.csv")
    assert len(expected) == 656
    assert_same(read_long(small / "out.csv"), expected)


NORWAY = ("norway/iot_1850_2019.xlsx", "norway/iot_1950_2019.xlsx")
KOREA = ("korea/korea_2019_165.xlsx",)


@pytest.mark.parametrize(
    ("files", "by_wages", "by_imports", "gdp"),
    [(NORWAY, 3.4591, 4.5603, 3_563_484), (KOREA, 4.0619, 3.2784, 1_900_740_904)],
)
def test_consumer_prices_on_published_tables(published, files, by_wages, by_imports, gdp):
    table = io_tables.book_gaps(io_tables.import_table(*(published / file for file in files)))
    changes = [
        modis.Change("wage", "*", 2020, "pct", [0, 10, 0]),
        modis.Change("import_price", "*", 2020, "pct", [0, 0, 10]),
    ]
    for variant in (table, io_tables.split(table, "consumption", "exports")):
        model = modis.Model(variant)
        results = model.run(modis.make_alternatives(changes, model))
        totals = results["total"]
        assert list(100 * (totals["cpi"] - 1)) == pytest.approx([0, by_wages, by_imports], abs=0.00005)
        assert totals["gdp"].iloc[0] == pytest.approx(gdp, abs=1)
        assert not results.warnings
