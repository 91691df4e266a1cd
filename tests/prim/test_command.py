import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import prim
from tests.prim.test_views import SMALL


@pytest.fixture
def folder(small, monkeypatch):
    monkeypatch.chdir(small)
    (small / "mapping.csv").write_text("code,group\n" + "".join(f"{code},{j}\n" for code, j in SMALL.items()))
    (small / "round.csv").write_text("variable,item,year,unit,=1+1,<b>High</b>\nW,,2025,pct,3,6\nZ,,2026,pct,2,\n")
    return small


OWN = ("--table", "table.csv", "--mapping", "mapping.csv", "--version", "2")


@pytest.mark.parametrize(
    ("arguments", "heading"),
    [
        (["run"], "Consumer prices, P9"),
        (["run", "--wages", "0:40:1"], "Shares of factor income"),
        (["run", "round.csv", "--wages", "1,2", "--farm-prices", "0,3", *OWN], "Farm prices"),
        (["run", "round.csv", "--relation", "r2=estimated", *OWN], "Prices of domestic use, P11"),
        (["effects", "--change", "m2", "--change", "W+P1", "--result", "real_income", *OWN], "real_J1"),
        (["history"], "Unexplained"),
        (["view", *OWN], "Weight in consumer prices"),
        (["compare", "model.toml", "alternatives.csv", "--mapping", "mapping.csv"], "Aggregation error"),
    ],
)
def test_every_report_in_every_format(command, folder, arguments, heading):
    printed = command("prim", *arguments)
    assert (printed.code, heading in printed.out) == (0, True), printed.err
    assert command("prim", *arguments, "--out", "r.csv", "--out", "r.html", "--out", "r.xlsx").code == 0
    page = (folder / "r.html").read_text(encoding="utf-8")
    assert heading in page
    assert "<b>High" not in page
    assert pd.read_excel("r.xlsx", sheet_name=None, engine="calamine")
    assert np.isfinite(pd.read_csv("r.csv").iloc[:, -1]).all()
    assert "\n=1+1" not in (folder / "r.csv").read_text()


def test_the_csv_of_a_grid_is_the_results(command, folder, view):
    command("prim", "run", "--wages", "0.1:0.3:0.1", "--farm-prices", "-2,5%", "--out", "grid.csv")
    expected = view.run(prim.settlements(view, wages=[0.1, 0.2, 0.3], farm_prices=[-2, 5])).to_frame()
    pd.testing.assert_frame_equal(pd.read_csv("grid.csv"), expected, check_dtype=False)


def test_a_written_mapping_can_be_edited_and_used(command, folder):
    command("prim", "mapping", "--out", "own.csv")
    text = (folder / "own.csv").read_text(encoding="utf-8")
    (folder / "own.csv").write_text(text.replace("\nAIRLINES,6,", "\nAIRLINES,5,"), encoding="utf-8")
    command("prim", "effects", "--mapping", "own.csv", "--change", "W5", "--result", "W", "--out", "w.csv")
    assert pd.read_csv("w.csv")["value"].item() > 26.5  # 25.82 without the airlines
    assert "8 of 8 sectors are left" in command("prim", "mapping", "--table", "table.csv", "--out", "new.csv").err
    assert "has no group" in command("prim", "view", "--table", "table.csv", "--mapping", "new.csv").err


def test_parameters_from_a_sheet(command, folder):
    (folder / "rates.csv").write_text("parameter,value\nm2,10%\nd71,0.5\n")
    command("prim", "view", "--parameters", "rates.csv", "--out", "view.csv")
    found = pd.read_csv("view.csv", index_col="symbol")["base"]
    assert list(found[["m2", "n2", "d21", "m3"]]) == pytest.approx([0.1, (7861 - 1223) / 54093 - 0.1, 0.5, 0.037])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "round.csv", "--out", "round.csv"], "this file is an input"),
        (["effects", *OWN, "--out", "mapping.csv"], "this file is an input"),
        (["compare", "model.toml", "alternatives.csv", "--out", "table.csv"], "this file is an input"),
        (["mapping", "--table", "table.csv", "--out", "table.csv"], "this file is an input"),
        (["effects", "--out", "r.pdf"], "must end in"),
        (["effects", "--table", "table.csv"], "table.csv: no built-in mapping fits"),
        (["effects", "--table", "none.csv"], "none.csv"),
        (["effects", "--version", "3"], "1 for PRIM I"),
        (["effects", "--relation", "r2"], "as in r2=trend"),
        (["effects", "--parameters", "papers"], "did you mean 'paper'"),
        (["history", "--version", "2"], "series of your own"),
        (["run", "--wages", "2;4"], "--wages 2;4: give the rises"),
        (["run", "--wages", "5:1:1"], "step must be above zero"),
        (["run", "--wages", "-100"], "must be above zero"),
    ],
)
def test_bad_input_ends_with_one_message_and_no_file(command, folder, arguments, message):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    finished = (
        command("prim", *arguments, "--out", "r.csv") if "--out" not in arguments else command("prim", *arguments)
    )
    assert (finished.code, finished.err.count("error: ")) == (1, 1)
    assert message in finished.err
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_help_loads_no_numerical_library():
    code = "import sys, prim.cli.app; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
