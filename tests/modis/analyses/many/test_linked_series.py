"""Grids and draws in the linked model, beside plain runs of written-out sheets."""

import numpy as np
import pandas as pd
import pytest

import modis
from io_tables.shared.errors import InputError, ResultWarning
from modis import Change
from modis.analyses.many import streaming
from tests.modis.linked import both_yardsticks, linked_sheet, totals, until

COLUMNS = ["variable", "item", "year", "unit", "distribution", "low", "high", "spread"]


def distributions(*rows):
    return modis.make_distributions(pd.DataFrame(rows, columns=COLUMNS))


def same(actual, expected):
    np.testing.assert_allclose(actual, expected, rtol=1e-9, atol=1e-8)


@both_yardsticks
def test_a_grid_of_ranges_and_measures_survives_a_stop(yardstick, tmp_path, monkeypatch):
    monkeypatch.setattr(streaming, "MOST_IN_BLOCK", 16)
    sheet, path = until(2027, yardstick), tmp_path / "grid.h5"
    grid = [Change("world_price", "*", "2026-", "pct", [0, 5]), Change("levy", "JOBS", "2025-2026", "plus", [0.1, 0.3])]

    def stop(finished, _):
        if finished:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        modis.stream(sheet, path, grid=grid, progress=stop)
    found = modis.stream(sheet, path, grid=grid, resume=True)
    for name, point, growth, levy in [("Reference", 1, 0, 0.1), ("Public works", 4, 5, 0.3)]:
        rows = ("world_price", "*", "2026-", "pct", growth), ("levy", "JOBS", "2025-2026", "plus", levy)
        same(found["total"].loc[f"{name} (point {point})"], totals(sheet, name, *rows))
    same(found["tax"].sum(axis=1), found["indirect_tax"])


def test_a_part_of_a_grid_on_no_sheet_keeps_its_yardstick_when_it_is_stored_again(tmp_path):
    grid = [Change("wage", "*", "2025-2026", "pct", [2, 4])]
    whole = modis.stream(linked_sheet("reference").model, tmp_path / "a.h5", grid=grid, keep=["total"])
    modis.write_results(part := modis.read_results(tmp_path / "a.h5", start=1), tmp_path / "b.h5")
    same(modis.read_results(tmp_path / "b.h5").array("price"), whole.array("price")[1:])
    assert whole["wage_rate"].iloc[0] > 1.021
    with pytest.raises(InputError, match="relative to a reference that is not the first"):
        modis.write_alternatives(part.alternatives, tmp_path / "part.csv")


@both_yardsticks
def test_draws_of_elasticities_ranges_and_measures(yardstick, tmp_path):
    sheet = until(2026, yardstick)
    drawn = distributions(
        ("export_elasticity", "X_METAL", 2025, "level", "uniform", 1, 3, None),
        ("response", "link 1", 2025, "level", "uniform", 0.5, 1.5, None),
        ("wage", "*", "2025-", "pct", "uniform", None, None, 1),
        ("transfers", "", "2026-", "plus_pct", "uniform", 0, 5, None),
        ("demand", "TOOLS", 2026, "plus", "uniform", None, None, 20),
    )
    found = modis.stream(sheet, tmp_path / "draws.h5", distributions=drawn, draws=2, seed=3)
    with pytest.warns(ResultWarning, match="too few"):
        bands = modis.uncertainty(sheet, drawn, draws=2, seed=3, coefficients="none")
    same(bands.array().reshape(found.array("total").shape), found.array("total"))
    exports, link, wage, transfers, tools = drawn.draw(3, 0, 2)[:, 1]
    rows = [
        ("export_elasticity", "X_METAL", 2025, "level", exports),
        ("response", "link 1", 2025, "level", link),
        ("wage", "*", "2025-2026", "pct", 2 + wage),
        ("transfers", "", "2026-", "plus_pct", transfers),
        ("demand", "TOOLS", 2026, "plus", tools),
    ]
    for name in ("High wages", "Tariff and carbon tax"):
        same(found["total"].loc[f"{name} (draw 2)"], totals(sheet, name, *rows))


def test_a_measure_that_the_sheet_has_too_is_said_to_come_on_top(tmp_path):
    sheet, row = until(2026), ("transfers", "", 2026, "plus")
    for keys in (
        {"grid": [Change(*row, [0, 9])]},
        {"distributions": distributions((*row, "uniform", 0, 9, None)), "draws": 1},
    ):
        with pytest.warns(ResultWarning, match="comes on top of the sheet's"):
            modis.stream(sheet, tmp_path / "r.h5", keep=["total"], **keys)


def test_a_range_must_lie_within_the_sheet(tmp_path):
    with pytest.raises(InputError, match="the alternatives have no year 2027"):
        modis.stream(until(2026), tmp_path / "r.h5", grid=[Change("wage", "*", "2026-2027", "pct", [1, 2])])
