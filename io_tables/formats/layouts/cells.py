"""Blocks of flows from single cells that are known by the codes of their row and column."""

import numpy as np

from io_tables.formats.layouts import nace
from io_tables.formats.layouts.block import Block, Side
from io_tables.formats.layouts.schema import Entry, Layout, is_found
from io_tables.shared import size_limits as limits
from io_tables.shared.errors import InputError, listing
from io_tables.sheets.grid import folded

Cells = dict[tuple[str, str], float]


def blocks_of(cells: dict[str, Cells], layout: Layout, names: dict[str, str]) -> dict[str, Block]:
    """A block for each kind of flow. Codes that the layout does not list are sectors, or products and industries."""
    listed, free = {}, {}
    for axis, side in enumerate(("row", "column")):
        codes = dict.fromkeys(key[axis] for block in cells.values() for key, value in block.items() if value)
        entries = layout.entries(side)
        listed[side] = {
            code: name for code in codes for name, entry in entries.items() if is_found(entry, [folded(code)])
        }
        free[side] = [code for code in codes if code not in listed[side]]
    twice = _counted_twice_in_supply(cells, free) if layout.supply else _counted_twice(cells, free)
    note = f"The file has several levels of detail. Left out, so as not to count twice: {listing(sorted(twice), 60)}."
    own = {side: sorted({*(free[side] if layout.supply else free["row"] + free["column"])} - {*twice}) for side in free}
    limits.require_within(len(own["row"]) * len(own["column"]), limits.SHEET_CELLS, "cells")
    sides, positions = zip(*(_side(own[side], listed[side], layout.entries(side), names) for side in own), strict=True)
    blocks = {}
    for flow, block in cells.items():
        values = np.zeros((len(sides[0].names), len(sides[1].names)))
        for (row, column), value in block.items():
            if row in positions[0] and column in positions[1]:
                values[positions[0][row], positions[1][column]] = value
        if values[: len(own["row"])].any():  # some countries give nothing but the totals of one kind of flow
            blocks[flow] = Block("", sides[0], sides[1], values, notes=(note,) if twice else ())
    if not blocks:
        raise InputError("there are no flows between sectors")
    return blocks


def _side(
    sectors: list[str], listed: dict[str, str], entries: dict[str, Entry], names: dict[str, str]
) -> tuple[Side, dict[str, int]]:
    """And the position of each code. Those that a wildcard fits stay apart, and an entry's other codes are one line."""
    several = {}
    for name, entry in entries.items():
        codes = tuple(code for code in listed if listed[code] == name)
        if codes[1:] and any("*" in pattern for pattern in entry.find):
            several[name] = codes
    lines = {code: code if name in several else name for code, name in listed.items()}
    places = {line: at for at, line in enumerate(dict.fromkeys(lines.values()), len(sectors))}
    own = {code: at for at, code in enumerate(sectors)}
    positions = own | {code: places[line] for code, line in lines.items()}
    return Side(own, places, {at: names.get(code, "") for code, at in positions.items()}, several), positions


def _counted_twice_in_supply(cells: dict[str, Cells], free: dict[str, list[str]]) -> list[str]:
    """Products and industries, by their size in the supply table. A code that is not of CPA or NACE is unknown."""
    if "supply" not in cells or not cells.keys() & {"use", "domestic"}:
        raise InputError("a supply table and a use table are both needed")
    twice = []
    for axis, (side, codes) in enumerate(free.items()):
        if unlisted := sorted(code for code in codes if not nace.is_code(code, product=side == "row")):
            raise InputError(
                f"the {side}s {listing(unlisted)} hold figures, but are no products or industries and are not in the "
                f'layout; list them under [{side}s] in a copy of it, with their role or as "ignore"'
            )
        sizes = dict.fromkeys(codes, 0.0)
        for key, value in cells["supply"].items():
            if key[axis] in sizes:
                sizes[key[axis]] += abs(value)
        twice += nace.counted_twice(sizes)
    return twice


def _counted_twice(cells: dict[str, Cells], free: dict[str, list[str]]) -> list[str]:
    """Sectors, by their final use. A code that is on one side only must be a product, or it is unknown."""
    imported = {row for row, _ in cells.get("imports", {})}
    for side, other in (("row", "column"), ("column", "row")):
        alone = set(free[side]).difference(free[other], imported)
        if unlisted := sorted(code for code in alone if not code.upper().startswith("CPA_")):
            raise InputError(
                f"the {side}s {listing(unlisted)} hold figures, but have no {other} of the same code and are not in "
                f'the layout; list them under [{side}s] in a copy of it, with their role or as "ignore"'
            )
    sizes = dict.fromkeys(sorted({*free["row"], *free["column"]}), 0.0)
    if twins := [code for code in sizes if f"CPA_{code}" in sizes]:
        raise InputError(
            f"a table by product and one by industry are mixed: there are both CPA_{twins[0]} and {twins[0]}; "
            "give only one of them"
        )
    uses = {column for block in cells.values() for _, column in block}.difference(sizes)
    for block in cells.values():
        for (row, column), value in block.items():
            if row in sizes and column in uses:
                sizes[row] += value
    return nace.counted_twice(sizes)
