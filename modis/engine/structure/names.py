"""From the codes, groups and `*` that users write to positions in a table."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import TypeVar

import numpy as np

from io_tables.shared.errors import InputError, located, unknown
from io_tables.table import Table
from io_tables.table.labels import Labels, Positions

Value = TypeVar("Value")

EVERYTHING = "*"


class Names:
    """A table's codes and the groups made of them.

    Beside the model file's groups, each role is a group, and so is the code of a column that has been split.
    """

    def __init__(self, table: Table, groups: Mapping[str, Sequence[str]]) -> None:
        self._codes = {*table.rows.codes, *table.columns.codes}
        self._groups = _implied_groups(table)
        for name in groups:
            self._groups.pop(name, None)
            if name in self._codes or name == EVERYTHING:
                raise InputError(f"groups.{name}: a group cannot be named as a code of the table, or as '*'")
        for name in groups:
            with located(f"groups.{name}"):
                self._expand(name, groups)

    def _expand(self, name: str, groups: Mapping[str, Sequence[str]]) -> None:
        """Resolve a group after those that it holds, each of them once, however deep they lie."""
        within = {} if name in self._groups else {name: iter(groups[name])}
        while within:
            group = next(reversed(within))
            member = next((member for member in within[group] if not self.is_known(member)), None)
            if member is None:
                self._groups[group] = set().union(*map(self.members, groups[group]))
                del within[group]
            elif member in within:
                circle = [*within, member]
                shown = circle if len(circle) < 12 else [*circle[:5], "...", *circle[-5:]]
                raise InputError(f"the group contains itself: {' > '.join(shown)}")
            elif member in groups:
                within[member] = iter(groups[member])
            else:
                raise unknown("code", member, [*sorted(self._codes), *groups])

    def members(self, name: str) -> set[str]:
        """The codes that a known name stands for."""
        return self._codes if name == EVERYTHING else {name} if name in self._codes else self._groups[name]

    def is_known(self, name: str) -> bool:
        return name == EVERYTHING or name in self._codes or name in self._groups

    def select(self, name: str, among: Labels, kind: str) -> Positions:
        """The positions in `among` that a code, group or `*` covers. `kind` says what `among` holds: "a sector"."""
        if name in among:
            return np.array([among.position(name)], dtype=np.intp)
        if name in self._codes:
            raise InputError(f"{name} is not {kind}")
        if not self.is_known(name):
            fitting = [group for group, members in self._groups.items() if not members.isdisjoint(among.codes)]
            raise unknown("code or group", name, [*among.codes, *fitting])
        members = among.codes if name == EVERYTHING else self._groups[name]
        found = sorted(among.position(code) for code in members if code in among)
        if not found:
            raise InputError(f"'{name}' covers nothing: no member is {kind}")
        return np.array(found, dtype=np.intp)

    def select_all(self, names: Iterable[str], among: Labels, kind: str) -> Positions:
        """The positions that any of `names` covers, in order."""
        return np.unique(np.concatenate([np.array([], np.intp), *(self.select(name, among, kind) for name in names)]))

    def assign(self, values: Mapping[str, Value], among: Labels, kind: str) -> dict[int, Value]:
        """A value for each position covered. A code overrides a group, and a group `*`; groups must not disagree."""
        assigned: dict[int, tuple[int, str]] = {}
        for name, value in values.items():
            rank = 2 if name in among else int(name != EVERYTHING)
            for position in self.select(name, among, kind).tolist():
                other_rank, other = assigned.get(position, (-1, name))
                if other_rank == rank and values[other] != value:
                    raise InputError(f"{among.codes[position]} is in both {other} and {name}, which disagree")
                if rank > other_rank:
                    assigned[position] = rank, name
        return {position: values[name] for position, (_, name) in sorted(assigned.items())}

    def split_cells(self, item: str) -> tuple[str, str | None]:
        """The two sides of `ROWS@COLUMNS`; the second is None for whole rows. A code may itself hold an `@`."""
        if "@" not in item or self.is_known(item):
            return item, None
        cuts = [(item[:at].strip(), item[at + 1 :].strip()) for at, letter in enumerate(item) if letter == "@"]
        return next((cut for cut in cuts if all(map(self.is_known, cut))), cuts[0])


def _implied_groups(table: Table) -> dict[str, set[str]]:
    groups = defaultdict(set)
    for labels in (table.rows, table.columns):
        for code, role in zip(labels.codes, labels.roles, strict=True):
            groups[role].add(code)
    for code, role in zip(table.columns.codes, table.columns.roles, strict=True):
        for at, letter in enumerate(code):
            if letter == "/" and role != "sector":
                groups[code[:at]].add(code)
    return dict(groups)
