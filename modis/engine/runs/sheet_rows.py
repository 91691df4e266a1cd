"""The rows of a sheet or data frame of alternatives, however it is laid out. PRIM reads its sheets here too.

| Layout | Columns |
|---|---|
| alternatives across | variable, item, year, unit, and one for each alternative |
| years across | variable, item, unit, and one for each year; with `alternative` for more than one |
| tidy | alternative, variable, item, year, unit, value |
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from heapq import heappop, heappush
from typing import Any, NamedTuple

import numpy as np

from io_tables.shared.atomic import PathName
from io_tables.shared.doubts import collected_doubts, doubt, note
from io_tables.shared.errors import InputError, listing, located
from io_tables.shared.file_names import split_choice
from io_tables.sheets import NOTE_HEADINGS, Numbers, Sheet, read_sheet
from io_tables.sheets.appearance import is_remarks_heading
from io_tables.sheets.frames import FrameSheet
from io_tables.sheets.grid import look_alikes
from io_tables.sheets.numbers import is_number
from io_tables.sheets.years import AnySheet, figures_by_year
from io_tables.table.labels import Floats, Positions
from modis.engine.assumptions.changes import RESIDUAL, Change
from modis.engine.runs.alternatives import HEADER

ALTERNATIVE = "alternative"
MakeChange = Callable[[Sequence[Any], Floats, np.ndarray, str], Change]
"""From a row's keys, values, per cent signs and place."""


@dataclass(frozen=True)
class _Row:
    keys: Sequence[Any]
    values: Floats
    percent: np.ndarray
    place: str
    dashes: dict[int, str] = field(default_factory=dict)
    """For each alternative whose cell is a dash, where that is."""


class _Cells(NamedTuple):
    """Single cells, each with the number of its alternative, and of its keys as they are written."""

    owner: Positions
    kind: Positions
    numbers: Numbers
    keys: Callable[[int], Sequence[Any]]
    place: Callable[[int], str]


@dataclass(frozen=True)
class Read:
    names: list[str]
    changes: list[Any]
    doubts: list[str]


def find_rows(path: PathName, *, needs_item: bool = True) -> Sheet:
    """The sheet in a file, in any of the layouts."""
    header = [word for word in HEADER if needs_item or word != "item"]
    return read_sheet(path, header=header, across=True)


def read_rows(path: PathName, make: MakeChange, *, needs_item: bool = True) -> Read:
    """A single alternative with the years across is named as its worksheet, if that was named, or else its file."""
    with collected_doubts() as doubts, located(path):
        sheet = find_rows(path, needs_item=needs_item)
        file, choice = split_choice(path)
        name = sheet.grid.name if choice and sheet.grid.name else file.stem.removesuffix(".csv")
        return Read(*_changes(sheet, name, make, f"{path}: "), doubts)


def frame_rows(frame: Any, make: MakeChange, *, needs_item: bool = True) -> Read:
    sheet = FrameSheet(frame, (*HEADER, ALTERNATIVE))
    for word in ("variable", *["item"] * needs_item, "unit"):
        if sheet.column(word) is None:
            raise InputError(f"the data frame has no column '{word}', and no level of that name in its index")
    with collected_doubts() as doubts:
        return Read(*_changes(sheet, "1", make, ""), doubts)


def is_alternatives_across(sheet: AnySheet) -> bool:
    if sheet.column("year") is None:
        return False
    others = (heading.casefold() for heading in sheet.header[:30] if not is_remarks_heading(heading))
    return set(others).difference(HEADER) != {ALTERNATIVE, "value"}


