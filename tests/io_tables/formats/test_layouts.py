"""Layouts on small made-up files. The two-sector economy is the same in all of them."""

import gzip
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import xlsxwriter

from io_tables import InputError, import_table, read_table
from io_tables.formats.layouts.nace import counted_twice
from io_tables.formats.units import unit_in_words
from tests.conftest import ROOT

DATA = ROOT / "tests" / "io_tables" / "data"
# Columns: the two sectors, households, exports.
DOMESTIC = np.array([[10, 20, 50, 20], [30, 40, 100, 30]])
IMPORTS = np.array([[5, 5, 10, 0], [5, 15, 14, 0]])


def flows(table, role):
    """The columns of the two sectors, households and exports, each role added up."""
    uses = [table.block(role, use).sum(axis=1) for use in ("consumption", "exports")]
    return np.column_stack([table.block(role, "sector").toarray(), *uses])


def written(path, text):
    path.write_text(text, encoding="utf-8")
    return path


OWN = """Input-output table
No.,Code,Industry,Farming,Milling,Households,Exports,Total
,,,01,02,,,
1,02,Milling,30,40,100,30,200
2,01,Farming,10,20,50,20,100
3,,Imports,10,20,24,,54
4,,Wages,60,120,,,180
5,,Subsidies,10,0,,,10
Source: made up, 2020
"""
LAYOUT = """
[rows]
M = { role = "import", find = "imports" }
Wages = "wages"
Subsidies = { role = "quantity_tax", negate = true }
[columns]
Households = "consumption"
Exports = "exports"
Total = "total"
"""


def own(tmp_path, table=OWN, layout=LAYOUT, **options):
    return import_table(written(tmp_path / "t.csv", table), layout=written(tmp_path / "l.toml", layout), **options)


