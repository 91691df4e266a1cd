"""What every command shares: its common options, how it speaks, and how it ends on bad input."""

import atexit
import gc
import logging
import os
import sys
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from io_tables.shared.errors import InputError, ResultWarning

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


def say(kind: str, messages: Iterable[str]) -> None:
    """Print notes, warnings or errors to standard error, as plain text."""
    for message in messages:
        print(f"{kind}: {printable(message)}", file=sys.stderr)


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
            _announce_compiling()
            app()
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


def _announce_compiling() -> None:
    """The engine logs when it starts to compile, which is the one long wait that a new user meets."""
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(logging.Formatter("note: %(message)s"))
    logger = logging.getLogger("modis")
    logger.handlers, logger.propagate = [handler], False
    logger.setLevel(logging.INFO)


def _explained(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    return f"not enough memory. {error}" if isinstance(error, MemoryError) else str(error)
