"""`modis new`: from a table to a project that runs."""

import re
import tomllib
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest

import io_tables
import modis
from tests.manual import run_page
from tests.office import resaved

OFFICES = {
    "norway": ("iot_1[89]50_2019.xlsx", "R24", "RF", 3_563_484),
    "korea": ("*.xlsx", "310", "501", None),
    "uk": ("nasu*.xlsx", "C21", "P85", 2_238_348),
    "usa": ("IO*.xlsx", "315AL", "23", 21_372_572),
}
"""The files, a sector that is plainly exposed, one that is plainly not, and the publisher's GDP."""


def results_of(folder):
    model = modis.load_model(folder / "model.toml")
    return model.run(modis.read_alternatives(folder / "alternatives.xlsx", model))


@pytest.fixture
def project(small, command):
    finished = command("modis", "new", small / "table.csv", "--year", 2024, "--folder", small / "own" / "budget")
    assert finished.code == 0, finished.err
    return small / "own" / "budget"


@pytest.mark.parametrize("country", OFFICES)
def test_two_commands_give_a_sensible_booklet(country, published, tmp_path, command):
    pattern, exposed, sheltered, gdp = OFFICES[country]
    started = command("modis", "new", *(published / country).glob(pattern), "--year", 2019, "--folder", tmp_path)
    files = [tmp_path / name for name in ("model.toml", "alternatives.xlsx", "booklet.html", "results.h5")]
    finished = command("modis", "run", *files[:2], "--out", files[2], "--out", files[3])
    assert (started.code, finished.code) == (0, 0) and "warning" not in finished.err
    page = files[2].read_text(encoding="utf-8")
    assert page.index("figures are still guesses") < page.index("<table") < page.index("consumption.propensity = 0.8")
    results = modis.read_results(files[3])
    groups = results.model.settings["groups"]
    assert exposed in groups["exposed"] and sheltered in groups["sheltered"]
    assert gdp is None or results.model.run()["gdp"].item() == pytest.approx(gdp, rel=1e-5)

    totals = results["total"]
    path, last = totals.loc["Reference"], totals.xs(2022, level="year")
    np.testing.assert_allclose(path["cpi"], 1.02 ** np.arange(1, 4), rtol=1e-3)  # all costs per unit rise by 2%
    assert path["gdp_volume"].pct_change().dropna().between(0.008, 0.01).all()
    assert (path["government_balance"].abs() < 0.005 * path["gdp"]).all()
    change = last - last.loc["Reference"]
    prices = change["cpi"] / last.loc["Reference", "cpi"]
    assert 0.005 < prices["Higher wages"] < 0.03 and 0.01 < prices["Weaker currency"] < 0.1
    assert 0.5 < prices["Higher indirect taxes"] / (0.1 * path["indirect_tax"] / path["gdp"]).iloc[0] < 2.5
    assert 0.7 < 100 * change.loc["More public spending", "gdp_volume"] / path["gdp_volume"].iloc[0] < 2
    assert change.loc["Income tax cut", "government_balance"] < 0 < change.loc["Income tax cut", "gdp_volume"]
    assert change.loc["Export slump", "gdp_volume"] < 0


def test_exposure_follows_the_shares_and_odd_names_stay_comments(tmp_path, command):
    """A exports 40% and B meets 50% imports at home; C has 30% of each. The table has no wages and no year."""
    odd = 'B "b"\\'
    frame = pd.DataFrame(0.0, ["A", odd, "C", f"M_{odd}", "M_C", "VA"], ["A", odd, "C", "HOME", "ABROAD"])
    frame["HOME"], frame["ABROAD"], frame.loc["VA"] = (
        [60, 100, 70, 100, 30, 0],
        [40, 0, 30, 0, 50, 0],
        [100] * 3 + [0, 0],
    )
    table = io_tables.Table.from_frame(
        frame,
        row_roles={f"M_{odd}": "import", "M_C": "import", "VA": "other"},
        column_roles={"HOME": "consumption", "ABROAD": "exports"},
        names={"A": 'Oil\n]\nbase_year = 1\n"'},
    )
    io_tables.write_table(replace(table, title="One\ntable = 'x'"), tmp_path / "given.h5")
    assert command("modis", "new", tmp_path / "given.h5", "--folder", tmp_path).code == 0
    written = tomllib.loads((tmp_path / "model.toml").read_text(encoding="utf-8"))
    assert written["groups"] == {"exposed": ["A", odd], "sheltered": ["C"]} and "consumption" not in written
    assert results_of(tmp_path).names == ("Reference", "Weaker currency", "Export slump")


