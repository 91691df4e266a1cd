"""Many cases that differ in a few ways, such as a grid's, as weighted sums of a few that are solved.

The static model's results are sums of prices times activities. Prices are linear in some assumptions (probes.py), and
activities in others, in relative prices p/π and in real income y. So the accounts are drawn up for each probe's prices
with each probe's activities, and a real case is a weighted sum of those *crossings*. Its y is the one that its own
income allows. Nothing is approximated, and no equation is written again: a trial case, solved in full, must agree.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import fields, is_dataclass, replace
from typing import Any

import numpy as np

from io_tables.table.labels import Floats, Positions
from modis.engine.assumptions.levels import Assumptions
from modis.engine.assumptions.probes import FEWEST_CASES, Probes, probes_for
from modis.engine.equations.accounts import RATIOS, Accounts
from modis.engine.equations.negative_results import WATCHED, Finding
from modis.engine.equations.system import Solution
from modis.engine.runs.economy import Economy
from modis.linalg import SingularMatrix
from modis.linalg.case_arrays import CaseError

MOST_CROSSINGS = 200
"""With more, adding them up takes as long as solving."""
FARTHEST = 30
"""Probes whose prices or activities are more times the base year's would cost the other cases digits."""
HIGHEST_FEEDBACK = 0.99
WIDEST_PART, PART_CELLS = 5136, 3_000_000
AGREEMENT = 1e-11
"""With the trial case: as a share of the base year's prices, and of all its flows."""


class _Unfit(ArithmeticError):
    """These cases have to be solved one by one, which also names any that has no solution."""


def superpositions(
    model: Economy, assumptions: Assumptions, year: int, variables: Iterable[str]
) -> list[Superposition]:
    """All cases of the year at this position, in a model with no responses; or none, if they are not of that kind."""
    scope, spending = assumptions.scope, model.structure.households.spending
    is_curved = spending is not None and (spending.linear_expenditure or len(spending.budget) > 1)
    if assumptions.count < FEWEST_CASES or is_curved or scope.spread_over.size:
        return []
    if assumptions.values["demand_value"].is_ever_on():
        return []
    try:
        with np.errstate(all="ignore"):
            return [Superposition(model, probes, variables) for probes in probes_for(assumptions, year)]
    except (_Unfit, CaseError, SingularMatrix):
        return []


