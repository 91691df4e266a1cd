"""Finding a block by its figures, where rows and columns do not share their codes."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from statistics import fmean, median

from io_tables.formats.layouts.corner import LABEL_COLUMNS, Codes, Corner, column_codes, row_codes
from io_tables.formats.layouts.region import HEADER_ROWS, Region, one_block
from io_tables.formats.layouts.schema import Layout, is_found
from io_tables.shared.errors import InputError, listing
from io_tables.sheets.grid import column_number, folded
from io_tables.sheets.numbers import is_number

_SAMPLE = 80
_PADDED = re.compile(r"0\d+")


@dataclass(frozen=True)
class Frame:
    """A region's `rows` and `columns` of figures, and the rows of headings above them. Labels are to their left."""

    region: Region
    heads: list[int]
    rows: list[int]
    columns: list[int]

    def codes(self, side: str, layout: Layout) -> dict[int, Codes]:
        """For each column of labels, or each row of headings, the codes in it."""
        if side == "column":
            return {row: column_codes(self.region.grid, layout, row, self.columns) for row in self.heads}
        own = sorted(set(self.rows).intersection(self.region.own_rows()))
        searched = [column_number(layout.code_column)] if layout.code_column else range(self.columns[0])
        return {column: row_codes(self.region, layout, own, column) for column in searched}

    def labels(self, side: str, at: int) -> list[str]:
        """The cells left of a row, or above a column."""
        grid = self.region.grid
        texts = grid.texts(at)[: self.columns[0]] if side == "row" else [grid.text(row, at) for row in self.heads]
        return [" ".join(text.split()) for text in texts if text]


def find_frame(region: Region, layout: Layout) -> Frame | None:
    """The first block of figures in the region, with any columns that are printed under it."""
    frame = frame_of(region, layout)
    if frame is None:
        return None
    own = set(region.own_rows())
    labelled = [(row, frame.labels("row", row)) for row in frame.rows if row in own]
    starts = [row for row, labels in labelled if labels == labelled[0][1]]
    if len(starts) < 2:
        return frame
    header = max(reversed(frame.heads), key=lambda row: len(set(region.grid.texts(row)[frame.columns[0] :])))
    return frame_of(one_block(region, header, starts, frame.columns[0]), layout)


def frame_of(region: Region, layout: Layout) -> Frame | None:
    """The first block of figures in the region, with all the rows of figures below it."""
    grid, marks = region.grid, {folded(mark) for mark in layout.missing}

    def is_word(text: str) -> bool:
        return any(map(str.isalnum, text)) and not is_number(text) and folded(text) not in marks

    def has_numbers(row: int, columns: range | list[int]) -> bool:
        texts = grid.texts(row)
        return any(texts[at] and not is_word(texts[at]) for at in columns if at < len(texts))

    sample = [grid.texts(row) for row in region.rows[:_SAMPLE] if has_numbers(row, range(1, grid.width(row)))]
    width = max(map(grid.width, region.rows))
    down = [[texts[at] for texts in sample if at < len(texts) and texts[at]] for at in range(width)]
    wordy = [2 * sum(is_word(text) or bool(_PADDED.fullmatch(text)) for text in texts) > len(texts) for texts in down]
    last = _last_label(down[:LABEL_COLUMNS], wordy, layout)
    columns = [at for at in range(last + 1, width) if not wordy[at]]

    def is_heading(row: int) -> bool:
        texts = grid.texts(row)
        cells = [texts[at] for at in columns if at < len(texts) and texts[at]]
        captions = [folded(text) for text in texts[: last + 1] if text]
        coded = any(map(_PADDED.fullmatch, cells)) or _is_running(cells) or {"code", "codes"} & set(captions)
        return bool(coded) or not cells or not captions or any(map(is_word, cells))

    least = median(sum(map(bool, texts[last + 1 :])) for texts in sample) / 2 if sample else 0
    wide = (at for at, row in enumerate(region.rows) if sum(map(bool, grid.texts(row)[last + 1 :])) > least)
    after = next(wide, len(region.rows)) + 1
    first = next((at for at in range(after, len(region.rows)) if not is_heading(region.rows[at])), None)
    if first is None:
        return None
    heads = [row for row in region.rows[max(first - HEADER_ROWS, 0) : first] if any(grid.texts(row)[last + 1 :])]
    rows = [row for row in region.rows[first:] if has_numbers(row, columns)]
    columns = [at for at in columns if any(grid.text(row, at) for row in (*heads, *rows))]
    return Frame(region, heads, rows, columns) if heads else None


