"""A command's several output files: all of them are written, or none."""

from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from io_tables.atomic import replacing
from io_tables.errors import InputError

Writers = dict[Path, Callable[[Path], object]]
"""For each file, a function that writes its content under another name with the same ending."""


def write_together(writers: Writers) -> None:
    """No file takes its place until all are complete."""
    with ExitStack() as staged:
        for path, write in writers.items():
            temporary = staged.enter_context(replacing(path))
            try:
                write(temporary)
            except InputError as error:
                raise InputError(f"{path}: {str(error).removeprefix(f'{temporary}: ')}") from None
