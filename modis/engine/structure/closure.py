"""The closure: which prices and outputs are given, and what adjusts instead."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from io_tables.shared.errors import InputError, listing, located
from io_tables.table.labels import Positions
from modis.engine.structure.coefficients import CANCELLED, Coefficients
from modis.engine.structure.names import Names
from modis.engine.structure.spec import OutputSpec, PricesSpec


@dataclass(frozen=True)
class PriceRules:
    """The sectors under each rule. Every sector is under exactly one."""

    unit_margin: Positions
    markup: Positions
    profit_share: Positions
    given: Positions
    follow: Positions
    followed_rows: Positions
    """The import row whose price each sector of `follow` takes."""
    abroad: Positions
    """The places in `given` of the prices that are given in foreign currency."""

    @property
    def with_margin(self) -> Positions:
        return np.concatenate([self.unit_margin, self.markup])

    @property
    def residual(self) -> Positions:
        """The sectors whose profit is what their price leaves."""
        return np.concatenate([self.given, self.follow])


@dataclass(frozen=True)
class OutputRules:
    """The sectors whose output is given, by what takes up j, output less demand."""

    inventory: Positions
    imports: Positions
    inputs: Positions
    displaced_rows: Positions
    """The import row that gives way to each sector of `imports`."""

    @cached_property
    def given(self) -> Positions:
        """All of them, in the order in which j is held."""
        return np.concatenate([self.inventory, self.imports, self.inputs])

    def split(self, balance: np.ndarray) -> list[np.ndarray]:
        """The rows of an array in the order of `given`, as inventory, imports and inputs."""
        first, second = self.inventory.size, self.inventory.size + self.imports.size
        return [balance[:first], balance[first:second], balance[second:]]


def price_rules(spec: PricesSpec, names: Names, base: Coefficients) -> PriceRules:
    """The `[prices]` section, matched with the table. An empty sector has no costs to mark up or to share."""
    lists = {"given": spec.given, "follow": [*spec.follow], "profit_share": spec.profit_share, "markup": spec.markup}
    listed = _one_rule_each("prices", lists, names, base)
    empty = np.flatnonzero(base.volume[: base.size] == 0)
    for rule in ("profit_share", "markup"):
        listed[rule] = np.setdiff1d(listed[rule], empty)
    _require_wages(listed["profit_share"], base)
    with located("prices.abroad"):
        abroad = names.select_all(spec.abroad, base.sectors.take(listed["given"]), "a sector listed under prices.given")
    return PriceRules(
        abroad=abroad,
        unit_margin=np.setdiff1d(np.arange(base.size), np.concatenate(list(listed.values()))),
        followed_rows=import_rows_of("prices.follow", spec.follow, names, base),
        **listed,
    )


def output_rules(spec: OutputSpec, names: Names, base: Coefficients) -> OutputRules:
    """The `[output]` section, matched with the table."""
    lists = {"inventory": spec.inventory, "imports": [*spec.imports], "inputs": spec.inputs}
    listed = _one_rule_each("output", lists, names, base)
    return OutputRules(displaced_rows=import_rows_of("output.imports", spec.imports, names, base), **listed)


def _one_rule_each(
    section: str, lists: Mapping[str, Sequence[str]], names: Names, base: Coefficients
) -> dict[str, Positions]:
    listed: dict[str, Positions] = {}
    for rule, items in lists.items():
        with located(f"{section}.{rule}"):
            sectors = names.select_all(items, base.sectors, "a sector")
        for other, others in listed.items():
            if (both := np.intersect1d(sectors, others)).size:
                codes = listing(base.sectors.take(both).codes)
                raise InputError(f"{section}: {codes} under two rules, {other} and {rule}; a sector can have only one")
        listed[rule] = sectors
    return listed


def import_rows_of(place: str, rows: Mapping[str, str], names: Names, base: Coefficients) -> Positions:
    found = []
    with located(place):
        for row in names.assign(rows, base.sectors, "a sector").values():
            covered = names.select(row, base.import_rows, "an import row")
            if covered.size > 1:
                raise InputError(f"'{row}' covers {covered.size} import rows; name one")
            found.append(covered[0])
    return np.array(found, dtype=np.intp)


def _require_wages(sectors: Positions, base: Coefficients) -> None:
    wages, profit = base.wages[sectors, 0], base.profit[sectors, 0]
    undefined = (wages == 0) | (np.abs(wages + profit) <= CANCELLED * np.abs(wages))
    if undefined.any():
        raise InputError(
            f"prices.profit_share: {listing(base.sectors.take(sectors[undefined]).codes)} cannot have profit as a "
            "share of wages plus profit, since wages, or wages plus profit, are zero in the table"
        )
