"""A bridge matrix: from one consumption column by product to a column for each purpose."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from io_tables.formats.matrices import Matrix
from io_tables.shared.errors import InputError, listing, located, unknown
from io_tables.table import Table
from io_tables.table.labels import ACCOUNT_ROLES, FINAL_ROLES, Floats, Labels
from io_tables.table.products import product_of_rows, split_origin
from io_tables.table.rounding import DUST, SHARE, figure
from io_tables.transform.common import without_totals

if TYPE_CHECKING:
    import pandas as pd


def bridge(
    table: Table,
    matrix: pd.DataFrame | str | PathLike[str],
    *,
    column: str | None = None,
    spending: bool = False,
    names: Mapping[str, str] | None = None,
) -> Table:
    """Replace a final column, by default the one `consumption` column, by a column for each purpose.

    `matrix` is a data frame or a file of weights, the table's rows × purposes. Each cell of the column is divided in
    proportion to its row of weights; `M_X` uses those of X unless it has its own. Taxes and other rows without
    weights follow the purchases. No row's sum changes.

    With `spending`, the matrix holds amounts at purchasers' prices. Then all the rows without weights (trade
    margins, imports, taxes) fill what each purpose lacks of its share of spending. The ONS table always is so.
    """
    table = without_totals(table)
    position = _household_column(table, column)
    path = matrix if isinstance(matrix, str | PathLike) else None
    with located(path):
        if path is None:
            weights = Matrix.from_frame(matrix, "", "", names=names)
        else:
            from io_tables.formats.bridges import read_bridge

            weights, is_spending = read_bridge(path, table)
            spending = spending or is_spending
        _check(table, position, weights)
        flows, notes = _divided(table, table.flows[:, [position]].toarray()[:, 0], weights, spending)
    purposes = weights.columns
    named = [(names or {}).get(code, name) for code, name in zip(purposes.codes, purposes.names, strict=True)]
    new = Labels(purposes.codes, [table.columns.roles[position]] * len(purposes), named)
    columns = table.columns.take(range(position)) + new + table.columns.take(range(position + 1, len(table.columns)))
    blocks = [table.flows[:, :position], sparse.csr_array(flows), table.flows[:, position + 1 :]]
    note = f"Column {table.columns.codes[position]} was divided among {len(new)} purposes by a bridge matrix."
    charges = tuple(charge for charge in table.charges if charge.column != table.columns.codes[position])
    return replace(
        table, columns=columns, flows=sparse.hstack(blocks), notes=(*table.notes, note, *notes), charges=charges
    )


def _household_column(table: Table, column: str | None) -> int:
    finals, households = table.columns.only(*FINAL_ROLES), table.columns.only("consumption").codes
    if column is None and len(households) != 1:
        if households and all(split_origin(table, code) for code in households):
            raise InputError("the consumption columns are split by product; apply the bridge to the unsplit table")
        choices = listing(households or finals.codes)
        raise InputError(f"the table has {len(households)} consumption columns; name one with --column: {choices}")
    if column is not None and column not in finals:
        raise unknown("final column", column, finals.codes)
    return table.columns.position(column or households[0])


def _check(table: Table, position: int, weights: Matrix) -> None:
    for code in weights.rows.codes:
        if code not in table.rows:
            raise unknown("row", code, table.rows.codes)
    if not weights.values.any():
        raise InputError("the bridge has no weights")
    if taken := [
        code
        for code in weights.columns.codes
        if code in table.columns.codes[:position] + table.columns.codes[position + 1 :]
    ]:
        raise InputError(f"the table already has columns coded {listing(taken)}; give the purposes other codes")
    sums, gross = weights.values.sum(axis=1), np.abs(weights.values).sum(axis=1)
    for row in np.flatnonzero((gross > 0) & (np.abs(sums) <= DUST * gross)):
        raise InputError(f"the weights of {weights.rows.codes[row]} cancel, so they give no shares")
    _check_shares(weights)
    halves = np.abs(2 * weights.values - sums[:, None]).sum(axis=0) <= SHARE * gross.sum()
    for total in np.flatnonzero(halves & (len(weights.columns) > 2) & (halves.sum() == 1)):
        raise InputError(f"column {weights.columns.codes[total]} is the sum of the others; head it 'total'")


def _check_shares(weights: Matrix) -> None:
    """Shares must be each product's, by purpose. A purpose's shares by product do not say how large it is."""
    across, down = (sums[sums != 0] for sums in (weights.values.sum(axis=1), weights.values.sum(axis=0)))
    for whole in (1, 100):
        rows_whole, columns_whole = (np.abs(sums / whole - 1) <= 0.02 for sums in (across, down))
        if len(down) > 1 and columns_whole.all() and not rows_whole.all():
            raise InputError(
                f"each purpose's weights sum to {whole}, so they do not say how a product is divided; "
                "multiply each column by the purpose's spending"
            )
        if 0.5 < rows_whole.mean() < 1 and not np.isin(weights.values, (0, 1)).all():
            codes = weights.rows.take(np.flatnonzero(weights.values.sum(axis=1))).codes
            odd = listing(f"{codes[row]} ({across[row]:g})" for row in np.flatnonzero(~rows_whole))
            raise InputError(f"most rows are shares that sum to {whole}, but not {odd}")


def _divided(table: Table, cells: Floats, weights: Matrix, spending: bool) -> tuple[Floats, list[str]]:
    """The new columns, rows × purposes, and what there is to say about them."""
    products, sums = product_of_rows(table), weights.values.sum(axis=1)
    shares = {
        code: row / total for code, row, total in zip(weights.rows.codes, weights.values, sums, strict=True) if total
    }
    flows, left = np.zeros((len(cells), len(weights.columns))), np.zeros(len(cells))
    for row in np.flatnonzero(cells):
        code = table.rows.codes[row]
        if (own := shares.get(code, shares.get(products.get(code, code)))) is None:
            left[row] = cells[row]
        else:
            flows[row] = cells[row] * own
    if spending:
        return _filled(table, flows, left, weights)
    if missing := [table.rows.codes[row] for row in table.rows.where("sector", "import") if left[row]]:
        raise InputError(
            f"the bridge has no weights for {listing(missing, 20)}, which the column buys from; add them, or pass "
            "--spending if the bridge holds amounts at purchasers' prices"
        )
    purchases = flows[table.rows.where("sector", "import")].sum(axis=0)
    if left.any() and not purchases.sum():
        raise InputError("the column's purchases sum to zero, so its other rows need weights of their own")
    return flows + np.outer(left, purchases / (purchases.sum() or 1)), []


def _filled(table: Table, flows: Floats, left: Floats, weights: Matrix) -> tuple[Floats, list[str]]:
    accounts = table.rows.where(*ACCOUNT_ROLES)
    placed, total = flows[accounts].sum(axis=0), flows[accounts].sum() + left[accounts].sum()
    if not 0.5 * total < weights.values.sum() < 2 * total:
        raise InputError(
            f"the bridge sums to {figure(weights.values.sum())} and the column to {figure(total)}, "
            "so it does not hold the same spending in the same unit"
        )
    shares = weights.values.sum(axis=0) / weights.values.sum()
    lacking = np.maximum(total * shares - placed, 0)
    flows = flows + np.outer(
        left * np.isin(range(len(left)), accounts), lacking / lacking.sum() if lacking.any() else shares
    )
    reached = flows[accounts].sum(axis=0)
    extras = table.rows.where("extra")
    flows[extras] += np.outer(left[extras], reached / total)
    unweighted = [table.rows.codes[row] for row in accounts[np.argsort(-np.abs(left[accounts]))] if left[row]]
    worst = np.abs(reached - total * shares).argmax()
    notes = [
        f"Rows without weights ({listing(unweighted)}; {100 * left[accounts].sum() / total:.3g}% of the column) "
        "were divided alike, by what each purpose lacked of its spending."
    ] * bool(unweighted)
    if abs(reached - total * shares)[worst] > DUST * total:
        notes.append(
            f"The purpose furthest from its share of spending is {weights.columns.codes[worst]}: "
            f"{figure(reached[worst])} against {figure(total * shares[worst])}."
        )
    return flows, notes
