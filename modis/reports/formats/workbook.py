"""A document as a workbook: a sheet for each table, with real numbers, formats and frozen headers.

Text is always written as text, so that no name is ever taken for a formula, a number or a link.
"""

import io
import math
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby

import numpy as np
import xlsxwriter
from rich.cells import cell_len
from xlsxwriter.format import Format
from xlsxwriter.worksheet import Worksheet

from io_tables.shared.errors import InputError
from io_tables.table.labels import Floats
from modis.reports.formats.account_views import accounts_of, all_views, first, listed, with_first
from modis.reports.formats.cards import cards_as_tables
from modis.reports.formats.columns import figure
from modis.reports.formats.document import Account, Document, Lines, Listing, Table, TextTable
from modis.reports.formats.text import cell_text
from modis.reports.formats.workbook_charts import Plot, drawing, plot_of
from modis.reports.formats.workbook_rows import with_rows

MOST_ROWS, MOST_COLUMNS = 1_048_576, 16_384
MOST_CELLS = 400_000
"""In all accounts together. Alternatives beyond that are left out, and each sheet says so."""
LONG_ROW = 4
PRINTED_ROWS = 80
"""On a page of charts."""
BRAND, SOFT = "#173F6B", "#566070"
_HEADER = {"bold": True, "font_color": "white", "bg_color": BRAND, "text_wrap": True, "valign": "bottom"}
_STYLES: dict[str, dict[str, object]] = {
    "title": {"bold": True, "font_size": 14, "font_color": BRAND},
    "note": {"font_color": SOFT},
    "header": _HEADER,
    "span": _HEADER | {"align": "center", "left": 1, "right": 1, "bottom": 1, "border_color": "white"},
    "heading": {"bold": True, "font_color": BRAND, "bg_color": "#E4ECF4"},
    "total": {"bold": True},
    "plain": {},
    "link": {"font_color": BRAND, "underline": 1},
}


class Book(xlsxwriter.Workbook):
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file, {"in_memory": True})
        self._styles: dict[object, Format] = {}
        self.long_rows: dict[int, dict[int, Floats]] = {}
        """What `with_rows` is to put in."""

    def style(self, name: str, **more: object) -> Format:
        if (key := (name, *more.items())) not in self._styles:
            self._styles[key] = self.add_format(_STYLES[name] | more)
        return self._styles[key]

    def number(self, name: str, decimals: int) -> Format:
        return self.style(name, num_format=f"#,##0.{'0' * decimals}".rstrip("."))

    def sheet(self, title: str, subtitle: str = "", name: str = "") -> Worksheet:
        """A new sheet with a heading in its first two rows, and a name that spreadsheets accept."""
        stem = " ".join(re.sub(r"[\[\]:*?/\\'\x00-\x1f\U00010000-\U0010ffff]", " ", name or title).split()) or "Table"
        taken = {"history", *(sheet.name.lower() for sheet in self.worksheets())}
        names = (f"{stem[:26]} {number}" if number > 1 else stem[:31].strip() for number in range(1, len(taken) + 2))
        sheet = self.add_worksheet(next(name for name in names if name.lower() not in taken))
        sheet.hide_gridlines(2)
        sheet.set_paper(9)
        sheet.set_landscape()
        sheet.set_footer("&L&A&R&P")
        write_text(sheet, 0, 0, title, self.style("title"))
        write_text(sheet, 1, 0, subtitle, self.style("note"))
        return sheet


