"""The built-in tables against Aukrust's table 1, the dimensions of MODIS II and the 1959 figures of the slack paper."""

import re
from collections import Counter

import numpy as np
import pandas as pd
import pytest

from io_tables.builtin import aukrust_1967, fit, prim_groups, reconstruction, tables
from io_tables.builtin.draft import draft_columns
from io_tables.checks.gaps import book_gaps
from io_tables.formats.files import read_table, write_table
from io_tables.table.labels import FINAL_ROLES, TAX_ROLES

TABLE_1 = pd.DataFrame(
    [
        [0, 1183, 43, 0, 0, 70, 2040, 193, 364],
        [1299, 0, 1138, 91, 368, 1538, 23420, 23377, 2862],
        [26, 2043, 0, 28, 66, 248, 3198, 3159, 2720],
        [67, 403, 4, 0, 7, 592, 98, 18, 64],
        [0, 445, 0, 2, 0, 0, 121, 50, 10309],
        [207, 2303, 568, 7, 35, 0, 682, 456, 6695],
        [189, 3424, 3362, 74, 3052, 2821, 4321, 8661, 97],
        [0, 0, 0, 0, 0, 0, 155, -2185, 2030],
        [292, 21449, 3980, 100, 2582, 2758, 0, 0, 0],
        [1937, 9398, 1258, 590, 919, 1964, 0, 0, 0],
        [9, 7861, 678, 0, 14, 82, 0, 0, 0],
        [-1018, -1223, -87, -33, -85, -158, 0, 0, 0],
        [885, 6807, 544, 394, 3969, 1038, 0, 0, 0],
    ],
    index=[*"123456", "IMPORTS", "DUMMY", "WAGES", "PROFIT", "TAXES", "SUBSIDIES", "DEPRECIATION"],
    columns=[*"123456", "CONSUMPTION", "PUBLIC_AND_CAPITAL", "EXPORTS"],
    dtype=float,
)
PRINTED_OUTPUT = [3893, 54093, 11488, 1253, 10927, 10953]


@pytest.fixture(scope="module")
def table():
    return reconstruction()


@pytest.fixture(scope="module")
def flows(table):
    return table.to_frame().drop("EMPLOYMENT")


def codes(labels, *roles):
    return list(labels.only(*roles).codes)


def as_aukrust(table):
    """Add the cells up one by one, by the rules in docs/model/reconstruction.md."""
    industry = {code: group.replace("0", "2") for code, group in prim_groups().items()}
    by_role = {"import": "IMPORTS", "other": "DUMMY", **dict.fromkeys(TAX_ROLES, "TAXES")}
    sums = dict.fromkeys(((row, column) for row in TABLE_1.index for column in TABLE_1.columns), 0.0)
    cells = table.flows.tocoo()
    for row, column, value in zip(cells.row, cells.col, cells.data, strict=True):
        code, role, use = table.rows.codes[row], table.rows.roles[row], table.columns.roles[column]
        source = code if code == "SUBSIDIES" else industry.get(code) or by_role.get(role, role.upper())
        user = industry.get(table.columns.codes[column], use.upper())
        user = user if user in TABLE_1.columns else "PUBLIC_AND_CAPITAL"
        if role in TAX_ROLES and use != "sector":
            sums[source, "2"] += value
            sums["2", user] += value
        elif role != "extra" and source != user:
            sums[source, user] += value
    return np.reshape(list(sums.values()), TABLE_1.shape)


def test_aukrusts_table_is_table_1_and_has_its_printed_totals():
    frame = aukrust_1967().to_frame()
    pd.testing.assert_frame_equal(frame, TABLE_1)
    assert frame.sum().tolist() == [*PRINTED_OUTPUT, 34035, 33729, 25141]
    assert frame.sum(axis=1).tolist() == [*PRINTED_OUTPUT, 26001, 0, 31161, 16066, 8644, -2604, 13637]
    assert frame.loc["WAGES":, :"6"].sum().tolist() == [2105, 44292, 6373, 1051, 7399, 5684]


def test_the_reconstruction_adds_up_to_table_1(table):
    np.testing.assert_allclose(as_aukrust(table), TABLE_1, rtol=0, atol=1e-9)


def test_every_sector_balances_in_whole_thousands_of_kroner(table, flows):
    thousands = (flows * 1000).round().astype("int64")
    assert (thousands / 1000).equals(flows)
    sectors = list(table.sectors)
    assert thousands.loc[sectors].sum(axis=1).equals(thousands[sectors].sum())


def test_csv_gives_back_the_same_table_with_nothing_to_book(table, tmp_path):
    write_table(table, tmp_path / "table.csv")
    again = book_gaps(read_table(tmp_path / "table.csv"))
    assert again.notes == table.notes
    assert again.checksum == table.checksum
    assert "reconstruction" in again.title
    assert "reconstruction" in again.notes[0]
    assert (again.year, again.unit) == (1967, "million kroner")


