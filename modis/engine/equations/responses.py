"""One year of a block of cases, with the responses that are solved together with prices and quantities.

An assumption's level is its path, times all the responses' factors, plus all their amounts, and then the measures.
What goes round in the loop is the *state*: the price unknowns, the activities, and the signals of links without lag.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import NoReturn

import numpy as np

from io_tables.shared.errors import listing
from io_tables.table.labels import Floats
from modis.engine.assumptions.assumable import BUILT_IN_RESPONSES, Scope
from modis.engine.assumptions.levels import Assumptions, Given
from modis.engine.equations import trade
from modis.engine.equations.accounts import Accounts
from modis.engine.equations.coefficient_changes import Drift
from modis.engine.equations.ledger import Ledger
from modis.engine.equations.links import Effect, Link
from modis.engine.equations.prices import Outlays, Prices
from modis.engine.equations.system import Solution, System
from modis.engine.equations.variables import Opening
from modis.engine.structure.tax_cells import Levy
from modis.linalg.case_arrays import CaseError, once, widened
from modis.linalg.fixed_point import loop_gains, settle

IMPORTS, EXPORTS, INVESTMENT = range(len(BUILT_IN_RESPONSES))
OUTLAYS = {"import_price", "exchange_rate", "tariff", "tax", "levy", "vat_rate", "vat_exempt"}
UNSTABLE = 1 - 1e-4
"""The share of a disturbance that may come back in the next round. It is measured to about 1e-6."""


@dataclass(frozen=True)
class Equations:
    """All that solves a model on the items of one scope."""

    scope: Scope
    system: System
    ledger: Ledger
    links: tuple[Link, ...]
    base: Accounts

    def state_of(self, solution: Solution) -> Floats:
        """The price unknowns and the activities, each scaled to a length of about 1."""
        unknowns, activity = solution.prices.unknowns, solution.quantities.activity
        state = np.empty((len(unknowns) + len(activity), activity.shape[1]))
        np.multiply(unknowns, len(unknowns) ** -0.5, out=state[: len(unknowns)])
        np.multiply(activity, self.ledger.activity_weights, out=state[len(unknowns) :])
        return state


@dataclass(frozen=True)
class Yardstick:
    """The results that responses measure from, in one year. Arrays are items × 1."""

    links: tuple[Floats, ...]
    imports: Floats
    """ln ρ̄."""
    exports: Floats
    investment: Floats
    state: Floats


@dataclass(frozen=True)
class Inherited:
    """What the years before have settled for this one."""

    opening: Opening | None
    imports: Floats
    """Last year's z."""
    exports: Floats
    effects: tuple[Effect, ...]
    """Of lagged links and of induced investment."""


