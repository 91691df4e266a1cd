"""The pages on effects and causes, and the worked examples, run as they are printed."""

import shutil

import pytest

import io_tables
from tests.manual import run_page


def test_the_page_on_effects(tmp_path, monkeypatch, command):
    ran = run_page("how-to/effects.md", tmp_path, monkeypatch, command)
    profit = ran.names["results"]["profit"][ran.names["model"].settings["groups"]["shipping"]].sum(axis=1)
    assert profit.to_numpy() == pytest.approx(1200, rel=1e-12)


def test_the_page_on_causes(tmp_path, monkeypatch, command):
    run_page("how-to/explain.md", tmp_path, monkeypatch, command)
    assert "<svg" in (tmp_path / "budget" / "why.html").read_text(encoding="utf-8")


def test_the_example_on_the_built_in_economy(tmp_path, monkeypatch, command):
    section = "An incomes policy in the built-in economy"
    ran = run_page("start/examples.md", tmp_path, monkeypatch, command, section=section)
    assert not any("warning" in printed for printed in ran.printed)


def test_the_example_on_norway(published, tmp_path, monkeypatch, command):
    for name in ("iot_1850_2019.xlsx", "iot_1950_2019.xlsx"):
        shutil.copy(published / "norway" / name, tmp_path)
    section = "Norway 2019: wages, the krone and the tax on food"
    ran = run_page("start/examples.md", tmp_path, monkeypatch, command, section=section)
    assert not any("warning" in printed for printed in ran.printed)
    table = io_tables.read_table("norway.csv")
    rate = table.block("purchase_tax", "consumption").sum() / table.block(("sector", "import"), "consumption").sum()
    assert round(100 * rate, 1) == 17.2
