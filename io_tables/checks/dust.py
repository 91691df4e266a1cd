"""Sectors that hold nothing but the tiny figures that an office's software puts in place of zeros."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from io_tables.checks.productivity import faults
from io_tables.shared.errors import listing
from io_tables.table import Table
from io_tables.table.labels import ACCOUNT_ROLES, USE_ROLES, Positions
from io_tables.table.rounding import figure

_TINY = 1e-7
"""Of total output."""


def dust_sectors(table: Table, unbalanced: Positions) -> Positions:
    """Tiny sectors that are `unbalanced` or unproductive. A sound one stays, however small it is."""
    limit = _TINY * np.abs(table.output).sum()
    if (np.abs(table.output) > limit).all():
        return unbalanced[:0]
    sizes = abs(table.block("sector", USE_ROLES)).sum(axis=1) + abs(table.block(ACCOUNT_ROLES, "sector")).sum(axis=0)
    tiny = np.flatnonzero((sizes > 0) & (sizes <= limit))
    if not tiny.size:
        return tiny
    unproductive = [table.rows.position(code) for codes, _ in faults(table) for code in codes]
    return tiny[np.isin(tiny, [*unbalanced, *unproductive])]


def swept(table: Table, dust: Positions) -> Table:
    """The table with these sectors empty. What others bought from them joins their largest primary input."""
    if not dust.size:
        return table
    cells, count = table.flows.tocoo(), len(table.sectors)
    sold, bought = np.isin(cells.row, dust), np.isin(cells.col, dust)
    primary = table.rows.where(*ACCOUNT_ROLES[1:])
    kept = ~bought & (~sold | ((cells.col < count) & bool(primary.size)))
    rows = cells.row.copy()
    if primary.size:
        largest = primary[np.ravel(abs(table.flows[primary]).argmax(axis=0))]
        rows[sold] = largest[cells.col[sold]]
    note = (
        f"Sectors of numerical dust were emptied: {listing(table.rows.take(dust).codes)}. "
        f"The sizes of their cells sum to {figure(np.abs(cells.data[sold | bought]).sum())}."
    )
    flows = sparse.csr_array((cells.data[kept], (rows[kept], cells.col[kept])), shape=cells.shape)
    return replace(table, flows=flows, notes=(*table.notes, note))
