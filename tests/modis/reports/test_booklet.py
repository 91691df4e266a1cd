"""The booklet and other documents as files: what the page and the workbook hold, and `modis report`."""

import csv
import re
import shutil
import subprocess
from dataclasses import replace
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pandas as pd
import pytest

import modis
from io_tables.table.labels import Labels
from modis import Change
from modis.reports import booklet as booklets
from modis.reports.booklet import booklet
from modis.reports.formats import document as d
from modis.reports.formats import page_data, workbook
from modis.reports.formats.account_views import all_views, listed
from modis.reports.formats.charts import draw
from modis.reports.formats.page import as_page, print_panels
from modis.reports.formats.text import as_text
from modis.reports.formats.writing import write_document
from tests.conftest import ROOT
from tests.manual import run_page

ODD_NAMES = ["</script><script>alert(1)</script>", "=1+1", "<r>임금</r>", "http://a.example " + "long " * 40 + "name"]


@pytest.fixture
def model(small):
    return modis.load_model(small / "model.toml")


@pytest.fixture
def results(small, model):
    return model.run(modis.read_alternatives(small / "alternatives.csv", model))


def wages(model, rises, names=None):
    return model.run(modis.make_alternatives([Change("wage", "*", 2025, "pct", rises)], model, names=names))


def block(document, title):
    return next(one for section in document.sections for one in section.blocks if getattr(one, "title", "") == title)


def row(table, label):
    return table.figures[[each.label for each in table.labels].index(label)]


def expected_totals(small, item):
    figures = pd.read_csv(small / "expected.csv").query("variable == 'total'")
    return figures[figures["item"] == item]["value"].to_numpy().reshape(4, 2).T


class Parsed(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.tags, self.links, self.texts = [], [], []
        self.feed(page)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("href", "src")]

    def handle_data(self, data):
        self.texts.append(data)


def test_key_figures_and_differences_are_the_expected_ones(small, results):
    document, cpi, gdp = booklet(results), expected_totals(small, "cpi"), expected_totals(small, "gdp")
    inflation = 100 * (np.array([cpi[0, 0], *(cpi[1] / cpi[0])]) - 1)  # all agree in the first year
    np.testing.assert_allclose(row(block(document, "Key figures"), "Consumer prices"), inflation, atol=1e-8)
    dearer = row(block(document, "Differences in key figures"), "Consumer prices")
    np.testing.assert_allclose(dearer, 100 * (cpi[1, 1:] / cpi[1, 0] - 1), atol=1e-8)
    larger = row(block(document, "Differences in GDP"), "Gross domestic product")
    np.testing.assert_allclose(larger, gdp[1, 1:] - gdp[1, 0], atol=1e-7)
    constant = modis.constant_tax_prices(results.alternatives)["constant_tax_cpi"].unstack().loc[list(results.names)]
    shown = row(block(document, "Key figures"), "Consumer prices without tax changes")[1:]
    np.testing.assert_allclose(shown, 100 * (constant[2026] / constant[2025] - 1))


def test_the_booklet_says_which_defaults_apply(results):
    notes = " ".join(booklet(results).notes)
    assert "the current balance is the trade balance" in notes
    assert "central government receives indirect taxes" in notes
    assert "leaves lines to defaults in: GDP by sector" in notes


def test_a_change_over_several_years_is_not_called_a_years(model):
    def shown(*years):
        changes = [Change("wage", "*", year, "pct", 3) for year in years]
        document = booklet(model.run(modis.make_alternatives(changes, model)))
        panels = [each.label for each in all_views(block(document, "GDP by use")).labels if each.style == "heading"]
        return block(document, "Key figures"), panels[1]

    for years, before in {(2025, 2026): "the year before", (2030,): "2024", (2025, 2030): "the period before"}.items():
        table, panel = shown(*years)
        assert table.labels[0].label == f"Per cent change on {before}"
        assert panel == f"Current prices: change on {before}"
    assert "2024 to 2025; 2025 to 2030" in table.note


def with_roles(table, **roles):
    rows = Labels(table.rows.codes, [roles.get(role, role) for role in table.rows.roles], table.rows.names)
    return modis.Model(replace(table, rows=rows))


def test_saving_is_said_to_be_gross_if_the_table_has_no_depreciation(model, results):
    document = booklet(with_roles(model.table, depreciation="profit").run())
    for title in ("Key figures", "National income and saving", "Income and saving by institution"):
        assert "all gross" in block(document, title).note
        assert "all gross" not in block(booklet(results), title).note


