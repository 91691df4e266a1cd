"""Lag paths, against the recursions written out densely, and against the static model."""

import numpy as np
import pandas as pd
import pytest

import modis
from io_tables.shared.errors import InputError, ResultWarning
from modis import Change, Model
from tests.conftest import ROOT
from tests.manual import run_page
from tests.modis.linked import linked_sheet, variant

SMALL = ROOT / "tests" / "cases" / "small"
MODEL = modis.load_model(SMALL / "model.toml")
SHEET = modis.read_alternatives(SMALL / "alternatives.csv", MODEL)
FLOWS = MODEL.table.to_frame()
UNIT = FLOWS / FLOWS.sum()
SECTORS, IMPORTS = list(MODEL.table.sectors), ["M_FOOD", "M_CLOTH", "M_OTHER"]
MATRIX = pd.DataFrame(np.random.default_rng(0).uniform(0, 3, (11, 8)).round(1), SECTORS + IMPORTS, SECTORS)
MATRIX.iloc[::2, ::2] = 0


def between(path, period, before):
    """A path at a time that need not be whole, and `before` ahead of its start."""
    return np.interp(period, np.arange(-1, len(path)), [before, *path])


def test_prices_follow_the_lagged_cost_equations():
    """FISH has a given price, TRADE a markup, and depreciation follows the price of PLANT."""
    model = Model(MODEL.table, prices={"given": ["FISH"], "markup": ["TRADE"]}, depreciation={"weights": {"PLANT": 1}})
    changes = [Change(name, "*", 2025, "pct", pct) for name, pct in [("wage", 6), ("import_price", 10), ("price", 3)]]
    sheet = modis.make_alternatives([*changes, Change("tax", "VAT", 2025, "pct", 50)], model)
    found = modis.price_path(sheet, MATRIX.iloc[::-1, ::-1], periods=12)
    path = found.loc[0:].assign(**dict.fromkeys(IMPORTS, 1.1))
    assert found.loc[-1].to_numpy() == pytest.approx(1)
    assert path["FISH"].to_numpy() == pytest.approx(1.03)
    for code in ["FARM", "POWER", "METAL", "CLOTH", "BUILD", "TRADE", "SERV", "FOOD", "PLANT"]:
        unit, price, lags = UNIT[code], path[code], MATRIX.get(code, 0 * MATRIX["FARM"])
        bought = sum(unit[row] * between(path[row], np.arange(12) - lags[row], 1) for row in MATRIX.index)
        cost = bought * (1 + 1.5 * unit["VAT"] / unit[MATRIX.index].sum()) + 1.06 * unit["WAGES"]
        cost = cost + unit["DEPR"] * path["PLANT"] + unit["EXCISE"] + unit["SUBSIDY"] + unit["SALES"] * price
        assert price.to_numpy() == pytest.approx(cost + unit["PROFIT"] * (price if code == "TRADE" else 1), abs=1e-12)


@pytest.mark.parametrize(("lags", "period"), [(0, 0), (1.5, None), (MATRIX, None)], ids=["none", "one", "matrix"])
def test_with_no_lags_and_in_the_long_run_prices_are_the_static_ones(lags, period):
    static = MODEL.run(SHEET)
    static = static["price"].assign(cpi=static["total"]["cpi"])
    for keys, before in [({}, ("Tight budget", 2025)), ({"against": "High wages"}, ("High wages", 2026))]:
        path = modis.price_path(SHEET, lags, alternative="Tight budget", **keys)
        assert path.loc[-1].to_numpy() == pytest.approx(static.loc[before].to_numpy(), abs=1e-13)
        end = path.iloc[-1] if period is None else path.loc[period]
        assert end.to_numpy() == pytest.approx(static.loc["Tight budget", 2026].to_numpy(), abs=1e-12)
        weights = FLOWS.sum()[["FOOD", "WEAR", "HOME", "CARE"]]
        assert path["cpi"].to_numpy() == pytest.approx((path[weights.index] @ weights / weights.sum()).to_numpy())


