"""The demo's files: what they hold, that edits survive, and that the ten alternatives behave as their names say."""

import tomllib

import numpy as np
import pytest

import io_tables
import modis
from io_tables.builtin import reconstruction
from io_tables.formats.files import read_table
from io_tables.shared.errors import InputError
from modis.demo import write_demo

FILES = ["alternatives.csv", "linked.toml", "model.toml", "plan.csv", "table.csv"]


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    return write_demo(tmp_path_factory.mktemp("demo") / "new" / "folder")


@pytest.fixture(scope="module")
def spec(demo):
    return tomllib.loads(demo[0].read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def results(demo):
    model = modis.load_model(demo[0])
    return model.run(modis.read_alternatives(demo[1], model))


def members(spec, names):
    """The codes behind a list of names, with repeats kept."""
    groups = spec["groups"]
    return [code for name in names for code in (members(spec, groups[name]) if name in groups else [name])]


def test_the_folder_gets_five_files(demo):
    model, alternatives = demo
    assert (model.name, alternatives.name) == ("model.toml", "alternatives.csv")
    assert sorted(path.name for path in model.parent.iterdir()) == FILES
    assert read_table(model.parent / "table.csv").checksum == reconstruction().checksum


@pytest.mark.parametrize("name", FILES)
def test_edited_files_are_kept_and_a_deleted_one_comes_back(tmp_path, name):
    write_demo(tmp_path)
    original = (tmp_path / name).read_bytes()
    for path in tmp_path.iterdir():
        path.write_bytes(b"edited")
    (tmp_path / name).unlink()
    write_demo(tmp_path)
    assert (tmp_path / name).read_bytes() == original
    assert [path.read_bytes() for path in tmp_path.iterdir() if path.name != name] == [b"edited"] * 4


@pytest.mark.parametrize("folder", ["notes.txt", "notes.txt/demo"])
def test_a_file_in_the_folders_place_is_refused(tmp_path, folder):
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(InputError, match=r"notes\.txt.*cannot be used as the demo's folder"):
        write_demo(tmp_path / folder)
    assert (tmp_path / "notes.txt").read_text() == "mine"


def test_the_closure_has_the_dimensions_of_modis_2(spec):
    given = members(spec, spec["prices"]["given"])
    assert len(given) == len(set(given)) == 59
    assert 165 - len({*given, *spec["prices"]["follow"]}) == 91
    outputs = [members(spec, spec["output"][way]) for way in ("imports", "inventory", "inputs")]
    assert all(outputs)
    assert sum(map(len, outputs)) == len(set().union(*outputs)) == 49
    assert len(set(members(spec, spec["consumption"]["given"]))) == 7
    assert len(spec["consumption"]["engel"]) == 30


@pytest.mark.parametrize(("prefix", "count"), [("wage_", 13), ("productivity_", 12)])
def test_every_sector_is_in_one_group(spec, prefix, count):
    groups = [name for name in spec["groups"] if name.startswith(prefix)]
    assert len(groups) == count
    assert sorted(members(spec, groups)) == sorted(reconstruction().sectors)


@pytest.mark.parametrize(
    ("role", "groups"),
    [
        ("exports", "exports_goods exports_shipping exports_services X_VISITORS X_USEDSHIPS"),
        ("investment", "investment_housing investment_ships investment_public investment_business I_USEDSHIPS"),
        ("government", "government_central government_local G_FEES"),
    ],
)
def test_the_groups_of_final_uses_leave_out_only_the_dummy_accounts(spec, role, groups):
    assert sorted(members(spec, groups.split())) == sorted(reconstruction().columns.only(role).codes)


def test_ten_different_alternatives_run_for_two_years_without_a_warning(results):
    assert (len(results.names), tuple(results.years)) == (10, (1968, 1969))
    assert not results.warnings
    assert results.notes == reconstruction().notes
    assert results["total"].xs(1969, level="year")["gdp"].round().is_unique


def test_no_alternative_strays_far(results):
    """Given outputs stay near demand, and only the two sectors that start with a loss have one."""
    balance = results["balance"]
    assert (balance.abs() <= 0.1 * results["output"][balance.columns]).all(axis=None)
    profit = results["profit"]
    assert set(profit.columns[(profit < -1e-9).any()]) == {"RAILWAY", "COAL"}


@pytest.mark.parametrize(
    ("name", "rises", "falls"),
    [
        ("High wages", "cpi wages", "profit"),
        ("Wage restraint", "profit", "cpi wages"),
        ("Farm settlement", "cpi profit", "consumption_volume"),
        ("Half tax on food", "consumption_volume", "cpi indirect_tax"),
        ("Income tax cut", "consumption_volume imports", "direct_tax"),
        ("Tight budget", "trade_balance direct_tax", "gdp_volume"),
        ("Public works", "gdp_volume investment", "trade_balance"),
        ("Weaker krone", "cpi profit", "consumption_volume"),
        ("Export slump", "wage_share", "gdp_volume trade_balance"),
    ],
)
def test_an_alternative_does_what_its_name_says(results, name, rises, falls):
    totals = results["total"]
    difference = totals.loc[name, 1969] - totals.loc["Reference", 1969]
    assert (difference[rises.split()] > 0).all()
    assert (difference[falls.split()] < 0).all()


def test_half_the_tax_on_food_moves_food_prices_alone(results, spec):
    """A tax that is the share r of a price, halved, leaves (1 − r) / (1 − r / 2) of that price."""
    flows = reconstruction().to_frame()
    food = members(spec, ["food"])
    rate = flows.loc["SALES_TAX", food] / flows[food].sum()
    ratio = results["price"].loc[("Half tax on food", 1969)] / results["price"].loc[("Reference", 1969)]
    np.testing.assert_allclose(ratio[food], (1 - rate) / (1 - rate / 2), rtol=1e-10)
    np.testing.assert_allclose(ratio.drop(food), 1, rtol=1e-10)


def test_no_change_gives_aukrusts_gdp(demo, tmp_path):
    sheet = tmp_path / "none.csv"
    sheet.write_text("variable,item,year,unit,Same\nwage,*,1968,pct,0\n")
    model = modis.load_model(demo[0])
    totals = model.run(modis.read_alternatives(sheet, model))["total"].iloc[0]
    assert totals[["gdp", "consumption", "exports", "imports"]].tolist() == pytest.approx(
        [66904, 34035, 25141, 26001], rel=1e-12
    )


@pytest.fixture(scope="module")
def linked(demo):
    return modis.load_model(demo[0].with_name("linked.toml"))


@pytest.fixture(scope="module")
def plan(demo, linked):
    return linked.run(modis.read_alternatives(demo[0].with_name("plan.csv"), linked))


def test_the_linked_model_is_of_the_same_economy(demo, linked):
    static = modis.load_model(demo[0])
    for key in ("groups", "depreciation", "direct_tax", "report"):
        assert linked.settings[key] == static.settings[key]
    assert linked.settings["consumption"]["engel"] == static.settings["consumption"]["engel"]
    assert linked.run()["total"].iloc[0][["gdp", "government_balance"]].tolist() == pytest.approx([66904, 500])


def test_the_plan_runs_for_four_years_without_a_warning(plan):
    assert tuple(plan.years) == (1968, 1969, 1970, 1971)
    assert not plan.warnings
    assert plan.notes == reconstruction().notes


@pytest.mark.parametrize(
    ("name", "rises", "falls"),
    [
        ("Wage settlement", "cpi wage_share", "exports_volume trade_balance"),
        ("Weaker krone", "cpi wage_rate exports_volume gdp_volume", "wage_share"),
        ("Higher VAT", "vat cpi government_balance", "government_debt"),
        ("Half VAT on food", "consumption_volume", "vat cpi government_balance"),
        ("Tariff on clothing", "tariffs cpi", "imports_volume"),
        ("Public works", "gdp_volume government_debt", "government_balance"),
    ],
)
def test_an_alternative_of_the_plan_does_what_its_name_says(plan, name, rises, falls):
    difference = plan["total"].loc[name, 1971] - plan["total"].loc["Reference", 1971]
    assert (difference[rises.split()] > 0).all()
    assert (difference[falls.split()] < 0).all()


def test_effects_say_where_a_dummy_account_moves_alone(demo, command):
    assert "note: change 'demand:government': G_FEES only moves an amount" in command("modis", "effects", demo[0]).err
    with pytest.warns(io_tables.ResultWarning, match="G_FEES only moves an amount"):
        modis.effects(modis.load_model(demo[0]), ["demand:government"])
