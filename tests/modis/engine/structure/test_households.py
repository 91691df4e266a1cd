"""Household groups, against dense equations written from the manual, and against Frisch's equation (11)."""

import copy
import json

import numpy as np
import pytest

import modis
from io_tables.shared.errors import InputError
from modis import Change, Model, elasticities
from tests.conftest import ROOT

SMALL = ROOT / "tests" / "cases" / "small"
ONE = modis.load_model(SMALL / "model.toml")
FLOWS = ONE.table.to_frame()
SECTORS, ITEMS, FREE = list(ONE.table.sectors), ["FOOD", "WEAR", "HOME", "CARE"], ["FOOD", "WEAR", "HOME"]
TOTALS = FLOWS.sum()
PURCHASES = {"workers": [300, 180, 270, 40], "owners": [122, 85, 130, 20], "retired": [120, 15, 63, 30]}
GROUPS = {
    "workers": {"wages": {"*": 0.9, "FARM": 0.4}, "profits": 0.1, "transfers": 30, "profit_tax": 5},
    "owners": {
        "wages": {"*": 0.1, "FARM": 0.6},
        "profits": {"*": 0.7, "exposed": 0.85},
        "profit_tax": 75,
        "average_rate": 0.3,
        "marginal_rate": 0.5,
        "propensity": 0.6,
        "money_flexibility": -1.2,
        "cross_elasticities": {"WEAR": {"HOME": 0.05}},
    },
    "retired": {
        "profits": {"*": 0.2, "exposed": 0.05},
        "transfers": 120,
        "profit_tax": 10,
        "propensity": 0.95,
        "money_flexibility": -4,
        "engel": {"FOOD": 0.8},
    },
}
for code, bought in PURCHASES.items():
    GROUPS[code]["consumption"] = sum(bought) / TOTALS[ITEMS].sum()
    GROUPS[code]["budget_shares"] = {item: value / sum(bought) for item, value in zip(ITEMS, bought, strict=True)}


def model_with(households, **consumption):
    settings = ONE.settings | {"households": households}
    settings["consumption"] = {key: value for key, value in (settings["consumption"] | consumption).items() if value}
    return Model(ONE.table, **settings)


def edited(**changes):
    groups = copy.deepcopy(GROUPS)
    for code, keys in changes.items():
        groups[code] = {key: value for key, value in (groups[code] | keys).items() if value is not None}
    return groups


def run(model):
    return model.run(modis.read_alternatives(SMALL / "alternatives.csv", model))


def by_sector(stated):
    stated = stated if isinstance(stated, dict) else {"*": stated}
    exposed = {code: stated["exposed"] for code in ("FISH", "METAL") if "exposed" in stated}
    return np.array([(stated | exposed).get(code, stated["*"]) for code in SECTORS])


def test_three_groups_solve_the_dense_equations():
    """Prices do not depend on households, so they come from the one-group model; the rest is solved here."""
    shocks = [
        Change("wage", "*", 2025, "pct", [6, 0]),
        Change("productivity", "*", 2025, "pct", [2, 0]),
        Change("tax", "VAT@FOOD", 2025, "pct", [40, -60]),
        Change("demand", "GOV", 2025, "pct", [5, -3]),
    ]
    own = [Change("transfers", "retired", 2025, "pct", [10, 0]), Change("average_rate", "owners", 2025, "add", 0.04)]
    model = model_with(GROUPS)
    found, one = model.run(modis.make_alternatives(shocks + own, model)), ONE.run(modis.make_alternatives(shocks, ONE))
    unit, groups = FLOWS.loc[SECTORS] / TOTALS, list(GROUPS.values())
    wage_share, profit_share = (np.array([by_sector(g.get(key, 0)) for g in groups]) for key in ("wages", "profits"))
    base_wages, base_profit = (FLOWS.loc[row, SECTORS].to_numpy() for row in ("WAGES", "PROFIT"))
    bought, profit_tax = np.array(list(PURCHASES.values()), dtype=float), np.array([5, 75, 10])
    base_income = np.array([0.78, 0.7, 0.78]) * (wage_share @ base_wages) + 0.7 * profit_share @ base_profit
    base_income += [30, 0, 120] - profit_tax
    average, marginal = np.array([0.22, 0.34, 0.22]), np.array([0.35, 0.5, 0.35])
    given = [SECTORS.index(code) for code in ("FARM", "FISH", "POWER")]
    for case, (wage, productivity, spending, pension) in enumerate([(1.06, 1.02, 1.05, 132), (1, 1, 0.97, 120)]):
        price = one["price"].iloc[case]
        unit_wages, unit_profit = ((one[name] / one["output"]).iloc[case].to_numpy() for name in ("wages", "profit"))
        output, volume = TOTALS[SECTORS].to_numpy(), TOTALS.copy()
        volume["GOV"] *= spending
        for _ in range(150):
            volume[SECTORS] = output
            demand = (unit @ volume).to_numpy()
            wages = wage_share @ (unit_wages * output)
            tax = average * wages + (marginal - average) * (wage - 1) / productivity * (wage_share @ base_wages)
            unused_power = price["POWER"] * (output - demand)[given[2]]
            profit = (
                profit_share @ (unit_profit * output) - profit_share @ base_profit / base_profit.sum() * unused_power
            )
            income = wages - tax + 0.7 * profit - profit_tax + [30, 0, pension]
            volume[FREE] = sum(map(demand_of, groups, bought[:, :3], [price[FREE].to_numpy()] * 3, income, base_income))
            output = np.where(np.isin(np.arange(len(SECTORS)), given), output, demand)
        cost_of_living = bought @ price[ITEMS] / bought.sum(axis=1)
        assert found.array("output")[case, 0] == pytest.approx(output, rel=1e-11)
        assert found["demand"].iloc[case][FREE].to_numpy() == pytest.approx(volume[FREE].to_numpy(), rel=1e-11)
        assert found.array("disposable_income")[case, 0] == pytest.approx(income, rel=1e-11)
        assert found.array("cost_of_living")[case, 0] == pytest.approx(cost_of_living, rel=1e-12)
        assert found.array("real_income")[case, 0] == pytest.approx(income / cost_of_living, rel=1e-11)