def test_every_way_to_give_the_same_lags_agrees(tmp_path):
    by_sector = dict.fromkeys(SECTORS, 1.0) | {"FISH": 2.5, "METAL": 0.5}
    (tmp_path / "sectors.csv").write_text("code,lag,Remarks\nMETAL,0.5,a guess\nexposed,2.5,\n*,1,\n")
    (tmp_path / "matrix.csv").write_text("code,*,FISH,METAL\n*,1,2.5,0.5\n")
    square = pd.DataFrame([by_sector] * 8, index=SECTORS)
    expected = modis.production_path(MODEL, by_sector, {"X_METAL": [9]}).tail(9).to_numpy()
    assert np.abs(expected - modis.production_path(MODEL, 1, {"X_METAL": [9]}).tail(9).to_numpy()).max() > 0.1
    for lags in (pd.Series(by_sector), square, tmp_path / "sectors.csv", str(tmp_path / "matrix.csv")):
        assert modis.production_path(MODEL, lags, {"X_METAL": [9]}).tail(9).to_numpy() == pytest.approx(expected)


def test_imports_without_a_lag_get_that_of_the_sectors_other_inputs():
    square = pd.DataFrame(2.0, SECTORS, SECTORS)
    found, expected = (modis.price_path(SHEET, lags, periods=6).to_numpy() for lags in (square, 2))
    assert found == pytest.approx(expected, abs=1e-13)


def test_production_covers_what_later_output_needs():
    demand = pd.DataFrame({"PLANT": [40, 10], "METAL": [0, 7]}, index=[5, 8])
    output = modis.production_path(Model(MODEL.table), MATRIX, demand)["output"]
    final = pd.DataFrame(0.0, output.index, SECTORS)
    final.loc[[5, 8]] = np.outer([40, 10], UNIT.loc[SECTORS, "PLANT"])
    final.loc[8, "METAL"] += 7
    assert output.index[0] < 0
    assert output.index[-1] == 8
    for code in SECTORS:
        ahead = np.arange(len(output))
        later = (
            UNIT.loc[code, user] * between(output[user][::-1], ahead - MATRIX.loc[code, user], 0) for user in SECTORS
        )
        assert output[code].to_numpy() == pytest.approx(sum(later)[::-1] + final[code].to_numpy(), abs=1e-10)


def test_with_no_lags_in_sum_and_in_a_steady_state_production_is_the_static_one():
    results = MODEL.run(modis.make_alternatives([Change("demand", "investment", 2025, "add", [0, 60])], MODEL))
    static = np.diff(np.hstack([results["output"], results["balance"][["FARM", "FISH", "POWER"]]]), axis=0)[0]
    at_once = modis.production_path(MODEL, 0, {"investment": [60]})
    assert at_once.to_numpy() == pytest.approx(static[None], abs=1e-10)
    assert modis.production_path(MODEL, MATRIX, {"investment": [20, 40]}).sum().to_numpy() == pytest.approx(static)
    steady = modis.production_path(MODEL, MATRIX, {"investment": [60] * 100})
    assert steady.loc[0].to_numpy() == pytest.approx(static, abs=1e-9)


@pytest.mark.parametrize(
    ("lags", "message"),
    [
        (-1, "must be from 0 to 1000"),
        (np.nan, "must be from 0 to 1000"),
        ({"FARM": 1}, "no lag for FISH, POWER"),
        ({"*": 1, "FRAM": 2}, "did you mean 'FARM'"),
        ({"*": 1, "FARM": -2}, "row FARM.*not -2"),
        ({"*": "long"}, "finite numbers"),
        (MATRIX.drop(columns="BUILD"), "no lag for the deliveries from METAL to BUILD"),
        (MATRIX.rename(index={"M_FOOD": "WAGES"}), "WAGES is not a sector or an import row"),
        (MATRIX.rename(index={"M_FOOD": "FARM"}), "named more than once: FARM"),
        (MATRIX.to_numpy(), "matched by code"),
    ],
)
def test_bad_lags(lags, message):
    with pytest.raises(InputError, match=message):
        modis.price_path(SHEET, lags)


@pytest.mark.parametrize(
    ("demand", "message"),
    [
        ({}, "there is no demand"),
        ({"PLNT": [1]}, "did you mean 'PLANT'"),
        ({"*": [1]}, "both sectors and final columns"),
        ({"PLANT": [1, 2], "GOV": [1]}, "as many for each item"),
        (pd.DataFrame({"PLANT": [1]}, index=["2026Q1"]), "not a whole number"),
    ],
)
def test_bad_demand(demand, message):
    with pytest.raises(InputError, match=message):
        modis.production_path(MODEL, 1, demand)


