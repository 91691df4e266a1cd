"""The table of effects as a ready reckoner: a workbook in which the reader types each change, and formulas add up.

Formulas are made only of cell references and words from this file. Users' text goes into cells as text.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from xlsxwriter.utility import xl_col_to_name as letter
from xlsxwriter.worksheet import Worksheet

from io_tables.table.labels import Floats
from modis.analyses.cases import assumption
from modis.analyses.causes.effects import EffectTable
from modis.analyses.causes.package import Package, typical_package
from modis.engine import FRACTIONS, Assumptions
from modis.reports.formats.document import Document, Row, Table, decimals_for
from modis.reports.formats.workbook import Book, as_workbook, write_text
from modis.reports.wording import shown_changes, subtitle

Assumed = Mapping[str, Sequence[str]]
"""The assumptions that move in each row of a table of effects."""
_TOTAL, _FIRST = 5, 6
"""The rows, counted from 0, of the sum and of the first change."""
MOST_UNFOLDED = 40
_INPUT = {"bg_color": "#FFF8DC", "font_color": "#0000C0", "border": 1, "border_color": "#C9B970"}
"""These cells are shown in per cent, so that a typed 2 and a typed 2% are the same."""


@dataclass(frozen=True)
class Reckoner:
    slopes: Table
    """The effect of 1% more of each row, as readers are shown it, in the last of the `years`."""
    years: tuple[int, ...]
    paths: Floats
    """The same in each year: rows × years × figures."""
    subtitle: str
    names: list[str]
    """Of each row, whole."""
    one_per_cent: list[str]
    """What 1% of each row is, where that is an amount or a rate."""
    package: Package
    in_full: Floats
    """The package's effects in the full model, in the units of `slopes`."""

    @property
    def reckoned(self) -> Floats:
        return self.package.sizes @ self.slopes.figures

    @property
    def gaps(self) -> Floats:
        """Per cent of the full model's effect; NaN where that is none."""
        return 100 * np.abs(self.reckoned - self.in_full) / np.where(self.in_full != 0, np.abs(self.in_full), np.nan)


def reckoner_of(table: EffectTable, size: float, labels: Sequence[Row], rows: Assumed, percent: bool) -> Reckoner:
    """`table` holds the effects of `size` per cent more of each of `rows`, which readers know by `labels`."""
    package = typical_package(table, rows)
    shown = shown_changes(table.figures, table.effects / size, table.levels, percent)
    in_full = shown_changes(table.figures, package.effects[None], table.levels, percent).values[0]
    paths = [
        shown_changes(table.figures, table.paths[:, at] / size, levels, percent).values
        for at, levels in enumerate(table.level_paths)
    ]
    case = f"{table.case.name}; changes last from {table.since}" if len(paths) > 1 else table.case.label
    wholes = np.maximum.accumulate([0 if row.indent else at for at, row in enumerate(labels)])
    point = table.case.assumptions()
    return Reckoner(
        shown.table("", labels, shown.values, "Change"),
        table.years,
        np.stack(paths, axis=1),
        subtitle(table.figures.model, case),
        [f"{labels[at].label}: " * bool(row.indent) + row.label for at, row in zip(wholes, labels, strict=True)],
        [_one_per_cent(point, *assumption(keys[0])) if len(keys) == 1 else "" for keys in rows.values()],
        package,
        np.where(np.isnan(package.effects), np.nan, in_full),
    )


def _one_per_cent(point: Assumptions, variable: str, item: str) -> str:
    if "@" in item:
        return ""
    covered = point.scope.select(variable, item)
    levels = point.levels(variable)[covered, -1, 0]
    if point.scope.items[variable].additive[covered].all():
        return f"{levels.sum() / 100:,.{decimals_for([levels.sum() / 100], 3)}f}"
    return f"{levels[0]:.3g} points" if variable in FRACTIONS and not np.ptp(levels) else ""


