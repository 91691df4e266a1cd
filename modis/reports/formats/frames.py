"""Data frames as the tables of a document, and those tables as records."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from io_tables.table.labels import Labels
from modis.reports.formats.document import Block, Document, Row, Section, Table

MOST_ROWS_PRINTED = 40


@dataclass(frozen=True)
class Grouping:
    """A level of aggregation: each sector's group, and the groups' names. With no mapping, the sectors themselves."""

    mapping: Mapping[str, str] | None = None
    names: Mapping[str, str] = field(default_factory=dict)

    def title(self, count: int) -> str:
        return f"{count} {'sectors' if self.mapping is None else 'groups'}"


def coded(labels: Labels, codes: Sequence[str]) -> list[Row]:
    """Rows labelled with code and name."""
    names = [labels.names[labels.position(code)] for code in codes]
    return [Row(code if name == code else f"{code} {name}") for code, name in zip(codes, names, strict=True)]


def worded(frame: pd.DataFrame, counts: Sequence[str] = ()) -> list[Row]:
    """Rows from an index of words. Those that hold one of `counts` are whole numbers."""
    return [
        Row(text[0].upper() + text[1:], decimals=0 if any(word in text for word in counts) else None)
        for text in map(str, frame.index)
    ]


def table_records(document: Document) -> Iterator[Sequence[str | float]]:
    """Every figure in the document's tables, one to a line."""
    yield "table", "row", "column", "value"
    for table in (block for section in document.sections for block in section.blocks if isinstance(block, Table)):
        spans = table.spans or [""] * len(table.columns)
        columns = [": ".join(filter(None, pair)) for pair in zip(spans, table.columns, strict=True)]
        for row, values in zip(table.labels, table.figures, strict=True):
            for column, value in zip(columns, values, strict=True):
                if not np.isnan(value):
                    yield table.title, row.label, column, value


def without_long_tables(document: Document) -> Document:
    """For a terminal: a table that would fill the screen gives way to a line that says where to find it."""

    def shortened(block: Block) -> Block:
        if isinstance(block, Table) and len(block.rows) > MOST_ROWS_PRINTED:
            return f"{block.title}: write the report with --out to see this table."
        return block

    sections = [Section(section.title, [*map(shortened, section.blocks)]) for section in document.sections]
    return replace(document, sections=sections)
