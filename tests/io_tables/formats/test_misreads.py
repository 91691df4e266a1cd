"""Small files that are easily misread, and their right results."""

import re
import shutil

import numpy as np
import pytest
import xlsxwriter

import io_tables as io
from io_tables.table.labels import ACCOUNT_ROLES
from tests.conftest import ROOT
from tests.io_tables.tables import gdp, written

CASES = ROOT / "tests" / "cases" / "table_faults"


@pytest.fixture
def own(tmp_path):
    """Import a case by its layout, with each (old, new) replaced in the layout or the table."""

    def read(case, *changes, top="", **options):
        texts = [(CASES / case / name).read_text() for name in ("table.csv", "layout.toml")]
        for old, new in changes:
            assert old in "".join(texts)
            texts = [text.replace(old, new) for text in texts]
        layout = written(tmp_path / "l.toml", f"{top}\n{texts[1]}")
        return io.import_table(written(tmp_path / "t.csv", texts[0]), layout=layout, **options)

    return read


def accounts(table):
    return table.output.tolist(), gdp(table)


def test_non_residents_purchases_become_exports_of_what_households_buy(command, tmp_path):
    done = command("modis", "import", *(CASES / "wiod-nonresidents").glob("*.xlsx"), "--out", tmp_path / "t.h5")
    table = io.read_table(tmp_path / "t.h5")
    assert [table.block(ACCOUNT_ROLES, use).sum() for use in ("exports", "consumption")] == pytest.approx([60, 135])
    assert table.to_frame().loc[["A01", "PURR"], "EXP"].tolist() == pytest.approx([10 + 30 * 50 / 160, 0])
    assert "180 (the publisher's: 180)" in done.out
    assert "warning" not in done.err


def test_a_layout_that_loses_them_is_told_so(command, tmp_path):
    layout = (ROOT / "io_tables/formats/layouts/data/wiod.toml").read_text().replace("nonresidents", "other")
    layout = re.sub(r', states = "\w+"', "", layout)
    files = (*(CASES / "wiod-nonresidents").glob("*.xlsx"), "--layout", written(tmp_path / "l.toml", layout))
    done = command("modis", "import", *files, "--out", tmp_path / "t.h5")
    assert "warning: Beware: the table's GDP is 150, but by the file's own totals it is 180" in done.err
    assert "give them the role nonresidents: PURNR (-30)" in done.err


@pytest.mark.parametrize(("cells", "moved"), [("-30,30", 170), ("-30,", 170), ("-30,40", 180)])
def test_non_residents_purchases_count_once_whether_or_not_exports_have_them(own, cells, moved):
    row, entry = f"IMP,10,20,24,\nVISITS,,,{cells}", 'VISITS = "nonresidents"\n[columns]'
    table = own("final-uses-without-imports", ("IMP,10,20,,", row), ("[columns]", entry))
    assert gdp(table) == pytest.approx(moved)
    assert table.to_frame().loc["IMP", "EXP"] == pytest.approx(24 * 30 / 174)


def test_a_row_of_figures_is_not_taken_for_the_header(own):
    with pytest.raises(io.InputError, match="no row of codes agrees with a column of codes"):
        own("data-row-as-header")
    symmetrical = ("11,22,0", "11,22,7"), ("31,43,0", "22,43,5"), ("0,0,0,0,0", "7,5,9,0,0")
    with pytest.raises(io.InputError, match="no row of codes agrees"):
        own("data-row-as-header", *symmetrical)


@pytest.mark.parametrize("pairs", ['"position"', '{ "12" = "IOC_003", "01" = "IOC_001", "02.1" = "ioc_002" }'])
def test_rows_and_columns_with_different_codes(own, pairs):
    table = own("columns-coded-differently", top=f"pairs = {pairs}")
    assert (table.sectors, *accounts(table)) == (("01", "02.1", "12"), [100, 200, 0], 166)


def test_pairs_by_position_must_be_as_many_and_must_balance(own):
    farms, woods = "2019,01,Farms,11,22,0,47,20\n", "2019,02.1,Woods,31,43,0,96,30\n"
    with pytest.raises(io.InputError, match="may be in different orders"):
        own("columns-coded-differently", (farms + woods, woods + farms), top='pairs = "position"')
    with pytest.raises(io.InputError, match=r"4 rows cannot be paired by position with 3 columns.*imp"):
        own("columns-coded-differently", ('IMP = "import"', ""), top='pairs = "position"')


def test_a_caption_over_an_ignored_column_does_not_take_a_sector(own):
    assert accounts(own("ignore-takes-a-sector")) == ([100, 200], 170)
    with pytest.raises(io.InputError, match=r"row '01 \| Farms' .* entry 'repeated_codes' took its column"):
        own("ignore-takes-a-sector", ('find = "Branch"', 'find = ["Branch", "Farms"]'))


def test_one_block_among_several(own):
    assert accounts(own("stacked-tables")) == ([100, 200], 170)
    below = ("Domestic flows\n", "Old\nCode,A,B\nA,1,2\nB,3,4\nWAGES,5,6\nDomestic flows\n"), ("marker", "start")
    assert accounts(own("stacked-tables", *below)) == ([100, 200], 170)
    with pytest.raises(io.InputError, match=r"line 10: another table with the same codes begins here.*`start`"):
        own("stacked-tables", ('marker = "Domestic flows"', ""))
    with pytest.raises(io.InputError, match="no row matches 'Imports'"):
        own("stacked-tables", ('marker = "Domestic flows"', 'start = "Imports"'))


