"""One year of the model for a block of cases: prices first, then quantities."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from io_tables.table.labels import Floats
from modis.engine.assumptions.assumable import Scope
from modis.engine.assumptions.levels import Given
from modis.engine.equations import trade
from modis.engine.equations.coefficient_changes import Drift
from modis.engine.equations.consumption import require_demand_met
from modis.engine.equations.incomes import IncomeRule
from modis.engine.equations.prices import Outlays, Prices, PriceSystem
from modis.engine.equations.quantities import Quantities, QuantitySystem
from modis.engine.structure.tax_cells import Levy
from modis.linalg.case_arrays import CaseError, widened
from modis.linalg.kernels import relative_steps

ROUND_TOLERANCE = 1e-12
"""Rounds stop a little short of the solves inside them, whose own rounding they cannot get below."""
MOST_ROUNDS = 300


@dataclass(frozen=True)
class Solution:
    scope: Scope
    given: Given
    """With all responses."""
    prices: Prices
    quantities: Quantities
    added_imports: Floats | None = None
    """Parts × cases: imports beyond the table's coefficients."""
    import_ratio: Floats | None = None
    """Competing sectors × cases: imports over home deliveries, as a multiple of the base year's."""

    def require_demand_met(self) -> None:
        value, quantities = self.prices.value, self.quantities
        require_demand_met(
            self.scope.structure, value, quantities.activity, self.given.consumption_shift, quantities.gain
        )


class System:
    """The factorisations of one model. It holds nothing that a solve changes, so threads can share it."""

    def __init__(self, scope: Scope) -> None:
        self.structure = scope.structure
        self.prices = PriceSystem(scope)
        self.incomes = IncomeRule(self.structure)
        self.quantities = QuantitySystem(self.structure, self.incomes)

    def solve(self, scope: Scope, given: Given, drift: Drift | None = None) -> Solution:
        """Solve a block in which nothing answers to the results within the year, and import shares are the table's.

        Prices depend on quantities only where a tax or depreciation is given as an amount, and has to be spread
        over an activity that the model determines. Then, and under `drift`, they are solved in turn until they agree.
        """
        spreads = scope.spread_over
        activity = self.assumed_activity(scope, given) if spreads.size else self.structure.base.activity
        prices = self.prices.solve(scope, given, activity)
        solution = Solution(scope, given, prices, self.quantities.solve(scope, given, prices))
        if drift is None and (solution.quantities.activity[spreads] == activity[spreads]).all():
            return solution
        return self._in_rounds(solution, drift)

    def one_round(
        self,
        scope: Scope,
        given: Given,
        last: tuple[Floats, Floats],
        drift: Drift | None,
        import_ratio: Floats | None = None,
        at_prices: Callable[[Prices], Given] | None = None,
        outlays: Outlays | None = None,
    ) -> Solution:
        """Prices and quantities, with what changed coefficients add taken at the `last` price unknowns and activities.

        `at_prices` gives the assumptions for the quantities, once prices are known. A caller who has it iterates the
        whole model, and so prices get one step of their own iteration.
        """
        (unknowns, activity), size = last, self.structure.base.size
        outlays, added = outlays or self.prices.outlays(scope, given, activity), None
        if drift is not None or import_ratio is not None:
            paid = np.vstack([unknowns[:size], widened(given.paid_price, activity)])
            charged = outlays.taxes.vat.charged if outlays.taxes.vat else None
            added = drift.added(paid, activity, size, charged) if drift else None
            if import_ratio is not None:
                added = trade.shifted(scope, import_ratio, paid, activity, charged).plus(added)
        prices = self.prices.solve(scope, given, activity, added, outlays, unknowns if at_prices else None)
        given = at_prices(prices) if at_prices else given
        quantities = self.quantities.solve(scope, given, prices, added.bought[:size] if added else None)
        return Solution(scope, given, prices, quantities, added.bought[size:] if added else None, import_ratio)

    def _in_rounds(self, solution: Solution, drift: Drift | None) -> Solution:
        for _ in range(MOST_ROUNDS):
            before, last = solution, (solution.prices.unknowns, solution.quantities.activity)
            solution = self.one_round(solution.scope, solution.given, last, drift)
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

    def assumed_activity(self, scope: Scope, given: Given) -> Floats:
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
