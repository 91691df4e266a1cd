"""Any table in PRIM's industries."""

import csv
from dataclasses import replace
from importlib.resources import files

import numpy as np
import pytest

import prim
from io_tables import InputError, Labels, read_table
from io_tables.builtin import aukrust_1967, reconstruction
from prim.mappings import assign, suggested

SMALL = {"FARM": 1, "FISH": 4.0, "POWER": 2, "METAL": 6, "CLOTH": 3, "BUILD": "construction", "TRADE": 2, "SERV": 2}


def sectors(codes):
    return Labels(codes, ["sector"] * len(codes))


def test_the_165_sectors_add_up_to_table_1():
    ours, paper = prim.View(reconstruction()).table.to_frame(), aukrust_1967().to_frame()
    same = [*"123456", "IMPORTS", "WAGES", "PROFIT", "DEPRECIATION"]
    np.testing.assert_allclose(ours.loc[same], paper.loc[same], atol=1e-8)
    np.testing.assert_allclose(
        ours.loc["VALUE_TAX"] + ours.loc["QUANTITY_TAX"], paper.loc["TAXES"] + paper.loc["SUBSIDIES"], atol=1e-8
    )


def test_coefficients_weights_and_rates_come_from_the_table(small):
    """Worked out by hand from the small case."""
    view = prim.View(read_table(small / "table.csv"), SMALL, version=2)
    own_use, on_final_value, on_final_volume = 12 + 20 + 30 + 25 + 12 + 55 + 90, 30 + 15 + 57 + 41 + 21, 30 + 12 - 20
    output = 180 + 443 + 998 - own_use + on_final_value + on_final_volume
    consumption, investment = 542 + 280 + 463 + 90, 441 + 300
    expected = {
        "c2": output,
        "m2": (15 + 14 + on_final_value) / output,
        "n2": (12 + 8 + on_final_volume) / output,
        "r0": 70 / 290,
        "b02": 50 / output,
        "a1": 260 / consumption,
        "a7": (70 + 60 + 40) / consumption,
        "d72": 190 / investment,
        "d02": 1 - 190 / investment,
    }
    assert {symbol: view.parameters[symbol] for symbol in expected} == pytest.approx(expected)


@pytest.mark.parametrize("version", [1, 2])
def test_an_industry_that_the_table_lacks(small, version):
    view = prim.View(read_table(small / "table.csv"), SMALL, version=version)
    effects = prim.effects(view)
    assert np.isfinite(effects.to_numpy()).all()
    assert not effects["E5"].any()
    assert "W5" not in effects.index
    assert any("mapped to shipping" in note for note in view.notes)
    with pytest.raises(InputError, match="P5 cannot be assumed, since no sector"):
        prim.effects(view, ["P5"])


def test_a_table_with_gross_profits(seven, as_table):
    gross = seven.drop("DEPRECIATION")
    gross.loc["PROFIT"] += seven.loc["DEPRECIATION"]
    view = prim.View(as_table(gross), {j: j for j in "0123456"}, version=2)
    assert prim.effects(view).loc["P10", "P9"] == 0
    with pytest.raises(InputError, match="no depreciation"):
        prim.effects(view, ["D2"])


def test_all_prices_and_amounts_up_alike_moves_nothing_real():
    view = prim.View(reconstruction(), version=2)
    words = ("wage", "price", "import_price", "depreciation_price", "tax", "quantity_tax", "income")
    results = view.run(prim.make_alternatives([prim.Change(word, "*", 1968, "pct", 10) for word in words], view))
    np.testing.assert_allclose(results["price"], 1.1, rtol=1e-11)
    np.testing.assert_allclose(results["real_income"], view.run()["income"], rtol=1e-11)


def test_the_nace_mapping_knows_the_offices_spellings():
    lines = list(csv.DictReader(files("prim").joinpath("data", "nace64.csv").read_text().splitlines()))
    assert len(lines) == 64
    assert assign(sectors([f"CPA_{line['code']}" for line in lines]), None).industries["CPA_H50"] == "5"
    spelt = {
        "R01": "1",
        "RB": "6",
        "RF": "0",
        "C10T12": "2",
        "CPA_C13-C15": "3",
        "D35": "2",
        "L68A": "2",
        "R90-92": "2",
    }
    assigned = assign(sectors(list(spelt)), "nace64")
    assert assigned.industries == spelt
    assert "model-labelled" in assigned.notes[0]
    for code in ("A01_02", "C50", "01"):
        with pytest.raises(InputError, match=code):
            assign(sectors([code]), "nace64")


def test_finer_nace_codes_are_filled_in_by_division_but_only_as_a_suggestion():
    finer = {"B06 & B07": "6", "C102_3": "2", "C241T243": "6", "F41, F42 & F43": "0", "C13": "3", "CPA_H501": "5"}
    labels = sectors([*finer, "A01_02", "C16 & C17", "C50"])
    assert suggested(labels).industries == finer
    with pytest.raises(InputError, match="no built-in mapping fits"):
        assign(labels, None)


def test_codes_that_only_look_like_a_built_in_mappings_are_not_guessed():
    for codes in ("123456", ["A01", "F", "B"]):
        with pytest.raises(InputError, match="no built-in mapping fits"):
            assign(sectors(list(codes)), None)


@pytest.mark.parametrize(
    ("mapping", "options", "message"),
    [
        ({"FARM": 1, "Fish": 4}, {}, "no industry for the sectors FISH, .* 'Fish'"),
        (SMALL | {"FISH": "fisherie"}, {}, "sector FISH: .* did you mean 'fisheries'"),
        (SMALL | {"BUILD": 2}, {"version": 2}, "industry 0"),
        ("nace", {}, "did you mean 'nace64'"),
        (SMALL, {"version": 3}, "1 for PRIM I or 2"),
        (SMALL, {"parameters": {"d72": 30}}, "fraction from 0 to 1"),
        (SMALL, {"parameters": {"n2": 0.1}}, "unknown parameter 'n2'"),
        (SMALL | {"FISH": 2, "POWER": 5, "FARM": 2}, {"version": 2, "relations": {"r2": "x"}}, "unknown relation"),
    ],
)
def test_bad_views(small, mapping, options, message):
    with pytest.raises(InputError, match=message):
        prim.View(read_table(small / "table.csv"), mapping, **options)


def test_a_table_without_wages_is_refused():
    table = aukrust_1967()
    roles = ["other" if role == "wages" else role for role in table.rows.roles]
    with pytest.raises(InputError, match="wages of 0"):
        prim.View(replace(table, rows=Labels(table.rows.codes, roles, table.rows.names)))


def test_prim_2_on_norway_2019(norway):
    view = prim.View(norway, version=2)
    frame = view.table.to_frame()
    incomes = frame.loc[["WAGES", "PROFIT", "VALUE_TAX", "QUANTITY_TAX", "DEPRECIATION"]].to_numpy().sum()
    assert incomes == pytest.approx(3_563_484, abs=3)  # GDP as published
    assert view.base_values["factor_income"] == pytest.approx(1_733_247 + 806_607)
    effects = prim.effects(view)
    nominal = ["W", "P1", "P4", "P5", "P6", "P7", "P8", "P10", *(f"Q{j}" for j in "012346")]
    assert effects.loc[nominal, "P9"].sum() == pytest.approx(1, abs=0.005)  # all but the taxes on volume
