"""A sheet is read as it looks, or a warning says that it is not."""

import shutil
import subprocess

import numpy as np
import pytest
import xlsxwriter

from io_tables import InputError
from io_tables.shared.doubts import collected_doubts
from io_tables.shared.formula_guard import guard, unguard
from io_tables.sheets import read_sheet
from io_tables.sheets.number_formats import formatted

HEADER = ["variable", "item", "year", "unit", "A", "B"]
TEXT = "variable,item,year,unit,A,B\nwage,*,2025,pct,4,8\ntransfers,,2025,add,10,\n"


def read(path, header=("variable",)):
    with collected_doubts() as doubts:
        return read_sheet(path, header=header), doubts


def workbook(path, edit):
    with xlsxwriter.Workbook(path) as book:
        page = book.add_worksheet("Data")
        page.write_row(1, 0, HEADER)
        for row, unit in enumerate(["pct", "level", "pct"], 2):
            page.write_row(row, 0, ["wage", "*", 2023 + row, unit, 0.04, 2])
        edit(book, page)
    return path


def merged_and_hidden(book, page):
    page.merge_range("A1:F1", "Budget")
    page.merge_range("A3:A5", "wage")
    page.merge_range("F3:F4", 7)
    page.merge_range("A7:F7", "Source: made up")
    page.set_row(3, options={"hidden": True})
    page.set_column("F:F", options={"hidden": True})
    rule = {"type": "formula", "criteria": '=$D3="pct"', "format": book.add_format({"num_format": "0.0%"})}
    page.conditional_format("E3:E5", rule)


@pytest.mark.parametrize("kind", ["xlsx", "ods", "xls"])
def test_merged_hidden_and_conditional_cells(tmp_path, kind):
    path = workbook(tmp_path / "a.xlsx", merged_and_hidden)
    if kind != "xlsx":
        if not shutil.which("soffice"):
            pytest.skip("needs LibreOffice")
        profile = f"-env:UserInstallation={(tmp_path.parent / 'profile').as_uri()}"
        subprocess.run(["soffice", profile, "--convert-to", kind, path], cwd=tmp_path, check=True, capture_output=True)
    sheet, (message,) = read(path.with_suffix(f".{kind}"))
    assert "row 4 and column F are hidden" in message
    assert ([sheet.text(row, 0) for row in range(len(sheet))], sheet.above) == (["wage"] * 3, [["Budget"]])
    shown = [0.04] * 3 if kind == "xls" else [4, 0.04, 4]  # .xls has no conditional number formats
    assert sheet.numbers([4, 5]).values.T.tolist() == [shown, [7, 7, 2]]


def test_a_merged_flow_counts_once(tmp_path):
    sheet, _ = read(workbook(tmp_path / "a.xlsx", lambda _, page: page.merge_range("E3:F3", 7)))
    with collected_doubts() as doubts:
        np.testing.assert_array_equal(next(sheet.number_rows([0], [4, 5])).values, [7, np.nan])
    assert "first cell only: E3:F3" in doubts[0]


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ({"type": "cell", "criteria": "<", "value": 1}, [4, 2, 4, 2, 4, 2]),
        ({"type": "cell", "criteria": "between", "minimum": 1, "maximum": 3}, [0.04, 200] * 3),
        ({"type": "formula", "criteria": '=AND($D3<>"PCT", E$2="A")'}, [0.04, 2, 4, 2, 0.04, 2]),
        ({"type": "formula", "criteria": '=LEFT($D3,1)="p"'}, None),
    ],
)
def test_conditions(tmp_path, rule, expected):
    def edit(book, page):
        page.conditional_format("E3:F1048576", rule | {"format": book.add_format({"num_format": "0%"})})

    sheet, doubts = read(workbook(tmp_path / "a.xlsx", edit))
    assert sheet.numbers([4, 5]).values.ravel().tolist() == (expected or [0.04, 2] * 3)
    assert ["conditional format decides whether E3, F3" in doubt for doubt in doubts] == [True] * (not expected)


