"""Plans, optima, frontiers and regimes. Expected values come from ordinary runs: grids, and known cells."""

import numpy as np
import pytest

import modis
from io_tables.shared.errors import InputError, ResultWarning, SolveError
from modis import Change
from tests.conftest import ROOT

SMALL = ROOT / "tests" / "cases" / "small"
MODEL = modis.load_model(SMALL / "model.toml")
SHEET = modis.read_alternatives(SMALL / "alternatives.csv", MODEL)
GIVEN = MODEL.run(SHEET)


def means(variable, item="", **keys):
    return {"variable": variable, "item": item, **keys}


def total(item, **keys):
    return means("total", item, **keys)


def run_with(*rows, start=0, model=MODEL):
    """One alternative of the sheet with more rows, each (variable, item, cells) in per cent in 2026, or a Change."""
    kept = [change.with_values(np.broadcast_to(change.values, 4)[start]) for change in SHEET.changes]
    added = [row if isinstance(row, Change) else Change(*row[:2], 2026, "pct", row[2]) for row in rows]
    return model.run(modis.make_alternatives(kept + added, model))


def figure(results, item, variable="total", year=2026):
    return results[variable].xs(year, level="year")[item].to_numpy()


def planned(plan, item, variable="total", year=2026):
    return figure(plan.alternatives.model.run(plan.alternatives), item, variable, year)[-1]


def grid(*ranges, count):
    return [axis.ravel() for axis in np.meshgrid(*(np.linspace(*ends, count) for ends in ranges))]


VAT, GOV, SALES = means("tax", "VAT"), means("demand", "GOV"), means("tax", "SALES")
BOXED = [VAT | {"min": -30, "max": 30}, GOV | {"min": -5, "max": 8}]


@pytest.mark.parametrize("start", range(4))
@pytest.mark.filterwarnings("ignore:.*gives them all one figure")
def test_known_cells_are_found_again_and_the_other_alternatives_stay(start):
    rows = [
        Change("tax", "VAT", 2026, "pct", 12.5),
        Change("demand", "PLANT", 2026, "level", 470),
        Change("average_rate", "", 2026, "add", -0.015),
        Change("import_price", "M_OTHER@BUILD", 2026, "index", 109),
        Change("tax", "EXCISE@WEAR", 2026, "level", 0.04),
    ]
    ends = [("total", "cpi"), ("total", "gdp_volume"), ("total", "direct_tax"), ("price", "BUILD"), ("tax", "EXCISE")]
    known = run_with(*rows, start=start)
    targets = [means(variable, item, value=figure(known, item, variable)[0]) for variable, item in ends]
    instruments = [means(row.variable, row.item, unit=row.unit) for row in rows]
    plan = modis.plan(SHEET, {"alternative": SHEET.names[start], "instrument": instruments, "target": targets})
    assert plan.instruments["plan"].to_numpy() == pytest.approx([row.values[0] for row in rows], rel=1e-9)
    assert (plan.met, plan.degrees_of_freedom, plan.alternatives.names) == (True, 0, (*SHEET.names, "Plan"))
    results = MODEL.run(plan.alternatives)
    for variable in GIVEN.variables:
        assert results.array(variable)[:4] == pytest.approx(GIVEN.array(variable), rel=1e-12, abs=1e-10)
        assert results.array(variable)[4] == pytest.approx(known.array(variable)[0], rel=1e-9, abs=1e-8)


def test_an_instrument_replaces_the_sheets_later_rows_and_says_so():
    keys = {"instrument": [means("wage", "*"), means("wage", "FISH")]}
    keys["target"] = [total("cpi", value=1.05), means("profit", "FISH", value=80)]
    with pytest.warns(ResultWarning, match=r"gives the items of wage \* from 3 to 3.5"):
        plan = modis.plan(SHEET, keys)
    every, fish = plan.instruments["plan"]
    wages = run_with(("wage", "*", every), ("wage", "FISH", fish)).array("wages")[0]
    assert MODEL.run(plan.alternatives).array("wages")[-1] == pytest.approx(wages, rel=1e-12)
    assert planned(plan, "FISH", "profit") == pytest.approx(80, abs=1e-9)


