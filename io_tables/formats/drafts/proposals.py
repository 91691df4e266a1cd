"""From the chosen blocks to the keys of a layout and a role for each line."""

import re
from dataclasses import dataclass, replace

import numpy as np
from msgspec import structs

from io_tables.formats.drafts.blocks import Found, code_keys, with_code_pattern
from io_tables.formats.drafts.parts import Part, take_apart
from io_tables.formats.drafts.roles import balance
from io_tables.formats.drafts.words import meaning
from io_tables.formats.layouts.corner import Corner, find_corner
from io_tables.formats.layouts.frame import Frame, best_codes, find_frame, frame_of, shared_corners
from io_tables.formats.layouts.lines import SIDES
from io_tables.formats.layouts.region import find_region
from io_tables.formats.layouts.schema import Layout, Source
from io_tables.shared.errors import InputError
from io_tables.sheets.numbers import is_number

_CHARGES = ("margin", "purchase_tax")


@dataclass
class Proposal:
    """The layout without its rows and columns, the blocks that it reads, and whether their lines balance."""

    layout: Layout
    parts: list[Part]
    balanced: bool


def _frame(block: Found, layout: Layout, source: Source, year: int | None) -> Frame:
    """The block as the reader will see it."""
    region = find_region(block.page, layout, source, year)
    frame = region and find_frame(region, layout)
    if frame and source.transposed:
        frame = frame_of(frame.region.turned(frame.heads[0]), layout)
    if not frame:
        raise InputError(f"cannot tell this block from the others: {block}")
    return frame


def _told_apart(frame: Frame, rows: list[int], source: Source) -> dict[str, Source]:
    """Where one code has several `rows`, they are domestic and imported ones, or else the second lot is not wanted."""
    labels = [frame.region.grid.texts(row)[: frame.columns[0]] for row in rows[:2]]
    for first, second in zip(labels[0], labels[-1], strict=False):
        if first != second and not is_number(first):
            if meaning("row", [second]) != "import":
                return {"domestic": structs.replace(source, end=re.escape(second).replace("\\ ", " "))}
            flows = {"domestic": first, "imports": second}
            return {flow: structs.replace(source, row_label=label) for flow, label in flows.items()}
    return {"domestic": source}


def symmetric(blocks: dict[str, Found], sources: dict[str, Source], layout: Layout, year: int | None) -> Proposal:
    """A column of imports, or a row of them below output, shows that the flows are total."""
    frame = _frame(blocks["domestic"], layout, sources["domestic"], year)
    if ways := code_keys(frame, layout):
        layout, parts = _by_codes(frame, ways, blocks, sources, year)
    else:
        layout = structs.replace(layout, pairs="position", domestic=sources["domestic"])
        parts = [take_apart(frame, _by_position(frame, layout), layout)]
    main, lines = parts[0], []
    for side in SIDES:
        output = next((line.at for line in main.lines[side] if line.states == "output"), np.inf)
        for line in main.lines[side]:
            line.role = "import" if line.role == "abroad" else line.role
            if line.role == "import" and (side == "column" or line.at > output):
                line.role, line.negate = "product_imports", bool(line.values.sum() < 0)
            elif line.role in _CHARGES and side == "column":
                line.doubt("ignore", "only a supply table has such a column")
            lines.append((line, 1.0 if side == "row" or line.role == "product_imports" else -1.0))
    gap = main.sums("row") - main.sums("column")
    if any(line.role == "product_imports" for line, _ in lines) and not (layout.imports and "imports" not in blocks):
        layout = structs.replace(layout, domestic=None, total=layout.domestic)
        first = min((line.at for line in main.lines["column"] if line.role == "product_imports"), default=np.inf)
        for line in (line for line in main.lines["column"] if line.role == "total" and line.at > first):
            line.role = "ignore"  # the table will have no column of imports to check it by
    elif parts[1:]:
        gap = gap + parts[1].sums("row")
        for line in (line for line in main.lines["row"] if line.role == "import"):
            if np.allclose(line.values, parts[1].sums("row"), rtol=0.01, atol=1e-4 * np.abs(line.values).sum()):
                line.role, line.why = "total", "the sum of the imported flows"
        lines = [(line, factor) for line, factor in lines if line.role != "product_imports"]
    return Proposal(layout, parts, balance(gap, lines, np.abs(main.sums("row")).sum()))


