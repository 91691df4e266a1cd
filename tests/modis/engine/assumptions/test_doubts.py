"""Slips in a sheet are used as written, and reported; what is sound is quiet."""

from pathlib import Path

import numpy as np
import pytest

import modis
import prim
from modis.demo import write_demo
from modis.reports.alternatives_sheet import write_sheet
from tests.modis.samples import CASES, enter, total, warned

pytestmark = pytest.mark.filterwarnings("ignore::io_tables.ResultWarning")
HEADER = "variable,item,year,unit,A,B\n"


@pytest.fixture(scope="module")
def models(tmp_path_factory):
    files = {name: CASES / name / "model.toml" for name in ("small", "linked", "sim")}
    files["demo"] = write_demo(tmp_path_factory.mktemp("demo"))[0]
    return {name: modis.load_model(path) for name, path in files.items()}


@pytest.fixture
def read(models, tmp_path):
    def alternatives(rows, model="linked"):
        (tmp_path / "a.csv").write_text(HEADER + rows.replace(" / ", "\n"))
        return modis.read_alternatives(tmp_path / "a.csv", models[model])

    return alternatives


@pytest.mark.parametrize(
    ("name", "words", "as_written", "meant"),
    [
        ("dash-is-zero", ["line 2, column Dear imports", "a dash is read as 0", "from 100 to 0"], 0.4527, 1.0507),
        ("group-member-skipped", ["covers 1 of the 2 members of 'goods', and passes over MILL"], None, None),
        ("index-or-pct", ["4 in 'Index 4'", "204 in 'Pct 104'", "400 in 'Level 4'", "500 in 'Add 4'"], 2.8857, None),
        ("row-overridden", ["line 2: this row has no effect in 'Mill strike', because line 3"], 1.0141, 1.0341),
        ("stock-add", ["10 more moves them by -50 and +60"], None, None),
        (
            "vat-one-point",
            ["VAT goes from 20% to 120% in 'Up 1'", "-80% in 'Down 1'", "70% in 'Up half'"],
            1.4167,
            None,
        ),
        ("year-gap", ["skips 2026", "over 2 years"], 1.0385, 1.0589),
        ("split-tax-rate", ["VAT@HOME/FARM is 20% in the table only because", "spread evenly"], 0.9908, 1.0023),
    ],
)
def test_samples(tmp_path, monkeypatch, command, name, words, as_written, meant):
    enter(name, tmp_path, monkeypatch, "slips/tiny")
    if name == "split-tax-rate":
        assert "20%" in command("modis", "import", "table.csv", "--split", "consumption", "--out", "split.csv").err
        Path("model.toml").write_text('table = "split.csv"\nbase_year = 2024')
    for sheet, cpi in [("sheet.csv", as_written), ("meant.csv", meant)][: 1 + bool(meant)]:
        finished = command("modis", "run", "model.toml", sheet, "--out", "out.csv")
        said = "\n".join(warned(finished))
        assert finished.code == 0 and (all(part in said for part in words) if sheet == "sheet.csv" else not said), said
        assert cpi is None or [*total("out.csv").values()][-1] == pytest.approx(cpi, abs=5e-5)


def test_an_empty_column_of_sources_is_no_alternative(tmp_path, monkeypatch, models):
    enter("empty-source-column", tmp_path, monkeypatch)
    assert modis.read_alternatives("alt.csv", models["small"]).names == ("Reference", "High")
    Path("alt.csv").write_text("variable,item,year,unit,A,Page\nwage,*,2025,pct,4,12\n")
    assert "'Page' holds numbers, and is solved" in modis.read_alternatives("alt.csv", models["small"]).warnings[0]


