"""One row of an alternatives sheet, and the variables and units that a row can name."""

from dataclasses import dataclass, field
from numbers import Real
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from io_tables.shared.errors import InputError, unknown
from io_tables.table.labels import Floats

INDICES = ("wage", "productivity", "margin", "price", "import_price", "depreciation_price")
"""Variables that are 1 in the base year."""
FRACTIONS = ("profit_share", "average_rate", "marginal_rate")
VOLUMES = ("output", "demand", "depreciation_volume")
AMOUNTS = ("profit_tax", "transfers")
VARIABLES = (*INDICES, *VOLUMES, "tax", *FRACTIONS, *AMOUNTS)
UNITS = ("pct", "index", "level", "add")
ABSOLUTE_UNITS = ("level", "add")


@dataclass(frozen=True, eq=False, init=False)
class Change:
    """A change in one assumption in one year: `Change("wage", "*", 2026, "pct", [3, 4, 5])`.

    `values` is one number for all alternatives, or one for each, with NaN for an empty cell. Values that are all
    the same are held as one, and `count` says how many were given.
    `place` says where the change was written, for messages.
    """

    variable: str
    item: str
    year: int
    unit: str
    values: Floats
    count: int = field(repr=False)
    place: str = field(repr=False)

    def __init__(self, variable: str, item: str, year: int, unit: str, values: ArrayLike, *, place: str = "") -> None:
        for name, value in (
            ("variable", self.checked_variable(variable)),
            ("item", _item(item)),
            ("year", _year(year)),
            ("unit", _one_of("unit", unit, UNITS)),
            ("values", _values(values)),
            ("count", np.size(values)),
            ("place", place),
        ):
            object.__setattr__(self, name, value)

    @staticmethod
    def checked_variable(variable: str) -> str:
        """The variable as it is held. A view with variables of its own replaces this."""
        return _one_of("variable", variable, VARIABLES)

    @property
    def where(self) -> str:
        """The place, or else what the change is about."""
        return self.place or " ".join(filter(None, (self.variable, self.item, str(self.year))))

    def with_values(self, values: ArrayLike) -> Self:
        return type(self)(self.variable, self.item, self.year, self.unit, values, place=self.place)


def _one_of(kind: str, word: str, known: tuple[str, ...]) -> str:
    folded = str(word).strip().casefold().replace(" ", "_")
    if not folded:
        raise InputError(f"the {kind} is missing; choose from {', '.join(known)}")
    if folded not in known:
        raise unknown(kind, str(word), known)
    return folded


def _item(item: str | None) -> str:
    if item is not None and not isinstance(item, str):
        raise InputError(f"the item {item!r} is not text; codes are text, so that '01' is not '1'")
    return (item or "").strip()


def _year(year: object) -> int:
    try:
        number = float(year) if isinstance(year, str | Real) else np.nan
    except ValueError:
        number = np.nan
    if not (number.is_integer() and 0 <= number <= 9999):
        raise InputError("the year is missing" if year == "" else f"'{year}' is not a year")
    return int(number)


def _values(values: ArrayLike) -> Floats:
    array = np.atleast_1d(values)
    if array.dtype.kind not in "fiu" or array.ndim != 1 or not array.size or np.isinf(array).any():
        raise InputError("the values must be one finite number, or a list with one for each alternative")
    same = (array == array[0]).all() or np.isnan(array).all()
    array = np.array(array[:1] if same else array, dtype=np.float64)
    array.flags.writeable = False
    return array
