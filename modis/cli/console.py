"""What every command shares: its common options, how it speaks, and how it ends on bad input."""

import atexit
import errno
import gc
import logging
import os
import re
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from glob import glob
from pathlib import Path
from typing import Annotated

import typer

from io_tables.shared.atomic import undone_on
from io_tables.shared.doubts import collected_doubts, pending_doubts
from io_tables.shared.errors import InputError, ResultWarning

_FILE_NAME = re.compile(r"\.(csv|tsv|txt|gz|xlsx?|ods|h5|hdf5|toml|html)(#.*)?$|^~|^%\w+%|\\", re.IGNORECASE)

PricesOf = Annotated[
    int | None,
    typer.Option(metavar="YEAR", help="Show volumes in the reference's prices of this year, not the base year's."),
]
ModelFile = Annotated[Path, typer.Argument(metavar="MODEL", help="The model file (.toml).")]
AlternativesFile = Annotated[
    Path, typer.Argument(metavar="ALTERNATIVES", help="The sheet of alternatives (.csv or a workbook).")
]
AcceptImbalance = Annotated[
    bool,
    typer.Option(
        "--accept-imbalance", help="Book gaps between row and column totals as inventory change, however large."
    ),
]


class _Strict(InputError):
    pass


@dataclass
class _Command:
    strict: bool = False
    warned: set[str] = field(default_factory=set)
    announced: list[str] = field(default_factory=list)


_command = _Command()


def say(kind: str, messages: Iterable[str]) -> None:
    """Print notes, warnings or errors to standard error, as plain text. Under --strict a warning ends the command."""
    if kind == "warning":
        messages = [message for message in with_doubts(messages) if message not in _command.warned]
        stop_if_strict(messages)
        _command.warned.update(messages)
    for message in messages:
        print(f"{kind}: {printable(message)}", file=sys.stderr)


def with_doubts(messages: Iterable[str]) -> list[str]:
    """A result's warnings, after those about the files that the command has read."""
    return list(dict.fromkeys([*pending_doubts(), *messages]))


def stop_if_strict(messages: Iterable[str] = ()) -> None:
    """Under --strict, end the command if these or its files give any warning. Call it early to save work."""
    if _command.strict and (found := with_doubts(messages)):
        say("error", found)
        counted = "a warning" if len(found) == 1 else f"{len(found)} warnings"
        raise _Strict(f"--strict: stopped by {counted}; no file is written or changed")


def announce(text: str) -> None:
    """Print that a file is written: under --strict, not until it is sure to stay."""
    if _command.strict:
        _command.announced.append(text)
    else:
        print(printable(text), flush=True)


@contextmanager
def running(*, strict: bool) -> Iterator[None]:
    """Around every command. Each doubt about its files is said, and under --strict any warning undoes its writing."""
    global _command
    _command = _Command(strict)
    try:
        with undone_on(_Strict) if strict else nullcontext(), collected_doubts():
            try:
                yield
            except InputError as error:
                if not isinstance(error, _Strict):  # how a file was read may be the cause
                    _command.strict = False
                    say("warning", ())
                raise
            say("warning", ())
        for text in _command.announced:
            print(printable(text), flush=True)
    finally:
        _command = _Command()


def printable(text: str) -> str:
    """`text` without the control characters that a terminal would act on."""
    return "".join(letter if letter.isprintable() or letter == "\n" else " " for letter in text)


def run_app(app: typer.Typer) -> None:
    """Run a command line. Bad input ends it with one message and exit code 1, never a traceback."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    _collect_seldom()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ResultWarning)  # commands print these themselves
            _print_notes()
            app(_windows_arguments(sys.argv[1:]) if os.name == "nt" else None)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except (InputError, OSError, MemoryError) as error:
        say("error", [_explained(error)])
        sys.exit(1)


def _collect_seldom() -> None:
    """Loading numba makes very many lasting objects, and searching them for garbage would slow a short run."""
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)


def _windows_arguments(arguments: Iterable[str]) -> list[str]:
    """No shell expands patterns on Windows, so Typer would, even `*` for all sectors. Only files' names are here."""
    expanded: list[str] = []
    for argument in arguments:
        if _FILE_NAME.search(argument):
            argument = os.path.expandvars(os.path.expanduser(argument))  # noqa: PTH111
            expanded += sorted(glob(argument, recursive=True)) or [argument]  # noqa: PTH207
        else:
            expanded.append(argument)
    return expanded


class _Notes(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (message := record.getMessage()) not in self._said:
            self._said.add(message)
            say("note", [message])


def _print_notes() -> None:
    """The readers log what they had to assume, and the engine when it starts to compile."""
    logger = logging.getLogger("modis")
    logger.handlers, logger.propagate = [_Notes()], False
    logger.setLevel(logging.INFO)


def _explained(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    if isinstance(error, OSError) and error.errno == errno.ENOSPC:
        return f"the output cannot be written: {error.strerror}"
    return f"not enough memory. {error}" if isinstance(error, MemoryError) else str(error)
