import os
import re
import shutil
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).parent.parent


@pytest.fixture(autouse=True)
def wide_terminal(monkeypatch):
    """What a command prints must not depend on the terminal that the tests run in."""
    monkeypatch.setenv("COLUMNS", "160")


@pytest.fixture(autouse=True)
def no_progress_lines(monkeypatch):
    """Nor on how long it takes."""
    monkeypatch.setattr("modis.cli.progress.LOG_SECONDS", float("inf"))


@pytest.fixture(scope="session")
def published():
    """The folder of statistical offices' files, which the project may not redistribute."""
    folder = Path(os.environ.get("MODIS_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("the published tables are not here; set MODIS_DATA to their folder")
    return folder


@pytest.fixture
def small(tmp_path):
    """A copy of the small case, free to edit."""
    return Path(shutil.copytree(ROOT / "tests" / "cases" / "small", tmp_path / "small"))


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api", reason="playwright, of the test extra, is not installed")
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("chromium is not on PATH")
    quiet = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium, args=quiet)


@dataclass
class Finished:
    code: int
    out: str
    err: str


@pytest.fixture
def command(monkeypatch, capsys):
    """Run `modis ...` or `prim ...` in this process, through the installed entry point's function."""

    def run(program, *arguments):
        from importlib import import_module

        monkeypatch.setattr(sys, "argv", [program, *map(str, arguments)])
        capsys.readouterr()
        with pytest.raises(SystemExit) as ending:
            import_module(f"{program}.cli.app").main()
        out, err = capsys.readouterr()
        return Finished(ending.value.code or 0, out, re.sub("note: Compiling the solver.*\n", "", err))

    return run


def pytest_make_parametrize_id(val, argname):
    """A file's bytes can hold a time or a compressor's whim, and every worker must collect the same names."""
    return argname if isinstance(val, bytes) else None
