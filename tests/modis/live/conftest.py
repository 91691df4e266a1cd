import shutil

import pytest

from tests.conftest import ROOT


@pytest.fixture(scope="module")
def linked(tmp_path_factory):
    """A copy of the linked case, in which a sector and an alternative have names that look like markup."""
    folder = shutil.copytree(ROOT / "tests" / "cases" / "linked", tmp_path_factory.mktemp("live") / "linked")
    sheet = folder / "alternatives.csv"
    sheet.write_text(sheet.read_text().replace("Public works", "<img src=x onerror=alert(1)>"))
    return folder
