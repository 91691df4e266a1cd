"""The table: its flows, the codes and roles along its sides, and what rounding may do to its sums."""

from io_tables.table.table import Table

__all__ = ["Table"]