def test_the_table_is_the_same_on_every_machine(table):
    """A guard, not a check of the figures: it changes only when the data files or the method are meant to."""
    assert table.checksum == "e76c441980a4ddabb4bcb22e94b8ab8bd69ce63dfad38f1bfb816bea4f3c9e7f"


def test_the_dimensions_are_those_of_modis_2(table):
    rows, columns = Counter(table.rows.roles), Counter(table.columns.roles)
    assert (rows["sector"], rows["import"]) == (165, 30)
    assert sum(rows[role] for role in ("wages", "profit", "depreciation", *TAX_ROLES)) == 9
    assert all(rows[role] for role in TAX_ROLES)
    assert [columns[role] for role in FINAL_ROLES] == [30 + 7, 18, 103, 70, 182]
    assert (abs(table.flows).sum(axis=0) > 0).all()
    assert (abs(table.flows).sum(axis=1) > 0).all()


def test_every_sector_has_a_prim_industry(table):
    groups = prim_groups()
    assert tuple(groups) == table.sectors
    assert set(groups.values()) == set("0123456")
    from_the_paper = {"DAIRY": "1", "COASTAL": "2", "GAS": "3", "COAL": "3", "CANNING": "6", "AIRLINES": "6"}
    assert from_the_paper.items() <= groups.items()


def test_no_code_turns_into_a_number_a_date_or_a_truth_value_in_a_spreadsheet(table):
    for code in table.rows.codes + table.columns.codes:
        assert re.fullmatch("[A-Z][A-Z_]+", code)
        assert code not in ("TRUE", "FALSE", "NA", "NULL", "NAN", "INF")


def test_the_fit_converges_so_that_rounding_hides_nothing(table):
    draft = sorted(draft_columns(), key=lambda column: table.columns.position(column.code))
    cells = tables._cells(draft, table.rows)
    guesses = np.array([cell for column in draft for cell in column.cells.values()])
    values = fit.scaled(cells, guesses)
    assert np.abs(fit.rounded(cells, values) - values).max() < 0.05
    assert 0.5 < (values / guesses).min() < (values / guesses).max() < 2


def test_only_subsidies_stocks_dummies_and_two_losses_are_negative(table, flows):
    negative = flows.drop(index=["SUBSIDIES", "DUMMY"], columns=codes(table.columns, "inventory")).stack()
    assert set(negative[negative < 0].index) == {("PROFIT", "RAILWAY"), ("PROFIT", "COAL")}
    assert (flows.loc["SUBSIDIES"] <= 0).all()


def test_tax_rates_are_the_papers(table, flows):
    """Appendix III D of PRIM I: m2 = 0.079 and m3 = 0.037."""
    on_value = flows.loc[["SALES_TAX", "PURCHASE_TAX"]].sum()
    in_3 = on_value[[code for code, group in prim_groups().items() if group == "3"]].sum()
    assert round(in_3 / 11488, 3) == 0.037
    assert round((on_value.sum() - in_3) / 54093, 3) == 0.079
    assert flows.loc["SALES_TAX", "C_MEAT"] / flows["C_MEAT"].sum() == pytest.approx(0.12, abs=1e-5)


@pytest.mark.parametrize(
    ("sectors", "size", "wage_share"),
    [  # Sevaldson (1974): output per 100 of final deliveries (table 13), direct wages per 100 of output (table 6)
        ("FORESTRY", 1.83, 35.1),
        ("POWER", 2.26, 16.6),
        ("RAILWAY", 1.04, 77.0),
        ("POST TELECOM", 1.10, 70.5),
        ("DAIRY", 2.32, 8.0),
        ("BAKERY", 0.81, 22.3),
        ("RUBBER", 0.37, 26.0),
        ("FOUNDRY", 0.34, 38.7),
        ("DOMESTIC", 0.45, 101.1),
    ],
)
def test_sizes_and_wage_shares_are_near_those_of_1959(table, flows, sectors, size, wage_share):
    columns = flows[sectors.split()]
    output = columns.sum().sum()
    final = flows.loc[[*table.sectors, *codes(table.rows, *TAX_ROLES)], codes(table.columns, *FINAL_ROLES)].sum().sum()
    assert 0.6 < 100 * output / final / size < 1 / 0.6
    assert 0.6 < 100 * columns.loc[["WAGES", "CONTRIBUTIONS"]].sum().sum() / output / wage_share < 1 / 0.6


def test_employment_stands_wherever_wages_are_paid(table):
    frame = table.to_frame()
    assert (frame.loc["EMPLOYMENT"] > 0)[frame.loc["WAGES"] > 0].all()
    assert not frame.loc["EMPLOYMENT", codes(table.columns, *FINAL_ROLES)].any()
