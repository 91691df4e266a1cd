"""A symmetric table from supply and use tables, by the four models of Eurostat's manual."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from io_tables.checks.gaps import book_gaps
from io_tables.checks.remarks import with_remarks
from io_tables.shared.errors import InputError, SolveError, listing, located, unknown
from io_tables.table import Table
from io_tables.table.charges import Charge, by_row
from io_tables.table.labels import FINAL_ROLES, IMPORT_PREFIX, Floats, Labels
from io_tables.table.rounding import figure
from io_tables.transform.common import by_code

if TYPE_CHECKING:
    import pandas as pd

    from io_tables.formats.matrices import Matrix, SupplyUse
    from io_tables.transform.valuation import BasicUse

    Source: TypeAlias = pd.DataFrame | str | PathLike[str]

MODELS = {
    "A": "product by product, product technology",
    "B": "product by product, industry technology",
    "C": "industry by industry, fixed industry sales structure",
    "D": "industry by industry, fixed product sales structure",
}
_CONDITION = 1e10
ToRows = Callable[[Floats, Floats], Floats]
"""From domestic and imported products, as rows, to the table's sector and import rows."""


def from_supply_use(
    supply: Source,
    use: Source | None = None,
    *more: Source,
    model: str = "D",
    roles: Mapping[str, str] | None = None,
    merge: Mapping[str, str] | None = None,
    accept_imbalance: bool = False,
    layout: str | PathLike[str] | None = None,
    year: int | None = None,
    country: str | None = None,
    unit: str | None = None,
) -> Table:
    """A symmetric table at basic prices from a supply table and a use table at purchasers' or basic prices.

    A publisher's files, one or several in any order, are read by `layout` or recognised; `year`, `country` and `unit`
    choose among their tables. Plain files and data frames are the supply table, the use table and, if there is one,
    the use of imports, with products as rows and industries as columns. In frames, `roles` gives the role of every
    other code. With S the products × industries matrix of output, q its row sums, g its column sums, and U the use
    table at basic prices:

        A: U S⁻¹ q̂        B: U ĝ⁻¹ S'        C: ĝ S⁻¹ U        D: S' q̂⁻¹ U

    A and B turn the industries' columns, value added included, into products. C and D turn the products' rows, final
    uses and imports included, into industries. A and C need as many products as industries: `merge` (code → group,
    for any products and industries) sums some first. They can give negative cells, which are kept and reported.
    """
    from io_tables.formats.supply_use import read_supply_use

    sources = [source for source in (supply, use, *more) if source is not None]
    files = [source for source in sources if isinstance(source, str | PathLike)]
    if len(files) == len(sources):
        tables = read_supply_use(files, layout, year=year, country=country, unit=unit)
    elif (layout, country, unit) != (None, None, None):
        raise InputError("layout, country and unit are for files, not for data frames")
    else:
        tables = _from_frames(sources, roles)
        tables = replace(tables, year=tables.year or year)
    with located(" and ".join(dict.fromkeys(map(str, files)))):
        for code in roles or {}:
            _require_known("code", code, tables.supply, tables.use)
        return derive(tables, model, merge, accept_imbalance)


def _from_frames(sources: Sequence[Source], roles: Mapping[str, str] | None) -> SupplyUse:
    from io_tables.formats.matrices import Matrix
    from io_tables.formats.questionnaires import Published, together
    from io_tables.formats.supply_use import KINDS, read_part

    if not 2 <= len(sources) <= len(KINDS):
        raise InputError("give the supply table, the use table and, if there is one, the use of imports")
    parts = []
    for source, kind in zip(sources, KINDS, strict=False):
        if isinstance(source, str | PathLike):
            parts.append(read_part(source, kind))
        else:
            with located(f"the {kind} table"):
                parts.append(Published(Matrix.from_frame(source, "product", "sector", roles=roles)))
    return together(*parts)