def test_units_and_years_of_targets():
    targets = [
        total("cpi", unit="pct", value=2, year=2025),
        total("cpi", unit="pct", value=2),
        total("gdp_volume", unit="add", against="High wages", value=5),
        means("output", "exposed", unit="index", value=110),
    ]
    instruments = [VAT | {"year": 2025}, VAT, GOV, means("demand", "X_METAL")]
    plan = modis.plan(SHEET, {"instrument": instruments, "target": targets})
    assert [planned(plan, "cpi", year=year) for year in (2025, 2026)] == pytest.approx([1.02, 1.02**2], abs=1e-12)
    assert planned(plan, "gdp_volume") == pytest.approx(figure(GIVEN, "gdp_volume")[1] + 5, abs=1e-9)
    exposed = planned(plan, "FISH", "output") + planned(plan, "METAL", "output")
    assert exposed == pytest.approx(1.1 * (180 + 549), abs=1e-9)


def test_a_sheet_with_no_rows_takes_the_plans_year():
    empty = modis.make_alternatives([], MODEL, names=["Base"])
    plan = modis.plan(empty, {"year": 2025, "instrument": [VAT], "target": [total("cpi", value=1.01)]})
    assert figure(MODEL.run(plan.alternatives), "cpi", year=2025) == pytest.approx([1, 1.01], abs=1e-12)


def selection(trade_balance=-255, highest_spending=8):
    targets = [total("trade_balance", min=trade_balance), total("cpi", max=1.04), means("output", "SERV", max=1035)]
    instruments = [BOXED[0], BOXED[1] | {"max": highest_spending}]
    return {"instrument": instruments, "target": targets, "aim": [total("gdp_volume", direction="max")]}


def test_an_optimum_against_brute_force():
    plan = modis.plan(SHEET, selection())
    vat, spending = grid((-30, 30), (-5, 8), count=161)
    tried = run_with(("tax", "VAT", vat), ("demand", "GOV", spending))
    allowed = (figure(tried, "trade_balance") >= -255) & (figure(tried, "cpi") <= 1.04)
    gdp = np.where(allowed & (figure(tried, "SERV", "output") <= 1035), figure(tried, "gdp_volume"), -np.inf)
    assert 0.05 < np.isfinite(gdp).mean() < 0.95
    assert gdp.max() <= plan.objective < gdp.max() + 1
    assert plan.instruments["plan"].to_numpy() == pytest.approx([vat[gdp.argmax()], spending[gdp.argmax()]], abs=0.8)
    assert planned(plan, "gdp_volume") == pytest.approx(plan.objective, rel=1e-12)
    assert planned(plan, "trade_balance") >= -255 - 1e-9
    assert planned(plan, "SERV", "output") <= 1035 + 1e-9


def test_an_optimum_inside_the_bounds_against_brute_force():
    """The revenue from a tax on the value of clothes has a top, since demand falls as the price rises."""
    keys = {"instrument": [means("tax", "SALES@WEAR", unit="level", min=0, max=0.95)]}
    rates = np.linspace(0, 0.9, 1801)
    with pytest.warns(ResultWarning, match="negative"):
        revenue = figure(run_with(Change("tax", "SALES@WEAR", 2026, "level", rates)), "SALES", "tax")
    plan = modis.plan(SHEET, keys | {"aim": [means("tax", "SALES", direction="max")]})
    assert 0.1 < rates[revenue.argmax()] < 0.85
    assert plan.instruments["plan"].item() == pytest.approx(rates[revenue.argmax()], abs=5e-4)
    assert revenue.max() <= plan.objective < revenue.max() + 1e-3
    assert plan.binding == ()


def test_an_instrument_at_the_top_of_its_aim_is_not_called_idle():
    plan = modis.plan(SHEET, {"instrument": [SALES], "aim": [SALES | {"direction": "max"}]})
    assert plan.instruments["plan"].item() > 100
    assert [text for text in plan.warnings if "far for one year" not in text and "linear demand" not in text] == []


def test_a_target_that_costs_nothing_has_no_shadow_price():
    """Money income and prices fix real income, so the third target does not bear on it."""
    known = run_with(("tax", "VAT", 5), ("productivity", "*", -8), ("transfers", "", 9))
    instruments = [VAT, means("productivity", "*"), means("transfers")]
    targets = [total(item, value=figure(known, item).item()) for item in ("disposable_income", "cpi", "wage_share")]
    keys = {"instrument": instruments, "target": targets, "aim": [total("real_disposable_income", direction="max")]}
    with pytest.warns(ResultWarning, match="one figure"):
        prices = modis.plan(SHEET, keys).targets["shadow_price"]
    assert prices["disposable_income"] == pytest.approx(1 / figure(known, "cpi").item())
    assert prices["wage_share"] == 0


