"""Transformations. Each takes a table and returns a new one."""

from io_tables.transform.splitting import split

__all__ = ["split"]
