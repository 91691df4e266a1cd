"""One row of an alternatives sheet, and the variables and units that a row can name."""

import re
from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass, field
from numbers import Real
from typing import Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from io_tables.shared.errors import InputError, unknown
from io_tables.table.labels import Floats

INDICES = (
    *("wage", "productivity", "margin", "price", "import_price", "depreciation_price"),
    *("exchange_rate", "world_price", "import_share", "tax_brackets", "response"),
)
"""Variables that are 1 in the base year."""
FRACTIONS = (
    *("profit_share", "average_rate", "marginal_rate"),
    *("tariff", "vat_rate", "vat_exempt", "corporate_tax", "interest_rate"),
)
VOLUMES = ("output", "demand", "depreciation_volume", "consumption_shift", "residual_demand")
AMOUNTS = ("profit_tax", "transfers", "other_revenue", "demand_value")
VARIABLES = (*INDICES, *VOLUMES, "tax", "levy", *FRACTIONS, *AMOUNTS, "import_elasticity", "export_elasticity")
STATIC_VARIABLES = (
    *("wage", "productivity", "margin", "profit_share", "price", "output", "demand", "depreciation_price"),
    *("depreciation_volume", "average_rate", "marginal_rate", "profit_tax", "transfers", "import_price", "tax"),
)
"""Those of MODIS II itself."""
MEASURES = ("plus", "plus_pct")
"""Units that lie on top of the path, and hold only in the years that they name."""
UNITS = ("pct", "index", "level", "add", *MEASURES)
ABSOLUTE_UNITS = ("level", "add", "plus")
RESIDUAL = "residual"
OPEN = 9999
"""The last year of a range that has no end."""
MOST_YEARS = 1000

_RANGE = re.compile(r"\s*(\d{1,4})\s*[-‐‑‒–—−]\s*(\d{0,4})\s*")


@dataclass(frozen=True, eq=False, init=False)
class Change:
    """A change in one assumption in one year: `Change("wage", "*", 2026, "pct", [3, 4, 5])`.

    `year` may be a range, as in "2026-2029", or "2026-" for all years up to the last that any change names; the
    attribute `year` is then its first, and `last_year` its last.
    `values` is one number for all alternatives, or one for each, with NaN for an empty cell. Values that are all
    the same are held as one, and `count` says how many were given.
    `place` says where the change was written, for messages.
    """

    variable: str
    item: str
    year: int
    unit: str
    values: Floats
    last_year: int = field(repr=False)
    count: int = field(repr=False)
    place: str = field(repr=False)
    has_per_cent_signs: bool = field(default=False, repr=False)
    """Whether its cells were written as 4%, and so cannot be fractions that were meant as per cent."""
    is_open: bool = field(default=False, repr=False)
    """Whether it is one year of a range that has no end."""
    is_residual: bool = field(default=False, repr=False)
    """Whether an alignment worked it out, so that an odd size is no slip. A sheet says so in its column `note`."""

    def __init__(
        self, variable: str, item: str, year: int | str, unit: str, values: ArrayLike, *, place: str = ""
    ) -> None:
        for name, value in (
            ("variable", self.checked_variable(variable)),
            ("item", _item(item)),
            *zip(("year", "last_year"), _years(year), strict=True),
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
        return self.place or " ".join(filter(None, (self.variable, self.item, str(self.period))))

    @property
    def period(self) -> int | str:
        """The year or the range, as a sheet has it."""
        if self.last_year == self.year:
            return self.year
        return f"{self.year}-{'' if self.last_year == OPEN else self.last_year}"

    def with_values(self, values: ArrayLike) -> Self:
        other = type(self)(self.variable, self.item, self.period, self.unit, values, place=self.place)
        other.__dict__.update(has_per_cent_signs=self.has_per_cent_signs, is_residual=self.is_residual)
        return other

    def as_residual(self) -> Self:
        return self._with(is_residual=True)

    def in_years(self, first: int, last: int | None) -> Self:
        """The same row for another range, which may have no end."""
        return self._with(year=first, last_year=OPEN if last is None else last)

    def with_per_cent_signs(self) -> Self:
        return self._with(has_per_cent_signs=True)

    def in_year(self, year: int) -> Self:
        """The same row in one year. The years of a range keep its place, by which they are known to be one row."""
        place = self.place if self.year == self.last_year else self.where
        return self._with(year=year, last_year=year, place=place, is_open=self.last_year == OPEN)

    def _with(self, **fields: object) -> Self:
        other = copy(self)
        other.__dict__.update(fields)
        return other


AnyChange = TypeVar("AnyChange", bound=Change)


def year_by_year(changes: Iterable[AnyChange]) -> tuple[AnyChange, ...]:
    """With a row for each year of each range, where the range stood."""
    changes = tuple(changes)
    if all(change.year == change.last_year for change in changes):
        return changes
    last = max(change.year if change.last_year == OPEN else change.last_year for change in changes)
    return tuple(
        change.in_year(year) for change in changes for year in range(change.year, min(change.last_year, last) + 1)
    )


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


def _years(year: object) -> tuple[int, int]:
    if not (isinstance(year, str) and (ends := _RANGE.fullmatch(year))):
        return _year(year), _year(year)
    first, last = int(ends[1]), int(ends[2] or OPEN)
    if last < first:
        raise InputError(f"the years '{year}' end before they begin; write both in full, as in 2026-2029")
    if ends[2] and last - first > MOST_YEARS:
        raise InputError(f"'{year}' is more than {MOST_YEARS:,} years")
    return first, last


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
