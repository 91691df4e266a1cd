"""What holds for the project as a whole: the README's steps, the manual's links, the public names."""

import re
import shutil
import subprocess
import sys
import tomllib
from importlib import import_module

import pytest

from tests.conftest import ROOT
from tests.manual import run_page

PACKAGES = ["io_tables", "modis", "prim"]
PAGES = [ROOT / "README.md", ROOT / "docs" / "README.md", *sorted((ROOT / "docs").glob("*/*.md"))]


def test_the_readme_leads_from_an_offices_file_to_results(published, tmp_path, monkeypatch, command):
    for name in ("iot_1850_2019.xlsx", "iot_1950_2019.xlsx"):
        shutil.copy(published / "norway" / name, tmp_path)
    ran = run_page("../README.md", tmp_path, monkeypatch, command)
    assert not any("warning:" in printed for printed in ran.printed)
    cpi = ran.names["results"]["total"]["cpi"].xs(2020, level="year")
    assert 1 < cpi["Reference"] < cpi["Higher wages"] < cpi["Weaker currency"]
    assert (tmp_path / "booklet.html").is_file()


def test_the_front_page_names_every_page_and_command():
    from typer.main import get_command

    from modis.cli.app import app

    readme = PAGES[1].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[2:] if f"({page.parent.name}/{page.name})" not in readme] == []
    assert [name for name in get_command(app).commands if f"`{name}`" not in readme] == []


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.MULTILINE | re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_leads_somewhere():
    broken = []
    for page in PAGES:
        for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
            target = page.parent / file if file else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {file}#{anchor}")
    assert broken == []


def test_help_loads_no_heavy_library():
    script = "import sys, modis.cli.app, prim.cli.app; print(*{'numpy', 'numba', 'pandas', 'h5py'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout == "\n"


@pytest.mark.parametrize("package", PACKAGES)
def test_every_public_name_exists_and_is_in_the_manual(package):
    module, manual = import_module(package), " ".join(page.read_text(encoding="utf-8") for page in PAGES)
    assert all(getattr(module, name).__doc__ for name in module.__all__)
    assert [name for name in module.__all__ if not re.search(rf"[.`]{name}\b", manual)] == []


@pytest.mark.parametrize(
    ("former", "name"),
    [
        ("io_tables.errors", "InputError"),
        ("io_tables.files", "read_table"),
        ("io_tables.table", "Table"),
        ("modis.engine.model", "load_model"),
        ("modis.engine.storage", "read_results"),
        ("modis.analyses.explain", "explain"),
        ("modis.analyses.lags", "price_path"),
        ("modis.reports.files", "write_results"),
    ],
)
def test_a_public_name_is_still_found_in_the_module_that_first_held_it(former, name):
    assert getattr(import_module(former), name) is getattr(import_module(former.split(".")[0]), name)


@pytest.mark.parametrize("program", ["modis", "prim"])
def test_help_gives_every_command_with_its_whole_summary(program, command, monkeypatch):
    from typer.main import get_command

    monkeypatch.setenv("COLUMNS", "70")
    shown = " ".join(command(program, "--help").out.split())
    for name, own in get_command(import_module(f"{program}.cli.app").app).commands.items():
        assert " ".join([name, *own.help.split("\n\n")[0].split()]) in shown


@pytest.mark.parametrize("program", ["modis", "prim"])
def test_version(program, command):
    release = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert command(program, "--version").out == f"modis-engine {release}\n"
