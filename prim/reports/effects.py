"""The report of `prim effects`."""

import numpy as np

from modis.reports.document import Bars, Block, Document, Section, Series, Table, TextTable
from modis.reports.records import Records
from prim.analyses.effects import EffectTable
from prim.reports.common import document, money_decimals
from prim.symbols import catalogue

MOST_BARS = 12


def effects_records(table: EffectTable) -> Records:
    """A line for each cell of the table."""
    yield ("change", "variable", "value")
    for change, row in zip(table.rows, table.effects, strict=True):
        yield from ((change, variable.symbol, value) for variable, value in zip(table.columns, row, strict=True))


def effects_document(table: EffectTable, *, brief: bool) -> Document:
    """The effects, and for a file also the incomes in per cent, as in the right half of table 2."""
    view, money = table.view, money_decimals(table.view, 6)
    rows, columns = [_row_label(table, row) for row in table.rows], [variable.symbol for variable in table.columns]
    units = {"index": "Prices in per cent", "amount": "amounts in the table's money", "fraction": "shares in points"}
    unit = ", ".join(text for kind, text in units.items() if any(v.kind == kind for v in table.columns))
    title = f"Effects of a rise of {table.size:g}%; shares and tax rates rise by {table.size:g} percentage point"
    title += "" if table.size == 1 else "s"
    decimals = [money if variable.kind == "amount" else 3 for variable in table.columns]
    legend = TextTable("Columns", ["Symbol", "Variable"], [[v.symbol, v.title] for v in table.columns])
    blocks: list[Block] = [
        Table(title, rows, columns, table.effects, decimals=decimals, unit=unit[:1].upper() + unit[1:])
    ]
    if "P9" in columns:
        on_prices = table.effects[:, columns.index("P9")]
        largest = [at for at in np.argsort(-np.abs(on_prices), kind="stable")[:MOST_BARS] if on_prices[at]]
        series = [Series("P9", on_prices[largest])]
        if largest:
            blocks.append(Bars("Largest effects on consumer prices", [rows[at] for at in largest], series, unit="%"))
    sections = [Section("Effects", [*blocks, legend])]
    if not brief and (amounts := [at for at, variable in enumerate(table.columns) if variable.kind == "amount"]):
        in_percent = Table(title, rows, [columns[at] for at in amounts], table.percent[:, amounts], unit="Per cent")
        sections.append(Section("Incomes in per cent", [in_percent]))
    return document("table of effects", view, sections, view.notes, table.warnings)


def _row_label(table: EffectTable, row: str) -> str:
    first, *others = (catalogue(table.view.version)[symbol] for symbol in table.rows[row])
    if row == "W":
        return "W: All wage rates"
    is_one = not others or ([other.symbol for other in others] == [f"L{first.industry}"] and first.word == "employment")
    return f"{row}: {first.title}" if is_one else row