def as_workbook(document: Document, more: Callable[[Book], None] = lambda _: None) -> bytes:
    """The first sheet has the warnings, the paragraphs, a link to each table, and the notes. `more` adds sheets."""
    file = io.BytesIO()
    with Book(file) as book:
        book.set_properties({"title": document.title})
        contents = book.sheet(document.title, document.subtitle, name="Contents")
        contents.set_column(0, 0, 105)
        contents.fit_to_pages(1, 0)
        for row, (style, text, target) in enumerate(_contents(book, _fitted(document)), start=2):
            if target:
                contents.write_url(row, 0, f"internal:'{target}'!A1")
            write_text(contents, row, 0, text, book.style(style, text_wrap=True, valign="top"))
            contents.set_row(row, min(15 * (1 + cell_len(text) // 105), 409))
        more(book)
    return with_rows(file.getvalue(), book.long_rows) if book.long_rows else file.getvalue()


def _fitted(document: Document) -> Document:
    accounts = [account for account in accounts_of(document) if not isinstance(account, Listing)]
    cells = sum(len(all_views(first(account, 2)).rows) * (len(account.periods) - 1) for account in accounts)
    return with_first(document, max(MOST_CELLS // cells, 12)) if cells else document


def _contents(book: Book, document: Document) -> Iterator[tuple[str, str, str]]:
    """Write each table's sheet, and yield the lines of the first sheet: a style, a text, and the sheet it links to."""

    def chapter(title: str, lines: Sequence[tuple[str, str, str]]) -> Sequence[tuple[str, str, str]]:
        return [("plain", "", ""), ("heading", title, ""), *lines] if lines else []

    yield from chapter("Warnings", [("plain", text, "") for text in document.warnings])
    for section in document.sections:
        lines = []
        for block in cards_as_tables(section):
            if isinstance(block, Account):
                block = listed(block) if isinstance(block, Listing) else all_views(block)
            if isinstance(block, str):
                lines.append(("plain", block, ""))
            elif isinstance(block, Table | TextTable):
                title = block.title or section.title
                _require_room(title, len(block.rows), len(block.columns))
                sheet = _figures(book, title, block) if isinstance(block, Table) else _words(book, title, block)
                lines.append(("link", title, sheet.name))
        if plots := [plot for block in section.blocks if (plot := plot_of(block))]:
            lines.append(("link", "Charts", _charts(book, f"Charts - {section.title}", plots).name))
        yield from chapter(section.title, lines)
    yield from chapter("Notes", [("plain", text, "") for text in document.notes])


def _require_room(title: str, rows: int, columns: int) -> None:
    if rows + 8 > MOST_ROWS or columns + 1 > MOST_COLUMNS:
        raise InputError(f"the table '{title}' has {rows:,} rows and {columns:,} columns, more than a workbook holds")


def _figures(book: Book, title: str, table: Table) -> Worksheet:
    sheet = book.sheet(title, table.unit)
    labels, figures, places = table.labels, table.figures, table.places
    largest = abs(table.figures[abs(table.figures) < math.inf]).max(initial=0)
    width = max(12, len(figure(-largest, 0)) + 3 + min(int(table.places.max(initial=0)), 3))
    sheet.set_column(0, 0, min(max([20, *(cell_len(row.label) + 2 * row.indent + 2 for row in labels)]), 64))
    sheet.set_column(1, max(len(table.columns), 1), width)
    top = _write_header(book, sheet, table, width)
    for row, (label, values, decimals) in enumerate(zip(labels, figures, places, strict=True), start=top):
        if label.style == "heading":  # the row's own style leaves its cells empty, for the label to run into
            sheet.set_row(row, None, book.style("heading"))
        write_text(sheet, row, 0, label.label, book.style(label.style, indent=label.indent))
        known = np.flatnonzero(np.isfinite(values) & (label.style != "heading")).tolist()
        if len(known) >= LONG_ROW and (decimals == decimals[0]).all():
            sheet.write_blank(row, 1, None, book.number(label.style, int(decimals[0])))
            book.long_rows.setdefault(sheet.index, {})[row] = values
        else:
            for at in known:
                sheet.write_number(row, at + 1, float(values[at]) + 0.0, book.number(label.style, int(decimals[at])))
    write_text(sheet, top + len(labels) + 1, 0, table.note, book.style("note"))
    sheet.freeze_panes(top, 1)
    sheet.repeat_rows(2, top - 1)
    sheet.repeat_columns(0)
    sheet.fit_to_pages(math.ceil(len(table.columns) / 13) or 1, 0)
    return sheet


def _write_header(book: Book, sheet: Worksheet, table: Table, width: int) -> int:
    """Returns the first row below the header."""
    row = 2
    if table.spans:
        spans = [(text, len(list(run))) for text, run in groupby(table.spans)]
        sheet.write_blank(row, 0, None, book.style("header"))
        sheet.set_row(row, max(_height(text, width * count) for text, count in spans))
        column = 1
        for text, count in spans:
            if count > 1:
                sheet.merge_range(row, column, row, column + count - 1, "", book.style("span"))
            write_text(sheet, row, column, text, book.style("span"))
            column += count
        row += 1
    write_text(sheet, row, 0, table.corner, book.style("header"))
    sheet.set_row(row, max([_height(text, width) for text in table.columns], default=15))
    for column, text in enumerate(table.columns, start=1):
        write_text(sheet, row, column, text, book.style("header", align="right"))
    return row + 1


def _words(book: Book, title: str, table: TextTable) -> Worksheet:
    sheet = book.sheet(title)
    widths = [
        min(max(cell_len(cell_text(cell)) for cell in column) + 3, 70)
        for column in zip(table.columns, *table.rows, strict=True)
    ]
    for column, (text, width) in enumerate(zip(table.columns, widths, strict=True)):
        sheet.set_column(column, column, width)
        write_text(sheet, 2, column, text, book.style("header"))
    for row, cells in enumerate(table.rows, start=3):
        lines = (
            sum(math.ceil(1.1 * cell_len(line) / width) for line in cell_text(cell).splitlines())
            for cell, width in zip(cells, widths, strict=True)
        )
        if (most := max(lines)) > 1:  # not every spreadsheet finds the height for itself
            sheet.set_row(row, min(15 * most, 409))
        for column, cell in enumerate(cells):
            if isinstance(cell, str):
                write_text(sheet, row, column, cell, book.style("plain", text_wrap=True, valign="top"))
            elif math.isfinite(cell):
                sheet.write_number(row, column, cell, book.style("plain", valign="top"))
    write_text(sheet, len(table.rows) + 4, 0, table.note, book.style("note"))
    sheet.freeze_panes(3, 0)
    sheet.repeat_rows(2)
    sheet.fit_to_pages(1, 0)
    return sheet


def _charts(book: Book, title: str, plots: Sequence[Plot]) -> Worksheet:
    """Each chart to the right of its figures."""
    sheet, top, beside = book.sheet(title), 2, 2 + max(len(plot.columns) for plot in plots)
    sheet.set_column(0, 0, 44)
    sheet.set_column(1, beside - 2, 15)
    sheet.set_column(beside - 1, beside - 1, 2)
    pages = [0]
    for plot in plots:
        chart, height = plot.chart, 1 + max(plot.rows, 3 + len(plot.labels))
        if top + height - pages[-1] > PRINTED_ROWS and top > 2:
            pages.append(top)
        write_text(sheet, top, 0, chart.title, book.style("total"))
        write_text(sheet, top + 1, 0, chart.unit, book.style("note"))
        write_text(sheet, top + 2, 0, chart.x_label if isinstance(chart, Lines) else "", book.style("header"))
        for row, label in enumerate(plot.labels, start=top + 3):
            if isinstance(label, str):
                write_text(sheet, row, 0, label, book.style("plain"))
            elif math.isfinite(label):
                sheet.write_number(row, 0, label, book.style("plain", align="left"))
        for column, (name, values) in enumerate(plot.columns, start=1):
            write_text(sheet, top + 2, column, name, book.style("header", align="right"))
            for row, value in enumerate(values.tolist(), start=top + 3):
                if math.isfinite(value):
                    sheet.write_number(row, column, value + 0.0, book.number("plain", chart.decimals))
        sheet.insert_chart(top, beside, drawing(book, sheet.name, plot, top), {"y_offset": 6})
        top += height
    sheet.set_h_pagebreaks(pages[1:])
    sheet.freeze_panes(2, 0)
    sheet.set_portrait()
    sheet.fit_to_pages(1, 0)
    return sheet


def write_text(sheet: Worksheet, row: int, column: int, text: str, style: Format) -> None:
    if not text:
        sheet.write_blank(row, column, None, style)
        return
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would copy this into the file as markup
        text += " "
    sheet.write_string(row, column, text.encode(errors="replace").decode(), style)


def _height(text: str, width: int) -> int:
    """In points, for a heading that wraps."""
    return 15 * min(math.ceil(1.25 * cell_len(text) / width) or 1, 6) + 2
