"""A sheet or a data frame with keys down its side, and a column of figures for each thing that it describes."""

from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from typing import Any

import numpy as np

from io_tables.shared.errors import InputError, listing, unknown
from io_tables.sheets import NOTE_HEADINGS, Numbers, Sheet, read_sheet
from io_tables.sheets.frames import FrameSheet, is_frame
from io_tables.table import Table
from modis.engine.structure.names import Names

MOST_NAMED = 40


class Source:
    """`keys[0]` is the column that it must have. A data frame's index stands in for it."""

    def __init__(self, source: Any, keys: Sequence[str], passed_over: Sequence[str] = ()) -> None:
        self.sheet: Sheet | FrameSheet
        if is_frame(source):
            self.name, self.sheet = "the data frame", _frame_sheet(source, keys)
        elif isinstance(source, str | PathLike):
            self.name, self.sheet = str(source), read_sheet(source, header=keys[:1])
        else:
            raise InputError(f"expected a file's name or a data frame, but found {type(source).__name__}")
        self._keys = {key: self.sheet.column(key) for key in keys}
        aside = {*keys, *passed_over, *NOTE_HEADINGS}
        self.columns = [at for at, heading in enumerate(self.sheet.header) if heading.casefold() not in aside]
        self.headings = [self.sheet.header[at] for at in self.columns]
        self.rows = range(len(self.sheet))
        if not self.columns or not self.rows:
            raise InputError(f"{self.name}: there are no figures beside the column '{keys[0]}'")
        if repeated := [heading for heading in dict.fromkeys(self.headings) if self.headings.count(heading) > 1]:
            raise InputError(f"{self.name}: more than one column is headed {listing(repeated)}")

    def place(self, row: int, at: int | None = None) -> str:
        """`at` counts among the columns of figures."""
        return f"{self.name}: {self.sheet.place(row, None if at is None else self.columns[at])}"

    def key(self, row: int, key: str) -> str:
        text = "" if (column := self._keys[key]) is None else self.sheet.text(row, column)
        if not isinstance(text, str):
            raise InputError(
                f"{self.place(row)}: the {key} {text!r} is not text; codes are text, so that '01' is not '1'"
            )
        return text.strip()

    def numbers(self, rows: Sequence[int]) -> Numbers:
        """The figures of `rows`; other rows may hold text."""
        if isinstance(self.sheet, FrameSheet):
            return self.sheet.numbers(self.columns, rows)
        read, shape = list(self.sheet.number_rows(rows, self.columns)), (len(rows), len(self.columns))
        return Numbers(
            np.reshape([own.values for own in read], shape), np.reshape([own.percent for own in read], shape)
        )


def _frame_sheet(frame: Any, keys: Sequence[str]) -> FrameSheet:
    frame = frame.to_frame() if frame.ndim == 1 and frame.name is not None else frame
    if frame.ndim == 1:
        raise InputError("give the series a name, which becomes its code")
    if keys[0] not in {str(name).casefold() for name in (*frame.columns, *frame.index.names, *frame.columns.names)}:
        if frame.index.nlevels > len(keys):
            raise InputError(f"the data frame needs the column '{keys[0]}'")
        frame = frame.rename_axis(list(keys[: frame.index.nlevels]))
    return FrameSheet(frame, keys)


def names_so_far(table: Table, groups: Mapping[str, Sequence[str]]) -> Names:
    """Groups may hold rows and columns that do not exist yet. They are checked in full when the model is built."""
    known = Names(table, {}).is_known
    return Names(table, {name: [own for own in held if known(own) or own in groups] for name, held in groups.items()})


def refuse_unmatched(source: Source, unmatched: Iterable[str], known: Iterable[str], kind: str) -> None:
    if unmatched := list(dict.fromkeys(unmatched)):
        _, found, nearest = str(unknown("code", unmatched[0], known)).partition("did you mean")
        raise InputError(
            f"{source.name}: no {kind} has the code {listing(map(repr, unmatched), MOST_NAMED)}"
            + (f" (is '{unmatched[0]}' meant for{nearest})" if found else "")
            + ". Correct or delete each, or make it a group of the table's codes under [groups]"
        )
