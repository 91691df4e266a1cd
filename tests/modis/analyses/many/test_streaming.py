"""Grids and draws, streamed to HDF5: the same as a run in memory, also when interrupted or killed."""

import itertools
import signal
import subprocess
import sys
import warnings

import h5py
import numpy as np
import pandas as pd
import pytest

import modis
from io_tables import InputError
from io_tables.shared.errors import ResultWarning
from modis import Change, read_grid, stream
from modis.analyses.many import streaming
from modis.analyses.many.draws import Drawn
from modis.engine.runs import batch
from modis.engine.runs.batch import solve
from tests.manual import run_page

pytestmark = pytest.mark.filterwarnings("ignore::io_tables.errors.ResultWarning")

WAGES, EXPORTS = [0.0, 2.0, 4.0, 6.0, 8.0], [10.0, 0.0, -300.0, -400.0]
GRID = [Change("wage", "*", 2026, "pct", WAGES), Change("demand", "X_METAL", 2026, "pct", EXPORTS)]
GRID_FILE = "variable,item,year,unit,from,to,steps\nwage,*,2026,pct,0,8,5\ndemand,X_METAL,2026,pct,-10,20,4\n"


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(streaming, "MOST_IN_BLOCK", 14)


@pytest.fixture
def sheet(small):
    return modis.read_alternatives(small / "alternatives.csv", modis.load_model(small / "model.toml"))


@pytest.fixture
def in_memory(sheet):
    """The grid written out by hand, as one wide sheet."""
    points = list(itertools.product(WAGES, EXPORTS))
    names = [f"{name} (point {point + 1})" for point in range(len(points)) for name in sheet.names]
    changes = [change.with_values(np.resize(change.values, len(names))) for change in sheet.changes]
    changes += [axis.with_values(np.repeat(cells, 4)) for axis, cells in zip(GRID, np.transpose(points), strict=True)]
    return sheet.model.run(modis.Alternatives(sheet.model, names, changes))


@pytest.fixture
def run(command, small, monkeypatch):
    monkeypatch.chdir(small)
    (small / "grid.csv").write_text(GRID_FILE)
    return lambda options: command("modis", "run", "model.toml", *options.split())


def interrupted(sheet, path, after=28, **options):
    def interrupt(finished, count):
        if finished >= after:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        stream(sheet, path, progress=interrupt, **{"grid": GRID} | options)
    return path.with_suffix(".partial.h5")


def negative(results):
    """The other warnings are about rows, and a grid's replace the sheet's as they should."""
    return sorted(message for message in results.warnings if " is negative in " in message)


def assert_agree(found, expected, count=None):
    assert found.names == expected.names[:count]
    assert found.variables == expected.variables
    for variable in found.variables:
        np.testing.assert_allclose(found.array(variable), expected.array(variable)[:count], rtol=1e-10, atol=1e-9)


def test_a_grid_is_the_wide_sheet_with_its_warnings(sheet, in_memory, tmp_path):
    with pytest.warns(ResultWarning, match="the output of METAL is negative .* more"):
        results = stream(sheet, tmp_path / "r.h5", grid=GRID)
    assert_agree(results, in_memory)
    assert negative(results) == negative(in_memory)
    assert "from 400 to -1,200" in results.warnings[0]
    pd.testing.assert_frame_equal(results.alternatives.to_frame(), in_memory.alternatives.to_frame())
    assert [path.name for path in tmp_path.glob("*.h5")] == ["r.h5"]


@pytest.mark.parametrize("rates", [[0], [0, 5]], ids=["adjacent", "scattered"])
def test_a_resumed_grid_of_sums_is_what_solving_each_point_gives(sheet, tmp_path, monkeypatch, rates):
    monkeypatch.setattr(streaming, "MOST_IN_BLOCK", 2000)
    first = modis.Alternatives(sheet.model, ["One"], [row.with_values(row.values[0]) for row in sheet.changes])
    grid = [
        Change("wage", "*", 2026, "pct", np.linspace(0, 8, 41)),
        Change("demand", "X_METAL", 2026, "pct", np.linspace(10, -400, 50)),
        Change("productivity", "*", 2025, "pct", [1, 2]),
        Change("tax", "*", 2026, "pct", rates),
    ]
    interrupted(first, tmp_path / "r.h5", after=2000, grid=grid)
    results = stream(first, tmp_path / "r.h5", grid=grid, resume=True)
    assert len(batch.superpositions(sheet.model, results.alternatives.assumptions, 1, [])) == len(rates)
    monkeypatch.setattr(batch, "superpositions", lambda *_: [])
    expected = sheet.model.run(results.alternatives)
    assert_agree(results, expected)
    assert negative(results) == negative(expected) != []


