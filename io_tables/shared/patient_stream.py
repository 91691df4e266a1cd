"""A file for a library that must never see a write fail: HDF5 cannot close a file after one, and crashes."""

import io
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any


class _Patient(io.FileIO):
    """Keeps the first failure to write for later."""

    failure: OSError | None = None

    def write(self, data: Any) -> int:
        rest = memoryview(data).cast("B")
        size = len(rest)
        try:
            while rest and not self.failure:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self.failure = error
        return size

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.failure = self.failure or error
            return size or 0


@contextmanager
def patient_stream(path: Path) -> Iterator[io.FileIO]:
    """An existing file, open for writing. A failure to write, or Ctrl-C, is raised only at the end."""
    interrupts: list[int] = []
    usual = signal.getsignal(signal.SIGINT) if threading.current_thread() is threading.main_thread() else None
    with _Patient(path, "r+") as stream:
        if callable(usual):
            signal.signal(signal.SIGINT, lambda number, _: interrupts.append(number))
        try:
            yield stream
        finally:
            if callable(usual):
                signal.signal(signal.SIGINT, usual)
                if interrupts:
                    usual(signal.SIGINT, None)
            if stream.failure:
                raise stream.failure from None
