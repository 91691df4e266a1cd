from dataclasses import replace

import pandas as pd
import pytest

import io_tables as io
from io_tables.table.products import pro_rata_taxes

FRAME = pd.DataFrame(
    [[10, 20, 50, 20], [30, 40, 100, 30], [10, 20, 24, 0], [0, 0, 30, 1], [50, 120, 0, 0]],
    ["A", "B", "IMP", "VAT", "W"],
    ["A", "B", "C", "X"],
)
TABLE = io.Table.from_frame(
    FRAME,
    row_roles={"IMP": "import", "VAT": "purchase_tax", "W": "wages"},
    column_roles={"C": "consumption", "X": "exports"},
)
PARTS = {"C/A": "C", "C/B": "C", "C/IMP": "C"}


def test_the_parts_of_a_split_column_have_average_taxes_also_after_balancing():
    split = io.split(TABLE, "consumption")
    assert pro_rata_taxes(TABLE) == {}
    assert pro_rata_taxes(split) == PARTS
    assert pro_rata_taxes(io.rebalance(split, {"A": 130, "B": 190})) == PARTS


def test_parts_that_were_given_their_own_taxes():
    split = io.split(TABLE, "consumption")
    frame = split.to_frame()
    frame.loc["VAT", list(PARTS)] = [2, 24, 4]
    assert pro_rata_taxes(replace(split, flows=frame.to_numpy())) == {}


@pytest.mark.parametrize(
    ("weights", "spending", "average"),
    [
        ({"A": [1, 0], "B": [1, 3], "IMP": [1, 1]}, False, True),
        ({"A": [70, 0], "B": [30, 104]}, True, True),
        ({"A": [1, 0], "B": [1, 3], "IMP": [1, 1], "VAT": [1, 9]}, False, False),
    ],
)
def test_purposes_have_average_taxes_unless_the_bridge_has_weights_for_them(weights, spending, average):
    bridged = io.bridge(TABLE, pd.DataFrame(weights, ["FOOD", "REST"]).T, spending=spending)
    assert pro_rata_taxes(bridged) == ({"FOOD": "C", "REST": "C"} if average else {})
