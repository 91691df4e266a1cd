"""The report of `prim history`."""

from itertools import pairwise

from modis.reports.formats.document import Block, Document, Row, Section, Table, Waterfall
from modis.reports.formats.records import Records
from prim.analyses.history import History, Line
from prim.reports.common import document, label, money_decimals, since
from prim.symbols import catalogue

_SUMS = ("explained", "observed")


def history_records(history: History) -> Records:
    """A line for each result, cause and year; the year is the later of the two."""
    yield ("variable", "cause", "year", "value")
    for result, lines in history.tables.items():
        for line in lines:
            yield from ((result, line.code, *cell) for cell in zip(history.years[1:], line.values, strict=True))


def history_document(history: History) -> Document:
    """A section for each of tables 3 to 8."""
    view = history.view
    method = f"Every year is solved with the coefficients of {since(view)}."
    sections = [_section(history, result, lines) for result, lines in history.tables.items()]
    return document("history by cause", view, sections, (*view.notes, *history.notes, method), history.warnings)


def _section(history: History, result: str, lines: list[Line]) -> Section:
    steps = [f"{before}–{after}" for before, after in pairwise(history.years)]
    unit, decimals = ("Per cent", 2) if result == "P9" else (history.view.table.unit, money_decimals(history.view))
    rows = [Row(ln.title, indent=int(":" in ln.code), style="total" if ln.code in _SUMS else "plain") for ln in lines]
    values = [line.values for line in lines]
    blocks: list[Block] = [Table("Change by cause", rows, steps, values, decimals=decimals, unit=unit)]
    parts = [(line.title, float(line.values[-1])) for line in lines if ":" not in line.code and line.code not in _SUMS]
    if all(value == value for _, value in parts):
        blocks.append(Waterfall(steps[-1], parts, total=lines[-1].title, unit=unit, decimals=decimals))
    return Section(label(catalogue(history.view.version)[result]), blocks)