def _by_codes(
    frame: Frame, ways: list[tuple[Layout, str]], blocks: dict[str, Found], sources: dict[str, Source], year: int | None
) -> tuple[Layout, list[Part]]:
    """Imports by product may be a block of their own, or rows with another label or prefix."""
    layout, prefix = ways[0]
    sources = {flow: structs.replace(source, row_prefix=prefix) for flow, source in sources.items()}
    if corner := find_corner(replace(frame.region, source=sources["domestic"]), layout):
        sources |= _told_apart(frame, min(corner.rows.values()), sources["domestic"])
    for other in (other for tried, other in ways[1:] if tried == layout and re.match("(?i)imp|m_", other)):
        sources.setdefault("imports", structs.replace(sources["domestic"], row_prefix=other))
    frames = {flow: _frame(blocks.get(flow, blocks["domestic"]), layout, sources[flow], year) for flow in sources}
    corners = {flow: corner for flow in frames if (corner := find_corner(frames[flow].region, layout))}
    if "domestic" not in corners:
        raise InputError("found no sectors")
    within = "imports" in corners and "imports" not in blocks
    imported = {rows[0] for rows in corners["imports"].rows.values()} if within else ()
    parts = [take_apart(frames["domestic"], corners["domestic"], layout, None, imported)]
    if "imports" in corners:
        parts.append(take_apart(frames["imports"], corners["imports"], layout, parts[0], frame.rows * within))
    return structs.replace(layout, **{flow: sources[flow] for flow in corners}), parts


def _by_position(frame: Frame, layout: Layout) -> Corner:
    """As many rows and columns as come before the first whose label means something."""
    places, count = [], min(len(frame.rows), len(frame.columns))
    for side, lines in (("column", frame.columns), ("row", frame.rows)):
        options = frame.codes(side, layout)
        places.append(best_codes(options, {at: len(codes) for at, codes in options.items()}))
        short = ([label for label in frame.labels(side, line) if len(label) < 40] for line in lines[:count])
        count = next((place for place, labels in enumerate(short) if place and meaning(side, labels)), count)
    rows, columns = ({str(place): [lines[place]] for place in range(count)} for lines in (frame.rows, frame.columns))
    return Corner(places[0], places[1], rows, columns)


def supply_use(blocks: dict[str, Found], sources: dict[str, Source], layout: Layout, year: int | None) -> Proposal:
    """The supply table is tried both ways, first as its title suggests."""
    layout = with_code_pattern(layout, blocks["use"].frame)
    for flow, block in blocks.items():
        names = [block.frame.labels("row", row)[-1:] for row in block.frame.rows]
        firsts = [row for row, name in zip(block.frame.rows, names, strict=True) if name == names[0]]
        sources[flow] = _told_apart(block.frame, firsts, sources[flow])["domestic"]
    make = bool(re.search(r"(?i)\bmake\b", f"{blocks['supply'].title} {blocks['supply'].page.path.stem}"))
    tried, errors = [], []
    for turned in (make, not make):
        own = sources | {"supply": structs.replace(sources["supply"], transposed=turned)}
        try:
            tried.append(_supply_use(blocks, structs.replace(layout, **own), year))
        except InputError as error:
            errors.append(error)
        if tried and tried[-1].balanced:
            return tried[-1]
    if not tried:
        raise errors[0]
    return tried[0]


def _supply_use(blocks: dict[str, Found], layout: Layout, year: int | None) -> Proposal:
    frames = {flow: _frame(block, layout, layout.sources()[flow], year) for flow, block in blocks.items()}
    corners = shared_corners(frames, layout)
    supply = take_apart(frames["supply"], corners["supply"], layout)
    use, *imports = (take_apart(frames[flow], corners[flow], layout, supply) for flow in frames if flow != "supply")
    for line in (line for part in (supply, use, *imports) for side in SIDES for line in part.lines[side]):
        line.role = "product" if line.role == "abroad" else line.role
        line.negate = line.side == "column" and line.role == "import" and bool(line.values.sum() < 0)
    for line in supply.lines["column"]:
        if line.role not in ("import", *_CHARGES, "total", "ignore"):
            line.doubt("ignore", "it is neither imports, nor a margin, nor a tax")
    size, costs = np.abs(supply.sums("row")).sum(), [(line, 1.0) for line in use.lines["row"]]
    has_incomes = any(line.weight for line, _ in costs)
    by_industry = not has_incomes or balance(use.sums("row") - supply.sums("row"), costs, size)
    basic = any(line.role == "purchase_tax" for line in use.lines["row"])
    lines = [(line, 1.0) for line in supply.lines["column"] if not (basic and line.role in _CHARGES)]
    lines += [(line, 1.0 if line.role == "import" else -1.0) for line in use.lines["column"]]
    by_product = balance(supply.sums("column") - use.sums("column"), lines, size)
    return Proposal(layout, [use, supply, *imports], by_industry and by_product)
