"""Turning each final column of a role into one column per product."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from io_tables.shared.errors import listing, unknown
from io_tables.table import Table
from io_tables.table.charges import Charge, along
from io_tables.table.labels import ACCOUNT_ROLES, FINAL_ROLES, TAX_ROLES, Floats, Labels, Positions
from io_tables.table.products import OWN_TAXES, product_of_rows, split_origin
from io_tables.table.rounding import DUST


def split(table: Table, *roles: str) -> Table:
    """Turn each final column that has one of `roles` into one column per product, coded `COLUMN/PRODUCT`.

    A product's column holds its domestic and imported deliveries b_p, and the share b_p / Σ b of every other row.
    Shares keep their sign, so each new column has the old one's tax rates, and no sum or price index changes.
    But where the table knows the column's taxes and margins by product, each product gets its own first.
    A column that is split already, or has no purchases, stays as it is. Where purchases sum to zero there are no
    shares, and the other rows stay behind under the column's old code.
    """
    for role in roles:
        if role not in FINAL_ROLES:
            raise unknown("role to split", role, FINAL_ROLES)
    chosen = [column for column in table.columns.where(*roles) if not split_origin(table, table.columns.codes[column])]
    if not chosen:
        return table
    splitter = _Splitter(table)
    labels, blocks, done = [], [], 0
    for column in chosen:
        new_labels, new_flows = splitter.split(column)
        labels += [table.columns.take(range(done, column)), new_labels]
        blocks += [splitter.flows[:, done:column], new_flows]
        done = column + 1
    labels.append(table.columns.take(range(done, len(table.columns))))
    blocks.append(splitter.flows[:, done:])
    fields = ([text for part in labels for text in getattr(part, field)] for field in ("codes", "roles", "names"))
    columns, flows = Labels(*fields), sparse.hstack(blocks, format="csr")
    used = [charge for charge in table.charges if charge.column in table.columns.take(chosen)]
    notes = [
        OWN_TAXES.format(column) for column in dict.fromkeys(charge.column for charge in used if not charge.earned)
    ]
    if traded := dict.fromkeys(charge.column for charge in used if charge.earned):
        notes.append(f"In {listing(traded)}, each product's column holds the trade and transport margins paid on it.")
    notes += _average_rates(table, [own for own in chosen if OWN_TAXES.format(table.columns.codes[own]) not in notes])
    charges = tuple(charge for charge in table.charges if charge not in used)
    return replace(table, columns=columns, flows=flows, notes=(*table.notes, *notes), charges=charges)


def _average_rates(table: Table, columns: list[int]) -> list[str]:
    flows = table.flows[:, columns]
    taxes, bought = (flows[table.rows.where(*roles)].sum(axis=0) for roles in (TAX_ROLES, ("sector", "import")))
    return [
        f"The taxes of {code} were spread evenly over its products, at {100 * tax / base:.3g}% of purchases. That is "
        "an average, not the law's rate for any of them."
        for code, tax, base in zip(table.columns.take(columns).codes, taxes, bought, strict=True)
        if tax and base
    ]


class _Splitter:
    def __init__(self, table: Table) -> None:
        self.table, self.flows = table, table.flows.tocsc()
        self.roles = np.array(table.rows.roles)
        self.product_row = np.full(len(table.rows), -1)
        for row, product in product_of_rows(table).items():
            self.product_row[table.rows.position(row)] = table.rows.position(product)

    def split(self, column: int) -> tuple[Labels, sparse.csc_array]:
        cells, old = self.flows[:, [column]].toarray()[:, 0], self.table.columns.take([column])
        charges = [charge for charge in self.table.charges if charge.column == old.codes[0]]
        direct = cells - sum(along(self.table.rows, charge.earned) for charge in charges)
        bought = np.flatnonzero((np.abs(direct) > DUST * np.abs(cells)) & (self.product_row >= 0))
        if not bought.size:
            return old, self.flows[:, [column]]
        products, place = np.unique(self._products(bought, direct[bought]), return_inverse=True)
        flows = sparse.csc_array((direct[bought], (bought, place)), shape=(len(cells), len(products)))
        sizes = np.bincount(place, np.abs(direct[bought])).astype(float)
        for charge in charges:
            flows = flows + self._charged(charge, products, sizes)
        flows = flows + self._published_totals(cells, flows)
        rest = cells - flows.sum(axis=1)
        rest[np.abs(rest) <= DUST * abs(flows).sum(axis=1)] = 0
        labels = self._labels(old, self.table.rows.take(products))
        purchases, gross = (self.product_row >= 0) @ flows, sizes.sum()
        if abs(purchases.sum()) > DUST * gross:
            return labels, flows + sparse.csc_array(rest[:, None]) @ sparse.csc_array([purchases / purchases.sum()])
        if rest[self.roles != "total"].any():
            return labels + old, sparse.hstack([flows, sparse.csc_array(rest[:, None])], format="csc")
        return labels, flows

    def _charged(self, charge: Charge, products: Positions, sizes: Floats) -> sparse.csc_array:
        """Rows × products. A tax that is paid on none of `products` is left to be shared, and a margin goes by size."""
        rows, known = self.table.rows, self.product_row >= 0
        paid = np.bincount(self.product_row[known], along(rows, charge.paid)[known], len(rows)).astype(float)[products]
        if not charge.earned:
            return sparse.csc_array(along(rows, {charge.code: 1.0})[:, None]) @ sparse.csc_array([paid])
        paid = paid if abs(paid.sum()) > DUST * np.abs(paid).sum() else sizes
        return sparse.csc_array(along(rows, charge.earned)[:, None]) @ sparse.csc_array([paid / paid.sum()])

    def _products(self, rows: Positions, cells: Floats) -> Positions:
        """The row that names each cell's product. Deliveries that cancel stay apart: together they have no price."""
        products = self.product_row[rows]
        cancel = np.abs(np.bincount(products, cells)) <= DUST * np.bincount(products, np.abs(cells))
        return np.where(cancel[products], rows, products)

    def _published_totals(self, cells: Floats, purchases: sparse.csc_array) -> sparse.csc_array:
        """A published total of domestic or of imported deliveries follows those. Any other is left to be shared."""
        domestic, imported, whole = (
            cells[np.isin(self.roles, roles)].sum() for roles in (["sector"], ["import"], ACCOUNT_ROLES)
        )
        sums = np.array([domestic, imported, domestic + imported, whole, whole - domestic - imported])
        totals = sparse.lil_array(purchases.shape)
        for row in np.flatnonzero((self.roles == "total") & (cells != 0)):
            if (nearest := np.abs(sums - cells[row]).argmin()) < 2:
                parts = (self.roles == ("sector", "import")[nearest]) @ purchases
                totals[[row]] = parts + (cells[row] - parts.sum()) * np.abs(parts) / (np.abs(parts).sum() or 1)
        return totals.tocsc()

    @staticmethod
    def _labels(old: Labels, products: Labels) -> Labels:
        return Labels(
            [f"{old.codes[0]}/{code}" for code in products.codes],
            old.roles * len(products),
            [f"{old.names[0]}: {name}" for name in products.names],
        )
