"""A command's several output files: all of them are written, or none."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from io_tables.shared.atomic import replacing
from io_tables.shared.errors import InputError
from modis.cli.console import announce, printable, say, stop_if_strict, with_doubts

if TYPE_CHECKING:
    from modis.reports.formats.document import Document
    from modis.reports.formats.records import Records

Writers = dict[Path, Callable[[Path], object]]
"""For each file, a function that writes its content under another name with the same ending."""


def write_together(writers: Writers) -> None:
    """No file takes its place until all are complete."""
    stop_if_strict()
    with ExitStack() as staged:
        for path, write in writers.items():
            temporary = staged.enter_context(replacing(path))
            try:
                write(temporary)
            except InputError as error:
                raise InputError(f"{path}: {str(error).removeprefix(f'{temporary}: ')}") from None
    for path in writers:
        announce(f"Wrote {path}")


def deliver(
    document: Document,
    records: Callable[[], Records],
    out: Sequence[Path] | None,
    notes: Iterable[str] | None = None,
    others: Writers | None = None,
) -> None:
    """Write the files, or print the report. The notes, by default its own, and its warnings go to standard error.

    The `others` are written together with the report's files, also when there are none, or in their place.
    """
    from modis.reports.formats.records import write_analysis
    from modis.reports.formats.text import as_text

    document = replace(document, warnings=with_doubts(document.warnings))
    stop_if_strict(document.warnings)
    writers: Writers = {path: partial(write_analysis, document, records()) for path in out or ()}
    write_together((others or {}) | {path: write for path, write in writers.items() if path not in (others or ())})
    if not out:
        print(printable(as_text(replace(document, notes=()))), flush=True)
    say("note", document.notes if notes is None else notes)
    say("warning", document.warnings)
