"""What the linked model refuses or warns of, and the parts of it that the reference cases leave out."""

import tomllib

import numpy as np
import pytest

import io_tables
import modis
from io_tables import InputError, SolveError
from modis import Change
from tests.conftest import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::io_tables.ResultWarning")
CASE = ROOT / "tests" / "cases" / "linked"
TABLE = io_tables.read_table(CASE / "table.csv")
SETTINGS = tomllib.loads((CASE / "model.toml").read_text())
NOMINAL = ("wage", "margin", "price", "import_price", "transfers")


def model(table=TABLE, **sections):
    """The linked case, with the keys of these sections replaced."""
    merged = {key: SETTINGS.get(key, {}) | own if isinstance(own, dict) else own for key, own in sections.items()}
    return modis.Model(table, **SETTINGS | merged)


def run(own, *rows):
    return own.run(modis.make_alternatives([Change(*row) for row in rows], own))


def link(variable, follows, **keys):
    return {"variable": variable, "follows": follows, **keys}


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"vat": {"row": "WAGES"}}, "vat.row: WAGES is not a tax row"),
        ({"vat": {"row": "VTA"}}, "vat.row: .*'VAT'"),
        ({"vat": {"exempt": {"SERV": 60}}}, "vat.exempt: SERV: 60 is not between 0 and 1"),
        ({"vat": {"applies": {"*": "standart"}}}, "vat.applies: .*'standard'"),
        ({"vat": {"applies": {"M_FOOD": "zero"}}}, "vat.applies: M_FOOD .*has its sector's rate"),
        ({"vat": {"rates": {"standard": 20}}}, "vat.rates: standard: 20 .*fraction"),
        ({"vat": {"on_top_of": ["PROFIT"]}}, "vat.on_top_of: PROFIT is not a tax row"),
        ({"trade": {"import_elasticity": -1}}, "trade.import_elasticity: .*without its sign"),
        ({"trade": {"competing": {"FARM": "M_FOOD", "FISH": "M_FOOD"}}}, "FARM.*FISH both compete with M_FOOD"),
        ({"trade": {"speed": 0}}, "trade.speed"),
        ({"prices": {"abroad": ["METAL"]}}, "prices.abroad: METAL is not a sector listed under prices.given"),
        ({"government": {"investment": {"PLANT": 30}}}, "government.investment: PLANT: 30"),
        ({"government": {"investment": ["GOV"]}}, "government.investment: GOV is not an investment column"),
        ({"report": {"pays": {"investment": {"PLANT": "persons"}}}}, "government pays for PLANT, but"),
        ({"investment": {"depreciation_rate": {"POWER": 0.1}}}, "investment.depreciation_rate: FARM"),
        ({"consumption": {"engel": {"FOOD": -0.2}}}, "consumption.engel: linear expenditure cannot meet .*FOOD"),
        ({"consumption": {"profit_distributed": {"FISH": 0.1}}}, "profit_distributed: there is no share for FARM"),
        ({"demand": {"current_prices": ["FOOD"]}}, "demand.current_prices: FOOD answers to income"),
        ({"link": [link("wage", "cpi")]}, "link 1: give either an elasticity or a coefficient"),
        ({"link": [link("wages", "cpi", elasticity=1)]}, "link 1: .*'wage'"),
        ({"link": [link("wage", "cpy", elasticity=1, name="pay")]}, "pay: follows 'cpy': .*'cpi'"),
        ({"link": [link("wage", "cpi", elasticity=1, lag=-1)]}, "link 1: lag"),
        ({"link": [link("wage", "tariffs", elasticity=1)]}, "link 1: tariffs is zero in the base year"),
        ({"link": [link("demand", "output", elasticity=1, each=True)]}, "link 1: .*no such figure for CARE"),
    ],
)
def test_a_bad_model_file_is_refused_with_the_place_and_the_cause(sections, message):
    with pytest.raises(InputError, match=message):
        model(**sections)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (("wage", "*", 2026, "pct", 1), "skips 2025, .*range such as 2025-2026"),
        (("wage", "*", "2027-2025", "pct", 1), "end before they begin"),
        (("vat_rate", "luxury", 2025, "level", 0.3), "no product has the rate 'luxury'"),
        (("vat_rate", "standrd", 2025, "level", 0.3), "'standard'"),
        (("vat_exempt", "SERV", 2025, "add", [0, 0.5]), "alternative 2, 2025: vat_exempt of SERV is 1.1"),
        (("exchange_rate", "USD", 2025, "pct", 1), "exchange_rate has no items"),
        (("demand_value", "GOV", 2025, "pct", 3), "'GOV' is given as a volume"),
        (("levy", "CO2@FOOD", 2025, "level", 1), "covers nothing"),
        (("consumption_shift", "", 2025, "plus", [0, -900]), "alternative 2, 2025: linear expenditure cannot meet"),
    ],
)
def test_a_bad_row_is_refused_with_the_place_and_the_cause(row, message):
    own = model(vat={"rates": SETTINGS["vat"]["rates"] | {"luxury": 0.3}})
    with pytest.raises(InputError, match=message):
        run(own, row)


