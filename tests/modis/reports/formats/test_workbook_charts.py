"""The workbook's own charts, read back through the cells that they point to."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

import modis
from modis.reports.formats import document as d
from modis.reports.formats.writing import write_document


def cells(book, reference):
    sheet, _, area = reference.rpartition("!")
    found = book[sheet.strip("'")][area]
    return [row[0].value for row in found] if isinstance(found, tuple) else [found.value]


def drawn(tmp_path, *charts):
    write_document(d.Document("Title", [d.Section("It's: [all]", charts)]), tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    return book, [chart for sheet in book for chart in sheet._charts]


def test_the_booklets_first_chart_is_inflation(small):
    model = modis.load_model(small / "model.toml")
    results = model.run(modis.read_alternatives(small / "alternatives.csv", model))
    modis.write_results(results, small / "a.xlsx")
    book = openpyxl.load_workbook(small / "a.xlsx")
    chart = book["Charts - Main results"]._charts[0]
    cpi = pd.read_csv(small / "expected.csv").query("item == 'cpi'")["value"].to_numpy().reshape(4, 2)
    assert cells(book, chart.title.tx.strRef.f)[0].startswith("Consumer prices")
    assert cells(book, chart.series[-1].cat.strRef.f) == list(results.names)
    np.testing.assert_allclose(cells(book, chart.series[-1].val.numRef.f), 100 * (cpi[:, 1] / cpi[:, 0] - 1), atol=1e-8)


def test_a_waterfalls_bars_run_end_to_end_across_zero(tmp_path):
    book, (chart,) = drawn(tmp_path, d.Waterfall("Why", [("a", 2), ("b", 1), ("c", -7), ("d", 3)]))
    unseen, above, below = (np.array(cells(book, series.val.numRef.f)) for series in chart.series)
    low = np.where(unseen > 0, unseen, unseen + below)
    assert low.tolist() == [0, 2, -4, -4, -1]
    assert (low + above - below).tolist() == [2, 3, 3, -1, 0]


def test_names_stay_text_and_bars_start_at_zero(tmp_path):
    book, (chart,) = drawn(tmp_path, d.Bars("=A1", ["=1+1", "b"], [d.Series("=B2", [99, 100])], unit="=C3"))
    assert not [cell for sheet in book for line in sheet.rows for cell in line if cell.data_type == "f"]
    assert cells(book, chart.title.tx.strRef.f) + cells(book, chart.series[0].tx.strRef.f) == ["=A1", "=B2"]
    assert chart.y_axis.scaling.min == 0


@pytest.mark.parametrize(("x", "kind"), [(["2025", "2026"], "lineChart"), ([0.5, 4.0], "scatterChart")])
def test_lines_keep_their_spacing_and_empty_charts_are_left_out(tmp_path, x, kind):
    lines = [d.Lines("Path", x, [d.Series("a", values)]) for values in ([1, np.nan], [np.nan, np.nan])]
    assert [chart.tagname for chart in drawn(tmp_path, *lines, d.Bars("None", [], []))[1]] == [kind]