class Superposition:
    """The cases of one set of probes. Threads may share it."""

    def __init__(self, model: Economy, probes: Probes | None, variables: Iterable[str]) -> None:
        if probes is None:
            raise _Unfit
        self._model, self._probes, self.cases = model, probes, probes.cases
        self._spending = model.structure.households.spending
        prices, quantities = probes.price_steps.shape[1], probes.quantity_steps.shape[1]
        self._shape = prices, quantities + (prices + 1 if self._spending else 1)
        if self._shape[0] * self._shape[1] > MOST_CROSSINGS:
            raise _Unfit
        solved = self._solved_probes()
        accounts = self._crossings(solved)
        accounts.require_agreement()
        names = {*variables, "total", "disposable_income", "cost_of_living"} - {"real_income"}
        crossed = {name: accounts.get(name) for name in names} | {name: of(accounts) for name, of in WATCHED.items()}
        self._terms = {name: self._steps(results) for name, results in crossed.items()}
        self._activity_weights = self._weights_of_activities(solved)
        self._require_trial(crossed)

    def slices(self) -> list[slice]:
        """Of `cases`, each as wide as a part should be."""
        width = min(WIDEST_PART, max(PART_CELLS // len(self._model.structure.base.uses), 16))
        return [slice(start, min(start + width, self.cases.size)) for start in range(0, self.cases.size, width)]

    def part(self, cases: slice) -> Part:
        weights = self._probes.price_weights[:, None, cases] * self._activity_weights[:, cases]
        return Part(self._model, self._probes, self.cases[cases], self._terms, weights.reshape(-1, weights.shape[2]))

    def _solved_probes(self) -> Solution:
        """The steps of prices, those of quantities, a step of income alone, and the trial case."""
        probes, model = self._probes, self._model
        steps = np.hstack([probes.price_steps, probes.quantity_steps, np.zeros_like(probes.trial), probes.trial])
        given, more = probes.given(steps), np.zeros((1, steps.shape[1]))
        more[0, -2] = 0.1 * self._spending.budget[0, 0] if self._spending else 0
        solved = model.system.solve(probes.first.scope, given.replaced(transfers=given.transfers + more))
        sizes = solved.prices.unknowns, solved.quantities.activity * model.ledger.activity_weights
        if not all((np.abs(own) < FARTHEST).all() for own in sizes):
            raise _Unfit
        return solved

    def _crossings(self, solved: Solution) -> Accounts:
        """Each step's prices with each step's activities, and last the trial case."""
        probes, trial = self._probes, solved.given.count - 1
        moved = np.arange(trial) if self._spending else np.r_[0, self._shape[0] : trial - 1]
        of_prices, of_activities = np.repeat(np.arange(self._shape[0]), moved.size), np.tile(moved, self._shape[0])
        demands = np.hstack([np.zeros_like(probes.price_steps), probes.quantity_steps, np.zeros_like(probes.trial)])
        given = probes.given(np.hstack([probes.price_steps[:, of_prices] + demands[:, of_activities], probes.trial]))
        of_prices, of_activities = np.append(of_prices, trial), np.append(of_activities, trial)
        quantities = _cases_of(solved.quantities, of_activities)
        quantities = replace(quantities, surtax=_cases_of(solved.quantities.surtax, of_prices))
        solution = Solution(solved.scope, given, _cases_of(solved.prices, of_prices), quantities)
        return Accounts(self._model.ledger, solution, None, self._model.equations(solved.scope).base)

    def _steps(self, crossed: Floats) -> Floats:
        """Items × crossings, as differences from the first probes, so that what does not vary stays exact."""
        width = self._shape[0] * self._shape[1]
        steps = np.broadcast_to(crossed, (len(crossed), width + 1))[:, :width].reshape(-1, *self._shape).copy()
        steps[:, 1:] -= steps[:, :1]
        steps[:, :, 1:] -= steps[:, :, :1]
        return steps.reshape(-1, width)

    def _weights_of_activities(self, solved: Solution) -> Floats:
        """Steps × cases. The weight on the step of income solves y = Y/π − Y⁰, whose sides are both linear in it."""
        prices, quantities = self._probes.price_weights, self._probes.quantity_weights
        if self._spending is None:
            return np.vstack([prices[:1], quantities])
        own = (self._spending.budget_shares @ solved.prices.value[self._spending.items, : len(prices)]).T
        deflator = own[0] + ((own[1:] - own[0]) * prices[1:]).sum(axis=0)
        weights = np.vstack([prices[:1], prices[1:] * own[1:] / deflator, quantities, np.zeros_like(deflator)])
        gain = solved.quantities.gain[0, :-1].copy()
        gain[1:] -= gain[0]
        income = self._terms["disposable_income"].reshape(self._shape).T @ prices / deflator
        feedback = income[-1] / gain[-1]
        unspent = ((income - gain[:, None]) * weights).sum(axis=0) - self._model.system.incomes.base_income[0]
        weights[-1] = unspent / gain[-1] / (1 - feedback)
        if not ((feedback < HIGHEST_FEEDBACK) & (deflator > 1 / FARTHEST)).all():
            raise _Unfit
        return weights

    def _require_trial(self, crossed: dict[str, Floats]) -> None:
        ledger = self._model.ledger
        weights = np.outer(self._probes.price_weights[:, -1], self._activity_weights[:, -1]).ravel()
        sums = np.array([code not in RATIOS for code in ledger.labels["total"].codes]) / ledger.all_flows
        for name, scale in (("unit value", 1), ("activity", ledger.activity_weights[:, 0]), ("total", sums)):
            if not (np.abs(self._terms[name] @ weights - crossed[name][:, -1]) * scale <= AGREEMENT).all():
                raise _Unfit


class Part:
    """As many cases of a superposition as fit the cache."""

    def __init__(
        self, model: Economy, probes: Probes, cases: Positions, terms: dict[str, Floats], weights: Floats
    ) -> None:
        self._model, self._first, self.cases, self._terms, self._weights = model, probes.first, cases, terms, weights

    def write(self, variable: str, results: Floats) -> None:
        """Into these cases' columns of `results`, which are items × all alternatives."""
        first, last = self.cases[0], self.cases[-1]
        if last - first < self.cases.size:
            self._write(variable, results[:, first : last + 1])
        else:
            self._write(variable, out := np.empty_like(results, shape=(len(results), self.cases.size)))
            results[:, self.cases] = out

    def _write(self, variable: str, out: Floats) -> None:
        if variable == "real_income":
            out[:] = self._sum(self._terms["disposable_income"]) / self._sum(self._terms["cost_of_living"])
            return
        self._sum(self._terms[variable], out)
        if variable == "total":
            totals = self._model.ledger.labels["total"]
            for code in RATIOS.keys() & set(totals.codes):
                out[totals.position(code)] = RATIOS[code](lambda own: out[totals.position(own)])

    def findings(self) -> Iterator[Finding]:
        """What is negative, or too far out."""
        signs, year, spending = self._model.signs, self._first.years[0], self._model.structure.households.spending
        least, most = self._weights.min(axis=1), self._weights.max(axis=1)
        middle, reach = (most + least) / 2, (most - least) / 2

        def near(name: str, floor: Floats) -> tuple[Positions, Floats]:
            terms = self._terms[name]
            rows = np.flatnonzero(terms @ middle - np.abs(terms) @ reach < floor[:, 0])
            values = self._sum(terms[rows])
            return rows, values * (np.abs(values) > 1e-14 * np.abs(terms[rows]).sum(axis=1, keepdims=True))

        yield from signs.below_floors(near, self._first.scope, self.cases, year)
        if spending:
            prices = self._sum(self._terms["unit value"][spending.items])
            yield from signs.far_out(prices, np.arange(len(prices)), self.cases, year)

    def _sum(self, terms: Floats, out: Floats | None = None) -> Floats:
        used = terms.any(axis=0)  # a price has no terms for activities, nor an output for prices
        terms, weights = (terms, self._weights) if used.all() else (terms[:, used], self._weights[used])
        return np.matmul(terms, weights, out=out)


def _cases_of(held: Any, cases: Positions) -> Any:
    """These cases of a block, or of all the blocks that a record holds."""
    if isinstance(held, np.ndarray):
        return held if held.shape[1] == 1 else held.take(cases, axis=1)
    if isinstance(held, tuple):
        return type(held)(*(_cases_of(part, cases) for part in held))
    if is_dataclass(held) and not isinstance(held, type):
        return replace(held, **{own.name: _cases_of(getattr(held, own.name), cases) for own in fields(held)})
    return held
