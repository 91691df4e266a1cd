"""The rows that a table of effects has unless others are asked for."""

from collections.abc import Iterator

import numpy as np

from io_tables.shared.errors import InputError
from io_tables.table.labels import Labels
from modis.analyses.cases import Case, key_of
from modis.engine import EVERYTHING, HOUSEHOLD_VARIABLES, INDICES, STATIC_VARIABLES, Alternatives, Scope

_PARAMETERS = ("import_elasticity", "export_elasticity")


def standard_rows(case: Case, every_item: bool) -> list[str]:
    """Left out are a group that only renames an earlier row, and what is zero, since 1% of it is no change."""
    sheet = case.alternatives
    point = case.assumptions()
    scope, rows = point.scope, []
    for variable in _variables(sheet):
        level, seen = point.levels(variable)[:, -1, 0], set()
        single = _single_items(scope, variable) if every_item else ()
        named = [change.item for change in sheet.changes if change.variable == variable]
        for item in (EVERYTHING, *named, *_groups(sheet, variable, every_item), *single):
            try:
                covered = scope.select(variable, item)
            except InputError:  # a group with no member for which this is an assumption
                continue
            moved = covered[level[covered] != 0].tobytes()
            if moved and (moved not in seen or item in named or item in single):
                seen.add(moved)
                rows.append(key_of(variable, item))
    return list(dict.fromkeys(rows))


def _variables(sheet: Alternatives) -> list[str]:
    """An index that MODIS II lacks, or an elasticity, is a row only where the model or the sheet makes use of it.

    Exempt shares never are, since one that is whole cannot grow.
    """
    structure, values = sheet.model.structure, sheet.assumptions.values
    spec = structure.spec
    used = {*STATIC_VARIABLES, *(own.variable for own in sheet.changes), *(link.variable for link in spec.link)}
    used |= {"import_share"} if values["import_elasticity"].is_ever_on() else set()
    used |= {"world_price"} if values["export_elasticity"].is_ever_on() else set()
    if used.difference(STATIC_VARIABLES) or spec.link or spec.vat or spec.government or structure.prices.abroad.size:
        used |= {"exchange_rate", "tax_brackets"}
    return [name for name in values if name != "vat_exempt" and (name in used or name not in INDICES + _PARAMETERS)]


def _groups(sheet: Alternatives, variable: str, every_item: bool) -> Iterator[str]:
    """Each tax, rate of VAT, kind of final use and household group, whose sums say little; and the model's groups.

    A group goes with each variable that is an assumption for all its members. But where the sheet has groups of its
    own for the variable, those that it uses for other variables are left out.
    """
    scope, base = sheet.assumptions.scope, sheet.model.structure.base
    if variable in HOUSEHOLD_VARIABLES:
        yield from scope.items[variable].codes
    if variable == "vat_rate" and scope.structure.vat:
        yield from scope.structure.vat.rate_names
    yield from {"tax": base.tax_rows.codes, "demand": dict.fromkeys(base.finals.roles)}.get(variable, ())
    groups = scope.structure.spec.groups
    has_own = any(change.variable == variable and change.item in groups for change in sheet.changes)
    taken = {change.item for change in sheet.changes if has_own}
    for group in groups:
        if every_item or (group not in taken and _applies_throughout(scope, variable, group)):
            yield group


def _applies_throughout(scope: Scope, variable: str, group: str) -> bool:
    if variable not in scope.uses:
        return variable != "vat_rate"
    try:
        members = scope.structure.names.select(group, scope.structure.base.uses, "a sector or a final column")
    except InputError:  # a group of import or tax rows
        return False
    return bool(np.isin(members, scope.uses[variable]).all())


def _single_items(scope: Scope, variable: str) -> dict[str, None]:
    """Imports, taxes and levies go by row, not by cell."""
    base = scope.structure.base
    rows: dict[str, Labels] = {"tax": base.tax_rows, "levy": base.extra_rows}
    rows |= dict.fromkeys(("import_price", "tariff"), base.import_rows)
    codes = rows[variable].codes if variable in rows else scope.items[variable].codes
    return dict.fromkeys(() if variable in HOUSEHOLD_VARIABLES else filter(None, codes))