def test_a_tax_that_becomes_a_subsidy_is_announced():
    keys = {"instrument": [VAT], "target": [total("cpi", value=0.9)]}
    with pytest.warns(ResultWarning, match="turns the sign of tax VAT; min = -100 would stop it at zero"):
        assert planned(modis.plan(SHEET, keys), "VAT", "tax") < 0
    assert not modis.plan(SHEET, {"instrument": [VAT | {"min": -100}], "aim": [total("cpi", direction="min")]}).warnings


def test_a_plan_that_meets_the_targets_is_kept_though_the_least_change_is_in_doubt(monkeypatch):
    from modis.analyses.planning import optimum

    monkeypatch.setattr(optimum, "MOST_ROUNDS", 0)
    keys = {"instrument": [VAT | {"weight": 9}, SALES], "target": [total("cpi", value=1.04)]}
    with pytest.warns(ResultWarning, match="a smaller change may meet them too"):
        plan = modis.regime(SHEET, keys)
    assert (plan.met, plan.binding) == (True, ())
    assert planned(plan, "cpi") == pytest.approx(1.04, abs=1e-12)
    assert plan.targets["shadow_price"].isna().all()


def test_of_equally_near_plans_the_nearest_changes_least():
    instruments = [VAT, means("tax", "EXCISE")]
    _, nearest = conflict({"instrument": instruments, "target": [total("cpi", value=1.04), total("cpi", value=1.05)]})
    halfway = modis.plan(SHEET, {"instrument": instruments, "target": [total("cpi", value=1.045)]})
    assert nearest.instruments["plan"].to_numpy() == pytest.approx(halfway.instruments["plan"].to_numpy(), rel=1e-5)


def test_shadow_prices_are_what_moving_a_bound_gives():
    def best(**keys):
        return modis.plan(SHEET, selection(**{"highest_spending": 1} | keys))

    plan = best()
    of_balance = (best(trade_balance=-254.99).objective - best(trade_balance=-255.01).objective) / 0.02
    of_spending = (best(highest_spending=1.01).objective - best(highest_spending=0.99).objective) / 0.02
    assert of_balance < -0.1 < 0.1 < of_spending
    assert plan.targets["shadow_price"].to_numpy() == pytest.approx([of_balance, 0, 0, 0], rel=1e-5)
    assert plan.instruments["shadow_price"].to_numpy() == pytest.approx([0, of_spending], rel=1e-5)
    assert plan.binding == ("demand GOV",)


@pytest.mark.parametrize("repeated", [False, True])
def test_the_smallest_weighted_change_against_brute_force(repeated):
    """Consumer prices are given twice over if `repeated`, which must cost no degree of freedom."""
    targets = [total("cpi", value=1.04), *[total("cpi", unit="index", value=104)] * repeated]
    plan = modis.plan(SHEET, {"instrument": [VAT, SALES | {"weight": 0.25}], "target": targets})
    sales, low, high = np.linspace(0, 20, 2001), np.full(2001, -20.0), np.full(2001, 20.0)
    for _ in range(32):
        vat = (low + high) / 2
        above = figure(run_with(("tax", "VAT", vat), ("tax", "SALES", sales)), "cpi") > 1.04
        low, high = np.where(above, low, vat), np.where(above, vat, high)
    change = vat**2 + 0.25 * sales**2
    assert plan.degrees_of_freedom == 1
    assert plan.objective == pytest.approx(change.min(), rel=1e-6)
    assert plan.instruments["plan"]["tax SALES"] == pytest.approx(sales[change.argmin()], abs=0.01)


@pytest.mark.filterwarnings("ignore:the plan turns the sign of tax VAT")
def test_changes_in_other_units_count_in_per_cent():
    def spending(unit):
        keys = {"instrument": [VAT, means("demand", "X_FISH", unit=unit)], "target": [total("gdp", value=2480)]}
        return modis.plan(SHEET, keys)

    assert spending("level").objective == pytest.approx(spending("pct").objective, rel=1e-9)


def test_bounds_that_already_hold_change_nothing():
    plan = modis.plan(SHEET, {"instrument": [VAT, GOV], "target": [total("gdp", min=100)]})
    assert plan.instruments["plan"].tolist() == [0, 2.5]


