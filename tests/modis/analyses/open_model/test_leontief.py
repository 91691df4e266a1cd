"""Plain Leontief solves."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.generated import coefficients, generated_table
from io_tables import InputError, Table
from io_tables.table.labels import FINAL_ROLES
from modis import Leontief


def two_sectors(own_use=150):
    """A = [[0.15, 0.25], [0.20, 0.05]], so det(I − A) = 0.7575."""
    frame = pd.DataFrame(
        [[own_use, 500, 350], [200, 100, 1700], [800 - own_use, 1400, 0]], ["01", "02", "PAY"], ["01", "02", "C"]
    )
    return Table.from_frame(frame, row_roles={"PAY": "wages"}, column_roles={"C": "consumption"})


def test_demand_is_matched_by_code_in_any_form():
    solver = Leontief(two_sectors())
    expected = np.array([0.95 * 600 + 0.25 * 1500, 0.20 * 600 + 0.85 * 1500]) / 0.7575
    frame = solver.output(pd.DataFrame({"new": [1500, 600], "old": [1700, 350]}, index=["02", "01"]))
    pd.testing.assert_frame_equal(frame, pd.DataFrame({"new": expected, "old": [1000.0, 2000.0]}, index=["01", "02"]))
    np.testing.assert_allclose(solver.output(pd.Series({"02": 1500, "01": 600}))[["01", "02"]], expected)
    assert solver.output({"02": -1}).to_dict() == pytest.approx({"01": -0.25 / 0.7575, "02": -0.85 / 0.7575})


@pytest.mark.parametrize(
    ("demand", "words"),
    [
        (np.ones(2), "needs sector codes"),
        ({"1": 5}, "did you mean '01'"),
        (pd.Series([1, 2]), "codes are text"),
        (pd.Series({"01": 1}), "no row for 02"),
        (pd.Series([1, 2, 3], ["01", "02", "01"]), "more than one row for 01"),
        (pd.DataFrame({"01": [1], "02": [2]}), "transpose"),
        (pd.DataFrame({"a": [1, 2], "b": [1, np.nan]}, ["01", "02"]), "demand for 02 in b: nan"),
        ({"02": np.inf}, "demand for 02: inf"),
        ({"02": "5"}, "'5' is not a number"),
    ],
)
def test_doubtful_demand_is_refused(demand, words):
    with pytest.raises(InputError, match=words):
        Leontief(two_sectors()).output(demand)


def test_an_unproductive_table_is_refused():
    with pytest.raises(InputError, match=r"unproductive.*01"):
        Leontief(two_sectors(own_use=1000))


def test_a_large_table_gives_back_its_own_output():
    table = generated_table(1300, 20)
    solver = Leontief(table)
    demand = pd.Series(table.block("sector", FINAL_ROLES).sum(axis=1), table.sectors)
    np.testing.assert_allclose(solver.output(demand), table.output, rtol=1e-11)
    np.testing.assert_allclose(table.output - coefficients(1300, 20) @ table.output, demand, rtol=1e-9)
    with pytest.raises(InputError, match="R7_7: nan"):
        solver.output({"R7_7": np.nan})
