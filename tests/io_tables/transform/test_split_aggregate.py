import numpy as np
import pandas as pd
import pytest

import io_tables as io
import modis
from io_tables.table.labels import FINAL_ROLES
from tests.io_tables.tables import SMALL, assert_balanced, changed, column_totals, with_column, with_row

GROUPS = dict.fromkeys(SMALL.sectors, "02") | {"FARM": "01", "FISH": "01", "CLOTH": "01"}


def cells(table, column):
    return table.to_frame()[column].loc[lambda cell: cell != 0].to_dict()


def test_a_product_takes_its_imports_and_its_share_of_taxes():
    table = io.split(SMALL, "consumption")
    assert cells(table, "WEAR/CLOTH") == pytest.approx({"CLOTH": 120, "M_CLOTH": 60, "SALES": 30 * 180 / 250})
    assert cells(table, "HOME/M_OTHER") == pytest.approx({"M_OTHER": 40, "EXCISE": 12 * 40 / 410, "VAT": 4})
    assert "GOV" in table.columns


def test_splitting_keeps_every_sum_and_can_be_repeated():
    table = with_row(changed(SMALL, ("POWER", "FOOD", -30), ("VAT", "STOCK", 2)), "CO2", "extra", np.arange(18))
    parts = io.split(table, *FINAL_ROLES)
    joined = parts.to_frame().T.groupby(lambda code: code.partition("/")[0]).sum().T
    pd.testing.assert_frame_equal(joined[list(table.columns.codes)], table.to_frame())
    assert io.split(parts, *FINAL_ROLES) is parts


def test_splitting_keeps_the_consumer_price_index(tmp_path):
    cancelling = [("CLOTH", "FOOD", 9), ("M_CLOTH", "FOOD", -9), ("CLOTH", "GOV", -9)]
    table = changed(SMALL, ("POWER", "FOOD", -30), ("POWER", "GOV", 30), *cancelling)
    (tmp_path / "model.toml").write_text('table = "table.h5"\nbase_year = 2024\n')
    shocks = "wage,*,2025,pct,10\nimport_price,*,2025,pct,-20\ntax,VAT,2025,pct,30\ntax,SALES,2025,pct,50\n"
    (tmp_path / "shock.csv").write_text("variable,item,year,unit,A\n" + shocks)
    indices = []
    for version in (table, io.split(table, "consumption")):
        io.write_table(version, tmp_path / "table.h5")
        model = modis.load_model(tmp_path / "model.toml")
        results = model.run(modis.read_alternatives(tmp_path / "shock.csv", model))
        indices.append(results.array("total")[0, 0, results.labels("total").position("cpi")])
    assert indices[0] != pytest.approx(1)
    assert indices[1] == pytest.approx(indices[0], rel=1e-12)


def test_columns_with_no_purchases_or_none_on_balance():
    empty = with_column(with_column(SMALL, "ZERO", "exports", [0] * 18), "DUTY", "exports", [0] * 18)
    table = changed(empty, ("FARM", "ZERO", 4), ("FISH", "ZERO", -4), ("EXCISE", "ZERO", 1), ("EXCISE", "DUTY", 3))
    parts = io.split(table, "exports")
    expected = [{"FARM": 4}, {"FISH": -4}, {"EXCISE": 1}, {"EXCISE": 3}]
    assert [cells(parts, code) for code in ("ZERO/FARM", "ZERO/FISH", "ZERO", "DUTY")] == expected


def test_published_totals_still_hold_after_splitting():
    frame = SMALL.to_frame()
    table = with_row(with_row(SMALL, "DOMESTIC", "total", frame[:8].sum()), "ALL", "total", frame.sum())
    assert cells(io.split(table, "consumption"), "WEAR/CLOTH") == pytest.approx(
        {"CLOTH": 120, "M_CLOTH": 60, "SALES": 21.6, "DOMESTIC": 120, "ALL": 201.6}
    )


def test_only_final_uses_can_be_split():
    with pytest.raises(io.InputError, match="did you mean 'exports'"):
        io.split(SMALL, "export")


def test_aggregation_sums_as_pandas_does():
    table = io.aggregate(SMALL, GROUPS, names={"01": "Goods"})
    rename = GROUPS | {"M_CLOTH": "M_01"}
    expected = SMALL.to_frame().rename(index=rename, columns=rename).groupby(level=0).sum().T.groupby(level=0).sum().T
    pd.testing.assert_frame_equal(table.to_frame(), expected, check_like=True)
    assert (table.sectors, table.rows.names[:2]) == (("01", "02"), ("Goods", "02"))
    assert table.columns.names[table.columns.position("GOV")] == "Government consumption"


def test_netting_lowers_output_and_nothing_else():
    gross, net = io.aggregate(SMALL, GROUPS), io.aggregate(SMALL, GROUPS, net=True)
    difference = (gross.to_frame() - net.to_frame()).stack().loc[lambda cell: cell != 0]
    assert list(difference.index) == [("01", "01"), ("02", "02")]
    assert difference["01", "01"] == 40 + 10 + 10 + 4 + 12
    assert_balanced(net)


def test_split_columns_follow_their_products_and_other_codes_may_be_grouped():
    table = io.aggregate(io.split(SMALL, "consumption"), GROUPS | {"PLANT": "INV", "TOOLS": "INV"})
    assert cells(table, "WEAR/01") == pytest.approx({"01": 120, "M_01": 60, "SALES": 21.6})
    assert column_totals(table)["INV"] == 441 + 300


@pytest.mark.parametrize(
    ("mapping", "message"),
    [
        (dict.fromkeys(SMALL.sectors[1:], "A"), "no group for the sectors FARM"),
        (GROUPS | {"FARMS": "01"}, "did you mean 'FARM'"),
        (pd.Series(["A"] * 9, [*SMALL.sectors, "FISH"]), "'FISH' comes more than once"),
        (GROUPS | {"FARM": "FOOD"}, "'FOOD' has the code of an existing consumption"),
        (GROUPS | {"WAGES": "VA", "PROFIT": "VA"}, "mixes roles"),
        (GROUPS | {"FARM": 1}, "must be a text"),
    ],
)
def test_bad_mappings(mapping, message):
    with pytest.raises(io.InputError, match=message):
        io.aggregate(SMALL, mapping)


def test_the_aggregate_command(command, small):
    lines = [f"{code};{group};Gruppe {group}" for code, group in GROUPS.items()]
    (small / "map.csv").write_text("\n".join(["Code;Group;Name", *lines]))
    arguments = ("modis", "aggregate", small / "table.csv", small / "map.csv", "--net", "--out")
    assert command(*arguments, small / "new.xlsx").code == 0
    table = io.read_table(small / "new.xlsx")
    assert table.checksum == io.aggregate(SMALL, GROUPS, net=True).checksum
    assert table.rows.names[0] == "Gruppe 01"
    assert "is an input" in command(*arguments, small / "map.csv").err
