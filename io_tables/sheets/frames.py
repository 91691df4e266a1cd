"""A data frame read as a sheet, wherever it keeps its keys: in columns, in its index, or in its headings."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from io_tables.shared.errors import InputError
from io_tables.sheets.grid import folded
from io_tables.sheets.numbers import Numbers, is_dash, parse_number
from io_tables.table.labels import Positions


def is_frame(thing: object) -> bool:
    """Whether it is a data frame or a series, without loading pandas."""
    return hasattr(thing, "iloc")


class FrameSheet:
    """Has what readers use of a `Sheet`. A level of the index or the headings counts if it is named as one of `keys`.

    A series is the column `value`. A frame with the first key in its headings is turned round.
    """

    def __init__(self, frame: Any, keys: Sequence[str]) -> None:
        frame = frame.to_frame("value") if frame.ndim == 1 else frame
        if keys[0] in _level_names(frame.columns, keys):
            frame = frame.T
        labels = frame.index
        if frame.columns.nlevels > 1:
            if not all(_level_names(frame.columns, keys)):
                raise InputError(f"name each level of the data frame's headings as one of {', '.join(keys)}")
            frame = frame.melt(ignore_index=False, value_name="value")
            labels = frame.index
        present = [folded(str(heading)) for heading in frame.columns]
        levels = [at for at, name in enumerate(_level_names(frame.index, keys)) if name and name not in present]
        self._frame = frame.reset_index(level=levels) if levels else frame
        self._labels = labels
        self.header = [_heading(heading) for heading in self._frame.columns.tolist()]
        self._texts: dict[int, Any] = {}

    def __len__(self) -> int:
        return len(self._frame)

    def column(self, word: str) -> int | None:
        found = [column for column, heading in enumerate(self.header) if heading.casefold() == word]
        if len(found) > 1:
            raise InputError(f"the data frame has {len(found)} columns '{word}'")
        return found[0] if found else None

    def text(self, row: int, column: int) -> Any:
        """A cell as it is, so that a code that pandas has made a number can be refused. A date is its year."""
        if column not in self._texts:
            self._texts[column] = self._frame.iloc[:, column].astype(object).to_numpy(na_value="")
        cell = self._texts[column][row]
        return getattr(cell, "year", cell)

    def place(self, row: int, column: int | None = None) -> str:
        label = self._labels[row]
        place = f"row {' '.join(map(str, label)) if isinstance(label, tuple) else label}"
        return place if column is None else f"{place}, column {self.header[column]}"

    def numbers(self, columns: Sequence[int], rows: Sequence[int] | None = None) -> Numbers:
        block = self._frame.iloc[slice(None) if rows is None else list(rows), list(columns)]
        cells = block.to_numpy()
        if cells.dtype.kind not in "fiu":
            cells = block.to_numpy(object, na_value=np.nan)
        numbers = Numbers(np.zeros(cells.shape), np.zeros(cells.shape, dtype=bool))
        if cells.dtype.kind in "fiu":
            numbers.values[:] = cells
            return numbers
        for (row, at), cell in np.ndenumerate(cells):
            text = str(cell).strip()
            try:
                parsed = float(text.removesuffix("%") or ("%" if text else "nan")), text.endswith("%")
            except ValueError:
                if "," in text or not (spelled := parse_number(text, ".")):
                    place = self.place(row if rows is None else rows[row], columns[at])
                    raise InputError(f"{place}: '{text}' is not a number") from None
                parsed = spelled
                numbers.dashes.extend([(row, at)] * is_dash(text))
            numbers.values[row, at], numbers.percent[row, at] = parsed
        return numbers

    def groups(self, columns: Sequence[int]) -> Positions:
        keys = [self._frame.iloc[:, column].to_numpy() for column in columns]
        return np.asarray(self._frame.groupby(keys, sort=False, dropna=False).ngroup(), dtype=np.intp)


def _level_names(index: Any, keys: Collection[str]) -> list[str]:
    """Each level's name, or nothing if it is no key."""
    return [word if (word := folded(str(name))) in keys else "" for name in index.names]


def _heading(heading: Any) -> str:
    if type(heading) is str:
        return heading.strip()
    return str(
        int(heading) if isinstance(heading, float) and heading.is_integer() else getattr(heading, "year", heading)
    )