def derive(tables: SupplyUse, model: str, merge: Mapping[str, str] | None, accept_imbalance: bool) -> Table:
    """As `from_supply_use`, on tables that have been read."""
    from io_tables.transform.reconciling import aligned, is_at_basic_prices, merged, reconciled, require_within
    from io_tables.transform.valuation import at_basic_prices

    if (letter := str(model).upper()) not in MODELS:
        raise unknown("model", str(model), MODELS)
    made, used = aligned(tables.supply, tables.use)
    is_basic = is_at_basic_prices(made, used)
    used, notes = reconciled(made, used, is_basic, accept_imbalance)
    groups = by_code({} if merge is None else merge, "merge")
    for code in groups:
        _require_known("product or industry", code, made.only(["product"], ["sector"]))
    tables = replace(
        tables,
        supply=merged(made, groups),
        use=merged(used, groups),
        imported=tables.imported and merged(require_within(tables.imported, made, used), groups),
        paid={code: merged(paid, groups) for code, paid in tables.paid.items()},
    )
    basic, steps = at_basic_prices(tables, is_basic)
    apart = np.array([tables.listed.get(code, False) for code in basic.products.codes]) | ~basic.made.any(axis=1)
    rows, to_rows = _product_rows(basic) if letter in "AB" else _industry_rows(basic, letter, apart)
    columns, flows = basic.uses, np.vstack([to_rows(basic.domestic, basic.imported), basic.primary.values])
    if letter in "AB":
        columns, flows = rows.only("sector") + columns.only(*FINAL_ROLES), _product_columns(basic, letter, flows)
    notes = [f"Derived from supply and use tables by model {letter}: {MODELS[letter]}.", *tables.notes, *notes]
    notes += steps + _negatives(flows, len(rows.where("sector")))
    title = " ".join(filter(None, [tables.title, MODELS[letter].partition(",")[0]]))
    charges = tuple(_charges(basic, rows, to_rows, apart))
    table = Table(
        rows + basic.primary.rows, columns, flows, title, tables.unit, tables.year, (*notes,), charges=charges
    )
    return with_remarks(tables.own.compared(book_gaps(table, accept_imbalance=accept_imbalance)))


def _require_known(kind: str, code: str, *tables: Matrix) -> None:
    if not any(code in table.rows or code in table.columns for table in tables):
        raise unknown(kind, code, [code for table in tables for code in table.rows.codes + table.columns.codes])


def _product_rows(basic: BasicUse) -> tuple[Labels, ToRows]:
    """A product that is not made at home gets an import row, but no sector."""
    home, bought = np.flatnonzero(basic.made.any(axis=1)), np.flatnonzero(basic.imported.any(axis=1))
    sectors = Labels(basic.products.codes, ["sector"] * len(basic.products), basic.products.names).take(home)
    rows = sectors + _imports(basic.products.take(bought))
    return rows, lambda domestic, imported: np.vstack([domestic[home], imported[bought]])


def _product_columns(basic: BasicUse, letter: str, flows: Floats) -> Floats:
    made, industries, home = basic.made, basic.made.shape[1], np.flatnonzero(basic.made.any(axis=1))
    turn = _inverse(basic, letter) * made.sum(axis=1) if letter == "A" else _row_shares(made.T)
    idle = flows[:, :industries].any(axis=0) & (made.sum(axis=0) == 0)
    if idle.any():
        raise InputError(
            f"industries with inputs but no output: {listing(basic.uses.take(np.flatnonzero(idle)).codes)}"
        )
    return np.hstack([flows[:, :industries] @ turn[:, home], flows[:, industries:]])


