"""`modis plan` and its neighbours as a user runs them, the sheets that they write, and the manual's examples."""

import csv
import shutil

import numpy as np
import openpyxl
import pandas as pd
import pytest

import modis
from io_tables.shared.errors import InputError
from io_tables.sheets import read_sheet
from modis import Change
from tests.conftest import ROOT
from tests.manual import run_page


@pytest.fixture
def case(small, monkeypatch):
    monkeypatch.chdir(small)
    shutil.copy(ROOT / "tests" / "cases" / "plans" / "plan.toml", small)
    return small


def edit(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new))


def plan(command, *options):
    return command("modis", "plan", "model.toml", "alternatives.csv", "plan.toml", *options)


def results_of(command, sheet):
    assert command("modis", "run", "model.toml", sheet, "--out", "results.csv").code == 0
    return pd.read_csv("results.csv", index_col=[0, 1, 2, 3])["value"]


def rows(path):
    return list(csv.reader(path.read_text(encoding="utf-8-sig").splitlines()))


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
@pytest.mark.parametrize("start", ["Reference", "High wages", "Tight budget"])
def test_run_reproduces_the_plan_and_the_other_alternatives(case, command, start, ending):
    edit(case / "plan.toml", "Reference", start)
    finished = plan(command, "--out", f"planned.{ending}")
    assert finished.code == 0
    assert "leave 0 degrees of freedom" in finished.out
    before, after = results_of(command, "alternatives.csv"), results_of(command, f"planned.{ending}")
    assert after["Plan", 2026, "total", "cpi"] == pytest.approx(1.04, abs=1e-12)
    assert after[before.index].to_numpy() == pytest.approx(before.to_numpy(), rel=1e-12, abs=1e-10)
    for unmoved in [(2026, "demand", "GOV"), (2026, "price", "FARM")]:
        assert after[("Plan", *unmoved)] == pytest.approx(before[(start, *unmoved)], rel=1e-13)


def test_the_sheet_is_the_given_one_with_a_column_and_the_rows_it_needs(case, command):
    edit(case / "alternatives.csv", "wage,*,2025,pct,4,,,", "wage,*,2025,pct,4,4,,")
    edit(case / "plan.toml", "[[target]]", '[[instrument]]\nvariable = "tax"\nitem = "VAT@HOME"\n[[target]]')
    assert plan(command, "--out", "planned.csv").code == 0
    given, written = rows(case / "alternatives.csv"), rows(case / "planned.csv")
    assert [row[:-1] for row in written] == [*given, ["tax", "VAT@HOME", "2026", "pct", "", "", "", ""]]
    assert [row[1] for row in written if row[-1]] == ["item", "VAT", "VAT@HOME"]


ANNOTATED = """\
Budsjett 2026
Note;Year;Variable;Item;Unit;Reference;Høy lønn;comment
agreed in May;2025;wage;*;pct;3,50 %;;'=see the annex

;2026;wage;*;pct;4;6,25;"up; perhaps"
;2026;average_rate;;level;24%;;
Source: the ministry
"""


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_notes_titles_and_the_spelling_of_cells_are_kept(case, command, ending):
    (case / "alternatives.csv").write_text(ANNOTATED, encoding="cp1252")
    edit(case / "plan.toml", 'unit = "pct"', 'min = 1.125\nmax = 1.125\nunit = "pct"')
    edit(case / "plan.toml", "value = 1.04", "min = 1")
    assert plan(command, "--out", f"planned.{ending}").code == 0
    if ending == "csv":
        expected = ANNOTATED.splitlines()
        expected[1] += ";Plan"
        for row in (2, 4, 5):
            expected[row] += ";"
        expected.insert(-1, ";2026;tax;VAT;pct;;;;1,1250")
        assert (case / "planned.csv").read_text("utf-8-sig").splitlines() == expected
    else:
        sheet = openpyxl.load_workbook("planned.xlsx").active
        cells = [sheet[cell].value for cell in ("A1", "A3", "F3", "H3", "G5", "F6", "I7", "A8")]
        texts = ["Budsjett 2026", "agreed in May", 0.035, "=see the annex"]
        assert cells == [*texts, 6.25, 0.24, 1.125, "Source: the ministry"]
        assert (sheet["H3"].data_type, "%" in sheet["F3"].number_format) == ("s", True)


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_what_a_workbook_loses_is_said(case, command, ending):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Budget")
    sheet.append(["variable", "item", "year", "unit", "Reference", "remarks"])
    sheet.append(["wage", "*", 2026, "pct", 0.01 + 0.02 + 0.004, "as last year"])
    sheet["E2"].number_format = "0.0%"
    book.save("given.xlsx")
    finished = command("modis", "plan", "model.toml", "given.xlsx", "plan.toml", "--out", f"planned.{ending}")
    assert "but not its formulas, formats or comments on cells, or its other worksheets" in finished.err
    written = read_sheet(f"planned.{ending}", header=["variable"])
    assert (written.text(0, 4), written.text(0, 5)) == ("3.4%", "as last year")
    assert results_of(command, f"planned.{ending}")["Plan", 2026, "total", "cpi"] == pytest.approx(1.04, abs=1e-12)


