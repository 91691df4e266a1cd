"""What a layout says, held against the blocks that were found: the entries in use, the title, the file's own totals."""

import re
from collections.abc import Mapping

import numpy as np
from msgspec import structs

from io_tables.formats.layouts.block import Block
from io_tables.formats.layouts.schema import IMPORT_BLOCK, Entry, Layout
from io_tables.formats.own_totals import OwnTotals, rounding_of
from io_tables.formats.units import unit_in_words
from io_tables.shared.errors import InputError
from io_tables.sheets.grid import folded
from io_tables.table.rounding import SHARE


def expanded(layout: Layout, blocks: Mapping[str, Block]) -> Layout:
    """The layout with an entry for each line, where a wildcard fits several."""
    sides: dict[str, dict[str, Entry]] = {}
    for side in ("row", "column"):
        entries, sides[f"{side}s"] = layout.entries(side), {}
        several = {code: codes for block in blocks.values() for code, codes in block.side(side).several.items()}
        for code, entry in entries.items():
            cases = ([several.get(other, [other])[0] for other in case.split(" & ")] for case in entry.unless)
            name = "" if code in several else entry.name
            entry = structs.replace(entry, unless=tuple(map(" & ".join, cases)), name=name)
            sides[f"{side}s"] |= dict.fromkeys(several.get(code, [code]), entry)
    return structs.replace(layout, **sides)


def entries_in_use(side: str, layout: Layout, blocks: list[Block], by_product: bool) -> dict[str, Entry]:
    """The listed rows or columns that go into the table. `unless` is settled from the top of the list down."""
    entries = layout.entries(side)
    filled = {code for code in entries if any(block.is_filled(side, code) for block in blocks)}
    filled |= {IMPORT_BLOCK} if by_product else set()
    in_use = {}
    for code, entry in entries.items():
        if entry.required and not any(code in block.side(side).listed for block in blocks):
            raise InputError(f"found no {side} labelled '{entry.find[0]}', which the layout lists as {entry.role}")
        if code not in filled and not entry.required:
            continue
        if any(filled.issuperset(case.split(" & ")) for case in entry.unless):
            filled.remove(code)
            entry = structs.replace(entry, role=entry.otherwise)
        if entry.role != "ignore":
            in_use[code] = entry
    return in_use


def described(
    blocks: Mapping[str, Block], layout: Layout, year: int | None
) -> tuple[str, str, int | None, tuple[str, ...]]:
    """The title, the unit, the year and the notes. The blocks must agree on every fact."""
    facts: dict[str, str] = {}
    for block in blocks.values():
        for name, value in block.facts.items():
            if folded(facts.setdefault(name, value)) != folded(value):
                raise InputError(
                    f"these do not belong together: the {name} is {facts[name]} in one, {value} in another"
                )
    for stated in (layout.year, year):
        if stated is not None and facts.setdefault("year", str(stated)) != str(stated):
            raise InputError(f"the table is for {facts['year']}, not for {stated}")
    title, unit = (
        " ".join(re.sub(r"\{(\w+)\}", lambda found: facts.get(found[1], ""), text).split()).strip(" ,")
        for text in (layout.title, layout.unit)
    )
    notes = dict.fromkeys((*layout.notes, *(note for block in blocks.values() for note in block.notes)))
    year = int(facts["year"]) if facts.get("year", "").isdecimal() else None
    return title, unit_in_words(unit, facts.get("country", "")), year, tuple(notes)


def own_totals(blocks: Mapping[str, Block], layout: Layout, taxes: float, imports: float = 0.0) -> OwnTotals:
    """From the entries that state totals. GDP is stated, or value added plus `taxes`, or final use less `imports`."""
    stated: dict[str, float] = {}
    for side, other in (("row", "column"), ("column", "row")):
        for code, entry in layout.entries(side).items():
            block = next((block for block in blocks.values() if block.is_filled(side, code)), None)
            if entry.states and block:
                line = np.take(block.values, block.side(side).listed[code], axis=int(side == "column"))
                across = block.side(other)
                sums = [*line[list(across.listed.values())], line[list(across.sectors.values())].sum()]
                if entry.states in ("output", "value_added"):  # the published sum, if there is one
                    sums = [own for own in sums if abs(own - sums[-1]) <= SHARE * abs(own)][:1]
                stated.setdefault(entry.states, float(max(sums)))
    ways = (("gdp", 0.0), ("value_added", taxes), ("final_use", -imports))
    gdp = next((stated[kind] + more for kind, more in ways if kind in stated), None)
    return OwnTotals(stated.get("output"), gdp, max(rounding_of(block.values) for block in blocks.values()))
