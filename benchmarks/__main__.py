"""`python -m benchmarks [NAME...]` prints the hardware and every benchmark, or those named, each from a new process."""

import os
import platform
import subprocess
import sys
from importlib import metadata
from pathlib import Path

from benchmarks.timing import show

BENCHMARKS = (
    "alternatives",
    "linked",
    "leontief",
    "large",
    "streaming",
    "startup",
    "booklet",
    "live",
    "explain",
    "planning",
    "alignment",
    "uncertainty",
)
LIBRARIES = ("numpy", "scipy", "numba", "pymrio", "mariopy")


def machine() -> str:
    import numpy  # noqa: F401  (loads the BLAS that is asked about)
    import psutil
    from threadpoolctl import threadpool_info

    blas = threadpool_info()[0]
    installed = {distribution.name.lower(): distribution.version for distribution in metadata.distributions()}
    versions = ", ".join(f"{name} {installed[name]}" for name in LIBRARIES if name in installed)
    return (
        f"{_processor()}, {os.cpu_count()} cores, {psutil.virtual_memory().total / 2**30:.0f} GiB; "
        f"{platform.system()}, Python {platform.python_version()}, {versions}; "
        f"{blas['internal_api']} ({blas.get('architecture', '')})"
    )


def _processor() -> str:
    facts = Path("/proc/cpuinfo")
    lines = facts.read_text().splitlines() if facts.exists() else []
    return next((line.split(":")[1].strip() for line in lines if line.startswith("model name")), platform.machine())


def main(names: list[str]) -> int:
    if unknown := set(names) - set(BENCHMARKS):
        sys.exit(f"there is no benchmark {', '.join(unknown)}; choose from {', '.join(BENCHMARKS)}")
    print(machine(), end="\n\n")
    show([])
    failures = 0
    for name in names or BENCHMARKS:
        sys.stdout.flush()
        finished = subprocess.run(
            [sys.executable, "-m", f"benchmarks.{name}"], stdout=subprocess.PIPE, encoding="utf-8"
        )
        print(*finished.stdout.splitlines()[2:] or [f"| {name} | failed | | | |"], sep="\n")
        failures += finished.returncode != 0
    return failures


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
