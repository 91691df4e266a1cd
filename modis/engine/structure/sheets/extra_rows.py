"""Employment, emissions and the like, joined by code to a table as rows with the role `extra`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from io_tables.shared.doubts import doubt
from io_tables.shared.errors import InputError, listing, located
from io_tables.table import Table
from io_tables.table.labels import ACCOUNT_ROLES, USE_ROLES, Floats, Labels, Positions
from modis.engine.structure.coefficients import CANCELLED
from modis.engine.structure.names import EVERYTHING, Names
from modis.engine.structure.sheets.source import MOST_NAMED, Source, names_so_far, refuse_unmatched

TOTAL_MISS = 0.005
"""The share by which rounded figures may miss their stated total."""


def with_extra_rows(table: Table, sheet: Any, groups: Mapping[str, Sequence[str]]) -> Table:
    """`sheet` has the table's columns down its side, and a heading for each new row; or the other way round.

    The code `*` stands for the sectors that no other code covers.
    """
    source, names = Source(sheet, ["code"], ["name", "unit"]), names_so_far(table, groups)
    codes, new, figures = _read(source, names)
    uses, cells = table.columns.only(*USE_ROLES), table.block(ACCOUNT_ROLES, USE_ROLES)
    totals = [code for code in codes if code.casefold() == "total" and code not in (*uses.codes, *groups)]
    parts = {code: own for code, own in zip(codes, figures, strict=True) if code not in totals}
    covered = {code: _covered(code, uses, names) for code in parts}
    unmatched = (code for code in parts if code != EVERYTHING and not covered[code].size)
    refuse_unmatched(source, unmatched, uses.codes, "sector or final use")
    if EVERYTHING in parts:
        covered[EVERYTHING] = np.setdiff1d(uses.where("sector"), np.concatenate(list(covered.values())))
    sizes = np.abs(cells.sum(axis=0))
    sizes[sizes <= CANCELLED * abs(cells).sum(axis=0)] = 0
    with located(source.name):
        if taken := [code for code in new if names.is_known(code)]:
            raise InputError(f"{listing(taken)} is already a code or a group; give the new row another")
        rows = _spread(parts, covered, sizes, uses, new)
        for code in totals:
            _require_total(new, np.nansum(rows, axis=1), figures[codes.index(code)])
        labels = table.rows + Labels(new, ["extra"] * len(new))
    for code, row in zip(new, rows[:, : len(table.sectors)], strict=True):
        if (lacking := np.flatnonzero(np.isnan(row) & (sizes[: row.size] != 0))).size:
            doubt(
                f"{source.name}: {code} has no figure for {listing(uses.take(lacking).codes, MOST_NAMED)}, which is "
                "read as zero; write 0 if that is meant"
            )
    flows = np.zeros((len(new), len(table.columns)))
    flows[:, table.columns.where(*USE_ROLES)] = np.nan_to_num(rows)
    notes = table.notes
    if shared := [code for code in parts if covered[code].size > 1 and np.nan_to_num(parts[code]).any()]:
        notes += (
            f"In {Path(source.name).name}, the figures for {listing(shared)} were shared among the members in "
            "proportion to their totals.",
        )
    return replace(table, rows=labels, flows=sparse.vstack([table.flows, sparse.csr_array(flows)]), notes=notes)


def _read(source: Source, names: Names) -> tuple[list[str], list[str], Floats]:
    """The codes of the table, those of the new rows, and the figures: the first × the second."""
    side, numbers = [source.key(row, "code") for row in source.rows], source.numbers(source.rows)
    for row, code in enumerate(side):
        if not code or code in side[:row]:
            raise InputError(f"{source.place(row)}: " + (f"{code} comes twice" if code else "the code is missing"))
    for row, at in np.argwhere(numbers.percent | np.isinf(numbers.values))[:1]:
        raise InputError(f"{source.place(row, at)}: give an amount, such as persons or tonnes, and not a percentage")
    if sum(map(names.is_known, source.headings)) > sum(map(names.is_known, side)):
        return source.headings, side, numbers.values.T
    return side, source.headings, numbers.values


def _covered(code: str, uses: Labels, names: Names) -> Positions:
    members = names.members(code) if names.is_known(code) and code != EVERYTHING else ()
    return np.array(sorted(uses.position(member) for member in members if member in uses), dtype=np.intp)


def _spread(
    parts: Mapping[str, Floats], covered: Mapping[str, Positions], sizes: Floats, uses: Labels, new: Sequence[str]
) -> Floats:
    """New rows × uses, with NaN where nothing is given. A group's figure is shared as its members' totals are."""
    rows, given_by = np.full((len(new), len(uses)), np.nan), np.full((len(new), len(uses)), "", dtype=object)
    for code, figures in parts.items():
        own, stated = covered[code], np.flatnonzero(~np.isnan(figures))
        cells = np.ix_(stated, own)
        for row, use in np.argwhere(given_by[cells] != "")[:1]:
            raise InputError(
                f"{uses.codes[own[use]]} has a figure for {new[stated[row]]} under both {given_by[cells][row, use]} "
                f"and {code}, so it would count twice; delete one of them"
            )
        if not sizes[own].any() and figures[stated].any():
            raise InputError(
                f"{code} is empty in the table, so there is no volume for its figures to follow; add them to the "
                "sector that holds its output"
                if own.size
                else f"every sector has a line of its own, so none is left for the figures of {code}"
            )
        rows[cells], given_by[cells] = np.outer(figures[stated], sizes[own] / (sizes[own].sum() or 1)), code
    return rows


def _require_total(new: Sequence[str], sums: Floats, stated: Floats) -> None:
    for row in np.flatnonzero(np.abs(sums - stated) > TOTAL_MISS * np.abs(stated))[:1]:
        raise InputError(f"the figures for {new[row]} sum to {sums[row]:,.10g}, but their total is {stated[row]:,.10g}")
