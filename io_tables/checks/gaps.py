"""The gaps between each sector's column and row totals: measuring them, and booking them as inventory change."""

import re
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from io_tables.checks.dust import dust_sectors, swept
from io_tables.checks.mixups import TRANSPOSED, looks_transposed, subtotals
from io_tables.checks.productivity import require_productive
from io_tables.shared.errors import InputError, listing
from io_tables.table import Table
from io_tables.table.labels import ACCOUNT_ROLES, USE_ROLES, Floats, Labels, Positions
from io_tables.table.products import split_origin
from io_tables.table.rounding import DUST, SHARE, figure, last_digit, rounding_with_zeros, sentence

__all__ = ["Gaps", "book_gaps", "measure_gaps", "require_productive"]

NEW_INVENTORY = "INVENTORY"


@dataclass(frozen=True)
class Gaps:
    """Column total less row total for each sector, and the sectors whose gap exceeds each limit, largest first."""

    values: Floats
    inexact: Positions
    """More than the error of adding the cells up."""
    visible: Positions
    """More than floating-point dust."""
    large: Positions
    """More than rounding."""

    @property
    def small(self) -> Positions:
        """More than dust, but within rounding."""
        return self.visible[~np.isin(self.visible, self.large)]


def measure_gaps(table: Table) -> Gaps:
    """Compare each sector's column total, which is its output, with its row total."""
    sales, costs = table.block("sector", USE_ROLES), table.block(ACCOUNT_ROLES, "sector").tocsc()
    values = table.output - sales.sum(axis=1)
    size = abs(sales).sum(axis=1) + abs(costs).sum(axis=0)
    count = np.diff(sales.indptr) + np.diff(costs.indptr) + 0.0
    order = np.argsort(-np.abs(values), kind="stable")

    def beyond(limit: Floats) -> Positions:
        return order[(np.abs(values) > limit)[order]]

    digit = last_digit(np.concatenate([sales.data, costs.data])) if values.any() else 0.0
    coarse = np.count_nonzero(np.abs(sales.data) < 1.5 * digit) > 0.1 * sales.nnz  # so other cells were rounded to 0
    printed = rounding_with_zeros(digit, count, coarse * (sales.shape[1] + costs.shape[0]), np.abs(table.output))
    rounding = np.maximum(printed, SHARE * np.abs(table.output))
    return Gaps(values, beyond(np.finfo(float).eps * count * size), beyond(DUST * size), beyond(rounding + DUST * size))


def without_dust(table: Table) -> tuple[Table, Gaps]:
    """The table with its sectors of numerical dust emptied, and its gaps."""
    gaps = measure_gaps(table)
    clean = swept(table, dust_sectors(table, gaps.large))
    return clean, gaps if clean is table else measure_gaps(clean)


def book_gaps(table: Table, *, accept_imbalance: bool = False) -> Table:
    """Make each sector's row total equal its column total, by adding the gap to inventory change.

    A gap within rounding (the printed digits, or 0.1% of output) is booked and reported in `notes`. A larger one
    raises `InputError`, unless `accept_imbalance` is set. A table that balances is returned as it is.
    """
    table, gaps = without_dust(table)
    if gaps.large.size and not accept_imbalance:
        raise InputError(_refusal(table, gaps))
    if not gaps.inexact.size:
        return table
    sectors = np.sort(gaps.inexact)
    home, columns, targets = _inventory_columns(table, sectors)
    shape = (len(table.rows), len(columns))
    flows = sparse.csr_array((table.flows.data, table.flows.indices, table.flows.indptr), shape=shape)
    flows = flows + sparse.csr_array((gaps.values[sectors], (sectors, targets)), shape=shape)
    return replace(table, columns=columns, flows=flows, notes=table.notes + _notes(table, gaps, home))


def gap_listing(table: Table, gaps: Gaps, sectors: Positions, most: int = 8) -> str:
    """`FARM (12, 3.6% of output), ...` for a message."""

    def described(sector: int) -> str:
        gap, output = gaps.values[sector], table.output[sector]
        share = f"{100 * abs(gap / output):.3g}% of output" if output else "no output"
        return f"{table.sectors[sector]} ({figure(gap)}, {share})"

    return listing(map(described, sectors), most)


def likely_causes(table: Table) -> list[str]:
    """Mistakes of layout that would explain large gaps."""
    return [*map(str, subtotals(table)[:3]), *([TRANSPOSED] if looks_transposed(table) else [])]


def _refusal(table: Table, gaps: Gaps) -> str:
    causes = "".join(f"{sentence(cause)} " for cause in likely_causes(table))
    return (
        f"the table does not balance: column total less row total is more than rounding in "
        f"{gap_listing(table, gaps, gaps.large, 10)}. {causes}Correct the table (`modis check` lists every gap)"
    ) + ", or pass --accept-imbalance (in Python, accept_imbalance=True) to book the gaps as inventory change" * (
        not causes
    )


def _notes(table: Table, gaps: Gaps, home: str) -> tuple[str, ...]:
    notes = []
    if (small := gaps.small).size:
        notes.append(
            f"Rounding gaps between row and column totals in {small.size} of {len(table.sectors)} sectors were booked "
            f"as inventory change in {home}; the largest is {gap_listing(table, gaps, small[:1])}. "
            f"Their sizes sum to {figure(np.abs(gaps.values[small]).sum())}."
        )
    if gaps.large.size:
        notes.append(
            f"Gaps larger than rounding were accepted and booked as inventory change in {home}: "
            f"{gap_listing(table, gaps, gaps.large, 10)}."
        )
        notes += [f"Beware: {cause}." for cause in likely_causes(table)]
    return tuple(notes)


def rounding_booked(table: Table) -> float:
    """By how much, at most, booked rounding gaps have moved any sum of inventories, according to the table's notes."""
    sums = (
        re.fullmatch(r"Rounding gaps .* Their sizes sum to (\d[\d,]*(\.\d+)?(e-\d+)?)\.", note) for note in table.notes
    )
    return 1.001 * sum(float(found[1].replace(",", "")) for found in sums if found)  # the figure has four digits


def _inventory_columns(table: Table, sectors: Positions) -> tuple[str, Labels, list[int]]:
    """The inventory column's code, the table's columns with any that must be added, and each sector's column."""
    inventories = table.columns.only("inventory")
    if not inventories:
        home, name = NEW_INVENTORY, "Inventory change"
        while home in table.columns:
            home += "_"
        codes, names = [home] * len(sectors), [name] * len(sectors)
    elif origin := split_origin(table, inventories.codes[0]):
        home = origin[0]
        codes = [f"{home}/{table.sectors[sector]}" for sector in sectors]
        names = [f"Inventory change: {table.rows.names[sector]}" for sector in sectors]
    else:
        home = inventories.codes[0]
        return home, table.columns, [table.columns.position(home)] * len(sectors)
    new = {code: name for code, name in zip(codes, names, strict=True) if code not in inventories}
    columns = table.columns + Labels(new, ["inventory"] * len(new), new.values())
    return home, columns, [columns.position(code) for code in codes]
