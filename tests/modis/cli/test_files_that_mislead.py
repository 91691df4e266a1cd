"""Files that show one thing and hold another, and failures that must neither crash nor mislead."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import h5py
import pytest

import io_tables
import modis
from io_tables.shared import patient_stream
from modis.cli.console import _windows_arguments
from tests.modis.samples import enter, total, warned


@pytest.fixture
def sample(tmp_path, monkeypatch):
    return lambda name: enter(name, tmp_path, monkeypatch)


def cells(path):
    return modis.read_alternatives(path, modis.load_model("model.toml")).to_frame().iloc[:, 4:].to_numpy().tolist()


def test_the_code_page_is_said_and_can_be_named(sample, command):
    sample("code-pages")
    guessed = command("modis", "run", "model.toml", "czech.csv", "--strict")
    assert "code page cp1250: 'Střední růst'" in guessed.err and "Vyšší daně" in guessed.out
    named = command("modis", "run", "model.toml", "czech.csv#1252")
    assert "Støední rùst" in named.out and "code page" not in named.err
    mapped = command("modis", "aggregate", "table.csv", "mapping.csv", "--out", "out.csv")
    assert mapped.err.count("code page gb18030: '疆胶") == 1 and "疆胶" in Path("out.csv").read_text(encoding="utf-8")


def test_a_conditional_per_cent(sample):
    sample("conditional-percent")
    assert io_tables.sheets.read_sheet("cond.xlsx", header=["unit"]).numbers([4]).values.item() == 4


def test_merged_values(sample):
    sample("merged-values")
    assert (cells("down.xlsx"), cells("across.xlsx")) == ([[4, 8], [4, 8]], [[4, 8, 8]])


def test_several_worksheets(sample, command):
    sample("several-worksheets")
    (message,) = warned(command("modis", "run", "model.toml", "alt.xlsx", "--out", "booklet.html"))
    assert "'Old draft' was read, but 'Final' would fit too" in message and "alt.xlsx#Final" in message
    assert "would fit too" in Path("booklet.html").read_text(encoding="utf-8")
    assert cells("alt.xlsx#final") == [[6, 12]]
    assert "is an input" in command("modis", "run", "model.toml", "alt.xlsx#Final", "--out", "alt.xlsx").err
    assert "did you mean 'Final'" in command("modis", "run", "model.toml", "alt.xlsx#Finale").err


def test_a_model_file_names_a_worksheet(sample):
    sample("several-worksheets")
    for name in ("years.xlsx", "years.xlsx#2024"):
        Path("model.toml").write_text(f'table = "{name}"')
        model = modis.load_model("model.toml")
        assert (model.table.output.sum(), len(model.warnings)) == ((6798, 0) if "#" in name else (3399, 1))


def test_groups_that_differ_in_case(sample, command):
    sample("mapping-group-case")
    mapping = Path("mapping.csv").read_text()
    for other, said in (
        ("PRIMARY", "two groups"),
        ("primary.", "two groups"),
        ("ｐrimary", "two"),
        ("A", "both named"),
    ):
        Path("mapping.csv").write_text(mapping.replace("PRIMARY", other), encoding="utf-8")
        (message,) = warned(command("modis", "aggregate", "table.csv", "mapping.csv", "--out", "out.csv"))
        assert said in message and f"'{other}'" in message


def test_a_formula_after_a_semicolon(sample, command):
    sample("csv-semicolon-formula")
    command("modis", "run", "model.toml", "alt.csv", "--keep", "total", "--out", "out.csv")
    assert ("x;'=1+1;", 2025) in total("out.csv")


def test_a_no_break_space_in_a_plans_name(sample, command):
    sample("plan-name-nbsp")
    assert command("modis", "plan", "model.toml", "alt.csv", "plan.toml", "--out", "new.csv").code == 0
    assert "Stable prices" in modis.read_alternatives("new.csv", modis.load_model("model.toml")).names


@pytest.mark.parametrize(
    ("file", "sheet", "cell"),
    [("under", "Sheet", "AB1048576"), ("far", "Sheet", "XFD1048576"), ("notes", "Notes", "XFD1048576")],
)
def test_a_stray_cell_is_named_without_reading_all_before_it(sample, command, monkeypatch, file, sheet, cell):
    sample("stray-cell")
    monkeypatch.setattr("python_calamine.CalamineWorkbook.get_sheet_by_name", None)
    finished = command("modis", "run", "model.toml", f"{file}.xlsx")
    assert finished.code == 1 and f"'{sheet}'" in finished.err and f"cell {cell}" in finished.err


def test_a_backslash_in_a_path(sample, command):
    sample("toml-backslash")
    for arguments in (("tab.toml", "alt.csv"), ("literal.toml", "alt.csv"), ("model.toml", "data\\alt.csv")):
        assert "write a path with /" in command("modis", "run", *arguments).err


@pytest.mark.parametrize("form", ["{} = 1", "[{}]", "x = {{ {} = 1 }}"])
def test_a_key_of_very_many_parts_is_refused_unparsed(small, monkeypatch, form):
    monkeypatch.setattr("tomllib.loads", None)
    (small / "deep.toml").write_text('table = "table.csv"\n' + form.format(".".join(["a", ' "b" '] * 10_000)))
    with pytest.raises(io_tables.InputError, match="line 2: a key has more than 50 parts"):
        modis.load_model(small / "deep.toml")


def test_groups_nested_deeply_and_shared(small):
    groups = {f"{name}{level}": [f"g{level + 1}", f"h{level + 1}"] for level in range(1500) for name in "gh"}
    table, ends = io_tables.read_table(small / "table.csv"), {"g1500": ["FISH"], "h1500": ["FARM"]}
    model = modis.Model(table, groups=groups | ends, prices={"given": ["g0"]})
    assert list(model.scope.items["price"].codes) == ["FARM", "FISH"]
    with pytest.raises(io_tables.InputError, match=r"contains itself: g0 > g1 .* \.\.\. .* g1500 > g0$"):
        modis.Model(table, groups=groups | ends | {"g1500": ["g0"]})


def test_a_file_that_is_open_elsewhere(small):
    io_tables.write_table(table := io_tables.read_table(small / "table.csv"), path := small / "table.h5")
    with h5py.File(path, "r"):
        assert io_tables.read_table(path).checksum == table.checksum
    with h5py.File(path, "r+"), pytest.raises(io_tables.InputError, match=r"open for writing .* close it"):
        io_tables.read_table(path)
    assert io_tables.read_table(path).checksum == table.checksum


FAILED_WRITES = """
import resource, sys
from modis.cli.app import main
for size, line in (
    (2_000, "import table.csv"),
    (8_000, "run model.toml alternatives.csv"),
    (2_000_000, "run model.toml alt.csv --grid grid.csv --keep total"),
):
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, -1))
    sys.argv = ["modis", *line.split(), "--out", "x.h5"]
    try:
        main()
    except SystemExit as end:
        print(end.code)
