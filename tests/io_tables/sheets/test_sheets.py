import csv
import datetime
import gzip
import io
import zipfile

import numpy as np
import openpyxl
import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

from io_tables import InputError
from io_tables.shared import size_limits as limits
from io_tables.shared.formula_guard import guard, unguard
from io_tables.sheets import read_sheet
from tests.conftest import ROOT

DATA = ROOT / "tests" / "io_tables" / "data"
NAN = float("nan")


@pytest.fixture
def sheet(tmp_path):
    def read(content, header=("code",)):
        path = tmp_path / "sheet.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_sheet(path, header=header)

    return read


def values(sheet):
    return sheet.numbers(range(1, len(sheet.header))).values


def codes(sheet):
    return [sheet.text(row, 0) for row in range(len(sheet))]


CLEAN = "code,a,b\n01,1234.5,-2\nØl,0,\n"
SAVED = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "code page": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "old Mac": CLEAN.replace("\n", "\r"),
    "gzip": gzip.compress(CLEAN.encode(), mtime=0),
    "German": "sep=;\ncode;a;b\n01;1.234,5;-2\nØl;0;\n",
    "Norwegian": "code;a;b\n01;1\u00a0234,50;−2\nØl;–;\n",
    "Swiss": "code;a;b\n01;1’234.5;2-\nØl;-;\n",
    "accountant": 'code,a,b\n01,"1,234.5",(2)\nØl, - ,\n',
    "quoted decimal comma": '"code","a","b"\n"01","1234,5","-2"\n"Øl","0",""\n',
    "spaces and case": " CODE , a , b \n 01 , 1234.5 , -2 \n Øl , 0 \n",
    "titles": 'Table 1; "main" flows, by code\n\n,,\ncode,a,b\n\n01,1.2345e3,-2\n,,\nØl,0,\n',
    "footnotes": CLEAN + "\nSource: Statistics Norway, table 3, 2019\n* provisional\nAll figures are rounded,,\n",
    "margin": ",,,,\n,code,a,b,\n,01,1234.5,-2,\n,Øl,0,,\n,Note: rounded,,,\n",
}


@pytest.mark.parametrize("form", SAVED)
def test_every_way_of_saving_gives_the_same(sheet, form):
    read = sheet(SAVED[form])
    assert (read.column("code"), read.header[1:], codes(read)) == (0, ["a", "b"], ["01", "Øl"])
    np.testing.assert_array_equal(values(read), [[1234.5, -2], [0, NAN]])


def test_korean_code_page(sheet):
    assert codes(sheet("code,a\n곡물,1\n".encode("cp949"))) == ["곡물"]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [("1.234;2,5", [1234, 2.5]), ("1.234;2.5", [1.234, 2.5]), ("1,234;0,125", [1.234, 0.125]),
     ("1,234;1,234,567", [1234, 1234567]), ("1,234;1000,125", [1.234, 1000.125])],
)  # fmt: skip
def test_one_clear_number_settles_the_others_even_in_a_later_row(sheet, cells, expected):
    first, second = cells.split(";")
    assert values(sheet(f"code;a\n10.1;{first}\n10.2;{second}\n")).ravel().tolist() == expected


def test_a_point_between_commas_is_a_decimal_point(sheet):
    assert values(sheet("code,a\nx,1.234\n")).item() == 1.234


def test_percent(sheet):
    numbers = sheet("code;a;b;c\nx;4%;4;\ny;−1,5 %;;2%\n").numbers([1, 2, 3])
    np.testing.assert_array_equal(numbers.values, [[4, 4, NAN], [-1.5, NAN, 2]])
    assert numbers.percent.tolist() == [[True, False, False], [True, False, True]]


