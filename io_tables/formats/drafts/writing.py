"""The draft as a layout file with comments."""

import json
import re
from collections.abc import Iterator, Sequence
from itertools import combinations
from pathlib import Path

from msgspec import structs

from io_tables.formats.drafts import proposals
from io_tables.formats.drafts.blocks import blocks_in, chosen, file_wide, source_of
from io_tables.formats.drafts.parts import Part
from io_tables.formats.drafts.proposals import Proposal
from io_tables.formats.drafts.roles import Line
from io_tables.formats.layouts.frame import searchable
from io_tables.formats.layouts.page import Page, of_year
from io_tables.formats.layouts.schema import Entry, Layout, is_found
from io_tables.shared.atomic import PathName
from io_tables.shared.errors import InputError, listing, located
from io_tables.sheets import read_grids

UNSURE = "UNSURE"
_KEYS = ("year_column", "code_pattern", "column_prefix", "pairs", "missing")


def draft_layout(files: Sequence[PathName], *, year: int | None, supply_use: bool) -> str:
    """The text of a layout for these files: the blocks that were found, and a role and its reason for each line."""
    pages = [Page(Path(file), grid) for file in dict.fromkeys(files) for grid in read_grids(file)]
    pages = of_year(pages, year or max((int(page.year) for page in pages if page.year), default=None))
    with located(listing(files)):
        layout, last = file_wide(pages)
        year = year or last
        blocks = [block for page in pages for block in blocks_in(page, layout, year)]
        used = chosen(blocks, supply_use=supply_use)
        sources = {flow: source_of(block, blocks, pages) for flow, block in used.items()}
        proposal = (proposals.supply_use if supply_use else proposals.symmetric)(used, sources, layout, year)
    first = used.get("use") or used["domestic"]
    joined = len(proposal.parts[0].frame.columns) > len(first.frame.columns)  # it goes on under itself
    read = [block in used.values() or (joined and block.page is first.page) for block in blocks]
    found = [f"  {'read' if yes else 'not read'}: {block}" for block, yes in zip(blocks, read, strict=True)]
    return "\n".join([*_comments(*_opening(proposal), "", "Blocks of figures:", *found), *_body(proposal)]) + "\n"


def _opening(proposal: Proposal) -> Iterator[str]:
    yield f"A draft. Look over every role, and settle what is marked {UNSURE}."
    rows, columns = proposal.parts[0].sectors.values()
    if proposal.layout.supply:
        yield f"{len(rows)} products and {len(columns)} industries were found."
    else:
        yield f"{len(rows)} sectors were found."
    if proposal.layout.pairs:
        yield f"{UNSURE}: rows and columns have no codes in common, so they are paired in order."
    yield "With these roles, the sums balance." if proposal.balanced else f"{UNSURE}: the sums do not balance."


def _comments(*lines: str) -> Iterator[str]:
    """The file's own text must not end a comment."""
    return (f"# {''.join(letter if letter.isprintable() else ' ' for letter in line)}".rstrip() for line in lines)


def _value(value: object) -> str:
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _body(proposal: Proposal) -> Iterator[str]:
    layout = proposal.layout
    yield from ("", 'title = ""', 'unit = ""')
    yield from (f"{key} = {_value(value)}" for key in _KEYS if (value := getattr(layout, key)))
    for flow, source in layout.sources().items():
        yield from ("", f"[{flow}]")
        yield from (f"{key} = {_value(value)}" for key, value in structs.asdict(source).items() if value)
    for side in ("row", "column"):
        yield from ("", f"[{side}s]")
        entries: dict[str, Entry] = {}
        for part in proposal.parts:
            for line in part.lines[side]:
                labels = searchable(part.frame.labels(side, line.at), layout)
                if not any(is_found(entry, labels) for entry in entries.values()):
                    later = part is not proposal.parts[0]
                    if later and side == "row" and line.role not in ("product", "total", "ignore"):
                        line.doubt("ignore", "such rows are read from the first block only")
                    yield _entry(line, _find(line, part, layout), entries)


def _find(line: Line, part: Part, layout: Layout) -> str:
    """The first of a line's labels that no other line has. Cif/fob has one label in supply and another in use."""
    frame, side = part.frame, line.side
    labels = [label.replace(" & ", "*") for label in (line.code, *line.labels[::-1]) if label]
    if not labels:
        place = frame.region.grid.place(*((line.at,) if side == "row" else (frame.heads[-1], line.at)))
        raise InputError(f"{place}: the {side} holds figures but has no label; give it one")
    lines = (at for at in (frame.rows if side == "row" else frame.columns) if at != line.at)
    others = [searchable(frame.labels(side, at), layout) for at in lines]
    freight = ["cif*fob*"] * is_found(Entry("", ("cif*fob*",)), searchable(line.labels, layout))
    pairs = (f"{first} & {second}" for first, second in combinations(labels, 2))
    for find in (*freight, *labels, *pairs):
        if not any(is_found(Entry("", (find,)), other) for other in others):
            return find
    line.doubt("ignore", "another line has the same labels")
    return labels[-1]


def _entry(line: Line, find: str, entries: dict[str, Entry]) -> str:
    """The line's entry, which is added to `entries`."""
    code = re.sub(r"\W+", "_", find if find.isascii() else line.code or find)[:40].strip("_") or line.side
    while code in entries:
        code += "_"
    entries[code] = Entry(line.role, (find,))
    keys = {"role": line.role, "find": find * (find != code), "negate": line.negate, "states": line.states}
    given = [f"{key} = {_value(value)}" for key, value in keys.items() if value]
    entry = f"{{ {', '.join(given)} }}" if given[1:] else _value(line.role)
    name = max(line.labels, key=len, default="")
    comment = f"{name[:60]}: " * (name != find) + f"{UNSURE}, " * (not line.sure) + line.why
    return f"{code if code.isascii() else _value(code)} = {entry}  {next(_comments(comment))}"
