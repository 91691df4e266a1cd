from dataclasses import replace

import numpy as np
import pytest

import io_tables as io
from tests.conftest import ROOT
from tests.io_tables.tables import changed, from_flows, with_row


def case(name):
    return io.read_table(ROOT / "tests" / "cases" / "table_faults" / name / "table.csv")


def kinds(table):
    return [(finding.severity, finding.kind) for finding in io.diagnose(table).findings]


def test_a_sector_of_dust_is_emptied_and_the_others_keep_their_output():
    table = case("dust-sector")
    assert kinds(table) == [("note", "dust"), ("note", "empty")]
    np.testing.assert_allclose(io.book_gaps(table).output, [1e7, 2e7, 0], rtol=1e-15)
    assert "dust were emptied: U" in io.book_gaps(table).notes[0]


def test_a_tiny_sound_sector_stays_and_a_small_faulty_one_is_refused():
    tiny = from_flows([[1e6, 1e-4], [1e-4, 0]], [1e7, 1e-3])
    assert io.book_gaps(tiny).output[1] == pytest.approx(1e-3)
    with pytest.raises(io.InputError, match="does not balance"):
        io.book_gaps(changed(case("dust-sector"), ("U", "HH", 100)))


def test_cells_that_are_printed_as_zero_were_rounded_too():
    table = case("cells-rounded-to-zero")
    assert kinds(table) == [("note", "totals_agree")]
    assert ("warning", "total") in kinds(changed(table, ("S0", "TOTAL_USE", 2)))


def test_so_they_were_in_the_balance_of_a_coarse_table():
    coarse = from_flows(np.eye(30), np.full(30, 100))
    assert "Rounding gaps" in io.book_gaps(changed(coarse, ("P", "S0", 4))).notes[0]
    with pytest.raises(io.InputError, match="does not balance"):
        io.book_gaps(changed(from_flows(20 * np.eye(30), np.full(30, 100)), ("P", "S0", 4)))


def test_a_total_with_the_role_of_a_use_or_of_a_cost_is_named_and_not_to_be_accepted():
    table = case("total-column")
    with pytest.raises(io.InputError, match=r"Column OUT is the sum of .* role 'total'") as refusal:
        io.book_gaps(table)
    assert "accept" not in f"{refusal.value}{io.diagnose(table)}"
    sound = replace(table, columns=io.Labels(table.columns.codes, [*table.columns.roles[:-1], "total"]))
    finding = io.diagnose(with_row(sound, "INPUTS", "other", [100, 200, 0, 0, 0])).findings[0]
    assert (finding.kind, finding.codes) == ("subtotal", ("INPUTS",))
