"""What the benchmarks share. Each module has `measure() -> list[Figure]`, and ends with `show(measure())`.

A benchmark checks with `require_agreement` that its contestants give the same answer before it times them.
"""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

DATA = Path(os.environ.get("MODIS_DATA", Path(__file__).parent.parent.parent / "shared" / "data"))
"""The folder of statistical offices' files."""
KOREA = DATA / "korea" / "korea_2019_165.xlsx"
RUNS = 5
"""A ratio is the median of so many."""


@dataclass(frozen=True)
class Figure:
    """One line of the report, as text with units: Figure("10,000 solves", "9 ms", "lu_solve: 33 ms", "3.7× faster")."""

    work: str
    ours: str
    peer: str = ""
    ratio: str = ""
    aim: str = ""


def skipped(work: str, reason: str) -> Figure:
    return Figure(work, f"not measured: {reason}")


def best_time(work: Callable[[], object], repeats: int = 5) -> float:
    """The shortest of several runs, in seconds. Call `work` once before, so that nothing is compiled in them."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def side_by_side(*works: Callable[[], object], runs: int = RUNS) -> np.ndarray:
    """Contestants × runs, in seconds. They take turns, so that a ratio within a run meets the same noise.

    In each run a contestant has the better of two tries, since the first meets the other's threads and caches.
    """
    return np.array([[best_time(work, 2) for work in works] for _ in range(runs)]).T


def as_installed() -> dict[str, str]:
    """The environment for a new process, which keeps its bytecode as an installation does."""
    return {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}


def command_time(arguments: Sequence[str | Path], repeats: int = 5, **variables: str) -> float:
    """The shortest wall time of `modis ARGUMENTS` as a new process."""
    command, environment = [sys.executable, "-m", "modis", *map(str, arguments)], as_installed() | variables
    return best_time(lambda: subprocess.run(command, check=True, capture_output=True, env=environment), repeats)


def require_agreement(ours: ArrayLike, theirs: ArrayLike, what: str, tolerance: float = 1e-9) -> None:
    """Stop unless the largest difference is within `tolerance` of the largest value."""
    ours, theirs = np.asarray(ours), np.asarray(theirs)
    if ours.shape != theirs.shape:
        raise SystemExit(f"{what}: the contestants' answers have shapes {ours.shape} and {theirs.shape}")
    gap = np.abs(ours - theirs).max(initial=0)
    if not gap <= tolerance * np.abs(theirs).max(initial=0):
        raise SystemExit(f"{what}: the contestants disagree by {gap:.3g}")


def seconds(value: float) -> str:
    """A time in a unit that suits it."""
    scale, unit = (1, "s") if value >= 1 else (1e3, "ms") if value >= 1e-3 else (1e6, "µs")
    return f"{value * scale:.3g} {unit}" if value < 1000 else f"{value:.0f} s"


def show(figures: Iterable[Figure]) -> None:
    """Print a Markdown table."""
    print("| Work | Engine | Beside | Ratio | Aim |\n|---|---|---|---|---|")
    for figure in figures:
        print(f"| {figure.work} | {figure.ours} | {figure.peer} | {figure.ratio} | {figure.aim} |", flush=True)
