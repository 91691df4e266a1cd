"""Transformations. Each returns a new table or matrix, and says in the table's notes what it did."""

from io_tables.transform.aggregation import aggregate
from io_tables.transform.bridging import bridge
from io_tables.transform.rebalancing import rebalance
from io_tables.transform.scaling import gras, ras
from io_tables.transform.splitting import split
from io_tables.transform.symmetric import from_supply_use

__all__ = ["aggregate", "bridge", "from_supply_use", "gras", "ras", "rebalance", "split"]