def _last_label(down: list[list[str]], wordy: list[bool], layout: Layout) -> int:
    """The last column with words, across at most two of numbers; or else the first that tells the rows apart."""
    filled = [at for at, texts in enumerate(down) if texts]
    last = next((at for at in filled if len(set(down[at])) > 2 or wordy[at]), 0)
    for at in filled:
        between = [other for other in filled if last < other < at]
        if wordy[at] and at > last and len(between) <= 2 and (not between or wordy[at:].count(False) > 1):
            last = at
    named = [column_number(letters) for letters in (layout.code_column, layout.name_column) if letters]
    return max([last, *named])


def _is_running(texts: list[str]) -> bool:
    return len(texts) > 2 and texts == [str(number) for number in range(1, len(texts) + 1)]


def best_codes(options: Mapping[int, Codes], scores: Mapping[int, int]) -> int:
    """Of the lines of labels that score nearly best, that with the shortest. Running numbers are the last resort."""
    near = [at for at in options if options[at] and scores[at] >= 0.8 * max(scores.values())]
    return min(near, key=lambda at: (_is_running(list(options[at])[:9]), fmean(map(len, options[at]))))


def shared_corners(frames: Mapping[str, Frame], layout: Layout) -> dict[str, Corner]:
    """Products are the labels of rows, and industries those of columns, that the supply table shares with the rest."""
    chosen: dict[str, dict[str, tuple[int, Codes]]] = {flow: {} for flow in frames}
    uses = [flow for flow in frames if flow != "supply"]
    for side, kind in (("row", "products"), ("column", "industries")):
        options = {flow: frame.codes(side, layout) for flow, frame in frames.items()}
        scores = {
            at: min(max(len(codes.keys() & other.keys()) for other in options[flow].values()) for flow in uses)
            for at, codes in options["supply"].items()
        }
        if not any(scores.values()):
            raise InputError(
                f"the supply and use tables have no {kind} in common among the labels of their {side}s. If one has the "
                "industries in its rows, give its section `transposed = true`; if the labels differ in part, give "
                "row_prefix or code_pattern"
            )
        line = best_codes(options["supply"], scores)
        supplied, used = options["supply"][line], set[str]()
        for flow in uses:
            at, codes = max(options[flow].items(), key=lambda option: len(option[1].keys() & supplied.keys()))
            chosen[flow][side] = at, {code: lines for code, lines in codes.items() if code in supplied}
            used |= codes.keys()
        chosen["supply"][side] = line, {code: lines for code, lines in supplied.items() if code in used}
    return {
        flow: Corner(sides["column"][0], sides["row"][0], sides["row"][1], sides["column"][1])
        for flow, sides in chosen.items()
    }


def corner_by_position(frame: Frame, layout: Layout) -> Corner:
    """The rows that the layout does not list, paired in order with the columns that it does not."""
    found: dict[str, tuple[int, dict[int, str]]] = {}
    for side in ("row", "column"):
        entries, options = layout.entries(side).values(), frame.codes(side, layout)
        for at, codes in options.items():
            options[at] = {
                code: lines
                for code, lines in codes.items()
                if not any(is_found(entry, searchable(frame.labels(side, lines[0]), layout)) for entry in entries)
            }
        if not any(options.values()):
            raise InputError(f"the layout lists every {side}, so no sectors are left to pair")
        at = best_codes(options, {at: len(codes) for at, codes in options.items()})
        found[side] = at, {lines[0]: code for code, lines in options[at].items()}
    (column, rows), (row, columns) = found.values()
    if len(rows) != len(columns):
        raise InputError(
            f"{len(rows)} rows cannot be paired by position with {len(columns)} columns; the last rows are "
            f"{listing(list(rows.values())[-4:])}, and the last columns {listing(list(columns.values())[-4:])}. "
            "List those that are no sectors in the layout"
        )
    paired = {code: [at] for code, at in zip(rows.values(), columns, strict=True)}
    return Corner(row, column, {code: [at] for at, code in rows.items()}, paired)


def searchable(labels: list[str], layout: Layout) -> list[str]:
    """The labels by which an entry may find a line, folded: each whole, and the code and the name in it."""
    parts = (part for label in labels for part in (label, *(layout.parted(label) if layout.code_pattern else ())))
    return [folded(part) for part in parts if part]
