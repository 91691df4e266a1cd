"""Closures, the model file, and the oddities of real tables."""

import numpy as np
import pandas as pd
import pytest

import modis
from io_tables import InputError, ResultWarning, SolveError, Table
from modis import Change
from modis.linalg import update
from tests.modis.dense import solve_dense
from tests.modis.economies import as_alternatives, assert_same, keyed, random_assumptions, random_economy

ROWS = {"M": "import", "W": "wages", "P": "profit", "D": "depreciation", "T": "value_tax", "V": "purchase_tax"}
COLUMNS = {"C": "consumption", "C2": "consumption", "I": "investment", "S": "inventory", "X": "exports"}


def table_of(**columns):
    frame = pd.DataFrame(columns)
    frame = frame.reindex(frame.index.union([code for code in columns if code not in COLUMNS])).fillna(0).astype(float)
    return Table.from_frame(
        frame,
        row_roles={code: role for code, role in ROWS.items() if code in frame.index},
        column_roles={code: role for code, role in COLUMNS.items() if code in columns},
    )


def run(model, *rows):
    changes = [Change(variable, item, 2025, unit, values) for variable, item, unit, values in rows]
    return model.run(modis.make_alternatives(changes, model))


@pytest.fixture
def model(small):
    return modis.load_model(small / "model.toml")


def test_an_empty_sector_stays_empty_under_any_rule():
    table = table_of(A={"A": 20, "W": 60, "P": 20}, E={}, C={"A": 80})
    for prices in ({}, {"markup": ["E"]}, {"profit_share": ["E"]}, {"given": ["E"]}):
        results = run(modis.Model(table, prices=prices, output={"inventory": ["E"]}), ("wage", "*", "pct", 10))
        assert results["price"].iloc[0].to_dict() == pytest.approx({"A": 1.075, "E": 1, "C": 1.075})
        assert [results[variable]["E"].item() for variable in ("output", "profit", "balance")] == [0, 0, 0]


def test_final_columns_whose_total_is_zero_or_negative():
    table = table_of(A={"W": 100}, C={"A": 110, "M": 10}, C2={"A": -20}, S={"A": 10, "M": -10})
    model = modis.Model(table)
    with pytest.warns(ResultWarning, match="import volume of M is negative"):
        results = run(model, ("wage", "*", "pct", 10), ("demand", "S", "pct", 100))
    assert results["price"].iloc[0].to_dict() == pytest.approx({"A": 1.1, "C": 131 / 120, "C2": 1.1, "S": 1})
    assert results["demand"].iloc[0].to_dict() == {"C": 120, "C2": -20, "S": 0}
    assert results["demand_value"]["S"].item() == pytest.approx(2)
    assert list(results["total"].iloc[0][["gdp", "gdp_volume", "cpi"]]) == pytest.approx([121, 110, 1.09])
    assert "The cells of S sum to zero" in model.notes[0]
    with pytest.raises(InputError, match="'S' is zero in the base year"):
        run(model, ("demand", "S", "level", 5))


def test_a_tax_with_nothing_to_be_a_rate_on_is_held_per_unit():
    model = modis.Model(table_of(A={"W": 90, "V": 10}, C={"A": 100}, C2={"T": 5}))
    results = run(model, ("wage", "*", "pct", 10), ("tax", "*", "pct", 100))
    assert results["price"].iloc[0].to_dict() == pytest.approx({"A": 1.19, "C": 1.19, "C2": 2})
    assert "T@C2, V@A" in model.notes[0]


def test_depreciation_without_investment_keeps_its_price():
    model = modis.Model(table_of(A={"W": 50, "D": 50}, C={"A": 100}))
    assert run(model, ("wage", "*", "pct", 10))["price"]["A"].item() == pytest.approx(1.05)
    assert "no investment" in model.notes[0]


def test_a_given_price_leaves_a_profit_in_a_table_with_no_profit_row():
    results = run(modis.Model(table_of(A={"W": 100}, C={"A": 100}), prices={"given": ["A"]}), ("price", "A", "pct", 5))
    assert results.flows()[0, 0, results.flow_labels[0].position("PROFIT"), 0] == pytest.approx(5)


def test_a_sector_can_follow_an_import_that_it_does_not_buy(model):
    model = modis.Model(model.table, prices={"follow": {"POWER": "M_FOOD"}})
    results = run(model, ("import_price", "M_FOOD", "pct", 10), ("import_price", "M_FOOD@POWER", "pct", [np.nan, 30]))
    assert list(results["price"]["POWER"]) == pytest.approx([1.1, 1.3])


def test_depreciation_by_sector_given_in_price_and_in_volume(model):
    depreciation = {
        "sector_weights": {"FARM": {"TOOLS": 1}},
        "given_price": ["FISH"],
        "given_volume": ["FISH", "METAL"],
    }
    results = run(
        modis.Model(model.table, depreciation=depreciation),
        ("import_price", "*", "pct", 20),
        ("demand", "exports", "pct", 30),
        ("depreciation_price", "FISH", "pct", 7),
        ("depreciation_volume", "METAL", "level", [45, 50]),
    )
    price, output, paid = (results[variable].iloc[1] for variable in ("price", "output", "depreciation"))
    average = (441 * price["PLANT"] + 300 * price["TOOLS"]) / 741
    expected = [
        45 / 330 * output["FARM"] * price["TOOLS"],
        30 * 1.07,
        50 * average,
        60 / 180 * output["POWER"] * average,
    ]
    assert list(paid[["FARM", "FISH", "METAL", "POWER"]]) == pytest.approx(expected, rel=1e-10)


