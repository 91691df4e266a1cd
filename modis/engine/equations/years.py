"""A block of alternatives, year after year: stocks, lags and smoothed prices pass from each year to the next."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from io_tables.table.labels import Floats
from modis.engine.assumptions.levels import Assumptions, Given, base_assumptions
from modis.engine.assumptions.plausibility import LIMITS
from modis.engine.equations import capacity, trade
from modis.engine.equations.accounts import Accounts
from modis.engine.equations.coefficient_changes import Drift
from modis.engine.equations.links import Effect
from modis.engine.equations.negative_results import Finding
from modis.engine.equations.response_warnings import Swings, cheaper_by_dearer_imports
from modis.engine.equations.responses import INVESTMENT, Equations, Inherited, Yardstick, Year, require_signal
from modis.engine.equations.variables import Opening
from modis.linalg.case_arrays import CaseError

_ZERO = np.zeros((1, 1))


def yardstick_of(equations: Equations, accounts: Accounts, investment: Floats | None = None) -> Yardstick:
    """One case's results as a yardstick. With no `investment`, that is the base year's: as much as wears out."""
    scope, solution, rules = equations.scope, accounts.solution, equations.scope.structure.capital
    if investment is None:
        investment = (
            capacity.investment(rules, np.ones_like(rules.stock), np.ones_like(rules.stock)) if rules else _ZERO
        )
    return Yardstick(
        links=tuple(link.result(accounts) for link in equations.links),
        imports=trade.home_against_imports(scope, solution.given, solution.prices.value),
        exports=trade.exports_against_world(scope, solution.given, solution.prices.value),
        investment=investment,
        state=equations.state_of(solution),
    )


def has_responses(equations: Equations, assumptions: Assumptions) -> bool:
    """Whether anything in this batch is more than the static model."""
    values, structure = assumptions.values, equations.scope.structure
    answers = values["import_elasticity"].is_ever_on() or values["export_elasticity"].is_ever_on()
    shares = values["import_share"]
    return bool(
        structure.links_years or equations.links or answers or (shares.factor.size and (shares.paths != 1).any())
    )


def base_gain(equations: Equations) -> float:
    """How much of a disturbance the links without lag give back in the base year."""
    yardstick = yardstick_of(equations, equations.base)
    inherited = Inherited(None, _ZERO, _ZERO, ())
    year = Year(equations, base_assumptions(equations.scope), (0, slice(1)), yardstick, inherited, None)
    if not year.links:
        return 0.0
    with np.errstate(all="ignore"):
        return float(year.gain(year.state(yardstick.state, (np.zeros_like(link.scale) for link in year.links)))[0])


class Path:
    """`solve` takes the years in order. It is given each one's yardstick, so that the reference is solved once."""

    def __init__(self, equations: Equations, assumptions: Assumptions, cases: slice, doubtful: bool) -> None:
        self._equations, self._assumptions, self._cases, self._doubtful = equations, assumptions, cases, doubtful
        self._structure = structure = equations.scope.structure
        debt, wealth = np.full(1, structure.government.debt), np.full(1, structure.households.wealth)
        self._production = np.ones((structure.base.size, 1))
        self._closing = Opening(debt, wealth, self._production)
        self._imports = self._exports = self._departure = _ZERO
        self._signals: list[list[Floats]] = []
        self._is_on = [assumptions.values["response"].is_ever_on(link.place) for link in equations.links]
        self._swings = Swings()
        self.investment = _ZERO
        """I of the last year solved."""

    def solve(self, position: int, yardstick: Yardstick, drift: Drift | None) -> tuple[Accounts, list[Finding]]:
        equations, assumptions, start = self._equations, self._assumptions, self._cases.start or 0
        strength = assumptions.values["response"].block(position, range(assumptions.count)[self._cases])
        opening = None if assumptions.is_base_year else self._open()
        effects = (*self._lagged(strength), *(self._induced(yardstick, strength) if opening else ()))
        inherited = Inherited(opening, self._imports, self._exports, effects)
        year = Year(equations, assumptions, (position, self._cases), yardstick, inherited, drift)
        last = self._signals[-1] if self._signals else [np.zeros_like(link.scale) for link in equations.links]
        guesses = [last[link.number] for link in year.links]
        accounts = year.solve(yardstick.state + self._departure, guesses, self._doubtful)
        given = accounts.solution.given
        self._require_meaning(given)
        check(accounts)
        self._close(accounts, year, yardstick, opening)
        findings = cheaper_by_dearer_imports(accounts.solution, start)
        return accounts, [*findings, *self._swings.findings(self._delayed(yardstick, strength), start, given)]

    def _open(self) -> Opening:
        rules, before = self._structure.capital, self._closing.capacity
        if rules is None:
            return self._closing
        now = capacity.next_capacity(rules, before, self._production)
        self.investment = capacity.investment(rules, before, now)
        return replace(self._closing, capacity=now)

    def _lagged(self, strength: Floats) -> Iterator[Effect]:
        for at, link in enumerate(self._equations.links):
            if 0 < link.spec.lag <= len(self._signals):
                yield link.effect(self._signals[-link.spec.lag][at], strength)

    def _induced(self, yardstick: Yardstick, strength: Floats) -> Iterator[Effect]:
        if (rules := self._structure.capital) and rules.induced.size:
            columns = np.searchsorted(self._equations.scope.uses["demand"], rules.induced)
            amount = rules.spread * (strength[INVESTMENT] * (self.investment - yardstick.investment))
            yield Effect("demand", columns, amount=amount)

    def _close(self, accounts: Accounts, year: Year, yardstick: Yardstick, opening: Opening | None) -> None:
        structure, solution = self._structure, accounts.solution
        signals = []
        for link, own, is_on in zip(self._equations.links, yardstick.links, self._is_on, strict=True):
            signals.append(require_signal(link, link.result(accounts), own) if is_on else np.zeros_like(link.scale))
        self._signals.append(signals)
        self._departure = self._equations.state_of(solution) - yardstick.state
        if structure.trade.speed != 1:
            self._imports = year.imports_z(solution.given, solution.prices.value)
            self._exports = year.exports_z(solution.given, solution.prices.value)
        if opening and structure.has_stocks:
            opening = Opening(
                accounts.total_of("government_debt"), accounts.total_of("household_wealth"), opening.capacity
            )
        if structure.capital:
            self._production = capacity.production_index(structure.base, accounts.output)
        self._closing = opening or self._closing

    def _delayed(self, yardstick: Yardstick, strength: Floats) -> Iterator[tuple[str, Floats]]:
        """What each response with a delay now passes on, as a share of its size: a number for each case."""
        for link, signal in zip(self._equations.links, self._signals[-1], strict=True):
            if link.spec.lag:
                yield link.label, strength[link.place] * signal.mean(axis=0)
        if (rules := self._structure.capital) and rules.induced.size:
            size = np.abs(rules.stock * rules.depreciation_rate).sum()
            yield "induced investment", strength[INVESTMENT] * (self.investment - yardstick.investment)[0] / size

    def _require_meaning(self, given: Given) -> None:
        """The limits on what a sheet may assume hold for what links make of it too."""
        for link in (link for link in self._equations.links if link.spec.variable in LIMITS):
            (is_wrong, cause), variable = LIMITS[link.spec.variable], link.spec.variable
            levels, items = getattr(given, variable), self._equations.scope.items[variable]
            for item, case in np.argwhere(is_wrong(levels, items.base[:, None]))[:1]:
                name = " of ".join(filter(None, (variable, items.codes[item])))
                raise CaseError(case, f"{link.label} takes {name} to {levels[item, case]:g}, but it {cause}")


def check(accounts: Accounts) -> None:
    """What every solved year must pass."""
    accounts.solution.require_demand_met()
    accounts.require_agreement()
