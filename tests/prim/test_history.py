"""Tables 3 to 8 of PRIM I. data/tables_3_to_8.csv is their column for 1967 to 1968."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import prim
from io_tables import InputError, ResultWarning
from io_tables.builtin import aukrust_1967
from prim.analyses.series import aukrust_series
from tests.prim import reduced_forms

PAPER = pd.read_csv(Path(__file__).parent / "data" / "tables_3_to_8.csv", index_col="cause")


@pytest.fixture(scope="module")
def history():
    return prim.history()


def test_the_wage_rows_of_1968(history):
    ours = history[1968].xs("wages", level="cause")
    assert ours["P9"] == pytest.approx(PAPER.loc["wages", "P9"], abs=0.02)
    assert (ours - PAPER.loc["wages"]).drop("P9").abs().max(skipna=False) <= 1.5


def test_the_observed_changes_are_the_printed_ones(history):
    np.testing.assert_allclose(history.loc["P9", "observed"], [4.50, 2.68, 5.22, 3.90, 3.50, 4.37, 3.47], atol=0.005)
    np.testing.assert_allclose(history.loc["E6", "observed"], [-149, -9, 399, 466, -156, -46, -74], atol=0.5)


def test_the_parts_add_up(history):
    for _, table in history.groupby("variable"):
        table = table.droplevel("variable")
        causes = [code for code in table.index if ":" not in code and code not in ("explained", "observed")]
        np.testing.assert_allclose(table.loc[causes].sum(), table.loc["observed"], atol=1e-9)
        np.testing.assert_allclose(table.filter(like="unexplained:", axis=0).sum(), table.loc["unexplained"], atol=1e-9)


def test_the_printed_tax_rates_are_at_the_prices_of_the_year_before(view):
    series = aukrust_series()
    for rate in ("n2", "n3"):
        assert series.values[rate][series.years.index(1967)] == pytest.approx(view.parameters[rate], abs=5e-5)


def test_a_history_that_the_reduced_form_made_is_wholly_explained(view):
    table = aukrust_1967().to_frame()
    given = reduced_forms.random_assumptions(table, "123456", seed=1, count=4)
    for symbol, values in given.items():
        values[1] = view.base.given[symbol]
    series = pd.DataFrame(given | reduced_forms.prim_1(table, given), index=range(1966, 1970)).T
    series.loc[["W2", "P9", "P3", "D1"]] *= 137  # an index or a volume may have any base
    found = prim.history(view, series)
    assert found.xs("unexplained", level="cause").abs().max().max() < 1e-8
    before = {symbol: values[2] for symbol, values in given.items()}
    after = before | {symbol: given[symbol][3] for symbol in ("W2", "W3", "W5", "W6")}
    effect = reduced_forms.prim_1(table, after)["E6"] - reduced_forms.prim_1(table, before)["E6"]
    assert found.loc[("E6", "wages"), 1969] == pytest.approx(effect, rel=1e-10)


def test_a_sheet_by_plain_name_in_prim_2(tmp_path):
    (tmp_path / "series.csv").write_text("variable,item,1968,1967\nwage,construction,202,200\nP9,,101,100\n")
    view = prim.View(version=2)
    found = prim.history(view, tmp_path / "series.csv")[1968]
    effect = prim.effects(view).loc["W0", "P9"]
    assert (found["P9", "wages"], found["P9", "unexplained"]) == pytest.approx((effect, 1 - effect))
    assert "observed" not in found["J1"]


def test_a_column_of_notes_is_passed_over(view, tmp_path):
    (tmp_path / "series.csv").write_text("variable,1967,1968,Remarks\nW2,200,202,provisional\n")
    for series in (tmp_path / "series.csv", pd.read_csv(tmp_path / "series.csv", index_col=0)):
        assert prim.history(view, series).loc[("P9", "wages"), 1968] == pytest.approx(prim.effects(view)["P9"]["W2"])


def test_an_amount_that_is_not_the_tables_is_warned_of(view):
    with pytest.warns(ResultWarning, match="T1 is 1009 in the series for 1967, but -1009"):
        prim.history(view, pd.DataFrame({1967: [1009], 1968: [1093]}, index=["T1"]))


def test_the_wage_bill_is_not_taken_for_wage_rates(view):
    with pytest.warns(ResultWarning, match="W is the wage bill"):
        prim.history(view, pd.DataFrame({1967: [100], 1968: [107]}, index=["W"]))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("variable,1968,1969\nW2,1,2", "must include the table's year, 1967"),
        ("variable,1967,1968\nW2,1,", "W2 has no value for 1968"),
        ("variable,1967,1968\nW2,0,4", "levels above zero"),
        ("variable,1967,1968\nW2,3%,4%", "line 2: .* not percentages"),
        ("variable,1967,1968\nW2,1,2\nW2,1,2", "two series of W2"),
        ("variable,1967,next\nW2,1,2", "'next' is not a year"),
        ("variable,1967,1968\nW7,1,2", "line 2: unknown variable 'W7'"),
        ("variable,1967,1968\n,1,2", "line 2: the variable is missing"),
        ("variable,1967,1968\n", "no series"),
    ],
)
def test_bad_series(view, tmp_path, text, message):
    (tmp_path / "series.csv").write_text(text)
    with pytest.raises(InputError, match=f"series.csv: .*{message}"):
        prim.history(view, tmp_path / "series.csv")


def test_the_built_in_series_are_not_used_with_another_table(seven, as_table):
    with pytest.raises(InputError, match="give series of your own"):
        prim.history(prim.View(as_table(seven), {j: j for j in "0123456"}))