@pytest.mark.parametrize(
    ("value", "code", "shown"),
    [(0.04, "[<1]0%;0", 4), (4.0, "[<1]0%;0", 4), (-0.5, "0%;(0.0)", -0.5), (-0.5, '0%;[Red]-0%;"-"', -50)],
)
def test_a_format_in_sections(value, code, shown):
    assert formatted(value, code).value == shown


def test_a_hidden_copy_of_a_worksheet_is_only_noted(tmp_path, monkeypatch):
    def edit(book, _):
        book.add_worksheet("Other").write_row(0, 0, ["code", "group"])
        (old := book.add_worksheet("Old")).write_row(5, 0, HEADER)
        old.hide()

    monkeypatch.setattr("io_tables.sheets.sheet.note", (notes := []).append)
    assert read(workbook(tmp_path / "a.xlsx", edit))[1] == []
    assert "'Data' was read, but 'Old' (hidden) would fit too" in notes[0]


def test_a_footnote_far_below_is_still_a_footnote(tmp_path):
    sheet, doubts = read(workbook(tmp_path / "a.xlsx", lambda _, page: page.write(300_000, 0, "The end")))
    assert (sheet.numbers([4, 5]).values.tolist(), doubts) == ([[0.04, 2]] * 3, [])


@pytest.mark.parametrize(
    "content",
    [
        "price,FISH,2025,pct,3,\n" + TEXT,
        TEXT + "wage * 2026 pct 4 8\n",
        TEXT + "\nwage;*;2026;pct;4;8\n",
        TEXT + '\n"wage,*,2026,pct,4,8"\n',
        TEXT + "\nwage\t*\t2026\tpct\t4\t8\n",
    ],
)
def test_a_line_of_data_that_is_dropped(tmp_path, content):
    (tmp_path / "a.csv").write_text(content)
    sheet, (message,) = read(tmp_path / "a.csv")
    assert len(sheet) == 2 and "looks like data, but is not read" in message


@pytest.mark.parametrize(
    "line",
    ["Budget 2025, draft 3, 2024", "Revised March 2025 version 3", "Source: wage survey 2025", "The wage rise is 4"],
)
def test_titles_and_footnotes_are_quiet(tmp_path, line):
    (tmp_path / "a.csv").write_text(f'{line}\n1,2,3,4,5,6\n,,,,2025,2025\n{TEXT}\n"{line}"\n')
    assert read(tmp_path / "a.csv")[1] == []


@pytest.mark.parametrize(
    ("name", "code_page"),
    [
        ("Wyższe płace", "cp1250"),
        ("Высокая зарплата", "cp1251"),
        ("賃金上昇ケース", "cp932"),
        ("农林牧渔业", "gbk"),
        ("農林漁牧業;製造業", "cp950"),
        ("Βασικό σενάριο", "cp1253"),
        *((name, "cp1252") for name in ("Pêche", "Høy lønn", "£m", "Maßnahme", "Orçamento")),
    ],
)
def test_code_pages_are_told_and_can_be_named(tmp_path, name, code_page):
    (tmp_path / "a.csv").write_bytes(TEXT.replace("B", name).encode(code_page))
    for path in ("a.csv", f"a.csv#{code_page}"):
        assert read(tmp_path / path)[0].header[-1] == name


def test_what_follows_the_hash(tmp_path):
    for name in ("a.csv", "a.csv#2"):
        (tmp_path / name).write_text(TEXT)
    assert len(read(tmp_path / "a.csv#2")[0]) == 2
    for wrong in ("Final", "zlib", "unicode_escape"):
        with pytest.raises(InputError, match=f"'#{wrong}' must name its code page"):
            read(tmp_path / f"a.csv#{wrong}")


@pytest.mark.parametrize("text", ["x;=1+1", "x;'=1", 'x;"@a', "a\t+b;-c", "=;=", "a;b'=c"])
def test_no_cell_within_a_text_is_a_formula(text):
    assert not any(cell.lstrip('"').startswith(tuple("=+-@")) for cell in guard(text).replace("\t", ";").split(";"))
    assert unguard(guard(text)) == text
