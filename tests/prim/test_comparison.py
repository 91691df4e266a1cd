"""A detailed model in PRIM's terms."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import modis
import prim
from prim.analyses import detailed
from tests.prim.test_views import SMALL


@pytest.fixture(scope="module")
def halves(seven, as_table):
    """Each industry cut into two alike sectors that trade with each other, under PRIM II's price rules."""
    parts = {f"{j}{part}": (j, share) for j in "0123456" for part, share in (("a", 0.3), ("b", 0.7))}

    def cut(frame):
        rows = {code: frame.loc[j] * share for code, (j, share) in parts.items()}
        return pd.concat([pd.DataFrame(rows).T, frame.drop(list("0123456"))])

    frame = seven.drop("DUMMY")
    frame.loc["IMPORTS", "EXPORTS"] = 0
    frame = cut(cut(frame).T).T
    for supplier, (j, share) in parts.items():
        for user in (j + "a", j + "b"):
            frame.loc[supplier, user] = 100 * share * parts[user][1]
    for use in ("1", "2", "3", "4", "5", "6"):  # capital goods are built or imported
        for code in (use + "a", use + "b"):
            frame.loc[code, "EXPORTS"] += frame.loc[code, "PUBLIC_AND_CAPITAL"]
            frame.loc[code, "PUBLIC_AND_CAPITAL"] = 0
    table = as_table(frame)
    rules = {"profit_share": ["g0", "g2"], "given": [f"g{j}" for j in "13456"]}
    model = modis.Model(table, groups={f"g{j}": [j + "a", j + "b"] for j in "0123456"}, prices=rules)
    return model, {code: j for code, (j, _) in parts.items()}


def compared(halves, rows):
    model, mapping = halves
    changes = [modis.Change(variable, item, 1968, "pct", values) for variable, item, values in rows]
    return prim.compare(model.run(modis.make_alternatives(changes, model)), mapping, version=2)


def test_no_error_where_the_sectors_of_an_industry_are_alike(halves):
    rows = [("wage", "*", [3, 9]), ("wage", "g5", 1), ("productivity", "g2", 4), ("price", "g3", [2, -2])]
    rows += [("import_price", "*", 5), ("import_price", "*@g6", 8), ("tax", "TAXES", 12), ("profit_share", "g0", 6)]
    found = compared(halves, [*rows, ("demand", "EXPORTS", [7, 0])])
    error, ours = (found.xs(line, level="line") for line in ("aggregation_error", "prim"))
    assert (error.abs() <= 1e-10 * ours.abs().clip(lower=1)).all().all()
    assumed = {"W2": 1.09, "W5": 1.01, "Z2": 1.04, "P8": 0.98, "Q6": 1.08, "P7": 1.05}
    assert ours.loc[("2", 1968), list(assumed)].to_dict() == pytest.approx(assumed)


def test_an_error_where_a_sector_has_other_customers_than_its_industry(halves):
    model, mapping = halves
    frame = model.table.to_frame()
    frame.loc[["2a", "2b"], "CONSUMPTION"] += [2000, -2000]
    frame.loc[["2a", "2b"], "EXPORTS"] += [-2000, 2000]
    uneven = modis.Model(replace(model.table, flows=frame.to_numpy()), **model.settings)
    results = uneven.run(modis.make_alternatives([modis.Change("wage", "2a", 1968, "pct", 10)], uneven))
    found = prim.compare(results, mapping, version=2).droplevel(["alternative", "year"])
    price = results["price"].iloc[0]
    shifted_weight = 2000 / frame["CONSUMPTION"].sum()
    assert found.loc["aggregation_error", "P9"] == pytest.approx(shifted_weight * (price["2a"] - price["2b"]), rel=1e-9)
    assert found.loc["aggregation_error", "P9"] > 1e-3


@pytest.mark.parametrize("version", [1, 2])
def test_the_small_case_in_prims_terms(small, version, monkeypatch):
    monkeypatch.setattr(detailed, "FLOWS_AT_ONCE", 1)
    model = modis.load_model(small / "model.toml")
    results = model.run(modis.read_alternatives(small / "alternatives.csv", model))
    found = prim.compare(results, SMALL, version=version)
    ours, error, theirs = (found.xs(line, level="line") for line in ("prim", "aggregation_error", "detailed"))
    np.testing.assert_allclose(ours + error, theirs, atol=1e-10)
    wages, profit = results["wages"], results["profit"]
    np.testing.assert_allclose(theirs["P9"], results["total"]["cpi"])
    np.testing.assert_allclose(theirs["J1"], wages["FARM"] + profit["FARM"])
    np.testing.assert_allclose(theirs["W"], wages.drop(columns=["FARM", "FISH"]).sum(axis=1))
    np.testing.assert_allclose(theirs["P6"], results["price"]["METAL"])
    base = prim.compare(model.run(), SMALL, version=version).xs("aggregation_error", level="line")
    assert base.abs().to_numpy().max() < 1e-10


def test_prim_is_given_what_links_tariffs_and_the_exchange_rate_leave(halves):
    model, mapping = halves
    links = [
        {"variable": "wage", "follows": "cpi", "elasticity": 0.5},
        {"variable": "productivity", "follows": "wage_rate", "elasticity": 0.3, "lag": 1},
    ]
    linked = modis.Model(model.table, **model.settings | {"link": links})
    rows = [modis.Change("exchange_rate", "", "1968-1969", "pct", 8), modis.Change("tariff", "*", 1969, "level", 0.1)]
    results = linked.run(modis.make_alternatives(rows, linked))
    found = prim.compare(results, mapping, version=2).loc["1"]
    wage = results["wage_rate"]["1"]
    assert found.loc[(1969, "detailed"), ["W2", "Z2", "Q2"]].tolist() == pytest.approx(
        [wage[1969], wage[1968] ** 0.3, 1.08**2]
    )
    assert found.loc[(1968, "aggregation_error"), ["P0", "P2"]].abs().max() < 1e-10


def test_shifted_import_shares_are_not_passed_off_as_an_aggregation_error(halves):
    model, mapping = halves
    trading = modis.Model(model.table, **model.settings | {"trade": {"competing": {"3a": "IMPORTS"}}})
    results = trading.run(modis.make_alternatives([modis.Change("import_share", "*", 1968, "pct", 5)], trading))
    with pytest.warns(UserWarning, match="import shares shift in the detailed model"):
        prim.compare(results, mapping, version=2)