def test_only_what_is_kept_is_stored(sheet, in_memory, tmp_path):
    results = stream(sheet, tmp_path / "r.h5", grid=GRID, keep=["total"])
    with h5py.File(tmp_path / "r.h5") as file:
        assert list(file["results"]) == ["total"]
        np.testing.assert_allclose(file["results/total/values"], in_memory.array("total"), rtol=1e-10)
    np.testing.assert_allclose(results.array("price"), in_memory.array("price"), rtol=1e-10)


def test_warnings_that_find_no_room_are_still_announced(sheet, in_memory, tmp_path, monkeypatch):
    monkeypatch.setattr(streaming, "TALLY_BYTES", 700)
    _, first, beyond = stream(sheet, tmp_path / "r.h5", grid=GRID).warnings
    assert first in in_memory.warnings
    assert beyond.startswith("more prices or volumes are negative")


@pytest.mark.parametrize(
    "rows",
    [
        ["wage,*,2026,pct,normal,,1", "wage,FISH,2026,pct,normal,4,2", "wage,*,2025,index,normal,,1"],
        ["productivity,*,2026,pct,normal,2,1", "margin,*,2026,add,normal,,0.01", "price,*,2026,level,normal,,0.01"],
        ["demand,*,2026,add,normal,,30", "output,*,2026,level,normal,,5", "transfers,,2025,pct,lognormal,4,2"],
        ["import_price,*,2026,pct,normal,,3", "import_price,M_FOOD@FOOD,2025,pct,normal,,3"],
        [
            "tax,*,2026,pct,normal,,3",
            "tax,EXCISE@BUILD,2025,level,normal,0.01,0.001",
            "average_rate,,2026,level,normal,,0.01",
        ],
    ],
)
def test_draws_are_those_of_the_monte_carlo(sheet, tmp_path, rows):
    (tmp_path / "d.csv").write_text("\n".join(["variable,item,year,unit,distribution,mean,sd", *rows]))
    distributions = modis.read_distributions(tmp_path / "d.csv")
    results = stream(sheet, tmp_path / "r.h5", distributions=distributions, draws=9, seed=4)
    expected = solve(sheet.model, Drawn(sheet, distributions).assumptions(4, 0, 9)).arrays
    for variable in ("price", "output", "total"):
        np.testing.assert_allclose(results.array(variable), expected[variable].T, rtol=1e-9)
    assert results.names[5] == "High wages (draw 2)"
    assert_agree(sheet.model.run(modis.read_results(tmp_path / "r.h5").alternatives), results)


def test_an_interrupted_run_shows_only_what_is_finished_and_spares_the_old_file(sheet, in_memory, tmp_path):
    (path := tmp_path / "r.h5").write_bytes(b"earlier")
    unfinished = interrupted(sheet, path)
    with pytest.warns(ResultWarning, match="not finished: it has 28 of 80"):
        results = modis.read_results(unfinished)
    assert_agree(results, in_memory, 28)
    assert "not finished" in results.warnings[0]
    assert any("METAL is negative" in message for message in results.warnings)
    with h5py.File(unfinished) as file:
        assert np.isnan(file["results/price/values"][28:]).all()
    assert path.read_bytes() == b"earlier"
    seen = []
    resumed = stream(sheet, path, grid=GRID, resume=True, progress=lambda finished, count: seen.append(finished))
    assert seen == [28, 42, 56, 70, 80]
    assert_agree(resumed, in_memory)
    assert negative(resumed) == negative(in_memory)
    assert not unfinished.exists()


def test_a_resume_with_other_inputs_is_refused(sheet, tmp_path):
    unfinished = interrupted(sheet, path := tmp_path / "r.h5")
    before, table = unfinished.read_bytes(), sheet.model.source_table
    other_model = modis.Model(table, **sheet.model.settings | {"direct_tax": {}})
    other_table = modis.Model(type(table)(table.rows, table.columns, table.flows * 2), **sheet.model.settings)
    for alternatives, options, words in (
        (sheet, {"resume": False}, "holds 28 of the 80 .* --resume"),
        (sheet, {"grid": GRID[::-1]}, "other assumptions"),
        (sheet, {"grid": GRID[:1]}, "80 alternatives instead of 20"),
        (sheet, {"keep": ["total"]}, "other results kept"),
        (sheet.for_model(other_model), {}, "another model file"),
        (sheet.for_model(other_table), {}, "another table"),
    ):
        with pytest.raises(InputError, match=words):
            stream(alternatives, path, **{"grid": GRID, "resume": True} | options)
    with pytest.raises(InputError, match=r"not finished.*r\.partial\.h5"):
        modis.read_results(path)
    assert unfinished.read_bytes() == before


