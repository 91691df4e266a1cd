from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

import io_tables as io
from io_tables.checks.gaps import require_productive
from io_tables.table.rounding import last_digit
from tests.io_tables.tables import SMALL, assert_balanced, changed, from_flows, turned, with_sum_as_sector


def test_an_exact_table_is_returned_as_it_is():
    assert io.book_gaps(SMALL) is SMALL


def test_a_rounding_gap_goes_to_inventories_once_and_is_reported():
    booked = io.book_gaps(changed(SMALL, ("WAGES", "FISH", 2)))
    assert booked.to_frame().loc["FISH", "STOCK"] == 2
    assert "FISH (2," in booked.notes[0]
    assert io.book_gaps(booked) is booked


def test_dust_is_booked_without_a_note():
    booked = io.book_gaps(changed(SMALL, ("WAGES", "FISH", 1e-9)))
    assert booked.to_frame().loc["FISH", "STOCK"] == pytest.approx(1e-9, rel=1e-3)
    assert booked.notes == ()


def test_the_limit_follows_the_printed_digits_and_output():
    for gap in (2.5, 5):  # one decimal is printed; and 5 is within the worst case for 13 cells, but not plausible
        with pytest.raises(io.InputError, match=r"FISH \(.*--accept-imbalance"):
            io.book_gaps(changed(SMALL, ("WAGES", "FISH", gap)))
    large = replace(SMALL, flows=SMALL.flows * 1001)
    io.book_gaps(changed(large, ("WAGES", "FISH", 179)))
    with pytest.raises(io.InputError):
        io.book_gaps(changed(large, ("WAGES", "FISH", 182)))


@pytest.mark.parametrize(("cells", "digit"), [([100, 2e9], 1), ([0.1 + 0.2, 7], 0.1), ([1.234], 0.001), ([1 / 3], 0)])
def test_last_digit(cells, digit):
    assert last_digit(np.array(cells, dtype=float)) == digit


def test_a_large_gap_can_be_accepted():
    booked = io.book_gaps(changed(SMALL, ("FARM", "FOOD", 50)), accept_imbalance=True)
    assert booked.to_frame().loc["FARM", "STOCK"] == 5 - 50
    assert "accepted" in booked.notes[0]


def test_split_inventories_take_the_gap_in_the_products_own_column():
    booked = io.book_gaps(changed(io.split(SMALL, "inventory"), ("WAGES", "FISH", 1), ("WAGES", "FARM", 1)))
    frame = booked.to_frame()
    assert (frame.loc["FISH", "STOCK/FISH"], frame.loc["FARM", "STOCK/FARM"]) == (1, 6)
    assert_balanced(booked)


def test_a_table_without_inventories_gets_a_column():
    booked = io.book_gaps(changed(from_flows([[1, 2], [3, 4]], [100, 100]), ("P", "S1", 1)))
    assert booked.block("sector", "inventory").toarray().tolist() == [[0], [1]]


@pytest.mark.parametrize(
    ("table", "cause"),
    [(turned(SMALL), "transposed"), (with_sum_as_sector(SMALL, "ALL", list(SMALL.sectors)), "ALL is the sum of FARM")],
)
def test_the_refusal_gives_the_likely_cause(table, cause):
    with pytest.raises(io.InputError, match=cause):
        io.book_gaps(table)


@pytest.mark.parametrize(
    ("between", "output"),
    [
        ([[0, 150], [10, 0]], [200, 100]),  # negative value added
        ([[10, -30], [20, 5]], [100, 100]),
        ([[-150, 0], [0, 5]], [100, 100]),  # the spectral radius is above 1, but I − A is sound
        ([[10, 0], [0, 0]], [100, 0]),
        ([[0, 1000], [9.999, 0]], [100, 100]),
    ],
)
def test_odd_but_productive_tables_pass(between, output):
    assert require_productive(from_flows(between, output)) is None


@pytest.mark.parametrize(
    ("between", "at_fault"),
    [
        ([[1, 1, 1], [1, 120, 1], [1, 1, 1]], {"S1"}),
        ([[0, 1, 150], [1, 10, 1], [80, 1, 0]], {"S0", "S2"}),
        ([[50, 50, 0], [50, 50, 0], [0, 0, 10]], {"S0", "S1"}),  # singular
    ],
)
def test_the_unproductive_sectors_and_no_others_are_named(between, at_fault):
    with pytest.raises(io.SolveError) as refusal:
        require_productive(from_flows(between, [100] * 3))
    assert {code for code in ("S0", "S1", "S2") if code in str(refusal.value)} == at_fault


def test_inputs_without_output_are_refused():
    with pytest.raises(io.SolveError, match="no output: S1"):
        require_productive(from_flows([[1, 5], [0, 0]], [100, 0]))


def test_productivity_agrees_with_the_sign_of_the_inverse():
    random, verdicts = np.random.default_rng(1), set()
    for _ in range(60):
        between = random.uniform(0, 70, (6, 6)) * (random.random((6, 6)) < 0.5)
        productive = np.linalg.inv(np.eye(6) - between / 100).min() > -1e-12
        assert io.diagnose(from_flows(between, [100] * 6)).usable == productive
        verdicts.add(productive)
    assert len(verdicts) == 2


def test_a_pair_at_fault_is_found_in_a_large_sparse_table():
    size, random = 3000, np.random.default_rng(2)
    between = sparse.random_array((size, size), density=8 / size, rng=random, format="lil")
    between[7, 2000], between[2000, 7] = 130, 90
    sectors = io.Labels([f"S{number}" for number in range(size)], ["sector"] * size)
    flows = sparse.vstack([between, sparse.csr_array([100 - between.sum(axis=0)])])
    with pytest.raises(io.SolveError, match=r"output\): S2000 \(1.3\), S7 \(0.9\)\."):
        require_productive(io.Table(sectors + io.Labels(["P"], ["profit"]), sectors, flows))
