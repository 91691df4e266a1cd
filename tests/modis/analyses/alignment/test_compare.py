import numpy as np
import pandas as pd
import pytest

import modis
from io_tables import InputError
from modis import Change
from tests.conftest import ROOT
from tests.modis.analyses.alignment.test_align import sheet

CASES = ROOT / "tests" / "cases"


@pytest.fixture(scope="module")
def results():
    model = modis.load_model(CASES / "small" / "model.toml")
    rows = [Change("price", "exposed", "2025-2026", "pct", [10, 0]), Change("output", "FISH", 2025, "index", 105)]
    return model.run(modis.make_alternatives(rows, model, names=["Boom", "Calm"]))


def test_errors_are_weighted_by_size_and_the_largest_gap_comes_first(results):
    observed = sheet(
        ("price", "FISH", 2025, 1.0), ("price", "METAL", 2024, 200), ("price", "METAL", 2025, 250),
        ("output", "FISH", 2026, 180), ("average_rate", "", 2025, "23%"), ("output", "FISH", 2030, 1),
    )  # fmt: skip
    comparison = modis.compare(results, observed)
    assert comparison.gaps["item"].tolist() == ["METAL", "FISH", "FISH", ""]
    assert comparison.gaps["error"].tolist() == pytest.approx([-12, 10, 5, -1])
    weights = np.array([549, 180]) / 729
    assert comparison.errors.loc["price"].tolist() == pytest.approx([2, weights @ [12, 10], weights @ [-12, 10], -12])
    assert comparison.unused.values.tolist() == [["output", "FISH", "the sheet does not solve 2030"]]
    calm = modis.compare(results.alternatives, observed, alternative="Calm", only="price")
    assert calm.gaps["error"].tolist() == pytest.approx([-20, 0])


def test_growth_is_compared_with_growth(results):
    observed = pd.DataFrame({"variable": ["price"], "item": ["FISH"], "unit": ["pct"], 2026: [25]})
    assert modis.compare(results, observed).gaps.loc[0, ["model", "observed"]].tolist() == pytest.approx([1.21, 1.375])


def test_nothing_to_compare_is_an_error(results):
    with pytest.raises(InputError, match="solved for 2025, 2026, and the figures are for 2030"):
        modis.compare(results, sheet(("cpi", "", 2030, 1.2)))


@pytest.mark.parametrize(("name", "file"), [("model", "expected"), ("model-reference", "expected-reference")])
def test_the_independent_solvers_results_show_no_error(name, file):
    model = modis.load_model(CASES / "linked" / f"{name}.toml")
    expected = pd.read_csv(CASES / "linked" / f"{file}.csv").query("alternative == 'High wages'")
    alternatives = modis.read_alternatives(CASES / "linked" / "alternatives.csv", model)
    comparison = modis.compare(alternatives, expected, alternative="High wages")
    assert len(comparison.gaps) == len(expected) and comparison.gaps["error"].abs().max() < 1e-5
    assert modis.compare(alternatives, expected).errors["largest"].abs().max() > 1


def test_the_command_takes_a_sheet_or_stored_results_and_writes_every_format(small, command, monkeypatch):
    monkeypatch.chdir(small)
    (small / "sheet.csv").write_text("variable,item,year,unit,A\nprice,FISH,2025,pct,10\n")
    (small / "seen.csv").write_text("variable,item,2024,2025\nprice,FISH,80,100\nimport_price,M_FOOD@FARM,1,1\n")
    command("modis", "run", "model.toml", "sheet.csv", "--out", "results.h5")
    printed = command("modis", "compare", "model.toml", "sheet.csv", "seen.csv").out
    assert "price FISH (Fishing), 2025 110.00 125.00 -15.00 -12.00" in " ".join(printed.split())
    outs = (f"--out=gaps.{ending}" for ending in ("html", "xlsx", "csv"))
    assert command("modis", "compare", "results.h5", "seen.csv", *outs).code == 0
    assert pd.read_csv("gaps.csv")["error"].tolist() == pytest.approx([-12, 0])
    assert "Errors by variable" in pd.ExcelFile("gaps.xlsx", "calamine").sheet_names and (small / "gaps.html").is_file()
    assert "give a model, its sheet" in command("modis", "compare", "model.toml", "seen.csv").err