def test_a_table_with_one_import_row_is_told_what_import_elasticity_needs():
    table = io_tables.read_table(ROOT / "tests" / "cases" / "small" / "table.csv")
    cells, imports = table.flows.toarray(), table.rows.where("import")
    cells[imports[-1]] = cells[imports].sum(axis=0)
    kept = np.setdiff1d(np.arange(len(cells)), imports[:-1])
    table = io_tables.Table(table.rows.take(kept), table.columns, cells[kept])
    with pytest.raises(InputError, match="need imports by product, but the table has a single import row"):
        modis.Model(table, trade={"import_elasticity": 1})
    with pytest.raises(InputError, match="single import row"):
        run(modis.Model(table), ("import_elasticity", "*", 2025, "level", 1))


@pytest.mark.parametrize("shock", [("wage", "*", 2025, "plus_pct", 1), ("demand", "GOV", 2025, "plus", 1)])
def test_full_indexation_of_everything_is_refused_even_if_nothing_disturbs_prices(shock):
    taxes = [link("tax", "cpi", item=row, elasticity=1) for row in ("EXCISE", "SUBSIDY")]
    links = [link(name, "cpi", elasticity=1, **{"item": "*"}) for name in NOMINAL] + taxes
    own = model(link=links, prices={"markup": []})
    with pytest.raises(SolveError, match=r"alternative 1, 2025: .*unstable.*link 1 \(wage follows cpi\)"):
        run(own, shock)


def test_a_strong_accelerator_has_an_answer_but_is_refused_and_only_its_link_is_named():
    links = [link("wage", "cpi", elasticity=0.3), link("demand", "gdp_volume", item="PLANT", coefficient=1.5)]
    with pytest.raises(SolveError, match=r"unstable.*driven by link 2 \(demand:PLANT follows gdp_volume\);"):
        run(model(link=links), ("demand", "GOV", 2025, "plus", 1))


@pytest.mark.parametrize("shock", [1e-3, 10])
def test_a_loop_that_only_one_alternative_makes_unstable_is_found_in_that_one(shock):
    own = model(link=[*SETTINGS["link"], link("demand", "gdp_volume", item="PLANT", coefficient=0.2)])
    rows = [("demand", "GOV", "2025-", "plus", shock), ("response", "link 8", 2026, "level", [1, 3, 7, 1])]
    with pytest.raises(SolveError, match=r"alternative 3, 2026: .*unstable.*link 8"):
        run(own, *rows)


def test_strong_feedback_of_the_steadying_kind_is_solved():
    own = model(link=[link("demand", "gdp_volume", item="PLANT", coefficient=-8)])
    results, base = run(own, ("demand", "GOV", 2025, "plus", 50)), own.run()
    moved = results["demand"]["PLANT"].item() - base["demand"]["PLANT"].item()
    assert moved == pytest.approx(-8 * (results["gdp_volume"].item() - base["gdp_volume"].item()), rel=1e-9)
    assert moved < -30


def test_an_elasticity_on_a_figure_that_changes_sign_is_refused():
    own = model(link=[link("wage", "government_balance", elasticity=0.1, lag=1)])
    with pytest.raises(SolveError, match=r"alternative 2, 2025: link 1 .*goes from -40 to"):
        run(own, ("other_revenue", "", 2025, "plus", [0, 100]))


def test_a_link_cannot_take_an_assumption_beyond_its_meaning():
    own = model(link=[link("vat_exempt", "cpi", item="SERV", coefficient=30, lag=1)])
    with pytest.raises(SolveError, match=r"2026: link 1 .* takes vat_exempt of SERV to"):
        run(own, ("wage", "*", "2025-2026", "pct", 10))


def test_a_path_that_swings_ever_wider_is_warned_of_and_a_damped_one_is_not():
    def warnings(coefficient):
        own = model(link=[link("demand", "gdp_volume", item="PLANT", coefficient=coefficient, lag=1)])
        return run(own, ("demand", "GOV", "2025-2034", "plus", 1)).warnings

    assert "link 1 (demand:PLANT follows gdp_volume) swings ever wider" in warnings(-1.2)[0]
    assert warnings(-0.5) == ()


def test_import_shares_so_far_out_that_dearer_imports_lower_costs_are_warned_of():
    own = model(trade={"import_elasticity": {"CLOTH": 4}, "speed": 1}, link=[])
    results = run(own, ("tariff", "M_CLOTH", 2025, "level", [0.1, 0.9, 0.91]))
    cost = results["price"]["WEAR"].tolist()
    assert cost[2] < cost[1]
    (warning,) = [own for own in results.warnings if "dearer imports lower" in own]
    assert "CLOTH" in warning and " in 2, 2025" in warning and "1, 2025" not in warning