@pytest.mark.parametrize("cell", ["nan", "inf", "1e999", "TRUE", "2025-05-01", "#REF!", "1_0", "1 2", "%", "1%2", "e"])
def test_what_is_no_number(sheet, cell):
    with pytest.raises(InputError, match=rf"sheet.csv: line 3, column b: '{cell}' is not a number"):
        values(sheet(f"code,a,b\nx,1,2\ny,3,{cell}\n"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("code;a\nx;1.234\n", "line 2, column a: '1.234' is ambiguous.*write 1.2340"),
        ('code,a\nx,"1,234"\n', "'1,234' is ambiguous"),
        ("code;a\nx;2,5\ny;1.5\n", r"line 3.*'1.5' is written for a decimal point, but '2,5' \(line 2"),
        ("code,a\nx,3,5\n", "line 2, column 3: '5' stands in a column that has no heading.*quotes"),
        ("code,a,b,c\nx,1,,\ny,3,5,,\n", "line 3: the row has more cells than the header; if 3,5 is one number"),
        ('code,a\n"x,1\ny,2\n', "line 2: a quotation mark"),
        ('code,a\n"x,1\n"y,2\n', "line 2: a quotation mark"),
        ("name,a\nx,1\n", "no header row with the columns code"),
        ("", "the file is empty"),
        ("code,a\nØl på Røros,1\n".encode() + b"\xe6,2\n", "line 3: the file is UTF-8 elsewhere"),
        (b"PK\x03\x04 cut short", "cannot be read as a workbook"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], "gzip archive is damaged"),
    ],
)
def test_refusals_name_the_place_and_the_cause(sheet, content, message):
    with pytest.raises(InputError, match=message):
        values(sheet(content))


def test_a_mistyped_heading_is_pointed_out(sheet):
    with pytest.raises(InputError, match="line 2: the header has no column 'group'; is 'gruop' meant"):
        sheet("Title\ncode;gruop\n", header=("code", "group"))


@pytest.mark.parametrize("last", ["y,,", ",,5", "Other services,,2", "*,1,", "Note: x,1,2"])
def test_a_half_filled_last_row_is_no_footnote(sheet, last):
    assert len(sheet(f"code,a,b\nx,1,2\n{last}\n")) == 2


def test_places_count_the_lines_of_the_file(sheet):
    assert sheet('Title\n\ncode,High wages\n"two\nlines",1\n\ny,2\n').place(1, 1) == "line 7, column High wages"


@given(st.text("='+-@\ta", max_size=5))
def test_guarded_text_is_no_formula_and_comes_back(text):
    assert not guard(text).startswith(tuple("=+-@\t"))
    assert unguard(guard(text)) == text


def test_the_reader_removes_the_guard(sheet):
    file = io.StringIO()
    csv.writer(file).writerows([["code", guard("+1 pct")], [guard("=A1"), 2]])
    read = sheet(file.getvalue())
    assert (read.header[1], codes(read)) == ("+1 pct", ["=A1"])


@pytest.fixture(params=["xlsx", "xls", "ods"])
def workbook(request, tmp_path):
    """The same cells in each kind of workbook, on the second worksheet, from B3."""
    if request.param != "xlsx":
        return DATA / f"cells.{request.param}"
    with xlsxwriter.Workbook(tmp_path / "cells.xlsx") as book:
        book.add_worksheet("Cover").write(0, 0, "Read me")
        data = book.add_worksheet("Data")
        data.write_row(2, 1, ["code", "year", "rate", "amount", "failed", "day"])
        cells = [(1, "00"), (2025, "General"), (0.035, "0.0%"), (-1234.5, "#,##0")]
        for column, (value, shown) in enumerate(cells, 1):
            data.write(3, column, value, book.add_format({"num_format": shown}))
        data.write_formula(3, 5, "=1/0", None, "#DIV/0!")
        data.write_datetime(3, 6, datetime.date(2025, 5, 1), book.add_format({"num_format": "yyyy-mm-dd"}))
        data.write(5, 1, "Source: made up")
    return tmp_path / "cells.xlsx"


