"""Assumptions that trade places with results: the results are given, and the assumptions are solved for."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from io_tables.shared.errors import InputError, SolveError, listing, located
from io_tables.table.labels import Floats
from modis.analyses.cases import as_alternatives, assumption, warn
from modis.analyses.figures import Figures, choose_figures
from modis.analyses.planning.instrument import usual_size
from modis.engine import MEASURES, Alternatives, Change, Economy, needs_reference

AIM = 1e-14
"""Newton's method goes on until the results miss their targets by this share of their size, or it gains no more."""
WORST_MISS = 1e-11
"""The engine's own iterations leave errors of up to 1e-12, so no more can be demanded."""
PROBE = 1e-4
"""The relative step that slopes are measured with."""
LEAST_SLOPE = 1e-8
"""A smaller elasticity cannot be told from rounding with that step."""
MOST_STEPS = 60
MOST_HALVINGS = 30


def swap(
    alternatives: Alternatives | Economy, *, free: str | Sequence[str], targets: Mapping[str, ArrayLike]
) -> Alternatives:
    """Solve for the assumptions in `free`, so that as many results reach their `targets` in every alternative and year.

        swap(alternatives, free=["import_price:import@SHIPPING"], targets={"profit:SHIPPING": [900, 950]})

    A target is one number, one for each alternative, or an array of alternatives × years, in the result's own unit.
    The alternatives returned have one more row for each freed assumption and year, at the end and in that order.
    It replaces what the sheet said: an `index` common to all the items covered, or a `level` if they are zero in
    the base year. Responses and measures stay on top of it.
    """
    alternatives = as_alternatives(alternatives)
    keys = [free] if isinstance(free, str) else list(free)
    if not isinstance(targets, Mapping):
        raise InputError("give the targets as a dictionary, such as {'cpi': 1.03}")
    if len(keys) != len(targets):
        raise InputError(f"free as many assumptions as there are targets, not {len(keys)} for {len(targets)}")
    figures = choose_figures(alternatives.model, targets)
    wanted = np.array([_target(key, value, alternatives) for key, value in targets.items()])
    whole = _Problem(alternatives, [_unknown(alternatives, key) for key in keys], figures, wanted)
    x = np.zeros_like(wanted)
    x[[unknown.unit == "index" for unknown in whole.unknowns]] = 1.0
    for years, cases in _stages(alternatives.model, *wanted.shape[1:]):
        stage = _Stage(whole, x, years, cases)
        found = _newton(stage, x[:, years, cases])
        x[:, years.start :, cases] = found  # a linked year is also the next one's first guess
    warn(figures.notes)
    return whole.alternatives_at(x)


def _stages(model: Economy, years: int, count: int) -> Iterator[tuple[slice, slice]]:
    """Years and alternatives that can be solved together: a yardstick before the rest, and linked years in turn."""
    groups = [slice(0, 1), slice(1, count)][: min(count, 2)] if needs_reference(model) else [slice(0, count)]
    for cases in groups:
        for first in range(years if model.structure.links_years else 1):
            yield slice(first, first + 1 if model.structure.links_years else years), cases


@dataclass(frozen=True)
class _Unknown:
    """A freed assumption. Its cell in the sheet is x × `cell`, so that every x is of the order of 1."""

    key: str
    unit: str
    cell: float

    def change(self, year: int, x: ArrayLike) -> Change:
        return Change(*assumption(self.key), year, self.unit, np.multiply(x, self.cell), place=f"free {self.key}")


@dataclass(frozen=True)
class _Problem:
    """x and the results that are `wanted` are both unknowns × years × alternatives."""

    sheet: Alternatives
    unknowns: list[_Unknown]
    figures: Figures
    wanted: Floats

    @property
    def years(self) -> tuple[int, ...]:
        return self.sheet.years if self.sheet.changes else (self.sheet.years[0] + 1,)

    @cached_property
    def _kept(self) -> list[Change]:
        """The sheet's rows. One that a freed assumption replaces throughout is emptied."""
        freed = [unknown.change(self.years[0], np.nan) for unknown in self.unknowns]
        scope = self.sheet.model.scope_for([*self.sheet.changes, *freed])

        def items(row: Change) -> set[int]:
            return set(scope.select(row.variable, row.item, row.unit).tolist())

        def is_replaced(row: Change) -> bool:
            return row.unit not in MEASURES and any(
                own.variable == row.variable and items(row) <= items(own) for own in freed
            )

        return [row.with_values(np.nan) if is_replaced(row) else row for row in self.sheet.rows]

    def alternatives_at(self, x: Floats) -> Alternatives:
        added = [
            unknown.change(year, x[at, position])
            for at, unknown in enumerate(self.unknowns)
            for position, year in enumerate(self.years)
        ]
        sheet = self.sheet
        return Alternatives(sheet.model, sheet.names, [*self._kept, *added], sheet.source, reference=sheet.reference)


class _Stage:
    """The results in some years and alternatives as a function of x there, with the rest of x as it is `so_far`."""

    def __init__(self, whole: _Problem, so_far: Floats, years: slice, cases: slice) -> None:
        self._whole, self._so_far, self._years, self._cases = whole, so_far, years, cases
        self.unknowns, self.figures, self.wanted = whole.unknowns, whole.figures, whole.wanted[:, years, cases]
        self._names = whole.sheet.names[cases]

    def results(self, x: Floats) -> Floats:
        every = self._so_far.copy()
        every[:, self._years, self._cases] = x
        assumptions = self._whole.alternatives_at(every).assumptions.take(self._cases, slice(self._years.stop))
        return self.figures.solve(assumptions, self._names.__getitem__)[0][:, self._years]

    def place(self, year: int, alternative: int) -> str:
        return f"alternative {self._names[alternative]}, {self._whole.years[self._years][year]}"


