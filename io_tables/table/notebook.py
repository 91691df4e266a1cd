"""A table in a notebook: its sums by role, and the codes that have each role."""

from typing import Any

from io_tables.shared.errors import listing
from io_tables.shared.notebook import grid, remarks, view
from io_tables.table.labels import ACCOUNT_ROLES, USE_ROLES


def table_view(table: Any) -> str:
    rows = [role for role in ACCOUNT_ROLES if role in table.rows.roles]
    columns = [role for role in USE_ROLES if role in table.columns.roles]
    places = 0 if abs(table.output).sum() >= 10_000 else 2
    sums = [
        [
            role,
            listing(table.rows.only(*covered).codes, 3) if role != "Total" else "",
            *(f"{table.block(covered, uses).sum():z,.{places}f}" for uses in (*columns, columns)),
        ]
        for role, covered in (*((role, [role]) for role in rows), ("Total", rows))
    ]
    codes = ["", "Columns", *(listing(table.columns.only(role).codes, 2) for role in columns), ""]
    extra = table.rows.only("extra").codes
    return view(
        table.title or "Input-output table",
        [f"{len(table.sectors):,} sectors", table.year, table.unit, "sums by role; to_frame() has every cell"],
        grid(["Role", "Rows", *columns, "Total"], [*sums, codes], words=2),
        remarks("Extra rows", [listing(extra)] if extra else []),
        remarks("Note", table.notes),
    )