def test_resuming_a_complete_run_leaves_it_alone(sheet, tmp_path):
    stream(sheet, path := tmp_path / "r.h5", grid=GRID, resume=True)
    before = path.stat().st_mtime_ns
    assert len(stream(sheet, path, grid=GRID, resume=True).names) == 80
    with pytest.raises(InputError, match="other assumptions"):
        stream(sheet, path, grid=GRID[::-1], resume=True)
    assert path.stat().st_mtime_ns == before


@pytest.mark.parametrize("name", ["results/output/values", "progress"])
def test_what_a_power_cut_left_half_written_is_solved_again(sheet, in_memory, tmp_path, name):
    unfinished = interrupted(sheet, tmp_path / "r.h5")
    with h5py.File(unfinished) as file:
        offset = file[name].id.get_offset()
    with unfinished.open("r+b") as file:
        file.seek(offset + 16)
        file.write(bytes(16))
    resumed = stream(sheet, tmp_path / "r.h5", grid=GRID, resume=True)
    assert_agree(resumed, in_memory)
    assert negative(resumed) == negative(in_memory)


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
def test_a_killed_run_is_resumed(run, small):
    script = (
        "import os, signal; from modis.analyses.many import streaming\n"
        "from modis.engine.storage.block_file import Layout\n"
        "from modis.cli.app import main\n"
        "streaming.MOST_IN_BLOCK, record = 14, Layout.record\n"
        "def dying(self, file, progress):\n"
        "    file.flush()\n"
        "    record(self, file, progress) if progress.finished < 40 else os.kill(os.getpid(), signal.SIGKILL)\n"
        "Layout.record = dying; main()"
    )
    options = "alternatives.csv --grid grid.csv --out r.h5"
    killed = subprocess.run([sys.executable, "-c", script, "run", "model.toml", *options.split()], check=False)
    assert killed.returncode == -signal.SIGKILL
    assert len(modis.read_results("r.partial.h5").names) == 28
    assert run(f"{options} --resume").code == 0
    assert run("alternatives.csv --grid grid.csv --out whole.h5").code == 0
    assert_agree(modis.read_results("r.h5"), modis.read_results("whole.h5"))


@pytest.mark.skipif(sys.platform == "win32", reason="needs flock")
def test_two_runs_do_not_write_to_one_file(sheet, tmp_path):
    def start_another(finished, count):
        if finished == 14:
            with pytest.raises(InputError, match="another run is writing"):
                stream(sheet, tmp_path / "r.h5", grid=GRID, resume=True)

    assert len(stream(sheet, tmp_path / "r.h5", grid=GRID, progress=start_another).names) == 80


def test_ctrl_c_says_how_to_go_on(run, monkeypatch):
    solve_block = streaming._solve_block

    def until_interrupted(series, variables, size, start):
        return solve_block(series, variables, size, start) if start < 20 else signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(streaming, "_solve_block", until_interrupted)
    finished = run("alternatives.csv --grid grid.csv --out r.h5")
    assert finished.code == 130
    assert "r.partial.h5; repeat the command with --resume" in finished.err


def test_a_case_without_a_solution_is_named(sheet, tmp_path):
    grid = [Change("tax", "SALES", 2026, "level", [0.1] * 9 + [1.0])]
    with pytest.raises(InputError, match=r"Reference \(point 10\), 2026: value taxes.*r\.partial\.h5"):
        stream(sheet, tmp_path / "r.h5", grid=grid)
    assert len(modis.read_results(tmp_path / "r.partial.h5").names) == 28
    assert not (tmp_path / "r.h5").exists()


def test_no_unfinished_file_is_promised_where_none_is_kept(run, small):
    (small / "grid.csv").write_text("variable,item,year,unit,from,to,steps\ntax,SALES,2026,level,0.1,1,10\n")
    assert "r.partial.h5" in run("alternatives.csv --grid grid.csv --out r.h5").err
    printed = run("alternatives.csv --grid grid.csv").err
    assert "(point 10), 2026: value taxes" in printed and "partial" not in printed


def test_a_block_is_bounded_in_work_as_well_as_in_bytes(sheet, tmp_path, monkeypatch):
    """Or a large table with few results kept would be one block: no progress, and one worker of a cluster."""
    monkeypatch.setattr(streaming, "MOST_IN_BLOCK", 1000)
    monkeypatch.setattr(streaming, "MOST_CELLS", 48 * len(sheet.years) * len(sheet.model.ledger.labels["price"]))
    seen = []
    stream(sheet, tmp_path / "r.h5", grid=GRID, keep=["total"], progress=lambda finished, count: seen.append(finished))
    assert seen == [0, 48, 80]