def _target(key: str, value: ArrayLike, alternatives: Alternatives) -> Floats:
    """Years × alternatives."""
    shape, array = (len(alternatives), len(alternatives.years)), np.asarray(value)
    if array.dtype.kind not in "fiu" or not np.isfinite(array).all():
        raise InputError(f"the target for {key} must be finite numbers")
    if array.shape not in ((), (1,), shape[:1], shape, (shape[0], 1), (1, shape[1])):
        raise InputError(
            f"the target for {key} has the shape {array.shape}; give one number, one for each of the "
            f"{shape[0]} alternatives, or an array of alternatives × years, {shape}"
        )
    return np.broadcast_to(array.T, shape[::-1]).astype(np.float64)


def _unknown(alternatives: Alternatives, key: str) -> _Unknown:
    with located(f"free {key}"):
        row = Change(*assumption(key), 0, "level", np.nan)
        scope = alternatives.model.scope_for([*alternatives.changes, row])
        covered, items = scope.select(row.variable, row.item, row.unit), scope.items[row.variable]
    if items.base[covered].any():
        return _Unknown(key, "index", 100.0)
    return _Unknown(key, "level", usual_size(scope, row.variable, covered))


def _newton(problem: _Stage, x: Floats) -> Floats:
    """Every case at once, from `x`. A case that has arrived stays, whatever else is in the batch."""
    sizes = problem.figures.sizes(problem.wanted)
    values = problem.results(x)
    slopes = _slopes(problem, x, values, sizes)
    _require_dependence(problem, slopes)
    moving = _miss(problem, values, sizes) > AIM
    for _ in range(MOST_STEPS):
        moving &= np.linalg.det(slopes) != 0
        slopes[~moving] = np.eye(len(x))
        gaps = np.moveaxis(moving * (problem.wanted - values) / sizes, 0, -1)
        step = np.moveaxis(np.linalg.solve(slopes, gaps[..., None])[..., 0], -1, 0).astype(np.float64)
        x, values, gained = _damped(problem, x, values, step, sizes)
        moving &= gained & (_miss(problem, values, sizes) > AIM)
        if not moving.any():
            break
        slopes = _slopes(problem, x, values, sizes)
    _require_arrival(problem, values, sizes)
    return x


def _miss(problem: _Stage, values: Floats, sizes: Floats) -> Floats:
    """Years × alternatives."""
    miss: Floats = np.linalg.norm((values - problem.wanted) / sizes, axis=0)
    return miss


def _slopes(problem: _Stage, x: Floats, values: Floats, sizes: Floats) -> Floats:
    """Years × alternatives × results × unknowns, each result as a share of its size."""
    columns = []
    for at in range(len(x)):
        step = np.zeros_like(x)
        step[at] = PROBE * np.maximum(np.abs(x[at]), 1)
        columns.append((problem.results(x + step) - values) / sizes / step[at])
    return np.transpose(columns, (2, 3, 1, 0))


def _damped(
    problem: _Stage, x: Floats, values: Floats, step: Floats, sizes: Floats
) -> tuple[Floats, Floats, np.ndarray]:
    """The new x and results, and which cases gained. A step is halved until it gains, or the miss is mere rounding."""
    before = _miss(problem, values, sizes)
    trying, gained = step.any(axis=0), np.zeros(before.shape, dtype=bool)
    for halving in range(MOST_HALVINGS):
        if not trying.any():
            break
        tried = x + trying * step / 2**halving
        try:
            found = problem.results(tried)
        except InputError:  # the step went where the model has no solution
            continue
        better = trying & (_miss(problem, found, sizes) < before)
        x, values = np.where(better, tried, x), np.where(better, found, values)
        gained |= better
        trying &= ~better & (before > WORST_MISS)
    return x, values, gained


def _require_dependence(problem: _Stage, slopes: Floats) -> None:
    results, freed = problem.figures.keys, [unknown.key for unknown in problem.unknowns]
    flat = np.abs(slopes) <= LEAST_SLOPE
    for year, alternative, at in np.argwhere(flat.all(axis=3))[:1]:
        raise SolveError(f"{problem.place(year, alternative)}: {results[at]} does not depend on {listing(freed)}")
    for year, alternative, at in np.argwhere(flat.all(axis=2))[:1]:
        raise SolveError(f"{problem.place(year, alternative)}: none of {listing(results)} depends on {freed[at]}")
    if len(freed) > 1:
        for year, alternative in np.argwhere(np.linalg.svd(slopes, compute_uv=False)[..., -1] <= LEAST_SLOPE)[:1]:
            raise SolveError(
                f"{problem.place(year, alternative)}: {listing(freed)} cannot move {listing(results)} "
                "independently of each other"
            )


def _require_arrival(problem: _Stage, values: Floats, sizes: Floats) -> None:
    for at, year, alternative in np.argwhere(~(np.abs(values - problem.wanted) <= WORST_MISS * sizes))[:1]:
        raise SolveError(
            f"{problem.place(year, alternative)}: no value of {listing(unknown.key for unknown in problem.unknowns)} "
            f"was found that makes {problem.figures.keys[at]} {problem.wanted[at, year, alternative]:.12g}; "
            f"the nearest was {values[at, year, alternative]:.12g}"
        )