def test_columns_that_are_printed_underneath_are_joined_by_their_labels(own):
    assert accounts(own("wrapped-table")) == ([100, 200], 170)
    swapped = own("wrapped-table", ("B,100,30\nIMP,24,\n", "IMP,24,\nB,100,30\n"))
    assert swapped.checksum == own("wrapped-table").checksum
    with pytest.raises(io.InputError, match="line 10, column EXP: 'x' is not a number"):
        own("wrapped-table", ("B,100,30", "B,100,x"))
    with pytest.raises(io.InputError, match="line 14: the row 'VAT' holds figures"):
        own("wrapped-table", ("PROFIT,,", "PROFIT,,\nVAT,5,"))


def test_sectors_may_be_printed_underneath_too(tmp_path):
    panels = "Code,A,B\nA,1,2\nB,3,4\nC,5,6\nW,1,8\n\nCode,C,HH\nA,3,4\nB,3,10\nC,9,10\nW,15,\n"
    layout = written(tmp_path / "l.toml", '[rows]\nW = "wages"\n[columns]\nHH = "consumption"')
    assert accounts(io.import_table(written(tmp_path / "t.csv", panels), layout=layout)) == ([10, 20, 30], 24)


def test_a_turned_table(tmp_path):
    turned = "Title\nCode,A,B,W\nA,10,30,60\nB,20,40,140\nHH,70,130,\n"
    layout = '[domestic]\ntransposed = true\n[rows]\nW = "wages"\n[columns]\nHH = "consumption"'
    table = io.import_table(written(tmp_path / "t.csv", turned), layout=written(tmp_path / "l.toml", layout))
    assert table.to_frame().to_numpy().tolist() == [[10, 20, 70], [30, 40, 130], [60, 140, 0]]


def test_a_wildcard_gives_several_columns_their_role(own):
    table = own("wildcard-many-columns")
    assert (table.columns.only("exports").codes, table.block("sector", "exports").sum()) == (("EXP1", "EXP2"), 50)
    assert gdp(table) == 170


def test_final_uses_without_imports_or_taxes_get_a_note(own):
    table = own("final-uses-without-imports")
    assert "import prices on consumer prices are then understated" in table.notes[0]
    assert str(io.diagnose(table)).count("understated") == 1
    taxed = own("final-uses-without-imports", ('IMP = "import"', 'IMP = "purchase_tax"'))
    assert "product taxes on consumer prices, are then understated" in taxed.notes[0]
    assert own("final-uses-without-imports", ("IMP,10,20,,", "IMP,10,20,24,")).notes == ()


def test_eurostats_labels_are_refused_with_the_remedy():
    with pytest.raises(io.InputError, match="Download it again with codes"):
        io.import_table(*(CASES / "eurostat-labels-only").glob("*.csv"))


def test_pymrio_keeps_a_saved_output():
    table = io.book_gaps(io.import_table(CASES / "pymrio-given-x" / "system"))
    np.testing.assert_allclose(table.block("sector", "sector").toarray() / table.output, [[0.1, 0.2], [0.2, 0.05]])
    assert any(note.startswith("Beware") and "70 of 300" in note for note in table.notes)


@pytest.mark.parametrize(("name", "expected"), [("F_hh", 70), ("S_Y", 70 * 220)])
def test_pymrio_final_users_own_figures(tmp_path, name, expected):
    folder = shutil.copytree(CASES / "pymrio-f-hh" / "system", tmp_path / "system")
    index = folder / "satellite" / "file_parameters.json"
    written(index, index.read_text().replace('"F_hh"', f'"{name}"'))
    assert io.import_table(folder).to_frame().loc["CO2", "Households"] == expected


def test_pymrio_roles():
    uses = io.import_table(CASES / "pymrio-investment-label" / "system").columns.roles[2:]
    assert uses == ("consumption", "investment", "investment")
    assert io.import_table(CASES / "pymrio-two-level-value-added" / "system").rows.roles[2:] == ("wages", "profit")


def test_the_year_chooses_among_worksheets():
    for year, output in ((2023, 3399), (2024, 6798)):
        table = io.import_table(CASES / "years.xlsx", year=year)
        assert (table.year, table.output.sum()) == (year, output)
    with pytest.raises(io.InputError, match="no figures for the year 2025; choose with --year from 2023, 2024"):
        io.import_table(CASES / "years.xlsx", year=2025)
    with pytest.raises(io.InputError, match="is for 2023, not for 2024"):
        io.import_table(f"{CASES / 'years.xlsx'}#2023", year=2024)


def test_so_it_does_under_a_layout(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "t.xlsx") as book:
        for name, scale in (("IOT 2023", 1), ("IOT 2024", 2)):
            sheet = book.add_worksheet(name)
            for row, cells in enumerate([["Code", "A", "HH"], ["A", scale, 9 * scale], ["W", 9 * scale]]):
                sheet.write_row(row, 0, cells)
    layout = written(tmp_path / "l.toml", '[rows]\nW = "wages"\n[columns]\nHH = "consumption"')
    assert io.import_table(tmp_path / "t.xlsx", layout=layout, year=2024).output.tolist() == [20]
    for year in (None, 2025):
        with pytest.raises(io.InputError, match="choose with --year from 2023, 2024"):
            io.import_table(tmp_path / "t.xlsx", layout=layout, year=year)
