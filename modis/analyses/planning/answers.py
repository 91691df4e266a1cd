"""What the planning functions give back in Python."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from io_tables.shared.errors import SolveError
from modis.analyses.planning.outcome import Outcome
from modis.analyses.planning.pareto import Traced

if TYPE_CHECKING:
    import pandas as pd


class Plan:
    """A solved plan; or, if `met` is false, the nearest feasible one.

    `alternatives` is the given sheet with the plan last. `objective` is the aim's value, or else the weighted sum of
    squared changes. `conflicts` names the targets that cannot be met together, and `binding` the instruments that a
    bound holds back.
    """

    def __init__(self, outcome: Outcome) -> None:
        self._outcome = outcome
        problem, optimum = outcome.problem, outcome.optimum
        self.alternatives = outcome.sheet
        self.met = optimum is not None
        self.degrees_of_freedom = outcome.degrees_of_freedom
        self.objective = np.nan if optimum is None else outcome.sign * optimum.value
        self.conflicts = tuple(problem.targets[at].reading.label for at in outcome.conflicts)
        self.binding = tuple(problem.instruments.each[at].label for at in outcome.binding)
        self.warnings = tuple(outcome.warnings)

    @property
    def instruments(self) -> pd.DataFrame:
        """For each instrument: unit, start, plan, min, max and shadow_price."""
        outcome, each = self._outcome, self._outcome.problem.instruments.each
        rows = [(own.label, own.row.unit, own.start, *own.stated) for own in each]
        return _frame("instrument", rows, outcome.point.cells, outcome.shadow_prices[1])

    @property
    def targets(self) -> pd.DataFrame:
        """The same for each target, and last for the aim. A fixed value is both min and max."""
        outcome, each = self._outcome, self._outcome.problem.targets
        rows = [(own.reading.label, own.reading.unit, own.start, own.lower, own.upper) for own in each]
        return _frame("target", rows, outcome.point.values, outcome.shadow_prices[0])

    def __repr__(self) -> str:
        state = "targets met" if self.met else "targets not met"
        return f"<Plan '{self.alternatives.names[-1]}': {state}, degrees of freedom: {self.degrees_of_freedom}>"


class PlanConflict(SolveError):
    """The targets cannot be met. `nearest` is the nearest feasible plan."""

    nearest: Plan


class Frontier:
    """The Pareto frontier. `alternatives` is the given sheet with one more alternative for each point."""

    def __init__(self, traced: Traced) -> None:
        self._traced = traced
        self.alternatives = traced.sheet
        self.warnings = tuple(traced.warnings)

    @property
    def aims(self) -> pd.DataFrame:
        """For each point: the two aims, and as `trade_off` the change in the first for one more of the second."""
        import pandas as pd

        traced, positions = self._traced, [aim.position for aim in self._traced.problem.aims]
        values = np.column_stack([[point.values[positions] for point in traced.points], traced.trade_offs])
        labels = [traced.problem.targets[position].reading.label for position in positions]
        return pd.DataFrame(values, pd.Index(traced.names, name="alternative"), [*labels, "trade_off"])

    @property
    def instruments(self) -> pd.DataFrame:
        """For each point: the instruments' cells."""
        import pandas as pd

        traced = self._traced
        labels = [instrument.label for instrument in traced.problem.instruments.each]
        return pd.DataFrame(
            [point.cells for point in traced.points], pd.Index(traced.names, name="alternative"), labels
        )

    def __repr__(self) -> str:
        return f"<Frontier: {len(self._traced.points)} points>"


def conflict_error(outcome: Outcome) -> PlanConflict:
    error = PlanConflict(outcome.conflict())
    error.nearest = Plan(outcome)
    return error


def _frame(kind: str, rows: list[tuple], planned: np.ndarray, prices: np.ndarray) -> pd.DataFrame:
    import pandas as pd

    frame = pd.DataFrame(rows, columns=[kind, "unit", "start", "min", "max"]).set_index(kind)
    frame.insert(2, "plan", planned)
    return frame.assign(shadow_price=prices)
