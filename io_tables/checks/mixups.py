"""Two mistakes in laying a table out: a sum counted beside its parts, and rows swapped with columns."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from io_tables.shared.errors import listing
from io_tables.table import Table
from io_tables.table.labels import ACCOUNT_ROLES, FINAL_ROLES, USE_ROLES, Floats, Labels, Positions
from io_tables.table.rounding import SHARE, last_digit, rounding_bound

_FEWEST_CELLS = 3
"""A line with fewer cells can equal a sum of others by chance."""


@dataclass(frozen=True)
class Subtotal:
    """A row or column that is counted in the accounts although it is the sum of `parts`."""

    side: str
    code: str
    role: str
    parts: tuple[str, ...]

    def __str__(self) -> str:
        return (
            f"{self.side} {self.code} is the sum of {listing(self.parts, 5)}, so it looks like a total that is "
            f"counted as '{self.role}'; give it the role 'total'"
        )


def subtotals(table: Table) -> list[Subtotal]:
    """The sectors, rows and columns that equal the sum of their neighbours, of a family of codes, or of the rest."""
    flows = table.block(ACCOUNT_ROLES, USE_ROLES)
    rows, columns = table.rows.only(*ACCOUNT_ROLES), table.columns.only(*USE_ROLES)
    digit = last_digit(flows.data)
    in_rows, in_columns = _sums(flows, rows, digit), _sums(flows.T.tocsr(), columns, digit)
    found = [
        Subtotal("sector", code, "sector", in_rows[code])
        for code in table.sectors
        if code in in_rows and code in in_columns
    ]
    for side, labels, sums in (("row", rows, in_rows), ("column", columns, in_columns)):
        roles = {code: labels.roles[labels.position(code)] for code in sums}
        found += [Subtotal(side, code, role, sums[code]) for code, role in roles.items() if role != "sector"]
    named = {(subtotal.side, subtotal.code) for subtotal in found}
    return found + [subtotal for subtotal in _in_excess(table, digit) if (subtotal.side, subtotal.code) not in named]


def _in_excess(table: Table, digit: float) -> Iterator[Subtotal]:
    """Sums over the sectors' cells alone, however few, where the table balances without them."""
    sales, costs = table.block("sector", USE_ROLES).T.tocsr(), table.block(ACCOUNT_ROLES, "sector")
    gaps = sales.sum(axis=0) - costs.sum(axis=0)
    if np.abs(gaps).sum() <= SHARE * np.abs(table.output).sum():
        return
    for side, lines, labels, excess in (
        ("column", sales, table.columns.only(*USE_ROLES), gaps),
        ("row", costs, table.rows.only(*ACCOUNT_ROLES), -gaps),
    ):
        near = np.abs(lines @ np.sign(excess) / np.abs(excess).sum() - 1) < 0.1
        for line in (at for at in np.flatnonzero(near).tolist() if labels.roles[at] != "sector"):
            closes = np.abs(lines[[line]].toarray()[0] - excess).sum() < 0.1 * np.abs(excess).sum()
            if closes and (parts := _one_round(lines, labels, digit, [line]).get(line)) is not None:
                yield Subtotal(side, labels.codes[line], labels.roles[line], labels.take(parts).codes)


def looks_transposed(table: Table) -> bool:
    """Whether nine tenths of the gaps between row and column totals vanish when the sectors' block is turned."""
    between = table.block("sector", "sector")
    net_purchases = between.sum(axis=0) - between.sum(axis=1)
    outside = table.block(ACCOUNT_ROLES[1:], "sector").sum(axis=0) - table.block("sector", FINAL_ROLES).sum(axis=1)
    return bool(np.abs(outside - net_purchases).sum() < 0.1 * np.abs(outside + net_purchases).sum())


TRANSPOSED = (
    "the flows between sectors look transposed: the table balances when they are turned, so that each row "
    "is a seller and each column a buyer"
)


def _sums(lines: sparse.csr_array, labels: Labels, digit: float) -> dict[str, tuple[str, ...]]:
    """Code → parts. Sums are set aside as they are found, so that a total of subtotals is found in a later round."""
    found: dict[str, tuple[str, ...]] = {}
    left = np.flatnonzero(np.diff(lines.indptr))
    while new := _one_round(lines[left], labels.take(left), digit):
        found |= {labels.codes[left[line]]: labels.take(left[parts]).codes for line, parts in new.items()}
        left = np.delete(left, list(new))
    return found


def _one_round(
    lines: sparse.csr_array, labels: Labels, digit: float, tried: list[int] | None = None
) -> dict[int, Positions]:
    weights = np.random.default_rng(0).uniform(size=(lines.shape[1], 4))
    sketch, sizes, counts = lines @ weights, abs(lines).sum(axis=1), np.diff(lines.indptr)
    running = np.vstack([np.zeros(4), np.cumsum(sketch, axis=0)])
    families, sectors = _families(labels), len(labels.where("sector"))
    found = {}
    for line in tried or np.flatnonzero(counts >= _FEWEST_CELLS).tolist():
        rounding = counts[line] * digit * np.sqrt(len(labels))
        slack = min(SHARE * sizes[line] + rounding, 0.02 * sizes[line])
        family = families.get(labels.codes[line], [])
        for parts in _candidates(line, sketch, running, slack, sectors, family):
            if len(parts) > 1 and _is_sum(lines, line, parts, digit):
                found[line] = parts
                break
    return found


def _families(labels: Labels) -> dict[str, list[int]]:
    """For each code that starts other codes (C, for C10 and C11), the positions of those."""
    families: dict[str, list[int]] = {}
    for position, code in enumerate(labels.codes):
        for length in range(1, len(code)):
            if code[:length] in labels:
                families.setdefault(code[:length], []).append(position)
    return families


def _candidates(
    line: int, sketch: Floats, running: Floats, slack: float, sectors: int, family: list[int]
) -> Iterator[Positions]:
    """Sets of lines whose weighted sums (`sketch`, with `running` totals) are within `slack` of this line's."""
    own = sketch[line]
    for start in np.flatnonzero(np.abs(running[:line, 0] - (running[line, 0] - own[0])) <= slack)[::-1]:
        if np.abs(running[line] - running[start] - own).max() <= slack:
            yield np.arange(start, line)
    for stop in line + 2 + np.flatnonzero(np.abs(running[line + 2 :, 0] - (running[line + 1, 0] + own[0])) <= slack):
        if np.abs(running[stop] - running[line + 1] - own).max() <= slack:
            yield np.arange(line + 1, stop)
    for first, end in ((0, sectors), (0, len(sketch)), (sectors, len(sketch))):
        if np.abs(running[end] - running[first] - own * (1 + (first <= line < end))).max() <= slack:
            yield np.setdiff1d(np.arange(first, end), [line])
    if family and np.abs(sketch[family].sum(axis=0) - own).max() <= slack:
        yield np.array(family, dtype=np.intp)


def _is_sum(lines: sparse.csr_array, line: int, parts: Positions, digit: float) -> bool:
    own, block = lines[[line]].toarray()[0], lines[parts]
    difference, size = np.abs(block.sum(axis=0) - own), np.abs(own).sum()
    rounding = rounding_bound(digit, (block != 0).sum(axis=0) + 1.0)
    return bool(np.maximum(difference - rounding, 0).sum() <= SHARE * size and difference.sum() <= 0.02 * size)
