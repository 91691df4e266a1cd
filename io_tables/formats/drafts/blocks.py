"""The blocks of figures in some files, which of them a table needs, and the keys that pick those out."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product

from msgspec import structs

from io_tables.formats.drafts.words import kind_of_block
from io_tables.formats.layouts.corner import find_corner
from io_tables.formats.layouts.frame import Frame, frame_of
from io_tables.formats.layouts.page import Page
from io_tables.formats.layouts.region import find_region, is_figure
from io_tables.formats.layouts.schema import Layout, Source
from io_tables.shared.errors import InputError
from io_tables.sheets.numbers import is_number

_CODE_AND_NAME = r"(\S+) "
_MOST_BLOCKS = 20
_MARK = re.compile(r"\W{1,3}|[xX]|n\.?a\.?|#[A-Z/]+!?")
_YEAR = re.compile(r"\b(19[6-9]|20\d)\d\b")


@dataclass(frozen=True)
class Found:
    """A block, the longest of its titles, and what its titles suggest that it is."""

    frame: Frame
    title: str
    kind: str

    @property
    def page(self) -> Page:
        return self.frame.region.page

    def __str__(self) -> str:
        frame, sheet = self.frame, f", worksheet '{self.page.grid.name}'" * bool(self.page.grid.name)
        size = f"{len(frame.rows)} rows by {len(frame.columns)} columns"
        return f"{self.page.path.name}{sheet}, from row {frame.heads[0] + 1}: {size}. {self.title[:80]}".strip()


def file_wide(pages: Sequence[Page]) -> tuple[Layout, int | None]:
    """The keys that hold for every block, marks for zero and a column of years; and the last year in that column."""
    marks, year_column, year = Counter[str](), "", None
    for grid in (page.grid for page in pages):
        top = [grid.texts(row) for row in range(min(len(grid), 100))]
        figures = (text for texts in top if any(map(is_number, texts[1:])) for text in texts[2:])
        marks.update(text for text in figures if _MARK.fullmatch(text) and not is_number(text))
        for row, column in product(range(min(len(top), 10)), range(3)):
            under = {line[column] for line in top[row + 2 : row + 7] if line[column:]}
            if grid.text(row, column).isalpha() and len(under) == 1 and _YEAR.fullmatch(under.pop()):
                years = (grid.text(line, column) for line in range(row, len(grid)))
                year_column, year = grid.text(row, column), max(map(int, filter(_YEAR.fullmatch, years)))
    return Layout({}, {}, missing=tuple(marks), year_column=year_column), year


def blocks_in(page: Page, layout: Layout, year: int | None) -> Iterator[Found]:
    """A block ends where headings come again."""
    if layout.year_column and layout.year_column not in page.top():
        return
    region, grid = find_region(page, layout, Source(), year), page.grid
    for _ in range(_MOST_BLOCKS):
        if region is None or not region.rows or not (frame := frame_of(region, layout)):
            return
        end = next((row for row in region.rows if row > frame.rows[0] and _is_heading(frame, row, layout)), len(grid))
        frame = replace(frame, rows=[row for row in frame.rows if row < end])
        frame_rows = [row for row in frame.rows if any(map(is_figure, grid.row(row)[frame.columns[0] :]))]
        if frame_rows[1:] and frame.columns[1:]:
            titles = _titles(frame)
            yield Found(frame, next(iter(titles), ""), kind_of_block([*titles, grid.name, page.path.stem]))
        last = max([frame.rows[0], *frame_rows])
        region = replace(region, rows=[row for row in region.rows if row > last]) if end < len(grid) else None


def _titles(frame: Frame) -> list[str]:
    """What stands nearly alone in a row above the figures, or is long and left of the headings. The longest first."""
    titles = []
    for row in (row for row in frame.region.rows if row < frame.rows[0]):
        texts = [" ".join(text.split()) for text in frame.region.grid.texts(row)]
        filled = [text for text in texts if text]
        long = [text for text in (filled if len(filled) < 3 else texts[: frame.columns[0]]) if len(text) > 25]
        titles += filled if len(filled) == 1 else long
    return sorted(titles, key=len, reverse=True)


def _is_heading(frame: Frame, row: int, layout: Layout) -> bool:
    texts = [text for text in frame.region.grid.texts(row)[frame.columns[0] :] if text and text not in layout.missing]
    return len(texts) > 1 and 3 * sum(not is_number(text) for text in texts) > len(texts)


def chosen(blocks: list[Found], *, supply_use: bool) -> dict[str, Found]:
    """The section of the layout for each block that is needed."""
    usable = [block for block in blocks if block.kind not in ("ratios", "paid")]
    if supply_use:
        supply = next((block for block in usable if block.kind == "supply"), next(iter(usable), None))
        rest = [block for block in usable if block is not supply]
        if not supply or not rest:
            raise InputError("found fewer than two blocks of figures, but a supply and a use table are needed")
        first = {kind: next((block for block in rest if block.kind == kind), None) for kind in ("domestic", "imports")}
        uses = [block for block in rest if block.kind == "use"] or rest
        basic = [block for block in uses if "basic" in block.title.casefold()]
        imports = {"imports": first["imports"]} if first["imports"] and basic else {}
        return {"supply": supply, "use": (basic or uses)[0]} | imports
    usable = [block for block in usable if block.kind not in ("supply", "use")] or usable
    if not usable:
        raise InputError("found no block of figures with labels to its left and headings above")
    last = {block.kind: block for block in usable}
    largest = max(usable, key=lambda block: len(block.frame.rows) * len(block.frame.columns))
    main = last.get("domestic") or next((block for block in usable if block.page is largest.page), largest)
    if "imports" in last and len(main.frame.rows) <= len(last["imports"].frame.rows) < len(largest.frame.rows):
        main = largest  # the domestic flows come without value added
    return {"domestic": main} | ({"imports": last["imports"]} if last.get("imports", main) is not main else {})


def source_of(block: Found, blocks: list[Found], pages: Sequence[Page]) -> Source:
    """The fewest keys that tell a block from the others."""
    page, others = block.page, [other for other in pages if other.path != block.page.path]
    several = sum(other.path == page.path for other in pages) > 1
    source = Source(sheet=page.grid.name if several and page.grid.name.strip() != page.year else "")
    if others:
        heads = [text for row in block.frame.heads for text in page.grid.texts(row)[::-1]]
        marks = (_pattern(text) for text in (block.title, *heads) if len(text) > 3)
        marker = next((mark for mark in marks if not any(other.holds(Source(marker=mark)) for other in others)), "")
        source = structs.replace(source, marker=marker)
    neighbours = [other for other in blocks if other.page is page]
    if neighbours[1:] and block.title:
        following = next((other.title for other in neighbours[neighbours.index(block) + 1 :]), "")
        source = structs.replace(source, start=_pattern(block.title), end=_pattern(following))
    return source


def _pattern(text: str) -> str:
    """Years are left open, so that the layout serves for the next."""
    words = " ".join(text[:90].split()[:10])
    return _YEAR.sub(r"\\d{4}", re.sub(r"[][\\.^$*+?{}|()]", r"\\\g<0>", words))


def code_keys(frame: Frame, layout: Layout) -> list[tuple[Layout, str]]:
    """Each layout and row prefix under which rows and columns share codes, those that find most sectors first."""
    labels = [label for row in frame.rows for label in frame.labels("row", row)]
    starts = Counter(found[0] for label in labels if (found := re.match(r"[A-Za-z]+_", label)))
    prefixes = [prefix for prefix, count in starts.items() if count > max(len(frame.rows) / 4, 1)]
    heads = [label for column in frame.columns for label in frame.labels("column", column)]
    above = Counter(found[0] for label in heads if (found := re.match(r"[A-Za-z]+_?(?=\d)", label))).most_common(1)
    patterns = ("", *[_CODE_AND_NAME] * (has_codes(labels) or has_codes(heads)))
    ways: list[tuple[int, int, int, Layout, str]] = []
    for pattern, row_prefix, column_prefix in product(patterns, ("", *prefixes), ("", *dict(above))):
        tried = structs.replace(layout, code_pattern=pattern, column_prefix=column_prefix)
        source = structs.replace(frame.region.source, row_prefix=row_prefix)
        corner = find_corner(replace(frame.region, source=source), tried)
        if corner and 4 * len(corner.rows) > min(len(frame.columns), len(frame.rows)):
            ways.append((-len(corner.rows), sum(map(len, corner.rows)), len(ways), tried, row_prefix))
    return [way[3:] for way in sorted(ways)]


def has_codes(labels: list[str]) -> bool:
    """Whether many labels are a code with a name after it."""
    return 3 * sum(bool(re.match(r"\S*\d\S* \S", label)) for label in labels) > len(labels)


def with_code_pattern(layout: Layout, frame: Frame) -> Layout:
    """The layout, told to part codes from names if the headings have both."""
    coded = has_codes([label for column in frame.columns for label in frame.labels("column", column)])
    return structs.replace(layout, code_pattern=_CODE_AND_NAME if coded else "")
