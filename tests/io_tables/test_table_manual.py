import pytest

import io_tables
from tests.manual import run_page


@pytest.mark.parametrize("page", ["reference/checks.md", "how-to/transformations.md", "how-to/multipliers.md"])
def test_the_examples_run_and_print_what_the_page_shows(page, tmp_path, monkeypatch, command):
    ran = run_page(page, tmp_path, monkeypatch, command)
    assert not any("does not balance" in printed for printed in ran.printed)


def test_both_ways_to_a_table_in_memory_give_the_same(tmp_path, monkeypatch, command):
    names = run_page("reference/tables.md", tmp_path, monkeypatch, command, section="A table in memory").names
    assert names["table"].checksum == names["same"].checksum
    assert io_tables.book_gaps(names["table"]).output.tolist() == [100]