"""


@pytest.mark.skipif(os.name != "posix", reason="needs a limit on the size of files")
def test_a_failed_hdf5_write_is_one_line_and_leaves_nothing(sample):
    sample("hdf5-stream-write-fails")
    Path("x.h5").write_text("old")
    before = set(Path().iterdir())
    finished = subprocess.run([sys.executable, "-B", "-c", FAILED_WRITES], capture_output=True, text=True, check=True)
    errors = [line for line in finished.stderr.splitlines() if not line.startswith("note:")]
    assert errors == ["error: x.h5: cannot be written: File too large"] * 3
    assert (finished.stdout.split(), set(Path().iterdir()), Path("x.h5").read_text()) == (["1"] * 3, before, "old")


def test_on_windows_only_names_of_files_are_patterns(sample):
    sample("merged-values")
    given = ["--item", "*", "VAT@*", "*.xlsx", "none*.csv"]
    assert _windows_arguments(given) == ["--item", "*", "VAT@*", "across.xlsx", "down.xlsx", "none*.csv"]


def test_an_interrupt_waits_until_hdf5_has_closed_its_file(small, monkeypatch):
    table, write = io_tables.read_table(small / "table.csv"), patient_stream._Patient.write
    monkeypatch.setattr(
        patient_stream._Patient, "write", lambda *own: signal.raise_signal(signal.SIGINT) or write(*own)
    )
    before = set(small.iterdir())
    with pytest.raises(KeyboardInterrupt):
        io_tables.write_table(table, small / "table.h5")
    assert set(small.iterdir()) == before and signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.parametrize(
    ("line", "sheet"),
    [
        ("modis run model.toml --grid a.csv", "variable,item,year,unit,value 1,value 2\ntax,VAT,2025,level,0.2,-"),
        ("prim view --parameters a.csv", "parameter,value\nm2,-"),
    ],
)
def test_a_dash_in_other_sheets(small, monkeypatch, command, line, sheet):
    monkeypatch.chdir(small)
    Path("a.csv").write_text(sheet)
    assert "a.csv: line 2, column value" in warned(command(*line.split()))[0]


def test_the_year_takes_its_own_worksheet(sample, command):
    sample("several-worksheets")
    assert command("modis", "import", "years.xlsx", "--year", "2024", "--out", "t.h5", "--strict").code == 0
    assert io_tables.read_table("t.h5").output.sum() == 6798
