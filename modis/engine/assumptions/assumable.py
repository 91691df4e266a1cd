"""What can be assumed in a model: each variable's items, and their base-year values."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from io_tables.shared.errors import InputError, listing, located, unknown
from io_tables.table.labels import Floats, Labels, Positions
from modis.engine.assumptions.changes import (
    ABSOLUTE_UNITS,
    AMOUNTS,
    INDICES,
    STATIC_VARIABLES,
    VARIABLES,
    VOLUMES,
    Change,
)
from modis.engine.structure.names import EVERYTHING
from modis.engine.structure.row_parts import RowParts, rows_and_columns
from modis.engine.structure.structure import Structure
from modis.engine.structure.tax_cells import Levy, TaxCells
from modis.engine.structure.trade import COMPETING, EXPORTED, RivalCells, nothing_competes, rival_cells
from modis.engine.structure.vat import RATED

HOUSEHOLD_VARIABLES = ("average_rate", "marginal_rate", "profit_tax", "transfers", "tax_brackets", "consumption_shift")
WITHOUT_ITEMS = ("exchange_rate", "other_revenue", "interest_rate")
BY_CELL = {"import_price": "import", "tariff": "import", "tax": "tax", "levy": "extra"}
"""The variables whose items are `ROWS@COLUMNS`, and the kind of their rows."""
BUILT_IN_RESPONSES = ("imports", "exports", "investment")

_KINDS = {
    **dict.fromkeys(("wage", "productivity", "corporate_tax", "vat_exempt"), "a sector"),
    **dict.fromkeys(("import_share", "import_elasticity"), COMPETING),
    **dict.fromkeys(("world_price", "export_elasticity"), EXPORTED),
    "margin": "a sector with a margin: one listed under prices.markup, or under no price rule",
    "profit_share": "a sector listed under prices.profit_share",
    "price": "a sector with a given price: one listed under prices.given",
    "output": "a sector with a given output: one listed under [output]",
    "residual_demand": "a sector whose output follows demand, and is not zero",
    "demand": "a final column whose volume is given",
    "demand_value": "a final column that is given, and whose total is not zero",
    "depreciation_price": "a sector listed under depreciation.given_price",
    "depreciation_volume": "a sector listed under depreciation.given_volume",
}
_NEEDS = {
    **dict.fromkeys(("vat_rate", "vat_exempt"), "a [vat] section in the model file"),
    "interest_rate": "a [government] section in the model file",
    "consumption_shift": "a [consumption] section in the model file",
}


@dataclass(frozen=True)
class Items:
    """One variable's items, in the order in which the engine holds them."""

    codes: Sequence[str]
    base: Floats
    additive: np.ndarray
    """Whether each is a volume or an amount, so that a level for several is their total."""
    sizes: Floats | None = None
    """The proportions in which several share an amount, where those are not the base-year values."""


class Cuts(NamedTuple):
    """What sets one scope of a model apart from another."""

    imports: tuple[str, ...] = ()
    extra: tuple[str, ...] = ()
    tax: tuple[str, ...] = ()
    charges: tuple[str, ...] = ()
    """Which of tariff and levy are named at all."""


def cuts_for(structure: Structure, changes: Sequence[Change] = ()) -> Cuts:
    """The items by which the model's links and `changes` tell the cells of a row apart."""
    rows = [
        (link.variable, link.item, "pct" if link.coefficient is None else "add", f"link {number}")
        for number, link in enumerate(structure.spec.link, 1)
    ]
    rows += [(own.variable, own.item, own.unit, own.where) for own in changes if own.variable in BY_CELL]
    items: dict[str, dict[str, None]] = {kind: {} for kind in BY_CELL.values()}
    for variable, item, unit, where in rows:
        if variable in BY_CELL and "@" in item and (variable != "tax" or unit in ABSOLUTE_UNITS):
            with located(where):
                rows_and_columns(item, structure.names, structure.base, BY_CELL[variable])
            items[BY_CELL[variable]][item] = None
    named = {variable for variable, *_ in rows}
    charges = tuple(variable for variable in ("tariff", "levy") if variable in named)
    return Cuts(tuple(items["import"]), tuple(items["extra"]), tuple(items["tax"]), charges)


