"""From published blocks of domestic, imported and total flows to one table."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from io_tables.checks.gaps import gap_listing, measure_gaps
from io_tables.formats.layouts.block import Block
from io_tables.formats.layouts.entries import described, entries_in_use, expanded, own_totals
from io_tables.formats.layouts.schema import Entry, Layout
from io_tables.formats.layouts.separation import separate_imports
from io_tables.formats.nonresidents import Visitors
from io_tables.formats.own_totals import OwnTotals
from io_tables.shared.errors import InputError, listing, located
from io_tables.table import Table
from io_tables.table.labels import FINAL_ROLES, IMPORT_PREFIX, TAX_ROLES, USE_ROLES, Floats, Labels
from io_tables.table.rounding import SHARE, figure, last_digit


def assemble(blocks: Mapping[str, Block], layout: Layout, year: int | None) -> tuple[Table, OwnTotals]:
    """Any two of domestic, imported and total flows give the third. Total flows alone are separated pro rata."""
    layout = expanded(layout, blocks)
    with located(listing(dict.fromkeys(block.origin for block in blocks.values()))):
        title, unit, year, notes = described(blocks, layout, year)
        if set(blocks) == {"imports"}:
            raise InputError("these are the imported flows only; give the file of domestic flows as well")
        table = _table(blocks, layout)
        _require_plausible(table, layout)
        for code, entry in layout.entries("row").items():
            if entry.role == "nonresidents" and code in table.rows:
                table = _without_visitors(table, code)
    taxes = table.block("purchase_tax", "sector").sum() + table.block(TAX_ROLES, FINAL_ROLES).sum()
    own = own_totals(blocks, layout, taxes, table.block("import", USE_ROLES).sum())
    return replace(table, title=title, unit=unit, year=year, notes=(*notes, *table.notes)), own


def _require_plausible(table: Table, layout: Layout) -> None:
    """Which lines are the sectors, and how they pair, was a guess."""
    if not table.output.any():
        raise InputError(f"what was taken for the sectors has no output: {listing(table.sectors)}")
    if layout.pairs == "position" and (gaps := measure_gaps(table)).large.size:
        raise InputError(
            f"paired by position, rows and columns do not balance in {gap_listing(table, gaps, gaps.large)}, so they "
            "may be in different orders; pair them by their codes in a section [pairs]"
        )


def _without_visitors(table: Table, code: str) -> Table:
    """They buy as households do. Where imports are by product, the other import rows are purchases made abroad."""
    flows, at, rows = table.flows.toarray(), table.rows.position(code), table.rows
    by_product = np.isin(rows.codes, [IMPORT_PREFIX + sector for sector in table.sectors])
    bought = np.isin(rows.roles, ("sector", *TAX_ROLES, *["import"] * (not by_product.any()))) | by_product
    visitors = Visitors.from_row(flows[at], flows[bought].sum(axis=0), table.columns.roles)
    flows[bought], flows[at] = visitors.moved(flows[bought]), visitors.rest
    flows[np.ix_(rows.where("total"), np.flatnonzero(visitors.bought + visitors.exported))] = 0
    kept = [row for row in range(len(rows)) if row != at or visitors.rest.any()]
    notes = (*table.notes, *[visitors.note] * bool(visitors.bought.any()))
    return replace(table, rows=rows.take(kept), flows=flows[kept], notes=notes)


def _table(blocks: Mapping[str, Block], layout: Layout) -> Table:
    main = [blocks[flow] for flow in ("domestic", "total") if flow in blocks]
    sectors = _agreed_sectors(main[0], blocks)
    by_product = len(blocks) > 1 or "total" in blocks
    rows = entries_in_use("row", layout, main, by_product)
    columns = entries_in_use("column", layout, list(blocks.values()), by_product)
    supply = _product_imports(blocks["total"], rows, columns, sectors) if set(blocks) == {"total"} else None
    dropped = ("product_imports",) if supply is None else ("product_imports", "total")
    rows = {code: entry for code, entry in rows.items() if entry.role != "product_imports"}
    columns = {code: entry for code, entry in columns.items() if entry.role not in dropped}

    given = _sector_flows(blocks, sectors, columns)
    flows = _domestic_and_imported(given)
    primary = np.zeros((len(rows), len(sectors) + len(columns)))
    for position, (code, entry) in enumerate(rows.items()):
        block = next((block for block in main if block.is_filled("row", code)), None)
        if block:
            primary[position] = entry.sign * block.take([block.rows.listed[code]], sectors, list(columns))[0]
    signs = np.array([1.0] * len(sectors) + [entry.sign for entry in columns.values()])
    names = [main[0].rows.names[main[0].rows.sectors[code]] or code for code in sectors]
    own = Labels(sectors, ["sector"] * len(sectors), names)
    table = Table(
        own + (imported_labels(own) if len(flows) > 1 else own.take([])) + _labels("row", rows, main),
        own + _labels("column", columns, main),
        np.vstack([*flows, primary]) * signs,
        notes=_agreement_with_total(given, [*sectors, *columns], columns),
    )
    if supply is not None:
        wholly = [code for code, entry in columns.items() if entry.imported]
        return separate_imports(table, supply, imported_labels(own), wholly)
    if not by_product and "imports" in layout.sources():
        return replace(table, notes=("The imported flows were not given, so imports are not divided by product.",))
    return table


def imported_labels(sectors: Labels) -> Labels:
    """The import row that goes with each sector."""
    codes = [IMPORT_PREFIX + code for code in sectors.codes]
    return Labels(codes, ["import"] * len(codes), [f"{name} (imported)" for name in sectors.names])


def _agreed_sectors(first: Block, blocks: Mapping[str, Block]) -> list[str]:
    for flow, block in blocks.items():
        if odd := sorted(set(block.rows.sectors) ^ set(first.rows.sectors)):
            raise InputError(
                f"the {flow} flows do not have the same sectors as the others: they differ in {listing(odd)}"
            )
    return list(first.rows.sectors)


def _sector_flows(blocks: Mapping[str, Block], sectors: list[str], columns: dict[str, Entry]) -> dict[str, Floats]:
    """The sectors' rows of each kind of flow."""
    flows = {}
    for flow, block in blocks.items():
        for code, entry in columns.items():
            if entry.required and code not in block.columns.listed:
                raise InputError(f"the {flow} flows have no column labelled '{entry.find[0]}'")
        flows[flow] = block.take([block.rows.sectors[code] for code in sectors], sectors, list(columns))
    return flows


