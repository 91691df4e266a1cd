"""Drawn coefficients with VAT, trade and linked years."""

import pickle

import numpy as np
import pytest

import modis
from modis import Change
from modis.analyses.many.distributions import Distributions
from modis.analyses.slack.coefficient_limits import Limits, Room
from modis.analyses.uncertainty.experiment import Experiment
from modis.analyses.uncertainty.sensitivity import Sensitivity
from tests.modis.linked import FOLDER, both_yardsticks, linked_sheet, until, variant

pytestmark = pytest.mark.filterwarnings("ignore:.*too few")


@pytest.mark.parametrize("coefficients", ["domestic", "purchases", "all"])
def test_with_vat_that_is_not_deducted_a_draw_still_leaves_base_year_prices(coefficients):
    with pytest.warns(UserWarning, match="only the base year is solved"):
        found = modis.uncertainty(variant(link=None), draws=8, coefficients=coefficients, keep=["price", "output"])
    np.testing.assert_allclose(found.array("price"), 1, atol=1e-10)
    assert found.array("output").std(axis=0).max() > 1


@both_yardsticks
def test_the_sources_are_the_effects_of_each_coefficient_alone(yardstick):
    """Along a path, with VAT, tariffs and shifting import shares."""
    sheet = until(2027, yardstick)
    experiment, at = Experiment(sheet, Distributions(), "all", Room(Limits(), 1), 0, ["total"]), 4
    terms, codes = experiment.coefficients, sheet.model.ledger.labels["total"]
    alone = 1e-5 * np.diag(terms.value != 0)
    batch = sheet.assumptions.take([at] * 2 * len(alone))
    moved = experiment.solve(batch, terms.moved(np.hstack([alone, -alone])), ["total"], str).arrays["total"][:, -1]
    sensitivity = Sensitivity(experiment, "total", at, 2)
    for item in map(codes.position, ("cpi", "gdp_volume", "vat", "government_debt")):
        expected = terms.effects(np.subtract(*np.split(moved[item], 2)) / 2e-5)
        np.testing.assert_allclose(sensitivity.effects(item), expected, atol=2e-4 * np.abs(expected).max())


def test_drawn_wage_coefficients_leave_measures_on_top_of_responses():
    """With next to no error in the coefficients, every draw is the central run."""
    sheet = until(2026)
    sheet = modis.Alternatives(sheet.model, sheet.names, [*sheet.rows, Change("margin", "*", "2025-", "plus", 0.3)])
    found = modis.uncertainty(sheet, draws=2, coefficients="all", scale=1e-9)
    np.testing.assert_allclose(found.array()[0], found.central.array("total"), rtol=1e-7, atol=1e-5)


def test_an_experiment_takes_its_yardstick_to_a_cluster():
    sheet = linked_sheet("reference")
    apart = modis.Alternatives(sheet.model, ["Own"], [Change("wage", "*", 2025, "pct", 5)], reference=sheet.rows)
    experiment = Experiment(apart, Distributions(), "purchases", Room(Limits(), 1), 0, ["total"])
    sent = pickle.loads(pickle.dumps(experiment))
    np.testing.assert_array_equal(sent.block(range(2)).arrays["total"], experiment.block(range(2)).arrays["total"])


def test_the_command_gives_bands_for_the_budget(tmp_path, command):
    (tmp_path / "sheet.csv").write_text("variable,item,year,unit,A,B\nexchange_rate,,2025,pct,0,10\n")
    (tmp_path / "d.csv").write_text(
        "variable,item,year,unit,distribution,low,high\nresponse,link 1,2025,level,uniform,0,1.4\n"
    )
    words = [FOLDER / "model.toml", tmp_path / "sheet.csv", "--distributions", tmp_path / "d.csv", "--draws", 20]
    finished = command("modis", "uncertainty", *words, "--reference", "B", "--coefficients", "none")
    assert finished.code == 0
    assert all(text in finished.out for text in ("Sources: Budget balance", "response link 1 2025"))
