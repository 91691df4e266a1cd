"""A command that fails on one of its outputs leaves all of them as they were."""

import pytest

import io_tables

BUDGET = ["model.toml", "alternatives.csv"]


@pytest.fixture
def failing(command, small, monkeypatch):
    """Run a command whose last output is a workbook that turns out to be too large."""
    monkeypatch.chdir(small)
    monkeypatch.setattr("modis.reports.formats.workbook.MOST_ROWS", 1)
    (small / "old.csv").write_text("earlier")
    return lambda *arguments: command("modis", *arguments, "--out", "new.html", "--out", "last.xlsx")


@pytest.mark.parametrize(
    "arguments",
    [
        ["run", *BUDGET, "--out", "old.csv", "--out", "new.h5"],
        ["uncertainty", *BUDGET, "--draws", 5, "--out", "old.csv"],
        ["slack", "table.csv", "--alternative", 1, "--table-out", "old.csv"],
        ["stability", "table.csv", "later.h5", "--year", 1, "--year", 2, "--limits-out", "old.csv"],
    ],
    ids=lambda arguments: arguments[0],
)
def test_no_output_is_touched_when_a_later_one_fails(failing, small, arguments):
    io_tables.write_table(io_tables.read_table("table.csv"), "later.h5")
    before = {path: path.read_bytes() for path in small.iterdir()}
    finished = failing(*arguments)
    assert finished.code == 1 and finished.err.startswith("error: last.xlsx: the table") and not finished.out
    assert {path: path.read_bytes() for path in small.iterdir()} == before


def test_a_streamed_run_is_kept_and_said_to_be(failing, small):
    finished = failing("run", *BUDGET, "--resume", "--out", "new.h5")
    assert (finished.code, finished.out) == (1, "Wrote new.h5\n")
    assert (small / "new.h5").exists() and not (small / "new.html").exists()
