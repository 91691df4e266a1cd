"""Roles, and the codes, roles and names along one side of a table."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from io_tables.shared.errors import InputError, listing, unknown

Floats = NDArray[np.float64]
Positions = NDArray[np.intp]

INCOME_ROLES = ("wages", "profit", "depreciation")
TAX_ROLES = ("quantity_tax", "value_tax", "purchase_tax")
ACCOUNT_ROLES = ("sector", "import", *INCOME_ROLES, *TAX_ROLES, "other")
"""The rows that add up to a column's value."""
ROW_ROLES = (*ACCOUNT_ROLES, "extra", "total")
FINAL_ROLES = ("consumption", "government", "investment", "inventory", "exports")
USE_ROLES = ("sector", *FINAL_ROLES)
"""The columns that add up to a row's value."""
COLUMN_ROLES = (*USE_ROLES, "total")

IMPORT_PREFIX = "M_"
"""The import row `M_X` holds the same product as the sector `X`."""


@dataclass(frozen=True, init=False)
class Labels:
    """The code, role and name of each row, or of each column. A missing name is the code."""

    codes: tuple[str, ...]
    roles: tuple[str, ...]
    names: tuple[str, ...]

    def __init__(self, codes: Iterable[str], roles: Iterable[str], names: Iterable[str] | None = None) -> None:
        codes, roles = tuple(codes), tuple(roles)
        names = codes if names is None else tuple(names)
        if not len(codes) == len(roles) == len(names):
            raise InputError(f"there are {len(codes)} codes, but {len(roles)} roles and {len(names)} names")
        for code in codes:
            if not isinstance(code, str):
                raise InputError(f"the code {code!r} is not text; codes are text, so that '01' is not '1'")
            if code.strip() in ("", "*"):
                raise InputError(f"'{code}' cannot be a code")
        if repeated := [code for code, count in Counter(codes).items() if count > 1]:
            raise InputError(f"codes used more than once: {listing(repeated)}")
        object.__setattr__(self, "codes", tuple(map(str, codes)))
        object.__setattr__(self, "roles", tuple(map(str, roles)))
        object.__setattr__(self, "names", tuple(str(name or code) for name, code in zip(names, codes, strict=True)))

    def __len__(self) -> int:
        return len(self.codes)

    def __contains__(self, code: object) -> bool:
        return code in self._positions

    def __add__(self, other: "Labels") -> "Labels":
        return Labels(self.codes + other.codes, self.roles + other.roles, self.names + other.names)

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {code: position for position, code in enumerate(self.codes)}

    def position(self, code: str) -> int:
        """Where `code` stands."""
        if code not in self._positions:
            raise unknown("code", code, self.codes)
        return self._positions[code]

    def where(self, *roles: str) -> Positions:
        """The positions that have one of `roles`, in order."""
        return np.array([position for position, role in enumerate(self.roles) if role in roles], dtype=np.intp)

    def take(self, positions: Iterable[int]) -> "Labels":
        """The labels at `positions`."""
        chosen = list(positions)
        return Labels(*([field[position] for position in chosen] for field in (self.codes, self.roles, self.names)))

    def only(self, *roles: str) -> "Labels":
        """The labels that have one of `roles`."""
        return self.take(self.where(*roles))


def sectors_spelled_as(model: Labels, labels: Labels) -> Labels:
    """`labels`, where a sector that differs from one of the `model`'s in letter case alone takes that one's code."""
    alone: dict[str, list[str]] = {}
    for code in model.only("sector").codes:
        if code not in labels:
            alone.setdefault(" ".join(code.casefold().split()), []).append(code)

    def spelled(code: str, role: str) -> str:
        matches = alone.get(" ".join(code.casefold().split()), []) if role == "sector" and code not in model else []
        return matches[0] if len(matches) == 1 else code

    codes = list(map(spelled, labels.codes, labels.roles))
    names = ["" if name == code else name for name, code in zip(labels.names, labels.codes, strict=True)]
    return Labels(codes, labels.roles, names)
