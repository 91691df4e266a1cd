"""How a reader speaks of input that it uses as written: a warning if that may be wrong, a note if it chose."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from io_tables.shared.errors import ResultWarning

_collected: ContextVar[list[str] | None] = ContextVar("doubts", default=None)


def doubt(message: str) -> None:
    """Give the warning to the innermost `collected_doubts`, or else raise it as a `ResultWarning`."""
    if (found := _collected.get()) is None:
        warnings.warn(message, ResultWarning, stacklevel=2)
    elif message not in found:
        found.append(message)


@contextmanager
def collected_doubts() -> Iterator[list[str]]:
    """The doubts that arise inside. Whoever collects them must pass them on."""
    found: list[str] = []
    token = _collected.set(found)
    try:
        yield found
    finally:
        _collected.reset(token)


def pending_doubts() -> list[str]:
    """What the innermost `collected_doubts` holds so far."""
    return list(_collected.get() or ())


def note(message: str) -> None:
    """Log how a file was read. Unless logging is set up otherwise, that goes to standard error."""
    logging.getLogger("modis").warning("%s", message)
