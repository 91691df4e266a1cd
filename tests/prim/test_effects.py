"""Table 2 of PRIM I. In data/table_2.csv, the paper's "negligible" and "no effect" are both 0."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import modis
import prim
from io_tables import InputError
from io_tables.builtin import aukrust_1967, reconstruction
from prim.closure import engine_model

TABLE_2 = pd.read_csv(Path(__file__).parent / "data" / "table_2.csv", index_col="change")


def assert_is_table_2(effects):
    assert (list(effects.index), list(effects.columns)) == (list(TABLE_2.index), list(TABLE_2.columns))
    gaps = (effects - TABLE_2).abs()
    assert gaps.shape == (32, 10)
    assert gaps[["P2", "P9"]].to_numpy().max() <= 0.008
    assert gaps.drop(columns=["P2", "P9"]).to_numpy().max() <= 1.0


def test_table_2_from_table_1():
    assert_is_table_2(prim.effects())


def test_table_2_from_the_165_sectors():
    assert_is_table_2(prim.effects(prim.View(reconstruction(), parameters="paper")))


def test_table_2_needs_the_papers_weights_and_rates():
    with pytest.raises(AssertionError):
        assert_is_table_2(prim.effects(prim.View(aukrust_1967())))


def test_table_2_as_the_command_writes_it(command, tmp_path):
    assert command("prim", "effects", "--out", tmp_path / "effects.csv").code == 0
    written = pd.read_csv(tmp_path / "effects.csv")
    assert list(written.columns) == ["change", "variable", "value"]
    assert len(written) == 320
    assert_is_table_2(written.pivot(index="change", columns="variable")["value"].loc[TABLE_2.index, TABLE_2.columns])


def test_the_right_half_of_table_2_is_in_per_cent():
    printed = [0.57, 1.00, -0.58, -0.48, 1.00, -3.84, -3.09, -1.99]
    np.testing.assert_allclose(prim.effects(percent=True).loc["W", "factor_income":], printed, atol=0.01)


def test_the_engines_own_table_of_effects_agrees(view):
    rows = {"W": "wage", "Z2": ["productivity:other_sheltered", "output:other_sheltered"], "P10": "import_price:P10"}
    engine = modis.effects(engine_model(view.base), rows, results=["cpi", "profit:other_exports"])
    np.testing.assert_allclose(prim.effects(view, rows, results=["P9", "E6"]), engine * [100, 1], rtol=1e-9)


def test_rows_and_columns_by_plain_name(view):
    named = prim.effects(view, ["wage:shipping", "value_tax:2"], results=["real_income:wages", "income_share"], size=2)
    symbols = prim.effects(view, ["W5", "m2"], results=named.columns, size=2)
    np.testing.assert_array_equal(named, symbols)
    assert symbols.loc["W5", "real_W"] == pytest.approx(0.02 * 2582)
    assert symbols.filter(like="share").sum(axis=1).abs().max() < 1e-10


def test_prim_2_holds_shipping_profit_and_moves_q5():
    view = prim.View(version=2)
    effects = prim.effects(view)
    assert not effects["E5"].drop("E5").any()
    assert effects.loc["W5", "Q5"] == pytest.approx(-2582 / 3052)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"changes": ["P2"]}, "is a result"),
        ({"changes": []}, "at least one change"),
        ({"results": ["p9"]}, "did you mean 'P9'"),
        ({"size": float("nan")}, "finite number"),
        ({"size": -100}, "must be above zero"),
    ],
)
def test_bad_requests(view, arguments, message):
    with pytest.raises(InputError, match=message):
        prim.effects(view, **arguments)
