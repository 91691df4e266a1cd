"""Solving any number of alternatives: in blocks that fit the cache, spread over the cores."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache

import numpy as np

from io_tables.shared.errors import SolveError
from io_tables.table.labels import Floats
from modis.engine.assumptions.levels import Assumptions
from modis.engine.equations.accounts import Accounts
from modis.engine.equations.coefficient_changes import Drift
from modis.engine.equations.negative_results import Finding, sign_warnings
from modis.engine.equations.system import Solution
from modis.engine.runs.economy import Economy
from modis.linalg import SingularMatrix
from modis.linalg.case_arrays import CaseError
from modis.linalg.threads import FEWEST_TASKS, in_threads

BLOCK_CELLS = 400_000
"""Uses × cases in one block: enough to outweigh the interpreter, few enough to stay near the processor."""
SMALLEST_BLOCK = 16


@dataclass(frozen=True)
class Solved:
    arrays: dict[str, Floats]
    """Each variable kept, as items × years × alternatives."""
    findings: list[Finding]
    warnings: list[str]


def solve(
    model: Economy,
    assumptions: Assumptions,
    keep: Iterable[str] | None = None,
    name_of: Callable[[int], str] = lambda position: f"case {position + 1}",
    drift: Callable[[int, slice], Drift] | None = None,
) -> Solved:
    """Solve every alternative and year, and keep the result variables named (by default the standard ones).

    `name_of` names an alternative in messages. `drift` gives the changes in coefficients for a block, from the
    position of its year and its slice of the alternatives.
    """
    if assumptions.scope.structure is not model.structure:
        raise ValueError("the assumptions were made for another model")
    ledger, count = model.ledger, assumptions.count
    arrays = {
        name: np.empty((len(ledger.labels[name]), len(assumptions.years), count)) for name in ledger.variables(keep)
    }

    def solve_block(place: tuple[int, slice]) -> list[Finding]:
        year, cases = place
        with solving(model, assumptions, year, cases, name_of, drift(year, cases) if drift else None) as solution:
            accounts = Accounts(ledger, solution)
            for name, array in arrays.items():
                array[:, year, cases] = accounts.get(name)
            return list(model.signs.findings(solution, accounts, cases.start, assumptions.years[year]))

    _keep_freed_memory()
    findings = [finding for found in in_threads(solve_block, blocks(model, assumptions)) for finding in found]
    return Solved(arrays, findings, sign_warnings(findings, name_of))


def blocks(model: Economy, assumptions: Assumptions) -> list[tuple[int, slice]]:
    """The position of the year and the slice of alternatives, for each block.

    A batch of middling size gets smaller blocks, so that there are enough to spread. They never depend on the
    number of cores, and so neither does the last digit of a result.
    """
    widest = BLOCK_CELLS // len(model.structure.base.uses)
    width = min(widest, max(widest // 4, assumptions.count // FEWEST_TASKS))
    width = (max(width // SMALLEST_BLOCK - 1, 0) | 1) * SMALLEST_BLOCK  # rows a power of two apart share cache lines
    starts = range(0, assumptions.count, width)
    return [
        (year, slice(start, min(start + width, assumptions.count)))
        for year in range(len(assumptions.years))
        for start in starts
    ]


@contextmanager
def solving(
    model: Economy,
    assumptions: Assumptions,
    year: int,
    cases: slice,
    name_of: Callable[[int], str],
    drift: Drift | None = None,
) -> Iterator[Solution]:
    """One block's solution. A case that fails, here or in the accounts made of it, is reported by name.

    Floating-point warnings are silenced, since the accounts refuse any result that is not finite.
    """
    try:
        with np.errstate(all="ignore"):
            yield model.system.solve(assumptions.scope, assumptions.block(year, cases), drift)
    except (CaseError, SingularMatrix) as error:
        raise SolveError(
            f"alternative {name_of(cases.start + error.case)}, {assumptions.years[year]}: {error}"
        ) from None


@cache
def _keep_freed_memory() -> None:
    """Until it has seen a large block freed, glibc hands memory back to the system, to be faulted in again."""
    np.empty(30 * 2**20, dtype=np.uint8)
