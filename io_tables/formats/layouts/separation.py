"""Domestic and imported flows from a table that has only their sum."""

from collections.abc import Sequence

import numpy as np

from io_tables.table import Table
from io_tables.table.labels import ACCOUNT_ROLES, Floats, Labels
from io_tables.table.rounding import SHARE, last_digit, rounding_bound


def separate_imports(table: Table, imports: Floats, labels: Labels, wholly_imported: Sequence[str] = ()) -> Table:
    """Give every home use of a product the same import share: s_i = (m_i − w_i) / u_i, at most 1.

    `table` has total flows in its sector rows and no `total` columns. m is `imports`, w what the `wholly_imported`
    columns take, and u the sum of the other columns but exports. Exports are domestic, unless imports exceed
    all home uses: the excess is then re-exported. The import rows get `labels`.
    """
    count = len(table.sectors)
    flows = table.flows.toarray()
    total = flows[:count]
    whole = np.isin(table.columns.codes, wholly_imported)
    exports = (np.array(table.columns.roles) == "exports") & ~whole
    home = ~whole & ~exports

    left = _without_rounding_gaps(table, total, imports) - total[:, whole].sum(axis=1)
    home_use, exported = total[:, home].sum(axis=1), total[:, exports].sum(axis=1)
    home_share = _share(left, home_use)
    export_share = _share(np.where((left > home_use) | (home_use <= 0), left - home_share * home_use, 0.0), exported)
    shares = np.outer(home_share, home) + np.outer(export_share, exports) + whole
    shares[(table.output == 0) & np.isclose(shares * total, total, rtol=1e-9, atol=0).all(axis=1)] = 1.0
    imported = shares * total

    note = (
        "The table has total flows only, so imports were separated proportionally: every home use of a product has "
        "the same import share, and exports are domestic"
    )
    if again := np.count_nonzero(export_share > 1e-9):
        note += f", except for {again} of the products, whose imports exceed their home use"
    rows = table.rows.take(range(count)) + labels + table.rows.take(range(count, len(table.rows)))
    return Table(rows, table.columns, np.vstack([total - imported, imported, flows[count:]]), notes=(note + ".",))


def _share(part: Floats, whole: Floats) -> Floats:
    shares: Floats = np.minimum(np.divide(part, whole, out=np.zeros_like(part), where=whole > 0), 1.0)
    return shares


def _without_rounding_gaps(table: Table, total: Floats, imports: Floats) -> Floats:
    """Imports, taking up the rounding gap of a product with little or no home output.

    Once the flows are separated, their printed digits no longer show that such a gap is only rounding.
    """
    costs = table.block(ACCOUNT_ROLES, "sector").toarray()
    gaps = total.sum(axis=1) - imports - table.output
    cells = np.count_nonzero(total, axis=1) + np.count_nonzero(costs, axis=0) + 1.0
    rounding = np.abs(gaps) <= rounding_bound(last_digit(table.flows.data), cells)
    return np.where(rounding & (np.abs(gaps) > SHARE * np.abs(table.output)), imports + gaps, imports)
