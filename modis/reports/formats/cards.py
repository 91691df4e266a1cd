"""Cards as ordinary tables, for a workbook."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from modis.reports.formats.document import Block, Card, Row, Section, Table, TextTable


def cards_as_tables(section: Section) -> Iterator[Block]:
    """The section's blocks, with each run of cards as a table of their words and one of their figures."""
    for are_cards, run in groupby(section.blocks, lambda block: isinstance(block, Card)):
        blocks = list(run)
        cards = [block for block in blocks if isinstance(block, Card)]
        yield from (_words(section.title, cards), _figures(section.title, cards)) if are_cards else blocks


def _words(title: str, cards: Sequence[Card]) -> TextTable:
    rows = [
        [card.title, "\n".join(card.sentences), "\n".join(map(": ".join, card.remarks)), "\n".join(card.warnings)]
        for card in cards
    ]
    return TextTable(title, ["Alternative", "What it changes", "Remarks", "Warnings"], rows)


def _figures(title: str, cards: Sequence[Card]) -> Table:
    columns, rows, values = cards[0].table.columns, [], []
    for card in cards:
        rows.append(Row(": ".join(filter(None, (card.title, card.table.corner.lower()))), style="heading"))
        rows += [replace(row, indent=1) for row in card.table.labels]
        values += [np.full(len(columns), np.nan), *card.table.figures]
    return Table(f"{title}, figures", rows, columns, values, unit=cards[0].table.unit)