class Year:
    def __init__(
        self,
        equations: Equations,
        assumptions: Assumptions,
        place: tuple[int, slice],
        yardstick: Yardstick,
        inherited: Inherited,
        drift: Drift | None,
    ) -> None:
        self._equations, self._scope, self._yardstick, self._inherited = (
            equations,
            equations.scope,
            yardstick,
            inherited,
        )
        self._drift, self._speed = drift, equations.scope.structure.trade.speed
        self.typed = assumptions.block(*place)
        self._paths = partial(assumptions.before_measures, *place)
        self._before_measures: dict[str, tuple[Floats, Floats]] = {}
        self.links = [link for link in equations.links if not link.spec.lag and self.typed.response[link.place].any()]
        self._known = self._responded(self.typed, inherited.effects)

    def solve(self, start: Floats, signals: Iterable[Floats], doubtful: bool) -> Accounts:
        """The year's accounts. `start` and the `signals` of `links` are a guess at the state.

        Stability is measured where the rounds met strong feedback, or if the model itself is `doubtful`.
        """
        if not self.links and self._import_ratio(self._known, None) is None and not self._exports_answer(self._known):
            return self._accounts(self._equations.system.solve(self._scope, self._known, self._drift))
        state = self.state(start, signals)
        if doubtful:
            self._require_stable(state)
        try:
            settled = settle(self._round, state)
        except CaseError:  # if it comes of a loop that runs away, say that instead
            self._require_stable(state)
            raise
        for case in settled.unsettled[:1]:
            self._refuse(state, case, float(settled.steps[case]))
        if doubtful or settled.suspect.any():
            self._require_stable(settled.state)
        return settled.outcome

    def state(self, start: Floats, signals: Iterable[Floats]) -> Floats:
        wide = np.empty((0, self.typed.count))
        return np.vstack([widened(start, wide), *(widened(own, wide) / np.sqrt(len(own)) for own in signals)])

    def imports_z(self, given: Given, price: Floats) -> Floats:
        distance = trade.home_against_imports(self._scope, given, price) - self._yardstick.imports
        return trade.smoothed(self._speed, self._inherited.imports, distance)

    def exports_z(self, given: Given, value: Floats) -> Floats:
        distance = trade.exports_against_world(self._scope, given, value) - self._yardstick.exports
        return trade.smoothed(self._speed, self._inherited.exports, distance)

    def gain(self, state: Floats, without: int | None = None) -> Floats:
        """For each case, the largest share of a disturbance that comes back with the same sign."""
        gains = loop_gains(lambda own: self._round(own, without)[0], state)
        return np.where(np.abs(gains.imag) < gains.real / 2, gains.real, 0.0).max(axis=1)

    def _round(self, state: Floats, without: int | None = None) -> tuple[Floats, Accounts]:
        """From a guess at the state to the one that it leads to; on request `without` one of the responses."""
        equations, strength = self._equations, self.typed.response
        if without is not None:
            strength = strength * (np.arange(len(strength)) != without)[:, None]
        unknowns, activity, signals = self._unpacked(state)
        effects = [link.effect(signal, strength) for link, signal in zip(self.links, signals, strict=True)]
        given = self._with(effects).replaced(response=strength) if without is not None else self._with(effects)

        def at_prices(prices: Prices) -> Given:
            if not self._exports_answer(given):
                return given
            log_factor = -strength[EXPORTS] * given.export_elasticity * self.exports_z(given, prices.value)
            exports = Effect("demand", self._scope.exports_in_demand, log_factor)
            on_demand = [own for own in (*self._inherited.effects, *effects, exports) if own.variable == "demand"]
            return given.replaced(demand=self._level("demand", on_demand))

        ratio = self._import_ratio(given, unknowns)
        solution = equations.system.one_round(
            self._scope, given, (unknowns, activity), self._drift, ratio, at_prices, self._outlays
        )
        accounts = self._accounts(solution)
        signals = [link.signal(link.result(accounts), self._yardstick.links[link.number]) for link in self.links]
        return self.state(equations.state_of(solution), signals), accounts

    @once
    def _outlays(self) -> Outlays | None:
        """Worked out once, unless the rounds move them."""
        moved = {link.spec.variable for link in self.links}
        if (
            moved & OUTLAYS
            or self._scope.taxes.of_levy[Levy.AMOUNT].size
            or ("productivity" in moved and self._known.levy.any())
        ):
            return None
        return self._equations.system.prices.outlays(self._scope, self._known, self._scope.structure.base.activity)

    def _unpacked(self, state: Floats) -> tuple[Floats, Floats, list[Floats]]:
        weights = self._equations.ledger.activity_weights
        sizes = [len(self._yardstick.state) - len(weights), len(weights), *(len(link.scale) for link in self.links)]
        unknowns, activity, *signals = np.split(state, np.cumsum(sizes[:-1]))
        return unknowns * np.sqrt(len(unknowns)), activity / weights, [own * np.sqrt(len(own)) for own in signals]

    def _accounts(self, solution: Solution) -> Accounts:
        return Accounts(self._equations.ledger, solution, self._inherited.opening, self._equations.base)

    def _import_ratio(self, given: Given, price: Floats | None) -> Floats | None:
        """import_share × exp(σ z), or None where that is 1 throughout."""
        elasticity = given.response[IMPORTS] * given.import_elasticity
        if not elasticity.any():
            return None if (given.import_share == 1).all() else given.import_share
        return given.import_share * np.exp(elasticity * (0 if price is None else self.imports_z(given, price)))

    def _exports_answer(self, given: Given) -> bool:
        return bool(given.export_elasticity.any() and given.response[EXPORTS].any())

    def _with(self, effects: list[Effect]) -> Given:
        moved = {effect.variable for effect in effects}
        return self._responded(
            self._known, [*(own for own in self._inherited.effects if own.variable in moved), *effects]
        )

    def _responded(self, given: Given, effects: Iterable[Effect]) -> Given:
        by_variable: dict[str, list[Effect]] = {}
        for effect in effects:
            by_variable.setdefault(effect.variable, []).append(effect)
        return given.replaced(**{variable: self._level(variable, own) for variable, own in by_variable.items()})

    def _level(self, variable: str, effects: list[Effect]) -> Floats:
        if variable not in self._before_measures:
            self._before_measures[variable] = self._paths(variable)
        (path, times), level = self._before_measures[variable], getattr(self.typed, variable)
        if factors := [_on_all(own.log_factor, own, len(level)) for own in effects if own.log_factor is not None]:
            level = level + times * path * np.expm1(sum(factors))
        if amounts := [_on_all(own.amount, own, len(level)) for own in effects if own.amount is not None]:
            level = level + times * sum(amounts)
        return np.asarray(level)

    def _require_stable(self, state: Floats) -> None:
        gain = self.gain(state)
        for case in np.flatnonzero(gain > UNSTABLE)[:1]:
            raise CaseError(
                case,
                f"the responses are unstable: any disturbance comes back {gain[case]:.3g} times as large within the "
                f"year, so no answer would hold. {self._drivers(state, case)}",
            )

    def _refuse(self, start: Floats, case: int, step: float) -> NoReturn:
        first = self._round(start)[1]
        first.solution.require_demand_met()
        for link in self.links:
            require_signal(link, link.result(first), self._yardstick.links[link.number])
        self._require_stable(start)
        moved = f"moved them {step:.2g}" if np.isfinite(step) else "had no finite answer"
        raise CaseError(case, f"the responses do not settle (the last round {moved}). {self._drivers(start, case)}")

    def _drivers(self, state: Floats, case: int) -> str:
        """Those responses without which the loop is clearly weaker; or else all that work within the year."""
        known, labels = self._known, {link.place: link.label for link in self.links}
        labels |= {IMPORTS: "import_elasticity"} if known.import_elasticity.any() else {}
        labels |= {EXPORTS: "export_elasticity"} if self._exports_answer(known) else {}
        whole = self.gain(state)[case]
        driving = [
            label for place, label in labels.items() if self.gain(state, place)[case] < whole - 0.02 * min(whole, 1)
        ]
        named = listing(driving if driving and whole > 0.5 else labels.values() or ["import_share"], 12)
        return f"The loop is driven by {named}; make one of them weaker, or give it a lag or a lower speed"


def require_signal(link: Link, result: Floats, yardstick: Floats) -> Floats:
    """The link's signal, which a ratio that is not positive does not have."""
    signal = link.signal(result, yardstick)
    for row, case in np.argwhere(~np.isfinite(signal))[:1]:
        raise CaseError(
            case,
            f"{link.label} has an elasticity, but the figure goes from {yardstick[row, 0]:.6g} to "
            f"{result[row, case]:.6g}, which is no per cent change; give it a coefficient instead",
        )
    return signal


def _on_all(values: Floats, effect: Effect, size: int) -> Floats:
    """With zero for the items that the effect does not reach."""
    if effect.items.size == size:
        return values
    whole = np.zeros((size, values.shape[1]))
    whole[effect.items] = values
    return whole
