"""One block taken apart into its sectors and its other lines."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from io_tables.formats.drafts.roles import Line, agree, propose
from io_tables.formats.drafts.words import meaning
from io_tables.formats.layouts.corner import Corner
from io_tables.formats.layouts.frame import Frame
from io_tables.formats.layouts.lines import SIDES
from io_tables.formats.layouts.region import is_figure
from io_tables.formats.layouts.schema import Layout
from io_tables.shared.errors import InputError
from io_tables.sheets.grid import Shown
from io_tables.sheets.numbers import parse_number
from io_tables.table.labels import Floats

_MOST_OTHERS = 150


@dataclass
class Part:
    """The positions of a block's sectors on each side, by code, and its other lines. Position −1 is empty."""

    frame: Frame
    values: Floats
    sectors: dict[str, dict[str, int]]
    lines: dict[str, list[Line]]

    def sums(self, side: str) -> Floats:
        """The sum of the sectors' rows, or columns, across the sectors."""
        inner = self.values[np.ix_(*([*self.sectors[either].values()] for either in SIDES))]
        sums: Floats = inner.sum(axis=SIDES.index(side))
        return sums


def take_apart(
    frame: Frame, corner: Corner, layout: Layout, like: Part | None = None, elsewhere: Collection[int] = ()
) -> Part:
    """The sectors are those of `like`, if it is given. The rows `elsewhere` are another block's."""
    part = Part(frame, _figures(frame), {}, {})
    for side, codes, cells in (("row", corner.rows, part.values), ("column", corner.columns, part.values.T)):
        places = {lines[0]: code for code, lines in codes.items() if lines[0] < len(cells)}
        own = {places[at]: at for at in _before_total(frame, side, sorted(places), cells)}
        part.sectors[side] = {code: own.get(code, -1) for code in like.sectors[side]} if like else own
    if not layout.supply:
        both = [code for code in part.sectors["row"] if code in part.sectors["column"]]
        part.sectors = {side: {code: part.sectors[side][code] for code in both} for side in SIDES}
    if any(max(places.values(), default=-1) < 0 for places in part.sectors.values()):
        raise InputError("found no sectors")
    for side, lines in (("row", frame.rows), ("column", frame.columns)):
        if (others := len(lines) - len(part.sectors[side]) - len(elsewhere) * (side == "row")) > _MOST_OTHERS:
            raise InputError(f"this is no matrix of flows: {others:,} of its {len(lines):,} {side}s are no sectors")
    part.lines = {"row": _rows(part, corner, layout, elsewhere), "column": _columns(part, corner, layout)}
    return part


def _figures(frame: Frame) -> Floats:
    """The grid as far as the frame goes and one line more, with zero for all that is no figure of the frame."""
    grid, values = frame.region.grid, np.zeros((frame.rows[-1] + 2, frame.columns[-1] + 2))
    texts = [cell for row in frame.rows for cell in grid.row(row)[frame.columns[0] :] if isinstance(cell, str)]
    decimal = max(".,", key=lambda mark: sum(bool(parse_number(text, mark)) for text in texts[:5000]))
    for row in frame.rows:
        cells = grid.row(row)
        for column in (at for at in frame.columns if at < len(cells)):
            cell = cells[column]
            value = (parse_number(cell, decimal) or [0.0])[0] if isinstance(cell, str) else cell
            values[row, column] = (value.value or 0.0) if isinstance(value, Shown) else value
    return np.nan_to_num(values)


def _before_total(frame: Frame, side: str, lines: list[int], cells: Floats) -> list[int]:
    """Totals may have the same labels on both sides, as sectors have, and so may what follows them."""
    kept, sums = list[int](), np.zeros(cells.shape[1])
    for at in lines:
        called = meaning(side, _own_labels(frame, side, at)) in ("total", "output")
        covered = np.count_nonzero((np.abs(cells[at]) >= 0.99 * np.abs(sums)) & (sums != 0))
        if kept[1:] and called and covered > 0.7 * np.count_nonzero(sums):
            break
        if kept[2:] and agree(cells[at], sums, len(kept)):
            break
        kept, sums = [*kept, at], sums + cells[at]
    return kept


def _rows(part: Part, corner: Corner, layout: Layout, elsewhere: Collection[int]) -> list[Line]:
    own, across = ([*part.sectors[side].values()] for side in SIDES)
    lines = [
        _line(part, "row", at, part.frame.region.grid.text(at, corner.column), layout, across, part.values[at])
        for at in part.frame.rows
        if at not in own and at not in elsewhere and part.values[at].any()
    ]
    propose(lines, part.values[own].sum(axis=0), max(own))
    return lines


def _columns(part: Part, corner: Corner, layout: Layout) -> list[Line]:
    """Totals of columns often stop at the sectors' rows, so only those are summed."""
    down, own = ([*part.sectors[side].values()] for side in SIDES)
    frame, grid = part.frame, part.frame.region.grid
    lines = [
        _line(part, "column", at, grid.text(corner.row, at), layout, down, part.values[down, at])
        for at in frame.columns
        if at not in own and part.values[:, at].any()
    ]
    propose(lines, part.sums("column"), max(own))
    for at in range(frame.columns[0], grid.width(frame.rows[0])):
        if at not in frame.columns and any(is_figure(grid.cell(row, at)) for row in frame.rows):
            none, labels = np.zeros(len(down)), frame.labels("column", at)
            lines.append(Line("column", at, "", labels, none, none, "ignore", why="it holds labels"))
    return lines


def _own_labels(frame: Frame, side: str, at: int) -> list[str]:
    """Without those that every line has, such as the year."""
    common = set.intersection(*({*frame.labels(side, line)} for line in (frame.rows, frame.columns)[side != "row"][:2]))
    return [label for label in frame.labels(side, at) if label not in common]


def _line(part: Part, side: str, at: int, code: str, layout: Layout, across: list[int], whole: Floats) -> Line:
    labels = [text for label in _own_labels(part.frame, side, at) for text in (layout.parted(label)[0], label)]
    values = part.values[at, across] if side == "row" else part.values[across, at]
    return Line(side, at, layout.parted(code)[0], [*dict.fromkeys(labels)], values, whole)
