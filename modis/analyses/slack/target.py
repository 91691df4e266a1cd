"""The input that is to be saved, as rows of the table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from io_tables.shared.errors import InputError, listing, unknown
from io_tables.table.labels import IMPORT_PREFIX, Labels, Positions

WORDS = {"labour": "wages", "imports": "import"}
"""The names that stand for every row of a role."""
_ROLES = ("sector", "import", "wages", "extra")


@dataclass(frozen=True)
class Target:
    name: str
    rows: Positions
    in_accounts: bool
    """Whether it is measured in the table's money, as every row but an `extra` one is."""

    @property
    def is_labour(self) -> bool:
        return self.name == "labour"


def find_target(rows: Labels, save: str | Sequence[str], groups: Sequence[Mapping[str, str]]) -> Target:
    """The rows that `save` names: labour, imports, codes, or groups of a mapping. A sector X brings `M_X` with it."""
    names = [save] if isinstance(save, str) else list(save)
    if not names or not all(isinstance(name, str) for name in names):
        raise InputError("name the input to save, as text: labour, imports, or the codes of rows")
    codes = {code for name in names for code in _codes(name, rows, groups)}
    codes |= {IMPORT_PREFIX + code for code in rows.only("sector").codes if code in codes} & {
        *rows.only("import").codes
    }
    positions = np.array(sorted(map(rows.position, codes)), dtype=np.intp)
    chosen = rows.take(positions)
    for code, role in zip(chosen.codes, chosen.roles, strict=True):
        if role not in _ROLES:
            raise InputError(f"{code} is a {role} row; only these can be saved: {listing(_ROLES)}")
    if "extra" in chosen.roles and len(set(chosen.roles)) > 1:
        raise InputError(f"{listing(names)} mixes extra rows with rows of the accounts, which have another unit")
    return Target(" and ".join(dict.fromkeys(names)), positions, "extra" not in chosen.roles)


def _codes(name: str, rows: Labels, groups: Sequence[Mapping[str, str]]) -> Sequence[str]:
    if name in WORDS:
        if not (codes := rows.only(WORDS[name]).codes):
            raise InputError(f"the table has no {WORDS[name]} row, so there is no {name} to save; name another input")
        return codes
    if name in rows:
        return [name]
    if members := [code for mapping in groups for code, group in mapping.items() if group == name and code in rows]:
        return members
    if name.casefold() == "energy" and name.casefold() not in map(str.casefold, rows.codes):
        raise InputError(
            "the table does not say which products are energy; give the code of each, or a mapping with a group "
            f"'{name}'"
        )
    known = [*WORDS, *rows.only(*_ROLES).codes, *(group for mapping in groups for group in mapping.values())]
    raise unknown("input to save", name, known)