class Scope:
    """The items of every variable. Import, extra and tax rows are cut as finely as `cuts` say."""

    def __init__(self, structure: Structure, cuts: Cuts) -> None:
        self.structure, self.cuts = structure, cuts
        base, names, prices = structure.base, structure.names, structure.prices
        self.imports = RowParts(base, "import", names, cuts.imports, prices.followed_rows, prices.follow)
        self.extra = RowParts(base, "extra", names, cuts.extra)
        self.taxes = TaxCells(base, names, structure.spec.indirect_tax.amounts, cuts.tax)
        self.uses = _assumed_uses(structure)
        """For each variable that is assumed by sector or final column, the positions of its items among the uses."""
        self._labels: dict[str, Labels] = {variable: base.uses.take(uses) for variable, uses in self.uses.items()}
        self.items = self._items()
        self.exports_in_demand = np.searchsorted(self.uses["demand"], structure.trade.exports)
        self.spread_over = np.append(
            self.taxes.column[self.taxes.of_levy[Levy.AMOUNT]], self.uses["depreciation_volume"]
        )
        """The uses whose activity bears a tax or depreciation that is given as an amount."""

    @cached_property
    def rival_cells(self) -> RivalCells:
        return rival_cells(self.structure.base, self.structure.trade, self.imports)

    def select(self, variable: str, item: str, unit: str = "pct") -> Positions:
        """The positions among a variable's items that a sheet's `item` covers."""
        if not self.items[variable].codes and variable in _NEEDS:
            raise InputError(f"{variable} needs {_NEEDS[variable]}")
        if variable in (*HOUSEHOLD_VARIABLES, *WITHOUT_ITEMS, "response"):
            return self._by_code(variable, item)
        if not item:
            raise InputError(f"the item is missing; {variable} needs a code, a group or *")
        if variable == "tax":
            return self.taxes.select(item, "pct" if unit == "plus_pct" else unit)
        if variable in BY_CELL:
            return (self.extra if variable == "levy" else self.imports).select(item)
        if variable == "vat_rate":
            return self._vat_rates(item)
        if _KINDS[variable] == COMPETING and not self.items[variable].codes:
            raise nothing_competes(self.structure.base)
        covered = self.structure.names.select(item, self._labels[variable], _KINDS[variable])
        return self._in_money(item, covered) if variable == "demand_value" and unit != "plus" else covered

    def _by_code(self, variable: str, item: str) -> Positions:
        codes = list(self.items[variable].codes)
        if item in ("", EVERYTHING):
            return np.arange(len(codes))
        if item in codes:
            return np.array([codes.index(item)])
        if len(codes) == 1:
            raise InputError(f"{variable} has no items; leave the item empty instead of '{item}'")
        raise unknown("response" if variable == "response" else "household group", item, codes)

    def _vat_rates(self, item: str) -> Positions:
        vat, names = self.structure.vat, self.structure.names
        assert vat is not None
        if item in vat.rate_names:
            if not vat.rate_names[item].size:
                raise InputError(f"no product has the rate '{item}', so this changes nothing; see vat.applies")
            return vat.rate_names[item]
        if not names.is_known(item):
            raise unknown("rate or product", item, [*vat.rate_names, *vat.items.codes])
        return names.select(item, vat.items, RATED)

    def _in_money(self, item: str, covered: Positions) -> Positions:
        if not (listed := covered[self.items["demand_value"].base[covered] != 0]).size:
            raise InputError(
                f"'{item}' is given as a volume. List it under current_prices in the model file's [demand] to give "
                "its value instead, or use the unit plus for a sum of money on top of the volume"
            )
        return listed

    def _items(self) -> dict[str, Items]:
        structure, uses = self.structure, self.uses
        households, vat = structure.households, structure.vat
        codes: dict[str, Sequence[str]] = {variable: labels.codes for variable, labels in self._labels.items()}
        codes |= dict.fromkeys(HOUSEHOLD_VARIABLES, households.labels.codes) | dict.fromkeys(WITHOUT_ITEMS, ("",))
        codes |= {"import_price": self.imports.codes, "tariff": self.imports.codes, "levy": self.extra.codes}
        codes |= {"vat_rate": vat.items.codes if vat else (), "response": response_names(structure)}
        codes |= {"interest_rate": [""] * structure.has_stocks, "tax": self.taxes.codes}
        codes |= {} if households.spending else {"consumption_shift": ()}
        sizes = {
            name: structure.base.volume[uses[name], 0]
            for name in ("output", "demand", "demand_value", "residual_demand")
        }
        sizes |= {"consumption_shift": households.spending.budget[:, 0]} if households.spending else {}
        values, items = _base_values(structure, uses) | {"tax": self.taxes.base}, {}
        for variable in (*STATIC_VARIABLES, *(name for name in VARIABLES if name not in STATIC_VARIABLES)):
            count = len(codes[variable])
            additive = (
                self.taxes.levy == Levy.AMOUNT if variable == "tax" else np.full(count, variable in VOLUMES + AMOUNTS)
            )
            base = np.zeros(count) + np.ravel(values.get(variable, float(variable in INDICES)))
            items[variable] = Items(codes[variable], base, additive, sizes.get(variable))
        return items