def demand_of(group, bought, price, income, base_income):
    shares = bought / bought.sum()
    engel = np.array([group.get("engel", {}).get("FOOD", 0.5), 1.4, 1.2])
    engel /= shares @ engel
    dependent = {1: {2: 0.05}} if "cross_elasticities" in group else None
    e = elasticities.matrix(shares, engel, group.get("money_flexibility", -2), dependent=dependent)
    gain = income / (shares @ price) - base_income
    return (
        bought + group.get("propensity", 0.85) * shares * engel * gain + bought * (e @ (price / (shares @ price) - 1))
    )


def test_with_fixed_prices_and_no_taxes_it_is_equation_11():
    groups = {code: {key: own[key] for key in ("consumption", "budget_shares")} for code, own in GROUPS.items()}
    propensities = [0.9, 0.5, 0.7]
    wage_share = np.array([by_sector(GROUPS[code].get("wages", 0)) for code in groups])
    profit_share = np.array([by_sector(GROUPS[code]["profits"]) for code in groups])
    for row, own in enumerate(groups.values()):
        own["wages"], own["profits"] = (dict(zip(SECTORS, s[row], strict=True)) for s in (wage_share, profit_share))
        own["propensity"] = propensities[row]
    model = Model(ONE.table, households=groups)
    found = model.run(modis.make_alternatives([Change("demand", "PLANT", 2025, "add", 50)], model))
    unit = FLOWS / TOTALS
    earned = wage_share * unit.loc["WAGES", SECTORS].to_numpy() + profit_share * unit.loc["PROFIT", SECTORS].to_numpy()
    bought = np.array(list(PURCHASES.values())).T
    consumed = unit.loc[SECTORS, ITEMS].to_numpy() @ (bought / bought.sum(axis=0) * propensities)
    matrix = np.eye(8) - (unit.loc[SECTORS, SECTORS].to_numpy() + consumed @ earned)
    expected = np.linalg.solve(matrix, 50 * unit.loc[SECTORS, "PLANT"])
    assert found.array("output")[0, 0] - ONE.table.output == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize(
    "groups",
    [{"all": {}}, {code: {"wages": s, "profits": s, "transfers": 150 * s} for code, s in [("a", 0.25), ("b", 0.75)]}],
    ids=["one group", "two that are alike"],
)
def test_groups_that_do_not_differ_give_the_results_without_groups(groups):
    found, expected = run(model_with(groups)), run(ONE)
    for variable in expected.variables:
        assert found.array(variable) == pytest.approx(expected.array(variable), rel=1e-11, abs=1e-9)


def test_the_base_year_comes_back_and_the_groups_sum_to_the_total():
    model = model_with(GROUPS)
    assert model.run().array("output")[0, 0] == pytest.approx(ONE.table.output, rel=1e-12)
    assert model.structure.households.notes == ()
    results = run(model)
    total = results["total"]["disposable_income"].to_numpy()
    assert results["disposable_income"].sum(axis=1).to_numpy() == pytest.approx(total)
    weights = [own["consumption"] for own in GROUPS.values()]
    assert (results["cost_of_living"] @ weights).to_numpy() == pytest.approx(results["total"]["cpi"].to_numpy())


def test_the_groups_survive_a_file_of_results(tmp_path):
    results = run(model_with(GROUPS))
    modis.write_results(results, tmp_path / "results.h5")
    again = modis.read_results(tmp_path / "results.h5").model
    assert again.settings == json.loads(json.dumps(results.model.settings))
    assert run(again).array("real_income") == pytest.approx(results.array("real_income"), rel=1e-13)


def budget_shares(model):
    bought = model.structure.households.basket[:, :4] * TOTALS[ITEMS].to_numpy()
    assert bought.sum(axis=0) == pytest.approx(TOTALS[ITEMS].to_numpy(), rel=1e-13)
    return bought / bought.sum(axis=1, keepdims=True)


