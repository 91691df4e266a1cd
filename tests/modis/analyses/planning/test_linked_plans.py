"""Plans and swaps in the linked model, checked by plain runs of written-out sheets."""

import shutil

import numpy as np
import pytest

import modis
from io_tables.shared.errors import InputError, ResultWarning
from modis import Change
from tests.modis.linked import FOLDER, both_yardsticks, totals, until, variant, within_the_year, written_out

BALANCE = {"variable": "total", "item": "government_balance"}
DEBT = {"variable": "total", "item": "government_debt"}


@both_yardsticks
def test_a_measure_in_each_year_holds_the_balance_in_each(yardstick):
    sheet = until(2027, yardstick)
    instrument = {"variable": "vat_rate", "item": "standard", "unit": "plus", "year": "2026-", "each_year": True}
    target = BALANCE | {"year": "2026-2027", "unit": "add", "against": "Reference", "value": 5}
    found = modis.plan(sheet, {"instrument": [instrument], "target": [target]})
    cells = found.instruments["plan"]
    assert cells.index.tolist() == ["vat_rate standard 2026", "vat_rate standard 2027"]
    rows = [("vat_rate", "standard", year, "plus", cell) for year, cell in zip((2026, 2027), cells, strict=True)]
    gain = totals(sheet, "Reference", *rows) - totals(sheet, "Reference")
    assert gain["government_balance"].tolist() == pytest.approx([0, 5, 5], abs=1e-7)


def test_one_growth_rate_over_a_range_reaches_a_debt():
    sheet, instrument = until(2027, "reference"), {"variable": "demand", "item": "GOV", "year": "2025-2027"}
    source = {
        "alternative": "High wages",
        "instrument": [instrument],
        "target": [DEBT | {"unit": "add", "against": "Reference", "value": -30}],
    }
    with pytest.warns(ResultWarning, match="the years or items of demand GOV 2025-2027 from 0 to 2"):
        growth = modis.plan(sheet, source).instruments["plan"].item()
    debt = totals(sheet, "High wages", ("demand", "GOV", "2025-2027", "pct", growth))["government_debt"][2027]
    assert debt - totals(sheet, "Reference")["government_debt"][2027] == pytest.approx(-30, abs=1e-7)


def test_the_most_public_works_that_capacity_and_debt_allow_along_the_path():
    sheet = until(2026)
    source = {
        "instrument": [{"variable": "demand", "item": "PLANT", "unit": "plus", "year": "2025-", "min": 0, "max": 300}],
        "target": [
            {"variable": "utilisation", "each": True, "year": "2025-", "max": 1.15},
            DEBT | {"year": "2025-", "max": 2000},
        ],
        "aim": [{"variable": "total", "item": "gdp_volume", "direction": "max"}],
    }
    found = modis.plan(sheet, source)
    results = written_out(sheet, "Reference", ("demand", "PLANT", "2025-", "plus", found.instruments["plan"].item()))
    assert results["utilisation"].loc["Own"].max().max() == pytest.approx(1.15, abs=1e-8)
    assert np.count_nonzero(found.targets["shadow_price"]) == 1
    assert found.objective == pytest.approx(results["gdp_volume"]["Own", 2026])


def test_the_command_keeps_ranges_and_takes_over_the_sheets_own_measure(tmp_path, command):
    folder = shutil.copytree(FOLDER, tmp_path / "linked")
    (folder / "plan.toml").write_text(
        'alternative = "Public works"\n[[instrument]]\nvariable = "demand"\nitem = "PLANT"\nunit = "plus"\n'
        'year = "2026-2027"\n[[target]]\nvariable = "total"\nitem = "government_debt"\nunit = "add"\n'
        'against = "Reference"\nvalue = 10\n'
    )
    inputs = [folder / name for name in ("model-reference.toml", "alternatives.csv", "plan.toml")]
    finished = command("modis", "plan", *inputs, "--out", folder / "new.csv")
    assert (finished.code, "demand PLANT 2026-2027 plus 25 " in " ".join(finished.out.split())) == (0, True)
    old, new = (path.read_text().splitlines() for path in (inputs[1], folder / "new.csv"))
    assert [line.rpartition(",")[0] for line in new] == old
    model = modis.load_model(inputs[0])
    debt = model.run(modis.read_alternatives(folder / "new.csv", model))["government_debt"]
    assert debt["Plan", 2028] - debt["Reference", 2028] == pytest.approx(10, abs=1e-7)


def test_a_frontier_and_a_regime_with_a_levy_and_a_measure():
    sheet = until(2025, "reference")
    levy = {"variable": "levy", "item": "CO2", "unit": "level", "min": 0, "max": 0.2}
    aims = [BALANCE | {"direction": "max"}, {"variable": "total", "item": "cpi", "direction": "min"}]
    traced = modis.frontier(sheet, {"instrument": [levy], "aim": aims}, points=3)
    middle = totals(sheet, "Reference", ("levy", "CO2", 2025, "level", traced.instruments.iloc[1].item())).loc[2025]
    assert traced.aims.iloc[1, :2].tolist() == pytest.approx(middle[["government_balance", "cpi"]].tolist())
    cut = {"variable": "transfers", "unit": "plus_pct", "min": -50, "max": 0}
    assert modis.regime(traced.alternatives, {"point": "Plan 2", "instrument": [cut], "aim": aims}).met


def test_a_level_of_the_balance_that_nothing_ties_down_is_warned_of():
    model = variant(government={"debt": 900})
    sheet = modis.make_alternatives([Change("wage", "*", 2025, "pct", 0)], model)
    with pytest.warns(ResultWarning, match="gives no government.balance"):
        modis.plan(sheet, {"instrument": [{"variable": "transfers"}], "target": [BALANCE | {"value": -500}]})


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"aim": [DEBT | {"direction": "min", "year": "2025-"}]}, "aim 1: an aim is one figure in one year"),
        ({"target": [DEBT | {"max": 9, "year": "2025-2027"}]}, "target 1: the sheet has no year 2027"),
        ({"target": [DEBT | {"max": 9, "year": "soon"}]}, "target 1: 'soon' is not a year"),
        (
            {"instrument": [{"variable": "tariff", "item": "*", "unit": "plus_pct"}]},
            "instrument 1: .*use the unit plus",
        ),
        ({"instrument": [{"variable": "transfers", "unit": "plus"}] * 2}, "the same measure as instrument 1"),
    ],
)
def test_bad_input_is_named(keys, message):
    with pytest.raises(InputError, match=message):
        modis.plan(until(2026), {"instrument": [{"variable": "transfers"}], "target": [DEBT | {"max": 9}]} | keys)


@pytest.mark.parametrize(("yardstick", "linked"), [("base", True), ("reference", True), ("reference", False)])
def test_a_swap_meets_its_targets_in_every_year_and_alternative(yardstick, linked):
    rows = [Change("wage", "*", "2025-2026", "pct", [2, 4, 6]), Change("vat_rate", "standard", 2026, "level", 0.22)]
    sheet = modis.make_alternatives(rows, variant(yardstick) if linked else within_the_year(yardstick))
    key = "government_debt" if linked else "cpi"
    wanted = 0.997 * sheet.model.run(sheet)[key].to_numpy().reshape(3, 2)
    solved = modis.swap(sheet, free="vat_rate:standard", targets={key: wanted})
    assert not any("replaces it" in message for message in solved.warnings)
    found = sheet.model.run(solved)[key]
    np.testing.assert_allclose(found.to_numpy(), wanted.ravel(), rtol=1e-10)
