import numpy as np
import pandas as pd
import pytest

import io_tables as io
import modis
from io_tables.table.labels import ACCOUNT_ROLES
from tests.io_tables.tables import SMALL, changed, from_flows, with_column, with_row


def by_variable(table, **options):
    frame = modis.multipliers(table, **options)
    return {name: part.set_index("item")["value"] for name, part in frame.groupby("variable")}


def sheet(book, name):
    """A worksheet with its rows under the codes of its first column."""
    frame = pd.read_excel(book, name, header=None, dtype=object)
    return frame.set_index(frame[0].astype(str).str.split().str.join(" "))


def assert_matches(ours, published):
    np.testing.assert_allclose(np.asarray(ours), np.asarray(published, dtype=float), rtol=1e-9, atol=0)


@pytest.mark.parametrize("income", [None, 2500])
def test_type_2_is_the_inverse_with_households_as_a_sector(income):
    frame, sectors = SMALL.to_frame(), list(SMALL.sectors)
    spending = frame[["FOOD", "WEAR", "HOME", "CARE"]].sum(axis=1)
    closed = np.zeros((9, 9))
    closed[:, :8] = frame.loc[[*sectors, "WAGES"], sectors] / SMALL.output
    closed[:8, 8] = spending[sectors] / (income or max(spending.sum(), frame.loc["WAGES"].sum()))
    expected = np.linalg.inv(np.eye(9) - closed)[:8, :8].sum(axis=0)
    assert_matches(by_variable(SMALL, household_income=income)["output_multiplier_type2"], expected)


def test_contents_sum_to_one_and_give_back_each_rows_total():
    table = with_row(SMALL, "CO2", "extra", np.arange(18))
    found, frame = by_variable(table), table.to_frame()
    assert_matches(sum(found[f"content:{code}"] for code in table.rows.only(*ACCOUNT_ROLES[1:]).codes), np.ones(18))
    finals = SMALL.to_frame().iloc[:, 8:].sum()
    for code in ("CO2", "M_OTHER", "WAGES"):
        assert found[f"content:{code}"][finals.index] @ finals == pytest.approx(frame.loc[code].sum())


def test_the_ghosh_linkage_comes_from_allocation_coefficients():
    sums = np.linalg.inv(np.eye(8) - SMALL.flows.toarray()[:8, :8] / SMALL.output[:, None]).sum(axis=1)
    assert_matches(by_variable(SMALL)["forward_linkage_ghosh"], sums / sums.mean())


def test_what_is_undefined_is_left_out_with_a_warning():
    with pytest.warns(io.ResultWarning) as caught:
        found = by_variable(with_column(from_flows([[20, 0], [0, 0]], [100, 0]), "NONE", "inventory", [0, 0, 0]))
    assert found["output_multiplier"].tolist() == [1.25, 1]
    assert found["content:P"].to_dict() == {"S0": 1, "S1": 0, "X": 1}
    assert "output_multiplier_type2" not in found
    assert ["no wages" in str(caught[0].message), "NONE" in str(caught[1].message)] == [True, True]


@pytest.mark.parametrize(
    ("table", "income", "message"),
    [
        (SMALL, 100, "explode"),
        (SMALL, -1, "positive"),
        (SMALL, float("nan"), "positive"),
        (changed(SMALL, ("FARM", "FOOD", 50)), None, "does not balance"),
        (from_flows([[1, 1], [1, 120]], [100, 100]), None, "unproductive"),
    ],
)
def test_refusals(table, income, message):
    with pytest.raises(io.InputError, match=message):
        modis.multipliers(table, household_income=income)


def test_the_command_writes_the_frame(command, small):
    arguments = ("modis", "multipliers", small / "table.csv", "--household-income")
    assert command(*arguments, 2500, "--out", small / "out.csv").code == 0
    written = (small / "out.csv").read_text()
    pd.testing.assert_frame_equal(pd.read_csv(small / "out.csv"), modis.multipliers(SMALL, household_income=2500))
    assert command(*arguments, 1, "--out", small / "out.csv").code == 1
    assert command(*arguments, 2500, "--out", small / "table.csv").code == 1
    assert (small / "out.csv").read_text() == written


def test_koreas_inverse_linkages_and_inducements(published):
    path = published / "korea" / "korea_2019_165.xlsx"
    table, book = io.import_table(path), pd.ExcelFile(path, engine="calamine")
    found, sectors = by_variable(table, detail=True), list(table.sectors)
    inverse, output, imports, value_added = (sheet(book, number - 1) for number in (7, 10, 11, 12))
    assert_matches([found[f"inverse:{code}"] for code in sectors], inverse.loc[sectors, 2:166])
    assert_matches(found["output_multiplier"], inverse.loc["9590", 2:166])
    assert_matches(found["backward_linkage"], inverse.loc["9801", 2:166])
    assert_matches(found["forward_linkage"], inverse.loc[sectors, 168])
    finals = list(output.iloc[4, 2:9])
    totals = table.to_frame().loc[list(table.rows.only(*ACCOUNT_ROLES).codes), finals].sum()
    assert_matches([found[f"output_for:{code}"] for code in finals], output.loc[sectors, 2:8].T)
    assert_matches([found[f"content:M_{code}"][finals] * totals for code in sectors], imports.loc[sectors, 2:8])
    assert_matches([found[f"value_added_for:{code}"] for code in finals], value_added.loc[sectors, 2:8].T)
    assert_matches(found["import_content"][finals], imports.loc["9811", 2:8])


def test_the_uks_inverse_effects_and_multipliers(published):
    path = published / "uk" / "nasu1719in.xlsx"
    table, book = io.import_table(path), pd.ExcelFile(path, engine="calamine")
    found, sectors = by_variable(table, detail=True), list(table.sectors)
    inverse, effects, ratios = (sheet(book, name).loc[sectors] for name in ("Leontief", "Effects", "Multipliers"))
    assert_matches([found[f"inverse:{code}"] for code in sectors], inverse.loc[:, 2:106])
    imports, taxes, wages, profit, other = (
        table.rows.only(role).codes[0] for role in ("import", "purchase_tax", "wages", "profit", "quantity_tax")
    )
    for column, code in {3: imports, 4: taxes, 6: wages, 7: profit, 8: other}.items():
        assert_matches(found[f"content:{code}"][sectors], effects[column])
    assert_matches(found["value_added_content"][sectors], effects[9])
    assert_matches(found["output_multiplier"], effects[10])
    names = [f"multiplier:{code}" for code in (taxes, wages, profit)] + ["value_added_multiplier", "output_multiplier"]
    for column, name in zip((3, 4, 6, 7, 8, 9), ["import_multiplier", *names], strict=True):
        given = pd.to_numeric(ratios[column], errors="coerce").dropna()
        assert len(given) > 90
        assert_matches(found[name][given.index], given)


def test_an_economy_without_leaks_still_has_type_1_multipliers():
    rows, columns = io.Labels(["A", "W"], ["sector", "wages"]), io.Labels(["A", "C"], ["sector", "consumption"])
    with pytest.warns(io.ResultWarning, match="no type II"):
        frame = modis.multipliers(io.Table(rows, columns, np.array([[20.0, 80.0], [80.0, 0.0]])))
    values = frame[frame["item"] == "A"].set_index("variable")["value"]
    assert values["output_multiplier"] == pytest.approx(1 / (1 - 0.2))
    assert "output_multiplier_type2" not in values