def test_a_layout_of_ones_own_joins_by_code_not_by_position(tmp_path):
    table = own(tmp_path, year=2020)
    assert (table.sectors, table.rows.names[:2], table.year) == (("02", "01"), ("Milling", "Farming"), 2020)
    assert table.output.tolist() == [200, 100]
    assert table.to_frame().loc[["01", "Subsidies"], ["01", "02"]].to_numpy().tolist() == [[10, 20], [-10, 0]]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('Wages = "wages"', "", "line 7: the row '4 . Wages' holds figures.*list it under .rows."),
        ('Wages = "wages"', 'Wage = "wages"', "line 7: .*is it the layout's 'Wage'"),
        ('Exports = "exports"', "", "the column 'Exports' holds figures"),
        ('Wages = "wages"', 'Wages = "wages"\nRent = "profit"', "found no row labelled 'Rent'"),
        ('Wages = "wages"', 'Wages = "wage"', "l.toml: rows.Wages: unknown row role 'wage'; did you mean 'wages'"),
        ('find = "imports"', 'find = "*s"', "the layout's row 'M' fits more than one row"),
        ("negate", "negated", "l.toml: rows.Subsidies: unknown key 'negated'; did you mean 'negate'"),
        ("[rows]", "[domestic]\nmarker = '('\n[rows]", "domestic.marker: not a regular expression"),
        ("[rows]", "[domestic]\n[imports]\nmarker = 'Imported'\n[rows]", "nothing in the first rows matches"),
        ("[rows]", "[total]\n[rows]", "no row or column with the role product_imports"),
        ("[rows]", "[domestic]\n[imports]\n[rows]", "the same rows"),
    ],
)
def test_nothing_is_passed_over_in_silence(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        own(tmp_path, layout=LAYOUT.replace(old, new))


def test_a_row_above_the_sectors_is_not_taken_for_a_heading(tmp_path):
    with pytest.raises(InputError, match=r"line 4: the row '0 . Rent' holds figures"):
        own(tmp_path, table=OWN.replace("1,02,Milling", "0,,Rent,3,8,,,11\n1,02,Milling"))


def test_a_row_of_figures_is_not_taken_for_a_footnote(tmp_path):
    with pytest.raises(InputError, match=r"the row 'a\) Rent' holds figures"):
        own(tmp_path, table=OWN + ",,a) Rent,3,8,,,11\n")


def test_running_numbers_are_the_codes_only_where_they_pair_as_the_names_do(tmp_path):
    table = OWN.replace("Farming", "Farming and fishing").replace("Milling", "Milling and baking")
    assert own(tmp_path, table.replace(",,,01,02", ",,,2,1")).sectors == ("1", "2")
    crossed = own(tmp_path, table.replace(",,,01,02", ",,,1,2"))
    assert (crossed.sectors[0], crossed.output[0]) == ("Milling and baking", 200)


def test_unknown_layouts(tmp_path):
    with pytest.raises(InputError, match=r"not recognised.*--layout"):
        import_table(written(tmp_path / "t.csv", OWN))
    with pytest.raises(InputError, match="unknown layout 'oced'; did you mean 'oecd'"):
        import_table(tmp_path / "t.csv", layout="oced")
    with pytest.raises(InputError, match=r"t\.csv: does not fit the layout"):
        import_table(tmp_path / "t.csv", layout="esa")


def oecd(tmp_path, name, blocks, codes=("A01", "D"), heads=("A01", "D"), rest=None):
    lines = [f",{','.join(heads)},HFCE,NPISH,GGFC,GFCF,INVNT,DPABR,CONS_NONRES,EXPO,IMPO"]
    for prefix, (block, imports) in blocks.items():
        for code, (a, b, home, abroad), imported in zip(codes, block, imports, strict=True):
            lines.append(f"{prefix}_{code},{a},{b},{home},0,0,0,0,0,0,{abroad},{-imported}")
    rest = rest or {"TXS_IMP_FNL": "0,0", "TXS_INT_FNL": "0,0", "VALU": "50,120", "OUTPUT": "100,200"}
    return import_table(written(tmp_path / name, "\n".join(lines + [f"{k},{v}" + ",0" * 9 for k, v in rest.items()])))


def test_oecd_domestic_and_imported(tmp_path):
    table = oecd(tmp_path, "XYZ2018dom.csv", {"DOM": (DOMESTIC, [0, 0]), "IMP": (IMPORTS, IMPORTS.sum(axis=1))})
    assert (table.sectors, table.year) == (("A01", "D"), 2018)
    np.testing.assert_array_equal(flows(table, "sector"), DOMESTIC)
    np.testing.assert_array_equal(flows(table, "import")[:2], IMPORTS)
    assert [note[:29] for note in table.notes] == ["Value added has no components"]


@pytest.mark.parametrize("sums", [{}, {"GOPS": "18,37", "VALU": "49,119"}])
def test_oecd_value_added_with_components(tmp_path, sums):
    rest = {"IMP_OTHER": "1,1", "TXS_INT_FNL": "0,0", "LABR": "30,80", "OTXS": "1,2", "CFC": "5,10", "NOPS": "13,27"}
    table = oecd(tmp_path, "XYZ2022ttl.csv", {"TTL": (DOMESTIC + IMPORTS, [20, 34])}, rest=rest | sums)
    np.testing.assert_allclose(table.output, [100, 200])
    assert [flows(table, role)[0, 0] for role in ("wages", "depreciation", "profit")] == [30, 5, 13]
    assert not any("no components" in note for note in table.notes)


def test_total_flows_are_separated_proportionally(tmp_path):
    table = oecd(tmp_path, "t.csv", {"TTL": (DOMESTIC + IMPORTS, [20, 34])}, ("01", "35"), ("D01", "D35"))
    expected = np.array([[15, 25, 60, 0], [35, 55, 114, 0]]) * [[20 / 100], [34 / 204]]
    np.testing.assert_allclose(flows(table, "import")[:2], expected)
    np.testing.assert_allclose(flows(table, "sector").sum(axis=1), [100, 200])
    assert table.rows.codes[:4] == ("D01", "D35", "M_D01", "M_D35")
    assert "separated proportionally" in table.notes[0]


def test_imports_beyond_home_use_are_exported_again(tmp_path):
    table = oecd(tmp_path, "t.csv", {"TTL": ([[15, 25, 60, 150], [35, 55, 114, 30]], [150, 34])})
    np.testing.assert_allclose(flows(table, "sector")[0], [0, 0, 0, 100])
    np.testing.assert_allclose(flows(table, "import")[0], [15, 25, 60, 50])


def test_wiod(tmp_path):
    rows = [
        ["Year", "Code", "Description", "Origin", "A01", "B", "CONS_h", "CONS_np", "CONS_g", "GFCF", "INVEN", "EXP"]
    ]
    rows.append(["", "", "", "", "Farming", "Mining", "Households"])
    for year, scale in ((2013, 1), (2014, 2)):
        for origin, block in (("Domestic", DOMESTIC), ("Imports", IMPORTS)):
            for code, name, cells in zip(("A01", "B"), ("Farming", "Mining"), (scale * block).tolist(), strict=True):
                rows.append([year, code, name, origin, *cells[:3], 0, 0, 0, 0, cells[3]])
        for code, cells in {"II_fob": (50, 80), "TXSP": (1, 2), "VA": (48, 118), "IntTTM": (1, 0)}.items():
            rows.append([year, code, "", "TOT", *(scale * cell for cell in cells)])
    path = tmp_path / "XYZ_NIOT_nov16.xlsx"
    with xlsxwriter.Workbook(path) as book:
        book.add_worksheet("Notes")
        sheet = book.add_worksheet("National IO-tables")
        for row, cells in enumerate(rows):
            sheet.write_row(row, 0, cells)
    table = import_table(path, year=2014)
    np.testing.assert_array_equal(flows(table, "sector"), 2 * DOMESTIC)
    np.testing.assert_array_equal(flows(table, "import")[:2], 2 * IMPORTS)
    assert (table.output.tolist(), table.title) == ([200, 400], "XYZ 2014, WIOD national table")
    with pytest.raises(InputError, match="more than one year; choose with --year from 2013, 2014"):
        import_table(path)


def observations(kinds=("DOM", "IMP", "TOTAL"), prefix="CPA_", **primary):
    codes = [f"{prefix}A01", f"{prefix}C10-12"]
    rows = {"D1": (30, 80), "D11": (25, 70), "B2A3G": (20, 40), "P51C": (5, 10), "B1G": (50, 120)} | primary
    for kind in kinds:
        block = {"DOM": DOMESTIC, "IMP": IMPORTS, "TOTAL": DOMESTIC + IMPORTS}[kind]
        for (row, column), value in np.ndenumerate(block):
            yield kind, [*codes, "P3_S14", "P6"][column], codes[row], value
        for code, cells in {"DOM": rows | {"IMP": (10, 20)}, "IMP": {}, "TOTAL": rows | {"P7": (20, 34)}}[kind].items():
            yield from ((kind, column, code, value) for column, value in zip(codes, cells, strict=False))


def sdmx(path, cells, tables=(("NO", 2019, "MIO_EUR", 1),)):
    lines = ["DATAFLOW,LAST UPDATE,freq,unit,stk_flow,prd_use,prd_ava,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG"]
    for kind, column, row, value in cells:
        for country, year, unit, scale in tables:
            key = f"A,{unit},{kind},{column},{row},{country},{year}"
            lines.append(f"ESTAT:NAIO_10_CP1700(1.0),01/02/24 11:00:00,{key},{value * scale},")
    return written(path, "\n".join(lines))


@pytest.mark.parametrize("kinds", [("DOM", "IMP", "TOTAL"), ("DOM", "IMP"), ("DOM", "TOTAL"), ("IMP", "TOTAL")])
def test_eurostat_any_two_kinds_of_flow(tmp_path, kinds):
    table = import_table(sdmx(tmp_path / "e.csv", observations(kinds)))
    np.testing.assert_array_equal(flows(table, "sector"), DOMESTIC)
    np.testing.assert_array_equal(flows(table, "import"), IMPORTS)
    assert table.output.tolist() == [100, 200]


@pytest.mark.parametrize("kind", ["DOM", "TOTAL"])
def test_eurostat_one_kind_of_flow(tmp_path, kind):
    table = import_table(sdmx(tmp_path / "e.csv", observations([kind])))
    np.testing.assert_allclose([table.output, flows(table, "sector").sum(axis=1)], [[100, 200]] * 2)
    assert ("not divided by product" if kind == "DOM" else "proportionally") in table.notes[0]


@pytest.mark.parametrize(
    ("rows", "expected"),
    [({}, {"D1", "B2A3G"}), ({"B2A3N": (15, 30)}, {"D1", "P51C", "B2A3N"}), ({"D1": ()}, {"B1G"})],
)
def test_value_added_is_counted_once_at_the_finest_complete_level(tmp_path, rows, expected):
    table = import_table(sdmx(tmp_path / "e.csv", observations(**rows)))
    assert set(table.rows.only("wages", "profit", "depreciation", "other").codes) == expected
    assert table.output.tolist() == [100, 200]


def test_eurostat_asks_for_a_choice(tmp_path):
    tables = [("NO", 2019, "MIO_EUR", 1), ("NO", 2019, "MIO_NAC", 10), ("SE", 2020, "MIO_EUR", 2)]
    path = sdmx(tmp_path / "e.csv", observations(), tables)
    with pytest.raises(InputError, match=r"--country from NO, SE.*--year from 2019, 2020.*--unit from MIO_EUR, MIO_N"):
        import_table(path)
    with pytest.raises(InputError, match="no figures for the year 2019; choose with --year from 2020"):
        import_table(path, country="SE", year=2019)
    assert import_table(path, country="no", unit="MIO_NAC").output.tolist() == [1000, 2000]
    assert import_table(path, country="SE").year == 2020


def test_eurostat_tsv_with_flags_and_missing_cells(tmp_path):
    lines = ["freq,unit,ind_ava,ind_use,stk_flow,geo\\TIME_PERIOD\t2018 \t2019 "]
    lines += [
        f"A,MIO_EUR,{row},{use},{kind},NO\t: \t{value}.000 e" for kind, use, row, value in observations(prefix="")
    ]
    lines += ["A,MIO_EUR,C10,A01,DOM,NO\t: \t: c", "A,MIO_EUR,A01,P53,DOM,NO\t: \t:"]
    (tmp_path / "estat_naio_10_cp1750.tsv.gz").write_bytes(gzip.compress("\r\n".join(lines).encode()))
    table = import_table(tmp_path / "estat_naio_10_cp1750.tsv.gz")
    assert (table.sectors, table.year) == (("A01", "C10-12"), 2019)
    np.testing.assert_array_equal(flows(table, "sector"), DOMESTIC)
    assert "1 × c (no value)" in table.notes[0]


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        (("DOM", "P6", "CPA_A01", 21), "a second, different value"),
        (("DOM", "CPA_A01", "D99", 1), "the rows D99 hold figures"),
        (("DOM", "", "CPA_A01", 1), "line 50: the line lacks"),
        (("DOM", "P52", "CPA_A01", "x"), "line 50, column 10: 'x' is not a number"),
    ],
)
def test_eurostat_faults(tmp_path, extra, message):
    with pytest.raises(InputError, match=message):
        import_table(sdmx(tmp_path / "e.csv", [*observations(), extra]))


