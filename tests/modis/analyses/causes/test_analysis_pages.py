"""The pages on effects and causes, and the worked examples, run as they are printed."""

import pytest

from tests.manual import run_page


def test_the_page_on_effects(tmp_path, monkeypatch, command):
    ran = run_page("how-to/effects.md", tmp_path, monkeypatch, command)
    profit = ran.names["results"]["profit"][ran.names["model"].settings["groups"]["shipping"]].sum(axis=1)
    assert profit.to_numpy() == pytest.approx(1200, rel=1e-12)


def test_the_page_on_causes(tmp_path, monkeypatch, command):
    run_page("how-to/explain.md", tmp_path, monkeypatch, command)
    assert "<svg" in (tmp_path / "budget" / "why.html").read_text(encoding="utf-8")


def test_the_example_on_the_built_in_economy(tmp_path, monkeypatch, command):
    ran = run_page("start/examples.md", tmp_path, monkeypatch, command)
    assert not any("warning" in printed for printed in ran.printed)
