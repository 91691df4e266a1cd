"""What an observed series measures: a result or an assumption, of one item or of several together."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from io_tables.shared.errors import InputError, unknown
from io_tables.table.labels import Floats, Positions
from modis.analyses.cases import key_of
from modis.engine import (
    EVERYTHING,
    INDICES,
    VARIABLES,
    Assumptions,
    Change,
    Economy,
    Figure,
    Levy,
    Scope,
    figure,
    solve,
)

OUTPUT_VALUE = "output_value"
"""Price times output. It is no result of its own, but it is what offices publish."""
_BALANCES = (
    *("balance", "trade_balance", "government_balance", "government_balance_share", "inventory", "inventory_volume"),
    *("other_revenue", "residual_demand", "consumption_shift"),
)


@dataclass(frozen=True, eq=False)
class Reading:
    variable: str
    """For a total, its code."""
    item: str
    figure: Figure | None
    """None for an assumption."""
    codes: tuple[str, ...]
    """Of the items that it covers; none for a total."""
    kind: str
    """As a `Figure`'s. A rate is a "share"."""
    magnitude: float
    is_balance: bool
    """Whether it is a net figure, which may as well be zero or negative."""
    flow: float = 1.0
    """The base-year money that an index or a rate applies to."""

    @property
    def key(self) -> str:
        return f"{self.variable}:{self.item}" if self.codes and self.item else self.variable

    @property
    def is_total(self) -> bool:
        return not self.codes


def reading(model: Economy, variable: str, item: str) -> Reading:
    """A name that is both a result's and an assumption's means the result, except in `tax,ROWS@COLUMNS`."""
    labels, variable = model.ledger.labels, variable.strip().casefold().replace(" ", "_")
    has_items = variable in labels or variable in VARIABLES
    if variable == "total" or (variable in labels["total"] and (not item or (item == EVERYTHING and not has_items))):
        one = figure(model.ledger, f"total:{item.casefold() if variable == 'total' else variable}")
        return Reading(one.total, "", one, (), one.kind, one.magnitude, one.total in _BALANCES)
    if variable == OUTPUT_VALUE or (variable in labels and not (variable == "tax" and "@" in item)):
        return _result(model, variable, item or EVERYTHING)
    if variable in VARIABLES:
        return _assumption(model, variable, item)
    if variable in labels["total"]:
        raise InputError(f"{variable} is a total, and has no items")
    raise unknown("variable", variable, [*labels, *labels["total"].codes, *VARIABLES, OUTPUT_VALUE])


def _result(model: Economy, variable: str, item: str) -> Reading:
    one = figure(model.ledger, f"{'output' if variable == OUTPUT_VALUE else variable}:{item}")
    if one.total:
        return reading(model, "total", one.total)
    covered = model.ledger.labels[one.variable].take(one.items)
    is_balance = variable in _BALANCES or (variable != "price" and set(covered.roles) == {"inventory"})
    flow = float(np.abs(model.structure.base.volume[one.items]).sum()) if variable in ("price", "utilisation") else 1.0
    return Reading(variable, item, one, tuple(covered.codes), one.kind, one.magnitude, is_balance, flow)


def _assumption(model: Economy, variable: str, item: str) -> Reading:
    scope = model.scope_for(probes([(variable, item)]))
    items, covered = scope.items[variable], scope.select(variable, item or EVERYTHING)
    is_amount = items.additive[covered].all()
    kind = "amount" if is_amount else "index" if variable in INDICES else "share"
    magnitude = float(np.abs(items.base[covered]).sum() or model.ledger.all_flows / 100) if is_amount else 1.0
    codes = tuple(items.codes[at] for at in covered)
    flow = float(np.abs(np.nan_to_num(flows_of(scope, variable)[covered], nan=1.0)).sum())
    return Reading(variable, item, None, codes, kind, magnitude, variable in _BALANCES, flow)


def probes(named: Iterable[tuple[str, str]], unit: str = "pct") -> list[Change]:
    """Rows that are never applied, but make a scope tell these items apart."""
    return [Change(variable, item, 0, unit, 0, place=key_of(variable, item)) for variable, item in named if "@" in item]


