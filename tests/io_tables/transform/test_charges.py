"""Taxes and margins by product, from a supply table to the columns that `split` makes."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import io_tables as io
from io_tables.table.products import pro_rata_taxes
from tests.io_tables.tables import assert_balanced, column_totals, written

PRODUCTS = ["BREAD", "BEER", "SHOP"]
SUPPLY = pd.DataFrame(
    [[100, 0, 0, 0, 10, 0], [0, 40, 0, 10, 20, 30], [0, 0, 35, 0, -30, 0]], PRODUCTS, [*PRODUCTS, "M", "TRADE", "VAT"]
)
USE = pd.DataFrame([[0, 0, 0, 110], [0, 0, 0, 100], [0, 0, 0, 5], [100, 40, 35, 0]], [*PRODUCTS, "W"], [*PRODUCTS, "C"])
ROLES = {"M": "import", "TRADE": "margin", "VAT": "purchase_tax", "W": "wages", "C": "consumption"}
TABLE = io.from_supply_use(SUPPLY, USE, roles=ROLES)
ROWS, PARTS = [*PRODUCTS, "M_BEER", "VAT"], [f"C/{code}" for code in PRODUCTS]
OWN = [[100, 0, 0], [0, 40, 0], [10, 20, 5], [0, 10, 0], [0, 30, 0]]


def parts(table):
    return io.split(table, "consumption").to_frame().loc[ROWS, PARTS]


@pytest.mark.parametrize("model", "ABCD")
def test_each_good_gets_its_own_tax_and_margin(model):
    table = io.from_supply_use(SUPPLY, USE, roles=ROLES, model=model)
    np.testing.assert_allclose(parts(table), OWN, atol=1e-12)
    assert pro_rata_taxes(io.split(table, "consumption")) == {}


def test_so_it_does_from_a_use_table_at_basic_prices():
    use = USE.assign(C=[100, 50, 35, 0])
    use.loc["VAT"] = [0, 0, 0, 30]
    np.testing.assert_allclose(parts(io.from_supply_use(SUPPLY, use, roles=ROLES)), OWN, atol=1e-9)
    with pytest.raises(io.InputError, match="at basic prices, but has no row of the product taxes"):
        io.from_supply_use(SUPPLY, use.drop("VAT"), roles=ROLES)


@pytest.mark.parametrize("ending", ["csv", "xlsx", "h5"])
def test_they_survive_every_file(tmp_path, ending):
    io.write_table(TABLE, tmp_path / f"t.{ending}")
    stored = io.read_table(tmp_path / f"t.{ending}")
    assert (stored.checksum, stored.charges) == (TABLE.checksum, TABLE.charges)
    io.write_table(io.split(stored, "consumption"), tmp_path / f"s.{ending}")
    assert pro_rata_taxes(io.rebalance(io.read_table(tmp_path / f"s.{ending}"))) == {}


def test_they_follow_aggregation_and_balancing():
    two = io.split(io.aggregate(TABLE, {"BREAD": "GOODS", "BEER": "GOODS", "SHOP": "SHOP"}), "consumption")
    assert (column_totals(two)["C/GOODS"], column_totals(two)["C/SHOP"]) == pytest.approx((210, 5))
    later = io.rebalance(TABLE, {"BREAD": 200, "BEER": 80, "SHOP": 70})
    np.testing.assert_allclose(parts(later), 2 * np.array(OWN), atol=1e-9)
    assert_balanced(io.split(io.rebalance(TABLE, {"BREAD": 120, "BEER": 30, "SHOP": 40}), "consumption"))


def test_a_plain_table_may_give_them_and_what_they_leave_is_shared(tmp_path):
    text = "code,role,A,B,C,T in C\nrole,,sector,sector,consumption,paid\nA,sector,,,30,\nB,sector,,,10,6\n"
    text += "T,purchase_tax,,,10,\nW,wages,30,10,,\n"
    split = io.split(io.read_table(written(tmp_path / "t.csv", text)), "consumption")
    assert split.to_frame().loc["T", ["C/A", "C/B"]].tolist() == [3, 7]
    for heading, message in (("T in X", "must be headed"), ("W in C", "W is no tax row")):
        with pytest.raises(io.InputError, match=message):
            io.read_table(written(tmp_path / "t.csv", text.replace("T in C", heading)))


def test_a_table_with_other_columns_loses_them_and_can_still_be_stored(tmp_path):
    renamed = replace(TABLE, columns=io.Labels([*PRODUCTS, "HOME"], TABLE.columns.roles))
    io.write_table(renamed, tmp_path / "t.h5")
    assert io.read_table(tmp_path / "t.h5").charges == ()
