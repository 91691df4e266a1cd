"""Meeting one year's observations.

Each observation gets one *direction*: the smallest change in its own residuals that moves it. They are taken in order
of precedence, and one that adds nothing to those before it is set aside. That leaves as many unknowns as equations,
which Newton's method solves with Broyden's updates.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from io_tables.shared.errors import SolveError
from io_tables.table.labels import Floats
from modis.analyses.alignment.residuals import POSITIVE, Choice, Residual
from modis.analyses.alignment.trials import Trials

CLEAR, FAINT = 0.02, 1e-6
"""The share of a direction's effect on its observation that is left when the earlier observations are held. Below the
first it is taken only if a `MODEST` move will do, and below the second never."""
MODEST = 0.5
LONGEST_STEP, FURTHEST = 2.0, 7.0
"""In logarithms. An observation that needs a thousand times an index, or a thousandth, is out of reach."""
MOST_STEPS, MOST_PASSES = 40, 4
SETTLED = 1e-3
"""Of each observation's tolerance."""


@dataclass(frozen=True)
class Aims:
    """The observations, in order of precedence."""

    targets: Floats
    sizes: Floats
    tolerances: Floats
    choices: Sequence[Sequence[Choice]]


@dataclass
class _Basis:
    """Gaussian elimination in a given order: `rows` @ `columns`.T is the identity."""

    rows: Floats
    columns: Floats
    count: int = 0

    def rest(self, direction: Floats) -> Floats:
        """With what it takes to hold the earlier observations."""
        return direction - (self.rows[: self.count] @ direction) @ self.columns[: self.count]

    def add(self, slopes: Floats, direction: Floats) -> None:
        column = self.rest(direction)
        self.rows[self.count] = slopes - (self.columns[: self.count] @ slopes) @ self.rows[: self.count]
        self.columns[self.count] = column / (slopes @ column)
        self.count += 1


