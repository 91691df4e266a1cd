"""The report of `prim compare`."""

import numpy as np

from modis.reports.formats.document import Document, Row, Section, Table
from modis.reports.formats.records import Records
from prim.analyses.comparison import LINES, Comparison
from prim.analyses.effects import main_results
from prim.reports.common import document, label, money_decimals
from prim.reports.run import MOST_PRINTED, MOST_WRITTEN
from prim.symbols import catalogue

METHOD = (
    "PRIM is given the detailed model's value of every variable that it does not explain, the profit shares and the "
    "exposed industries' prices included. The aggregation error is the detailed model less PRIM."
)


def comparison_records(comparison: Comparison) -> Records:
    """A line for each alternative, year and variable."""
    lines = {variable: comparison.lines(symbol) for symbol, variable in catalogue(comparison.view.version).items()}
    yield ("alternative", "year", "variable", "item", "symbol", "line", "value")
    for case, name in enumerate(comparison.names):
        for position, year in enumerate(comparison.years):
            for v, values in lines.items():
                cells = zip(LINES, values[:, position, case], strict=True)
                yield from ((name, year, v.word, v.item, v.symbol, line, value) for line, value in cells)


def comparison_document(comparison: Comparison, *, brief: bool) -> Document:
    """For each year the main results in three lines, and in a file the assumptions that PRIM was given."""
    shown = min(len(comparison.names), MOST_PRINTED if brief else MOST_WRITTEN)
    sections = []
    for position, year in enumerate(comparison.years):
        tables = [_results(comparison, position, shown), *([] if brief else [_given(comparison, position, shown)])]
        sections.append(Section(str(year or "Base year"), tables))
    notes = [*comparison.notes, METHOD]
    if shown < len(comparison.names):
        notes.append(f"The first {shown} of {len(comparison.names):,} alternatives are shown; a .csv file holds all.")
    return document("beside the detailed model", comparison.view, sections, notes, comparison.warnings)


def _results(comparison: Comparison, position: int, shown: int) -> Table:
    view, rows, values = comparison.view, [], []
    for variable in (catalogue(view.version)[symbol] for symbol in main_results(view.version)):
        if variable.is_given or variable.industry not in ("", *view.base.active):
            continue
        scale, decimals = (100, 2) if variable.kind == "index" else (1, money_decimals(view))
        rows += [
            Row(label(variable), style="heading"),
            *(Row(ln, indent=1, decimals=decimals) for ln in LINES.values()),
        ]
        values += [np.zeros(shown), *(scale * comparison.lines(variable.symbol)[:, position, :shown])]
    return Table("Prices and incomes", rows, comparison.names[:shown], values, unit="Prices with base year 100")


def _given(comparison: Comparison, position: int, shown: int) -> Table:
    view = comparison.view
    given = [catalogue(view.version)[symbol] for symbol in view.base.given if symbol not in view.base.absent]
    rows = [Row(label(v), decimals=money_decimals(view) if v.kind == "amount" else 4) for v in given]
    values = [comparison.prim[variable.symbol][position, :shown] for variable in given]
    return Table("The assumptions, aggregated", rows, comparison.names[:shown], values, unit="Indices with base 1")
