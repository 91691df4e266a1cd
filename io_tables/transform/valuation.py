"""From use at purchasers' prices to domestic and imported use at basic prices."""

from dataclasses import dataclass, replace

import numpy as np

from io_tables.checks.gaps import NEW_INVENTORY
from io_tables.formats.matrices import Matrix
from io_tables.shared.errors import InputError, listing, unknown
from io_tables.table.labels import (
    ACCOUNT_ROLES,
    COLUMN_ROLES,
    ROW_ROLES,
    TAX_ROLES,
    USE_ROLES,
    Floats,
    Labels,
    sectors_spelled_as,
)
from io_tables.table.rounding import DUST, SHARE, figure, last_digit, rounding_bound
from io_tables.transform.common import grouped

SUPPLY_ROLES = ("sector", "import", "margin", *TAX_ROLES)
PRIMARY_ROLES = ROW_ROLES[1:-1]


@dataclass(frozen=True)
class BasicUse:
    """Supply and use at basic prices. `uses` has the industries first, and labels the columns of the last three."""

    products: Labels
    uses: Labels
    made: Floats
    """Products × industries."""
    domestic: Floats
    imported: Floats
    primary: Matrix


def aligned(supply: Matrix, use: Matrix) -> tuple[Matrix, Matrix]:
    """The two tables without their totals, with the same products and industries first, in the same order."""
    _require_roles("supply", "row", supply.rows, ("product", "total"))
    _require_roles("supply", "column", supply.columns, (*SUPPLY_ROLES, "total"))
    _require_roles("use", "row", use.rows, ("product", *PRIMARY_ROLES, "total"))
    _require_roles("use", "column", use.columns, COLUMN_ROLES)
    use = replace(use, columns=sectors_spelled_as(supply.columns, use.columns))
    supply = supply.take(
        _filled(supply, use), [*supply.columns.where("sector"), *supply.columns.where(*SUPPLY_ROLES[1:])]
    )
    use = use.take(sorted([*_filled(use, supply), *use.rows.where(*PRIMARY_ROLES)]), use.columns.where(*USE_ROLES))
    rows = _matched("products", supply.rows, use.rows, "product")
    columns = _matched("industries", supply.columns, use.columns, "sector")
    if not rows or not columns:
        raise InputError("the tables need rows with the role 'product' and columns with the role 'sector'")
    if use.rows.where("import").size and supply.columns.where("import").size:
        raise InputError(
            "imports are given both as rows of the use table and as columns of the supply table; "
            "if the use table's products are domestic, give the supply table's imports the role 'total'"
        )
    if both := [code for code in supply.columns.only(*TAX_ROLES).codes if code in use.rows]:
        raise InputError(f"{listing(both)} is both a tax column of the supply table and a row of the use table")
    return supply, use.take([*rows, *use.rows.where(*PRIMARY_ROLES)], [*columns, *use.columns.where(*USE_ROLES[1:])])


def _filled(table: Matrix, other: Matrix) -> list[int]:
    """The products, but for empty ones that the other table does not have."""
    return [
        row for row in table.rows.where("product") if table.values[row].any() or table.rows.codes[row] in other.rows
    ]


def _require_roles(kind: str, side: str, labels: Labels, known: tuple[str, ...]) -> None:
    for code, role in zip(labels.codes, labels.roles, strict=True):
        if role not in known:
            cause = unknown("role", role, known) if role else f"it has no role; choose from {', '.join(known)}"
            raise InputError(f"{side} {code} of the {kind} table: {cause}")


def _matched(kind: str, in_supply: Labels, in_use: Labels, role: str) -> list[int]:
    supplied, used = in_supply.only(role), in_use.only(role)
    alone = [
        f"only in the {name} table: {listing(codes)}"
        for name, here, there in (("supply", supplied, used), ("use", used, supplied))
        if (codes := [code for code in here.codes if code not in there])
    ]
    if alone:
        raise InputError(f"the two tables must have the same {kind}; {'; '.join(alone)}")
    return [in_use.position(code) for code in supplied.codes]


def merged(table: Matrix, groups: dict[str, str]) -> Matrix:
    """Products and industries summed by `groups`."""
    (rows, sum_rows), (columns, sum_columns) = (
        grouped(side, {code: groups.get(code, code) for code in side.only("product", "sector").codes}, {})
        for side in (table.rows, table.columns)
    )
    return Matrix(rows, columns, sum_rows @ table.values @ sum_columns.T)


def reconciled(supply: Matrix, use: Matrix, accept_imbalance: bool) -> tuple[Matrix, list[str]]:
    """The use table, made to agree with supply: a product's gap goes to inventories, and an industry's to profit."""
    products, industries = len(supply.rows), len(supply.columns.where("sector"))
    digit = last_digit(np.append(supply.values, use.values[use.rows.where("product", *ACCOUNT_ROLES)]))
    margins = supply.only(["product"], ["margin"])
    _gaps(
        "margin columns that do not sum to zero", margins.columns, margins.values.T, 0 * margins.values.T, digit, False
    )
    gaps, notes = _gaps(
        "supply less use of products", supply.rows, supply.values, use.values[:products], digit, accept_imbalance
    )
    if gaps.any():
        use = _with_column(use, NEW_INVENTORY, "inventory")
        use.values[:products, use.columns.where("inventory")[0]] += gaps
    inputs = use.only(["product", *ACCOUNT_ROLES], ["sector"])
    made = supply.values[:, :industries]
    gaps, more = _gaps(
        "output less inputs of industries", inputs.columns, made.T, inputs.values.T, digit, accept_imbalance
    )
    if gaps.any():
        turned = _with_column(Matrix(use.columns, use.rows, use.values.T), "RESIDUAL", "profit")
        use = Matrix(
            use.rows + turned.columns.take(range(len(use.rows), len(turned.columns))), use.columns, turned.values.T
        )
        use.values[use.rows.where("profit")[0], :industries] += gaps
    return use, [f"{note} as inventory change." for note in notes] + [f"{note} as profit." for note in more]


