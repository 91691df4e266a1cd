"""Rows that replace or repeat one another, other than a general row followed by its exception."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from io_tables.shared.errors import listing
from modis.engine.assumptions.changes import MEASURES
from modis.engine.assumptions.doubts.subjects import Doubt, Subject, Written, label

NEAREST = 30
"""A row is compared with so many of the earlier rows that touch it."""


def doubts(subject: Subject) -> Iterator[Doubt]:
    rows = subject.written
    if len(rows) < 2:
        return
    slots = [frozenset(subject.values.slot[row.applied.covered].tolist()) for row in rows]

    @cache
    def applies(row: int) -> int:
        """The alternatives, as bits."""
        cells = rows[row].change.values
        return -int(cells[0] == cells[0]) if cells.size == 1 else int.from_bytes(np.packbits(cells == cells).tobytes())

    touching: dict[int, list[int]] = {}
    for later, row in enumerate(rows):
        earlier = {other for slot in slots[later] for other in touching.get(slot, ())[-10 * NEAREST :]}
        for slot in slots[later]:
            touching.setdefault(slot, []).append(later)
        for other in sorted(other for other in earlier if not row.years.isdisjoint(rows[other].years))[-NEAREST:]:
            if not slots[later] < slots[other] and applies(later) & applies(other):
                yield from _pair(subject, rows[other], row, slots[other] <= slots[later], slots[other] == slots[later])


def _pair(subject: Subject, first: Written, later: Written, all_items: bool, same_items: bool) -> Iterator[Doubt]:
    one, other = first.change, later.change
    own, over = np.broadcast_arrays(one.values, other.values)
    both, year = ~np.isnan(own) & ~np.isnan(over), min(first.years & later.years)

    def among(cases: np.ndarray) -> str:
        return "" if cases.all() else subject.among(np.flatnonzero(cases))

    if one.unit in MEASURES or other.unit in MEASURES:
        if same_items and one.unit == other.unit and (twice := (own == over) & (own != 0)).any():
            text = f"it repeats {one.where} for {year}{among(twice)}, and measures add up, so it counts twice"
            yield Doubt("twice", other.where, text)
        return
    if same_items and other.unit == "add" and one.unit in ("pct", "index"):
        lost = both & (own != 100 * (one.unit == "index")) & np.isnan(over[0])
        if lost.any():
            yield Doubt(
                "growth",
                other.where,
                f"add replaces the {one.unit} of {one.where}{among(lost)}, and is added to the year before {year}; "
                "to come on top of that growth, use the unit plus",
            )
            return
    if (same_items and later.years < first.years) or not (lost := _lost(own, both)).any():
        return
    alike = one.unit == other.unit and (own == over)[lost].all()
    if all_items and first.years <= later.years:
        if alike and not same_items and one.unit != "add":
            return
        remedy = "delete one; rows do not add up" if same_items else "put the general row first"
        verb = "repeats and replaces" if alike and same_items else "replaces"
        yield Doubt(
            "erased", one.where, f"this row has no effect{among(lost)}, because {other.where} {verb} it; {remedy}"
        )
    elif not alike or one.unit == "add":
        shared = np.intersect1d(first.applied.covered, later.applied.covered)
        what = label(one) if all_items else listing((subject.codes[item] for item in shared), 4)
        yield Doubt(
            "overlap",
            one.where,
            f"{other.where} covers {what} in {year} too, and replaces this row there{among(lost)}; rows do not add up",
        )


def _lost(cells: np.ndarray, replaced: np.ndarray) -> np.ndarray:
    """A cell that is replaced is not lost if it only repeats, or was filled from, one that is not."""
    lost = replaced.copy()
    lost[replaced] = ~np.isin(cells[replaced], cells[~replaced][:1000])
    return lost
