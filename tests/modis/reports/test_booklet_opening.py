"""What the booklet says in words, how it lays out years, and what its charts show."""

import re
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest

import modis
from modis import Change
from modis.reports.booklet import booklet
from modis.reports.formats import document as d
from modis.reports.formats.charts import draw
from modis.reports.formats.page import as_page
from modis.reports.formats.writing import write_document
from tests.modis.analyses.national_accounts.test_linked_accounts import LINKED, linked
from tests.modis.reports.test_booklet import block, row

pytestmark = pytest.mark.filterwarnings("ignore::io_tables.errors.ResultWarning")


@pytest.fixture(scope="module")
def results():
    return linked()


@pytest.fixture(scope="module")
def document(results):
    return booklet(results)


def static(small, *changes, **settings):
    model = modis.load_model(small / "model.toml")
    model = modis.Model(model.table, **model.settings | settings)
    return booklet(model.run(modis.make_alternatives(changes, model, names=["A", "B"])))


def test_it_opens_with_what_each_alternative_changes(results, document):
    cards = {card.title: card.sentences for card in document.sections[0].blocks[1:]}
    assert list(cards) == list(results.names)
    assert cards["High wages"] == ["Wage rates: 3% higher from 2026 on."]
    assert cards["VAT reform"][0] == "VAT rates (standard): 22% from 2026, not 20%."
    assert cards["Public works"] == [
        "Final demand (Buildings): 25 more at 2024 prices from 2026 to 2027.",
        "Corporate tax rates: 2 points higher in 2028.",
    ]
    turned = booklet(results, reference="High wages", alternatives=["Reference"])
    assert block(turned, "Reference").sentences == ["Wage rates: 2.91262% lower from 2026 on."]


def test_and_with_its_cost_prices_and_jobs_in_the_years_that_differ(results, document):
    card, works, first = block(document, "Public works"), "Public works", "Reference"
    balance, jobs, cpi = results["government_balance"], results["extra"]["JOBS"], results["cpi"]
    np.testing.assert_allclose(row(card.table, "Cost after all effects"), balance[first] - balance[works], atol=1e-8)
    np.testing.assert_allclose(row(card.table, "Employment, %"), 100 * (jobs[works] / jobs[first] - 1), atol=1e-8)
    np.testing.assert_allclose(row(card.table, "Consumer prices, %"), 100 * (cpi[works] / cpi[first] - 1), atol=1e-8)
    assert card.remarks[0][0] == "Cost over 2026 to 2028"
    assert f"{(balance[first] - balance[works]).sum():.1f} after all effects" in card.remarks[0][1]


def test_who_loses_and_each_alternatives_own_warnings(small):
    groups = {"workers": {"wages": 1, "profits": 0, "transfers": 150}, "owners": {"wages": 0, "profits": 1}}
    card = block(static(small, Change("wage", "*", 2025, "pct", [0, 9]), households=groups), "B")
    assert re.match(r"owners \(real income −.*; real profits in .*Farming \(−", card.remarks[-1][1])
    assert "workers" not in card.remarks[-1][1]
    document = static(small, Change("demand", "X_METAL", 2025, "level", [400, -900]))
    assert "The output of METAL is negative in 2025" in block(document, "B").warnings[0]
    assert not block(document, "A").warnings
    page = as_page(document)
    assert page.index("the output of METAL is negative") < page.index("<h2>")
    assert (
        "No investment is marked"
        in block(static(small, Change("demand", "PLANT", 2025, "plus", [0, 9])), "B").warnings[0]
    )


def test_it_says_which_responses_are_on(results, document, small):
    texts = dict(block(document, "The responses that are on").rows)
    assert "in 3 sectors, with an elasticity of 1 to 1.8. Each year brings 50%" in texts["imports"]
    assert texts["link 2"] == "Wage rates: moved by consumer prices a year later, by 0.3% for each 1%."
    assert "import shares, exports, investment, wage rates, transfers" in document.sections[0].blocks[0]
    rows = [Change("response", "exports", 2025, "level", 0), Change("response", "link 1", 2025, "level", [1, 0])]
    off = booklet(results.model.run(modis.make_alternatives(rows, results.model, names=["A", "B"])))
    texts = dict(block(off, "The responses that are on").rows)
    assert "exports" not in texts
    assert texts["link 1"].endswith("It is off in B.")
    assert "No other responses are on" in static(small, Change("wage", "*", 2025, "pct", [0, 1])).sections[0].blocks[0]


