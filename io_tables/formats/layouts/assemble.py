"""From published blocks of domestic, imported and total flows to one table."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from msgspec import structs

from io_tables.formats.layouts.block import Block
from io_tables.formats.layouts.schema import IMPORT_BLOCK, Entry, Layout
from io_tables.formats.layouts.separation import separate_imports
from io_tables.formats.units import unit_in_words
from io_tables.shared.errors import InputError, listing, located
from io_tables.sheets.grid import folded
from io_tables.table import Table
from io_tables.table.labels import IMPORT_PREFIX, Floats, Labels
from io_tables.table.rounding import SHARE, figure, last_digit

NO_COMPONENTS = (
    "Value added has no components in this table, so it stays constant per unit of output. That rules out assumptions "
    "on wages, productivity, margins and profit shares, the depreciation link, a consumption function driven by "
    "incomes, and type II multipliers. Volumes, import prices, given prices and product taxes can be analysed."
)


def assemble(blocks: Mapping[str, Block], layout: Layout, year: int | None) -> Table:
    """Any two of domestic, imported and total flows give the third. Total flows alone are separated pro rata."""
    with located(listing(dict.fromkeys(block.origin for block in blocks.values()))):
        facts = _agreed_facts(blocks, layout, year)
        if set(blocks) == {"imports"}:
            raise InputError("these are the imported flows only; give the file of domestic flows as well")
        table = _table(blocks, layout)
    notes = (*layout.notes, *(note for block in blocks.values() for note in block.notes), *table.notes)
    title, unit = (_filled_in(text, facts) for text in (layout.title, layout.unit))
    unit = unit_in_words(unit, facts.get("country", ""))
    year = int(facts["year"]) if facts.get("year", "").isdecimal() else None
    return with_remarks(replace(table, title=title, unit=unit, year=year, notes=tuple(dict.fromkeys(notes))))


def with_remarks(table: Table) -> Table:
    """The table, with a note on what it cannot be used for."""
    if "wages" in table.rows.roles or NO_COMPONENTS in table.notes:
        return table
    if "profit" not in table.rows.roles:
        return replace(table, notes=(*table.notes, NO_COMPONENTS))
    note = "The table has no wages. That rules out assumptions on wages and productivity, and type II multipliers."
    return table if note in table.notes else replace(table, notes=(*table.notes, note))


def _agreed_facts(blocks: Mapping[str, Block], layout: Layout, year: int | None) -> dict[str, str]:
    facts: dict[str, str] = {}
    for block in blocks.values():
        for name, value in block.facts.items():
            if folded(facts.setdefault(name, value)) != folded(value):
                raise InputError(
                    f"these do not belong together: the {name} is {facts[name]} in one, {value} in another"
                )
    for stated in (layout.year, year):
        if stated is not None and facts.setdefault("year", str(stated)) != str(stated):
            raise InputError(f"the table is for {facts['year']}, not for {stated}")
    return facts


def _filled_in(template: str, facts: dict[str, str]) -> str:
    return " ".join(re.sub(r"\{(\w+)\}", lambda found: facts.get(found[1], ""), template).split()).strip(" ,")


def _table(blocks: Mapping[str, Block], layout: Layout) -> Table:
    main = [blocks[flow] for flow in ("domestic", "total") if flow in blocks]
    sectors = _agreed_sectors(main[0], blocks)
    by_product = len(blocks) > 1 or "total" in blocks
    rows = _entries_in_use("row", layout, main, by_product)
    columns = _entries_in_use("column", layout, list(blocks.values()), by_product)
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
            primary[position] = _sign(entry) * block.take([block.rows.listed[code]], sectors, list(columns))[0]
    signs = np.array([1.0] * len(sectors) + [_sign(entry) for entry in columns.values()])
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


def _sign(entry: Entry) -> float:
    return -1.0 if entry.negate else 1.0


def _agreed_sectors(first: Block, blocks: Mapping[str, Block]) -> list[str]:
    for flow, block in blocks.items():
        if odd := sorted(set(block.rows.sectors) ^ set(first.rows.sectors)):
            raise InputError(
                f"the {flow} flows do not have the same sectors as the others: they differ in {listing(odd)}"
            )
    return list(first.rows.sectors)


def _entries_in_use(side: str, layout: Layout, blocks: list[Block], by_product: bool) -> dict[str, Entry]:
    """The listed rows or columns that go into the table. `unless` is settled from the top of the list down."""
    entries = layout.entries(side)
    filled = {code for code in entries if any(block.is_filled(side, code) for block in blocks)}
    filled |= {IMPORT_BLOCK} if by_product else set()
    in_use = {}
    for code, entry in entries.items():
        if entry.required and not any(code in block.side(side).listed for block in blocks):
            raise InputError(f"found no {side} labelled '{entry.find[0]}', which the layout lists as {entry.role}")
        if code not in filled and not entry.required:
            continue
        if any(filled.issuperset(case.split(" & ")) for case in entry.unless):
            filled.remove(code)
            entry = structs.replace(entry, role=entry.otherwise)
        if entry.role != "ignore":
            in_use[code] = entry
    return in_use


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
        _sign(entry) * values[[across.sectors[sector] for sector in sectors], side.listed[code]]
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
    return Labels(entries, [entry.role for entry in entries.values()], names)
