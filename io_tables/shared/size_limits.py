"""Limits on what a file may hold or claim to hold. They are checked before memory is set aside for it."""

from io_tables.shared.errors import InputError

TABLE_SIDE = 250_000
"""Rows, or columns, of a table."""
TABLE_FLOWS = 500_000_000
"""Flows of a table that are not zero."""
TEXT_BYTES = 4 * 2**30
SETTINGS_BYTES = 16 * 2**20
SHEET_ROWS = 10_000_000
SHEET_COLUMNS = 2_000_000
SHEET_CELLS = 1_000_000_000
WORKSHEET_CELLS = 30_000_000
"""From A1 to the last row and column that hold a value."""
WORKBOOK_BYTES = 2 * 2**30
"""Unpacked."""
ARRAY_BYTES = 16 * 2**30
PACKING = 200
"""How many times larger than its file a content may be, once it exceeds `PACKED_FREELY` bytes."""
PACKED_FREELY = 64 * 2**20


def require_within(count: int, limit: int, what: str) -> None:
    """Refuse a `count` of `what` that is beyond `limit`."""
    if count > limit:
        raise InputError(f"too large: {count:,} {what}, and the limit is {limit:,}")


def require_plausible_packing(unpacked: int, packed: int) -> None:
    """Refuse a few stored bytes that claim to unpack to very many."""
    if unpacked > max(PACKED_FREELY, PACKING * packed):
        raise InputError(
            f"too large: {packed:,} stored bytes claim to unpack to {unpacked:,}, and the limit is {PACKING} to 1"
        )
