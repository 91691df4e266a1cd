import csv

import numpy as np
import pytest

import modis
from io_tables.shared.errors import InputError, ResultWarning
from modis import Change
from modis.analyses.causes import effects as module
from modis.engine.assumptions.changes import VARIABLES
from modis.reports.wording import VARIABLE_NAMES
from tests.modis.dense import solve_dense
from tests.modis.economies import as_alternatives, random_assumptions, random_economy


@pytest.fixture
def sheet(small):
    return modis.read_alternatives(small / "alternatives.csv", modis.load_model(small / "model.toml"))


@pytest.mark.parametrize("seed", [0, 1])
def test_effects_around_an_alternative_match_the_dense_route(seed):
    table, settings = random_economy(seed)
    cases = [random_assumptions(number, table, settings) for number in (5, 6)]
    given, sharing = cases[1], settings["prices"]["profit_share"][0]
    moved = {
        "both": {
            "wage": {code: 1.01 * index for code, index in given["wage"].items()},
            "transfers": given["transfers"] + 7,
        },
        "point": {"profit_share": given["profit_share"] | {sharing: given["profit_share"][sharing] + 0.01}},
        "vat": {"tax": {cell: index * (0.8 if cell[0] == "VAT" else 1) for cell, index in given["tax"].items()}},
    }
    changes = {
        "both": ["wage", ("transfers", "add", 7)],
        "point": (f"profit_share:{sharing}", "add", 0.01),
        "vat": [("tax:VAT", "pct", -20)],
    }
    results = {"cpi": ("total", "cpi"), "gdp": ("total", "gdp"), "profit:03": ("profit", "03")}
    sheet = as_alternatives(cases, modis.Model(table, **settings))
    found = modis.effects(sheet, changes, results=results, alternative="2")
    percent = modis.effects(sheet, changes, results=results, alternative="2", percent=True)
    before = solve_dense(table, settings, given)
    for row, new in moved.items():
        after = solve_dense(table, settings, given | new)
        for name, key in results.items():
            assert found.loc[row, name] == pytest.approx(after[key] - before[key], abs=1e-9)
            assert percent.loc[row, name] == pytest.approx(
                100 * (after[key] - before[key]) / abs(before[key]), abs=1e-9
            )


@pytest.mark.parametrize(("year", "position"), [(2025, 0), (2026, 1), (None, 1)])
def test_the_starting_point_is_the_year_asked_for(sheet, year, position):
    """At given prices and outputs, 1% more pay is 1% more wages in that sector."""
    wages = sheet.model.run(sheet)["wages"].loc["High wages", "FISH"].iloc[position]
    found = modis.effects(
        sheet, "wage:FISH", results=["wages:FISH", "profit:FISH"], alternative="High wages", year=year
    )
    assert found.loc["wage:FISH"].tolist() == pytest.approx([wages / 100, -wages / 100])


def test_a_model_and_the_year_base_both_mean_the_base_year(sheet):
    for found in (
        modis.effects(sheet.model, ["wage"], results="wages:FISH", size=10),
        modis.effects(sheet, ["wage"], results="wages:FISH", size=10, year="base"),
        modis.effects(sheet, ["wage"], results="wages:FISH", size=10, year=2024),
    ):
        assert found.to_numpy() == pytest.approx(3.5)


def test_groups_of_results_are_sums_or_base_weighted_indices(sheet):
    names = ["cpi", "price:consumption", "wages:exposed", "wages:FISH", "wages:METAL", "wages:*", "wages"]
    found = modis.effects(sheet, results=names)
    np.testing.assert_allclose(found["price:consumption"], found["cpi"], atol=1e-14)
    np.testing.assert_allclose(found["wages:exposed"], found["wages:FISH"] + found["wages:METAL"], atol=1e-11)
    np.testing.assert_allclose(found["wages:*"], found["wages"], atol=1e-11)


def test_the_standard_rows_are_variables_groups_and_the_items_of_the_sheet(sheet):
    rows = set(modis.effects(sheet).index)
    named = {change.variable + (f":{change.item}" if change.item not in "*" else "") for change in sheet.changes}
    assert named | {"profit_share", "productivity:exposed", "demand:exports"} <= rows
    assert "wage:SERV" not in rows
    every = set(modis.effects(sheet, every_item=True).index)
    assert rows | {"wage:SERV", "import_price:M_FOOD", "demand:TOOLS", "price:METAL"} <= every


def test_what_is_zero_is_left_out_or_warned_of(sheet):
    model = modis.Model(sheet.model.table)
    assert "transfers" not in modis.effects(model).index
    with pytest.warns(ResultWarning, match="change 'transfers': the value is zero"):
        modis.effects(model, ["transfers"])


