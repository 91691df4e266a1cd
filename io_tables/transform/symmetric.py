"""A symmetric table from supply and use tables, by the four models of Eurostat's manual."""

from __future__ import annotations

from collections.abc import Mapping
from os import PathLike
from typing import TYPE_CHECKING

import numpy as np

from io_tables.checks.gaps import book_gaps
from io_tables.shared.errors import InputError, SolveError, listing, located, unknown
from io_tables.table import Table
from io_tables.table.labels import FINAL_ROLES, IMPORT_PREFIX, Floats, Labels
from io_tables.table.rounding import figure
from io_tables.transform.common import by_code

if TYPE_CHECKING:
    import pandas as pd

    from io_tables.formats.matrices import Matrix
    from io_tables.formats.supply_use import Published
    from io_tables.transform.valuation import BasicUse

MODELS = {
    "A": "product by product, product technology",
    "B": "product by product, industry technology",
    "C": "industry by industry, fixed industry sales structure",
    "D": "industry by industry, fixed product sales structure",
}
_CONDITION = 1e10


def from_supply_use(
    supply: pd.DataFrame | str | PathLike[str],
    use: pd.DataFrame | str | PathLike[str],
    *,
    model: str = "D",
    roles: Mapping[str, str] | None = None,
    merge: Mapping[str, str] | None = None,
    accept_imbalance: bool = False,
) -> Table:
    """A symmetric table at basic prices from a supply table and a use table at purchasers' prices.

    Both are files or data frames, with products as rows and industries as columns. In frames, `roles` gives the
    role of every other code. With S the products × industries matrix of output, q its row sums, g its column sums,
    and U the use table at basic prices:

        A: U S⁻¹ q̂        B: U ĝ⁻¹ S'        C: ĝ S⁻¹ U        D: S' q̂⁻¹ U

    A and B turn the industries' columns, value added included, into products. C and D turn the products' rows, final
    uses and imports included, into industries. A and C need as many products as industries: `merge` (code → group,
    for any products and industries) sums some first. They can give negative cells, which are kept and reported.
    """
    from io_tables.transform.valuation import aligned, at_basic_prices, merged, reconciled

    if (letter := str(model).upper()) not in MODELS:
        raise unknown("model", str(model), MODELS)
    first, second = _read(supply, "supply", roles), _read(use, "use", roles)
    files = [str(source) for source in (supply, use) if isinstance(source, str | PathLike)]
    with located(" and ".join(dict.fromkeys(files))):
        _require_same_subject(first, second)
        for code in roles or {}:
            _require_known("code", code, first.matrix, second.matrix)
        made, used = aligned(first.matrix, second.matrix)
        used, notes = reconciled(made, used, accept_imbalance)
        if groups := by_code({} if merge is None else merge, "merge"):
            for code in groups:
                _require_known("product or industry", code, made.only(["product"], ["sector"]))
            made, used = merged(made, groups), merged(used, groups)
        basic, steps = at_basic_prices(made, used)
        rows, columns, flows = (_by_product if letter in "AB" else _by_industry)(basic, letter)
        notes = [f"Derived from supply and use tables by model {letter}: {MODELS[letter]}.", *second.notes, *notes]
        notes += steps + _negatives(flows, len(rows.where("sector")))
        title = " ".join(filter(None, [second.area, str(second.year or ""), MODELS[letter].partition(",")[0]]))
        table = Table(rows, columns, flows, title, first.unit or second.unit, second.year, tuple(notes))
        return book_gaps(table, accept_imbalance=accept_imbalance)


def _read(source: pd.DataFrame | str | PathLike[str], kind: str, roles: Mapping[str, str] | None) -> Published:
    from io_tables.formats.matrices import Matrix
    from io_tables.formats.supply_use import Published, read_supply_or_use

    if isinstance(source, str | PathLike):
        return read_supply_or_use(source, kind)
    with located(f"the {kind} table"):
        return Published(Matrix.from_frame(source, "product", "sector", roles=roles))


def _require_same_subject(supply: Published, use: Published) -> None:
    for fact in ("area", "year", "unit"):
        one, other = getattr(supply, fact), getattr(use, fact)
        if one and other and one != other:
            raise InputError(f"the {fact} is {one} in the supply table, but {other} in the use table")


def _require_known(kind: str, code: str, *tables: Matrix) -> None:
    if not any(code in table.rows or code in table.columns for table in tables):
        raise unknown(kind, code, [code for table in tables for code in table.rows.codes + table.columns.codes])


def _by_product(basic: BasicUse, letter: str) -> tuple[Labels, Labels, Floats]:
    """A product that is not made at home gets an import row, but no sector."""
    made, industries, home = basic.made, basic.made.shape[1], np.flatnonzero(basic.made.any(axis=1))
    turn = _inverse(basic, letter) * made.sum(axis=1) if letter == "A" else _row_shares(made.T)
    bought = np.flatnonzero(basic.imported.any(axis=1))
    sectors = Labels(basic.products.codes, ["sector"] * len(made), basic.products.names).take(home)
    flows = np.vstack([basic.domestic[home], basic.imported[bought], basic.primary.values])
    idle = flows[:, :industries].any(axis=0) & (made.sum(axis=0) == 0)
    if idle.any():
        raise InputError(
            f"industries with inputs but no output: {listing(basic.uses.take(np.flatnonzero(idle)).codes)}"
        )
    rows = sectors + _imports(basic.products.take(bought)) + basic.primary.rows
    return (
        rows,
        sectors + basic.uses.only(*FINAL_ROLES),
        np.hstack([flows[:, :industries] @ turn[:, home], flows[:, industries:]]),
    )


def _by_industry(basic: BasicUse, letter: str) -> tuple[Labels, Labels, Floats]:
    """Imports go to the industries that make the same product at home. Any other keeps a row of its own."""
    made, sectors = basic.made, basic.uses.only("sector")
    turn = made.sum(axis=0)[:, None] * _inverse(basic, letter) if letter == "C" else _row_shares(made).T
    imports = dict(zip(sectors.codes, turn @ basic.imported, strict=True))
    names = dict(zip(sectors.codes, sectors.names, strict=True))
    for product in np.flatnonzero(made.sum(axis=1) == 0):
        code = basic.products.codes[product]
        imports[code] = imports.get(code, 0.0) + basic.imported[product]
        names.setdefault(code, basic.products.names[product])
    bought = [code for code, cells in imports.items() if cells.any()]
    rows = sectors + _imports(Labels(bought, ["import"] * len(bought), map(names.__getitem__, bought)))
    flows = np.vstack([turn @ basic.domestic, *(imports[code] for code in bought), basic.primary.values])
    return rows + basic.primary.rows, basic.uses, flows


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
