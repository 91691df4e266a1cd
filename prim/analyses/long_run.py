"""The long run (PRIM I, paragraphs 44 and 45): wages are what keeps the exposed industries' profit share.

With quantities given, PRIM is linear in wages, prices and amounts. So the engine is asked once more than there are
unknowns, and the slopes give them exactly.
"""

from collections.abc import Callable, Iterator, Mapping

import numpy as np
from numpy.typing import ArrayLike

from io_tables.shared.errors import InputError, SolveError, listing, located
from io_tables.table.labels import Floats
from prim.alternatives import Alternatives, Change, covered
from prim.economy import Economy
from prim.grid import as_sheet, crossed
from prim.industries import GROUPS, SELF_EMPLOYED, TAX_RATED, among, outside
from prim.results import Results
from prim.symbols import catalogue
from prim.translation import Levels
from prim.view import View, warn

EXPOSED = "356"
"""In fisheries wages and profits are one income, so they have no profit share."""
_WORLD_PRICES = ("P4", "P5", "P6")


def long_run(
    outlook: View | Alternatives,
    *,
    world_prices: ArrayLike | None = None,
    exposed: ArrayLike | None = None,
    sheltered: ArrayLike | None = None,
) -> Results:
    """The results at the wage rates that keep the base year's profit share in industries 3, 5 and 6 together.

    The arguments are rises in per cent, in all world prices and in the two groups' productivity. They are combined
    with each other and with the alternatives of `outlook` as in `settlements`. An outlook's wage rates only set those
    of the industries against each other. Farm prices, taxes and depreciation keep pace, unless it states them.
    """
    sheet = as_sheet(outlook, "long_run")
    view = sheet.view
    _require_meaning(view)
    variables = [variable for variable in catalogue(view.version).values() if variable.is_given]
    abroad = [own.symbol for own in variables if own.word == "import_price" or own.symbol in _WORLD_PRICES]
    axes = {
        "world prices": (_joined(view, abroad), world_prices),
        **{
            f"{group} productivity": (_joined(view, [f"Z{j}" for j in among(view.version, GROUPS[group])]), rises)
            for group, rises in (("exposed", exposed), ("sheltered", sheltered))
        },
    }
    if any(rises is not None for _, rises in axes.values()):
        sheet = crossed(sheet, axes)
    elif not sheet.changes:
        raise InputError("the long run needs rises in world prices or productivity, or alternatives that give them")
    with located(sheet.source):
        course = _Course(sheet)
        solved = Alternatives(view, sheet.names, course.rows(course.solved()))
        solution = view.solve(solved.levels, solved.years, solved.names)
    results = Results(solved, solution.values, (*sheet.warnings, *solution.warnings))
    warn(results.warnings)
    return results


def wage_rate(view: Economy, values: Mapping[str, Floats]) -> Floats:
    """The mean of the industries' wage rates, weighted by base-year wages."""
    weights = {j: view.parameters[f"h{j}"] for j in outside(view.version, SELF_EMPLOYED)}
    return np.asarray(sum(weight * values[f"W{j}"] for j, weight in weights.items()) / sum(weights.values()))


def exposed_incomes(view: Economy, values: Mapping[str, Floats] | Mapping[str, float]) -> tuple[Floats, Floats]:
    """Profits and wages."""
    wages = sum(view.parameters[f"h{j}"] * values[f"L{j}"] * values[f"W{j}"] for j in EXPOSED)
    return np.asarray(sum(values[f"E{j}"] for j in EXPOSED if j in view.base.active)), np.asarray(wages)