def _industry_rows(basic: BasicUse, letter: str, apart: np.ndarray) -> tuple[Labels, ToRows]:
    """Imports go to the industries that make the same product at home. A product `apart` keeps its own row."""
    made, sectors = basic.made, basic.uses.only("sector")
    turn = made.sum(axis=0)[:, None] * _inverse(basic, letter) if letter == "C" else _row_shares(made).T
    shares = dict(zip(sectors.codes, turn * ~apart, strict=True))
    names = dict(zip(sectors.codes, sectors.names, strict=True))
    for product in np.flatnonzero(apart):
        code = basic.products.codes[product]
        shares[code] = shares.get(code, 0.0) + (np.arange(len(made)) == product)
        names.setdefault(code, basic.products.names[product])
    bought = [code for code, share in shares.items() if (share @ basic.imported).any()]
    abroad = np.array([shares[code] for code in bought]).reshape(len(bought), len(made))
    rows = sectors + _imports(Labels(bought, ["import"] * len(bought), map(names.__getitem__, bought)))
    return rows, lambda domestic, imported: np.vstack([turn @ domestic, abroad @ imported])


def _charges(basic: BasicUse, rows: Labels, to_rows: ToRows, apart: np.ndarray) -> Iterator[Charge]:
    """The final uses' taxes and margins follow their products to the table's rows."""
    flows = basic.domestic + basic.imported
    foreign = np.divide(basic.imported, flows, out=np.zeros(flows.shape), where=flows != 0)
    for layer in basic.layers:
        paid = to_rows(layer.paid * ~apart[:, None], layer.paid * apart[:, None])
        earned = 0 * paid if layer.earned is None else to_rows(layer.earned * (1 - foreign), layer.earned * foreign)
        for use in basic.uses.where(*FINAL_ROLES):
            if paid[:, use].any() and (layer.earned is None or earned[:, use].any()):
                yield Charge(
                    basic.uses.codes[use], layer.code, by_row(rows, paid[:, use]), by_row(rows, earned[:, use])
                )


def _imports(products: Labels) -> Labels:
    codes, names = [IMPORT_PREFIX + code for code in products.codes], [f"Imports: {name}" for name in products.names]
    return Labels(codes, ["import"] * len(codes), names)


def _row_shares(values: Floats) -> Floats:
    sums = values.sum(axis=1, keepdims=True)
    return np.divide(values, sums, out=np.zeros(values.shape), where=sums != 0)


def _inverse(basic: BasicUse, letter: str) -> Floats:
    """S⁻¹, industries × products, over those that have output."""
    products, industries = np.flatnonzero(basic.made.sum(axis=1)), np.flatnonzero(basic.made.sum(axis=0))
    square = basic.made[np.ix_(products, industries)]
    remedy = "merge some with --merge, or use model B or D"
    if len(products) != len(industries):
        made, makers = basic.products.take(products), basic.uses.take(industries)
        more, fewer = (made, makers) if len(made) > len(makers) else (makers, made)
        alone = [code for code in more.codes if code not in fewer]
        hint = f" (with no counterpart of the same code: {listing(alone)})" if len(alone) < len(more) else ""
        raise InputError(
            f"model {letter} needs as many products as industries, but {len(made)} products and {len(makers)} "
            f"industries have output{hint}; {remedy}"
        )
    _, sizes, directions = np.linalg.svd(square / square.sum(axis=0))
    if sizes[-1] * _CONDITION < sizes[0]:
        alike = basic.uses.take(industries[np.abs(directions[-1]) > 0.1 * np.abs(directions[-1]).max()])
        raise SolveError(
            f"model {letter} must invert the supply table, but the industries {listing(alike.codes)} cannot be "
            f"told apart by what they make; {remedy}"
        )
    inverse = np.zeros(basic.made.T.shape)
    inverse[np.ix_(industries, products)] = np.linalg.inv(square)
    return inverse


def _negatives(flows: Floats, sectors: int) -> list[str]:
    between = flows[:sectors, :sectors]
    negative = between[between < -1e-12 * np.abs(between).max()]
    if not negative.size:
        return []
    return [f"Negative flows between sectors: {negative.size}, summing to {figure(negative.sum())}."]
