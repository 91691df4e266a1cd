"""The built-in layouts on the offices' own files. Expected figures are the publishers'."""

import csv

import numpy as np
import pytest

from io_tables import InputError, import_table
from io_tables.checks.gaps import measure_gaps
from io_tables.sheets import read_grids
from io_tables.table.labels import ACCOUNT_ROLES, FINAL_ROLES, USE_ROLES
from tests.conftest import ROOT

GERMANY = ROOT / "docs" / "examples" / "germany.toml"


def gdp(table):
    return table.block(ACCOUNT_ROLES, FINAL_ROLES).sum() - table.block("import", USE_ROLES).sum()


def norway(published, year=2019):
    return [published / "norway" / f"iot_{form}_{year}.xlsx" for form in (1850, 1950)]


def test_norway_in_either_order_or_without_the_import_table(published):
    table = import_table(*norway(published), layout="esa")
    assert gdp(table) == pytest.approx(3_563_484, abs=0.5)
    assert (len(table.sectors), table.year, table.unit) == (65, 2019, "million NOK")
    assert table.to_frame().loc[["R01", "M_R01"], "P3_S14"].tolist() == [9504.642, 9793.108]
    assert "AK73 (#VALUE!)" in table.notes[0]
    assert import_table(*norway(published)[::-1]).checksum == table.checksum
    alone = import_table(norway(published)[0])
    assert (alone.rows.only("import").codes, gdp(alone)) == (("RNAM",), pytest.approx(3_563_484, abs=0.5))


@pytest.mark.parametrize("year", [2012, 2017, 2018])
def test_norway_in_other_years(published, year):
    table = import_table(*norway(published, year))
    np.testing.assert_allclose(table.output, table.to_frame().loc["P1"].iloc[:65], atol=0.01)
    assert (table.year, measure_gaps(table).large.size) == (year, 0)


def test_blocks_are_found_where_they_have_moved(published, tmp_path):
    grid = read_grids(norway(published)[0])[0]
    rows = [grid.texts(row) for row in range(len(grid))]
    rows = [*rows[:22], [], [], *rows[22:28], *rows[28:93][::-1], *rows[93:]]
    with (tmp_path / "moved.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, delimiter=";").writerows(["", *row] for row in rows)
    frame = import_table(norway(published)[0]).to_frame()
    assert import_table(tmp_path / "moved.csv").to_frame().loc[frame.index, frame.columns].equals(frame)


def test_files_that_do_not_belong_together(published):
    (domestic, imports), earlier = norway(published), norway(published, 2018)
    for files, year, message in (
        ([domestic, earlier[1]], None, "the year is 2019 in one, 2018 in another"),
        ([domestic, earlier[0]], None, "could each hold the domestic flows"),
        ([imports], None, "imported flows only"),
        ([domestic, published / "norway" / "iot_1500_2019.xlsx"], None, r"1500_2019\.xlsx: does not fit the layout"),
        ([domestic], 2018, "is for 2019, not for 2018"),
    ):
        with pytest.raises(InputError, match=message):
            import_table(*files, year=year)


def test_korea(published):
    table = import_table(published / "korea" / "korea_2019_165.xlsx")
    assert (len(table.sectors), table.sectors[0], table.year) == (165, "011", 2019)
    assert table.block(("wages", "profit", "depreciation", "value_tax"), "sector").sum() == gdp(table) == 1_900_740_904
    assert table.block("import", USE_ROLES).sum() == 731_578_490


def test_united_kingdom(published):
    table = import_table(published / "uk" / "nasu1719in.xlsx")
    assert (len(table.sectors), table.year) == (105, 2019)
    assert gdp(table) == pytest.approx(2_000_157 + 238_191)
    assert table.block(ACCOUNT_ROLES, "consumption").sum() == pytest.approx(1_387_664)


def test_belgium_keeps_its_eight_gaps_and_gains_none(published):
    table = import_table(published / "oecd" / "BEL2020ttl.csv")
    unbalanced = {table.sectors[sector] for sector in measure_gaps(table).large}
    assert unbalanced == {"D68", "D69T75", "D77T82", "D84", "D85", "D86T88", "D90T93", "D94T96"}
    assert table.block("import", USE_ROLES).sum() == pytest.approx(264_224.4, rel=1e-5)
    empty = [table.rows.position(code) for code in ("D05", "D06", "D07")]
    assert table.flows[empty].nnz == 0


def test_germany_keeps_its_misprint(published):
    table = import_table(published / "germany" / "Beutel_15_4.csv", layout=GERMANY)
    assert (table.output[1], table.to_frame().loc["manufacturing_group", "output_bp"]) == (1_079_446, 1_079_400)
    assert gdp(table) == 1_624_160 + 177_140