def _domestic_and_imported(flows: dict[str, Floats]) -> list[Floats]:
    """The sector rows, and the import rows if there are any."""
    if len(flows) == 1:
        return list(flows.values())
    if "domestic" not in flows:
        return [flows["total"] - flows["imports"], flows["imports"]]
    return [flows["domestic"], flows["imports"] if "imports" in flows else flows["total"] - flows["domestic"]]


def _agreement_with_total(flows: dict[str, Floats], codes: list[str], columns: dict[str, Entry]) -> tuple[str, ...]:
    """A note on uses that one kind of flow lacks. In a final column, no check of the table's balance would show it."""
    if "total" not in flows or len(flows) == 1:
        return ()
    total = flows["total"]
    parts = np.sum([values.sum(axis=0) for flow, values in flows.items() if flow != "total"], axis=0)
    rounding = len(total) * last_digit(total.ravel()) + SHARE * np.abs(total).sum(axis=0)
    differ = np.abs(total.sum(axis=0) - parts) > rounding
    differ &= [code not in columns or columns[code].role != "total" for code in codes]
    if len(flows) == 2:
        if lacking := [codes[at] for at in np.flatnonzero(differ & ~total.any(axis=0))]:
            raise InputError(f"the total flows have no figures in the columns {listing(lacking)}, but their part has")
        return ()
    odd = [f"{codes[at]} ({figure(parts[at])} against {figure(total[:, at].sum())})" for at in np.flatnonzero(differ)]
    note = f"Beware: domestic and imported flows, which are used, do not add up to the total flows in {listing(odd)}."
    return (note,) if odd else ()


def _product_imports(block: Block, rows: dict[str, Entry], columns: dict[str, Entry], sectors: list[str]) -> Floats:
    """The imports of each product, which a table of total flows gives in a column or in a row."""
    found = [
        entry.sign * values[[across.sectors[sector] for sector in sectors], side.listed[code]]
        for entries, values, side, across in (
            (columns, block.values, block.columns, block.rows),
            (rows, block.values.T, block.rows, block.columns),
        )
        for code, entry in entries.items()
        if entry.role == "product_imports"
    ]
    if not found:
        raise InputError("these are total flows, but no row or column with the role product_imports was found")
    imports: Floats = np.sum(found, axis=0)
    if imports.sum() < 0:
        raise InputError("imports sum to less than zero; set or remove `negate` for product_imports in the layout")
    return imports


def _labels(side: str, entries: dict[str, Entry], blocks: list[Block]) -> Labels:
    def name(code: str) -> str:
        sides = [block.side(side) for block in blocks]
        return next((found.names[found.listed[code]] for found in sides if code in found.listed), "")

    names = [entry.name or name(code) for code, entry in entries.items()]
    return Labels(entries, [entry.role.replace("nonresidents", "other") for entry in entries.values()], names)