def test_a_bound_on_each_sector_and_on_both_pressures():
    settings = MODEL.settings
    settings["consumption"] |= {"given": [], "rationed": ["CARE"]}
    model = modis.Model(MODEL.table, **settings)
    targets = [
        means("output_pressure", "*", each=True, max=0.04),
        means("ration_pressure", "CARE", max=1.0),
        total("wage_share", unit="add", against="Reference", min=-0.01),
    ]
    instruments = [means("transfers", min=0, max=100), means("demand", "CARE", min=0, max=30)]
    aim = total("real_disposable_income", direction="max")
    keys = {"instrument": instruments, "target": targets, "aim": [aim]}
    plan = modis.plan(SHEET.for_model(model), keys)
    pressure = modis.pressure(model.run(plan.alternatives))
    assert pressure.output.iloc[-1].max() == pytest.approx(0.04, abs=1e-9)
    assert pressure.ration.iloc[-1].item() <= 1 + 1e-9
    assert list(plan.targets.index[:3]) == [f"output_pressure {code}" for code in ("FARM", "FISH", "POWER")]


def test_an_aim_with_no_limit_is_refused():
    with pytest.raises(SolveError, match=r"gdp_volume has no maximum.*demand GOV"):
        modis.plan(SHEET, {"instrument": [GOV], "aim": [total("gdp_volume", direction="max")]})


def conflict(keys):
    with pytest.raises(modis.PlanConflict) as caught:
        modis.plan(SHEET, keys)
    return str(caught.value), caught.value.nearest


def test_a_bound_in_the_way_is_named_and_a_target_that_can_be_met_is_not():
    message, nearest = conflict({"instrument": BOXED, "target": [total("cpi", value=1.2), total("gdp", value=2560)]})
    assert (nearest.met, nearest.conflicts, nearest.binding) == (False, ("cpi",), ("tax VAT",))
    assert "cpi = 1.2 cannot be met. Bounds that bind: tax VAT at its max, 30 (pct)" in message
    assert planned(nearest, "cpi") == pytest.approx(figure(run_with(("tax", "VAT", 30)), "cpi")[0], rel=1e-12)
    assert planned(nearest, "gdp") == pytest.approx(2560, rel=1e-9)


def test_a_target_that_is_out_of_reach_alone_is_singled_out():
    message, nearest = conflict({"instrument": BOXED, "target": [total("cpi", value=1.2), total("gdp", value=2510)]})
    assert (nearest.conflicts, nearest.binding) == (("cpi", "gdp"), ("tax VAT", "demand GOV"))
    assert "Out of reach even alone: cpi." in message


def test_the_nearest_plan_has_the_least_squared_misses():
    wanted = {"cpi": 1.02, "indirect_tax": 260}
    message, nearest = conflict({"instrument": [VAT], "target": [total(k, value=v) for k, v in wanted.items()]})
    vat = np.linspace(-20, 40, 6001)
    tried = run_with(("tax", "VAT", vat))
    misses = sum(((figure(tried, item) - value) / figure(GIVEN, item)[0]) ** 2 for item, value in wanted.items())
    assert nearest.instruments["plan"].item() == pytest.approx(vat[misses.argmin()], abs=0.01)
    assert (nearest.conflicts, nearest.binding) == (("cpi", "indirect_tax"), ())
    assert "can set only 1 of the 2 values" in message


def test_the_nearest_plan_keeps_the_bounds_on_results():
    _, nearest = conflict({"instrument": [GOV], "target": [total("gdp", value=2600), total("trade_balance", min=-250)]})
    assert nearest.conflicts == ("gdp", "trade_balance")
    assert planned(nearest, "trade_balance") == pytest.approx(-250, abs=1e-9)


def test_a_target_that_nothing_moves_and_one_beyond_all_meaning():
    assert "No instrument moves cpi" in conflict({"instrument": [GOV], "target": [total("cpi", value=1.1)]})[0]
    message, _ = conflict({"instrument": [means("wage", "SERV")], "target": [total("cpi", value=0.1)]})
    assert "wage SERV at the limit of what has a meaning" in message


TWO_AIMS = {"instrument": BOXED, "aim": [total("gdp_volume", direction="max"), total("trade_balance", direction="max")]}


def test_the_frontier_against_brute_force():
    frontier = modis.frontier(SHEET, TWO_AIMS, points=6)
    gdp, balance, trade_off = frontier.aims.to_numpy().T
    vat, spending = grid((-30, 30), (-5, 8), count=121)
    tried = run_with(("tax", "VAT", vat), ("demand", "GOV", spending))
    found = np.array([figure(tried, "gdp_volume")[figure(tried, "trade_balance") >= b - 1e-9].max() for b in balance])
    assert ((found - 1e-8 <= gdp) & (gdp < found + 1.5)).all()
    assert (gdp[0], balance[-1]) == pytest.approx(
        [figure(tried, item).max() for item in ("gdp_volume", "trade_balance")]
    )
    assert np.diff(balance) == pytest.approx(np.full(5, np.ptp(balance) / 5))
    assert trade_off[1] == pytest.approx((gdp[1] - gdp[0]) / (balance[1] - balance[0]), rel=0.02)
    assert figure(MODEL.run(frontier.alternatives), "gdp_volume")[4:] == pytest.approx(gdp, rel=1e-12)


