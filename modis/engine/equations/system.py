"""The whole model for one block of cases: prices first, then quantities."""

from dataclasses import dataclass

import numpy as np

from io_tables.table.labels import Floats
from modis.engine.assumptions.assumable import Scope
from modis.engine.assumptions.levels import Given
from modis.engine.equations.coefficient_changes import Drift
from modis.engine.equations.incomes import IncomeRule
from modis.engine.equations.prices import Prices, PriceSystem
from modis.engine.equations.quantities import Quantities, QuantitySystem
from modis.engine.structure.import_and_tax_cells import Levy
from modis.linalg.case_arrays import CaseError, widened
from modis.linalg.kernels import relative_steps

ROUND_TOLERANCE = 1e-12
"""Rounds stop a little short of the solves inside them, whose own rounding they cannot get below."""
MOST_ROUNDS = 300


@dataclass(frozen=True)
class Solution:
    scope: Scope
    given: Given
    prices: Prices
    quantities: Quantities
    added_imports: Floats | None = None
    """Parts × cases: imports beyond the table's coefficients."""


class System:
    """The factorisations of one model. It holds nothing that a solve changes, so threads can share it."""

    def __init__(self, scope: Scope) -> None:
        self.structure = scope.structure
        self.prices = PriceSystem(scope)
        self.incomes = IncomeRule(self.structure)
        self.quantities = QuantitySystem(self.structure, self.incomes)

    def solve(self, scope: Scope, given: Given, drift: Drift | None = None) -> Solution:
        """Solve a block.

        Prices depend on quantities only where a tax or depreciation is given as an amount, and has to be spread
        over an activity that the model determines. Then, and under `drift`, they are solved in turn until they agree.
        """
        spreads = np.concatenate(
            [scope.taxes.column[scope.taxes.of_levy[Levy.AMOUNT]], scope.uses["depreciation_volume"]]
        )
        activity = self._assumed_activity(scope, given) if spreads.size else self.structure.base.activity
        prices = self.prices.solve(scope, given, activity)
        solution = Solution(scope, given, prices, self.quantities.solve(scope, given, prices))
        if drift is None and (solution.quantities.activity[spreads] == activity[spreads]).all():
            return solution
        return self._in_rounds(solution, drift)

    def _in_rounds(self, solution: Solution, drift: Drift | None) -> Solution:
        for _ in range(MOST_ROUNDS):
            before, solution = solution, self._next_round(solution, drift)
            steps = np.maximum(
                relative_steps(solution.prices.value, before.prices.value),
                relative_steps(solution.quantities.activity, before.quantities.activity),
            )
            if (steps <= ROUND_TOLERANCE).all():
                return solution
            if not np.isfinite(steps).all():
                break
        case = int(np.nan_to_num(steps, nan=np.inf).argmax())
        cause = "the changes in coefficients" if drift else "the taxes or depreciation given as amounts"
        raise CaseError(
            case,
            f"prices and quantities do not settle (the last round moved them {steps[case]:.2g}); {cause} are too large",
        )

    def _next_round(self, last: Solution, drift: Drift | None) -> Solution:
        scope, given, activity = last.scope, last.given, last.quantities.activity
        if drift is None:
            prices = self.prices.solve(scope, given, activity)
            return Solution(scope, given, prices, self.quantities.solve(scope, given, prices))
        size = self.structure.base.size
        paid = np.vstack([last.prices.value[:size], widened(given.import_price, activity)])
        cost, bought = drift.cost_and_demand(paid, activity[:size])
        prices = self.prices.solve(scope, given, activity, cost)
        return Solution(scope, given, prices, self.quantities.solve(scope, given, prices, bought[:size]), bought[size:])

    def _assumed_activity(self, scope: Scope, given: Given) -> Floats:
        """Each use's activity where it is given, and the base year's elsewhere."""
        activity = np.repeat(self.structure.base.activity, given.count, axis=1)
        activity[scope.uses["output"]] = given.output
        activity[scope.uses["demand"]] = given.demand
        self._require_activity(scope, given, activity)
        return activity

    def _require_activity(self, scope: Scope, given: Given, activity: Floats) -> None:
        cells = scope.taxes.of_levy[Levy.AMOUNT]
        for uses, amounts in (
            (scope.taxes.column[cells], given.tax[cells]),
            (scope.uses["depreciation_volume"], given.depreciation_volume),
        ):
            for item, case in np.argwhere((activity[uses] == 0) & (amounts != 0))[:1]:
                code = self.structure.base.uses.codes[uses[item]]
                raise CaseError(case, f"{code} has a tax or depreciation given as an amount, but no volume to bear it")