def test_a_table_without_wages_has_no_wage_share_or_household_income(model):
    document = booklet(with_roles(model.table, wages="other", profit="other").run())
    table = block(document, "Key figures")
    assert not [each for each in table.labels if "income" in each.label]
    assert "no wages" in table.note
    assert not [note for note in document.notes if "All profit goes to persons" in note]


def test_one_of_several_rows_of_employment_is_not_shown_as_the_whole(model):
    table = model.table
    rows = table.rows + Labels(["SELF", "HIRED"], ["extra"] * 2, ["Self-employed", "Employees"])
    jobs = np.tile(np.array(table.columns.roles) == "sector", (2, 1))
    table = replace(table, rows=rows, flows=np.vstack([table.flows.toarray(), jobs]))
    figures = block(booklet(modis.Model(table, employment=["SELF", "HIRED"]).run()), "Key figures")
    assert "Employment: Self-employed" in [each.label for each in figures.labels]


def test_the_rules_include_rations_and_given_amounts(model):
    settings = model.settings | {"indirect_tax": {"amounts": ["SUBSIDY@FARM"]}}
    settings["consumption"]["rationed"], settings["depreciation"]["given_volume"] = ["WEAR"], ["FISH"]
    rules = block(booklet(modis.Model(model.table, **settings).run()), "The model's rules")
    which = {rule: items for rule, _, items in rules.rows}
    assert which["Consumption is rationed"] == "WEAR"
    assert which["The volume of depreciation is given"] == "FISH"
    assert which["The tax is a given amount, not a rate"] == "SUBSIDY@FARM"


def test_assumptions_are_shown_as_later_rows_left_them(model):
    changes = [
        Change("wage", "*", 2025, "pct", [4, 6]),
        Change("wage", "exposed", 2025, "pct", 2),
        Change("wage", "*", 2026, "pct", 10),
        Change("average_rate", "", 2026, "level", 0.25),
    ]
    levels = block(booklet(model.run(modis.make_alternatives(changes, model))), "Assumptions as understood")
    shown = dict(zip((each.label for each in levels.rows), levels.measures[0].figures[:, :, 1], strict=True))
    np.testing.assert_allclose(shown["All, except as listed (6)"], [100, 106, 116.6])
    np.testing.assert_allclose(shown["exposed (2)"], [100, 102, 112.2])
    np.testing.assert_allclose(shown["All"], [22, 22, 25])


def test_household_groups_show_who_gains(model, results):
    groups = {"workers": {"wages": 1, "profits": 0, "transfers": 150}, "owners": {"wages": 0, "profits": 1}}
    grouped = modis.Model(model.table, **model.settings | {"households": groups}).run(results.alternatives)
    real = grouped["real_income"].xs(2026, level="year")["owners"].to_numpy()
    shown = row(block(booklet(grouped), "Real income by group, 2026"), "owners")
    np.testing.assert_allclose(shown[1:], 100 * (real[1:] / real[0] - 1))


