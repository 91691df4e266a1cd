import pytest

from tests.manual import run_page


@pytest.mark.parametrize("page", ["checks.md", "transformations.md", "multipliers.md"])
def test_the_examples_run_and_print_what_the_page_shows(page, tmp_path, monkeypatch, command):
    ran = run_page(page, tmp_path, monkeypatch, command)
    assert not any("does not balance" in printed for printed in ran.printed)