def test_fractions_under_pct_reach_the_booklet(tmp_path, monkeypatch, command):
    enter("fraction-under-pct", tmp_path, monkeypatch)
    assert "line 2: wage changes by 0.04%" in command("modis", "run", "model.toml", "alt.csv", "--out", "b.html").err
    assert "write 4 for 4%" in Path("b.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("wage,*,2025,pct,3, / wage,*,2025,pct,3,", "line 2: this row has no effect, because line 3 repeats"),
        ("wage,*,2025,pct,3,5 / wage,*,2025,index,,104", "line 2: this row has no effect in 'B'"),
        ("wage,*,2025-2027,pct,3, / wage,*,2027-2028,pct,2,", "line 3 covers wage in 2027 too"),
        ("wage,FISH,2025-2027,pct,5, / wage,*,2026,pct,2,", "line 3 covers wage of FISH in 2026 too"),
        ("import_price,*@industry,2025,pct,5, / import_price,M_OTHER,2025,pct,2,", "line 3 covers M_OTHER@"),
        ("transfers,,2025-2026,plus,,9 / transfers,,2026-2027,plus,,9", "repeats line 2 for 2026 in 'B'"),
        ("demand,PLANT,2025-2026,pct,3, / demand,PLANT,2026,add,,25", "add replaces the pct of line 2 in 'B'"),
        ("wage,*,2025,pct,3, / price,*,2026,pct,2, / wage,*,2027,pct,3,", "but none for 2026"),
        ("wage,*,2025,pct,8, / wage,*,2026,index,104,", "an index is on the base year"),
        ("wage,*,2025,pct,3,-", "a dash is read as 0"),
        ("wage,*,2025,pct,3,0.05", "changes by 0.05% in 'B'"),
        ("wage,*,2025,plus,,3", "from 100 to 400 in 'B'"),
        ("margin,industry,2025,plus_pct,,103", "under pct a rise of 4% is 4"),
        ("exchange_rate,,2025,level,,11.5", "from 100 to 1,150"),
        ("vat_rate,standard,2025,add,,1", "from 20% to 120%"),
        ("vat_rate,standard,2025,level,,0.0022", "25% is written 0.25"),
        ("vat_rate,standard,2025-2036,add,,0.05", "add comes on top of the year before"),
        ("tariff,M_CLOTH,2025,level,,25", "from 0% to 2,500%"),
        ("tariff,M_CLOTH,2025,pct,,25", "zero to begin with"),
        ("levy,CO2,2025,level,,50", "the revenue of the levy of CO2 goes from 0 to"),
        ("interest_rate,,2025,add,,0.25", "from 3% to 28%"),
        ("corporate_tax,FISH,2025,add,,0.5", "from 20% to 70%"),
        ("export_elasticity,X_METAL,2025,level,,150", "published elasticities"),
        ("transfers,,2025,plus,,30000", "from 250 to 30,250"),
        ("transfers,,2025,level,,30", "level is the whole amount"),
        ("transfers,,2025,add,,0.04", "for per cent use the unit pct"),
        ("consumption_shift,,2025,add,,9000", "from 0 to 9,000"),
        ("tax,SUBSIDY,2025,level,,0.1", "its sign turns"),
    ],
)
def test_slips(read, rows, words):
    (message,) = (text for text in read(rows).warnings if "world_price stays" not in text)
    assert words in message and "a.csv: line " in message


@pytest.mark.parametrize(
    "rows",
    [
        "wage,*,2025,pct,3,6 / wage,industry,2025,pct,4, / wage,METAL,2025,pct,,7",
        "wage,*,2025-2028,pct,3, / wage,*,2026,pct,5, / wage,FISH,2025-,pct,1,",
        "wage,*,2025,pct,3, / wage,*,2025,index,,105",
        "wage,*,2025,pct,0.05%,0",
        "transfers,,2025,plus,,9 / transfers,,2025,plus,,4 / transfers,,2025,pct,3,",
        "import_price,*,2025,index,,250 / import_price,*,2026,index,,100",
        "price,FISH,2025,pct,-50,100 / demand,X_METAL,2025,pct,-100,60 / tax,EXCISE,2025,level,0,",
        "tariff,*,2025,level,0.25,0.5 / vat_rate,zero,2025,level,,0.25 / vat_exempt,SERV,2025,level,0,1",
        "demand,GOV,2025,pct,-,2 / response,exports,2025,level,,0",
    ],
)
def test_idioms_are_quiet(read, rows):
    assert [text for text in read(rows).warnings if "world_price stays" not in text] == []


