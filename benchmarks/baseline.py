"""Another checkout of the engine as a peer: `MODIS_BASELINE` names its folder."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np

from benchmarks.timing import RUNS, Figure, as_installed, seconds, skipped

_ROOT = Path(__file__).parent.parent
_SCRIPT = """
import importlib, sys, benchmarks
checkout, module, function, *arguments = sys.argv[1:]
sys.path.insert(0, checkout)
print(getattr(importlib.import_module(module), function)(*arguments))
"""


def beside_the_baseline(work: str, aim: str, module: str, function: str, *arguments: object, per: int = 1) -> Figure:
    """The seconds that `function(*arguments)` returns in a new process, here and in the other checkout by turns.

    `module` is one of these benchmarks, and may use only the public names of `io_tables`, `modis` and `prim`. The
    arguments reach it as text. Times are shown for one of `per` cases.
    """
    if not (checkout := os.environ.get("MODIS_BASELINE")):
        return skipped(work, "set MODIS_BASELINE to the folder of another checkout")
    places = (Path(checkout).resolve(), _ROOT)
    times = [[_time_in(place, module, function, arguments) for place in places] for _ in range(1 + RUNS)]
    theirs, ours = np.array(times[1:]).T / per  # the first run compiles
    ratio = f"{np.median(theirs / ours):.1f}× faster"
    return Figure(work, seconds(np.median(ours)), f"the baseline: {seconds(np.median(theirs))}", ratio, aim)


def _time_in(checkout: Path, module: str, function: str, arguments: tuple[object, ...]) -> float:
    name = "benchmarks." + module.removeprefix("benchmarks.")
    command = [sys.executable, "-c", _SCRIPT, str(checkout), name, function, *map(str, arguments)]
    done = subprocess.run(command, cwd=_ROOT, check=True, stdout=subprocess.PIPE, text=True, env=as_installed())
    return float(done.stdout.split()[-1])
