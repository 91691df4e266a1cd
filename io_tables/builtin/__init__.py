"""Tables that come with the package: Aukrust's table for Norway in 1967, and a 165-sector reconstruction of it."""

from io_tables.builtin.sources import aukrust_1967, prim_groups
from io_tables.builtin.tables import reconstruction

__all__ = ["aukrust_1967", "prim_groups", "reconstruction"]