@dataclass
class Search:
    trials: Trials
    residuals: Sequence[Residual]
    aims: Aims
    met: dict[int, tuple[Choice, Floats]] = field(default_factory=dict)
    """For each observation that has a direction, its residuals and that direction."""
    out_of_reach: dict[int, Choice] = field(default_factory=dict)

    def run(self) -> Floats:
        """The move of each residual."""
        self._weights = np.array([own.weight for own in self.residuals])
        self._is_factor = np.array([own.variable in POSITIVE for own in self.residuals], dtype=bool)
        self._lengths = np.zeros(0)
        self.slopes = np.zeros((len(self.aims.targets), len(self.residuals)))
        misses = self._misses(self._lengths)
        for attempt in range(MOST_PASSES if self.residuals else 0):
            is_open = np.abs(misses) * self.aims.sizes > self.aims.tolerances * (1 if attempt else SETTLED)
            if not is_open.any():
                break
            self.slopes = self._slopes(np.eye(len(self.residuals)), roughly=not attempt)
            if not self._choose(misses, is_open if attempt else None) and attempt:
                break
            misses = self._settle()
        self.missed = np.flatnonzero(np.abs(misses) * self.aims.sizes > self.aims.tolerances / 2).tolist()
        return self._move(self._lengths)

    def causes(self, unmet: Sequence[int]) -> list[tuple[bool, list[int]]]:
        """For each: whether other observations leave it no freedom at all, and which stand in its way, chiefly."""
        if not (met := list(self.met)) or not unmet:
            return [(False, []) for _ in unmet]
        directions, found = self._directions(), []
        held = self.slopes[met]
        inverse = directions @ _inverse(held @ directions)
        for at in unmet:
            slopes = self.slopes[at]
            parts = slopes @ inverse
            follows = np.linalg.norm(slopes - parts @ held) < CLEAR * np.linalg.norm(slopes)
            if not follows:
                own = set().union(*self.aims.choices[at])
                parts = np.array([len(own.intersection(self.met[other][0])) for other in met], dtype=float)
            order = np.argsort(-np.abs(parts), kind="stable")[: (np.abs(parts) > 0.01 * np.abs(parts).max()).sum()]
            found.append((follows, [met[other] for other in order]))
        return found

    def _choose(self, misses: Floats, is_open: np.ndarray | None) -> bool:
        """Give a direction to each observation that can have one. Later passes know which are still open."""
        size, before = len(self.residuals), len(self.met)
        basis, taken = _Basis(np.empty((size, size)), np.empty((size, size))), set[int]()
        for at, (choice, held) in self.met.items():
            basis.add(self.slopes[at], held)
            taken.update(choice)
        for at, choices in enumerate(self.aims.choices):
            if at in self.met or at in self.out_of_reach or basis.count == size or not (is_open is None or is_open[at]):
                continue
            options: list[tuple[bool, bool, int, Choice, Floats]] = []
            for choice in choices:
                if (direction := self._direction(at, choice)) is not None:
                    rest = basis.rest(direction)
                    effect = abs(self.slopes[at] @ rest)
                    left = effect / (self.slopes[at] @ direction)
                    is_modest = is_open is not None and abs(misses[at]) * np.abs(rest).max() < MODEST * effect
                    if left > CLEAR or (left > FAINT and is_modest):
                        options.append((left <= CLEAR, taken.issuperset(choice), len(options), choice, direction))
            if options:
                choice, direction = self.met[at] = min(options, key=lambda own: own[:3])[3:]
                basis.add(self.slopes[at], direction)
                taken.update(choice)
        self._lengths = np.append(self._lengths, np.zeros(len(self.met) - before))
        return len(self.met) > before

    def _direction(self, at: int, choice: Choice) -> Floats | None:
        own, direction = list(choice), np.zeros(len(self.residuals))
        slopes = np.where(np.abs(self.slopes[at, own]) > FAINT / 100, self.slopes[at, own], 0.0)
        direction[own] = slopes / self._weights[own]
        return direction / np.abs(direction).max() if slopes.any() else None

    def _settle(self) -> Floats:
        """The misses that are left. An observation that cannot be reached is given up, and its residuals put back."""
        start = self._lengths
        while (lost := self._newton()).any():
            for at in np.array(list(self.met))[lost].tolist():
                self.out_of_reach[at] = self.met.pop(at)[0]
            start = self._lengths = start[~lost]
        return self._misses(self._lengths)

    def _newton(self) -> np.ndarray:
        """Which of the observations with a direction have to be given up."""
        met, directions = list(self.met), self._directions()
        limit = self.aims.tolerances[met] / self.aims.sizes[met]
        is_factor = directions[self._is_factor].any(axis=0)
        misses, inverse = self._misses(self._lengths)[met], _inverse(self.slopes[met] @ directions)
        for _ in range(MOST_STEPS):
            if (np.abs(misses) <= SETTLED * limit).all():
                break
            wanted = -inverse @ misses
            step = np.where(is_factor, np.clip(wanted, -LONGEST_STEP, LONGEST_STEP), wanted)
            try:
                step, after = self._tried(step, met)
                gain = np.linalg.norm(misses) / (np.linalg.norm(after) or 1e-300)
                if gain < 2 and (np.abs(misses) <= limit / 10).all():  # only rounding is left
                    break
                self._lengths = self._lengths + step
                if (lost := is_factor & (np.abs(self._lengths) > FURTHEST)).any():
                    return lost
                if gain < 2:
                    inverse = _inverse(self._slopes(directions, roughly=True)[met])
                else:
                    back = inverse @ (after - misses)
                    inverse += np.outer(step - back, step @ inverse / (step @ back))
            except SolveError:
                break
            misses = after
        if (np.abs(misses) <= limit).all():
            return np.zeros(len(met), dtype=bool)
        return np.arange(len(met)) == np.argmax(np.abs(misses))

    def _tried(self, step: Floats, met: list[int]) -> tuple[Floats, Floats]:
        """The step, halved until the model has an answer, and the misses after it."""
        for _ in range(8):
            try:
                return step, self._misses(self._lengths + step)[met]
            except SolveError:
                step = step / 2
        return step, self._misses(self._lengths + step)[met]

    def _directions(self) -> Floats:
        return np.array([direction for _, direction in self.met.values()]).reshape(len(self.met), len(self.residuals)).T

    def _move(self, lengths: Floats) -> Floats:
        return self._directions() @ lengths

    def _misses(self, lengths: Floats) -> Floats:
        return (self.trials.values(self._move(lengths)[:, None])[:, 0] - self.aims.targets) / self.aims.sizes

    def _slopes(self, directions: Floats, *, roughly: bool) -> Floats:
        return self.trials.slopes(self._move(self._lengths), directions, roughly=roughly) / self.aims.sizes[:, None]


def _inverse(matrix: Floats) -> Floats:
    try:
        return np.asarray(np.linalg.inv(matrix))
    except np.linalg.LinAlgError:
        return np.asarray(np.linalg.pinv(matrix))
