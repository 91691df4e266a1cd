"""The examples in the engine's pages of the manual run as they are written."""

import pytest

from tests.manual import run_page

pytestmark = pytest.mark.filterwarnings("error::io_tables.errors.ResultWarning")


def test_model_file(tmp_path, monkeypatch, command):
    model = run_page("reference/model-file.md", tmp_path, monkeypatch, command).names["from_file"]
    assert "3 given prices, 4 given outputs" in repr(model)


def test_alternatives(tmp_path, monkeypatch, command):
    ran = run_page("reference/alternatives.md", tmp_path, monkeypatch, command)
    assert "warning" not in ran.printed[0]
    assert ran.names["results"]["total"]["cpi"].is_monotonic_increasing


def test_results(tmp_path, monkeypatch, command):
    run_page("reference/results.md", tmp_path, monkeypatch, command)
    assert (tmp_path / "copy.csv").read_bytes() == (tmp_path / "results.csv").read_bytes()
