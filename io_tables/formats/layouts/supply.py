"""From published blocks of supply and use to the two tables, with the imports, taxes and margins that are known."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from msgspec import structs

from io_tables.formats.layouts.block import Block
from io_tables.formats.layouts.entries import described, entries_in_use, expanded, own_totals
from io_tables.formats.layouts.schema import Entry, Layout
from io_tables.formats.matrices import Matrix, SupplyUse
from io_tables.formats.nonresidents import Visitors
from io_tables.shared.errors import InputError, listing, located
from io_tables.sheets.grid import folded
from io_tables.table.labels import ACCOUNT_ROLES, FINAL_ROLES, TAX_ROLES, Labels

_IMPORTS = ("import", "product_imports")
VALUE_ADDED = "VALUE_ADDED"


def assemble(blocks: Mapping[str, Block], layout: Layout, year: int | None) -> SupplyUse:
    """Use is domestic plus imported use where both are given, and otherwise the block `use`."""
    layout = expanded(layout, blocks)
    with located(listing(dict.fromkeys(block.origin for block in blocks.values()))):
        title, unit, year, notes = described(blocks, layout, year)
        tables = _tables(blocks, layout)
    taxes, imports = (tables.supply.only(["product"], roles).values.sum() for roles in (TAX_ROLES, ["import"]))
    taxes = taxes or tables.use.values[tables.use.rows.where("purchase_tax")].sum()
    own = own_totals(blocks, layout, taxes, imports + tables.use.values[tables.use.rows.where("import")].sum())
    return replace(tables, title=title, unit=unit, year=year, notes=(*notes, *tables.notes), own=own)


def _tables(blocks: Mapping[str, Block], layout: Layout) -> SupplyUse:
    by_product = len(blocks.keys() & {"use", "domestic", "imports"}) > 1 or "use" in blocks
    rows = entries_in_use("row", layout, list(blocks.values()), by_product)
    columns = entries_in_use("column", layout, list(blocks.values()), by_product)
    if not by_product:  # so a listed product that is not made at home is a row of imports
        made = _matrix(blocks["supply"], blocks["supply"], rows, columns).only(["product"], ["sector"])
        home = made.rows.take(np.flatnonzero(made.values.any(axis=1)))
        abroad = (code for code, entry in rows.items() if entry.role == "product" and code not in home)
        rows |= {code: structs.replace(rows[code], role="import") for code in abroad}
    read = {flow: _matrix(block, blocks["supply"], rows, columns) for flow, block in blocks.items()}
    products = _union([table.rows.only("product") for table in read.values()])
    uses = _union([table.columns.only("sector", *FINAL_ROLES) for table in read.values()])
    for flow in read.keys() & {"use", "domestic", "imports"}:
        for code, entry in columns.items():
            if entry.required and entry.role in FINAL_ROLES and code not in read[flow].columns:
                raise InputError(f"the {flow} flows have no column labelled '{entry.find[0]}'")
    flows = {flow: table.at(products, uses) for flow, table in read.items() if flow != "supply"}
    if "domestic" in flows and "imports" in flows:
        parts = flows["domestic"] + flows["imports"]  # purchases abroad and the like are in neither
        in_neither = np.isin(products.codes, list(rows)) & ~parts.any(axis=1)
        flows["use"] = np.where(in_neither[:, None], flows.get("use", parts), parts)
    elif "domestic" in flows and "use" in flows:
        flows["imports"] = flows["use"] - flows["domestic"]
    paid = {
        code: np.sum(sheets, axis=0)
        for code in layout.paid
        if (sheets := [values for flow, values in flows.items() if flow.rpartition(".")[0] == f"paid.{code}"])
    }
    supply = _supply(read, products, with_imports=by_product)
    primary = _primary(read, uses, by_product)
    if "domestic" in read:  # so use is at basic prices, and its taxes are rows
        for code in (code for code in paid if columns[code].role in TAX_ROLES and code not in primary.rows):
            label = supply.columns.take([supply.columns.position(code)])
            primary = Matrix(label + primary.rows, uses, np.vstack([paid[code].sum(axis=0), primary.values]))
    use = Matrix(products + primary.rows, uses, np.vstack([flows["use" if by_product else "domestic"], primary.values]))
    tables = SupplyUse(
        supply,
        use,
        Matrix(products, uses, flows["imports"]) if "imports" in flows else None,
        {code: Matrix(products, uses, values) for code, values in paid.items()},
        {code: entry.imported for code, entry in rows.items() if entry.role == "product"},
    )
    return _with_value_added(without_visitors(tables))


def _matrix(block: Block, supply: Block, rows: dict[str, Entry], columns: dict[str, Entry]) -> Matrix:
    """The block's products, industries and entries in use, with the signs turned that the layout asks for."""
    labels, places, signs = [], [], []
    for side, entries, role in (("row", rows, "product"), ("column", columns, "sector")):
        lines, spelled = block.side(side), {folded(code): code for code in supply.side(side).sectors}
        found = {at: (spelled.get(folded(code), code), Entry(role)) for code, at in lines.sectors.items()}
        found |= {at: (code, entries[code]) for code, at in lines.listed.items() if code in entries}
        found = dict(sorted(found.items()))
        names = [entry.name or lines.names[at] for at, (_, entry) in found.items()]
        labels.append(Labels([code for code, _ in found.values()], [entry.role for _, entry in found.values()], names))
        places.append(list(found))
        signs.append([entry.sign for _, entry in found.values()])
    return Matrix(labels[0], labels[1], block.values[np.ix_(*places)] * np.outer(signs[0], signs[1]))


