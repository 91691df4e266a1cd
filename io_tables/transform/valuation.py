"""From a use table to domestic and imported use at basic prices, and the taxes and margins on each product."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from io_tables.formats.matrices import Matrix, SupplyUse
from io_tables.shared.errors import InputError, listing
from io_tables.table.labels import FINAL_ROLES, TAX_ROLES, USE_ROLES, Floats, Labels
from io_tables.table.rounding import DUST, SHARE
from io_tables.transform.reconciling import PRIMARY_ROLES
from io_tables.transform.scaling import gras

_ESTIMATED = (
    "The taxes and margins that each final use pays on each product are estimates, from their totals by product."
)


@dataclass(frozen=True)
class Layer:
    """A tax or a margin, products × uses: what is paid on each product, and for a margin what each product earns."""

    code: str
    paid: Floats
    earned: Floats | None = None


@dataclass(frozen=True)
class BasicUse:
    """Supply and use at basic prices. `uses` has the industries first, and labels the columns of all but `made`."""

    products: Labels
    uses: Labels
    made: Floats
    """Products × industries."""
    domestic: Floats
    imported: Floats
    primary: Matrix
    layers: list[Layer]


def at_basic_prices(tables: SupplyUse, basic: bool) -> tuple[BasicUse, list[str]]:
    """Take product taxes and margins out of each product's uses, unless they are `basic`, and part them by origin."""
    supply, use = tables.supply, tables.use
    flows, primary = use.values[: len(supply.rows)], use.only(PRIMARY_ROLES, USE_ROLES)
    known = {code: paid.at(supply.rows, use.columns) for code, paid in tables.paid.items()}
    if basic:
        layers = list(_layers_beside(supply, flows, primary, known))
        notes = [_ESTIMATED] * any(layer.code not in known for layer in layers)
    else:
        flows, layers, notes = _layers_within(supply, flows, np.array(use.columns.roles), known)
        taxes = [layer.paid.sum(axis=0) for layer in layers if layer.earned is None]
        rows = supply.columns.only(*TAX_ROLES) + primary.rows
        primary = replace(primary, rows=rows, values=np.vstack([*taxes, primary.values]))
    made, imports = supply.only(["product"], ["sector"]).values, supply.only(["product"], ["import"]).values.sum(axis=1)
    if tables.imported:
        imported = np.where(made.any(axis=1, keepdims=True), tables.imported.at(supply.rows, use.columns), flows)
        if not basic and (negative := np.count_nonzero((flows - imported < 0) & (flows >= 0))):
            notes.append(f"In {negative} cells, imports exceed the estimated use at basic prices.")
    else:
        imported = _imported(flows, np.array(use.columns.roles) == "exports", imports, made)
        notes += [
            "Each product's imports were spread over its uses in proportion, and to exports only if in excess."
        ] * bool(imported.any())
    notes += _negative_imports(supply.rows, imports, flows, use.columns, tables.listed)
    return BasicUse(supply.rows, use.columns, made, flows - imported, imported, primary, layers), notes


def _layers_within(
    supply: Matrix, flows: Floats, roles: np.ndarray, known: Mapping[str, Floats]
) -> tuple[Floats, list[Layer], list[str]]:
    """Where only a product's total tax or margin is known, it is spread over the product's uses in proportion."""
    taxes, margins = supply.only(["product"], TAX_ROLES), supply.only(["product"], ["margin"])
    taxed = _shares(flows, ~np.isin(roles, ["exports", "inventory"]), np.abs(taxes.values).sum(axis=1))
    layers = [
        Layer(code, known.get(code, tax[:, None] * taxed))
        for code, tax in zip(taxes.columns.codes, taxes.values.T, strict=True)
    ]
    flows = flows - sum(layer.paid for layer in layers)
    traded = _shares(flows, roles != "inventory", np.maximum(margins.values, 0).sum(axis=1))
    for code, margin in zip(margins.columns.codes, margins.values.T, strict=True):
        paid = known.get(code, margin[:, None] * traded) * (margin >= 0)[:, None]
        earned = np.outer(np.maximum(-margin, 0), paid.sum(axis=0) / (paid.sum() or 1))
        flows = flows - paid + earned
        layers.append(Layer(code, paid, earned))
    steps = (
        (
            taxes,
            "Product taxes were spread over each product's uses in proportion, but for exports and inventories. "
            "Where firms deduct VAT, this puts too much tax on them and too little on households.",
        ),
        (margins, "Margins were spread over each product's uses in proportion, but for inventories."),
    )
    return flows, layers, [note for kind, note in steps if kind.values.any() and {*kind.columns.codes} - known.keys()]


def _layers_beside(supply: Matrix, flows: Floats, primary: Matrix, known: Mapping[str, Floats]) -> Iterator[Layer]:
    """At basic prices, each use's total tax is a row, and its margins are part of what it buys from trade."""
    uses, taxes = primary.columns, supply.only(["product"], TAX_ROLES)
    rows = [code for code in taxes.columns.codes if code in primary.rows] or primary.rows.only("purchase_tax").codes
    for code in rows:
        if code in taxes.columns or len(rows) == 1:
            tax = taxes.values[:, taxes.columns.position(code)] if code in taxes.columns else taxes.values.sum(axis=1)
            if tax.any():
                by_use = primary.values[primary.rows.position(code)]
                yield Layer(code, known[code] if code in known else _fitted(flows, tax, by_use, uses))
    margins = supply.only(["product"], ["margin"])
    for code, margin in zip(margins.columns.codes, margins.values.T, strict=True):
        earned = np.maximum(-margin, 0)[:, None] * _shares(flows, np.ones(len(uses), dtype=bool), 0 * margin)
        by_use = earned.sum(axis=0)
        if code in known:
            paid = known[code] * (margin >= 0)[:, None]
            earned = earned * np.divide(paid.sum(axis=0), by_use, out=np.zeros(len(uses)), where=by_use != 0)
        else:
            paid = _fitted(flows, np.maximum(margin, 0), by_use, uses)
        yield Layer(code, paid, earned)


def _fitted(flows: Floats, by_product: Floats, by_use: Floats, uses: Labels) -> Floats:
    """Each product's amount, spread over its uses and scaled by GRAS to each final use's total.

    Industries and inventories count as one use, and get no figures. Totals that cannot be met leave the first spread.
    """
    finals = uses.where(*set(FINAL_ROLES) - {"inventory"})
    others = np.setdiff1d(range(len(uses)), finals)
    spread = by_product[:, None] * _shares(flows, by_use != 0, 0 * by_product)
    cells = np.column_stack([spread[:, finals], spread[:, others].sum(axis=1)])
    try:
        if abs(by_use.sum() - by_product.sum()) <= SHARE * np.abs(by_product).sum():
            cells = gras(cells, by_product, [*by_use[finals], by_product.sum() - by_use[finals].sum()])
    except InputError:
        pass  # `split` shares pro rata what the first spread leaves of each total
    paid = np.zeros(flows.shape)
    paid[:, finals] = cells[:, :-1]
    return paid


def _negative_imports(
    products: Labels, imports: Floats, flows: Floats, uses: Labels, listed: Mapping[str, bool]
) -> list[str]:
    home = flows[:, np.array(uses.roles) != "exports"].sum(axis=1)
    odd = [
        f"{products.codes[at]} ({100 * imports[at] / home[at]:.3g}%)"
        for at in np.flatnonzero((imports < -SHARE * home) & (home > 0))
        if products.codes[at] not in listed
    ]
    note = f"Beware: imports are negative, and so is their share of use at home, in {listing(odd)}. They were kept."
    return [note] * bool(odd)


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
