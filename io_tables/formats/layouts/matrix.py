"""Blocks of flows from sheets that are laid out as a matrix: which page holds each, and where."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import combinations

from io_tables.formats.layouts.block import Block
from io_tables.formats.layouts.corner import Corner, find_corner
from io_tables.formats.layouts.frame import Frame, corner_by_position, find_frame, shared_corners
from io_tables.formats.layouts.lines import Lines
from io_tables.formats.layouts.page import Page, choose, find_facts
from io_tables.formats.layouts.region import Region, find_region, one_block
from io_tables.formats.layouts.schema import Layout, Source, wildcard
from io_tables.shared.errors import InputError, listing, located, unknown
from io_tables.sheets.grid import folded


def read_blocks(pages: Sequence[Page], layout: Layout, year: int | None) -> dict[str, Block]:
    """The layout's blocks, from whichever of the pages hold them."""
    found: dict[str, tuple[Region, Corner | Frame]] = {}
    for flow, source in layout.sources().items():
        if options := [option for page in pages if (option := _find(page, layout, source, year))]:
            found[flow] = options[_only([region for region, _ in options], flow, year)]
        elif not source.optional:
            raise _not_found(pages, layout, flow, source)
    used = {region.page.path for region, _ in found.values()}
    for path in dict.fromkeys(page.path for page in pages):
        if path not in used:
            own = [page for page in pages if page.path == path]
            raise _not_found(own, layout, *next(iter(layout.sources().items())))
    corners = {flow: corner for flow, (_, corner) in found.items() if isinstance(corner, Corner)}
    if frames := {flow: frame for flow, (_, frame) in found.items() if isinstance(frame, Frame)}:
        with located(_files(pages)):
            if "supply" not in frames or not frames.keys() & {"use", "domestic"}:
                raise InputError("a supply table and a use table are both needed")
            corners = shared_corners(frames, layout)
    blocks = {}
    for flow, (region, _) in found.items():
        with located(region.page.path):
            blocks[flow] = Lines(region, corners[flow], layout)
    _require_apart(blocks)
    for lines in blocks.values():
        with located(lines.region.page.path):
            beside = (other for other in blocks.values() if other.region.grid is lines.region.grid)
            lines.refuse_unlisted({row for other in beside for row in other.sector_rows()})
    return {flow: _with_cover(lines, pages, layout) for flow, lines in blocks.items()}


def _with_cover(lines: Lines, pages: Sequence[Page], layout: Layout) -> Block:
    """The block, with the facts that its own worksheet lacks taken from the first of its file."""
    block, cover = lines.block(), next(page for page in pages if page.path == lines.region.page.path)
    if block.facts.keys() >= layout.facts.keys():
        return block
    return replace(block, facts=find_facts(cover, layout) | block.facts)


def _find(page: Page, layout: Layout, source: Source, year: int | None) -> tuple[Region, Corner | Frame] | None:
    with located(page.path):
        region = find_region(page, layout, source, year)
        if region and source.transposed:
            frame = find_frame(region, layout)
            region = frame.region.turned(frame.heads[0]) if frame else None
        if region is None:
            return None
        if layout.supply or layout.pairs == "position":
            frame = find_frame(region, layout)
            return (frame.region, frame if layout.supply else corner_by_position(frame, layout)) if frame else None
        corner = find_corner(region, layout)
        if corner and (starts := min(corner.rows.values()))[1:]:
            region = one_block(region, corner.row, starts, corner.first_column)
            corner = find_corner(region, layout)
        return (region, corner) if corner else None


def _only(regions: list[Region], flow: str, year: int | None) -> int:
    """Which of the regions that could hold a block is meant: there must be one, or one for each year."""
    if len(regions) == 1:
        return 0
    pages = [region.page for region in regions]
    years = [region.facts.get("year", region.page.year) for region in regions]
    one_file = len({page.path for page in pages}) == 1
    if all(years) and len(set(years)) == len(years) and (one_file or year):
        with located(_files(pages)):
            return years.index(choose("year", years, year))
    fix = f"name one with `sheet` under [{flow}] in the layout" if one_file else "give only one of them"
    if flow in ("supply", "use"):
        fix = f"say which with `sheet` or `marker` under [{flow}] in the layout"
    raise InputError(f"{listing(pages)} could each hold the {flow} flows; {fix}")


def _require_apart(blocks: dict[str, Lines]) -> None:
    for (flow, lines), (other, second) in combinations(blocks.items(), 2):
        if lines.sector_places() & second.sector_places():
            raise InputError(
                f"{lines.region.page}: the layout finds the same rows for [{flow}] and for [{other}]; tell them apart "
                "with sheet, marker, start, row_prefix or row_label"
            )


def _files(pages: Iterable[Page]) -> str:
    return listing(dict.fromkeys(page.path for page in pages))


def _not_found(pages: Sequence[Page], layout: Layout, flow: str, source: Source) -> InputError:
    files, names = _files(pages), [page.grid.name for page in pages]
    if source.sheet and all(names) and not any(wildcard(source.sheet).fullmatch(folded(name)) for name in names):
        return InputError(f"{files}: does not fit the layout: {unknown('worksheet', source.sheet, names)}")
    if not any(page.holds(source) for page in pages):
        return InputError(
            f"{files}: does not fit the layout: nothing in the first rows matches '{source.marker}', "
            f"which marks the {flow} flows"
        )
    if source.start and not any(page.find(source.start) is not None for page in pages if page.holds(source)):
        return InputError(f"{files}: does not fit the layout: no row matches '{source.start}'")
    if layout.supply or layout.pairs == "position":
        return InputError(f"{files}: found no {flow} flows: there is no block of figures with labels and headings")
    return InputError(
        f"{files}: found no {flow} flows: no row of codes agrees with a column of codes. Where the two sides differ, "
        'give row_prefix, column_prefix or code_pattern, or pair them: pairs = "position", or a section [pairs]'
    )
