"""A million alternatives on the 165-sector demo table, streamed to HDF5 by `modis run`."""

import contextlib
import io
import os
import time
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import modis
from benchmarks.baseline import beside_the_baseline
from benchmarks.memory import in_new_process, megabytes, peak_memory
from benchmarks.timing import RUNS, Figure, require_agreement, seconds, show
from io_tables import ResultWarning
from modis.demo import write_demo

GRID = """variable,item,year,unit,from,to,steps
wage,*,1968,pct,0,12,{steps}
import_price,*,1968,pct,-5,15,100
productivity,*,1968,pct,0,5,10
demand,exports,1968,pct,-5,10,10
"""
DISTRIBUTIONS = """variable,item,year,unit,distribution,mean,sd
wage,*,1968,pct,normal,7,2
import_price,*,1968,pct,normal,1,3
productivity,*,1968,pct,normal,3,1
demand,exports,1968,pct,normal,8,3
"""


def measure() -> list[Figure]:
    with TemporaryDirectory() as name:
        folder = Path(name)
        model_file, out = write_demo(folder)[0], folder / "results.h5"
        for steps in (2, 10, 100):
            (folder / f"{steps}.csv").write_text(GRID.format(steps=steps))
        (folder / "draws.csv").write_text(DISTRIBUTIONS)
        (folder / "rates.csv").write_text(DISTRIBUTIONS + "tax,SALES_TAX,1968,pct,normal,0,5\n")

        def run(*options: object) -> tuple[float, float, int]:
            out.unlink(missing_ok=True)
            taken, memory = in_new_process(_command, ["run", model_file, *options, "--out", out])
            _require_same_in_memory(out)
            return taken, memory, out.stat().st_size

        def figure(work: str, taken: float, memory: float, size: int, **others: str) -> Figure:
            return Figure(work, f"{seconds(taken)}; {megabytes(memory)}; a file of {megabytes(size)}", **others)

        run("--grid", folder / "2.csv", "--keep", "total")  # so that nothing is compiled later
        tenth = run("--grid", folder / "10.csv", "--keep", "total")
        million = run("--grid", folder / "100.csv", "--keep", "total")
        totals = [model_file, "--grid", folder / "100.csv", "--keep", "total", "--out", out]
        beside = beside_the_baseline("The same", "2.5×", "streaming", "command_seconds", *totals)
        drawn = run("--distributions", folder / "draws.csv", "--draws", 10**6, "--keep", "total")
        rates = run("--distributions", folder / "rates.csv", "--draws", 10**6, "--keep", "total")
        wide, floors = [], []
        for _ in range(RUNS):
            wide.append(run("--grid", folder / "100.csv", "--keep", "total,price,output"))
            read, reading_memory = in_new_process(_read_totals, out)
            out.unlink()
            floors.append(_writing_time(out, wide[-1][2]))
        ratios = np.array(wide)[:, 0] / floors
    return [
        figure(
            "A million alternatives from a grid, 165 sectors, totals kept",
            *million,
            peer=f"100,000: {seconds(tenth[0])}; {megabytes(tenth[1])}",
            ratio=f"{million[0] / tenth[0]:.1f}× the time; {million[1] / tenth[1]:.1f}× the memory",
            aim="10×; 1 GB",
        ),
        beside,
        figure("A million alternatives from distributions, totals kept", *drawn, aim="1 GB"),
        figure("The same with a drawn tax rate, so that each is solved by itself", *rates, aim="1 GB"),
        figure(
            "A million alternatives from a grid; totals, prices and outputs kept",
            *np.median(wide, axis=0),
            peer=f"writing as many bytes: {seconds(np.median(floors))}",
            ratio=f"{np.median(ratios):.1f}× as long ({ratios.min():.1f} to {ratios.max():.1f})",
            aim="2.5×; 1 GB",
        ),
        Figure("Reading the totals from that file", f"{seconds(read)}; {megabytes(reading_memory)}"),
    ]


def command_seconds(*arguments: str) -> float:
    Path(arguments[-1]).unlink(missing_ok=True)
    return _command(["run", *arguments])[0]


def _command(arguments: list[object]) -> tuple[float, float]:
    from modis.cli.app import app

    start = time.perf_counter()
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        app(list(map(str, arguments)), standalone_mode=False)
    return time.perf_counter() - start, peak_memory()


def _require_same_in_memory(path: Path) -> None:
    """So few alternatives are solved one by one."""
    stored = modis.read_results(path, start=19_900, stop=20_100)
    with warnings.catch_warnings(action="ignore", category=ResultWarning):  # the grid moves dummy accounts alone
        fresh = stored.model.run(stored.alternatives)
    for variable in stored.variables:
        require_agreement(stored.array(variable), fresh.array(variable), f"streamed {variable}")


def _read_totals(path: Path) -> tuple[float, float]:
    read_results, start = modis.read_results, time.perf_counter()
    read_results(path).array("total")
    return time.perf_counter() - start, peak_memory()


def _writing_time(path: Path, size: int) -> float:
    piece, start = np.random.default_rng(0).bytes(2**24), time.perf_counter()
    with path.open("wb") as file:
        for position in range(0, size, len(piece)):
            file.write(piece[: size - position])
        file.flush()
        os.fsync(file.fileno())
    return time.perf_counter() - start


if __name__ == "__main__":
    show(measure())