def test_ranges_and_measures_stand_as_written_also_from_stored_results(results, document, tmp_path):
    modis.write_results(results, tmp_path / "a.h5")
    for own, open_range in ((document, "2026-"), (booklet(modis.read_results(tmp_path / "a.h5")), "2026-2028")):
        headings = {label.label for label in block(own, "Where the alternatives differ").labels}
        assert {f"Wage rates, {open_range}, % on top", "Final demand, 2026-2027, on top"} <= headings
    levels = block(document, "Assumptions as understood")
    wages = dict(zip([label.label for label in levels.rows[1:3]], levels.measures[0].figures[1:3, 1:, 0], strict=True))
    np.testing.assert_allclose(wages["All (8)"], 100 * 1.02 ** np.arange(1, 5))
    np.testing.assert_allclose(wages["All (8), with responses"], 100 * results["wage_rate"]["Reference"])


def test_every_key_figures_path_is_charted_against_the_reference(results, document):
    table, *blocks = next(own for own in document.sections if own.title.startswith("Differences")).blocks[1:]
    charts = {chart.title: chart for chart in blocks if isinstance(chart, d.Lines)}
    assert list(charts) == [label.label for label in table.labels if label.style != "heading"]
    debt = results["government_debt"]
    np.testing.assert_allclose(
        charts["Government's debt"].series[1].values, [0, *(debt["High wages"] - debt["Reference"])], atol=1e-8
    )
    paths = block(document, "Key figures by year")
    start = [label.label for label in paths.labels].index("Government's debt. Amounts")
    np.testing.assert_allclose(paths.figures[start + 1 : start + 7].ravel(), debt)


def test_a_year_in_which_all_agree_takes_one_column(small):
    document = static(small, Change("wage", "*", "2025-2026", "pct", 3), Change("wage", "*", 2027, "pct", [3, 5]))
    assert block(document, "Key figures").columns == ["All alternatives", "All alternatives", "A", "B"]
    assert block(document, "Differences in key figures").columns == block(document, "B").table.columns == ["2027"]


def test_sixty_years_of_sim_make_a_page_and_a_workbook(tmp_path):
    model = modis.load_model(LINKED.parent / "sim" / "model.toml")
    document = booklet(model.run(modis.read_alternatives(LINKED.parent / "sim" / "alternatives.csv", model)))
    assert "20 more at 2000 prices from 2001 to 2060" in as_page(document)
    write_document(document, tmp_path / "a.xlsx")
    rows = openpyxl.load_workbook(tmp_path / "a.xlsx", read_only=True)["GDP by use"].iter_rows(values_only=True)
    gdp = next(cells for cells in rows if cells[0] == "Gross domestic product")
    assert np.round(np.subtract(gdp[2:4], gdp[1]), 1).tolist() == [38.5, 47.9]


def test_a_negative_bar_does_not_look_like_a_positive_one():
    for count in (1, 2):
        svg = ElementTree.fromstring(draw(d.Bars("", ["up", "down"], [d.Series("a", [2, -2])] * count)).svg)
        up, *_, down = (bar.get("class") for bar in svg.iter("rect") if bar.get("class") not in ("track", "zero"))
        assert ("below" in up, "below" in down) == (False, True)


@pytest.mark.parametrize("from_zero", [True, False])
def test_a_nearly_constant_line_is_drawn_from_zero(from_zero):
    chart = d.Lines("", list("abc"), [d.Series("a", [9721, 9726, 9723])], from_zero=from_zero)
    assert "0" in [text.text for text in ElementTree.fromstring(draw(chart).svg).iter("text")]


def test_long_rows_keep_every_digit_gap_and_format_in_a_workbook(tmp_path):
    values = np.array([[np.nan, 1 / 3, -1e-300, np.inf, 1e22, -0.0, 7], [1, 2, 3, 4, 5, 6, np.nan]])
    table = d.Table("T", [d.Row("a", style="total", decimals=3), '<c r="B5" s="1"/>'], list("abcdefg"), values)
    write_document(d.Document("", [d.Section("", [table])]), tmp_path / "a.xlsx")
    first, second = openpyxl.load_workbook(tmp_path / "a.xlsx")["T"][4:5]
    assert [cell.value for cell in first] == ["a", None, 1 / 3, -1e-300, None, 1e22, 0, 7]
    assert [cell.value for cell in second] == [table.rows[1], 1, 2, 3, 4, 5, 6, None]
    assert [(own[-2].number_format, own[-2].font.b) for own in (first, second)] == [
        ("#,##0.000", True),
        ("#,##0.00", False),
    ]