def test_a_level_of_zero_has_no_per_cent(sheet):
    assert np.isnan(modis.effects(sheet.model, "output", results="balance:FISH", percent=True).iloc[0, 0])


def test_a_tax_that_the_sheet_introduces_later_does_not_disturb_an_earlier_year(sheet):
    changes = [Change("wage", "*", 2025, "pct", 0), Change("tax", "VAT@CARE", 2026, "level", 0.1)]
    later = modis.make_alternatives(changes, sheet.model)
    assert "tax:VAT@CARE" not in modis.effects(later, year=2025).index
    assert modis.effects(later, results="price:CARE").loc["tax:VAT@CARE"].item() == pytest.approx(0.001)


def test_rows_do_not_depend_on_the_batch(sheet, monkeypatch):
    whole = modis.effects(sheet, every_item=True)
    monkeypatch.setattr(module, "ROWS_AT_ONCE", 7)
    np.testing.assert_allclose(modis.effects(sheet, every_item=True), whole, atol=1e-9)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"changes": ["wages"]}, "change 'wages': unknown variable 'wages'; did you mean 'wage'"),
        ({"changes": ["price:SERV"]}, "change 'price:SERV': SERV is not a sector with a given price"),
        ({"changes": {"a": ("wage", "index", 101)}}, "change 'a': .* 'pct' or 'add'"),
        ({"changes": [("wage", "*")]}, "is neither an assumption"),
        ({"changes": []}, "at least one assumption"),
        ({"changes": ["wage"], "every_item": True}, "not both"),
        ({"changes": ["productivity"], "size": -100}, "Reference with productivity: productivity of FARM is 0"),
        ({"size": np.nan}, "finite number"),
        ({"results": ["CPI"]}, "did you mean 'cpi'"),
        ({"results": ["price"]}, "as in 'price:FARM'"),
        ({"results": ["price:FOD"]}, "did you mean 'FOOD'"),
        ({"results": ["total:*"]}, "unknown total"),
        ({"alternative": "High wage"}, "did you mean 'High wages'"),
        ({"year": 2030}, "no year 2030; choose from base, 2025, 2026"),
    ],
)
def test_bad_input_is_named(sheet, arguments, message):
    with pytest.raises(InputError, match=message):
        modis.effects(sheet, **arguments)


def test_the_command_writes_what_the_function_returns(small, sheet, command):
    files = [small / f"effects.{ending}" for ending in ("csv", "html", "xlsx")]
    options = ["--alternative", "Dearer food", "--change", "import_price + price:exposed", "--size", "10"]
    options += [word for file in files for word in ("--out", file)]
    assert command("modis", "effects", small / "model.toml", small / "alternatives.csv", *options).code == 0
    expected = modis.effects(sheet, {"a": ["import_price", "price:exposed"]}, alternative="Dearer food", size=10)
    lines = list(csv.DictReader(files[0].read_text().splitlines()))
    assert {line["result"]: float(line["effect"]) for line in lines} == pytest.approx(expected.iloc[0].to_dict())
    assert f"{float(lines[0]['percent']):.3f}" in files[1].read_text(encoding="utf-8")
    assert files[2].read_bytes().startswith(b"PK")


@pytest.mark.parametrize("name", ["effects", "explain", "costs"])
@pytest.mark.parametrize(
    ("out", "message"),
    [("alternatives.csv", "is an input"), ("table.csv", "is an input"), ("a.txt", ".csv, .html or .xlsx")],
)
def test_a_bad_output_is_refused_before_any_is_written(small, command, name, out, message):
    before = {file: file.read_bytes() for file in small.iterdir()}
    inputs = small / "model.toml", small / "alternatives.csv"
    finished = command("modis", name, *inputs, "--out", small / "good.csv", "--out", small / out)
    assert (finished.code, message in finished.err) == (1, True)
    assert {file: file.read_bytes() for file in small.iterdir()} == before


def test_household_groups_have_their_own_rows_and_results(sheet):
    groups = {
        "a": {"wages": 0.8, "profits": 0.2, "transfers": 50},
        "b": {"wages": 0.2, "profits": 0.8, "transfers": 100},
    }
    settings = sheet.model.settings | {"households": groups, "consumption": None}
    found = modis.effects(modis.Model(sheet.model.table, **settings), results=["real_income:a", "real_income:b"])
    np.testing.assert_allclose(found.loc[["transfers:a", "transfers:b"]], [[0.5, 0], [0, 1]], atol=1e-11)


def test_every_variable_has_a_name_for_readers():
    assert set(VARIABLE_NAMES) == set(VARIABLES)
