"""Solving any number of alternatives: in blocks that fit the cache, spread over the cores."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from typing import Literal

import numpy as np

from io_tables.shared.errors import InputError, SolveError
from io_tables.table.labels import Floats
from modis.engine.assumptions.levels import Assumptions
from modis.engine.equations.accounts import Accounts
from modis.engine.equations.coefficient_changes import Drift
from modis.engine.equations.negative_results import Finding, sign_warnings
from modis.engine.equations.responses import Yardstick
from modis.engine.equations.system import Solution
from modis.engine.equations.years import Path, check, has_responses, yardstick_of
from modis.engine.runs.economy import Economy
from modis.engine.runs.superposition import Superposition, superpositions
from modis.linalg import SingularMatrix
from modis.linalg.case_arrays import CaseError
from modis.linalg.threads import FEWEST_TASKS, in_threads, one_blas_thread

BLOCK_CELLS = 600_000
"""Uses × cases in one block: enough to outweigh the interpreter, few enough to stay near the processor."""
SMALLEST_BLOCK = 16
HUGE_PAGE = 2**21

NameOf = Callable[[int], str]
DriftOf = Callable[[int, slice], Drift]


@dataclass(frozen=True)
class Solved:
    arrays: dict[str, Floats]
    """Each variable kept, as items × years × alternatives."""
    findings: list[Finding]
    warnings: list[str]
    levels: dict[str, Floats] = field(default_factory=dict)
    """The same for the assumptions asked for, as the responses left them."""


@one_blas_thread
def solve(
    model: Economy,
    assumptions: Assumptions,
    keep: Iterable[str] | None = None,
    name_of: NameOf = lambda position: f"case {position + 1}",
    drift: DriftOf | None = None,
    *,
    levels: Iterable[str] = (),
    order: Literal["C", "F"] = "C",
) -> Solved:
    """Solve every alternative and year, and keep the result variables named (by default the standard ones).

    `name_of` names an alternative in messages. `drift` gives the changes in coefficients for a block, from the
    position of its year and its slice of the alternatives. `levels` names the assumptions to keep too. With the
    `order` "F", each alternative's results lie together, as they do in a file.
    """
    batch, scope, years = Batch(model, assumptions, name_of, drift), assumptions.scope, assumptions.years
    labels, shape = model.ledger.labels_under(scope.cuts.charges), (len(years), assumptions.count)
    arrays = {name: _room((len(labels[name]), *shape), order) for name in model.ledger.variables(keep)}
    assumed = {name: np.empty((len(scope.items[name].codes), *shape)) for name in levels}

    def solve_block(positions: Sequence[int], cases: slice) -> Iterator[Finding]:
        for year, accounts, found in batch.years(positions, cases):
            yield from model.signs.findings(accounts, np.arange(cases.start, cases.stop), years[year])
            yield from found
            for name, array in arrays.items():
                accounts.write(name, array[:, year, cases])
            for name, array in assumed.items():
                array[:, year, cases] = getattr(accounts.solution.given, name)

    def add_up(year: int, superposition: Superposition, some: slice) -> Iterator[Finding]:
        part = superposition.part(some)
        for name, array in arrays.items():
            part.write(name, array[:, year])
        yield from part.findings()

    def finish(task: Iterator[Finding]) -> list[Finding]:
        with np.errstate(all="ignore"):
            return list(task)

    _keep_freed_memory()
    is_plain = batch.is_static and not drift and not assumed
    sums = [superpositions(model, assumptions, year, arrays) if is_plain else [] for year in range(len(years))]
    tasks = [solve_block(positions, cases) for positions, cases in batch.tasks() if not sums[positions[0]]]
    tasks += [add_up(year, own, some) for year, all_own in enumerate(sums) for own in all_own for some in own.slices()]
    findings = [finding for found in in_threads(finish, tasks) for finding in found]
    findings.sort(key=lambda finding: finding.year)
    return Solved(arrays, findings, sign_warnings(findings, name_of), assumed)


class Batch:
    """Some alternatives made ready: cut into tasks, and with the yardstick that their responses measure from."""

    def __init__(self, model: Economy, assumptions: Assumptions, name_of: NameOf, drift: DriftOf | None = None) -> None:
        if assumptions.scope.structure is not model.structure:
            raise ValueError("the assumptions were made for another model")
        self._model, self._assumptions, self._name_of, self._drift = model, assumptions, name_of, drift
        self._equations = model.equations(assumptions.scope)
        self._yardsticks = self._measure() if has_responses(self._equations, assumptions) else None
        self.is_static = self._yardsticks is None

    def tasks(self) -> list[tuple[Sequence[int], slice]]:
        """The positions of some years and a slice of alternatives. Years that are linked stay together."""
        years, places = range(len(self._assumptions.years)), blocks(self._model, self._assumptions)
        if self._yardsticks is None:
            return [([year], cases) for year, cases in places]
        return [(years, cases) for year, cases in places if not year]

    def years(self, positions: Sequence[int], cases: slice) -> Iterator[tuple[int, Accounts, list[Finding]]]:
        """The accounts of one task, a year at a time. A case that fails is reported by name."""
        model, assumptions, equations = self._model, self._assumptions, self._equations
        path = None if self._yardsticks is None else Path(equations, assumptions, cases, model.is_doubtful)
        for year in positions if path is None else range(max(positions) + 1):
            drift = self._drift(year, cases) if self._drift else None
            with _naming(lambda case: self._name_of(cases.start + case), assumptions.years[year]):
                if path and self._yardsticks:
                    accounts, findings = path.solve(year, self._yardsticks[year], drift)
                else:
                    solution = model.system.solve(assumptions.scope, assumptions.block(year, cases), drift)
                    accounts, findings = Accounts(model.ledger, solution, None, equations.base), []
                    check(accounts)
            if year in positions:
                yield year, accounts, findings

    def _measure(self) -> list[Yardstick]:
        """Each year's yardstick: the base year, or the reference solved exactly as it was typed."""
        assumptions, equations = self._assumptions, self._equations
        _require_whole_path(assumptions)
        with np.errstate(all="ignore"):
            base = yardstick_of(equations, equations.base)
        if equations.scope.structure.spec.responses.relative_to == "base" or assumptions.is_base_year:
            return [base] * len(assumptions.years)
        if assumptions.reference is None or assumptions.reference.years != assumptions.years:
            raise ValueError("responses are relative to the reference, but the assumptions carry none for these years")
        path, yardsticks = Path(equations, assumptions.reference.without_responses(), slice(0, 1), False), []
        for position, year in enumerate(assumptions.years):
            with _naming(lambda _: "that is the reference", year):
                yardsticks.append(yardstick_of(equations, path.solve(position, base, None)[0], path.investment))
        return yardsticks