def _with_column(table: Matrix, code: str, role: str) -> Matrix:
    """A copy that has a column with this role."""
    new = Labels([], []) if role in table.columns.roles else Labels([code], [role])
    return Matrix(table.rows, table.columns + new, np.pad(table.values, ((0, 0), (0, len(new)))))


def _gaps(
    what: str, labels: Labels, first: Floats, second: Floats, digit: float, accept: bool
) -> tuple[Floats, list[str]]:
    cells = np.hstack([first, -second])
    gaps, size = cells.sum(axis=1), np.abs(cells).sum(axis=1)
    rounding = np.maximum(rounding_bound(digit, (cells != 0).sum(axis=1) + 0.0), SHARE * size / 2)
    order = np.argsort(-np.abs(gaps))
    large, visible = (
        [f"{labels.codes[line]} ({figure(gaps[line])})" for line in order if abs(gaps[line]) > limit[line]]
        for limit in (rounding + DUST * size, DUST * size)
    )
    if large and not accept:
        remedy = "; correct the tables, or pass --accept-imbalance to book the gaps" if second.any() else ""
        raise InputError(f"{what}, by more than rounding: {listing(large)}{remedy}")
    gaps = np.where(np.abs(gaps) > np.finfo(float).eps * cells.shape[1] * size, gaps, 0.0)
    if large:
        return gaps, [f"Gaps larger than rounding in {what}, {listing(large)}, were accepted and booked"]
    return gaps, [f"Rounding gaps in {what}, at most {visible[0]}, were booked"] if visible else []


def at_basic_prices(supply: Matrix, use: Matrix) -> tuple[BasicUse, list[str]]:
    """Take product taxes and then margins out of each product's uses, and part what is left by origin.

    Only each product's total tax, margin and imports are known, so each is spread over its uses in proportion.
    """
    flows, roles = use.values[: len(supply.rows)], np.array(use.columns.roles)
    taxes, margins = supply.only(["product"], TAX_ROLES), supply.only(["product"], ["margin"])
    taxed = _shares(flows, ~np.isin(roles, ["exports", "inventory"]), np.abs(taxes.values).sum(axis=1))
    flows = flows - taxes.values.sum(axis=1)[:, None] * taxed
    traded = _shares(flows, roles != "inventory", np.maximum(margins.values, 0).sum(axis=1))
    for margin in margins.values.T:
        paid, earned = np.maximum(margin, 0), np.maximum(-margin, 0)
        flows = flows - paid[:, None] * traded + np.outer(earned, paid @ traded / (paid.sum() or 1))
    made = supply.only(["product"], ["sector"]).values
    imported = _imported(flows, roles == "exports", supply.only(["product"], ["import"]).values.sum(axis=1), made)
    primary = use.only(PRIMARY_ROLES, USE_ROLES)
    primary = replace(
        primary, rows=taxes.columns + primary.rows, values=np.vstack([taxes.values.T @ taxed, primary.values])
    )
    steps = (
        (
            taxes.values,
            "Product taxes were spread over each product's uses in proportion, but for exports and inventories. "
            "Where firms deduct VAT, this puts too much tax on them and too little on households.",
        ),
        (margins.values, "Margins were spread over each product's uses in proportion, but for inventories."),
        (imported, "Each product's imports were spread over its uses in proportion, and to exports only if in excess."),
    )
    basic = BasicUse(supply.rows, use.columns, made, flows - imported, imported, primary)
    return basic, [note for values, note in steps if values.any()]


def _shares(flows: Floats, liable: np.ndarray, amounts: Floats) -> Floats:
    """Each product's positive uses as shares: the liable ones if they are large enough to bear `amounts`, else all."""
    positive = np.maximum(flows, 0)
    weights = np.where(((positive * liable).sum(axis=1) > amounts)[:, None], positive * liable, positive)
    weights = np.where(weights.any(axis=1, keepdims=True), weights, np.abs(flows))
    weights = np.where(weights.any(axis=1, keepdims=True), weights, 1.0)
    return weights / weights.sum(axis=1, keepdims=True)


def _imported(flows: Floats, exports: np.ndarray, imports: Floats, made: Floats) -> Floats:
    """Uses at home have one import share, at most 1. Imports beyond that are re-exported."""
    home, abroad = flows[:, ~exports].sum(axis=1), flows[:, exports].sum(axis=1)
    home_share = np.minimum(np.divide(imports, home, out=np.zeros(len(home)), where=home > 0), 1)
    abroad_share = np.divide(imports - home_share * home, abroad, out=np.zeros(len(home)), where=abroad != 0)
    shares = np.where(exports, np.where(np.abs(abroad_share) > DUST, abroad_share, 0)[:, None], home_share[:, None])
    return flows * np.where(made.any(axis=1, keepdims=True), shares, 1.0)