def _changes(sheet: AnySheet, only_name: str, make: MakeChange, source: str) -> tuple[list[str], list[Change]]:
    if is_alternatives_across(sheet):
        names, rows = _alternatives_across(sheet, source)
    else:
        names, rows = _years_across(sheet, only_name, make) if sheet.column("year") is None else _tidy(sheet, make)
        for first, other, *_ in look_alikes(names[:1000]):
            doubt(f"{source}'{first}' and '{other}' are two alternatives; if they are meant as one, spell them alike")
    changes = [make(row.keys, row.values, row.percent, row.place) for row in rows]
    changes = [own.with_per_cent_signs() if _has_signs(row) else own for row, own in zip(rows, changes, strict=True)]
    if is_alternatives_across(sheet) and "note" in sheet.header:
        marked = _residual_rows(sheet)
        changes = [own.as_residual() if at in marked else own for at, own in enumerate(changes)]
    if dashes := list(_doubtful_dashes(rows, changes)):
        doubt(
            f"{source}{listing(dashes, 3)}: a dash is read as 0, not as an empty cell; "
            "empty the cell if it is to be as in the first alternative, and otherwise write 0"
        )
    return names, changes


def _residual_rows(sheet: AnySheet) -> set[int]:
    """A note that cannot be read, such as a broken formula, is only a note."""
    column, found = sheet.header.index("note"), set[int]()
    for row in range(len(sheet)):
        with suppress(InputError):
            found.update([row] * (sheet.text(row, column) == RESIDUAL))
    return found


def _has_signs(row: _Row) -> bool:
    return bool(row.percent.any() and (row.percent | ~(np.abs(row.values) < 1) | (row.values == 0)).all())


def _doubtful_dashes(rows: Sequence[_Row], changes: Sequence[Change]) -> Iterator[str]:
    """Those that do not mean both "no change" and "as the first alternative"."""
    for row, change in zip(rows, changes, strict=True):
        if change.unit in ("index", "level") or np.nan_to_num(row.values[0]):
            yield from (f"{place} ({change.variable}, {change.unit})" for place in row.dashes.values())


def _keys(sheet: AnySheet) -> Callable[[int], list[Any]]:
    columns = [sheet.column(word) for word in HEADER]
    return lambda row: ["" if column is None else sheet.text(row, column) for column in columns]


def _alternatives_across(sheet: AnySheet, source: str) -> tuple[list[str], list[_Row]]:
    columns, keys = _alternative_columns(sheet, source), _keys(sheet)
    numbers, names = sheet.numbers(columns), [sheet.header[column] for column in columns]
    rows = [
        _Row(keys(row), numbers.values[row], numbers.percent[row], sheet.place(row))
        for row in range(len(sheet) if columns else 0)
    ]
    for row, at in numbers.dashes:
        rows[row].dashes[at] = sheet.place(row, columns[at])
    if rows and (bare := np.flatnonzero(np.isnan(numbers.values[:, 1:]).all(axis=0)) + 1).size:
        which = listing((f"'{names[at]}'" for at in bare[:1000]), 4)
        note(f"{source}there is no number under {which}, so the results are those of '{names[0]}'")
    return names, rows


def _alternative_columns(sheet: AnySheet, source: str) -> list[int]:
    """A column that is headed as remarks are, but is not in `NOTE_HEADINGS`, is solved if it holds only numbers."""
    left_out = {column for word in HEADER if (column := sheet.column(word)) is not None}
    for column in [column for column, heading in enumerate(sheet.header) if is_remarks_heading(heading)]:
        texts = [text for row in range(len(sheet)) if (text := str(sheet.text(row, column)).strip())]
        if sheet.header[column].casefold() in NOTE_HEADINGS or not texts or not all(map(is_number, texts)):
            left_out.add(column)
        else:
            doubt(
                f"{source}the column '{sheet.header[column]}' holds numbers, and is solved as an alternative; "
                "head it 'note' if it is a column of remarks, and otherwise give it another name"
            )
    return [column for column in range(len(sheet.header)) if column not in left_out]


