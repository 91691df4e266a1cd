import numpy as np
import pandas as pd
import pytest

import io_tables as io
from tests.io_tables.tables import SMALL, column_totals
from tests.io_tables.transform.test_supply_use import CASE

WEIGHTS = pd.DataFrame([[1, 2], [1, 1]], ["CLOTH", "TRADE"], ["SHOES", "COATS"])


def test_cells_follow_their_weights_and_taxes_follow_purchases():
    frame = io.bridge(SMALL, WEIGHTS, column="WEAR").to_frame()
    shoes = frame["SHOES"].loc[lambda cell: cell != 0].to_dict()
    assert shoes == pytest.approx({"CLOTH": 40, "M_CLOTH": 20, "TRADE": 35, "SALES": 30 * 95 / 250})
    np.testing.assert_allclose(frame["SHOES"] + frame["COATS"], SMALL.to_frame()["WEAR"])
    assert "WEAR" not in frame


def test_spending_is_met_by_the_rows_that_have_no_weights():
    spending = pd.DataFrame([[100, 180]], ["CLOTH"], ["SHOES", "COATS"])
    totals = column_totals(io.bridge(SMALL, spending, column="WEAR", spending=True))
    assert (totals["SHOES"], totals["COATS"]) == pytest.approx((100, 180))


@pytest.mark.parametrize(
    ("weights", "options", "message"),
    [
        (WEIGHTS, {"column": None}, "4 consumption columns"),
        (WEIGHTS[:1], {}, "no weights for TRADE"),
        (WEIGHTS.rename(index={"CLOTH": "CLOTHS"}), {}, "did you mean 'CLOTH'"),
        (WEIGHTS.rename(columns={"SHOES": "GOV"}), {}, "already has columns coded GOV"),
        (WEIGHTS.assign(ALL=[3, 2]), {}, "ALL is the sum of the others"),
        (WEIGHTS.assign(SHOES=[np.nan, 1]), {}, "row CLOTH, column SHOES"),
        (WEIGHTS / WEIGHTS.sum(), {}, "each purpose's weights sum to 1"),
        (pd.DataFrame([[1, 0], [0, 1], [0.5, 0.05]], ["CLOTH", "M_CLOTH", "TRADE"], ["A", "B"]), {}, "but not TRADE"),
        (WEIGHTS, {"spending": True}, "same unit"),
    ],
)
def test_bad_bridges(weights, options, message):
    with pytest.raises(io.InputError, match=message):
        io.bridge(SMALL, weights, **{"column": "WEAR"} | options)


def test_the_command_reads_a_sheet_of_weights(command, tmp_path):
    table = io.from_supply_use(CASE / "supply.csv", CASE / "use.csv")
    io.write_table(table, tmp_path / "table.h5")
    assert (
        command("modis", "bridge", tmp_path / "table.h5", CASE / "bridge.csv", "--out", tmp_path / "new.h5").code == 0
    )
    new = io.read_table(tmp_path / "new.h5")
    assert new.columns.only("consumption").names == ("Food and drink", "Everything else")
    assert new.to_frame().loc["MILL", "EATING"] == pytest.approx(table.to_frame().loc["MILL", "HOUSEHOLDS"] / 4)


def test_the_uk_household_column_in_36_purposes(published):
    table, path = io.import_table(published / "uk" / "nasu1719in.xlsx"), published / "uk" / "publicationtablesbb22.xlsx"
    new = io.bridge(table, path)
    purposes = new.to_frame()[list(new.columns.only("consumption").codes)]
    np.testing.assert_allclose(purposes.sum(axis=1), table.to_frame().loc[purposes.index, "P3_S14"], atol=1e-8)
    sheet = (
        pd.read_excel(path, "Table 3 - HHFCe 2019", header=None, engine="calamine").iloc[4:107, 2:38].to_numpy(float)
    )
    assert np.abs(purposes.sum() / 1_387_664 - sheet.sum(axis=0) / sheet.sum()).max() < 0.003
    largest = purposes.loc[["L68A", "L68BXL683", "H53", "I55"]].idxmax(axis=1)
    assert largest.tolist() == ["04.2", "04.1", "08.1", "11"]