def test_shares_that_are_left_out_take_what_remains():
    model = model_with(edited(workers={"budget_shares": None}, owners={"budget_shares": {"FOOD": 0.3}}))
    assert budget_shares(model)[1, 0] == pytest.approx(0.3)
    assert budget_shares(model)[2] == pytest.approx(np.array([120, 15, 63, 30]) / 228)
    assert model.structure.households.notes == ()


def test_budget_shares_that_do_not_fit_are_refused_or_fitted_openly():
    groups = edited(workers={"budget_shares": {"FOOD": 0.5, "WEAR": 0.2, "HOME": 0.25, "CARE": 0.05}})
    with pytest.raises(InputError, match=r"would move FOOD in households.\w+, from .* fit_budget_shares = true"):
        model_with(groups)
    model = model_with(groups, fit_budget_shares=True)
    assert any("were fitted" in note for note in model.notes)
    scaling = budget_shares(model) / [list(own["budget_shares"].values()) for own in groups.values()]
    assert np.linalg.matrix_rank(scaling, tol=1e-9) == 1


def test_rounded_shares_are_scaled_with_a_note():
    model = model_with({code: {"wages": 0.333, "profits": 1 / 3, "transfers": 50} for code in "abc"})
    assert model.structure.households.wage_share == pytest.approx(1 / 3)
    assert any("shares of wages miss 1 by up to 0.001" in note for note in model.notes)


def outright(dependent=None):
    bought = TOTALS[FREE]
    shares, engel = bought / bought.sum(), bought * 0 + [0.5, 1.4, 1.2]
    engel /= shares @ engel
    response = elasticities.matrix(shares, engel, -2, dependent=dependent).mul(bought, axis=0)
    return (0.85 * shares * engel).to_dict(), response.to_dict("index")


@pytest.mark.parametrize("given", ["d", "N", "both"])
def test_d_and_n_given_outright_equal_the_elasticities_they_came_from(given):
    d, n = outright()
    keys = {"income_response": d, "propensity": None, "engel": None} if given != "N" else {}
    found = run(model_with({}, **keys, price_response=n if given != "d" else None))
    assert found.array("demand") == pytest.approx(run(ONE).array("demand"), rel=1e-12)


def test_a_common_n_is_shared_among_the_groups():
    groups = {code: {"wages": s, "profits": s, "transfers": 150 * s} for code, s in [("a", 0.25), ("b", 0.75)]}
    found = run(model_with(groups, price_response=outright()[1]))
    assert found.array("demand") == pytest.approx(run(ONE).array("demand"), rel=1e-11)


def test_dependent_goods_in_the_model_file():
    dependent = {"FOOD": {"HOME": 0.1}}
    found = run(model_with({}, cross_elasticities=dependent)).array("demand")
    assert found == pytest.approx(run(model_with({}, price_response=outright(dependent)[1])).array("demand"), rel=1e-12)
    assert np.abs(found - run(ONE).array("demand")).max() > 1


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"workers": {"wages": 0.9}}, "wages must sum to 1 in every sector, but sum to 1.5 in FARM"),
        ({"workers": {"wages": {"FRAM": 0.4}}}, "households.workers.wages: unknown .* did you mean 'FARM'"),
        ({"workers": {"profits": 10}}, "households.workers.profits: 10 is more than the whole"),
        ({"workers": {"profits": -0.1}}, "cannot be negative"),
        ({"workers": {"transfers": 40}}, "transfers sum to 160, but direct_tax.transfers is 150"),
        ({"workers": {"transfers": None}, "retired": {"transfers": None}}, "say which groups get the 150"),
        ({"workers": {"average_rate": 22}}, "households.workers.average_rate: 22 is more than the whole"),
        ({"workers": {"consumption": 0.9}}, "shares of consumption sum to 1.32"),
        ({"workers": {"budget_shares": {"FOOD": 0.7, "HOME": 0.5}}}, "workers.budget_shares: the shares sum to 1.2"),
        ({"workers": {"budget_shares": {"FOOD": 0.3, "*": 1}}}, "FOOD is in both"),
        ({"workers": {"budget_shares": {"GOV": 0.3}}}, "GOV is not a consumption column"),
        ({"workers": {"money_flexibility": 2}}, "households.workers.money_flexibility: must be negative"),
        ({"workers": {"engel": {"CARE": 2}}}, "CARE is not a consumption item that answers to income"),
        ({"workers": {"cross_elasticities": {"FOOD": {"HOME": -3}}}}, "would rise with its own price"),
        ({"owners": {"income_response": {"FOOD": 0.2}}}, "takes the place of propensity"),
        ({"owners": {"price_response": {"FOOD": {"FOOD": -9}}}}, "takes the place of money_flexibility"),
        ({"workers": {"wage": 1}}, "did you mean 'wages'"),
    ],
)
def test_bad_groups(changes, message):
    with pytest.raises(InputError, match=message):
        model_with(edited(**changes))
