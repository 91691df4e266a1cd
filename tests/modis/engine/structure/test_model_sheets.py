"""Extra rows and household groups from sheets give the model that the same figures give in a table and a model file."""

import numpy as np
import pandas as pd
import pytest

import io_tables
import modis
from io_tables import InputError

SECTORS = ["FARM", "FISH", "POWER", "METAL", "CLOTH", "BUILD", "TRADE", "SERV"]
HOURS = "code,name,HOURS\n" + "".join(f"{code},Some name,{10 * at}\n" for at, code in enumerate(reversed(SECTORS), 1))
HOUSEHOLDS = """key,item,workers,owners,note
name,,Wage earners,,
wages,,90%,0.1,from a survey
wages,FARM,0.5,0.5,
profits,,,1,
transfers,,150,,
propensity,,0.9,0.6,
budget_shares,FOOD,,0.2,
cross_elasticities,FOOD@WEAR,0.1,,
"""


@pytest.fixture
def load(small):
    text = (small / "model.toml").read_text(encoding="utf-8")

    def load(key, sheet, more=""):
        (small / "sheet.csv").write_text(sheet, encoding="utf-8")
        (small / "model.toml").write_text(f'{text}\n[sheets]\n{key} = "sheet.csv"\n{more}', encoding="utf-8")
        return modis.load_model(small / "model.toml")

    return load


def test_rows_are_joined_by_code_and_not_by_position(load, small):
    model = load("extra", HOURS + "HOME,,7\nTotal,,367\n")
    row = model.source_table.to_frame().loc["HOURS"]
    assert row[row != 0].to_dict() == dict(zip(SECTORS, range(80, 0, -10), strict=True)) | {"HOME": 7}
    assert model.run()["extra"]["HOURS"].item() == pytest.approx(367)
    assert not model.warnings
    assert model.files[-1] == small / "sheet.csv"


def test_a_groups_figure_is_shared_as_output_is_and_the_sectors_left_out_are_named(load):
    model = load("extra", "code,SO2\nexposed,12\nFARM,0\n")
    table = model.source_table
    output = pd.Series(table.output, table.sectors)[["FISH", "METAL"]]
    np.testing.assert_allclose(table.to_frame().loc["SO2", output.index], 12 * output / output.sum())
    assert any("exposed were shared" in note for note in model.notes)
    with pytest.warns(io_tables.ResultWarning, match="SO2 has no figure for POWER, CLOTH, BUILD, TRADE, SERV,"):
        model.run()
    rest = load("extra", "code,SO2\n*,5\nexposed,12\n").source_table.to_frame().loc["SO2"]
    assert [rest[output.index].sum(), rest[SECTORS].sum(), rest.sum()] == pytest.approx([12, 17, 17])


def test_frames_series_and_sheets_turned_round_give_the_same_table(load, small):
    model = load("extra", HOURS)
    frame = pd.read_csv(small / "sheet.csv")
    series = frame.set_index("code")["HOURS"].rename_axis(None)
    series.to_frame().T.to_csv(small / "across.csv", index_label="code")
    for sheet in (frame, series, [series.to_frame()], series.to_frame().T, small / "across.csv"):
        joined = modis.Model(io_tables.read_table(small / "table.csv"), sheets={"extra": sheet})
        assert joined.source_table.checksum == model.source_table.checksum


def test_household_groups_become_settings(load, small):
    model = load("households", HOUSEHOLDS, "[households.owners]\naverage_rate = 0.3")
    workers = {"name": "Wage earners", "wages": {"*": 0.9, "FARM": 0.5}, "transfers": 150, "propensity": 0.9}
    owners = {"wages": {"*": 0.1, "FARM": 0.5}, "profits": {"*": 1}, "propensity": 0.6, "budget_shares": {"FOOD": 0.2}}
    workers["cross_elasticities"] = {"FOOD": {"WEAR": 0.1}}
    assert model.settings["households"] == {"workers": workers, "owners": owners | {"average_rate": 0.3}}
    others = {key: value for key, value in model.settings.items() if key != "households"}
    from_frame = modis.Model(model.table, sheets={"households": pd.read_csv(small / "sheet.csv")}, **others)
    assert from_frame.settings["households"] == {"workers": workers, "owners": owners}


