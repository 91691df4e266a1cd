"""Summing sectors, and if wanted other rows and columns, into groups."""

from collections.abc import Mapping
from dataclasses import replace

from scipy import sparse

from io_tables.shared.errors import InputError, listing, unknown
from io_tables.table import Table
from io_tables.table.charges import regrouped
from io_tables.table.labels import FINAL_ROLES, IMPORT_PREFIX
from io_tables.table.products import product_of_rows, split_origin
from io_tables.table.rounding import figure
from io_tables.transform.common import by_code, grouped, without_totals


def aggregate(
    table: Table, mapping: Mapping[str, str], *, net: bool = False, names: Mapping[str, str] | None = None
) -> Table:
    """Sum the flows by `mapping`, code → group: S T S', with S the groups × codes matrix of ones.

    Every sector needs a group. Any other row or column may be given one, with others of its role. Unless it is,
    an import row `M_X` follows sector X to `M_GROUP`, a split column `COLUMN/X` follows to `COLUMN/GROUP`, and the
    rest stay as they are. Groups of sectors come in the mapping's order, and take their names from `names`.
    With `net`, deliveries within each group are left out, and its output is less by as much.
    """
    groups = _checked(table, by_code(mapping, "the mapping"))
    sectors = set(table.sectors)
    order = list(dict.fromkeys(group for code, group in groups.items() if code in sectors))
    given = by_code({} if names is None else names, "the names")
    for group in given.keys() - groups.values():
        raise unknown("group", group, groups.values())
    row_groups, row_names = _with_imports(table, groups, given)
    rows, sum_rows = grouped(table.rows, row_groups, row_names | given, order)
    column_groups, column_names = _with_split_columns(table, groups, row_groups, given)
    columns, sum_columns = grouped(table.columns, column_groups, column_names | given, order)
    notes = (f"Aggregated from {len(sectors)} sectors to {len(order)}.", *_new_pairs(table, order, row_groups))
    flows = sum_rows @ table.flows @ sum_columns.T
    charges = regrouped(table.charges, lambda code: row_groups.get(code, code), lambda code: groups.get(code, code))
    result = replace(table, rows=rows, columns=columns, flows=flows, notes=table.notes + notes, charges=charges)
    return _netted(result) if net else result


def _checked(table: Table, groups: dict[str, str]) -> dict[str, str]:
    for code, group in groups.items():
        if code not in table.rows and code not in table.columns:
            raise unknown("code", code, table.rows.codes + table.columns.codes)
        if not isinstance(group, str) or not group.strip():
            raise InputError(f"the group of {code} must be a text, but is {group!r}")
    if missing := [code for code in table.sectors if code not in groups]:
        raise InputError(f"the mapping gives no group for the sectors {listing(missing, 20)}")
    return groups


def _with_imports(table: Table, groups: dict[str, str], names: dict[str, str]) -> tuple[dict[str, str], dict[str, str]]:
    pairs = {row: product for row, product in product_of_rows(table).items() if row != product and row not in groups}
    moved = {groups[product] for product in pairs.values() if groups[product] != product}
    return (
        {row: IMPORT_PREFIX + groups[product] for row, product in pairs.items()} | groups,
        {IMPORT_PREFIX + group: f"Imports: {names.get(group, group)}" for group in moved},
    )


def _with_split_columns(
    table: Table, groups: dict[str, str], row_groups: dict[str, str], names: dict[str, str]
) -> tuple[dict[str, str], dict[str, str]]:
    followers, new_names = {}, {}
    finals = table.columns.only(*FINAL_ROLES)
    for code, name in zip(finals.codes, finals.names, strict=True):
        if code not in groups and (origin := split_origin(table, code)):
            group = row_groups.get(origin[1], origin[1])
            followers[code] = f"{origin[0]}/{group}"
            if group != origin[1]:
                new_names[followers[code]] = f"{name.partition(': ')[0]}: {names.get(group, group)}"
    return followers | groups, new_names


def _new_pairs(table: Table, sectors: list[str], row_groups: dict[str, str]) -> list[str]:
    """A group may happen to get the code that pairs it with an import row which had no sector."""
    alone = set(table.rows.only("import").codes) - row_groups.keys()
    return [
        f"The import row {IMPORT_PREFIX}{group} now counts as the same product as the sector {group}."
        for group in sectors
        if IMPORT_PREFIX + group in alone
    ]


def _netted(table: Table) -> Table:
    table = without_totals(table)
    own = table.block("sector", "sector").diagonal()
    diagonal = sparse.csr_array((own, (range(len(own)), range(len(own)))), shape=table.flows.shape)
    note = f"Deliveries within each sector, {figure(own.sum())} in all, were netted out."
    return replace(table, flows=table.flows - diagonal, notes=(*table.notes, note))
