"""Blocks of flows from files with one observation a line (SDMX-CSV), or one series a line (Eurostat's TSV)."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from io_tables.formats.layouts.block import Block
from io_tables.formats.layouts.cells import Cells, blocks_of
from io_tables.formats.layouts.page import Page, choose
from io_tables.formats.layouts.schema import Layout, Records, is_found
from io_tables.shared.errors import InputError, listing, located
from io_tables.sheets import Grid
from io_tables.sheets.delimited import HEADER_WITHIN
from io_tables.sheets.grid import Cell, folded
from io_tables.sheets.numbers import NumberReader
from io_tables.sheets.rows import FOOTNOTE
from io_tables.table.labels import FINAL_ROLES

_DIMENSIONS = ("country", "unit", "flow", "row", "column")
_FLAGGED = re.compile(r"(:|.*?[\d.,])?\s*(?:(?<![^\s:])([a-zA-Z@|]+))?")
_YEAR = re.compile(r"([0-9]{4})(?:\.0|-01-01)?")


class _Observation(NamedTuple):
    country: str
    unit: str
    flow: str
    row: str
    column: str
    year: str
    value: Cell
    flags: str
    line: int
    at: int


class _Column(Grid):
    """The chosen values without their flags, as a grid for the reader of numbers."""

    def __init__(self, cells: list[Cell], usual_decimal: str | None) -> None:
        self._cells, self.usual_decimal = cells, usual_decimal

    def __len__(self) -> int:
        return len(self._cells)

    def row(self, row: int) -> list[Cell]:
        return self._cells[row : row + 1]

    def place(self, row: int, column: int | None = None, heading: str = "") -> str:
        return f"value {row + 1}"


class _Reader:
    """One page, whose header tells where each dimension is."""

    def __init__(self, page: Page, records: Records) -> None:
        self.page, grid = page, page.grid
        self.names: dict[str, str] = {}
        for self._header in range(min(len(grid), HEADER_WITHIN)):
            texts = [folded(text) for text in grid.texts(self._header)]
            self._packed = bool(texts) and "\\" in texts[0] and "," in texts[0]
            headings = [_code(text) for text in (texts[0].partition("\\")[0].split(",") if self._packed else texts)]
            if _position(headings, records.flow) is not None:
                break
        wanted = (*_DIMENSIONS, *(() if self._packed else ("year", "value")))
        self._at = {}
        for key in wanted:
            if (at := _position(headings, getattr(records, key))) is None:
                raise InputError(f"the header has no column for the {key}: {listing(getattr(records, key))}")
            self._at[key] = at
        self.usual_decimal = "." if self._packed else grid.usual_decimal
        self._width = len(headings)
        self._flags = [at for at, heading in enumerate(headings) if heading in map(folded, records.flags)]
        self._years = [
            (at, self._year(text, self._header)) for at, text in enumerate(texts) if self._packed and at and text
        ]

    def __iter__(self) -> Iterator[_Observation]:
        grid = self.page.grid
        for line in range(self._header + 1, len(grid)):
            cells = grid.row(line)
            keys = grid.text(line, 0).split(",") if self._packed else grid.texts(line)
            if grid.is_empty(line) or FOOTNOTE.match(keys[0]) or (" " in keys[0] and not any(cells[1:])):
                continue
            short = len(keys) != self._width if self._packed else len(keys) <= max(self._at.values())
            if short or len(cells) <= (self._years[-1][0] if self._years else 0):
                raise InputError(f"{grid.place(line)}: the line does not have the fields that the header names")
            country, unit, flow, row, column = (self._named(keys[self._at[key]]) for key in _DIMENSIONS)
            if not all((country, unit, flow, row, column)):
                raise InputError(f"{grid.place(line)}: the line lacks its country, unit, kind of flow, row or column")
            if " " in unit and " " in row + column:
                raise InputError(
                    f"{grid.place(line)}: the file has labels, such as '{row[:40]}', where codes are needed. Download "
                    "it again with codes, or with both codes and labels (in an address, labels=id or labels=both)"
                )
            flags = "".join(_code(keys[at]) for at in self._flags if at < len(keys))
            for at, year in self._years or [(self._at["value"], self._year(keys[self._at["year"]], line))]:
                value, own = _unflagged(cells[at])
                if value != "" or own or flags:
                    yield _Observation(country, unit, flow, row, column, year, value, own + flags, line, at)

    def _year(self, text: str, line: int) -> str:
        if not (found := _YEAR.fullmatch(_code(text))):
            raise InputError(f"{self.page.grid.place(line)}: '{text[:60]}' is not a year")
        return found[1]

    def _named(self, text: str) -> str:
        code, _, name = text.partition(":")
        if name:
            self.names[code.strip()] = name.strip()
        return code.strip()


def _code(text: str) -> str:
    """The code of a field that may be `code: label`."""
    return text.partition(":")[0].strip()


def _position(headings: list[str], names: Sequence[str]) -> int | None:
    return next((headings.index(folded(name)) for name in names if folded(name) in headings), None)


def _unflagged(cell: Cell) -> tuple[Cell, str]:
    """`12.5 p` is 12.5 with the flag p, and `: c` is missing with the flag c."""
    if isinstance(cell, str) and (found := _FLAGGED.fullmatch(cell.strip())) and (found[1] or not found[2]):
        return "" if found[1] in (None, ":") else found[1], found[2] or ""
    return cell, ""


def read_blocks(pages: Sequence[Page], layout: Layout, wanted: dict[str, object]) -> dict[str, Block]:
    """The blocks of one country, year and unit, which must be `wanted` where the files hold several."""
    assert layout.records
    origin = listing(dict.fromkeys(page.path for page in pages))
    readers, offered = [], set()
    for page in pages:
        with located(page.path):
            readers.append(_Reader(page, layout.records))
            offered |= {(seen.country, seen.year, seen.unit) for seen in readers[-1] if seen.value != ""}
    with located(origin):
        facts = _choices(offered, wanted)
    cells: dict[str, Cells] = {}
    flags: Counter[str] = Counter()
    for reader in readers:
        with located(reader.page.path):
            _collect(reader, layout, facts, cells, flags)
    names = {code: name for reader in readers for code, name in reader.names.items()}
    with located(origin):
        blocks = blocks_of(cells, layout, names)
    notes = _flag_notes(flags)
    return {
        flow: replace(block, origin=origin, facts=facts, notes=notes + block.notes) for flow, block in blocks.items()
    }


def _choices(offered: set[tuple[str, str, str]], wanted: dict[str, object]) -> dict[str, str]:
    """Every choice that is left open is asked for in the one message."""
    facts, faults = {}, []
    for position, kind in enumerate(("country", "year", "unit")):
        try:
            facts[kind] = choose(kind, {option[position] for option in offered}, wanted[kind])
            offered = {option for option in offered if option[position] == facts[kind]}
        except InputError as error:
            faults.append(str(error))
    if faults:
        raise InputError("; and ".join(dict.fromkeys(faults)))
    return facts


def _collect(
    reader: _Reader, layout: Layout, facts: dict[str, str], cells: dict[str, Cells], flags: Counter[str]
) -> None:
    flows = {folded(source.row_label): flow for flow, source in layout.sources().items()}
    key = (facts["country"], facts["year"], facts["unit"])
    chosen = [seen for seen in reader if (seen.country, seen.year, seen.unit) == key]
    flags.update(f"{seen.flags}{' (no value)' if seen.value == '' else ''}" for seen in chosen if seen.flags)
    chosen = [seen for seen in chosen if seen.value != ""]
    if not chosen:
        raise InputError(f"there are no figures for {listing(key)}")

    if layout.supply and not _has_final_uses({seen.column for seen in chosen}, layout):
        flows = {folded(layout.supply.row_label): "supply"}

    def place(position: int, _: int = 0) -> str:
        return reader.page.grid.place(chosen[position].line, chosen[position].at)

    numbers = NumberReader(_Column([seen.value for seen in chosen], reader.usual_decimal), place).block(
        range(len(chosen)), [0]
    )
    for position, (seen, value) in enumerate(zip(chosen, numbers.values[:, 0].tolist(), strict=True)):
        if folded(seen.flow) not in flows:
            raise InputError(f"{place(position)}: the kind of flow '{seen.flow}' is none of {listing(flows).upper()}")
        block = cells.setdefault(flows[folded(seen.flow)], {})
        if block.setdefault((seen.row, seen.column), value) != value:
            raise InputError(f"{place(position)}: a second, different value for {seen.row} to {seen.column}")


def _has_final_uses(columns: set[str], layout: Layout) -> bool:
    """That tells a file of use from one of supply."""
    finals = [entry for entry in layout.entries("column").values() if entry.role in FINAL_ROLES]
    return any(is_found(entry, [folded(code)]) for code in columns for entry in finals)


def _flag_notes(flags: Counter[str]) -> tuple[str, ...]:
    counts = listing(f"{count} × {flag}" for flag, count in sorted(flags.items()))
    return (f"The publisher has flagged cells: {counts}. A cell with no value was read as zero.",) if flags else ()
