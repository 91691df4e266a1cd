"""How kernels are compiled."""

import logging
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, event

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use, without the interpreter lock, and keep the machine code wherever there is room to write.

    Of fast arithmetic only fused multiply-adds are allowed: NaN and infinity must reach the checks for them.
    """
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
    compiled = numba.njit(**options)(function)
    try:
        compiled._cache = _Cache(function)
    except RuntimeError:  # neither the installation nor the user's cache folder is writable
        _announcer.message = "Compiling the solver. No folder can keep it for next time: set NUMBA_CACHE_DIR to one."
    return cast(Function, compiled)


class _CheckedFiles(caching.IndexDataCacheFile):
    """Machine code is followed by its checksum, since running it damaged could end in anything."""

    def _dump(self, obj: Any) -> bytes:
        data = super()._dump(obj)
        return bytes(data + zlib.crc32(data).to_bytes(4))

    def _load_data(self, name: str) -> Any:
        data = Path(self._data_path(name)).read_bytes()
        return super()._load_data(name) if zlib.crc32(data[:-4]).to_bytes(4) == data[-4:] else None


class _Cache(caching.FunctionCache):
    """A cache that is damaged is made anew, and one that cannot be written is done without."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file.__class__ = _CheckedFiles

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # a damaged pickle raises almost anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)


class _Announcer(event.Listener):
    """Logs why the wait is, when the first of the engine's kernels has to be compiled."""

    message = "Compiling the solver for work that is new to it. That takes some seconds, once."

    def on_start(self, started: Any) -> None:
        if self.message and started.data["dispatcher"].py_func.__module__.startswith("modis."):
            logging.getLogger("modis").info(self.message)
            self.message = ""

    def on_end(self, ended: Any) -> None:
        pass


_announcer = _Announcer()
event.register("numba:compile", _announcer)