def write_reckoner(document: Document, reckoner: Reckoner, path: Path) -> None:
    """The document's workbook, which opens on the reckoner."""

    def more(book: Book) -> None:
        front = book.sheet("Ready reckoner", reckoner.subtitle, name="Reckoner")
        slopes = book.sheet("The effect of 1% more of each", reckoner.subtitle, name="Per cent")
        _slopes(book, slopes, reckoner)
        _front(book, front, slopes.name, reckoner, warned=bool(document.warnings))
        _accuracy(book, reckoner)
        front.activate()

    path.write_bytes(as_workbook(document, more))


def _front(book: Book, sheet: Worksheet, source: str, reckoner: Reckoner, warned: bool) -> None:
    table = reckoner.slopes
    labels, places, years = table.labels, table.places[0].tolist(), reckoner.years
    dated = f", in {years[-1]}" if len(years) > 1 else ""
    typed = f"$B${_FIRST + 1}:$B${_FIRST + len(labels)}"
    _frame(book, sheet, table, ["Your change", f"1% of it is{dated}", *table.columns])
    if dated:
        write_text(sheet, 0, 1, "Effects in", book.style("total", align="right"))
        sheet.write_number(0, 2, years[-1], book.style("plain", **_INPUT))
        sheet.data_validation(0, 2, 0, 2, {"validate": "list", "source": f"={_in_years(source, _TOTAL, 0, years)}"})
    advice = "Type a change in any yellow cell, such as 2% or -0.5%. Rows add up, also where they overlap."
    write_text(sheet, 2, 0, advice + " Read the warnings under Contents." * warned, book.style("plain"))
    write_text(sheet, 3, 0, _distance(reckoner), book.style("note"))
    write_text(sheet, _TOTAL, 0, "All your changes together", book.style("heading"))
    tried = float(np.abs(reckoner.package.sizes).max())
    alert = f'IF(MAX(MAX({typed}),-MIN({typed}))>{2 * tried / 100:g},"Large: check with the model","")'
    formula = f'=IF(COUNTA({typed})>COUNT({typed}),"A cell is not a number",{alert})'
    sheet.merge_range(_TOTAL, 1, _TOTAL, 2, "", book.style("heading"))
    sheet.write_formula(_TOTAL, 1, formula, book.style("heading", font_color="#B00000"), "")
    for at, count in enumerate(places):
        cells = f"{letter(at + 3)}{_FIRST + 1}:{letter(at + 3)}{_FIRST + len(labels)}"
        sheet.write_formula(_TOTAL, at + 3, f"=SUM({cells})", book.number("heading", count), 0)
    for row, size in enumerate(reckoner.one_per_cent, _FIRST):
        sheet.write_blank(row, 1, None, book.style("plain", num_format="0.0#%", **_INPUT))
        write_text(sheet, row, 2, size, book.style("note", align="right"))
        for at, count in enumerate(places):
            year = f"MATCH($C$1,{_in_years(source, _TOTAL, 0, years)},0)" if dated else "1"
            slope = f"INDEX({_in_years(source, row, at, years)},1,{year})"
            formula = f'=IF($B{row + 1}="","",100*$B{row + 1}*{slope})'
            sheet.write_formula(row, at + 3, formula, book.number("plain", count), "")
    rule = {"validate": "decimal", "criteria": ">=", "value": -1, "error_message": "Type -100% or more."}
    sheet.data_validation(_FIRST, 1, _FIRST + len(labels) - 1, 1, rule)
    if len(labels) > MOST_UNFOLDED and any(label.indent for label in labels):
        write_text(sheet, _TOTAL - 1, 0, "Change. The + in the margin shows its parts", book.style("header"))
        sheet.outline_settings(symbols_below=False)
        for row, (label, below) in enumerate(zip(labels, [*labels[1:], Row("")], strict=True), _FIRST):
            folding = {"level": 1, "hidden": True} if label.indent else {"collapsed": bool(below.indent)}
            sheet.set_row(row, None, None, folding)
    sheet.set_selection(_FIRST, 1, _FIRST, 1)


def _in_years(source: str, row: int, figure: int, years: Sequence[int]) -> str:
    """The cells of one row and figure on the sheet of slopes."""
    first = 1 + figure * len(years)
    return f"'{source}'!${letter(first)}${row + 1}:${letter(first + len(years) - 1)}${row + 1}"


