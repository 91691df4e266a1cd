"""The small inputs in tests/cases/slips, each of which holds a slip that a user has made."""

import csv
import shutil

from tests.conftest import ROOT

CASES = ROOT / "tests" / "cases"


def enter(name, folder, monkeypatch, economy="small"):
    """Work in a copy of a sample, beside the table and model file of `economy`: small, or slips/tiny."""
    for source in (CASES / economy, CASES / "slips" / name):
        shutil.copytree(source, folder, dirs_exist_ok=True)
    monkeypatch.chdir(folder)


def total(path, item="cpi"):
    """One total in a file of results, by alternative and year."""
    with open(path, encoding="utf-8-sig", newline="") as file:  # noqa: PTH123
        rows = [row for row in csv.DictReader(file) if (row["variable"], row["item"]) == ("total", item)]
    return {(row["alternative"], int(row["year"])): float(row["value"]) for row in rows}


def warned(finished):
    return [line.removeprefix("warning: ") for line in finished.err.splitlines() if line.startswith("warning: ")]
