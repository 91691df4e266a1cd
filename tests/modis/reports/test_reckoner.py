"""The ready reckoner, recalculated by LibreOffice."""

import re

import numpy as np
import openpyxl
import pytest

import modis
from modis import Change
from tests.conftest import ROOT
from tests.office import resaved

RESULTS = ["--result", "cpi", "--result", "gdp_volume", "--result", "direct_tax"]


def lines(sheet):
    return {row[0].value: row[1:] for row in sheet.rows}


def values(cells):
    return [cell.value for cell in cells]


def in_full(model, *moves):
    """The three results' changes, by a plain run."""
    changes = [Change(variable, item, 2030, "pct", [0, size]) for variable, item, size in moves]
    before, after = model.run(modis.make_alternatives(changes, model))["total"][RESULTS[1::2]].to_numpy()
    return (after - before) * [100, 1, 1]


def test_typed_changes_give_their_effects(small, command):
    path, model = small / "effects.xlsx", modis.load_model(small / "model.toml")
    assert command("modis", "effects", small / "model.toml", *RESULTS, "--size", "-1", "--out", path).code == 0
    book = openpyxl.load_workbook(path)
    assert book.active.title == "Reckoner"
    rows = lines(book.active)
    rows["Wage rates"][0].value, rows["Import prices"][0].value = 0.02, -0.035
    book.save(small / "typed.xlsx")
    rows["Wage rates"][0].value = 0.5
    book.save(small / "large.xlsx")
    typed, large = (
        lines(openpyxl.load_workbook(own, data_only=True)["Reckoner"])
        for own in resaved(small / "typed.xlsx", small / "large.xlsx")
    )
    wages, imports = -2 * in_full(model, ("wage", "*", -1)), 3.5 * in_full(model, ("import_price", "*", -1))
    np.testing.assert_allclose(values(typed["Wage rates"][2:]), wages, rtol=1e-9)
    np.testing.assert_allclose(values(typed["All your changes together"][2:]), wages + imports, rtol=1e-9)
    assert not typed["All your changes together"][0].value
    assert large["All your changes together"][0].value == "Large: check with the model"


def test_the_reader_chooses_the_year_of_a_linked_model(tmp_path, command):
    linked = ROOT / "tests" / "cases" / "linked"
    files = [linked / "model.toml", linked / "alternatives.csv"]
    assert command("modis", "effects", *files, "--result", "government_balance", "--out", tmp_path / "a.xlsx").code == 0
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    lines(book.active)["Price of foreign currency"][0].value, book.active["C1"] = 0.01, 2026
    book.save(tmp_path / "a.xlsx")
    sheet = openpyxl.load_workbook(*resaved(tmp_path / "a.xlsx"), data_only=True)["Reckoner"]
    model = modis.load_model(files[0])
    rows = [row.with_values(row.values[0]) for row in modis.read_alternatives(files[1], model).rows]
    weaker = modis.make_alternatives([*rows, Change("exchange_rate", "", "2025-", "plus_pct", [0, 1])], model)
    effect = np.diff(model.run(weaker)["government_balance"].xs(2026, level="year")).item()
    assert lines(sheet)["All your changes together"][2].value == pytest.approx(effect, rel=1e-6)


def test_it_states_how_far_it_is_from_the_model(small, command):
    model = modis.load_model(small / "model.toml")
    command("modis", "effects", small / "model.toml", *RESULTS, "--out", small / "effects.xlsx")
    book = openpyxl.load_workbook(small / "effects.xlsx")
    moves = [("wage", "*", 3), ("import_price", "*", 5), ("demand", "government", 2), ("tax", "*", 5)]
    moves.append(("transfers", "", 3))
    parts = np.array([size * in_full(model, (variable, item, 1)) for variable, item, size in moves])
    stated = np.array([values(row[1:3]) for row in list(book["Accuracy"].rows)[11:14]])
    np.testing.assert_allclose(stated.T, [parts.sum(axis=0), in_full(model, *moves)], rtol=1e-9)
    gaps = 100 * np.abs(stated[:, 0] / stated[:, 1] - 1)
    claim = re.search(r"off by ([\d.]+)%.* model's (.*)\.$", book["Reckoner"]["A4"].value)
    assert list(map(float, claim.groups())) == pytest.approx([np.median(gaps), stated[gaps.argmax(), 1]], abs=0.05)


def test_rows_that_overlap_stay_out_of_the_package(small, command):
    changes = ["--change", "wage + price", "--change", "wage:FISH", "--change", "import_price:*@FISH"]
    assert command("modis", "effects", small / "model.toml", *changes, "--out", small / "a.xlsx").code == 0
    rows = lines(openpyxl.load_workbook(small / "a.xlsx")["Accuracy"])
    assert {"wage + price", "import_price:*@FISH"} <= set(rows) and "wage:FISH" not in rows


@pytest.mark.parametrize("name", ["=1+1", "{=1+1}", "@SUM(1)"])
def test_users_text_is_never_a_formula(small, command, name):
    model = small / "model.toml"
    model.write_text(model.read_text().replace("[groups]", f'[groups]\n"{name}" = ["FISH", "FARM"]'))
    assert command("modis", "effects", model, "--out", small / "a.xlsx").code == 0
    cells = [cell for sheet in openpyxl.load_workbook(small / "a.xlsx") for row in sheet.rows for cell in row]
    assert {cell.data_type for cell in cells if name[1:] in str(cell.value)} == {"s"}
