import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

import io_tables as io
from tests.io_tables.tables import SMALL, assert_balanced, written

MATRIX = np.array([[4.0, -1, 3], [2, 5, 0], [1, 2, 6]])
ROWS, COLUMNS = [7, 9, 10], [8, 7, 11]
OUTPUTS = dict(zip(SMALL.sectors, SMALL.output * np.linspace(1.05, 1.15, len(SMALL.sectors)), strict=True))


def test_the_result_is_the_least_change_that_meets_every_constraint():
    """GRAS minimises Σ |a| z (ln z − 1), with z = x / a, here by a general optimiser."""
    free = MATRIX != 0
    free[0, 0] = False

    def filled(ratios):
        cells = np.zeros((3, 3))
        cells[free], cells[0, 0], cells[1, 2] = MATRIX[free] * ratios, 4.5, 0.5
        return cells

    def misses(ratios):
        cells = filled(ratios)
        return [*(cells.sum(axis=1) - ROWS), *(cells.sum(axis=0) - COLUMNS)[1:], cells[1:, :2].sum() - 11.4]

    best = minimize(
        lambda ratios: np.abs(MATRIX[free]) @ (ratios * (np.log(ratios) - 1)),
        np.ones(free.sum()),
        bounds=[(1e-6, None)] * free.sum(),
        constraints={"type": "eq", "fun": misses},
        tol=1e-14,
    )
    scaled = io.gras(MATRIX, ROWS, COLUMNS, fixed={(0, 0): 4.5, (1, 2): 0.5, (range(1, 3), (0, 1)): 11.4})
    np.testing.assert_allclose(scaled, filled(best.x), atol=1e-5)


def test_a_frames_cells_are_held_by_their_labels():
    frame = pd.DataFrame(abs(MATRIX), list("abc"), list("xyz"))
    scaled = io.ras(frame, [8, 9, 10], [8, 8, 11], fixed={("a", "*"): None})
    assert scaled.loc["a"].tolist() == [4, 1, 3]
    np.testing.assert_allclose(scaled.sum(), [8, 8, 11])


@pytest.mark.parametrize(
    ("fixed", "message"),
    [
        ({(1, 1): 20}, r"none in row 1 \(-11\).*net of the cells that are held"),
        ({(0, 3): 1}, "fixed 0 to 3: there is no column 3"),
        ({0: 1}, r"by \(row, column\)"),
        ({(0, 0): float("nan")}, "nan is not a number"),
        ({(0, 0): 1, ((0,), 0): 2}, "given twice"),
        ({((1, 2), "*"): 25}, r"cannot be met.*the block 1 \+ 2 to \*|cannot be met.*row"),
    ],
)
def test_what_cannot_be_held_is_named(fixed, message):
    with pytest.raises(io.InputError, match=message):
        io.gras(MATRIX, ROWS, COLUMNS, fixed=fixed)


@pytest.mark.parametrize("method", ["gras", "ras"])
def test_a_table_is_carried_around_what_is_known(method):
    fixed = {("profit", "FISH"): 70, ("WAGES", "FARM"): None, (("FARM", "FISH"), "exports"): 150}
    later = io.rebalance(SMALL, OUTPUTS, method=method, fixed=fixed)
    frame, exports = later.to_frame(), list(later.columns.only("exports").codes)
    assert later.block("profit", "sector").sum(axis=0)[later.rows.position("FISH")] == pytest.approx(70)
    assert frame.loc["WAGES", "FARM"] == SMALL.to_frame().loc["WAGES", "FARM"]
    assert frame.loc[["FARM", "FISH"], exports].to_numpy().sum() == pytest.approx(150)
    np.testing.assert_allclose(later.output, list(OUTPUTS.values()))
    assert_balanced(later)


def test_the_command(command, small):
    known = written(small / "known.csv", "row,column,value\nFARM,FOOD,250\nWAGES,*,\nFARM + FISH,exports,150\n")
    arguments = ("modis", "balance", small / "table.csv", "--fixed", known, "--out", small / "t.csv")
    assert "fixed: 3" in command(*arguments).err
    frame = io.read_table(small / "t.csv").to_frame()
    assert frame.loc["FARM", "FOOD"] == 250
    assert frame.loc["WAGES"].equals(SMALL.to_frame().loc["WAGES"])
    written(known, "row,column,value\nFRAM,FOOD,250\n")
    assert "known.csv: fixed FRAM to FOOD: unknown row 'FRAM'; did you mean 'FARM'" in command(*arguments).err
