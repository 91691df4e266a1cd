"""Household groups from a sheet: a row for each key of `[households.CODE]`, and a column for each group."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from io_tables.shared.errors import InputError, located, unknown
from io_tables.table import Table
from modis.engine.structure.names import EVERYTHING, Names
from modis.engine.structure.sheets.source import Source, names_so_far, refuse_unmatched
from modis.engine.structure.spec_households import HouseholdSpec

_BY_SECTOR = ("wages", "profits")
_BY_ITEM = ("budget_shares", "engel", "income_response")
_BY_PAIR = ("cross_elasticities", "price_response")
_AMOUNTS = ("transfers", "profit_tax", "price_response")


def household_groups(
    table: Table, sheet: Any, groups: Mapping[str, Sequence[str]], stated: Mapping[str, Mapping[str, Any]]
) -> dict[str, dict[str, Any]]:
    """The setting `households`: the sheet's groups, with what the model file has `stated` of them and of others."""
    source, names = Source(sheet, ["key", "item"]), names_so_far(table, groups)
    paths: dict[tuple[str, ...], int] = {}
    for row in source.rows:
        with located(source.place(row)):
            path = _path(source.key(row, "key"), source.key(row, "item"), names)
            if paths.setdefault(path, row) != row:
                raise InputError(f"{' '.join(path)} comes twice")
    unmatched = (code for path in paths for code in path[1:] if not names.is_known(code))
    refuse_unmatched(source, unmatched, [*table.columns.codes, *groups], "sector or consumption item")
    found: dict[str, dict[str, Any]] = {code: {} for code in source.headings}
    if (named := paths.pop(("name",), None)) is not None:
        for group, column in zip(found.values(), source.columns, strict=True):
            group |= {"name": name} if (name := str(source.sheet.text(named, column))) else {}
    numbers = source.numbers(list(paths.values()))
    for (path, row), values, percent in zip(paths.items(), numbers.values, numbers.percent, strict=True):
        for at in np.flatnonzero(~np.isnan(values)).tolist():
            if percent[at] and path[0] in _AMOUNTS:
                raise InputError(f"{source.place(row, at)}: {path[0]} is an amount, not a percentage")
            section = found[source.headings[at]]
            for level in path[:-1]:
                section = section.setdefault(level, {})
            section[path[-1]] = float(values[at] / (100 if percent[at] else 1))
    for code, own in stated.items():
        for key in own.keys() & found.get(code, {}).keys():
            raise InputError(f"households.{code}.{key} is given in {source.name} too; keep one of them")
        found[code] = found.get(code, {}) | dict(own)
    return found


def _path(key: str, item: str, names: Names) -> tuple[str, ...]:
    """Where a row's figures go among a group's keys."""
    key = key.casefold().replace(" ", "_")
    if key not in HouseholdSpec.__struct_fields__:
        raise unknown("key", key, HouseholdSpec.__struct_fields__) if key else InputError("the key is missing")
    if key in _BY_SECTOR:
        return key, item or EVERYTHING
    if key in _BY_PAIR:
        bought, priced = names.split_cells(item)
        if not (bought and priced):
            raise InputError(f"{key} needs two consumption items, as in BOUGHT@PRICED")
        return key, bought, priced
    if bool(item) != (key in _BY_ITEM):
        raise InputError(f"{key} has no items; leave '{item}' out" if item else f"{key} needs a consumption item")
    return (key, item) if item else (key,)