def test_eurostat_tables_by_product_and_by_industry_are_not_added_together(tmp_path):
    files = sdmx(tmp_path / "products.csv", observations()), sdmx(tmp_path / "industries.csv", observations(prefix=""))
    with pytest.raises(InputError, match="both CPA_A01 and A01; give only one"):
        import_table(*files)


def test_a_final_use_that_one_kind_of_flow_lacks(tmp_path):
    cells = [cell for cell in observations() if cell[:2] != ("IMP", "P3_S14")]
    assert "total flows in P3_S14 (150 against 174)" in import_table(sdmx(tmp_path / "e.csv", cells)).notes[0]
    cells = [cell for cell in observations(["DOM", "TOTAL"]) if cell[:2] != ("TOTAL", "P6")]
    with pytest.raises(InputError, match="the total flows have no figures in the columns P6"):
        import_table(sdmx(tmp_path / "e.csv", cells))


@pytest.mark.parametrize(
    ("code", "country", "words"),
    [
        ("10^6 NATCUR", "NO", "million NOK"),
        ("10^3 EUR", "NO", "thousand EUR"),
        ("MIO_EUR", "SE", "million EUR"),
        ("MIO_NAC", "HR", "million units of national currency"),
        ("1000 USD", "", "1000 USD"),
    ],
)
def test_units_in_words(code, country, words):
    assert unit_in_words(code, country) == words


