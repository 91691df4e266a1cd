from dataclasses import replace

import numpy as np
import pytest

import io_tables
import modis
from io_tables import InputError, Labels, ResultWarning, Table
from modis.analyses.slack.coefficient_limits import read_limits
from tests.manual import DOCS


def economy(year, a_to_b, demand=(100.0, 200.0), order=(0, 1)):
    """A sells `a_to_b` per unit of B's output; B sells nothing to the sectors, and imports 0.2."""
    sold = a_to_b * demand[1]
    flows = np.array(
        [
            [0, sold, demand[0]],
            [0, 0, demand[1]],
            [0, 0.2 * demand[1], 0],
            [sold + demand[0], 0.8 * demand[1] - sold, 0],
        ]
    )
    rows, order = Labels(["A", "B", "M", "W"], ["sector", "sector", "import", "wages"]), [*order, 2, 3]
    return Table(rows.take(order), Labels(["A", "B", "F"], ["sector", "sector", "exports"]), flows[order], year=year)


def test_deviations_are_about_the_trend_whatever_the_order_of_tables_and_sectors():
    years, values = [2003, 2000, 2001, 2007], [0.31, 0.30, 0.34, 0.38]
    tables = [
        economy(year, value, order=(1, 0) if year % 2 else (0, 1)) for year, value in zip(years, values, strict=True)
    ]
    stability = modis.coefficient_stability(tables)
    expected = np.sqrt(np.polyfit(years, values, 1, full=True)[1][0] / 2)
    assert stability.deviations.loc["domestic input"].dropna().to_dict() == pytest.approx({"0.25 to 0.5": expected})
    assert stability.deviations.loc["imports", "0.1 to 0.25"] == pytest.approx(0, abs=1e-15)
    assert stability.counts.loc["wages"].tolist() == [0, 0, 0, 0, 1, 1]
    assert stability.limits.single == pytest.approx([2 * expected] * 6, rel=1e-3)


def test_errors_of_prediction_by_hand():
    with pytest.warns(ResultWarning, match="two years cannot show a trend"):
        stability = modis.coefficient_stability([economy(1, 0.3), economy(2, 0.4, (100, 250))])
    growth = (350 - 50) / (300 - 40)
    expected = {
        ("output", "model"): np.hypot(175 - 200, 0) / 225,
        ("output", "naive"): np.hypot(160 * growth - 200, 200 * growth - 250) / 225,
        ("intermediate", "model"): 25 / 50,
        ("intermediate", "naive"): (100 - 60 * growth) / 50,
    }
    assert (stability.errors().loc[1, 2] * np.sqrt(2) / 100).to_dict() == pytest.approx(expected)
    assert stability.errors({"A": "all", "B": "all"}).loc[(1, 2), ("output", "model")] == pytest.approx(100 * 25 / 450)
    assert stability.sector_errors(base=1).loc["A", ("intermediate", "model")] == pytest.approx(100 * 25 / 80)


def test_tables_that_cannot_be_compared():
    first = economy(1, 0.3)
    other_sectors = replace(io_tables.aggregate(first, {"A": "A", "B": "C"}), year=2)
    for tables, message in (
        ([first], "at least two years"),
        ([first, first], "table 2: another table is for 1"),
        ([first, economy(None, 0.3)], "table 2: the table has no year"),
        ([first, other_sectors], "sectors differ from the first table's in B, C"),
    ):
        with pytest.raises(InputError, match=message):
            modis.coefficient_stability(tables)
    with pytest.warns(ResultWarning, match="in the same unit"):
        modis.coefficient_stability([first, economy(2, 0.31), economy(3, 0.3, (1e5, 2e5))])


def test_the_commands_pass_limits_and_errors_on(tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    for year, value in enumerate([0.30, 0.33, 0.30]):
        io_tables.write_table(economy(2000 + year, value), f"{year}.h5")
    finished = command("modis", "stability", "0.h5", "1.h5", "2.h5", "--limits-out", "limits.csv", "--out", "s.xlsx")
    assert finished.code == 0 and "current prices" in finished.err
    assert read_limits("limits.csv").single[4] == pytest.approx(2 * np.sqrt(0.01**2 + 0.02**2 + 0.01**2), rel=1e-3)
    finished = command("modis", "slack", "0.h5", "--limits", "limits.csv", "--observed", "1.h5", "--out", "s.csv")
    error = next(line for line in (tmp_path / "s.csv").read_text().splitlines() if ',A,"Observed' in line)
    assert finished.code == 0 and float(error.split(",")[-1]) == pytest.approx(100 * 6 / 63)


def test_the_manual_has_the_figures_of_norway(published):
    tables = [
        io_tables.import_table(*(published / "norway" / f"iot_{part}_{year}.xlsx" for part in (1850, 1950)))
        for year in (2017, 2018, 2019)
    ]
    stability, page = modis.coefficient_stability(tables), (DOCS / "how-to/slack.md").read_text()
    lines = [
        *(
            " | ".join(f"{value:.4f}".replace("nan", "none") for value in line)
            for line in stability.deviations.values[[0, 2]]
        ),
        " | ".join(f"{saving:.1f}" for saving in modis.slack(tables[2], limits=stability.limits).savings),
    ]
    assert [line for line in lines if f"| {line} |" not in page] == []
