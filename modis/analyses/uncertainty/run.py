"""Running the Monte Carlo: blocks of draws, here or on a cluster."""

from __future__ import annotations

import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from numbers import Integral

import numpy as np

from io_tables.shared.errors import InputError, ResultWarning, unknown
from io_tables.table.labels import Floats
from modis.analyses.many.cluster import ordered_map
from modis.analyses.many.distributions import Distributions, stream
from modis.analyses.slack.coefficient_limits import Limits, Room
from modis.analyses.uncertainty.bands import Uncertainty
from modis.analyses.uncertainty.coefficients import MOVING
from modis.analyses.uncertainty.experiment import Experiment, Outcome
from modis.engine import Alternatives, Economy, run, statement
from modis.linalg.threads import FEWEST_TASKS, thread_count

FEW_DRAWS = 200
"""With fewer, the 5th and 95th percentiles rest on less than ten draws each."""


def uncertainty(
    alternatives: Alternatives | Economy,
    distributions: Distributions | None = None,
    *,
    draws: int = 1000,
    seed: int = 0,
    coefficients: str = "purchases",
    scale: float = 1.0,
    limits: Limits | None = None,
    keep: Iterable[str] = (),
    scheduler: str | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> Uncertainty:
    """Solve all alternatives (for a model, its base year) on each of `draws` common draws.

    `coefficients` says which of them are drawn: none, domestic, purchases, wages or all. Their standard deviations
    are half of `scale` × `limits`. The totals are kept for every draw, and so are the variables in `keep`.
    `scheduler` is the address of a Dask cluster. `progress` is called with the draws done and the draws in all.
    """
    if isinstance(alternatives, Economy):
        alternatives = unchanged(alternatives)
    distributions = Distributions() if distributions is None else distributions
    room = Room(Limits() if limits is None else limits, scale)
    _check(alternatives, distributions, draws, coefficients, room)
    stream(seed, "")
    variables = alternatives.model.ledger.variables(["total", *([keep] if isinstance(keep, str) else keep)])
    if "value_added_volume" in variables and coefficients not in ("none", "domestic"):
        raise InputError("value_added_volume rests on the table's coefficients, and cannot be kept when they are drawn")
    experiment = Experiment(alternatives, distributions, coefficients, room, seed, variables)
    with warnings.catch_warnings(action="ignore", category=ResultWarning):
        central = run(alternatives.model, experiment.drawn.alternatives, variables)

    arrays: dict[str, Floats] = {name: np.empty((draws, *central.array(name).shape)) for name in variables}
    negative: Counter[str] = Counter()
    if progress:
        progress(0, draws)
    for outcome in _outcomes(experiment, draws, scheduler):
        for name, array in arrays.items():
            array[outcome.draws.start : outcome.draws.stop] = outcome.arrays[name]
        negative.update(outcome.negative)
        if progress:
            progress(outcome.draws.stop, draws)

    own = central.warnings[len(central.alternatives.warnings) :]
    doubts = [*alternatives.warnings, *own, *experiment.drawn.warnings, *_doubts(negative, draws)]
    if alternatives.model.structure.links_years and not central.alternatives.changes:
        doubts.append("only the base year is solved, in which stocks and lags do not move; give a sheet with years")
    for message in doubts:
        warnings.warn(message, ResultWarning, stacklevel=2)
    return Uncertainty(experiment, central, arrays, doubts)


def unchanged(model: Economy) -> Alternatives:
    """One alternative that assumes nothing."""
    return Alternatives(model, ["Unchanged"], [])


def _check(alternatives: object, distributions: object, draws: object, coefficients: str, room: Room) -> None:
    if not isinstance(alternatives, Alternatives):
        raise InputError("uncertainty needs a model, or the result of read_alternatives or make_alternatives")
    if not isinstance(distributions, Distributions):
        raise InputError("distributions must be the result of read_distributions or make_distributions")
    if not isinstance(draws, Integral) or draws < 2:
        raise InputError(f"the number of draws must be a whole number, 2 or more, not {draws!r}")
    if coefficients not in MOVING:
        raise unknown("choice of coefficients", str(coefficients), MOVING)
    if not distributions and (coefficients == "none" or room.scale == 0):
        raise InputError("nothing is uncertain: give distributions, or let coefficients be drawn")


def _outcomes(experiment: Experiment, draws: int, scheduler: str | None) -> Iterator[Outcome]:
    """The blocks are the same wherever they are solved, so the results are too. Here, threads share a few at a time."""
    starts = range(0, draws, experiment.block_size)
    together = max(FEWEST_TASKS, thread_count()) if scheduler is None else 1
    tasks = (
        [range(start, min(start + starts.step, draws)) for start in starts[first : first + together]]
        for first in range(0, len(starts), together)
    )
    with closing(ordered_map(experiment, tasks, scheduler=scheduler)) as finished:
        for outcomes in finished:
            yield from outcomes


def _doubts(negative: Counter[str], draws: int) -> Iterator[str]:
    for subject, count in negative.most_common():
        yield f"{statement(subject)} in {count} of {draws} draws, which are counted in the bands"
    if draws < FEW_DRAWS:
        yield f"{draws} draws are too few for steady bands; use {FEW_DRAWS} or more"