def test_a_line_with_a_broken_year_is_not_left_out_by_the_choice(tmp_path):
    path = sdmx(tmp_path / "e.csv", observations())
    written(path, path.read_text().replace("NO,2019", "NO,219", 1))
    with pytest.raises(InputError, match="line 2: '219' is not a year"):
        import_table(path, year=2019)


def test_two_levels_of_detail_are_not_added_together(tmp_path):
    part = [("DOM", "P6", "CPA_C10", 10), ("DOM", "CPA_C10", "D1", 10)]
    table = import_table(sdmx(tmp_path / "e.csv", [*observations(), *part]))
    assert (table.sectors, table.notes[0][-8:]) == (("CPA_A01", "CPA_C10-12"), "CPA_C10.")
    assert counted_twice({"L68": 9, "L68A": 4, "L68B": 5, "C31_C32": 8, "C31": 3, "C33": 1}) == ["C31", "L68"]


@pytest.fixture
def folder(tmp_path):
    return Path(shutil.copytree(DATA / "pymrio", tmp_path / "saved"))


def test_pymrio(folder):
    table = import_table(folder)
    inverse = np.linalg.inv(np.eye(4) - table.block("sector", "sector").toarray() / table.output)
    by_pymrio = [1.2513559817581177, 1.2235395700752245, 1.4890797358260626, 1.3008681015708894]
    np.testing.assert_allclose(inverse.sum(axis=0), by_pymrio, rtol=1e-12)
    assert table.rows.roles[4:] == ("extra", "wages", "profit")
    assert table.to_frame().loc["CO2.air", ["south.mill", "south.Households"]].tolist() == [4, 8]
    assert (table.title, table.unit, table.notes) == ("two regions", "M.EUR", ())


