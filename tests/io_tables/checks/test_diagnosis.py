from dataclasses import replace

import numpy as np
import pytest

import io_tables as io
from tests.conftest import ROOT
from tests.io_tables.tables import SMALL, changed, from_flows, turned, with_column, with_row, with_sum_as_sector

FRAME = SMALL.to_frame()
WITH_TOTALS = with_row(SMALL, "OUT", "total", FRAME.sum())
WITH_TOTALS = with_column(WITH_TOTALS, "USE", "total", WITH_TOTALS.to_frame().sum(axis=1))


def found(table, kind):
    return [finding.codes for finding in io.diagnose(table).findings if finding.kind == kind]


def test_a_sound_table_has_no_findings():
    assert io.diagnose(SMALL).findings == ()
    assert [finding.kind for finding in io.diagnose(WITH_TOTALS).findings] == ["totals_agree"]


def test_every_gap_is_named_largest_first():
    table = changed(SMALL, ("WAGES", "FISH", 20), ("BUILD", "GOV", 70), ("WAGES", "FARM", 1))
    assert found(table, "imbalance") == [("BUILD", "FISH")]
    assert found(table, "rounding") == [("FARM",)]
    assert not io.diagnose(table).usable


@pytest.mark.parametrize(("cell", "place"), [(("OUT", "METAL", 9), "METAL"), (("SERV", "USE", 9000), "SERV")])
def test_a_misprinted_total_is_a_warning(cell, place):
    table = changed(WITH_TOTALS, cell)
    assert found(table, "total") == [(place,)]
    assert io.diagnose(table).usable


def test_a_total_that_sums_nothing_is_not_passed():
    assert found(with_row(SMALL, "ODD", "total", 9000 + np.arange(18)), "total_unmatched") == [("ODD",)]


def test_booked_rounding_is_not_blamed_on_the_totals_but_a_misprint_still_is():
    table = replace(WITH_TOTALS, flows=WITH_TOTALS.flows * 100.001)
    booked = io.book_gaps(changed(table, ("WAGES", "FISH", 7), ("OUT", "FISH", 7), ("WAGES", "USE", 7)))
    assert found(booked, "total") == []
    assert found(changed(booked, ("SERV", "USE", 9)), "total") == [("SERV",)]


@pytest.mark.parametrize("parts", [["FARM", "FISH"], ["METAL", "CLOTH", "BUILD"], list(SMALL.sectors)])
def test_a_subtotal_taken_for_a_sector(parts):
    assert found(with_sum_as_sector(SMALL, "SUB", parts), "subtotal") == [("SUB",)]


def test_nested_subtotals():
    table = with_sum_as_sector(with_sum_as_sector(SMALL, "ALL", list(SMALL.sectors)), "SUB", ["FARM", "FISH"])
    assert sorted(found(table, "subtotal")) == [("ALL",), ("SUB",)]


def test_subtotals_among_incomes_and_final_uses():
    table = with_row(SMALL, "TAXED", "other", FRAME.loc[["VAT", "PROFIT"]].sum())
    assert found(table, "subtotal") == [("TAXED",)]
    table = with_column(SMALL, "X", "exports", FRAME[["X_FISH", "X_METAL"]].sum(axis=1))
    assert found(table, "subtotal") == [("X",)]


def test_transposed_flows():
    assert found(turned(SMALL), "transposed") == [()]
    assert found(changed(SMALL, ("FARM", "FISH", 80)), "transposed") == []


def test_a_wholly_transposed_table_is_told_by_its_names():
    table = from_flows([[1, 2], [3, 4]], [10, 20])
    rows = io.Labels(table.rows.codes, table.rows.roles, ["", "", "Exports"])
    columns = io.Labels(table.columns.codes, table.columns.roles, ["", "", "Value added"])
    assert found(io.Table(rows, columns, table.flows.T), "transposed") == [("P", "X")]


def test_empty_sectors_signs_and_productivity():
    assert found(from_flows([[1, 0], [0, 0]], [10, 0]), "empty") == [("S1",)]
    assert found(changed(SMALL, ("WAGES", "FISH", -40), ("PROFIT", "FISH", 40)), "sign") == [("WAGES",)]
    assert ("S1",) in found(from_flows([[0, 150], [10, 0]], [200, 100]), "sign")
    assert found(from_flows([[1, 1], [1, 120]], [100, 100]), "unproductive") == [("S1",)]


def test_check_passes_and_fails_by_its_exit_code(command, small):
    assert command("modis", "check", small / "table.csv").code == 0
    io.write_table(turned(SMALL), small / "turned.h5")
    run = command("modis", "check", small / "turned.h5")
    assert run.code == 1
    assert "look transposed" in run.out
    assert "turned.h5" in run.err


def test_every_reader_recognises_a_sheet_turned_with_its_roles(command, small):
    rows = [line.split(",") for line in (small / "table.csv").read_text().splitlines()]
    (small / "turned.csv").write_text("\n".join(map(",".join, zip(*rows, strict=True))))
    run = command("modis", "check", small / "turned.csv")
    assert run.code == 1
    assert "transposed" in run.err
    assert "transposed" in command("modis", "import", small / "turned.csv", "--out", small / "t.h5").err
    with pytest.raises(io.InputError, match=r"'consumption' is no role for a row\. The table may be transposed"):
        io.read_table(small / "turned.csv")


def test_the_german_misprint(command, published):
    layout = ROOT / "docs" / "examples" / "germany.toml"
    run = command("modis", "check", published / "germany" / "Beutel_15_4.csv", "--layout", layout)
    assert (run.code, run.out.count("warning:")) == (0, 1)
    assert "manufacturing_group: published 1,079,400, cells sum to 1,079,446, difference -46" in run.out


def test_the_eight_belgian_columns(published):
    import pandas as pd

    path = published / "oecd" / "BEL2020ttl.csv"
    raw = pd.read_csv(path, index_col=0).iloc[:, :50]
    short = raw.loc["OUTPUT"] - raw.drop(["TTL_INT_FNL", "OUTPUT"]).sum()
    expected = set(short.index[short.abs() > 5])
    assert len(expected) == 8
    assert [set(codes) for codes in found(io.import_table(path), "imbalance")] == [expected]


@pytest.mark.parametrize("pattern", ["norway/iot_1?50_2019.xlsx", "uk/nasu*"])
def test_sound_published_tables_raise_no_alarm_even_when_booked_and_split(published, pattern):
    table = io.import_table(*published.glob(pattern))
    for version in (table, io.split(io.book_gaps(table), "consumption", "inventory")):
        assert {finding.severity for finding in io.diagnose(version).findings} == {"note"}