def _distance(reckoner: Reckoner) -> str:
    start, gaps = "The reckoner is linear and the model is not.", reckoner.gaps
    if np.isnan(gaps).all():
        return f"{start} The sheet Accuracy has a typical package, but no measure of the gap."
    worst = int(np.nanargmax(gaps))
    places = int(reckoner.slopes.places[0, worst])
    ours, theirs = (f"{own[worst]:z,.{places}f}" for own in (reckoner.reckoned, reckoner.in_full))
    return (
        f"{start} For the typical package under Accuracy, half of the effects are off by {np.nanmedian(gaps):.1f}% "
        f"or less. The worst is {reckoner.slopes.columns[worst]}: {ours}, against the model's {theirs}."
    )


def _slopes(book: Book, sheet: Worksheet, reckoner: Reckoner) -> None:
    table, years = reckoner.slopes, reckoner.years
    _frame(book, sheet, table, [name for name in table.columns for _ in years])
    for column, year in enumerate(years * len(table.columns) if len(years) > 1 else (), 1):
        sheet.write_number(_TOTAL, column, year, book.style("heading"))
    styles = [book.number("plain", count) for count in table.places[0].tolist()]
    for (row, year, at), slope in np.ndenumerate(reckoner.paths):
        cell = row + _FIRST, 1 + at * len(years) + year
        if np.isfinite(slope):
            sheet.write_number(*cell, slope + 0.0, styles[at])
        else:
            sheet.write_formula(*cell, "=NA()", styles[at], "#N/A")


def _frame(book: Book, sheet: Worksheet, table: Table, headings: list[str]) -> None:
    """The headings and the labels of the rows, which stand in the same rows on both sheets."""
    sheet.set_column(0, 0, min(max(30, *(len(row.label) + 4 for row in table.labels)), 52))
    sheet.set_column(1, len(headings), 14)
    sheet.set_row(_TOTAL - 1, 62)
    for column, text in enumerate([table.corner, *headings]):
        write_text(sheet, _TOTAL - 1, column, text, book.style("header", align="right" if column else "left"))
    for row, label in enumerate(table.labels, _FIRST):
        write_text(sheet, row, 0, label.label, book.style(label.style, indent=label.indent))
    sheet.freeze_panes(_FIRST, 1)
    sheet.repeat_rows(_TOTAL - 1, _TOTAL)
    sheet.fit_to_pages(1, 0)


def _accuracy(book: Book, reckoner: Reckoner) -> None:
    which = "For a typical package" + f", in {reckoner.years[-1]}" * (len(reckoner.years) > 1)
    sheet = book.sheet("How far the reckoner is from the full model", which, name="Accuracy")
    table, package = reckoner.slopes, reckoner.package
    sheet.set_column(0, 0, 52)
    sheet.set_column(1, 4, 16)
    sheet.fit_to_pages(1, 0)
    moved = np.flatnonzero(package.sizes)
    top = len(moved) + 5
    for row, texts in ((3, ["The package", "Per cent"]), (top, ["Result", "Reckoner", "Full model", "Gap", "Gap, %"])):
        for column, text in enumerate(texts):
            write_text(sheet, row, column, text, book.style("header", align="right" if column else "left"))
    for row, at in enumerate(moved.tolist(), 4):
        write_text(sheet, row, 0, reckoner.names[at], book.style("plain"))
        sheet.write_number(row, 1, package.sizes[at])
    results = np.column_stack([reckoner.reckoned, reckoner.in_full, reckoner.reckoned - reckoner.in_full])
    for at, (name, own, gap) in enumerate(zip(table.columns, results.tolist(), reckoner.gaps, strict=True)):
        write_text(sheet, top + 1 + at, 0, name, book.style("plain"))
        for column, value in enumerate([*own, gap], 1):
            if np.isfinite(value):
                places = int(table.places[0, at]) if column < 4 else 1
                sheet.write_number(top + 1 + at, column, value + 0.0, book.number("plain", places))
    note = "The gap grows with the changes. In per cent it is largest where the parts nearly cancel."
    write_text(sheet, top + len(results) + 2, 0, package.fault or note, book.style("note"))
