"""The budget balance and debt as key figures, and what an alternative costs: directly, and after all effects."""

import numpy as np
import pandas as pd
import pytest

import modis
from modis import Change
from modis.analyses.national_accounts import key_figures as module
from modis.analyses.national_accounts.budget import DIRECT, FULL
from modis.analyses.national_accounts.key_figures import key_figures
from modis.demo import write_demo
from modis.reports.terminal import summary
from tests.modis.analyses.national_accounts.test_linked_accounts import LINKED, everything_on, linked
from tests.modis.analyses.national_accounts.test_national_accounts import assert_close, line, run

pytestmark = pytest.mark.filterwarnings("ignore::io_tables.errors.ResultWarning")


def printed(text, label):
    """The figures of the last line with this label."""
    *_, found = (own.strip()[len(label) :] for own in text.splitlines() if own.strip().startswith(label + "  "))
    return [float(cell.replace(",", "")) for cell in found.split()]


@pytest.mark.parametrize("seed", range(2))
def test_a_tenth_more_of_every_rate_directly_brings_a_tenth_of_the_references_revenue(seed):
    rates = ["tax *", "tariff *", "levy *", "vat_rate *", "vat_rate WEAR", "corporate_tax *", "interest_rate "]
    amounts = ["transfers ", "other_revenue ", "average_rate ", "marginal_rate ", "profit_tax ", "demand_value GOV"]
    model = everything_on(seed).model
    paths = ["tariff * 0.1", "levy CO2 0.1", "levy JOBS 0.2"]
    changes = [Change(*row.split()[:2], 2025, "level", float(row.split()[2])) for row in paths]
    changes += [Change(variable, "*", "2025-2027", "pct", 4) for variable in ("wage", "import_share")]
    changes += [Change(*key.split(" "), "2026-", "plus_pct", [0, 10]) for key in (*rates, *amounts)]
    tables = modis.booklet_tables(model.run(modis.make_alternatives(changes, model, names=["A", "B"])))
    direct, budget = (
        tables["costs"]["value"].sort_index()["B", 2027, DIRECT],
        tables["budget"]["value"].sort_index()["A", 2027],
    )
    revenue, spending = budget["Revenue"], budget["Spending"]
    rows = ["Excise duties", "Subsidies", "Sales tax", "Tax on purchases, other than VAT"]
    expected = {
        "Indirect taxes and subsidies": -revenue[rows].sum(),
        **{label: -revenue[label] for label in ("VAT", "Tariffs", "Levies", "Other revenue")},
        "Direct taxes": -revenue["Tax on wages"] - revenue["Tax on profits"],
        "Corporate tax": 11 - revenue["Corporate tax"],  # the payment of that name is no rate
        "Government consumption": spending["Government consumption"],
        "Transfers": spending["Transfers to persons"],
        "Government's interest": spending["Interest on government's debt"],
    }
    assert direct.to_dict() == pytest.approx({label: amount / 10 for label, amount in expected.items()})


def test_costs_in_the_linked_case_follow_from_the_independent_solvers_figures():
    costs = modis.booklet_tables(linked())["costs"]["value"]
    expected = pd.read_csv(LINKED / "expected.csv").set_index(["variable", "item", "alternative", "year"])["value"]
    expected = expected.sort_index()
    balance, works = expected["total", "government_balance"], line(costs, DIRECT)["Public works"]
    assert_close(works, [0, 0, *25 * expected["price", "PLANT", "Reference"].loc[2026:2027], works[2028]])
    assert works[2028] == pytest.approx(-0.02 * expected["profit"].xs(("Reference", 2028), level=[1, 2]).sum())
    assert not line(costs, DIRECT)[["High wages", "Weaker currency"]].any()
    assert_close(line(costs, "Transfers", DIRECT)["Tariff and carbon tax"], [0, 0, 30, 30, 30])
    fall = balance["Reference"] - balance["VAT reform"]
    np.testing.assert_allclose(line(costs, FULL)["VAT reform"].loc[2025:], fall, atol=1e-6)


def test_costs_are_against_the_reference_whichever_alternatives_are_named():
    results = linked()
    every, one = (modis.booklet_tables(results, alternatives=names)["costs"] for names in (None, ["Public works"]))
    assert_close(line(one, DIRECT)["value"], line(every, DIRECT)["value"].loc[["Public works"]])
    turned = modis.booklet_tables(results, alternatives=["Reference"], reference="Public works")["costs"]
    assert_close(line(turned, FULL)["value"], -line(one, FULL)["value"])


def test_balance_and_debt_are_key_figures_in_money_and_in_per_cent(monkeypatch):
    results = linked()
    monkeypatch.setattr(module, "BLOCK_CELLS", 1)
    figures, last = {own.code: own for own in key_figures(results, range(6))}, results["total"].xs(2028, level="year")
    for code, label in {"government_balance": "Budget balance", "government_debt": "Government's debt"}.items():
        assert_close(figures[code].shown[-1], last[code])
        assert_close(figures[f"{code}_share"].shown[-1], 100 * last[code] / last["gdp"])
        assert printed(summary(results, 200), label) == last[code].round().tolist()
    assert "Only differences" not in summary(results)


def test_without_a_base_year_balance_there_are_only_differences_and_a_reason(small, monkeypatch):
    results = run(small)
    monkeypatch.setattr(module, "BLOCK_CELLS", 1)
    figures, last = {own.code: own for own in key_figures(results, range(4))}, results["total"].xs(2026, level="year")
    better = last["government_balance"] - last["government_balance"].iloc[0]
    assert np.isnan(figures["government_balance"].shown).all()
    assert_close(figures["government_balance_share"].difference[-1], 100 * better / last["gdp"])
    assert printed(summary(results, 200), "Budget balance") == better.round().tolist()
    assert "Only differences in the budget balance are shown, since" in summary(results)
    assert "Budget balance" not in modis.booklet_tables(results)["budget"].index.get_level_values("line")
    assert not [own for own in key_figures(results, [0]) if "government" in own.code]


def test_a_balance_that_is_still_a_guess_gives_no_level(small):
    model = modis.load_model(small / "model.toml")
    for balance, has_level in ((0, False), (-40, True)):
        more = {"government": {"balance": balance}, "guesses": {"model": {"government.balance": 0}}}
        figures = key_figures(modis.Model(model.table, **model.settings | more).run(), [0])
        assert ("government_balance" in [own.code for own in figures]) == has_level


def test_investment_that_nobody_is_said_to_pay_for_is_pointed_out(small):
    model = modis.load_model(small / "model.toml")
    for item, is_said in (("PLANT", True), ("GOV", False)):
        results = model.run(modis.make_alternatives([Change("demand", item, 2025, "plus", [0, 30])], model))
        assert ("No investment is marked as public" in summary(results)) == is_said


def test_the_demos_public_works_cost_money(tmp_path):
    model_file, sheet = write_demo(tmp_path)
    model = modis.load_model(model_file)
    text = summary(model.run(modis.read_alternatives(sheet, model)), 300)
    assert printed(text, DIRECT)[7] > printed(text, FULL)[7] > 0
