"""Peak memory, measured in a process that has done nothing else."""

import multiprocessing
import re
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any


def in_new_process(function: Callable[..., Any], *arguments: Any) -> Any:
    """The result of a module's function, from a new interpreter."""
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def peak_memory() -> float:
    """The most resident memory that this process has had, in bytes."""
    if (status := Path("/proc/self/status")).exists():  # getrusage would count the parent's, from before exec
        return 1024 * float(re.findall(r"VmHWM:\s*(\d+)", status.read_text())[0])
    if sys.platform == "win32":
        import psutil

        return psutil.Process().memory_info().peak_wset
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def megabytes(size: float) -> str:
    return f"{size / 1e6:,.0f} MB"