def _union(sides: list[Labels]) -> Labels:
    whole = sides[0]
    for side in sides[1:]:
        whole += side.take(at for at, code in enumerate(side.codes) if code not in whole)
    return whole


def _supply(read: dict[str, Matrix], products: Labels, *, with_imports: bool) -> Matrix:
    """Imports, margins and taxes may stand in the use table instead. Imports may be left to the import matrix."""
    roles = (*(_IMPORTS if with_imports else ()), "margin", *TAX_ROLES)
    labels = read["supply"].columns.only("sector", *roles)
    values = [read["supply"].at(products, labels)]
    for table in (read[flow] for flow in ("use", "domestic") if flow in read):
        more = table.columns.take(at for at in table.columns.where(*roles) if table.columns.codes[at] not in labels)
        labels, values = labels + more, [*values, table.at(products, more)]
    if "imports" in read and not labels.where(*_IMPORTS).size:
        uses = read["imports"].columns.only("sector", *FINAL_ROLES)
        labels += Labels(["IMPORTS"], ["import"])
        values.append(read["imports"].at(products, uses).sum(axis=1, keepdims=True))
    named = ["import" if role in _IMPORTS else role for role in labels.roles]
    supply = Matrix(products, Labels(labels.codes, named, labels.names), np.hstack(values))
    if supply.only(["product"], ["import"]).values.sum() < 0:
        raise InputError("imports sum to less than zero; set or remove `negate` for their column in the layout")
    return supply


def _primary(read: dict[str, Matrix], uses: Labels, by_product: bool) -> Matrix:
    """Each row that is no product, from the first table of use in which it has figures."""
    roles = (*ACCOUNT_ROLES[2 if by_product else 1 :], "extra", "nonresidents")
    labels, values = uses.take([]), np.zeros((0, len(uses)))
    for table in (read[flow] for flow in ("domestic", "use") if flow in read):
        more = table.rows.take(at for at in table.rows.where(*roles) if table.values[at].any())
        more = more.take(at for at, code in enumerate(more.codes) if code not in labels)
        labels, values = labels + more, np.vstack([values, table.at(more, uses)])
    return Matrix(labels, uses, values)


def without_visitors(tables: SupplyUse) -> SupplyUse:
    """Move non-residents' purchases to exports, in every table of use. Listed products are not what they buy."""
    for code in tables.use.rows.only("nonresidents").codes:
        use, at = tables.use, tables.use.rows.position(code)
        bought = _bought(use, tables)
        visitors = Visitors.from_row(use.values[at], use.values[bought].sum(axis=0), use.columns.roles)
        use = _moved(use, visitors, tables)
        use.values[at] = visitors.rest
        roles = [*use.rows.roles[:at], "other", *use.rows.roles[at + 1 :]]
        use = replace(use, rows=Labels(use.rows.codes, roles, use.rows.names))
        kept = [row for row in range(len(roles)) if row != at or visitors.rest.any()]
        tables = replace(
            tables,
            use=use.take(kept, range(len(use.columns))),
            imported=tables.imported and _moved(tables.imported, visitors, tables),
            paid={name: _moved(table, visitors, tables) for name, table in tables.paid.items()},
            notes=(*tables.notes, *[visitors.note] * bool(visitors.bought.any())),
        )
    return tables


def _moved(table: Matrix, visitors: Visitors, tables: SupplyUse) -> Matrix:
    return replace(table, values=np.where(_bought(table, tables)[:, None], visitors.moved(table.values), table.values))


def _bought(table: Matrix, tables: SupplyUse) -> np.ndarray:
    return np.isin(table.rows.roles, ("product", "import", *TAX_ROLES)) & ~np.isin(table.rows.codes, [*tables.listed])


def _with_value_added(tables: SupplyUse) -> SupplyUse:
    """Where the files have no value added, it is what is left of output."""
    use = tables.use
    if use.rows.where("wages", "profit", "depreciation", "other").size:
        return tables
    made = tables.supply.at(tables.supply.rows, use.columns).sum(axis=0)
    inputs = use.values[use.rows.where("product", *ACCOUNT_ROLES)].sum(axis=0)
    left = np.where(np.array(use.columns.roles) == "sector", made - inputs, 0.0)
    rows = use.rows + Labels([VALUE_ADDED], ["other"], ["Value added"])
    note = "The files have no value added, so it is each industry's output less its inputs."
    return replace(tables, use=Matrix(rows, use.columns, np.vstack([use.values, left])), notes=(*tables.notes, note))
