"""Transformations. Each returns a new table or matrix, and says in the table's notes what it did."""

from io_tables.transform.aggregation import aggregate
from io_tables.transform.bridging import bridge
from io_tables.transform.rebalancing import rebalance
from io_tables.transform.scaling import gras, ras
from io_tables.transform.splitting import split

__all__ = ["aggregate", "bridge", "gras", "ras", "rebalance", "split"]
