"""A block of draws, as a pure function of plain data, so that it can be worked out on any machine."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from io_tables.table.labels import Floats
from modis.analyses.many.distributions import Distributions
from modis.analyses.many.draws import Drawn
from modis.analyses.slack.coefficient_limits import Room
from modis.analyses.uncertainty.coefficients import Moved, RandomCoefficients
from modis.engine import Alternatives, Assumptions, Model, Solved, solve
from modis.linalg.threads import in_threads

MOST_DRAWS = 128
MOST_CHANGES = 4_000_000
"""Terms × draws in one block, which bounds the memory of a run."""


@dataclass(frozen=True)
class Outcome:
    draws: range
    arrays: dict[str, Floats]
    """Each variable kept, as draws × alternatives × years × items."""
    negative: Counter[str]
    """For each thing that the engine warned of, such as a negative price, the number of draws in which it did."""


class Experiment:
    """Everything that decides the draws. It is pickled as a table, settings and changes, and factorised on arrival."""

    def __init__(
        self,
        alternatives: Alternatives,
        distributions: Distributions,
        moving: str,
        room: Room,
        seed: int,
        keep: Sequence[str],
    ) -> None:
        self.alternatives, self.distributions = alternatives, distributions
        self.moving, self.room, self.seed, self.keep = moving, room, seed, tuple(keep)
        self.model = alternatives.model
        self.drawn = Drawn(alternatives, distributions)
        self.coefficients = RandomCoefficients(self.model, self.drawn.alternatives.assumptions.scope, moving, room)
        self.block_size = int(np.clip(MOST_CHANGES // self.coefficients.value.size, 1, MOST_DRAWS))

    def __reduce__(self) -> tuple[Callable[..., Experiment], tuple[Any, ...]]:
        own = self.alternatives
        sheet = (own.names, own.rows, own.source, own.reference)
        rest = (self.distributions, self.moving, self.room, self.seed, self.keep)
        return _rebuilt, (self.model.source_table, self.model.settings, sheet, rest)

    def __call__(self, blocks: Sequence[range]) -> list[Outcome]:
        return in_threads(self.block, blocks)

    def block(self, draws: range) -> Outcome:
        """Every alternative and year under these draws. All of them meet the same coefficients in one draw."""
        count = len(self.alternatives)
        batch = self.drawn.assumptions(self.seed, draws.start, draws.stop)
        moved = None
        if self.coefficients.kinds:
            moved = self.coefficients.moved(self.coefficients.draw(self.seed, draws.start, draws.stop))
        solved = [
            self.solve(batch.take(slice(at, None, count)), moved, self.keep, partial(self._name, draws.start, at))
            for at in range(count)
        ]
        negative: dict[str, set[int]] = {}
        for finding in (finding for own in solved for finding in own.findings):
            negative.setdefault(finding.subject, set()).update(finding.cases.tolist())
        arrays = {name: np.stack([own.arrays[name].T for own in solved], axis=1) for name in self.keep}
        return Outcome(draws, arrays, Counter({subject: len(cases) for subject, cases in negative.items()}))

    def solve(
        self, assumptions: Assumptions, moved: Moved | None, keep: Sequence[str], name_of: Callable[[int], str]
    ) -> Solved:
        """One alternative under a block of changed coefficients."""
        if moved is None:
            return solve(self.model, assumptions, keep, name_of)
        return solve(self.model, moved.applied(assumptions), keep, name_of, lambda _, cases: moved.drift.take(cases))

    def _name(self, start: int, alternative: int, case: int) -> str:
        return self.drawn.name(start + case, alternative)


def _rebuilt(table: Any, settings: dict[str, Any], sheet: tuple[Any, ...], rest: tuple[Any, ...]) -> Experiment:
    model = Model(table, accept_imbalance=True, **settings)
    return Experiment(Alternatives(model, *sheet[:-1], reference=sheet[-1]), *rest)