def test_an_end_of_the_frontier_is_the_best_for_the_other_aim_among_equals():
    aims = [total("cpi", direction="min"), total("gdp_volume", direction="max")]
    with pytest.warns(ResultWarning, match="do not conflict"):
        frontier = modis.frontier(SHEET, {"instrument": BOXED, "aim": aims})
    assert frontier.instruments.to_numpy().tolist() == [[-30, 8]]


def test_the_problem_of_regime():
    ends = [total("cpi"), total("gdp_volume")]
    targets = [ends[0] | {"value": 1.04}, ends[1] | {"value": 2380}]
    sheet = modis.plan(SHEET, {"instrument": [VAT, SALES, GOV, means("transfers")], "target": targets}).alternatives
    enough = modis.regime(sheet, {"point": "Plan", "instrument": [SALES, GOV], "target": ends})
    assert enough.met
    assert [planned(enough, "cpi"), planned(enough, "gdp_volume")] == pytest.approx([1.04, 2380], abs=1e-9)
    too_few = modis.regime(sheet, {"point": "Plan", "instrument": [GOV, means("transfers")], "target": ends})
    assert (too_few.met, too_few.conflicts) == (False, ("cpi",))


def test_the_instruments_of_an_optimum_can_reach_it_and_fewer_cannot():
    sheet = modis.plan(SHEET, selection()).alternatives
    assert modis.regime(sheet, selection() | {"point": "Plan"}).met
    assert not modis.regime(sheet, selection() | {"point": "Plan", "instrument": BOXED[1:]}).met


CPI = total("cpi", value=1.04)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"alternative": "Referance"}, "alternative: unknown alternative 'Referance'; did you mean 'Reference'"),
        ({"year": 2062}, "the sheet has no year 2062; choose from 2025, 2026"),
        ({"name": "High wages"}, "already has an alternative called 'High wages'"),
        ({"instrument": []}, r"no \[\[instrument\]\]"),
        ({"target": []}, r"no \[\[target\]\]"),
        ({"instrument": [means("tax", "VTA")]}, "instrument 1: unknown .* 'VTA'"),
        ({"instrument": [VAT, means("price", "SERV")]}, "instrument 2: SERV is not a sector with a given price"),
        ({"instrument": [means("wage", "FISH"), means("wage", "*")]}, "instrument 1: instrument 2 replaces all"),
        ({"instrument": [VAT | {"min": 3, "max": 1}]}, "min is 3, which is above max"),
        ({"instrument": [VAT | {"weight": 0}]}, "weight must be above zero"),
        ({"instrument": [VAT | {"unit": "percent"}]}, "unknown choice 'percent'"),
        ({"instrument": [means("average_rate", unit="level", min=20, max=30)]}, "a meaning only from -0.999 to 0.999"),
        ({"target": [total("cpj", value=1)]}, "target 1: .*did you mean 'cpi'"),
        ({"target": [means("cpi", value=1)]}, 'write variable = "total" and item = "cpi"'),
        ({"target": [means("price", value=1)]}, "the item is missing"),
        ({"target": [total("cpi")]}, "give a value, or min or max"),
        ({"target": [CPI | {"min": 1}]}, "either a value, or min and max"),
        ({"target": [CPI | {"against": "Reference"}]}, "against needs the unit"),
        ({"target": [CPI | {"valeu": 1}]}, "did you mean 'value'"),
        ({"target": [means("balance", "FARM", unit="index", value=1)]}, "compared with zero"),
        ({"target": [means("output_pressure", "*", max=0)]}, "add each = true"),
        (
            {"target": [means("ration_pressure", "CARE", max=1)]},
            "CARE is not an item listed under consumption.rationed",
        ),
        ({"aim": TWO_AIMS["aim"]}, "one aim at most"),
    ],
)
def test_bad_plans(keys, message):
    with pytest.raises(InputError, match=message):
        modis.plan(SHEET, {"instrument": [VAT], "target": [CPI]} | keys)