class _Course:
    """The unknowns are a factor on all wage rates, farm prices, and the price that each rate n is indexed to."""

    def __init__(self, sheet: Alternatives) -> None:
        self.sheet, self.view, base = sheet, sheet.view, sheet.view.base
        self.stated: dict[str, np.ndarray] = {}
        for change in sheet.changes:
            for symbol in covered(self.view, change)[0]:
                self.stated[symbol] = self.stated.get(symbol, False) | ~np.isnan(change.values)
        if "E5" in self.stated:
            raise InputError("in the long run shipping's profit is a result in PRIM II too; leave out the row for E5")
        indexed = [f"n{j}" for j in among(base.version, TAX_RATED) if base.given[f"n{j}"]]
        self.unknowns = ["W", *(symbol for symbol in ("P1", *indexed) if symbol not in base.absent)]

    def solved(self) -> Levels:
        """The levels that differ from the sheet's."""
        start = np.ones((len(self.unknowns), len(self.sheet.years), len(self.sheet)))
        root = _linear_root(self._misses, start)
        for year, case in np.argwhere((root <= 0).any(axis=0))[:1]:
            raise SolveError(
                f"alternative {self.sheet.names[case]}, {self.sheet.years[year]}: no positive wages and prices keep "
                "the exposed industries' profit share; their other costs take more than their prices bring in"
            )
        levels = self._levels(root)
        if "E5" in self.view.base.given:
            levels["E5"] = self._values(levels)["E5"]
        return levels

    def rows(self, levels: Levels) -> Iterator[Change]:
        """The sheet without its wage rates, and then `levels` where it states nothing."""
        view, variables = self.view, catalogue(self.view.version)
        for change in self.sheet.changes:
            if any(variables[symbol].word != "wage" for symbol in covered(view, change)[0]):
                yield change
        for symbol, values in levels.items():
            unit, scale = ("index", 100) if variables[symbol].kind == "index" else ("level", 1)
            kept = self.stated.get(symbol, False) & (variables[symbol].word != "wage")
            if symbol not in view.base.absent and not np.all(kept):
                for year, own in zip(self.sheet.years, values, strict=True):
                    yield Change(symbol, "", year, unit, np.where(kept, np.nan, scale * own))

    def _levels(self, x: Floats) -> Levels:
        base, typed, unknown = self.view.base, self.sheet.levels, dict(zip(self.unknowns, x, strict=True))
        levels = {f"W{j}": typed[f"W{j}"] * unknown["W"] for j in outside(base.version, SELF_EMPLOYED)}

        def follow(symbol: str, index: Floats) -> None:
            levels[symbol] = np.where(self.stated.get(symbol, False), typed[symbol], base.given[symbol] * index)

        for symbol in self.unknowns[1:]:
            follow(symbol, unknown[symbol])
        follow("S5", typed["P10"])
        for j in base.active:
            output = typed[f"Z{j}"] * typed[f"N{j}"]
            follow(f"D{j}", output)
            if j not in TAX_RATED:
                follow(f"T{j}", output * (typed | levels)[f"P{j}"])
        return levels

    def _values(self, levels: Levels) -> Levels:
        given = self.sheet.levels | levels
        return self.view.solve({"Q5": given["Q2"]} | given, self.sheet.years, self.sheet.names).values

    def _misses(self, x: Floats) -> Floats:
        view, values = self.view, self._values(self._levels(x))
        (profits, wages), (base_profits, base_wages) = (
            exposed_incomes(view, own) for own in (values, view.base_values)
        )
        misses = [(profits - base_profits / base_wages * wages) / base_wages]
        for symbol, own in zip(self.unknowns[1:], x[1:], strict=True):
            if symbol == "P1":
                in_step = view.base_values["J1"] * values["N1"] * wage_rate(view, values)
                miss = (values["J1"] - in_step) / view.parameters["c1"]
            else:
                miss = own - values[f"P{symbol[1:]}"]
            misses.append(np.where(self.stated.get(symbol, False), own - 1, miss))
        return np.array(misses)


def _linear_root(misses: Callable[[Floats], Floats], start: Floats) -> Floats:
    """Where a linear function is zero. Its argument and its value are both unknowns × years × alternatives."""
    at_start = misses(start)
    slopes = np.array([misses(start + step[:, None, None]) - at_start for step in np.eye(len(start))])
    steps = np.linalg.solve(slopes.transpose(2, 3, 1, 0), at_start.transpose(1, 2, 0)[..., None])
    return np.asarray(start - steps[..., 0].transpose(2, 0, 1))


def _joined(view: Economy, symbols: list[str]) -> str:
    return "+".join(symbol for symbol in symbols if symbol not in view.base.absent)


def _require_meaning(view: Economy) -> None:
    profits, wages = exposed_incomes(view, view.base_values)
    if wages <= 0 or wages + profits <= 0:
        raise InputError(
            f"the long run keeps the profit share of industries 3, 5 and 6, but the table gives them wages of "
            f"{wages:g} and profits of {profits:g}"
        )
    if on_wages := [symbol for symbol, slopes in view.relations.slopes.items() if {"W2", "VAK"} & slopes.keys()]:
        raise InputError(f"the relation for {listing(on_wages)} describes the short run; leave it out of the long run")