def test_a_tax_given_as_an_amount_equals_the_rate_that_raises_it():
    table, settings = random_economy(3)
    case = random_assumptions(3, table, settings)
    by_rate = modis.Model(table, **settings)
    expected = by_rate.run(as_alternatives([case], by_rate))
    rows, columns = expected.flow_labels
    paid = expected.flows().todense()[0, 0]
    for cell in (cell for cell in case["tax"] if cell[0] in ("AID", "VAT")):
        case["tax"][cell] = paid[rows.position(cell[0]), columns.position(cell[1])] / table.to_frame().loc[cell]
    by_amount = modis.Model(table, **settings, indirect_tax={"amounts": ["AID", "VAT"]})
    assert_same(keyed(by_amount.run(as_alternatives([case], by_amount))), keyed(expected))


def test_an_amount_needs_a_volume_to_bear_it(model):
    model = modis.Model(model.table, **model.settings | {"indirect_tax": {"amounts": ["SUBSIDY@FISH"]}})
    with pytest.raises(SolveError, match="FISH has a tax or depreciation given as an amount, but no volume"):
        run(model, ("output", "FISH", "level", 0))


@pytest.mark.parametrize("rows", [("SALES", "VAT"), ()])
def test_a_case_that_does_not_converge_is_solved_anew(monkeypatch, rows):
    monkeypatch.setattr(update, "MOST_STEPS", 1)
    table, settings = random_economy(4)
    cases = [random_assumptions(seed, table, settings) for seed in (1, 2)]
    for case in cases:
        case["tax"] = {cell: index for cell, index in case["tax"].items() if cell[0] in rows}
    model = modis.Model(table, **settings)
    assert_same(keyed(model.run(as_alternatives(cases, model)), 1), solve_dense(table, settings, cases[1]))


def test_a_singular_closure_names_its_sectors():
    table = table_of(A={"A": 50, "P": 50}, B={"A": 10, "W": 90}, C={"A": 40, "B": 100})
    with pytest.raises(SolveError, match="the prices of A have no unique"):
        modis.Model(table, prices={"markup": ["A"]})


def test_a_closure_whose_prices_explode_is_refused():
    table = table_of(A={"A": 50, "P": 60, "M": -10}, C={"A": 50})
    with pytest.raises(SolveError, match="the prices of A have no unique, stable"):
        modis.Model(table, prices={"markup": ["A"]})


def test_an_alternative_that_is_singular_is_named():
    model = modis.Model(table_of(A={"A": 50, "P": 25, "W": 25}, C={"A": 50}), prices={"markup": ["A"]})
    with pytest.raises(SolveError, match="alternative 2, 2025: the prices of A have no unique"):
        run(model, ("margin", "A", "index", [150, 200]))


def test_an_alternative_whose_consumption_explodes_is_named():
    model = modis.Model(
        table_of(A={"W": 100}, C={"A": 100}), consumption={"propensity": 1.2}, direct_tax={"average_rate": 0.3}
    )
    with pytest.raises(SolveError, match=r"alternative 2, 2025: .* comes back as 1\.08"):
        run(model, ("average_rate", "", "level", [0.25, 0.1]))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('table = "table.csv"', "", "the key 'table' is missing"),
        ("table.csv", "tabel.csv", "there is no file"),
        ("[prices]", "[price]", "unknown key 'price'; did you mean 'prices'"),
        (
            'markup = ["TRADE"]',
            'markup = ["TRAED"]',
            "prices.markup: unknown code or group 'TRAED'; did you mean 'TRADE'",
        ),
        ('markup = ["TRADE"]', 'markup = ["FISH"]', "FISH under two rules, given and markup"),
        ('markup = ["TRADE"]', 'markup = ["GOV"]', "GOV is not a sector"),
        ('inputs = ["POWER"]', 'inputs = ["FARM"]', "FARM under two rules, imports and inputs"),
        ('"M_CLOTH"', '"VAT"', "prices.follow: VAT is not an import row"),
        ('"FISH", "METAL"', '"FISH", "METL"', "groups.exposed: unknown code 'METL'; did you mean 'METAL'"),
        ('"FISH", "METAL"', '"FISH", "exposed"', "contains itself"),
        ("exposed =", "FARM =", "cannot be named as a code"),
        ("PLANT = 0.6, TOOLS = 0.4", "PLANT = 0", "the weights sum to zero"),
        ("propensity = 0.85", "propensity = 8.5", "explode"),
        ("propensity = 0.85", "", "propensity"),
        ("money_flexibility = -2.0", "money_flexibility = 2.0", "money_flexibility"),
        ("average_rate = 0.22", "average_rate = 22", "average_rate"),
        ("FOOD = 0.5", "CARE = 0.5", "CARE is not"),
        ("base_year = 2024", 'employment = ["WAGES"]', "WAGES is not a row with the role extra"),
    ],
)
def test_a_bad_model_file_is_refused_by_place_and_cause(small, old, new, words):
    path = small / "model.toml"
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=r"model\.toml") as refusal:
        modis.load_model(path)
    assert words in str(refusal.value)


def test_a_profit_share_needs_wages():
    with pytest.raises(InputError, match="profit_share: A cannot"):
        modis.Model(table_of(A={"P": 100}, C={"A": 100}), prices={"profit_share": ["*"]})


def test_settings_rebuild_the_same_model(model, small):
    again = modis.Model(model.table, **model.settings)
    first, second = (each.run(modis.read_alternatives(small / "alternatives.csv", each)) for each in (model, again))
    pd.testing.assert_frame_equal(first.to_frame(), second.to_frame(), check_exact=True)
