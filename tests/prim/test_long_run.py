"""The long run, against the closed forms of the Scandinavian model of inflation."""

import numpy as np
import pandas as pd
import pytest

import io_tables
import prim
from io_tables import InputError
from prim import Change


def profit_share(results):
    view = results.view
    wages = sum(view.parameters[f"h{j}"] * results[f"W{j}"] * results[f"L{j}"] for j in "356")
    profits = results["E3"] + results["E5"] + results["E6"]
    return (profits / (profits + wages)).to_numpy()


def two_industries(exposed="6"):
    """They buy nothing from each other. Households spend 60% on the sheltered one, and 10% on imports."""
    flows = [[0, 0, 60, 0], [0, 0, 30, 50], [0, 0, 10, 0], [45, 50, 0, 0], [15, 30, 0, 0]]
    table = io_tables.Table.from_frame(
        pd.DataFrame(flows, ["S", "E", "M", "W", "P"], ["S", "E", "C", "X"]),
        row_roles={"M": "import", "W": "wages", "P": "profit"},
        column_roles={"C": "consumption", "X": "exports"},
        year=2020,
    )
    return prim.View(table, {"S": "2", "E": exposed})


@pytest.mark.parametrize("exposed", "356")
def test_wages_follow_world_prices_and_exposed_productivity_and_sheltered_prices_follow_wages(exposed):
    results = prim.long_run(two_industries(exposed), world_prices=[2, -1], exposed=5, sheltered=1.5)
    world = np.array([1.02, 0.99])
    np.testing.assert_allclose(results["W2"], world * 1.05, rtol=1e-12)
    np.testing.assert_allclose(results["P9"], world * (0.4 + 0.6 * 1.05 / 1.015), rtol=1e-12)


@pytest.mark.parametrize("version", [1, 2])
def test_with_the_same_growth_in_productivity_everywhere_inflation_is_the_worlds(version):
    """That holds on any table, with its deliveries, taxes and depreciation."""
    results = prim.long_run(prim.View(version=version), world_prices=3, exposed=2, sheltered=2)
    np.testing.assert_allclose(results["wage"], 1.03 * 1.02, rtol=1e-10)
    np.testing.assert_allclose([results[symbol] for symbol in ("P1", "P2", "P9", "Q5")], 1.03, rtol=1e-10)
    assert not results.warnings


@pytest.mark.parametrize("version", [1, 2])
def test_what_a_sheet_states_holds_and_the_share_is_kept_in_every_year(version):
    view = prim.View(version=version)
    rows = [("productivity", "exposed", 5), ("Z2", "", 2), ("P6", "", [1, 4]), ("P1", "", [np.nan, 3]), ("W5", "", -2)]
    changes = [Change(name, item, year, "pct", rise) for year in (1968, 1969) for name, item, rise in rows]
    results = prim.long_run(prim.make_alternatives(changes, view))
    np.testing.assert_allclose(profit_share(results), profit_share(view.run())[0], rtol=1e-10)
    np.testing.assert_allclose(results.array("W5") / results.array("W2"), [[0.98, 0.98**2]] * 2)
    np.testing.assert_allclose(results.array("P1")[1], [1.03, 1.03**2])
    farmers = results.array("J1")[0] / view.base_values["J1"]
    assert ((results.array("W5")[0] < farmers) & (farmers < results.array("W2")[0])).all()
    np.testing.assert_allclose(view.run(results.alternatives)["P9"], results["P9"])
    assert not results.warnings


def test_questions_without_an_answer_are_refused():
    with pytest.raises(InputError, match="needs rises in world prices or productivity"):
        prim.long_run(prim.View())
    with pytest.raises(InputError, match="gives them wages of 0"):
        prim.long_run(two_industries("4"), world_prices=1)
    with pytest.raises(InputError, match="relation for r2 describes the short run"):
        prim.long_run(prim.View(version=2, relations={"r2": "estimated"}), world_prices=1)
    with pytest.raises(InputError, match="leave out the row for E5"):
        prim.long_run(prim.make_alternatives([Change("E5", "", 1968, "pct", 3)], prim.View(version=2)))
    with pytest.raises(InputError, match="alternative 1, 1968: no positive wages"):
        prim.long_run(prim.make_alternatives([Change("import_price", "shipping", 1968, "pct", 900)], prim.View()))


def test_the_command_prints_and_writes(command, tmp_path):
    assert "These trends are examples" in "".join(vars(command("prim", "long-run")).get(key) for key in ("out", "err"))
    outputs = [word for ending in ("csv", "html", "xlsx") for word in ("--out", tmp_path / f"long.{ending}")]
    assert command("prim", "long-run", "--world-prices", "4", *outputs).code == 0
    assert pd.read_csv(tmp_path / "long.csv", index_col="symbol").loc["W2", "value"] == pytest.approx(1.04)
