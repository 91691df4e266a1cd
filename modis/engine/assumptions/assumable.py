"""What can be assumed in a model: each variable's items, and their base-year values."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from io_tables.shared.errors import InputError, located, unknown
from io_tables.table.labels import Floats, Labels, Positions
from modis.engine.assumptions.changes import ABSOLUTE_UNITS, AMOUNTS, VOLUMES, Change
from modis.engine.structure.import_and_tax_cells import ImportParts, Levy, TaxCells, check_cells_item
from modis.engine.structure.names import EVERYTHING
from modis.engine.structure.structure import Structure

HOUSEHOLD_VARIABLES = ("average_rate", "marginal_rate", "profit_tax", "transfers")

_KINDS = {
    "wage": "a sector",
    "productivity": "a sector",
    "margin": "a sector with a margin: one listed under prices.markup, or under no price rule",
    "profit_share": "a sector listed under prices.profit_share",
    "price": "a sector with a given price: one listed under prices.given",
    "output": "a sector with a given output: one listed under [output]",
    "demand": "a final column whose volume is given",
    "depreciation_price": "a sector listed under depreciation.given_price",
    "depreciation_volume": "a sector listed under depreciation.given_volume",
}


@dataclass(frozen=True)
class Items:
    """One variable's items, in the order in which the engine holds them."""

    codes: Sequence[str]
    base: Floats
    additive: np.ndarray
    """Whether each is a volume or an amount, so that a level for several is their total."""


class Scope:
    """The items of every variable. Import and tax rows are cut as finely as `changes` need."""

    def __init__(self, structure: Structure, changes: Sequence[Change] = ()) -> None:
        self.structure = structure
        base, names = structure.base, structure.names
        for change in changes:
            if change.variable in ("import_price", "tax"):
                with located(change.where):
                    check_cells_item(_required(change.variable, change.item), names, base, change.variable)
        cuts = [change.item for change in changes if change.variable == "import_price"]
        new = [change.item for change in changes if change.variable == "tax" and change.unit in ABSOLUTE_UNITS]
        self.imports = ImportParts(base, structure.prices, names, list(dict.fromkeys(cuts)))
        self.taxes = TaxCells(base, names, structure.spec.indirect_tax.amounts, list(dict.fromkeys(new)))
        self.uses = _assumed_uses(structure)
        """For each variable that is assumed by sector or final column, the positions of its items among the uses."""
        self._labels: dict[str, Labels] = {variable: base.uses.take(uses) for variable, uses in self.uses.items()}
        self.items = self._items()

    def select(self, variable: str, item: str, unit: str = "pct") -> Positions:
        """The positions among a variable's items that a sheet's `item` covers."""
        if variable in HOUSEHOLD_VARIABLES:
            return self._households(variable, item)
        item = _required(variable, item)
        if variable == "import_price":
            return self.imports.select(item)
        if variable == "tax":
            return self.taxes.select(item, unit)
        return self.structure.names.select(item, self._labels[variable], _KINDS[variable])

    def _households(self, variable: str, item: str) -> Positions:
        groups = self.structure.households.labels
        if item in ("", EVERYTHING):
            return np.arange(len(groups))
        if item in groups:
            return np.array([groups.position(item)])
        if len(groups) == 1:
            raise InputError(f"{variable} has no items; leave the item empty instead of '{item}'")
        raise unknown("household group", item, groups.codes)

    def _items(self) -> dict[str, Items]:
        base, households = self.structure.base, self.structure.households
        sharing, fixed = self.uses["profit_share"], self.uses["depreciation_volume"]
        values = {
            "profit_share": base.profit[sharing] / (base.wages[sharing] + base.profit[sharing]),
            "output": base.activity[self.uses["output"]],
            "demand": base.activity[self.uses["demand"]],
            "depreciation_volume": base.depreciation[fixed] * base.activity[fixed],
            **{variable: getattr(households, variable) for variable in HOUSEHOLD_VARIABLES},
        }
        codes: dict[str, Sequence[str]] = {variable: labels.codes for variable, labels in self._labels.items()}
        codes |= dict.fromkeys(HOUSEHOLD_VARIABLES, households.labels.codes) | {"import_price": self.imports.codes}
        items = {
            variable: Items(
                listed,
                values[variable][:, 0] if variable in values else np.ones(len(listed)),
                np.full(len(listed), variable in VOLUMES + AMOUNTS),
            )
            for variable, listed in codes.items()
        }
        return items | {"tax": Items(self.taxes.codes, self.taxes.base, self.taxes.levy == Levy.AMOUNT)}


def _assumed_uses(structure: Structure) -> dict[str, Positions]:
    base = structure.base
    return {
        "wage": np.arange(base.size),
        "productivity": np.arange(base.size),
        "margin": structure.prices.with_margin,
        "profit_share": structure.prices.profit_share,
        "price": structure.prices.given,
        "output": structure.outputs.given,
        "demand": np.setdiff1d(np.arange(base.size, len(base.uses)), structure.households.responsive),
        "depreciation_price": structure.depreciation.given_price,
        "depreciation_volume": structure.depreciation.given_volume,
    }


def _required(variable: str, item: str) -> str:
    if not item:
        raise InputError(f"the item is missing; {variable} needs a code, a group or *")
    return item
