from importlib import import_module
from pathlib import Path

import pytest
from typer.main import get_command

from tests.modis.samples import enter


@pytest.mark.parametrize("program", ["modis", "prim"])
def test_every_command_has_it(program):
    commands = get_command(import_module(f"{program}.cli.app").app).commands
    assert [name for name, own in commands.items() if "strict" not in [option.name for option in own.params]] == []


@pytest.mark.parametrize(
    "line",
    [
        "modis run model.toml alt.xlsx --out old.csv --out new.html",
        "modis run model.toml alt.xlsx --resume --out new.h5",
        "modis run model.toml falling.csv --out old.csv",
        "modis run model.toml --grid grid.csv --out new.h5",
        "modis effects model.toml alt.xlsx --out old.csv",
        "modis import years.xlsx --out old.csv",
        "modis multipliers years.xlsx --out new.csv",
        "modis check years.xlsx",
        "prim mapping --table years.xlsx --out old.csv",
    ],
)
def test_a_warning_is_an_error_and_no_file_changes(tmp_path, monkeypatch, command, line):
    enter("several-worksheets", tmp_path, monkeypatch)
    Path("falling.csv").write_text("variable,item,year,unit,A\ndemand,GOV,2025,pct,-150\n")
    Path("grid.csv").write_text("variable,item,year,unit,value 1,value 2\ndemand,GOV,2025,pct,-150,0\n")
    Path("old.csv").write_text("old")

    def files():
        return {path: path.read_bytes() for path in Path().iterdir()}

    before, strict = files(), command(*line.split(), "--strict")
    assert (strict.code, "Wrote" in strict.out, files() == before) == (1, False, True)
    assert "error: --strict: stopped by" in strict.err and "warning: " not in strict.err
    usual = command(*line.split())
    assert usual.code == 0 and strict.err.split("error: ")[1] in usual.err.split("warning: ", 1)[1]


def test_without_a_warning_it_changes_nothing(small, command):
    (out := small / "out.csv").write_text("old")
    before = set(small.iterdir())
    finished = command("modis", "run", small / "model.toml", small / "alternatives.csv", "--out", out, "--strict")
    assert (finished.code, finished.out, set(small.iterdir())) == (0, f"Wrote {out}\n", before)
    assert out.read_text().startswith("alternative,")