def test_every_marked_guess_is_repeated_until_it_is_replaced(project):
    model_file, notes = project / "model.toml", " ".join(results_of(project).notes)
    text = model_file.read_text(encoding="utf-8")
    marked = re.findall(r"^(\w+) = .*# GUESS", text, re.MULTILINE)
    assert len(marked) == 8 and all(f".{key} = " in notes for key in [*marked, "exposed"])
    book = openpyxl.load_workbook(project / "alternatives.xlsx")
    guessed = [row for row in book.active.rows if "GUESS" in str(row[-1].value)]
    assert guessed and all(f"{row[0].value} {row[4].value:g}" in notes for row in guessed)
    guessed[0][4].value = 4
    book.save(project / "alternatives.xlsx")
    model_file.write_text(text.replace("propensity = 0.8", "propensity = 0.7", 1), encoding="utf-8")
    notes = " ".join(results_of(project).notes)
    assert "propensity" not in notes and "wage" not in notes and "profit_distributed" in notes


def test_what_is_commented_out_runs(project):
    text = (project / "model.toml").read_text(encoding="utf-8")
    (project / "model.toml").write_text(re.sub(r"(?m)^# (\[trade|\w+ = )", r"\1", text), encoding="utf-8")
    assert results_of(project).model.settings["trade"]["speed"] == 0.5


def test_the_sheet_keeps_its_lists_and_figures_in_libreoffice(project):
    before = results_of(project)
    (again,) = resaved(project / "alternatives.xlsx")
    assert before.model.run(modis.read_alternatives(again, before.model))["total"].equals(before["total"])
    book = openpyxl.load_workbook(again)
    lists = {str(rule.sqref)[0]: rule.formula1 for rule in book.active.data_validations.dataValidation}
    listed = {column: [cell.value for (cell,) in book["Codes"][lists[column].split("!")[1]]] for column in "AD"}
    assert {"wage", "exchange_rate"} <= set(listed["A"]) and "plus_pct" in listed["D"] and "OFFSET" in lists["B"]
    lines = [line[:3] for line in book["Codes"].values]
    assert ("wage", "FISH", f"Wage rates: {before.labels('wages').names[1]}") in lines


@pytest.mark.parametrize("name", ["table.xlsx", "model.toml", "alternatives.xlsx"])
def test_it_never_overwrites(small, tmp_path, command, name):
    (folder := tmp_path / "own").mkdir()
    (folder / name).write_text("mine")
    finished = command("modis", "new", small / "table.csv", "--folder", folder)
    assert finished.code == 1 and f"has {name} already" in finished.err
    assert [(path.name, path.read_text()) for path in folder.iterdir()] == [(name, "mine")]


def test_a_file_that_is_no_table_leaves_no_folder(small, command):
    finished = command("modis", "new", small / "alternatives.csv", "--folder", small / "own")
    assert finished.code == 1 and "alternatives.csv" in finished.err and not (small / "own").exists()


def test_unknown_supply_and_use_tables_are_led_to_the_command_that_drafts_their_layout(published, tmp_path, command):
    files = sorted((published / "finland").glob("*.csv"))
    assert "`modis symmetric`" in command("modis", "new", *files, "--folder", tmp_path / "own").err
    assert "`modis symmetric`" in command("modis", "import", *files, "--out", tmp_path / "layout.toml").err


def test_the_demo_leaves_a_project_of_your_own_alone(small, command):
    own = small / "own"
    assert command("modis", "new", small / "table.csv", "--folder", own).code == 0
    before = sorted(own.iterdir())
    finished = command("modis", "demo", own)
    assert finished.code == 1 and "another project's model.toml" in finished.err
    assert sorted(own.iterdir()) == before


def test_the_page_on_your_own_table(published, tmp_path, monkeypatch, command):
    for file in (published / "norway").glob("iot_1[89]50_2019.xlsx"):
        (tmp_path / file.name).write_bytes(file.read_bytes())
    assert "<svg" in run_page("start/own-table.md", tmp_path, monkeypatch, command).names["chart"].svg
