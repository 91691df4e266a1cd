"""The booklet in a real browser: at a desk, on a phone and on paper."""

from dataclasses import replace

import numpy as np
import pytest

import modis
from modis import Change

PRINTED_PIXELS = 688
"""A4 less the page's margins."""
CELLS = "table => [...table.rows].map(row => [...row.cells].map(cell => cell.textContent))"


@pytest.fixture
def show(browser, tmp_path):
    """Open a booklet offline. A script's error, a dialogue or a request for anything else fails the test."""
    trouble, pages = [], []

    def opened(results, **options):
        modis.write_results(results, path := tmp_path / "booklet.html")
        pages.append(page := browser.new_page(offline=True, **options))
        for event in ("pageerror", "dialog", "console"):
            page.on(event, lambda what: trouble.append(what))
        page.on("request", lambda request: request.url == path.as_uri() or trouble.append(request.url))
        page.goto(path.as_uri())
        return page

    yield opened
    for page in pages:
        page.close()
    assert not trouble


@pytest.fixture
def model(small):
    return modis.load_model(small / "model.toml")


@pytest.fixture
def results(small, model):
    return model.run(modis.read_alternatives(small / "alternatives.csv", model))


def choose(page, **labels):
    for name, label in labels.items():
        page.locator(f".choice [name={name}]").first.select_option(label=label)


def gdp_row(page):
    return page.locator(".account table").first.evaluate(CELLS)[-1][1:]


def shown(*values, decimals=1):
    return [f"{value:z,.{decimals}f}".replace("-", "−") for value in values]


def test_the_reader_chooses_alternative_year_and_comparison(show, results):
    page, gdp = show(results, viewport={"width": 1280, "height": 800}), results["total"]["gdp"]
    assert page.locator("svg").first.is_visible()
    choose(page, alternative="Tight budget")
    before, now, reference = gdp["Tight budget", 2025], gdp["Tight budget", 2026], gdp["Reference", 2026]
    assert gdp_row(page)[:4] == shown(before, now, now - before) + shown(100 * (now / before - 1), decimals=2)
    choose(page, against="Reference")
    assert gdp_row(page)[:3] == shown(reference, now, now - reference)
    assert page.locator(".case").last.inner_text() == "Tight budget, 2026. Differences from Reference."
    choose(page, view="Side by side: 2024 prices", year="2025")
    assert gdp_row(page) == shown(*results["total"]["gdp_volume"].xs(2025, level="year"))
    choose(page, year="Every year")
    assert page.locator(".account").first.locator("table").count() == 2


def test_the_script_draws_what_the_page_shows_without_it(show, results):
    tables = [
        [table.evaluate(CELLS) for table in show(results, java_script_enabled=on).locator(".account table").all()]
        for on in (False, True)
    ]
    assert len(tables[0]) > 10
    assert tables[0] == tables[1]


def test_on_a_phone_only_tables_scroll_sideways_and_labels_stay(show, model):
    names = ["<script>alert(1)</script>", "임금 인상", "long" * 50, "Reference"]
    alternatives = modis.make_alternatives([Change("wage", "*", 2025, "pct", [1, 2, 3, 4])], model, names=names)
    page = show(model.run(alternatives), viewport={"width": 375, "height": 700}, is_mobile=True)
    choose(page, alternative=names[2], against=names[0])
    assert page.evaluate("document.documentElement.scrollWidth") == 375
    table = page.locator(".account .scroll").first
    table.evaluate("box => box.scrollTo(9999, 0)")
    label, last = (table.locator(f"tbody {cell}").last.bounding_box() for cell in ("th", "td"))
    assert 0 <= label["x"] < label["x"] + label["width"] <= last["x"] < last["x"] + last["width"] <= 375


def test_at_1200_pixels_no_account_scrolls_sideways_however_long_its_figures(show, model):
    large = modis.Model(replace(model.table, flows=model.table.flows * 1e7), **model.settings)
    results = large.run(modis.make_alternatives([Change("wage", "*", 2025, "pct", np.arange(12))], large))
    page = show(results, viewport={"width": 1200, "height": 800})
    for view in ("One alternative in full", "Side by side: current prices"):
        choose(page, view=view)
        assert page.locator(".account .scroll").evaluate_all(
            "all => all.every(box => box.scrollWidth <= box.clientWidth + 1)"
        )
        assert page.locator(".account").first.locator("tbody tr:last-child td").count() == 12


def test_in_print_nothing_is_cut_off(show, model):
    alternatives = modis.make_alternatives([Change("wage", "*", 2025, "pct", np.arange(20))], model)
    page = show(model.run(alternatives), viewport={"width": PRINTED_PIXELS, "height": 1000})
    for view in ("One alternative in full", "Side by side: current prices"):
        page.emulate_media(media="screen")
        choose(page, view=view)
        page.emulate_media(media="print")
        assert page.evaluate("document.documentElement.scrollWidth") == PRINTED_PIXELS
    assert not page.locator("nav").is_visible()
    assert not page.locator(".choice").first.is_visible()
    assert page.locator("#section-2 th:visible", has_text="Alternative 20").count() == 2
    assert page.pdf(prefer_css_page_size=True).count(b"/Type /Page\n") > 5


def test_among_hundreds_the_reader_finds_sorts_and_opens_one(show, model):
    rises = np.random.default_rng(1).uniform(0, 9, 400)
    results = model.run(modis.make_alternatives([Change("wage", "*", 2025, "pct", rises)], model))
    page, highest = show(results), rises.argmax()
    listing = page.locator(".listing")
    for _ in range(2):
        listing.get_by_role("button", name="Consumer prices, %").click()
    first = listing.locator("table").evaluate(CELLS)[1]
    assert first[:2] == [f"Alternative {highest + 1}", *shown(rises[highest], decimals=3)]
    assert first[2:3] == shown(100 * (results["total"]["cpi"].max() - 1), decimals=2)
    listing.get_by_role("searchbox").fill("native 400")
    listing.locator("tbody button").click()
    assert page.locator(".case").first.inner_text().startswith("Alternative 400, 2025")
    assert gdp_row(page)[1:2] == shown(results["total"]["gdp"].iloc[-1])
