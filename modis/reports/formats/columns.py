"""Figures as text, and columns of them side by side."""

import shutil
import textwrap
from collections.abc import Sequence

import numpy as np
from rich.cells import cell_len

Line = tuple[str, Sequence[str]]


def side_by_side(corner: str, names: Sequence[str], lines: Sequence[Line], width: int | None = None) -> str:
    """Columns of text under their names, wrapped into as many panels as the width needs. No figure is ever cut."""
    width = width or shutil.get_terminal_size((160, 24)).columns
    label_width = max(map(cell_len, [corner, *(label for label, _ in lines)]))
    panels: list[list[list[str]]] = [[]]
    for column, name in enumerate(names):
        figures = [cells[column] if cells else "" for _, cells in lines]
        heading = textwrap.wrap(name, max([12, *map(len, figures)]), break_long_words=False, break_on_hyphens=False)
        cells = ["\n".join(heading), *figures]
        if panels[-1] and label_width + sum(2 + _width(other) for other in (*panels[-1], cells)) > width:
            panels.append([])
        panels[-1].append(cells)
    return "\n\n".join(_panel([corner, *(label for label, _ in lines)], panel) for panel in panels)


def paragraph(text: str, width: int | None = None) -> str:
    width = width or shutil.get_terminal_size((160, 24)).columns
    return textwrap.fill(text, min(width, 110), break_long_words=False, break_on_hyphens=False)


def _width(cells: Sequence[str]) -> int:
    return max(cell_len(line) for cell in cells for line in cell.split("\n"))


def _panel(labels: Sequence[str], columns: Sequence[Sequence[str]]) -> str:
    height = max(column[0].count("\n") + 1 for column in columns)
    padded = []
    for column in (labels, *columns):
        heading, width = column[0].split("\n"), _width(column)
        cells = [*[""] * (height - len(heading)), *heading, "-" * width, *column[1:]]
        gaps = [" " * (width - cell_len(cell)) for cell in cells]
        padded.append([cell + gap if column is labels else gap + cell for cell, gap in zip(cells, gaps, strict=True)])
    return "\n".join("  ".join(cells).rstrip() for cells in zip(*padded, strict=True))


def figure(value: float, decimals: int) -> str:
    """With thousands separators; a dot where there is no figure."""
    return f"{value:z,.{decimals}f}" if np.isfinite(value) else "."
