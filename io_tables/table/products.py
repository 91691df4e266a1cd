"""Which rows hold the same product, and which final columns have been split by product."""

from io_tables.table import Table
from io_tables.table.labels import IMPORT_PREFIX


def product_of_rows(table: Table) -> dict[str, str]:
    """Sector or import row → product. `M_X` holds the product of sector `X`; any other row is its own product."""
    products = {code: code for code in table.sectors}
    paired = {IMPORT_PREFIX + code: code for code in table.sectors}
    return products | {code: paired.get(code, code) for code in table.rows.only("import").codes}


def split_origin(table: Table, column: str) -> tuple[str, str] | None:
    """(COLUMN, PRODUCT) for a final column coded `COLUMN/PRODUCT`, otherwise None. Codes may hold a `/` too."""
    for place, letter in enumerate(column):
        product = column[place + 1 :] if letter == "/" and place else None
        if product and product in table.rows and table.rows.roles[table.rows.position(product)] in ("sector", "import"):
            return column[:place], product
    return None
