"""Both versions against their reduced forms, and the variables against the papers' lists."""

import numpy as np
import pytest

import prim
from io_tables import InputError, ResultWarning
from io_tables.builtin import aukrust_1967
from tests.prim import reduced_forms

SEVEN = {j: j for j in "0123456"}


def run(view, levels, year=1968):
    changes = [prim.Change(symbol, "", year, "level", values) for symbol, values in levels.items()]
    return view.run(prim.make_alternatives(changes, view))


def assert_agree(results, expected):
    roles = results.view.variables()["role"]
    assert set(expected) == set(roles.index[roles == "endogenous"])
    for symbol, values in expected.items():
        np.testing.assert_allclose(results[symbol], values, rtol=1e-10, atol=0, err_msg=symbol)


@pytest.mark.parametrize(("version", "endogenous", "exogenous"), [(1, 59, 44), (2, 78, 50)])
def test_the_papers_counts_of_variables(version, endogenous, exogenous):
    variables = prim.View(version=version).variables()
    counts = variables["role"].value_counts()
    assert (counts["endogenous"], counts["exogenous"]) == (endogenous, exogenous)
    assert not variables.duplicated(["variable", "item"]).any()


@pytest.mark.parametrize("seed", range(3))
def test_prim_1_is_its_reduced_form(view, seed):
    table = aukrust_1967().to_frame()
    levels = reduced_forms.random_assumptions(table, "123456", seed)
    assert levels.keys() == view.base.given.keys()
    assert_agree(run(view, levels), reduced_forms.prim_1(table, levels))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.filterwarnings("ignore:the import price of Q5 is negative")
def test_prim_2_is_its_reduced_form(seven, as_table, seed):
    view = prim.View(as_table(seven), SEVEN, version=2, parameters=reduced_forms.stated("0123456"))
    levels = reduced_forms.random_assumptions(seven, "0123456", seed)
    assert levels.keys() == view.base.given.keys()
    assert_agree(run(view, levels), reduced_forms.prim_2(seven, levels))


def test_no_change_gives_back_table_1(view):
    results, table = view.run(), aukrust_1967().to_frame()
    printed = {"Y2": 54093, "Y21": 1299, "B5": 3052, "T2": 7861 - 1223, "J1": 292 + 1937, "E6": 1964, "W": 30769}
    printed |= {"factor_income": table.loc[["WAGES", "PROFIT"]].sum().sum(), "P9": 1, "S3": 1, "T1": -1009}
    assert {symbol: results[symbol].item() for symbol in printed} == pytest.approx(printed, rel=1e-13)


def test_coefficients_are_those_of_appendix_3(view):
    printed = {"b21": 0.334, "b12": 0.022, "b73": 0.293, "b46": 0.054, "b75": 0.279, "a2": 0.693, "a7": 0.127}
    printed |= {"a1": 0.060, "a3": 0.094, "r2": 0.305, "b71": 0.049, "d22": 0.696}  # b71 is misprinted as 0.063
    assert {symbol: view.parameters[symbol] for symbol in printed} == pytest.approx(printed, abs=5e-4)


def test_real_incomes_and_shares(view):
    results = run(view, {"W": [1.0, 1.1], "P1": 1.05})
    income = results["income"]
    np.testing.assert_allclose(income.drop(columns="total").sum(axis=1), income["total"])
    np.testing.assert_allclose(results["real_income"], income.div(results["P9"], axis=0))
    np.testing.assert_allclose(results["income_share"], income.drop(columns="total").div(income["total"], axis=0))
    assert results["income"]["shipping"].equals(results["E5"].rename("shipping"))


def test_a_shipping_profit_out_of_reach_is_warned_of():
    with pytest.warns(ResultWarning, match="Q5 is negative"):
        run(prim.View(version=2), {"E5": 20000})


@pytest.mark.parametrize(
    ("relations", "levels", "year", "symbol", "change"),
    [
        ({"r0": "trend"}, {"P7": 1}, 1970, "r0", 3 * 0.0047),
        ({"r2": "trend"}, {"P7": 1}, 1969, "r2", 2 * -0.0081),
        ({"r0": "estimated"}, {"Z0": 1.04}, 1968, "r0", 0.0017 * 4),
        ({"r2": "estimated"}, {"Z2": 1.02, "W2": 1.1}, 1968, "r2", 0.0034 * 2 - 0.0014 * 10),
        ({"P3": "estimated_1961"}, {"W3": 1.32, "Z3": 1.2, "P8": 1.05}, 1968, "P3", 0.398 * 0.1 + 0.279 * 0.05),
        ({"P3": "estimated_1963"}, {"W3": 1.1, "P8": 1.05}, 1968, "P3", 0.161 * 0.1 + 0.962 * 0.05),
    ],
)
def test_relations_have_the_papers_slopes_and_feed_the_model(seven, as_table, relations, levels, year, symbol, change):
    plain, related = (prim.View(as_table(seven), SEVEN, version=2, relations=r) for r in (None, relations))
    results, level = run(related, levels, year), plain.base_values[symbol] + change
    assert results[symbol].item() == pytest.approx(level, rel=1e-12)
    by_hand = run(plain, levels | {"P8" if symbol == "P3" else symbol: level}, year)
    assert results["P9"].item() == pytest.approx(by_hand["P9"].item(), rel=1e-12)
    assert related.run()["P9"].item() == pytest.approx(1, rel=1e-13)


def test_relations_in_1967_use_that_years_index_levels():
    def printed(w2, z2):  # figure 3, with 1963 = 100
        return 0.143 + 0.0034 * 100 * z2 / 104.8 - 0.0014 * 100 * w2 / 118.0

    view = prim.View(version=2, relations={"r2": "estimated"})
    moved = run(view, {"W2": 174.7 / 163.0, "Z2": 117.4 / 115.2})["r2"].item() - view.parameters["r2"]
    assert moved == pytest.approx(printed(174.7, 117.4) - printed(163.0, 115.2), rel=1e-10)


def test_prim_1_has_its_own_trend_which_a_row_can_adjust():
    view = prim.View(relations={"r2": "trend"})
    adjusted = view.run(prim.make_alternatives([prim.Change("r2", "", 1969, "add", 0.01)], view))
    assert adjusted["r2"].item() == pytest.approx(9398 / (9398 + 21449) - 2 * 0.0032 + 0.01)
    with pytest.raises(InputError, match="r2 follows a relation"):
        run(view, {"r2": 0.3})
    with pytest.warns(ResultWarning, match="carried on for 59 years"):
        run(view, {"W": 1.1}, 2026)
    with pytest.raises(InputError, match="belongs to PRIM II"):
        prim.View(relations={"r2": "estimated"})