@pytest.mark.parametrize(
    ("key", "sheet", "result"), [("extra", HOURS, "extra"), ("households", HOUSEHOLDS, "real_income")]
)
def test_settings_and_stored_results_need_no_sheet(load, small, key, sheet, result):
    model = load(key, sheet)
    results = model.run(modis.read_alternatives(small / "alternatives.csv", model), keep=["total"])
    modis.write_results(results, small / "results.h5")
    (small / "sheet.csv").unlink()
    again = modis.Model(model.source_table, **model.settings)
    for other in (modis.read_results(small / "results.h5"), again.run(results.alternatives)):
        pd.testing.assert_frame_equal(other[result], results[result])


@pytest.mark.parametrize(
    ("key", "sheet", "message"),
    [
        (
            "extra",
            HOURS + "METALS,,1\nA01,,2\nWAGES,,3\n",
            r"code 'METALS', 'A01', 'WAGES' \(is 'METALS' meant for 'METAL'",
        ),
        ("extra", HOURS + "*,,1\n", "none is left"),
        ("extra", HOURS + "FARM,,1\n", "line 10: FARM comes twice"),
        ("extra", HOURS + "exposed,,1\n", "FISH has a figure for HOURS under both FISH and exposed"),
        ("extra", HOURS + "total,,400\n", "sum to 360, but their total is 400"),
        ("extra", HOURS + "HOME,,4%\n", "line 10.*not a percentage"),
        ("extra", HOURS + ",Others,4\n", "line 10: the code is missing"),
        ("extra", HOURS.replace("HOURS", "WAGES"), "WAGES is already a code"),
        ("extra", "code,name\nFARM,Farming\n", "no figures"),
        ("households", HOUSEHOLDS + "engel,FOD,1,1,\nwages,A01,1,,\n", "has the code 'FOD', 'A01'"),
        ("households", HOUSEHOLDS + "wage,FISH,1,,\n", "line 10: unknown key 'wage'; did you mean 'wages'"),
        ("households", HOUSEHOLDS + "wages,*,1,,\n", r"line 10: wages \* comes twice"),
        ("households", HOUSEHOLDS + "engel,,1,,\n", "line 10: engel needs a consumption item"),
        ("households", HOUSEHOLDS + "consumption,FOOD,1,,\n", "line 10: consumption has no items"),
        ("households", HOUSEHOLDS + "profit_tax,,5%,,\n", "line 10.*an amount, not a percentage"),
        ("households", HOUSEHOLDS.replace("owners", "workers"), "more than one column is headed workers"),
    ],
)
def test_faults_are_named_with_their_place(load, key, sheet, message):
    with pytest.raises(InputError, match=rf"model\.toml: sheets\.{key}: .*sheet\.csv: .*{message}"):
        load(key, sheet)


def test_a_key_in_both_the_sheet_and_the_model_file_is_refused(load):
    with pytest.raises(InputError, match=r"households\.owners\.propensity is given in .*sheet\.csv too"):
        load("households", HOUSEHOLDS, "[households.owners]\npropensity = 0.3")


def test_a_figure_for_an_empty_sector_is_not_lost():
    flows = pd.DataFrame([[0, 0, 5], [0, 0, 0], [5, 0, 0]], ["A", "B", "W"], ["A", "B", "C"])
    table = io_tables.Table.from_frame(flows, row_roles={"W": "wages"}, column_roles={"C": "consumption"})
    with pytest.raises(InputError, match="B is empty in the table"):
        modis.Model(table, sheets={"extra": pd.Series({"A": 1, "B": 2}, name="JOBS")})