def response_names(structure: Structure) -> tuple[str, ...]:
    """The items of the variable `response`: the built-in responses, and then each link."""
    names = (
        *BUILT_IN_RESPONSES,
        *(link.name.strip() or f"link {at}" for at, link in enumerate(structure.spec.link, 1)),
    )
    if repeated := {name for name in names if names.count(name) > 1 or name == EVERYTHING}:
        raise InputError(f"link: the name {listing(sorted(repeated))} is taken; give each link its own")
    return names


def _base_values(structure: Structure, uses: dict[str, Positions]) -> dict[str, Floats | float]:
    """Of the variables that are neither indices nor zero in the base year."""
    base, government, vat = structure.base, structure.government, structure.vat
    sharing, fixed, valued = uses["profit_share"], uses["depreciation_volume"], uses["demand_value"]
    return {
        "profit_share": base.profit[sharing] / (base.wages[sharing] + base.profit[sharing]),
        "output": base.activity[uses["output"]],
        "demand": base.activity[uses["demand"]],
        "demand_value": base.volume[valued, 0] * np.isin(valued, structure.in_money),
        "depreciation_volume": base.depreciation[fixed] * base.activity[fixed],
        **{
            name: getattr(structure.households, name)
            for name in ("average_rate", "marginal_rate", "profit_tax", "transfers")
        },
        **{name: getattr(government, name) for name in ("corporate_tax", "interest_rate", "other_revenue")},
        **{name: getattr(structure.trade, name) for name in ("import_elasticity", "export_elasticity")},
        **({"vat_rate": vat.rate, "vat_exempt": vat.exempt} if vat else {}),
    }


def _assumed_uses(structure: Structure) -> dict[str, Positions]:
    base, sectors = structure.base, np.arange(structure.base.size)
    given = np.setdiff1d(np.arange(base.size, len(base.uses)), structure.households.responsive)
    return {
        **dict.fromkeys(("wage", "productivity", "corporate_tax"), sectors),
        "margin": structure.prices.with_margin,
        "profit_share": structure.prices.profit_share,
        "price": structure.prices.given,
        "output": structure.outputs.given,
        "residual_demand": np.setdiff1d(np.flatnonzero(base.volume[: base.size, 0]), structure.outputs.given),
        "demand": np.setdiff1d(given, structure.in_money),
        "demand_value": given[base.volume[given, 0] != 0],
        "depreciation_price": structure.depreciation.given_price,
        "depreciation_volume": structure.depreciation.given_volume,
        "vat_exempt": sectors if structure.vat else sectors[:0],
        **dict.fromkeys(("import_share", "import_elasticity"), structure.trade.sectors),
        **dict.fromkeys(("world_price", "export_elasticity"), structure.trade.exports),
    }
