"""Another checkout of the engine as a peer: `MODIS_BASELINE` names its folder."""

import os
import subprocess
import sys
from pathlib import Path

from benchmarks.timing import as_installed

NO_BASELINE = "set MODIS_BASELINE to the folder of another checkout"
_ROOT = Path(__file__).parent.parent
_SCRIPT = """
import importlib, sys, benchmarks
checkout, module, function, *arguments = sys.argv[1:]
sys.path.insert(0, checkout)
print(getattr(importlib.import_module(module), function)(*arguments))
"""


def baseline_time(module: str, function: str, *arguments: object) -> float | None:
    """What `own_time` gives with the other checkout's packages, or None if there is none.

    `module` is one of these benchmarks, and may use only the public names of `io_tables`, `modis` and `prim`.
    """
    checkout = os.environ.get("MODIS_BASELINE")
    return _time_in(Path(checkout).resolve(), module, function, arguments) if checkout else None


def own_time(module: str, function: str, *arguments: object) -> float:
    """The seconds that `function(*arguments)` returns in a new process. The arguments reach it as text."""
    return _time_in(_ROOT, module, function, arguments)


def _time_in(checkout: Path, module: str, function: str, arguments: tuple[object, ...]) -> float:
    name = "benchmarks." + module.removeprefix("benchmarks.")
    command = [sys.executable, "-c", _SCRIPT, str(checkout), name, function, *map(str, arguments)]
    done = subprocess.run(command, cwd=_ROOT, check=True, stdout=subprocess.PIPE, text=True, env=as_installed())
    return float(done.stdout.split()[-1])
