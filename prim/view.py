"""A table seen as PRIM I or PRIM II, and run on any alternatives."""

import warnings
from collections.abc import Sequence

from io_tables.shared.errors import InputError, ResultWarning, located
from prim.alternatives import Alternatives
from prim.economy import Economy
from prim.results import Results


class View(Economy):
    """`View()` is PRIM I for Norway in 1967; `View(table, mapping, version=2)` is PRIM II for any table.

    `mapping` gives each sector's industry, 0 to 6. `parameters` replaces import weights of depreciation (d7j) and
    tax rates (mj) from the table, and `relations` lets r0, r2 or P3 follow a trend or an estimated relation.
    The attribute `table` is the aggregated table, `parameters` holds every coefficient by its symbol, and `notes` say
    what was done on the way.
    """

    def run(self, alternatives: Alternatives | None = None) -> Results:
        """Solve every alternative and year; with no alternatives, the base year."""
        if alternatives is not None and not isinstance(alternatives, Alternatives):
            raise InputError("run needs the result of prim's read_alternatives, make_alternatives or settlements")
        alternatives = Alternatives(self, ["Base year"], []) if alternatives is None else alternatives.for_view(self)
        with located(alternatives.source):
            solution = self.solve(alternatives.levels, alternatives.years, alternatives.names)
        results = Results(alternatives, solution.values, (*alternatives.warnings, *solution.warnings))
        warn(results.warnings)
        return results


def warn(messages: Sequence[str]) -> None:
    """Raise warnings at the caller of the function that calls this."""
    for message in messages:
        warnings.warn(message, ResultWarning, stacklevel=3)