def _years_across(sheet: AnySheet, only_name: str, make: MakeChange) -> tuple[list[str], list[_Row]]:
    named = sheet.column(ALTERNATIVE)
    figures = list(figures_by_year(sheet, (ALTERNATIVE, "variable", "item", "unit")))
    names = [only_name] if named is None else _names(sheet, named, range(len(sheet)))
    number = {name: at for at, name in enumerate(dict.fromkeys(names))}
    keys = [(*figure.keys[1:3], figure.year, figure.keys[3]) for figure in figures]
    kinds = {key: at for at, key in enumerate(dict.fromkeys(keys))}
    numbers = Numbers(
        np.array([figure.value for figure in figures]),
        np.array([figure.percent for figure in figures], dtype=bool),
        [at for at, figure in enumerate(figures) if figure.dash],
    )
    owner = np.array([number.get(str(figure.keys[0]).strip(), 0) for figure in figures], dtype=np.intp)
    kind = np.array([kinds[key] for key in keys], dtype=np.intp)
    cells = _Cells(owner, kind, numbers, keys.__getitem__, lambda at: figures[at].place)
    return list(number), _gathered(cells, len(number), make)


def _tidy(sheet: AnySheet, make: MakeChange) -> tuple[list[str], list[_Row]]:
    named, value, *keys = (at for word in (ALTERNATIVE, "value", *HEADER) if (at := sheet.column(word)) is not None)
    owner, column = sheet.groups([named]), sheet.numbers([value])
    names = _names(sheet, named, np.unique(owner, return_index=True)[1].tolist())
    numbers = Numbers(column.values[:, 0], column.percent[:, 0], [row for row, _ in column.dashes])
    return names, _gathered(_Cells(owner, sheet.groups(keys), numbers, _keys(sheet), sheet.place), len(names), make)


def _names(sheet: AnySheet, column: int, rows: Sequence[int]) -> list[str]:
    names = [str(sheet.text(row, column)).strip() for row in rows]
    if "" in names:
        raise InputError(f"{sheet.place(rows[names.index('')], column)}: the row names no alternative")
    return names


def _gathered(cells: _Cells, count: int, make: MakeChange) -> list[_Row]:
    """Cells whose keys mean the same share a row, but an alternative's second such cell starts another."""
    owner, kind, numbers, keys, place = cells
    blanks = [make(keys(at), np.zeros(1), np.zeros(1, bool), place(at)) for at in np.unique(kind, return_index=True)[1]]
    meanings: dict[tuple[object, ...], int] = {}
    meant = [meanings.setdefault((own.variable, own.item, own.period, own.unit), len(meanings)) for own in blanks]
    kind = np.array(meant, dtype=np.intp)[kind]
    pair = kind * count + owner
    order = np.argsort(pair, kind="stable")
    repeat = np.empty_like(order)
    repeat[order] = np.arange(order.size) - np.searchsorted(pair[order], pair[order])
    _, first, row = np.unique(repeat * kind.size + kind, return_index=True, return_inverse=True)
    values, percent = np.full((first.size, count), np.nan), np.zeros((first.size, count), dtype=bool)
    values[row, owner], percent[row, owner] = numbers.values, numbers.percent
    rows = [_Row(keys(cell), values[at], percent[at], place(cell)) for at, cell in enumerate(first.tolist())]
    for cell in numbers.dashes:
        rows[row[cell]].dashes[owner[cell]] = place(cell)
    subjects: dict[str, int] = {}
    subject = np.array([subjects.setdefault(str(own.keys[0]).casefold(), len(subjects)) for own in rows], dtype=np.intp)
    return [rows[at] for at in _in_each_ones_order(row, owner * len(subjects) + subject[row], first)]


def _in_each_ones_order(row: Positions, sequence: Positions, first: Positions) -> Iterator[int]:
    """A later row replaces an earlier one, so the rows keep the order of the cells of each `sequence`, if they can."""
    order = np.argsort(sequence, kind="stable")
    steps = (row[order[:-1]] * first.size + row[order[1:]])[np.diff(sequence[order]) == 0]
    after: list[list[int]] = [[] for _ in first]
    waits = [0] * first.size
    for earlier, later in zip(*np.divmod(np.unique(steps), first.size), strict=True):
        after[earlier].append(later)
        waits[later] += 1
    queue, done = sorted((waits[at] > 0, int(cell), at) for at, cell in enumerate(first)), set()
    while queue:
        if (at := heappop(queue)[2]) not in done:
            done.add(at)
            yield at
            for later in after[at]:
                waits[later] -= 1
                if not waits[later]:
                    heappush(queue, (False, int(first[later]), later))