def blocks(model: Economy, assumptions: Assumptions) -> list[tuple[int, slice]]:
    """The position of the year and the slice of alternatives, for each block.

    A batch of middling size gets smaller blocks, so that there are enough to spread. They never depend on the
    number of cores, and so neither does the last digit of a result.
    """
    widest = BLOCK_CELLS // len(model.structure.base.uses)
    width = min(widest, max(widest // 6, assumptions.count // FEWEST_TASKS + 2 * SMALLEST_BLOCK - 1))
    width = (max(width // SMALLEST_BLOCK - 1, 0) | 1) * SMALLEST_BLOCK  # rows a power of two apart share cache lines
    starts = range(0, assumptions.count, width)
    return [
        (year, slice(start, min(start + width, assumptions.count)))
        for year in range(len(assumptions.years))
        for start in starts
    ]


@contextmanager
def solving(model: Economy, assumptions: Assumptions, year: int, cases: slice, name_of: NameOf) -> Iterator[Solution]:
    """One block's solution in the year at this position. A case that fails, here or in the body, is named."""
    ((_, accounts, _),) = Batch(model, assumptions, name_of).years([range(len(assumptions.years))[year]], cases)
    with _naming(lambda case: name_of(cases.start + case), assumptions.years[year]):
        yield accounts.solution


@contextmanager
def _naming(name_of: NameOf, year: int) -> Iterator[None]:
    """Floating-point warnings are silenced, since the accounts refuse any result that is not finite."""
    try:
        with np.errstate(all="ignore"):
            yield
    except (CaseError, SingularMatrix) as error:
        raise SolveError(f"alternative {name_of(error.case)}, {year}: {error}") from None


def _require_whole_path(assumptions: Assumptions) -> None:
    structure, years = assumptions.scope.structure, assumptions.years
    if not structure.links_years or (assumptions.is_base_year and assumptions.from_start):
        return
    first = years[0] if structure.base_year is None else structure.base_year + 1
    if not assumptions.from_start or years != tuple(range(first, first + len(years))):
        raise InputError("this takes a year on its own, which has no meaning in a model with stocks, lags or a speed")


def _room(shape: tuple[int, ...], order: Literal["C", "F"]) -> Floats:
    """An empty array. A large one lies on whole huge pages, which the system hands out far faster than small ones."""
    if (size := math.prod(shape)) < HUGE_PAGE // 8:
        return np.empty(shape, order=order)
    room = np.empty(size + 2 * HUGE_PAGE // 8)
    return room[-room.ctypes.data % HUGE_PAGE // 8 :][:size].reshape(shape, order=order)


@cache
def _keep_freed_memory() -> None:
    """Until it has seen a large block freed, glibc hands memory back to the system, to be faulted in again."""
    np.empty(30 * 2**20, dtype=np.uint8)