def test_a_demand_that_comes_to_nothing_is_refused():
    model = Model(MODEL.table, groups={"homes": ["BUILD"]})
    with pytest.raises(InputError, match="asks nothing of any domestic sector"):
        modis.production_path(model, 1, {"homes": [5], "BUILD": [-5]})


def test_no_output_takes_the_place_of_the_lags_or_the_demand(small, command):
    (small / "lags.csv").write_text("code,lag\n*,1\n")
    (small / "demand.csv").write_text("period,PLANT\n0,5\n")
    for name in ("lags.csv", "demand.csv"):
        arguments = [small / "model.toml", small / "demand.csv", "--lags", small / "lags.csv", "--out", small / name]
        assert "this file is an input" in command("modis", "production-path", *arguments).err


def test_a_price_path_with_no_shock_says_so(small, command):
    files = [small / "model.toml", small / "alternatives.csv"]
    finished = command("modis", "price-path", *files, "--lags", 1, "--against", "Reference")
    assert (finished.code, "No price moves." in finished.out, "no shock to trace" in finished.err) == (0, True, True)


def test_the_manual(tmp_path, monkeypatch, command):
    run_page("how-to/lags.md", tmp_path, monkeypatch, command)
    assert all("<svg" in (tmp_path / "modis-demo" / name).read_text() for name in ("prices.html", "production.html"))
    records = pd.read_csv(tmp_path / "modis-demo" / "prices.csv")
    assert list(records.columns) == ["period", "variable", "item", "value"]


def test_lagged_prices_bear_tariffs_the_exchange_rate_and_vat_that_is_not_deducted():
    vat = {"row": "VAT", "rates": {"high": 0.25, "low": 0.05}, "applies": {"*": "high", "POWER": "low"}}
    model = Model(
        MODEL.table, vat=vat | {"exempt": {"TRADE": 1.0}}, government={}, depreciation={"weights": {"PLANT": 1}}
    )
    rows = [Change("exchange_rate", "", 2025, "pct", 10), Change("tariff", "*", 2026, "level", 0.2)]
    found = modis.price_path(modis.make_alternatives(rows, model), MATRIX, periods=8)
    path, before = (
        found.loc[0:].assign(**dict.fromkeys(IMPORTS, 1.1 * 1.2)),
        {**found.loc[-1], **dict.fromkeys(IMPORTS, 1.1)},
    )
    unit, rates = UNIT["TRADE"], pd.Series(0.25, MATRIX.index)
    rates[["POWER", "TRADE"]] = 0.05, 0
    paid = {
        row: unit[row] * between(path[row], np.arange(8) - MATRIX["TRADE"][row], before[row]) for row in rates.index
    }
    rest = (unit["VAT"] - rates @ unit[rates.index]) / unit[rates.index].sum()
    cost = sum((1 + rest + rates[row]) * own for row, own in paid.items()) + unit["DEPR"] * path["PLANT"]
    cost += unit[["WAGES", "EXCISE", "PROFIT"]].sum()
    assert path["TRADE"].to_numpy() == pytest.approx(cost.to_numpy(), abs=1e-12)


def test_lags_say_that_they_leave_responses_out_and_refuse_other_import_shares():
    sheet, trade = linked_sheet(), {"competing": linked_sheet().model.settings["trade"]["competing"]}
    with pytest.raises(InputError, match="Reference, 2027 has other import shares than the table"):
        modis.price_path(sheet, 1)
    sheet = modis.Alternatives(sheet.model, sheet.names, [row for row in sheet.rows if row.variable != "import_share"])
    static = variant(link=None, investment=None, trade=trade)
    with pytest.warns(ResultWarning, match="lags are traced in the static model"):
        prices = modis.price_path(sheet, 1, alternative="VAT reform")
    assert prices["cpi"].iloc[[0, -1]].tolist() == pytest.approx(
        static.run(sheet)["cpi"]["VAT reform"].iloc[-2:].tolist()
    )
    with pytest.warns(ResultWarning, match="lags are traced in the static model"):
        output = modis.production_path(sheet.model, 1, {"GOV": [0.001]})["output"].sum()
    more = static.run(modis.make_alternatives([Change("demand", "GOV", 2025, "add", [0, 0.001])], static))["output"]
    assert output.to_numpy() == pytest.approx(more.diff().iloc[1].to_numpy(), abs=1e-11)
