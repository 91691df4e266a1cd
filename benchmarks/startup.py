"""How long the commands take to answer, beside the time that Python needs to load the libraries."""

import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.timing import Figure, best_time, command_time, seconds, show


def measure() -> list[Figure]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        uncompiled = str(folder / "cache")
        first = command_time(["demo", folder / "demo"], 1, NUMBA_CACHE_DIR=uncompiled)
        later = command_time(["demo", folder / "demo"], NUMBA_CACHE_DIR=uncompiled)
        plan = ["run", folder / "demo" / "linked.toml", folder / "demo" / "plan.csv"]
        linked = command_time(plan, 1, NUMBA_CACHE_DIR=uncompiled)
    libraries = "import numba, scipy.sparse"
    return [
        _beside("`modis --help`", command_time(["--help"]), "import typer", "0.4 s"),
        _beside("the first `modis demo`, which compiles", first, libraries, "15 s"),
        _beside("a later `modis demo`", later, libraries, "2 s"),
        _beside("the first run of the linked demo after that, which compiles more", linked, libraries, ""),
    ]


def _beside(work: str, ours: float, statement: str, aim: str) -> Figure:
    theirs = best_time(lambda: subprocess.run([sys.executable, "-c", statement], check=True))
    return Figure(work, seconds(ours), f"`{statement}`: {seconds(theirs)}", f"{ours / theirs:.1f}× as long", aim)


if __name__ == "__main__":
    show(measure())