@pytest.mark.parametrize("name", ["small", "linked", "sim", "demo"])
def test_the_cases_and_the_demo_are_quiet(models, name):
    model = models[name]
    assert model.run(modis.read_alternatives(model.files[0].with_name("alternatives.csv"), model)).warnings == ()


def test_a_year_that_is_not_after_the_tables(models):
    model = modis.Model(models["demo"].source_table)
    (message,) = modis.make_alternatives([modis.Change("wage", "*", 1966, "pct", 3)], model).warnings
    assert "1966 is not after the table's own, 1967" in message


def test_opposite_dummy_accounts(read):
    (message,) = read("demand,X_USEDSHIPS,1968,pct,,10", "demo").warnings
    assert "in 'B', so GDP changes by 115 with nothing produced" in message
    assert read("demand,dummy_ships,1968,pct,,10", "demo").warnings == ()


def test_a_price_too_far_out_for_linear_demand(models, read):
    for name, count in (("small", 1), ("linked", 0)):
        results = models[name].run(read("tax,EXCISE@WEAR,2025,level,,1.5", name))
        far = [text for text in results.warnings if "linear demand misleads" in text]
        assert len(far) == count and all("WEAR" in text and "in B, 2025" in text for text in far)


def test_warnings_are_grouped(models, read):
    rows = " / ".join(f"wage,{code},1968,index,-4," for code in models["demo"].table.sectors[:12])
    of_rows, of_results = models["demo"].run(read(rows, "demo")).warnings
    assert "Likewise line 3, line 4" in of_rows and "is negative in A, 1968" in of_results and "Likewise" in of_results


def test_a_slip_is_found_among_many_alternatives_and_only_when_asked_for(models, monkeypatch):
    cells = np.linspace(0, 10, 50_001)
    cells[31_234] = 104
    with monkeypatch.context() as patched:
        patched.setattr("modis.engine.runs.alternatives.sheet_doubts", None)
        batch = modis.make_alternatives([modis.Change("wage", "*", 2025, "pct", cells)], models["small"])
    (message,) = batch.warnings
    assert "from 100 to 204 in '31235'" in message


def test_ranges_and_measures_are_written_back(models, tmp_path):
    model, path = models["linked"], CASES / "linked" / "alternatives.csv"
    given = modis.read_alternatives(path, model)
    write_sheet(given, tmp_path / "new.xlsx")
    assert modis.read_alternatives(tmp_path / "new.xlsx", model).to_frame().equals(given.to_frame())
    assert given.to_frame()["year"][[0, 7, 12]].tolist() == ["2025-", "2025-2026", 2026]

    def copied(change):
        cells = np.broadcast_to(change.values, len(given))
        return change.with_values([*cells, cells[0]])

    added = modis.Change("transfers", "", "2026-2027", "plus", [*[np.nan] * len(given), 5])
    wider = modis.Alternatives(model, [*given.names, "Plan"], [*map(copied, given.rows), added])
    write_sheet(wider, tmp_path / "wider.csv", like=path)
    lines, old = (tmp_path / "wider.csv").read_text().splitlines(), path.read_text().splitlines()
    assert lines[1:] == [*(f"{line}," for line in old[1:]), "transfers,,2026-2027,plus,,,,,,,5"]


def test_prim_has_ranges_measures_and_the_same_warnings(tmp_path):
    def read(rows):
        (tmp_path / "a.csv").write_text("variable,year,unit,A,B\n" + rows.replace(" / ", "\n"))
        return prim.read_alternatives(tmp_path / "a.csv", view)

    view = prim.View()
    sheet = read("W,1968-1970,pct,5, / W2,1969,plus_pct,,2 / T4,1969-,plus,,10")
    np.testing.assert_allclose(sheet.levels["W2"][:, 1], [1.05, 1.05**2 * 1.02, 1.05**3])
    np.testing.assert_allclose(np.diff(sheet.levels["T4"]).ravel(), [0, 10, 10], atol=1e-9)
    assert view.run(sheet).warnings == prim.settlements(sheet, wages=[3, 5]).warnings == ()
    assert "no effect in 'B', because line 3" in read("W2,1968,pct,,10 / W,1968,pct,3,").warnings[0]
    assert "from 100 to 5" in read("W,1968,index,5,").warnings[0]
