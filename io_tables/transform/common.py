"""Steps that several transformations share."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from io_tables.shared.errors import InputError, listing
from io_tables.table import Table
from io_tables.table.labels import ACCOUNT_ROLES, USE_ROLES, Labels


def without_totals(table: Table) -> Table:
    """The table without its published totals, for a transformation after which they no longer hold."""
    kept = (*ACCOUNT_ROLES, "extra")
    rows, columns = table.rows.only(*kept), table.columns.only(*USE_ROLES)
    return replace(table, rows=rows, columns=columns, flows=table.block(kept, USE_ROLES))


def by_code(values: Mapping[str, Any], what: str) -> dict[str, Any]:
    """A dict or a pandas series as a dict, provided that each code is text and comes once."""
    if not hasattr(values, "items"):
        raise InputError(f"{what} must be a dict or a series, by code")
    found: dict[str, Any] = {}
    for code, value in values.items():
        if not isinstance(code, str):
            raise InputError(f"{what}: the code {code!r} is not text; codes are text, so that '01' is not '1'")
        if code in found:
            raise InputError(f"{what}: the code '{code}' comes more than once")
        found[code] = value
    return found


def grouped(
    labels: Labels, groups: Mapping[str, str], names: Mapping[str, str], first: list[str] | None = None
) -> tuple[Labels, sparse.csr_array]:
    """The groups' labels, with those in `first` leading, and the groups × codes matrix that sums over members.

    A code that is not in `groups` stays on its own, and no group may take its place.
    """
    members: dict[str, list[int]] = {group: [] for group in first or []}
    for position, code in enumerate(labels.codes):
        members.setdefault(groups.get(code, code), []).append(position)
    for group, positions in members.items():
        if len(positions) > 1:
            _require_alike(group, labels.take(positions), groups)

    def name(group: str, positions: list[int]) -> str:
        unchanged = len(positions) == 1 and labels.codes[positions[0]] == group
        return names.get(group, labels.names[positions[0]] if unchanged else group)

    new = Labels(members, [labels.roles[at[0]] for at in members.values()], map(name, members, members.values()))
    targets = [new.position(groups.get(code, code)) for code in labels.codes]
    return new, sparse.csr_array((np.ones(len(labels)), (targets, range(len(labels)))), shape=(len(new), len(labels)))


def _require_alike(group: str, members: Labels, groups: Mapping[str, str]) -> None:
    if group in members and group not in groups:
        raise InputError(
            f"the group '{group}' has the code of an existing {members.roles[members.position(group)]} row or column; "
            f"give the group another code, or give {group} a group too"
        )
    if len(set(members.roles)) > 1:
        examples = {role: f"{code} ({role})" for code, role in zip(members.codes, members.roles, strict=True)}
        raise InputError(f"the group '{group}' mixes roles: {listing(examples.values())}")