def test_pymrio_without_value_added_keeps_its_output(folder):
    shutil.rmtree(folder / "factor_inputs")
    table = import_table(folder, layout="pymrio")
    assert table.output.tolist() == [100, 200, 100, 200]
    assert "UNALLOCATED" in table.notes[0]


def test_pymrio_from_coefficients(folder):
    lines = [line.split("\t") for line in (folder / "Z.txt").read_text().splitlines()]
    for line in lines[3:]:
        line[2:] = [str(float(cell) / output) for cell, output in zip(line[2:], (100, 200, 100, 200), strict=True)]
    written(folder / "Z.txt", "\n".join(map("\t".join, lines)))
    written(folder / "file_parameters.json", (folder / "file_parameters.json").read_text().replace('"Z"', '"A"'))
    np.testing.assert_allclose(import_table(folder).flows.toarray(), import_table(DATA / "pymrio").flows.toarray())


@pytest.mark.parametrize(("name", "message"), [("Z.pkl", "only text is read"), ("../Z.txt", "in this folder")])
def test_pymrio_files_that_are_not_opened(folder, name, message):
    index = json.loads((folder / "file_parameters.json").read_text())
    index["files"]["Z"]["name"] = name
    written(folder / "file_parameters.json", json.dumps(index))
    with pytest.raises(InputError, match=message):
        import_table(folder)


def test_the_command_converts_and_splits(command, small):
    done = command("modis", "import", small / "table.csv", "--split", "exports", "--out", small / "t.h5")
    assert done.code == 0
    assert "X_FISH/FISH" in read_table(small / "t.h5").columns
    assert "FARM, FISH" in done.out


def test_the_command_refuses_a_gap_and_its_own_input(command, small):
    source, out = small / "table.csv", written(small / "t.csv", "old")
    written(source, source.read_text().replace("260", "300"))
    done = command("modis", "import", source, "--out", out)
    assert (done.code, out.read_text()) == (1, "old")
    assert "table.csv: the table does not balance" in done.err
    assert "is an input" in command("modis", "import", source, "--out", source).err
    assert command("modis", "import", source, "--out", out, "--accept-imbalance").code == 0
    assert read_table(out).to_frame().loc["FARM", "STOCK"] == -35


def test_the_command_warns_of_a_total_that_disagrees(command, tmp_path):
    rows = ["code,role,A,C,G,T", "role,,sector,consumption,government,total", "A,sector,10,60,30,100"]
    source = written(tmp_path / "t.csv", "\n".join([*rows, "M,import,20,300,100,450", "W,wages,70,,,70"]))
    done = command("modis", "import", source, "--out", tmp_path / "t.h5")
    assert done.code == 0
    assert done.err.startswith("warning: The published total column T differs")
    assert "M: published 450" in done.err