def flows_of(scope: Scope, variable: str) -> Floats:
    """For each item of an assumption, the base-year money that a rise of 1 in it stands for; NaN if there is none."""
    structure, items, base = scope.structure, scope.items[variable], scope.structure.base
    volume = base.volume[:, 0]
    wages, profit = (own[:, 0] * volume[: base.size] for own in (base.wages, base.profit))
    by_use = {"wage": wages, "productivity": wages, "profit_share": wages + profit, "margin": profit}
    by_use |= {"corporate_tax": profit, "price": volume, "world_price": volume}
    if variable in by_use:
        return by_use[variable][scope.uses[variable]]
    if variable in ("import_price", "tariff", "levy"):
        return np.asarray((scope.extra if variable == "levy" else scope.imports).coefficients @ base.activity[:, 0])
    if variable == "import_share":
        return np.asarray(base.imports @ base.activity[:, 0])[structure.trade.rows] * scope.rival_cells.home_share[:, 0]
    if variable == "tax":
        levy, column = scope.taxes.levy, scope.taxes.column
        per_unit = np.where(levy == Levy.PURCHASE, base.purchases[column, 0], 1.0)
        return np.where(levy == Levy.AMOUNT, 1.0, per_unit * base.activity[column, 0])
    return np.where(items.additive, 1.0, np.nan)


def worth_of(scope: Scope, variable: str, levels: Floats) -> Floats:
    """Items × years as base-year money. For import shares, which have a ceiling, that is the imports in their cells."""
    if variable != "import_share":
        return levels * flows_of(scope, variable)[:, None]
    cells, worth = scope.rival_cells, np.zeros(levels.shape)
    place, scale = np.repeat(cells.place, np.diff(cells.starts)), scope.structure.base.scale[cells.column]
    home, imported = cells.home[:, None] * scale, cells.imported[:, None] * scale
    np.add.at(worth, place, (home + imported) * imported * levels[place] / (home + imported * levels[place]))
    return worth


class Readings:
    """Several readings, taken together from the arrays of one scope."""

    def __init__(self, model: Economy, scope: Scope, each: Sequence[Reading]) -> None:
        self._model, self._count = model, len(each)
        cells: dict[tuple[str, bool], list[tuple[Positions, Positions, Floats]]] = defaultdict(list)
        for row, own in enumerate(each):
            items, weights = (own.figure.items, own.figure.weights) if own.figure else _weights(scope, own)
            cells["total" if own.is_total else own.variable, own.figure is None].append(
                (np.full(items.size, row), items, weights)
            )
        self._matrices = {}
        for source, own_cells in cells.items():
            rows, items, weights = map(np.concatenate, zip(*own_cells, strict=True))
            self._matrices[source] = sparse.csr_array((weights, (rows, items)), shape=(len(each), items.max() + 1))
        self.assumed = [variable for variable, is_assumed in cells if is_assumed]
        results = [variable for variable, is_assumed in cells if not is_assumed]
        self.kept = sorted(
            {part for name in results for part in (("price", "output") if name == OUTPUT_VALUE else [name])}
        )

    def solve(self, assumptions: Assumptions, name: str) -> Floats:
        """Readings × years × cases."""
        solved = solve(self._model, assumptions, self.kept, lambda _: name, levels=self.assumed)
        return self.read(solved.arrays.__getitem__, solved.levels, (len(assumptions.years), assumptions.count))

    def read(self, result: Callable[[str], Floats], levels: dict[str, Floats], shape: tuple[int, int]) -> Floats:
        """The same from results and assumptions that are at hand, each as items × years × cases."""
        values = np.zeros((self._count, shape[0] * shape[1]))
        for (variable, is_assumed), matrix in self._matrices.items():
            size = matrix.shape[1]
            if variable == OUTPUT_VALUE:
                array = result("price")[:size] * result("output")[:size]
            else:
                array = (levels[variable] if is_assumed else result(variable))[:size]
            values += matrix @ array.reshape(size, -1)
        return values.reshape(self._count, *shape)


def _weights(scope: Scope, own: Reading) -> tuple[Positions, Floats]:
    """Amounts are summed. Rates and indices are weighted by the base-year flows that they apply to."""
    covered = scope.select(own.variable, own.item or EVERYTHING)
    if own.kind == "amount":
        return covered, np.ones(covered.size)
    weights = np.abs(np.nan_to_num(flows_of(scope, own.variable)[covered]))
    return covered, weights / weights.sum() if weights.any() else np.full(covered.size, 1 / covered.size)
