"""What is moved to meet an observation: some items of an assumption, and the money that they stand for."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from io_tables.shared.errors import InputError, located
from io_tables.table.labels import Floats, Positions
from modis.analyses.alignment.observed import is_named
from modis.analyses.alignment.readings import Reading, flows_of, probes
from modis.analyses.cases import assumption, key_of
from modis.engine import Change, Economy, Scope

POSITIVE = (
    *("wage", "productivity", "price", "import_price", "depreciation_price"),
    *("exchange_rate", "world_price", "import_share", "tax_brackets"),
)
"""These are moved by a factor, and so stay above zero."""
FACTS = ("wage", "price", "import_price", "output", "demand", "demand_value")
"""What an observation says of these is a fact about the past, and no disagreement with the model."""
NEGLIGIBLE_RATE = 1e-4

Choice = tuple[int, ...]
"""Some residuals, by their numbers."""


@dataclass(frozen=True, eq=False)
class Residual:
    """Some items of one assumption, moved together. A move of 1 is about as much as their own size."""

    variable: str
    item: str
    covered: Positions
    scale: Floats
    weight: float
    """The money that a move of 1 stands for. The smallest change has the least sum of weight × move²."""

    @property
    def key(self) -> str:
        return key_of(self.variable, self.item)


def checked_choices(model: Economy, free: Mapping[str, str], readings: Iterable[Reading]) -> dict[Reading, str]:
    """The residual that the user has chosen for each reading. A later choice replaces an earlier one."""
    chosen, readings = dict[Reading, str](), list(readings)
    for name, residual in free.items():
        with located(f"free {name}={residual}"):
            variable, item = assumption(residual)
            variable = Change.checked_variable(variable)
            model.scope_for(probes([(variable, item)])).select(variable, item)
            if not (named := [own for own in readings if is_named(model, name, own.variable, own.item)]):
                raise InputError(f"no observed series is called '{name}'")
        chosen |= dict.fromkeys(named, key_of(variable, item))
    return chosen


def stand_in_taxes(model: Economy) -> dict[str, str]:
    """A sector without profit has no margin. For each, the cell whose tax per unit may stand in."""
    base, priced = model.structure.base, model.structure.prices.with_margin
    rows = [code for role in ("quantity_tax", "value_tax") for code in base.tax_rows.only(role).codes]
    lacking = priced[(base.profit[priced, 0] == 0) & (base.volume[priced, 0] != 0)]
    return {code: f"{rows[0]}@{code}" for code in base.sectors.take(lacking).codes} if rows else {}


class Residuals:
    """The residuals that one year's observations may move, numbered as they are asked for.

    What is itself observed is moved for nothing else.
    """

    def __init__(self, model: Economy, scope: Scope, paths: Mapping[str, Floats], readings: Sequence[Reading]) -> None:
        self.model, self.scope, self._paths = model, scope, paths
        self.each: list[Residual] = []
        self._numbers: dict[tuple[str, bytes], int] = {}
        self._flows: dict[str, Floats] = {}
        self._pinned = {(own.variable, code) for own in readings if own.figure is None for code in own.codes}

    def wholes(self, variable: str, items: Iterable[str]) -> Choice:
        return tuple(number for item in items for number in self.whole(variable, item))

    def whole(self, variable: str, item: str) -> Choice:
        """All that an item of a sheet covers, moved together."""
        try:
            covered = self.scope.select(variable, item)
        except InputError:  # a row or a column without any such cell
            return ()
        codes = self.scope.items[variable].codes
        return self.one(variable, item, covered[[(variable, codes[at]) not in self._pinned for at in covered]])

    def singly(self, variable: str, codes: Sequence[str] | None = None) -> Choice:
        """Each of `codes` that is an item of the variable; by default all its items."""
        wanted = None if codes is None else set(codes)
        return tuple(
            number
            for at, code in enumerate(self.scope.items[variable].codes)
            if (wanted is None or code in wanted) and (variable, code) not in self._pinned
            for number in self.one(variable, code, np.array([at]), is_needed=False)
        )

    def one(self, variable: str, item: str, covered: Positions, *, is_needed: bool = True) -> Choice:
        """Its number. One that stands for no money is left out, unless it has been named."""
        if (key := (variable, covered.tobytes())) not in self._numbers:
            if variable not in self._flows:
                self._flows[variable] = np.nan_to_num(flows_of(self.scope, variable), nan=1.0)
            scale = self._scale(variable, covered)
            weight = float(np.abs(scale * self._flows[variable][covered]).sum())
            if not covered.size or not (weight or is_needed):
                return ()
            self._numbers[key] = len(self.each)
            self.each.append(Residual(variable, item, covered, scale, weight or 1.0))
        return (self._numbers[key],)

    def _scale(self, variable: str, covered: Positions) -> Floats:
        items = self.scope.items[variable]
        if variable in POSITIVE or variable == "profit_share":
            return np.ones(covered.size)
        if items.sizes is not None:
            return items.sizes[covered]
        if variable != "tax" and items.additive[covered].all():
            return np.maximum(np.abs(items.base[covered]), self.model.ledger.all_flows / 100)
        base, now = items.base[covered], self._paths[variable][covered]
        if np.abs(base).max(initial=0) > NEGLIGIBLE_RATE:
            return base
        return now / np.abs(now).max() if now.any() else np.ones(covered.size)