def test_the_page_stands_alone_and_names_stay_text(model, tmp_path):
    titled = modis.Model(model.table, report={"title": "<img src=x>", "sectors": {"<b>": ["*"]}})
    modis.write_results(wages(titled, [1, 2, 3, 4], ODD_NAMES), tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    parsed = Parsed(page)
    assert parsed.tags.count("script") == 2
    assert not {"img", "link", "r"} & set(parsed.tags)
    assert {*ODD_NAMES, "<img src=x>", "<b>"} <= set(parsed.texts)
    assert all(link.startswith("#") and f'id="{link[1:]}"' in page for link in parsed.links)


def test_warnings_are_announced_in_both_formats(model, tmp_path):
    with pytest.warns(UserWarning, match="negative"):
        results = model.run(modis.make_alternatives([Change("demand", "X_METAL", 2025, "level", -900)], model))
    modis.write_results(results, tmp_path / "a.xlsx")
    texts = Parsed(as_page(booklet(results))).texts
    assert results.warnings[0] in texts
    assert "before using these figures" in "".join(texts)
    assert openpyxl.load_workbook(tmp_path / "a.xlsx")["Contents"]["A5"].value == results.warnings[0]


def test_the_workbook_has_real_numbers_formats_and_frozen_headers(small, results):
    modis.write_results(results, small / "a.xlsx")
    book, gdp = openpyxl.load_workbook(small / "a.xlsx"), expected_totals(small, "gdp")
    assert all(sheet.freeze_panes for sheet in book.worksheets[1:])
    sheet, panels = book["GDP by use"], {}
    for cells in sheet.iter_rows(min_row=5):
        if cells[0].value and cells[0].alignment.indent == 0:
            heading = cells[0].value
        elif cells[0].value == "Gross domestic product":
            panels[heading] = cells[2:]
    assert sheet.freeze_panes == "B5"
    assert [cell.value for cell in sheet[4][2:]] == [*results.names] * 2
    assert panels["Current prices"][0].number_format == "#,##0.0"
    for heading, figures in {
        "Current prices": gdp[1],
        "Current prices: change on the year before": gdp[1] - gdp[0],
        "Current prices: difference from Reference, per cent": 100 * (gdp[1] / gdp[1, 0] - 1),
        "Price index, current weights": 100 * gdp[1] / expected_totals(small, "gdp_volume")[1],
    }.items():
        np.testing.assert_allclose([cell.value for cell in panels[heading][4:]], figures, atol=1e-7)


def test_libreoffice_opens_the_workbook_and_names_stay_text(model, tmp_path):
    results = wages(model, [1, 2, 3, 4], ODD_NAMES)
    modis.write_results(results, tmp_path / "a.xlsx")
    cells = [cell for sheet in openpyxl.load_workbook(tmp_path / "a.xlsx") for line in sheet.rows for cell in line]
    assert not [cell for cell in cells if cell.data_type == "f" or (cell.hyperlink and cell.hyperlink.target)]
    if not (office := shutil.which("soffice") or shutil.which("libreoffice")):
        pytest.skip("LibreOffice is not on PATH")
    profile, every_sheet = (tmp_path / "profile").as_uri(), "csv:Text - txt - csv (StarCalc):44,34,76,,,,,,true,,,-1"
    arguments = [office, f"-env:UserInstallation={profile}", "--headless", "--convert-to", every_sheet, "a.xlsx"]
    subprocess.run(arguments, cwd=tmp_path, check=True, capture_output=True, timeout=180)
    lines = list(csv.reader((tmp_path / "a-GDP.csv").read_text(encoding="utf-8").splitlines()))
    assert [name.strip() for name in lines[3][1:]] == ODD_NAMES
    assert lines[4] == ["Gross domestic product", *(f"{gdp:,.1f}" for gdp in results["total"]["gdp"])]


def test_many_alternatives_show_their_spread_and_what_is_left_out(model, tmp_path, monkeypatch):
    results = wages(model, np.linspace(0, 9, 60))
    document, inflation = booklet(results), 100 * (results["total"]["cpi"] - 1)
    spread = row(block(document, "Key figures"), "Consumer prices")
    np.testing.assert_allclose(spread[1:], inflation.quantile([0, 0.1, 0.5, 0.9, 1]), atol=1e-10)
    assert "There is room here" not in as_page(document)
    monkeypatch.setattr(page_data, "MOST_BYTES", 1000)
    monkeypatch.setattr(workbook, "MOST_CELLS", 1000)
    assert "the first 24 of 60 alternatives" in as_page(document)
    write_document(document, tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx", read_only=True)
    assert "the first 12 of 60 alternatives" in book["Exports"]["A2"].value
    assert [book["All alternatives"][cell].value for cell in ("B64", "C64")] == pytest.approx([9, inflation.iloc[-1]])
    monkeypatch.setattr(booklets, "MOST_ALTERNATIVES", 30)
    assert "a random sample of 30 of the 60" in booklet(results).warnings[0]


@pytest.mark.parametrize("keep", [None, ["total"], ["price"]])
def test_a_streamed_grid_is_listed_with_its_points(model, tmp_path, keep):
    sheet = modis.make_alternatives([Change("wage", "*", 2025, "pct", 3), Change("wage", "*", 2026, "pct", 0)], model)
    grid = [Change("wage", "*", 2026, "pct", np.arange(6)), Change("import_price", "*", 2026, "pct", np.arange(5))]
    modis.stream(sheet, tmp_path / "grid.h5", grid=grid, keep=keep)
    document = booklet(modis.read_results(tmp_path / "grid.h5"))
    table = listed(block(document, "All alternatives"))
    in_2026 = dict(zip(table.columns, table.figures.T, strict=True))
    pay, imports = np.indices((6, 5)).reshape(2, -1)
    np.testing.assert_array_equal(in_2026["Wage rates: All, 2026, % change"], pay)
    np.testing.assert_array_equal(in_2026["Import prices: All, 2026, % change"], imports)
    changes = [sheet.changes[0], grid[0].with_values(pay), grid[1].with_values(imports)]
    cpi = model.run(modis.make_alternatives(changes, model))["total"]["cpi"].to_numpy().reshape(-1, 2)
    np.testing.assert_allclose(in_2026["Consumer prices, %"], 100 * (cpi[:, 1] / cpi[:, 0] - 1), atol=1e-10)
    assert block(document, "Key figures").columns[:3] == ["All alternatives", table.rows[0], "Lowest"]


def test_the_booklet_of_an_unfinished_run_says_so(command, tmp_path):
    stored = ROOT / "tests" / "modis" / "stored" / "grid-1.partial.h5"
    command("modis", "report", stored, "--out", tmp_path / "a.html")
    assert "the run is not finished: it has 4 of 6 alternatives" in (tmp_path / "a.html").read_text(encoding="utf-8")


def test_the_base_year_alone_makes_a_booklet(model):
    document = booklet(model.run())
    assert row(block(document, "Key figures"), "GDP, volume") == pytest.approx([0], abs=1e-10)
    assert "Nothing is changed" in as_page(document)


def test_report_makes_the_same_page_from_stored_results(small, command, monkeypatch):
    monkeypatch.chdir(small)
    assert command("modis", "run", "model.toml", "alternatives.csv", "--out", "a.h5", "--out", "a.html").code == 0
    assert command("modis", "report", "a.h5", "--out", "b.html").code == 0
    assert (small / "a.html").read_bytes() == (small / "b.html").read_bytes()
    printed = command("modis", "report", "a.h5", "--reference", "High wages", "--alternative", "Tight budget").out
    assert list(dict.fromkeys(re.findall("High|Tight|Dearer|Reference", printed))) == ["High", "Tight"]
    assert "Direct cost of measures" in printed
    for arguments, message in (
        (["a.h5", "--out", "c.html", "--out", "c.pdf"], "must end in .html or .xlsx"),
        (["a.h5", "--out", "c.html", "--reference", "Hi wages"], "did you mean 'High wages'"),
        (["table.csv", "--out", "c.html"], "table.csv"),
        (["a.html", "--out", "a.html"], "would be overwritten"),
    ):
        finished = command("modis", "report", *arguments)
        assert (finished.code, message in finished.err) == (1, True), finished.err
        assert not (small / "c.html").exists()


def test_the_manual(tmp_path, monkeypatch, command):
    run_page("how-to/booklet.md", tmp_path, monkeypatch, command)


def test_a_waterfalls_bars_run_end_to_end():
    svg = ElementTree.fromstring(draw(d.Waterfall("Why", [("Up", 3), ("Down", -1)])).svg)
    bars = {bar.get("class"): (float(bar.get("x")), float(bar.get("width"))) for bar in svg.iter("rect")}
    unit = bars["track"][1] / 3
    np.testing.assert_allclose(
        np.array([bars["rise"], bars["fall"], bars["c0"]]) / unit, [[0, 3], [2, 1], [0, 2]], atol=0.01
    )


@pytest.mark.parametrize("values", [[1, 2, 4], [0, 0, 0], [1e12, 1e12, 1e12], [1e-15, 0, -1e-15], [1, np.nan, np.inf]])
def test_every_chart_takes_awkward_figures(values):
    series = [d.Series("<a>", values)]
    for chart in (
        d.Bars("", list("abc"), series),
        d.Bars("", list("abc"), series * 2, stacked=True),
        d.Lines("", list("abc"), series),
        d.Fan("", [1, 2, 3], [d.Band("b", values, values)], series),
        d.Histogram("", values, marks=[("m", values[1])]),
        d.Scatter("", [d.Points("p", values, values, joined=True)]),
        d.Waterfall("", list(zip("abc", values, strict=True)), start=("s", 5)),
    ):
        svg = draw(chart).svg
        assert ElementTree.fromstring(svg).tag == "svg"
        assert not re.search("nan|inf", svg, re.IGNORECASE)


def test_a_wide_table_is_printed_in_parts_that_lose_no_column():
    table = d.Table("Wide", ["a"], [str(number) for number in range(30)], [np.arange(30) * 1e8])
    panels = print_panels(table)
    assert len(panels) > 1
    np.testing.assert_array_equal(np.hstack([panel.figures for panel in panels]), table.figures)


def test_text_and_sheet_names(tmp_path):
    table = d.Table("a/b: [c]?" * 9, [d.Row("Sum", decimals=0), "Part"], ["x"], [[1234.4], [np.nan]])
    document = d.Document("Title", [d.Section("One", [table, table, replace(table, title="History")])])
    assert re.search(r"Sum +1,234\nPart +\.", as_text(document))
    write_document(document, tmp_path / "a.xlsx")
    assert len(set(openpyxl.load_workbook(tmp_path / "a.xlsx").sheetnames) - {"History"}) == 4
