"""Supply and use tables by layouts. The made-up economy is that of tests/cases/supply_use, however it is laid out."""

import numpy as np
import pandas as pd
import pytest

import io_tables as io
from io_tables.table.labels import USE_ROLES
from tests.conftest import ROOT
from tests.io_tables.tables import gdp, written

CASE, FAULTS = (ROOT / "tests" / "cases" / name for name in ("supply_use", "table_faults"))
SUPPLY, USE = (
    pd.read_csv(CASE / f"{name}.csv", index_col="code", skiprows=[1]).drop(columns=["role", "name"]).fillna(0)
    for name in ("supply", "use")
)
PLAIN = io.from_supply_use(CASE / "supply.csv", CASE / "use.csv")
ENTRIES = """
[rows]
WAGES = "wages"
PROFIT = "profit"
[columns]
IMPORTS = "import"
MARGINS = "margin"
TAXES = "purchase_tax"
HOUSEHOLDS = "consumption"
EXPORTS = "exports"
"""


def titled(title, frame):
    return f"{title}\n{frame.to_csv(index_label='Code')}\n"


def derived(folder, sections, *texts, entries=ENTRIES):
    files = [written(folder / f"{number}.csv", text) for number, text in enumerate(texts)]
    return io.from_supply_use(*files, layout=written(folder / "l.toml", sections + entries))


def assert_plain(table):
    expected = PLAIN.to_frame()
    np.testing.assert_allclose(table.to_frame().loc[expected.index, expected.columns], expected, atol=1e-12)
    assert table.flows.shape == expected.shape


@pytest.mark.parametrize("key", ["marker", "start"])
@pytest.mark.parametrize("turned", [(), ("supply",), ("supply", "use")])
def test_either_orientation_in_two_files_or_under_one_another(tmp_path, key, turned):
    frames = {"use": USE.iloc[::-1, ::-1], "supply": SUPPLY}
    texts = [titled(f"Table of {name}", frame.T if name in turned else frame) for name, frame in frames.items()]
    sections = "".join(
        f'[{name}]\n{key} = "of {name}"\nend = "Table of"\ntransposed = {str(name in turned).lower()}\n'
        for name in frames
    )
    assert_plain(derived(tmp_path, sections, *(texts if key == "marker" else ["".join(texts)])))


SECTIONS = '[supply]\nmarker = "Supply"\n[use]\nmarker = "^Use"\n'


def test_an_import_matrix_takes_the_place_of_the_estimate(tmp_path):
    imports = pd.DataFrame({"MILL": [20, 0, 0], "HOUSEHOLDS": [0, 40, 30], "EXPORTS": 0}, ["FARM", "MILL", "OIL"])
    texts = titled("Supply", SUPPLY), titled("Use", USE), titled("Imported", imports)
    table = derived(tmp_path, SECTIONS + '[imports]\nmarker = "Imported"\n', *texts)
    assert table.block("import", "sector").sum(axis=0)[1] == pytest.approx(20 + PLAIN.to_frame().loc["M_OIL", "MILL"])
    assert (table.block("import", USE_ROLES).sum(), gdp(table)) == pytest.approx((90, gdp(PLAIN)))
    assert not any("imports were spread" in note for note in table.notes)
    with pytest.raises(io.InputError, match="use of imports sums to 120, but the supply table's imports to 60"):
        derived(tmp_path, SECTIONS + '[imports]\nmarker = "Imported"\n', *texts[:2], titled("Imported", 2 * imports))


@pytest.mark.parametrize(
    ("supply", "use", "message"),
    [
        (SUPPLY, USE.rename({"PROFIT": "RENT"}), "the row 'RENT' holds figures, but is not in both supply and use"),
        (SUPPLY, USE.rename(index=str.lower, columns=lambda code: f"I{code}"), "no industries in common"),
        (*(pd.concat([frame, frame[:4].sum().to_frame("ALL").T]) for frame in (SUPPLY, USE)), "ALL is the sum"),
    ],
)
def test_what_does_not_fit_is_named(tmp_path, supply, use, message):
    with pytest.raises(io.InputError, match=message):
        derived(tmp_path, SECTIONS, titled("Supply", supply), titled("Use", use))


def test_beas_make_and_use_tables_are_recognised_in_any_order(tmp_path):
    make, use = (FAULTS / "make-use-no-layout" / name for name in ("make.csv", "use.csv"))
    table = io.from_supply_use(use, make)
    sums = [table.block(role, USE_ROLES).sum() for role in ("import", "wages")]
    assert [*table.output, *sums, gdp(table)] == pytest.approx([100, 200, 45, 105, 170])
    with pytest.raises(io.InputError, match="go to `modis symmetric`"):
        io.import_table(make, use)
    with pytest.raises(io.InputError, match="nothing in the first rows matches 'The Use of"):
        io.from_supply_use(make)
    layout = (ROOT / "io_tables/formats/layouts/data/supply_use/bea.toml").read_text().replace("transposed = true", "")
    layout = layout.replace('["Total Intermediate", ', '["Total Industry Output", ')
    with pytest.raises(io.InputError, match="industries in its rows"):
        io.from_supply_use(make, use, layout=written(tmp_path / "l.toml", layout))


