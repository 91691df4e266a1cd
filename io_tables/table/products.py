"""Which rows hold the same product, which final columns have been split by product, and whose taxes are averages."""

import re
from collections.abc import Iterator

import numpy as np

from io_tables.table import Table
from io_tables.table.labels import FINAL_ROLES, IMPORT_PREFIX, TAX_ROLES, Floats

OWN_TAXES = "Each product in {} has its own taxes, from the supply table."
"""The note that `split` leaves on a column whose taxes it knew by product."""
_BRIDGED = re.compile(r"Column (.+) was divided among (\d+) purposes by a bridge matrix\.")
_SCALED = re.compile("Scaled by G?RAS ")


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


def pro_rata_taxes(table: Table) -> dict[str, str]:
    """The final columns whose taxes are only a pro-rata share of a larger column's → that column's code.

    They are the parts that `split` made without taxes by product, and the purposes of a bridge that had no weights
    for taxes. Parts whose rates differ have been given their own, unless it was balancing that moved them apart.
    """
    scaled = any(map(_SCALED.match, table.notes))
    parts: dict[str, list[int]] = {}
    for column in table.columns.where(*FINAL_ROLES).tolist():
        origin = split_origin(table, table.columns.codes[column])
        if origin and OWN_TAXES.format(origin[0]) not in table.notes:
            parts.setdefault(origin[0], []).append(column)
    shared = [(code, columns) for code, columns in parts.items() if scaled or _taxed_alike(table, columns, False)]
    shared += _purposes(table, scaled)
    return {table.columns.codes[column]: code for code, columns in shared for column in columns}


def _purposes(table: Table, scaled: bool) -> Iterator[tuple[str, list[int]]]:
    """A bridge's note counts its purposes, which are neighbouring columns of one role."""
    for found in filter(None, map(_BRIDGED.fullmatch, table.notes)):
        count = int(found[2])
        runs = (
            columns[start : start + count]
            for columns in (table.columns.where(role).tolist() for role in FINAL_ROLES)
            for start in range(len(columns) - count + 1)
        )
        if run := next((run for run in runs if scaled or _taxed_alike(table, run, True)), None):
            yield found[1], run


def _taxed_alike(table: Table, columns: list[int], bridged: bool) -> bool:
    """Whether each tax follows the purchases or, after a bridge of spending, another row that had no weights."""
    flows = table.flows[:, columns]
    bought = flows[table.rows.where("sector", "import")]
    bases = np.vstack([bought.sum(axis=0), *(bought.toarray() if bridged else ())])
    return all(_is_multiple(tax, bases) for tax in flows[table.rows.where(*TAX_ROLES)].toarray())


def _is_multiple(tax: Floats, bases: Floats) -> bool:
    rates = bases @ tax / np.maximum((bases**2).sum(axis=1), np.finfo(float).tiny)
    return bool((np.abs(rates[:, None] * bases - tax).sum(axis=1) <= 1e-6 * np.abs(tax).sum()).any())
