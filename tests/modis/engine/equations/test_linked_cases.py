"""The linked model beside an independent solver's results, and beside a textbook's."""

import numpy as np
import pandas as pd
import pytest

import modis
from tests.conftest import ROOT

CASES = ROOT / "tests" / "cases"


def run(case, model_file="model.toml"):
    model = modis.load_model(CASES / case / model_file)
    return model.run(modis.read_alternatives(CASES / case / "alternatives.csv", model))


@pytest.mark.parametrize("suffix", ["", "-reference"])
def test_the_linked_case_matches_the_independent_solver(suffix):
    results, keys = run("linked", f"model{suffix}.toml"), ["alternative", "year", "variable", "item"]
    expected = pd.read_csv(CASES / "linked" / f"expected{suffix}.csv").set_index(keys)["value"]
    actual = results.to_frame().set_index(keys)["value"].reindex(expected.index)
    errors = (actual - expected).abs() / np.maximum(expected.abs(), 1)
    assert errors[~(errors <= 1e-8)].head(20).to_dict() == {}
    assert results.warnings == ()


def test_sim_gives_the_figures_of_godley_and_lavoie():
    results = run("sim")
    total = results["total"].droplevel("alternative")
    assert (total["gdp"].iloc[:2] - 100).round(1).tolist() == [38.5, 47.9]
    assert (total["household_wealth"].iloc[:2] - 80).round(1).tolist() == [12.3, 22.7]
    assert total["gdp"].iloc[-1] == pytest.approx(100 + 20 / 0.2, abs=0.01)
    np.testing.assert_allclose(total["government_debt"], total["household_wealth"], rtol=1e-12)
    assert results.warnings == ()