def test_exports_that_answer_to_a_forgotten_world_price_are_warned_of():
    dearer = ("import_price", "*", 2025, "pct", 3)
    assert "world_price stays" in " ".join(run(model(), dearer).warnings)
    assert run(model(), dearer, ("world_price", "*", 2025, "pct", 3)).warnings == ()
    assert run(model(responses=SETTINGS.get("responses", {}) | {"relative_to": "reference"}), dearer).warnings == ()


def test_relying_on_the_default_share_of_profit_is_warned_of():
    assert "profit_distributed is not given" in model(consumption={"profit_distributed": None}).run().warnings[0]
    assert model(consumption={"profit_distributed": 1}).run().warnings == ()


def test_profit_is_paid_out_by_sector():
    own = model(consumption={"profit_distributed": {"*": 0.5, "FISH": 0.0}}, link=[])
    results = run(own, ("price", "FISH", 2025, "pct", 20))
    total, profit = results["total"].iloc[0], results["profit"].iloc[0]
    unallocated = (total["profit"] - profit.sum()) * 0.5 * (1 - 71 / 604)
    paid_out = total["disposable_income"] - (total["wages"] - total["direct_tax"] + 250)
    assert paid_out == pytest.approx(0.5 * profit.drop("FISH").sum() + unallocated, rel=1e-10)


def test_a_column_is_divided_into_a_public_and_a_private_one():
    own = model(government={"investment": {"PLANT": 0.25}}, groups={"works": ["PLANT/public"]})
    results = run(own, ("demand", "works", 2025, "plus", [0, 20]))
    assert results["demand"][["PLANT/public", "PLANT/private"]].to_numpy() == pytest.approx(
        np.array([[110.25, 330.75], [130.25, 330.75]])
    )
    assert results["public_investment"].tolist() == pytest.approx(results["demand_value"]["PLANT/public"].tolist())
    assert results["government_balance"].iloc[0] == pytest.approx(-40)
    assert modis.Model(own.table, **own.settings).table.columns == own.table.columns


def test_demand_at_current_prices_buys_less_when_prices_rise():
    rows = [("wage", "*", 2025, "pct", [0, 10]), ("demand_value", "GOV", 2025, "level", 500)]
    results = run(model(demand={"current_prices": ["GOV"]}), *rows)
    assert results["demand_value"]["GOV"].tolist() == pytest.approx([500, 500], rel=1e-12)
    assert results["demand"]["GOV"].iloc[1] < 0.95 * results["demand"]["GOV"].iloc[0]


def test_each_part_of_a_split_column_gets_its_own_vat():
    table = io_tables.split(TABLE, "consumption")
    vat = {"row": "VAT", "rates": {"standard": 0.1}, "applies": {"*": "standard"}, "exempt": {"SERV": 1.0}}
    own = modis.Model(table, vat=vat)
    flows, (rows, columns) = own.run().flows().todense()[0, 0], own.run().flow_labels

    def cell(row, column):
        return flows[rows.position(row), columns.position(column)]

    assert (cell("vat", "HOME/SERV"), cell("vat", "HOME/POWER")) == pytest.approx((0, 7.5))
    rest = 41 - 0.1 * (75 + 30 + 15 + 40)
    assert (cell("VAT", "HOME/SERV"), cell("VAT", "HOME/POWER")) == pytest.approx((rest * 250 / 410, rest * 75 / 410))
    assert own.run()["gdp"].item() == pytest.approx(modis.Model(TABLE).run()["gdp"].item())


def test_rates_that_the_table_cannot_hold_get_a_note():
    rates = {"rates": {"standard": 0.3, "reduced": 0.1, "zero": 0}, "revenue": None}
    assert any("HOME" in note and "The rest is negative" in note for note in model(vat=rates).notes)
    assert model().notes == ()


def test_household_groups_that_are_alike_spend_as_one_under_linear_expenditure():
    halves = {
        name: {"wages": share, "profits": share, "transfers": 250 * share} for name, share in (("a", 0.3), ("b", 0.7))
    }
    rows = [("tax", "EXCISE", "2025-2026", "pct", 40), ("consumption_shift", "", 2025, "plus", 10)]
    one, two = run(model(), *rows), run(model(households=halves), *rows)
    np.testing.assert_allclose(two.array("demand"), one.array("demand"), rtol=1e-10)


def test_a_path_that_runs_away_is_warned_of_and_one_that_bends_is_not():
    own = model(link=[link("demand", "gdp_volume", item="PLANT", coefficient=1.2, lag=1)], investment=None)
    assert "runs away" in run(own, ("demand", "GOV", "2025-2036", "plus", 1)).warnings[0]
    own = model(link=[link("consumption_shift", "government_debt", coefficient=1e-6, lag=1)], investment=None)
    bending = [("other_revenue", "", 2025 + year, "plus", 40 + 0.1 * year**2) for year in range(12)]
    assert run(own, ("interest_rate", "", 2025, "level", 0.03), *bending).warnings == ()


def test_a_solve_that_fails_points_to_the_slip_behind_it():
    with pytest.raises(SolveError, match=r"Look first at: .*vat_rate.* 2,?600%"):
        run(model(), ("vat_rate", "standard", 2025, "level", 26))
