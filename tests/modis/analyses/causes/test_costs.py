import numpy as np
import pandas as pd
import pytest

import modis
from io_tables import Labels, Table
from io_tables.shared.errors import InputError
from modis import Change
from tests.modis.dense import solve_dense
from tests.modis.economies import as_alternatives, random_assumptions, random_economy


@pytest.fixture
def sheet(small):
    return modis.read_alternatives(small / "alternatives.csv", modis.load_model(small / "model.toml"))


def test_cost_content_of_a_case_worked_out_on_paper():
    """S uses a fifth of its own output, so a unit delivered takes 1.25 of output. C is 80 of S, 10 imported, 10 tax."""
    rows = Labels(["S", "M", "W", "P", "D", "T"], ["sector", "import", "wages", "profit", "depreciation", "value_tax"])
    flows = np.array([[20, 80.0], [16, 10], [40, 0], [12, 0], [8, 0], [4, 10]])
    model = modis.Model(Table(rows, Labels(["S", "C"], ["sector", "consumption"]), flows), prices={"given": ["S"]})
    assert modis.cost_content(model).loc["C"].tolist() == pytest.approx([0.40, 0.12, 0.08, 0.26, 0.14, 0])
    dearer = modis.make_alternatives([Change("wage", "*", 1, "pct", 10)], model)
    assert modis.cost_content(dearer).loc["C"].tolist() == pytest.approx([0.44, 0.08, 0.08, 0.26, 0.14, 0])


@pytest.mark.parametrize("seed", [0, 1])
def test_costs_sum_to_prices_and_taxes_can_be_held_as_on_the_dense_route(seed):
    table, settings = random_economy(seed)
    cases = [random_assumptions(number, table, settings) for number in (1, 2)]
    sheet = as_alternatives(cases, modis.Model(table, **settings))
    expected = solve_dense(table, settings, cases[1])
    prices = modis.cost_content(sheet, items="*", alternative="2").sum(axis=1)
    assert prices.to_dict() == pytest.approx({code: expected["price", code] for code in table.columns.codes}, abs=1e-11)
    untaxed = solve_dense(table, settings, cases[1] | {"tax": {}})
    assert modis.constant_tax_prices(sheet).loc[("2", 1)].tolist() == pytest.approx(
        [expected["total", "cpi"], untaxed["total", "cpi"]], abs=1e-12
    )


def test_the_costs_in_all_final_uses_are_the_national_accounts():
    """This holds where output follows demand. One tax is given as an amount."""
    table, settings = random_economy(3)
    settings |= {"output": {}, "indirect_tax": {"amounts": ["DUTY@C1", "DUTY@02"]}}
    model = modis.Model(table, **settings)
    sheet = as_alternatives([random_assumptions(1, table, settings) | {"output": {}}], model)
    results = model.run(sheet)
    demand = results["demand"].iloc[0]
    contained = demand @ modis.cost_content(sheet, items="*").loc[demand.index]
    np.testing.assert_allclose(contained, results["total"].iloc[0][contained.index], rtol=1e-10)


def test_prices_without_tax_changes_keep_each_alternative_and_year(sheet):
    frame = sheet.to_frame()
    without = modis.make_alternatives(frame[frame["variable"] != "tax"], sheet.model)
    found = modis.constant_tax_prices(sheet)
    for column, alternatives in (("cpi", sheet), ("constant_tax_cpi", without)):
        expected = sheet.model.run(alternatives)["total"]["cpi"]
        pd.testing.assert_series_equal(found[column], expected, check_names=False, rtol=1e-13)


def test_an_unknown_item_is_named(sheet):
    with pytest.raises(InputError, match=r"items: .* did you mean 'consumption'"):
        modis.cost_content(sheet, items="consumtion")


def test_the_command_writes_costs_that_sum_to_the_known_prices(small, command):
    options = ["--alternative", "Dearer food", "--out", small / "c.csv", "--out", small / "c.html"]
    assert command("modis", "costs", small / "model.toml", small / "alternatives.csv", *options).code == 0
    known = pd.read_csv(small / "expected.csv").query("alternative == 'Dearer food' and year == 2026")
    prices = known.query("variable == 'price'").set_index("item")["value"]
    summed = pd.read_csv(small / "c.csv").groupby("item")["value"].sum()
    assert summed.to_dict() == pytest.approx(prices[["FOOD", "WEAR", "HOME", "CARE"]].to_dict())
    assert f"{100 * known.set_index('item').loc['cpi', 'value']:.2f}" in (small / "c.html").read_text(encoding="utf-8")
