"""How kernels are compiled."""

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use, without the interpreter lock, and keep the machine code wherever there is room to write.

    Of fast arithmetic only fused multiply-adds are allowed: NaN and infinity must reach the checks for them.
    """
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # neither the installation nor the user's cache folder is writable
        _announcer.message = "Compiling the solver. No folder can keep it for next time: set NUMBA_CACHE_DIR to one."
        return cast(Function, numba.njit(**options)(function))


class _Announcer(event.Listener):
    """Logs why the wait is, when the first of the engine's kernels has to be compiled."""

    message = "Compiling the solver, which takes some seconds the first time only."

    def on_start(self, started: Any) -> None:
        if self.message and started.data["dispatcher"].py_func.__module__.startswith("modis."):
            logging.getLogger("modis").info(self.message)
            self.message = ""

    def on_end(self, ended: Any) -> None:
        pass


_announcer = _Announcer()
event.register("numba:compile", _announcer)