def test_listed_values_go_by_their_numbers_and_may_have_no_gaps(tmp_path):
    header = "variable,item,year,unit,value 10,value 2,value 1,Remarks\n"
    (path := tmp_path / "g.csv").write_text(f"{header}wage,*,2025,pct,3,2,1,agreed\nwage,*,2026,pct,,5,4,\n")
    assert [axis[0].values.tolist() for axis in read_grid(path)] == [[1, 2, 3], [4, 5]]
    path.write_text(f"{header}wage,*,2025,pct,3,,1,\n")
    with pytest.raises(InputError, match="line 2: the list of values has an empty cell"):
        read_grid(path)


def test_a_grid_file_has_ranges_lists_and_rows_that_move_in_step(sheet, tmp_path):
    (tmp_path / "g.csv").write_text(
        "variable,item,year,unit,axis,from,to,steps,value 1,value 2,value 3\n"
        "wage,*,2025,pct,pay,1,3,3,,,\naverage_rate,,2026,level,,20%,25%,2,,,\nwage,*,2026,pct,Pay,,,,9,7,8\n"
    )
    results = stream(sheet.model, tmp_path / "r.h5", grid=read_grid(tmp_path / "g.csv"))
    assert results.alternatives.to_frame().iloc[:, 4:].to_numpy().tolist() == [
        [1, 1, 2, 2, 3, 3],
        [9, 9, 7, 7, 8, 8],
        [0.2, 0.25] * 3,
    ]


def test_a_doubtful_cell_of_the_grid_is_a_warning(sheet, tmp_path):
    with warnings.catch_warnings(record=True):
        results = stream(sheet, tmp_path / "r.h5", grid=[Change("price", "FARM", 2026, "index", [100, 1.05, 0])])
    assert results.warnings[0].startswith("price FARM 2026: ") and "an index of 1.05 is a fall" in results.warnings[0]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("X_METAL", "X_METL", "grid.csv: line 3: unknown"),
        ("0,8,5", "0,8,0.5", "grid.csv: line 2: steps is 0.5"),
        ("0,8,5", "0,,5", "line 2: give either from, to and steps"),
        ("0,8,5", "0,eight,5", "eight"),
        (",steps", ",step", "did you mean 'steps'"),
        ("wage,*,2026", "wage,*,2062", "no year 2062"),
        ("demand,X_METAL", "wage,*", "line 2: later rows of the grid replace this one"),
        ("wage,*,2026,pct,0,8", "productivity,*,2026,pct,0,-100", "(point 17), 2026: productivity"),
        ("8,5\ndemand,X_METAL,2026,pct,-10,20,4", "8,100000\ndemand,X_METAL,2026,pct,-10,20,100000", "GB free"),
    ],
)
def test_a_bad_grid_gives_one_message_and_no_file(run, small, old, new, words):
    (small / "grid.csv").write_text(GRID_FILE.replace(old, new))
    finished = run("alternatives.csv --grid grid.csv --out r.h5")
    assert (finished.code, finished.err.count("\n")) == (1, 1)
    assert words in finished.err
    assert not list(small.glob("*.h5"))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--keep total", "needs --out"),
        ("--keep totals --out r.h5", "did you mean 'total'"),
        ("--resume --out r.csv", "--resume needs"),
        ("--draws 5", "need --distributions"),
        ("--grid grid.csv --out grid.csv", "is an input"),
        ("--grid grid.csv --out r.partial.h5", "kept for unfinished runs"),
    ],
)
def test_options_that_would_do_nothing_or_harm_are_refused(run, options, words):
    finished = run(f"alternatives.csv {options}")
    assert finished.code == 1
    assert words in finished.err


@pytest.mark.parametrize("source", ["alternatives.csv", "--grid grid.csv"])
def test_keep_chooses_what_every_output_holds(run, source):
    assert run(f"{source} --keep total,output --keep price --out a.h5 --out b.h5 --out r.csv").code == 0
    assert modis.read_results("a.h5").variables == modis.read_results("b.h5").variables == ("total", "output", "price")
    written = pd.read_csv("r.csv", converters={"value": float})
    pd.testing.assert_frame_equal(modis.read_results("a.h5").to_frame(), written, check_dtype=False)


def test_the_page_of_the_manual(tmp_path, monkeypatch, command):
    monkeypatch.setattr(streaming, "MOST_IN_BLOCK", 1000)
    run_page("how-to/large-runs.md", tmp_path, monkeypatch, command)
