"""`modis serve`, as a process of its own, driven in a real browser."""

import re
import signal
import subprocess
import sys

import pandas as pd
import pytest

from tests.conftest import ROOT

expect = pytest.importorskip("playwright.sync_api", reason="playwright, of the test extra, is not installed").expect
PATIENCE = 180_000
"""Milliseconds: enough for the solver to be compiled on a busy machine."""
expect.set_options(timeout=PATIENCE)


@pytest.fixture(scope="module")
def address(linked, browser):
    """The server must stop cleanly on Ctrl+C, with its files as they were."""
    before = {path: path.read_bytes() for path in linked.iterdir()}
    files = [linked / "model.toml", linked / "alternatives.csv"]
    arguments = [sys.executable, "-m", "modis", "serve", *files, "--port", "0", "--no-browser"]
    with subprocess.Popen(
        arguments,
        cwd=ROOT,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a job in the background ignores it
    ) as server:
        try:
            yield re.search(r"http://127\.0\.0\.1:\d+/", server.stdout.readline())[0]
        finally:
            server.send_signal(signal.SIGINT)
        assert "Traceback" not in server.communicate()[1] and server.returncode == 0
    assert {path: path.read_bytes() for path in linked.iterdir()} == before


@pytest.fixture
def page(browser, address):
    """A script's error, a dialogue or a request to anywhere else fails the test."""
    trouble, page = [], browser.new_page(viewport={"width": 1280, "height": 800})
    for event in ("pageerror", "dialog", "console"):
        page.on(event, lambda what: trouble.append(what))
    page.on("request", lambda request: address in request.url or trouble.append(request.url))
    page.set_default_timeout(PATIENCE)
    page.goto(address)
    expect(page.locator("#heading")).to_have_text("High wages, compared with Reference")
    yield page
    page.close()
    assert not trouble


@pytest.fixture
def prices_by_run(linked, command, tmp_path):
    """The difference in consumer prices in the last year, from `modis run`, as the page would print it."""

    def run(sheet, name):
        assert command("modis", "run", linked / "model.toml", sheet, "--out", tmp_path / "run.csv").code == 0
        cpi = pd.read_csv(tmp_path / "run.csv").query("item == 'cpi'").groupby("alternative")["value"].last()
        return f"{100 * (cpi[name] / cpi['Reference'] - 1):+.2f}%".replace("-", "−")

    return run


def download(page, label, folder):
    with page.expect_download() as started:
        page.get_by_label(label).click()
    started.value.save_as(path := folder / started.value.suggested_filename)
    return path


def test_change_a_cell_make_a_mistake_and_recover(page, linked, prices_by_run, tmp_path):
    edited = tmp_path / "edited.csv"
    edited.write_text((linked / "alternatives.csv").read_text().replace("plus_pct,,3,", "plus_pct,,5.5,"))
    before, after = (prices_by_run(sheet, "High wages") for sheet in (linked / "alternatives.csv", edited))
    prices, cell = page.locator("[data-code=cpi] b"), page.locator("#own .own")
    expect(prices).to_have_text(before)
    cell.fill("5.5")
    expect(prices).to_have_text(after)
    expect(page.locator("#reason")).to_contain_text("is due to Wage rates")
    assert before != after
    page.get_by_role("button", name="Split by response").click()
    expect(page.locator("#why")).to_contain_text("Static effect")

    cell.press("Enter")
    cell.fill("five")
    expect(page.locator("#own .message")).to_contain_text("'five' is not a number")
    expect(cell).to_have_attribute("aria-invalid", "true")
    expect(page.locator("#stale")).to_be_visible()
    cell.press("Control+z")
    expect(page.locator("#stale")).to_be_hidden()
    expect(cell).to_have_value("5.5")
    expect(prices).to_have_text(after)
    page.get_by_role("button", name="Undo").click()
    expect(prices).to_have_text(before)
    page.get_by_role("button", name="Redo").click()
    expect(prices).to_have_text(after)
    assert prices_by_run(download(page, "Download the sheet", tmp_path), "High wages") == after
    assert "High wages" in download(page, "Download the booklet", tmp_path).read_text(encoding="utf-8")


def test_add_a_measure_by_keyboard_on_a_phone(page, prices_by_run, tmp_path):
    page.set_viewport_size({"width": 360, "height": 700})
    page.get_by_role("button", name="New").press("Enter")
    page.keyboard.type("vat standard")
    page.keyboard.press("Enter")
    page.keyboard.type("-2")
    expect(page.locator("#own .own")).to_have_value("-2%")
    expected = prices_by_run(download(page, "Download the sheet", tmp_path), "My measure")
    expect(page.locator("#strip b").first).to_have_text(expected)
    assert expected.startswith("−") and page.evaluate("document.documentElement.scrollWidth") == 360


def test_a_warning_stands_beside_its_cell_and_names_stay_text(page):
    page.locator("#own .what").click()
    page.get_by_label("Unit").select_option("index")
    page.locator("#own .own").fill("2")
    expect(page.locator("#own .message.warning").first).to_contain_text("an index of 2")
    page.get_by_role("button", name="Remove the row").click()
    expect(page.locator("[data-code=cpi] b")).to_have_text("0.00%")
    page.locator("#alternative").select_option(index=5)
    expect(page.locator("#heading")).to_contain_text("<img src=x")
    expect(page.locator("#reason")).to_contain_text("is due to")
    assert page.locator("img").count() == 0
