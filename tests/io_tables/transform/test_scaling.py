import numpy as np
import pandas as pd
import pytest
from scipy import optimize, sparse

import io_tables as io
from tests.io_tables.tables import SMALL, assert_balanced, changed, column_totals, with_row

OUTPUT = dict(zip(SMALL.sectors, SMALL.output, strict=True))
LATER = {code: output * (1.05 + 0.02 * place) for place, (code, output) in enumerate(OUTPUT.items())}


def least_information_loss(matrix, rows, columns):
    """The problem that GRAS solves, min Σ |a| z (ln z − 1) with x = a z, by a general optimiser."""

    def misses(ratios):
        cells = matrix * ratios.reshape(matrix.shape)
        return np.append(cells.sum(axis=1) - rows, (cells.sum(axis=0) - columns)[:-1])

    sizes = np.abs(matrix).ravel()
    best = optimize.minimize(
        lambda z: (sizes @ (z * (np.log(z) - 1)), sizes * np.log(z)),
        np.ones(matrix.size),
        jac=True,
        bounds=[(1e-9, None)] * matrix.size,
        constraints={"type": "eq", "fun": misses},
        options={"ftol": 1e-13, "maxiter": 500},
    )
    return matrix * best.x.reshape(matrix.shape)


@pytest.mark.parametrize("seed", range(6))
def test_gras_finds_the_least_information_loss(seed):
    random = np.random.default_rng(seed)
    matrix = random.uniform(-3 * (seed > 1), 9, (4, 5)) * (random.random((4, 5)) < 0.85)
    matrix[0] = -np.abs(matrix[0]) if seed > 3 else matrix[0]
    later = matrix * random.uniform(0.7, 1.5, matrix.shape)
    totals = later.sum(axis=1), later.sum(axis=0)
    scaled = (io.gras if seed > 1 else io.ras)(matrix, *totals)
    np.testing.assert_allclose(scaled, least_information_loss(matrix, *totals), atol=1e-5)
    np.testing.assert_allclose(scaled.sum(axis=1), totals[0], rtol=1e-10)


def test_ras_recovers_a_biproportional_change_and_keeps_the_kind_of_matrix():
    matrix = np.array([[1.0, 2, 0], [3, 4, 5], [0, 0, 0]])
    later = matrix * [[2], [0.5], [1]] * [1, 3, 0]
    np.testing.assert_allclose(io.ras(sparse.csc_array(matrix), later.sum(axis=1), later.sum(axis=0)).toarray(), later)
    frame, expected = (pd.DataFrame(cells, list("abc"), list("xyz")) for cells in (matrix, later))
    pd.testing.assert_frame_equal(io.ras(frame, expected.sum(axis=1)[::-1], expected.sum().to_dict()), expected)


@pytest.mark.parametrize(
    ("matrix", "rows", "columns", "message"),
    [
        ([[1, 1], [1, 1]], [2, 2], [2, 3], "must agree"),
        ([[1, 1], [0, 0]], [2, 2], [2, 2], "none in row 1"),
        ([[1, 0], [1, 1]], [5, 1], [2, 4], "cannot be met.*row 0 reaches 2 and should be 5"),
        ([[1, -1], [1, 1]], [2, 2], [2, 2], "row 0, column 1: -1 is negative"),
        ([[1, np.nan], [1, 1]], [2, 2], [2, 2], "not a finite number"),
        ([[1, 1], [1, 1]], [4], [2, 2], "2 rows"),
    ],
)
def test_totals_that_cannot_be_met(matrix, rows, columns, message):
    with pytest.raises(io.InputError, match=message):
        io.ras(matrix, rows, columns)


@pytest.mark.parametrize("method", ["gras", "ras"])
@pytest.mark.parametrize(("keep", "farm"), [("columns", 330), ("rows", 380)])
def test_balancing_keeps_the_chosen_totals_zeros_and_signs(method, keep, farm):
    table = io.rebalance(changed(SMALL, ("FARM", "FOOD", 50)), method=method, keep=keep)
    assert_balanced(table)
    np.testing.assert_allclose(table.output, [farm, *SMALL.output[1:]])
    assert (table.flows.sign() != SMALL.flows.sign()).nnz == 0
    assert (table.to_frame().loc["SUBSIDY", "FARM"] == -50) == (method == "ras")


def test_even_growth_changes_no_coefficient():
    table = with_row(SMALL, "JOBS", "extra", np.arange(18))
    doubled = io.rebalance(table, {code: 2 * output for code, output in OUTPUT.items()}, year=2030)
    np.testing.assert_allclose(doubled.flows.toarray(), 2 * table.flows.toarray())
    assert doubled.year == 2030


def test_totals_by_code_role_and_split_column_are_met():
    given = {"WAGES": 1400, "import": 880, "FOOD": 600, "exports": 610, "JOBS": 77}
    table = io.rebalance(io.split(with_row(SMALL, "JOBS", "extra", np.arange(18)), "consumption"), LATER | given)
    frame = table.to_frame()
    money = frame.drop("JOBS")
    sums = [
        frame.loc["WAGES"],
        frame.filter(regex="^M_", axis=0),
        money.filter(regex="^FOOD/"),
        money.filter(regex="^X_"),
    ]
    assert [np.sum(part.to_numpy()) for part in [*sums, frame.loc["JOBS"]]] == pytest.approx(list(given.values()))
    np.testing.assert_allclose(table.output, list(LATER.values()))
    assert io.book_gaps(table).notes == table.notes


def test_one_small_free_column_takes_what_is_left():
    totals = SMALL.to_frame().sum(axis=1).to_dict() | column_totals(SMALL) | {"WAGES": 1215}
    with pytest.raises(io.InputError, match="differ by 5"):
        io.rebalance(SMALL, totals)
    del totals["STOCK"]
    assert column_totals(io.rebalance(SMALL, totals))["STOCK"] == pytest.approx(8 + 5)


@pytest.mark.parametrize(
    ("totals", "message"),
    [
        ({"FARM": 400}, "every sector or of none; there is none for FISH"),
        ({"WAGE": 400}, "did you mean"),
        ({"import": 800, "M_FOOD": 100}, "both M_FOOD and import"),
        ({"SUBSIDY": 10}, "positive cell.*SUBSIDY"),
        ({"WAGES": "many"}, "must be a number"),
    ],
)
def test_bad_totals(totals, message):
    with pytest.raises(io.InputError, match=message):
        io.rebalance(SMALL, totals)


def test_the_balance_command(command, small):
    lines = [f"{code};{total:.2f}".replace(".", ",") for code, total in LATER.items()]
    (small / "totals.csv").write_text("\n".join(["code;total", *lines]))
    options = ("--totals", small / "totals.csv", "--to-year", 2027, "--out", small / "new.csv")
    assert command("modis", "balance", small / "table.csv", *options).code == 0
    table = io.read_table(small / "new.csv")
    np.testing.assert_allclose(table.output, np.round(list(LATER.values()), 2))
    assert table.year == 2027


def test_belgium_is_balanced_to_its_published_output(command, published, tmp_path):
    path = published / "oecd" / "BEL2020ttl.csv"
    assert command("modis", "balance", path, "--keep", "rows", "--out", tmp_path / "new.h5").code == 0
    table = io.read_table(tmp_path / "new.h5")
    assert io.diagnose(table).usable
    np.testing.assert_allclose(table.output, pd.read_csv(path, index_col=0).loc["OUTPUT"][:50], atol=1)