def test_a_row_that_a_later_one_overrides_is_not_reused(case, command):
    edit(case / "plan.toml", 'variable = "tax"\nitem = "VAT"', 'variable = "wage"\nitem = "*"')
    finished = plan(command, "--out", "planned.csv")
    assert "warning: Reference gives the items of wage * from 3 to 3.5" in finished.err
    assert rows(case / "planned.csv")[-1][:2] == ["wage", "*"]
    assert results_of(command, "planned.csv")["Plan", 2026, "total", "cpi"] == pytest.approx(1.04, abs=1e-12)


def test_targets_that_cannot_be_met_touch_no_output(case, command):
    edit(case / "plan.toml", 'unit = "pct"', 'max = 5\nunit = "pct"')
    (case / "planned.csv").write_text("older")
    files = set(case.iterdir())
    finished = plan(command, "--out", "planned.csv", "--report", "plan.html")
    assert finished.code == 1
    assert "error: plan.toml: cpi = 1.04 cannot be met. Bounds that bind: tax VAT at its max, 5 (pct)" in finished.err
    assert "nearest feasible plan" in finished.out
    assert (set(case.iterdir()), (case / "planned.csv").read_text()) == (files, "older")


def test_a_sheet_that_does_not_reproduce_the_plan_is_not_put_in_place(case, command, monkeypatch):
    from modis.analyses.planning import instruments

    exact = instruments.Instruments.sheet
    monkeypatch.setattr(instruments.Instruments, "sheet", lambda own, names, cells: exact(own, names, cells.round(3)))
    finished = plan(command, "--out", "planned.csv")
    assert (finished.code, (case / "planned.csv").exists()) == (1, False)
    assert "does not reproduce the plan" in finished.err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--out", "alternatives.csv"], "this file is an input"),
        (["--out", "table.csv"], "this file is an input"),
        (["--out", "a.csv", "--report", "a.csv"], "named twice"),
        (["--out", "plan.h5"], "must end in .csv or .xlsx"),
        (["--out", "a.csv", "--report", "a.pdf"], "must end in .csv, .html or .xlsx"),
    ],
)
def test_outputs_that_are_refused(case, command, options, message):
    files = {path: path.read_bytes() for path in case.iterdir()}
    finished = plan(command, *options)
    assert (finished.code, message in finished.err) == (1, True)
    assert {path: path.read_bytes() for path in case.iterdir()} == files


def test_the_report_in_every_format(case, command):
    assert plan(command, "--report", "plan.csv", "--report", "plan.html", "--report", "plan.xlsx").code == 0
    assert pd.read_csv("plan.csv", index_col="name").loc["cpi", "plan"] == pytest.approx(1.04, abs=1e-12)
    assert "The targets are met" in (case / "plan.html").read_text()
    assert (case / "plan.xlsx").stat().st_size


def test_large_amounts_are_shown_with_all_their_digits(case, command):
    (case / "plan.toml").write_text(
        'instrument = [{ variable = "demand", item = "GOV", unit = "level", min = 0, max = 1234567891 }]\n'
        'aim = [{ variable = "demand", item = "GOV", direction = "max" }]\n'
    )
    shown = plan(command).out
    assert "1234567891  0    1234567891" in shown
    assert "to 1234567891." in shown


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_any_alternatives_come_back_from_their_sheet(small, ending):
    model = modis.load_model(small / "model.toml")
    names = ["=1+1", "-5% wages", 'Lønn, "høy"', "01"]
    changes = [Change("wage", "*", 2025, "pct", [0.1 + 0.2, 1.234, 1e-7, np.nan])]
    changes += [Change("transfers", "", 2026, "level", [np.nan, 1234.0, 1e22, np.nan])]
    sheet = modis.make_alternatives(changes, model, names=names)
    modis.write_alternatives(sheet, small / f"written.{ending}")
    again = modis.read_alternatives(small / f"written.{ending}", model)
    pd.testing.assert_frame_equal(again.to_frame(), sheet.to_frame(), check_exact=True)
    assert ending == "xlsx" or rows(small / "written.csv")[0][4] == "'=1+1"


def test_a_name_that_a_sheet_cannot_hold_is_refused(small):
    sheet = modis.make_alternatives(
        [Change("wage", "*", 2025, "pct", 1)], modis.load_model(small / "model.toml"), names=["Year"]
    )
    with pytest.raises(InputError, match=r"written\.csv: not written"):
        modis.write_alternatives(sheet, small / "written.csv")
    assert not (small / "written.csv").exists()


def test_the_manual_on_plans(tmp_path, monkeypatch, command):
    run_page("how-to/planning.md", tmp_path, monkeypatch, command)
    assert "<svg" in (tmp_path / "modis-demo" / "frontier.html").read_text()


def test_the_manual_on_households(tmp_path, monkeypatch, command):
    run_page("how-to/households.md", tmp_path, monkeypatch, command)
