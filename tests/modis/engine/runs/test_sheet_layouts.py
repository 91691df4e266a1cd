"""Every layout of a sheet or a data frame gives what the alternatives across give."""

import io

import numpy as np
import pandas as pd
import pytest

import modis
import prim
from io_tables import InputError
from io_tables.sheets import read_sheet
from io_tables.sheets.frames import FrameSheet
from io_tables.sheets.years import figures_by_year
from tests.conftest import ROOT

KEYS = ["variable", "item", "year", "unit"]
ACROSS = """variable,item,year,unit,Low,High
wage,*,2025,pct,3,5
wage,FARM,2025,pct,,9
transfers,,2025,add,10,
wage,*,2026,pct,2,4
tax,VAT,2026,level,0.22,0.25
"""
YEARS = """variable;item;unit;2025;2026;Source
wage;*;pct;3;2;The unions
transfers;;add;10;;
tax;VAT;level;;22%;
"""


@pytest.fixture(scope="module")
def model():
    return modis.load_model(ROOT / "tests" / "cases" / "small" / "model.toml")


def wide():
    return pd.read_csv(io.StringIO(ACROSS))


def tidy():
    return wide().melt(KEYS, var_name="alternative").dropna(subset="value")


def years():
    return tidy().fillna("").pivot_table("value", ["alternative", "variable", "item", "unit"], "year", sort=False)


def totals(model, alternatives):
    return model.run(alternatives).array("total")


FRAMES = {
    "tidy": tidy,
    "indexed": lambda: wide().set_index(KEYS),
    "partly indexed": lambda: wide().set_index(["year", "variable"]),
    "series": lambda: tidy().set_index(["alternative", *KEYS])["value"],
    "alternatives down": lambda: wide().set_index(KEYS).T,
    "years across": years,
    "two levels across": lambda: pd.concat(
        {name: years().loc[name] for name in ("Low", "High")}, axis=1, names=["alternative"]
    ),
    "periods": lambda: tidy().assign(year=lambda frame: [pd.Period(str(year)) for year in frame.year]),
}


@pytest.mark.parametrize("layout", FRAMES)
def test_frames(model, layout):
    alternatives = modis.make_alternatives(FRAMES[layout](), model)
    assert (alternatives.names, alternatives.years, alternatives.warnings) == (("Low", "High"), (2025, 2026), ())
    np.testing.assert_array_equal(totals(model, alternatives), totals(model, modis.make_alternatives(wide(), model)))


def test_files(model, tmp_path):
    expected = totals(model, modis.make_alternatives(wide(), model))
    (tmp_path / "Outlook.csv").write_text(YEARS)
    tidy().to_csv(tmp_path / "tidy.csv", index=False)
    years().reset_index().to_excel(tmp_path / "years.xlsx", index=False)
    for file, names in (("Outlook.csv", ("Outlook",)), ("tidy.csv", ("Low", "High")), ("years.xlsx", ("Low", "High"))):
        alternatives = modis.read_alternatives(tmp_path / file, model)
        assert (alternatives.names, alternatives.warnings) == (names, ())
        np.testing.assert_allclose(totals(model, alternatives), expected[: len(names)], rtol=1e-12)


def test_each_alternative_keeps_its_own_order(model):
    rows = [("A", "FARM", 9), ("B", "*", 5), ("B", "FARM", 7)]
    frame = pd.DataFrame(rows, columns=["alternative", "item", "value"]).assign(variable="wage", year=2025, unit="pct")
    wages = modis.make_alternatives(frame, model).assumptions.levels("wage")
    np.testing.assert_allclose(wages[:2, 0], [[1.09, 1.07], [1, 1.05]])


def test_prim_takes_them_too(tmp_path):
    view = prim.View()
    (tmp_path / "a.csv").write_text("variable,unit,1968,1969\nW,pct,5,4\n")
    changes = [prim.Change("W", "", 1968, "pct", 5), prim.Change("W", "", 1969, "pct", 4)]
    frame = pd.read_csv(tmp_path / "a.csv", index_col=[0, 1])
    for given in (prim.read_alternatives(tmp_path / "a.csv", view), prim.make_alternatives(frame, view)):
        np.testing.assert_equal(given.levels, prim.make_alternatives(changes, view).levels)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("variable,item,yaer,unit,A\nwage,*,2025,pct,3", "no column 'year', and its heading 'yaer' is not a year"),
        ("variable,item,unit,2025,2025\nwage,*,pct,3,4", "the year 2025 has two columns"),
        ("variable,item,unit,2025\nwage,NONE,pct,3", "line 2, column 2025: unknown code"),
        ("alternative,variable,item,year,unit,value\n,wage,*,2025,pct,3", "line 2, .*names no alternative"),
    ],
)
def test_refusals(model, tmp_path, text, message):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(InputError, match=rf"a\.csv: .*{message}"):
        modis.read_alternatives(tmp_path / "a.csv", model)


def test_figures_by_year_from_either_layout(tmp_path):
    (tmp_path / "a.csv").write_text("variable,item,year,value\ncpi,,2020,1.5\nprice,01,2021,2\n")
    (tmp_path / "b.csv").write_text("variable,item,2020,2021\ncpi,,1.5,\nprice,01,,2\n")
    sheets = [read_sheet(tmp_path / name, header=["variable"]) for name in ("a.csv", "b.csv")]
    for sheet in (*sheets, FrameSheet(pd.read_csv(tmp_path / "b.csv", dtype=str, index_col=0), ["variable"])):
        found = [(*figure.keys, figure.year, figure.value) for figure in figures_by_year(sheet, ["variable", "item"])]
        assert found == [("cpi", "", "2020", 1.5), ("price", "01", "2021", 2)]
