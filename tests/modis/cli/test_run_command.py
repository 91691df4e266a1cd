"""`modis run`, `modis demo`, and the results that they leave."""

import csv
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import io_tables
import modis


@pytest.fixture
def run(command, small):
    return lambda *options: command("modis", "run", small / "model.toml", small / "alternatives.csv", *options)


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_the_alternatives_are_printed_side_by_side(run, small):
    finished = run()
    expected = pd.read_csv(small / "expected.csv").query("year == 2026 and variable == 'total'").set_index("item")
    printed = {line[:31].strip(): line[31:].split() for line in finished.out.split("\n\n")[-1].splitlines()}
    assert printed["GDP, current prices"] == [f"{value:,.0f}" for value in expected.loc["gdp", "value"]]
    assert printed["Consumer prices, base year 100"] == [f"{100 * value:.2f}" for value in expected.loc["cpi", "value"]]
    assert {"Private consumption", "Wages", "Profits", "Indirect taxes less subsidies", "Trade balance"} < set(printed)
    assert (finished.code, finished.err) == (0, "")


def test_a_narrow_terminal_gets_every_alternative_in_panels(run, monkeypatch):
    monkeypatch.setenv("COLUMNS", "60")
    printed = run().out
    assert max(map(len, printed.splitlines())) <= 60
    assert all(name in printed for name in ("Reference", "High wages", "Dearer food", "Tight budget"))


def test_stored_results_open_again_whole(run, small):
    assert run("--out", small / "r.h5", "--out", small / "r.csv").code == 0
    table = io_tables.read_table(small / "table.csv")
    model = modis.load_model(small / "model.toml")
    fresh = model.run(modis.read_alternatives(small / "alternatives.csv", model))
    (small / "table.csv").unlink()
    stored = modis.read_results(small / "r.h5")
    written = pd.read_csv(small / "r.csv", converters={"value": float})
    pd.testing.assert_frame_equal(stored.to_frame(), written, check_exact=True, check_dtype=False)
    pd.testing.assert_frame_equal(stored.alternatives.to_frame(), fresh.alternatives.to_frame())
    assert (stored.model.settings, stored.model.table.checksum) == (model.settings, table.checksum)
    np.testing.assert_array_equal(stored.flows().todense(), fresh.flows().todense())
    np.testing.assert_allclose(stored.flows(["High wages"]).todense()[0], fresh.flows().todense()[1], rtol=1e-12)


def test_a_variable_that_was_not_kept_is_worked_out_on_demand(small):
    model = modis.load_model(small / "model.toml")
    alternatives = modis.read_alternatives(small / "alternatives.csv", model)
    few = model.run(alternatives, keep=["total"])
    assert few.variables == ("total",)
    pd.testing.assert_frame_equal(few["output"], model.run(alternatives)["output"])
    with pytest.raises(io_tables.InputError, match="did you mean 'price'"):
        few["prices"]


def test_names_stay_text(run, small):
    edit(small / "alternatives.csv", "High wages", '"=1+1, [b]x"')
    assert "[b]x" in run().out
    run("--out", small / "r.csv")
    with (small / "r.csv").open(newline="") as file:
        assert "'=1+1, [b]x" in {row["alternative"] for row in csv.DictReader(file)}


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        ("table.csv", "Farming,40", "Farming,forty", r"table\.csv: line 4, column FARM: .*forty"),
        ("table.csv", "15,260", "15,360", r"table\.csv: the table does not balance.*FARM"),
        ("model.toml", "propensity = 0.85", "propensity = 5", r"model\.toml: consumption\.propensity: .*explode"),
        ("alternatives.csv", "demand,GOV,2025", "demand,GOVT,2025", r"alternatives\.csv: line 18: .*mean 'GOV'"),
    ],
)
def test_bad_input_gives_one_message_and_touches_no_output(run, small, file, old, new, words):
    (small / "r.csv").write_text("earlier results")
    edit(small / file, old, new)
    before = sorted(small.iterdir())
    finished = run("--out", small / "r.csv", "--out", small / "r.h5")
    assert (finished.code, finished.out, finished.err.count("\n")) == (1, "", 1)
    assert re.search(words, finished.err)
    assert (sorted(small.iterdir()), (small / "r.csv").read_text()) == (before, "earlier results")


@pytest.mark.parametrize("second", ["table.csv", "alternatives.csv", "r.pdf", "nowhere/r.csv"])
def test_a_bad_output_is_refused_before_any_is_written(run, small, second):
    before = {path: path.read_bytes() for path in small.iterdir()}
    finished = run("--out", small / "r.csv", "--out", small / second)
    assert finished.code == 1
    assert second in finished.err
    assert {path: path.read_bytes() for path in small.iterdir()} == before


def test_an_imbalance_can_be_accepted_and_is_reported(run, small):
    edit(small / "table.csv", "15,260", "15,360")
    finished = run("--accept-imbalance")
    assert finished.code == 0
    assert re.search("note: .*booked as inventory change.*FARM", finished.err)


def test_a_negative_output_is_a_warning(run, small):
    edit(small / "alternatives.csv", "X_METAL,2026,pct,5,2", "X_METAL,2026,pct,5,-300")
    finished = run()
    assert finished.code == 0
    assert "warning: the output of METAL is negative in High wages, 2026" in finished.err


def test_the_demo_runs_and_keeps_what_the_user_has_edited(command, tmp_path):
    first = command("modis", "demo", tmp_path / "demo")
    assert first.code == 0
    assert "reconstruction" in first.out.lower()
    (tmp_path / "demo" / "alternatives.csv").write_text("variable,item,year,unit,Mine\nwage,*,1968,pct,1\n")
    assert "Mine" in command("modis", "demo", tmp_path / "demo").out


@pytest.mark.parametrize("program", ["modis", "prim"])
def test_help_loads_nothing_heavy(program):
    code = f"import sys, {program}.cli.app; print(*{{'numpy', 'pandas', 'scipy', 'numba', 'h5py'}} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "\n"