def test_files_that_nothing_recognises(tmp_path):
    with pytest.raises(io.InputError, match=r"layouts bea, esa, eurostat, ibge.*--layout"):
        io.from_supply_use(written(tmp_path / "s.csv", titled("Supply", SUPPLY)), CASE / "use.csv")
    with pytest.raises(io.InputError, match="symmetric tables go to `modis import`"):
        io.from_supply_use(CASE / "supply.csv", CASE / "use.csv", layout="wiod")


def test_a_negative_import_share_is_kept_with_a_warning(command, tmp_path):
    files = (FAULTS / "negative-import-share" / name for name in ("supply.csv", "use.csv"))
    done = command("modis", "symmetric", *files, "--out", tmp_path / "t.csv")
    assert done.code == 0
    assert any(line.startswith("warning:") and "BRAN (-25%)" in line for line in done.err.splitlines())


def eurostat(path, frame, columns, rows):
    lines = [f"DATAFLOW,freq,unit,stk_flow,{columns},{rows},geo,TIME_PERIOD,OBS_VALUE"]
    for (row, column), value in frame.stack().items():
        lines += [f"ESTAT,A,MIO_EUR,TOTAL,{column},{row},AT,{year},{value * (year - 2019)}" for year in (2020, 2021)]
    return written(path, "\n".join(lines))


def test_eurostats_supply_and_use_with_two_levels_of_detail(command, tmp_path):
    industries = {"FARM": "A01", "MILL": "C10-12", "SHOP": "G47"}
    rows = {code: f"CPA_{new}" for code, new in (industries | {"OIL": "B"}).items()}
    rows |= {"WAGES": "D1", "PROFIT": "B2A3G"}
    columns = industries | {"IMPORTS": "P7", "MARGINS": "OTTM", "TAXES": "D21X31"}
    columns |= {"HOUSEHOLDS": "P3_S14", "EXPORTS": "P6"}
    supply, use = (frame.rename(index=rows, columns=columns) for frame in (SUPPLY, USE))
    for frame in (supply, use):
        frame.loc["CPA_A"] = frame.loc["CPA_A01"]
        frame["A"], frame["TOTAL"] = frame["A01"], frame[list(industries.values())].sum(axis=1)
    supply.loc["ADJ_P7", "P7"] = use.loc["ADJ_P6", "P6"] = -4
    supply, use = supply.fillna(0), use.fillna(0)
    use.loc["B1G"] = use.loc["D1"] + use.loc["B2A3G"]
    files = (
        eurostat(tmp_path / "u.csv", use, "ind_use", "prd_ava"),
        eurostat(tmp_path / "s.csv", supply, "ind_impv", "prd_amo"),
    )
    done = command("modis", "symmetric", *files, "--year", 2020, "--out", tmp_path / "t.h5")
    assert "243 (the publisher's: 243)" in done.out
    frame = io.read_table(tmp_path / "t.h5").to_frame()
    assert frame.loc["M_ADJ_P7", "P6"] == -4
    np.testing.assert_allclose(frame.drop("M_ADJ_P7"), PLAIN.flows.toarray(), atol=1e-12)
    with pytest.raises(io.InputError, match="a supply table and a use table are both needed"):
        io.from_supply_use(files[0], year=2020)
    with pytest.raises(io.InputError, match="go to `modis symmetric`"):
        io.import_table(files[0])


@pytest.mark.parametrize(
    "flows", [("use", "domestic", "imports"), ("use", "domestic"), ("use", "imports"), ("domestic",)]
)
def test_use_at_basic_prices_by_origin_with_purchases_abroad(tmp_path, flows):
    head, incomes = "Code,A,B,C\n", "ABROAD,,,7\nTAX,1,2,9\nW,54,128,\n"
    texts = {
        "supply": "Code,A,B,M\nA,100,,20\nB,,200,10\nABROAD,,,7\n",
        "use": f"{head}A,15,25,80\nB,30,45,135\n{incomes}",
        "domestic": f"{head}A,10,20,70\nB,30,40,130\nIMP,5,10,15\n{incomes if len(flows) < 3 else ''}",
        "imports": f"{head}A,5,5,10\nB,,5,5\n",
    }
    sections = "".join(f'[{flow}]\nmarker = "^{flow}"\n' for flow in ("supply", *flows))
    entries = '[rows]\nABROAD = "product"\nIMP = { role = "import", optional = true }\nTAX = "purchase_tax"\n'
    entries += 'W = "wages"\n[columns]\nM = "import"\nC = "consumption"'
    table = derived(tmp_path, sections, *(f"{flow}\n{texts[flow]}" for flow in ("supply", *flows)), entries=entries)
    assert table.block("sector", USE_ROLES).toarray().tolist() == [[10, 20, 70], [30, 40, 130]]
    assert (table.block("import", USE_ROLES).sum(axis=0).tolist(), gdp(table)) == ([5, 10, 22], 194)
