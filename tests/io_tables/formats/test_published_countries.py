"""From each publisher's bytes to a run. Expected figures are the publishers' own totals and inverses."""

import numpy as np
import pandas as pd
import pytest

import io_tables as io
import modis
from io_tables.sheets import read_grids
from io_tables.table.labels import USE_ROLES
from tests.conftest import ROOT
from tests.io_tables.tables import gdp, written

EXAMPLES = ROOT / "docs" / "examples"
# The command, the files, its options, and output and GDP.
COUNTRIES = {
    "usa": ("symmetric", "usa/*", ["--year", 2019], 37_597_121, 21_372_572),
    "brazil": ("symmetric", "brazil/*", [], 10_226_869, 6_838_401 - 842_614),
    "finland": ("symmetric", "finland/*", ["--layout", EXAMPLES / "finland.toml"], 387_208, 176_987 + 28_487),
    "croatia": ("import", "croatia/*", ["--layout", EXAMPLES / "croatia.toml"], 557_837_122, 328_040_520),
    "spain": ("import", "wiod/*", ["--year", 2014], 2_567_905, 1_383_186),
    "japan": ("import", "japan/*", [], 1_017_818_388, 548_238_714),
    "australia": ("import", "australia/*", [], 3_441_809, 1_849_880),
}


def figures(path, sheet, rows, columns):
    grid = read_grids(path, sheet=sheet)[0]
    return np.array([[grid.cell(row, column) for column in columns] for row in rows])


@pytest.mark.parametrize("country", COUNTRIES)
def test_a_run_gives_back_the_publishers_output_and_gdp(published, command, tmp_path, country):
    name, files, options, output, income = COUNTRIES[country]
    arguments = (*published.glob(files), *options, "--split", "consumption", "--out", tmp_path / "t.h5")
    done = command("modis", name, *arguments)
    assert (done.code, done.out.count("the publisher's")) == (0, 2)
    assert ("warning" in done.err) == (country == "usa")  # its imports of one product, ores, are negative
    year = io.read_table(tmp_path / "t.h5").year + 1
    sheet = written(tmp_path / "a.csv", f"variable,item,year,unit,Same,Dearer\nimport_price,*,{year},pct,0,10\n")
    model = written(tmp_path / "m.toml", 'table = "t.h5"')
    assert command("modis", "run", model, sheet, "--out", tmp_path / "r.csv").code == 0
    results = pd.read_csv(tmp_path / "r.csv", dtype={"item": str}).query("alternative == 'Same'")
    sums = [results.query(rows)["value"].sum() for rows in ("variable == 'output'", "item == 'gdp'")]
    assert sums == pytest.approx([output, income], rel=1e-6)


@pytest.fixture(scope="module")
def brazil(published):
    return next(published.glob("brazil/*")), io.from_supply_use(*published.glob("brazil/*"))


def test_brazils_multipliers_are_those_of_the_published_inverse(brazil):
    inverse = figures(brazil[0], "15", range(5, 72), range(2, 69))
    frame = modis.multipliers(brazil[1], detail=True).pivot(index="variable", columns="item", values="value")
    sectors = list(brazil[1].sectors)
    np.testing.assert_allclose(frame.loc["output_multiplier", sectors], inverse.sum(axis=0), rtol=1e-9)
    ours = frame.loc[[f"inverse:{code}" for code in sectors], sectors].fillna(0)
    np.testing.assert_allclose(ours, inverse, rtol=1e-9, atol=1e-15)


def test_brazils_households_buy_each_product_at_its_published_price(published, brazil):
    grid = read_grids(brazil[0], sheet="02")[0]
    spent = {f"HOUSEHOLDS/{grid.text(row, 0)}": grid.cell(row, 73) for row in range(5, 132) if grid.cell(row, 73)}
    frame = io.split(io.from_supply_use(brazil[0], model="B"), "consumption").to_frame()
    goods = [code for code in spent if code[-5:] < "41"]  # transport's own sales are estimated
    assert frame[goods].sum().to_dict() == pytest.approx({code: spent[code] for code in goods}, abs=1e-6)
    taxes = sum(figures(brazil[0], sheet, range(5, 132), [74]).ravel() for sheet in ("05", "06"))
    assert frame.loc["TAXES", list(spent)].sort_values().tolist()[-20:] == pytest.approx(sorted(taxes)[-20:])


def test_japans_inverse(published):
    path = next(published.glob("japan/*"))
    table = io.import_table(path)
    inverse = np.linalg.inv(np.eye(37) - table.block("sector", "sector").toarray() / table.output)
    np.testing.assert_allclose(inverse, figures(path, "⑥逆行列", range(4, 41), range(2, 39)), atol=1e-6)


def test_croatias_supply_and_use_with_its_import_matrix(published, command, tmp_path):
    path = next(published.glob("croatia/*"))
    assert "with 0 lines marked" in command("modis", "symmetric", path, "--out", tmp_path / "l.toml").out
    table = io.from_supply_use(path, layout=tmp_path / "l.toml")
    assert not any("imports were spread" in note for note in table.notes)
    sums = table.output.sum(), gdp(table), table.block("import", USE_ROLES).sum(), table.block("import", "sector").sum()
    assert sums == pytest.approx((557_837_122, 328_040_520, 125_180_878, 72_980_221), rel=1e-7)


@pytest.mark.parametrize("country", ["finland", "japan"])
def test_a_draft_gives_the_publishers_totals_unedited(published, command, tmp_path, country):
    name, files, options, output, income = COUNTRIES[country]
    options = options if "--year" in options else []
    assert command("modis", name, *published.glob(files), *options, "--out", tmp_path / "l.toml").code == 0
    read = io.import_table if name == "import" else io.from_supply_use
    table = read(*published.glob(files), layout=tmp_path / "l.toml", year=options[1] if options else None)
    assert [table.output.sum(), gdp(table)] == pytest.approx([output, income], rel=1e-6)


def test_the_manual_shows_the_german_layout_as_it_is():
    assert (EXAMPLES / "germany.toml").read_text("utf-8") in (EXAMPLES.parent / "how-to/layouts.md").read_text("utf-8")
