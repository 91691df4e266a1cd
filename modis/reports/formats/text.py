"""A document as plain text, for a terminal."""

import shutil

from rich.cells import cell_len

from modis.reports.formats.columns import Line, figure, paragraph, side_by_side
from modis.reports.formats.document import Block, Card, Document, Table, TextTable


def as_text(document: Document, width: int | None = None) -> str:
    """The paragraphs, tables and notes. Charts and accounts are left out, and the command prints warnings."""
    width = width or shutil.get_terminal_size((160, 24)).columns
    parts = ["\n".join(filter(None, (document.title, paragraph(document.subtitle, width))))]
    for section in document.sections:
        if blocks := [text for block in section.blocks if (text := _block(block, width))]:
            parts += [f"{section.title}\n{'=' * min(cell_len(section.title), width)}", *blocks]
    return "\n\n".join(filter(None, [*parts, *(paragraph(note, width) for note in document.notes)]))


def cell_text(cell: str | float) -> str:
    """A cell of a table of text. A number keeps ten significant digits."""
    return cell if isinstance(cell, str) else "" if cell != cell else f"{cell:z.10g}"


def typeset(value: float, decimals: int) -> str:
    """A figure with a true minus sign."""
    return figure(value, decimals).replace("-", "−")


def _block(block: Block, width: int) -> str:
    if isinstance(block, str):
        return paragraph(block, width)
    if isinstance(block, Card):
        after = [
            *(f"{heading}: {text}" for heading, text in block.remarks),
            *(f"Warning: {own}" for own in block.warnings),
        ]
        before = paragraph(f"{block.title}. {' '.join(block.sentences)}", width)
        return "\n".join([before, _table(block.table, width), *(paragraph(text, width) for text in after)])
    if isinstance(block, Table):
        title, body = ". ".join(filter(None, (block.title, block.unit))), _table(block, width)
    elif isinstance(block, TextTable):
        title, body = block.title, _text_table(block)
    else:
        return ""
    return "\n".join(filter(None, (paragraph(title, width), body, paragraph(block.note, width))))


def _table(table: Table, width: int) -> str:
    lines: list[Line] = [
        ("  " * row.indent + row.label, [] if row.style == "heading" else list(map(figure, values, places)))
        for row, values, places in zip(table.labels, table.figures, table.places, strict=True)
    ]
    names = [f"{span}: {name}" if span else name for span, name in zip(table.spans, table.columns, strict=False)]
    return side_by_side(table.corner, names or table.columns, lines, width)


def _text_table(table: TextTable) -> str:
    rows = [list(table.columns), *([cell_text(cell) for cell in row] for row in table.rows)]
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])
    return "\n".join(
        "  ".join(cell + " " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)).rstrip()
        for row in rows
    )
