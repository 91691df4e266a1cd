"""Pressure coefficients, against the flows of the table and against the demand function written out."""

import numpy as np
import pytest

import modis
from io_tables.shared.errors import InputError, ResultWarning
from modis import Change, Model, elasticities
from tests.conftest import ROOT

SMALL = ROOT / "tests" / "cases" / "small"
MODEL = modis.load_model(SMALL / "model.toml")
FLOWS = MODEL.table.to_frame()
ITEMS = ["FOOD", "WEAR", "HOME", "CARE"]


def rationing(*items, households=None, **consumption):
    settings = MODEL.settings | {"households": households or {}}
    settings["consumption"] |= {"given": [], "rationed": list(items)} | consumption
    return Model(MODEL.table, **settings)


def run(model, *changes):
    changes = [Change("wage", "*", 2025, "pct", 5), Change("tax", "VAT", 2025, "pct", 20), *changes]
    return model.run(modis.make_alternatives(changes, model))


def test_output_pressure_is_demand_less_supply_over_supply():
    results = MODEL.run(modis.read_alternatives(SMALL / "alternatives.csv", MODEL))
    volumes = results["output"].join(results["demand"])
    given = ["FARM", "FISH", "POWER"]
    demand = volumes @ (FLOWS.loc[given] / FLOWS.sum()).T
    found = modis.pressure(results)
    assert list(found.output.columns) == given
    assert found.output.to_numpy() == pytest.approx((demand / volumes[given] - 1).to_numpy(), abs=1e-13)
    assert found.ration.shape == (8, 0)


def test_the_base_year_has_no_pressure():
    found = modis.pressure(rationing("HOME", "CARE").run())
    assert found.output.to_numpy() == pytest.approx(0, abs=1e-13)
    assert found.ration.to_numpy() == pytest.approx(1, abs=1e-12)


def test_a_rationed_item_is_solved_as_a_given_one():
    assert run(rationing("CARE")).array("total") == pytest.approx(run(MODEL).array("total"), rel=1e-13)


@pytest.mark.parametrize("grouped", [False, True])
def test_households_would_choose_their_rations_at_those_prices(grouped):
    groups = {
        "a": {"wages": 0.8, "profits": 0.1, "transfers": 150, "consumption": 0.7},
        "b": {"wages": 0.2, "profits": 0.9, "money_flexibility": -1.0},
    }
    model = rationing("WEAR", "CARE", households=grouped and groups, cross_elasticities={"WEAR": {"HOME": 0.1}})
    results = run(model, Change("demand", "WEAR", 2025, "pct", [-20, 0, 30]), Change("demand", "CARE", 2025, "pct", -5))
    found, bought = modis.pressure(results).ration, FLOWS.sum()[ITEMS].to_numpy()
    shares, engel = bought / bought.sum(), np.array([0.5, 1.4, 1.2, 1])
    engel /= shares @ engel
    assert found["WEAR"].iloc[0] > 1 > found["WEAR"].iloc[2]  # a smaller ration presses, a larger one is slack
    for case in range(3):
        price = results["price"].iloc[case][ITEMS].to_numpy() * [1, found.iloc[case, 0], 1, found.iloc[case, 1]]
        gains = results.array("disposable_income")[case, 0] / (shares @ price)
        gains = gains - model.run().array("disposable_income")[0, 0]
        wanted = bought + 0.85 * shares * engel * gains.sum()
        for size, flexibility in [(0.7, -2), (0.3, -1)] if grouped else [(1, -2)]:
            e = elasticities.matrix(shares, engel, flexibility, dependent={1: {2: 0.1}})
            wanted += size * bought * (e @ (price / (shares @ price) - 1))
        assert wanted[[1, 3]] == pytest.approx(results["demand"].iloc[case][["WEAR", "CARE"]].to_numpy(), rel=1e-11)


def test_a_ration_that_no_price_would_sell_has_no_figure():
    results = run(rationing("CARE"), Change("demand", "CARE", 2025, "pct", [0, 200]))
    with pytest.warns(ResultWarning, match="rations of CARE at any positive prices in 2 2025"):
        found = modis.pressure(results).ration["CARE"]
    assert np.isnan(found).tolist() == [False, True]


def test_a_given_output_of_zero_has_no_figure():
    results = run(MODEL, Change("output", "FISH", 2025, "level", 0))
    with pytest.warns(ResultWarning, match="output of FISH is not above zero"):
        assert np.isnan(modis.pressure(results).output["FISH"]).all()


def test_an_item_cannot_be_both_given_and_rationed():
    with pytest.raises(InputError, match=r"consumption\.rationed: CARE is not .* not also listed as given"):
        rationing("CARE", given=["CARE"])


@pytest.mark.parametrize("form", [{}, {"form": "linear_expenditure"}])
def test_at_those_prices_free_households_buy_their_rations_whatever_the_form_and_the_shift(form):
    """The free model gets those prices from a tax, and the same money income from transfers."""
    link = {"variable": "consumption_shift", "follows": "cpi", "coefficient": 300.0}
    model = Model(MODEL.table, **rationing("WEAR", "CARE", **form).settings | {"link": [link]})
    results = run(model, Change("demand", "WEAR", 2025, "pct", -20), Change("consumption_shift", "", 2025, "level", 25))
    prices = results["price"].iloc[0][["WEAR", "CARE"]] * modis.pressure(results).ration.iloc[0]
    shift = Change("consumption_shift", "", 2025, "level", 25 + 300 * (results["cpi"].item() - 1))
    free = rationing(**form)
    targets = {f"price:{code}": price for code, price in prices.items()}
    targets |= {f"price:{code}": results["price"][code].item() for code in ("FOOD", "HOME")}
    targets |= {"disposable_income": results["disposable_income"].to_numpy().item()}
    freed = [*(f"tax:SALES@{code}" for code in ITEMS), "transfers"]
    chosen = free.run(modis.swap(modis.make_alternatives([shift], free), free=freed, targets=targets))["demand"]
    assert chosen[["WEAR", "CARE"]].to_numpy() == pytest.approx(
        results["demand"][["WEAR", "CARE"]].to_numpy(), rel=1e-9
    )