def test_workbook_cells_are_read_as_shown(workbook):
    read = read_sheet(workbook, header=["code", "year"])
    assert (len(read), read.text(0, 0), read.text(0, 1)) == (1, "01", "2025")
    numbers = read.numbers([2, 3])
    assert (numbers.values.tolist(), numbers.percent.tolist()) == ([[3.5, -1234.5]], [[True, False]])
    with pytest.raises(InputError, match=r"cells\..*: sheet 'Data', cell F4: .* the error #DIV/0!"):
        read.numbers([4])
    with pytest.raises(InputError, match=r"cell F4: .* the error #DIV/0!"):
        read.text(0, 4)
    with pytest.raises(InputError, match=r"cell G4: .* the date or time 2025-05-01"):
        read.numbers([5])
    with pytest.raises(InputError, match="unknown worksheet 'Date'; did you mean 'Data'"):
        read_sheet(workbook, header=["code"], sheet="Date")


def test_a_formula_that_was_never_calculated_is_neither_empty_nor_zero(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["code", "a"])
    book.active.append(["x", "=1+1"])
    book.save(tmp_path / "empty.xlsx")
    with xlsxwriter.Workbook(tmp_path / "zero.xlsx") as other:
        page = other.add_worksheet()
        page.write_row(0, 0, ["code", "a"])
        page.write_row(1, 0, ["x", "=1+1"])
    for name in ("empty.xlsx", "zero.xlsx"):
        with pytest.raises(InputError, match=r"cell B2: .* a formula with no stored result"):
            values(read_sheet(tmp_path / name, header=["code"]))


def test_a_percent_sign_in_quotes_does_not_scale(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        page = book.add_worksheet()
        page.write_row(0, 0, ["code", "a"])
        page.write(1, 1, 4, book.add_format({"num_format": '0" %"'}))
    assert values(read_sheet(tmp_path / "a.xlsx", header=["code"])).item() == 4


def edited(source, target, part, old, new, count=-1):
    with zipfile.ZipFile(source) as before, zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as after:
        for name in before.namelist():
            assert name != part or old in before.read(name)
            after.writestr(name, before.read(name).replace(old, new, count) if name == part else before.read(name))
    return target


def test_small_workbooks_that_claim_a_huge_size(tmp_path, monkeypatch):
    with xlsxwriter.Workbook(tmp_path / "far.xlsx") as book:
        book.add_worksheet().write(1_048_575, 16_383, "code")
    rows = b'rows-repeated="1048570"><table:table-cell '
    filled = rows + b'office:value-type="float" office:value="1" '
    repeated = edited(DATA / "cells.ods", tmp_path / "far.ods", "content.xml", rows, filled)
    for path in (tmp_path / "far.xlsx", repeated):
        with pytest.raises(InputError, match=r"too large: .* cells in a worksheet"):
            read_sheet(path, header=["code"])

    monkeypatch.setattr(limits, "PACKED_FREELY", 10**6)
    packed = edited(tmp_path / "far.xlsx", tmp_path / "packed.xlsx", "xl/sharedStrings.xml", b"code", b" " * 10**7)
    (tmp_path / "packed.csv.gz").write_bytes(gzip.compress(b"," * 10**7, mtime=0))
    for path in (packed, tmp_path / "packed.csv.gz"):
        with pytest.raises(InputError, match=r"too large: .* claim to unpack"):
            read_sheet(path, header=["code"])


def test_small_workbooks_whose_texts_multiply(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "PACKED_FREELY", 10**6)
    with xlsxwriter.Workbook(tmp_path / "shared.xlsx") as book:
        book.add_worksheet().write_column(0, 0, ["x" * 30_000] * 300)
    paths = [tmp_path / "shared.xlsx"]
    for name, repeats, text in (("spaces", 1, b'<text:s text:c="9000000"/>'), ("repeated", 300, b"x" * 30_000)):
        cell = b'<table:table-cell office:value-type="string" table:number-columns-repeated="%d">'
        cell += b"<text:p>%s</text:p></table:table-cell>"
        end = b"</table:table-row>"
        paths.append(
            edited(DATA / "cells.ods", tmp_path / f"{name}.ods", "content.xml", end, cell % (repeats, text) + end, 1)
        )
    for path in paths:
        with pytest.raises(InputError, match=r"too large: .* claim to unpack"):
            read_sheet(path, header=["code"])


def test_a_sheet_beyond_the_limit(sheet):
    with pytest.raises(InputError, match="too large: 2,000,001 columns"):
        sheet("code" + "," * limits.SHEET_COLUMNS)
