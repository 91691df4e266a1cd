"""What the checks look at, and what they give."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from io_tables.shared.errors import listing
from io_tables.table.labels import Floats
from modis.engine.assumptions.changes import Change
from modis.engine.assumptions.levels import Assumptions, Values
from modis.engine.assumptions.paths import Applied, base_or_one


@dataclass(frozen=True)
class Doubt:
    kind: str
    """Those of one kind may be said together."""
    place: str
    text: str


@dataclass(frozen=True)
class Written:
    """A row as its user wrote it, with all the years of its range."""

    change: Change
    applied: Applied
    years: set[int]


@dataclass(frozen=True)
class Subject:
    """One variable, with the rows that change it."""

    variable: str
    codes: Sequence[str]
    base: Floats
    money: Floats
    """For each item that is a volume, an amount or a levy, what one unit of its level is worth; otherwise NaN."""
    gdp: float
    values: Values
    rows: Sequence[Applied]
    years: Sequence[int]
    names: Sequence[str]
    either_sign: np.ndarray | None = None
    """The items, such as inventory change, whose size last year says nothing of this year's."""

    @cached_property
    def written(self) -> list[Written]:
        """The years of a range share their place."""
        found: dict[object, Written] = {}
        for number, row in enumerate(self.rows):
            change = row.change
            key = (change.place or number, change.variable, change.item, change.unit)
            if key in found and change.year in found[key].years:
                key = (number, *key[1:])
            found.setdefault(key, Written(change, row, set())).years.add(change.year)
        return list(found.values())

    @cached_property
    def start(self) -> Floats:
        """The paths in the base year."""
        start = np.zeros((len(self.values.paths), 1))
        start[self.values.slot, 0] = self.base / base_or_one(self.base)
        return start

    def among(self, alternatives: Sequence[int] | np.ndarray) -> str:
        """The words that name these alternatives, after a space, unless there is only one to choose from."""
        if len(self.names) == 1:
            return ""
        more = f" and {len(alternatives) - 3:,} more" * (len(alternatives) > 3)
        return f" in {listing(repr(self.names[at]) for at in alternatives[:3])}{more}"


def subject_of(assumptions: Assumptions, variable: str, rows: Sequence[Applied], names: Sequence[str]) -> Subject:
    scope = assumptions.scope
    items, base = scope.items[variable], scope.structure.base
    money, either_sign = np.where(items.additive, 1.0, np.nan), None
    if variable == "levy":
        money = scope.extra.coefficients @ base.activity[:, 0]
    elif variable in ("demand", "demand_value"):
        uses = scope.uses[variable]
        money = np.where(base.volume[uses, 0] == 0, 0.0, 1.0)
        either_sign = np.array(base.uses.roles)[uses] == "inventory"
    elif variable in ("other_revenue", "residual_demand", "consumption_shift"):
        either_sign = np.ones(money.size, dtype=bool)
    values = assumptions.values[variable]
    return Subject(
        variable, items.codes, items.base, money, base.gdp, values, rows, assumptions.years, names, either_sign
    )


def label(change: Change) -> str:
    """What a row is about: "wage FARM", "VAT@FOOD"."""
    if change.variable == "tax" and change.item != "*":
        return change.item
    return " of ".join(filter(None, (change.variable, change.item.replace("*", "") and change.item)))


def figure(value: float) -> str:
    """Four digits, or all that stand before the decimal point."""
    return f"{value:z,.0f}" if 1e3 <= abs(value) < 1e15 else f"{value:z.4g}"
