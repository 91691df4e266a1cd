"""The report of `prim effects`."""

from collections.abc import Iterator

import numpy as np

from modis.reports.formats.document import Bars, Document, Row, Section, Series, Table, TextTable
from modis.reports.formats.records import Records
from prim.analyses.effects import EffectTable
from prim.reports.common import document, money_decimals
from prim.selection import FAMILIES
from prim.symbols import catalogue

MOST_BARS = 12
DRAWN = ("P9", "E3")
_UNITS = {"index": "prices in per cent", "amount": "amounts in the table's money", "fraction": "shares in points"}


def effects_records(table: EffectTable) -> Records:
    """A line for each cell of the table."""
    yield ("change", "variable", "value")
    for change, row in zip(table.rows, table.effects, strict=True):
        yield from ((change, variable.symbol, value) for variable, value in zip(table.columns, row, strict=True))


def effects_document(table: EffectTable, *, brief: bool) -> Document:
    """The effects, and for a file also the incomes in per cent, as in the right half of table 2."""
    money, points = money_decimals(table.view, 6), "point" if table.size == 1 else "points"
    title = f"Effects of a rise of {table.size:g}%, or of {table.size:g} percentage {points} in a share or tax rate"
    rows, source = _rows(table)
    columns = [variable.symbol for variable in table.columns]
    unit = ", ".join(text for kind, text in _UNITS.items() if any(v.kind == kind for v in table.columns)).capitalize()
    decimals = [money if variable.kind == "amount" else 3 for variable in table.columns]
    effects = Table(title, rows, columns, table.effects[source], decimals=decimals, unit=unit)
    legend = TextTable("Columns", ["Symbol", "Variable"], [[v.symbol, v.title] for v in table.columns])
    sections = [Section("Effects", [effects, legend, *_charts(table)])]
    if not brief and (amounts := [at for at, variable in enumerate(table.columns) if variable.kind == "amount"]):
        percent = Table(
            title, rows, [columns[at] for at in amounts], table.percent[source][:, amounts], unit="Per cent"
        )
        sections.append(Section("Incomes in per cent", [percent]))
    return document("table of effects", table.view, sections, table.view.notes, table.warnings)


def _rows(table: EffectTable) -> tuple[list[Row], list[int]]:
    """The rows under a heading for each plain name, and which row of the effects each shows."""
    rows, source, heading = [], [], ""
    for at, (change, symbols) in enumerate(table.rows.items()):
        moved = [catalogue(table.view.version)[symbol] for symbol in symbols]
        words, items = {v.word for v in moved} - {"employees"} or {"employees"}, {v.item for v in moved}
        if heading != (own := words.pop() if len(words) == 1 else "several together"):
            rows.append(Row((heading := own).replace("_", " ").capitalize(), style="heading"))
            source.append(at)
        item = items.pop().replace("_", " ") if len(items) == 1 else "all industries" if change in FAMILIES else ""
        rows.append(Row(f"{change:<5} {item}".strip(), indent=1))
        source.append(at)
    return rows, source


def _charts(table: EffectTable) -> Iterator[Bars]:
    for variable, effects in zip(table.columns, table.effects.T, strict=True):
        largest = [at for at in np.argsort(-np.abs(effects), kind="stable")[:MOST_BARS] if effects[at]]
        if variable.symbol in DRAWN and largest:
            changes, series = [list(table.rows)[at] for at in largest], [Series(variable.symbol, effects[largest])]
            unit = "%" if variable.kind == "index" else table.view.table.unit
            yield Bars(f"Largest effects on {variable.title.lower()}", changes, series, unit=unit)
