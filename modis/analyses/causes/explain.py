"""Why two alternatives, or two years, differ: the Aumann-Shapley split of a difference by assumption.

All assumptions move together along the straight line a(t) = a₀ + t (a₁ − a₀), and a cause c gets

    part_c = ∫₀¹ Σ_{i in c} ∂f/∂a_i (a(t)) (a₁ − a₀)_i dt

The parts sum to f(a₁) − f(a₀) by the chain rule, and no order of the causes enters.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.polynomial import legendre

from io_tables.shared.errors import InputError, SolveError
from io_tables.table.labels import Floats
from modis.analyses.cases import Case, as_alternatives, choose_case, warn
from modis.analyses.causes.differing_assumptions import Cause, Way, way_between
from modis.analyses.figures import Figures, choose_figures
from modis.engine import Alternatives

if TYPE_CHECKING:
    import pandas as pd

NODES = (4, 6, 9, 13, 19, 28, 42, 63, 94)
"""The rules that are tried in turn. The error falls geometrically with the number of nodes."""
SETTLED = 1e-11
"""When two rules agree to this share of a result's size, the finer one has only rounding left."""
CASES_AT_ONCE = 4096


@dataclass(frozen=True, eq=False)
class Explanation:
    """`parts` has a row for each variable and item of the sheet, and a column for each result.

    Its columns sum to `end` − `start`, the results in the two cases; those two are named after the cases.
    """

    parts: pd.DataFrame
    start: pd.Series
    end: pd.Series


def explain(
    alternatives: Alternatives,
    *,
    alternative: str | None = None,
    against: str | None = None,
    year: int | str | None = None,
    since: int | str | None = None,
    results: Iterable[str] | None = None,
) -> Explanation:
    """Split the difference in `results` between two cases by assumption.

    The end is one `alternative` (by default the first) in one `year` (by default the last). The start is the
    alternative it is set `against` (by default the first) in the same year; or, with `since`, the alternative itself
    in that year, which may be "base". An alternative set against itself is explained since the year before.
    """
    import pandas as pd

    split = split_difference(*choose_ends(as_alternatives(alternatives), alternative, against, year, since), results)
    warn(split.warnings)
    keys = pd.Index(split.figures.keys, name="result")
    rows = [[cause.variable for cause in split.causes], [cause.item for cause in split.causes]]
    return Explanation(
        pd.DataFrame(split.parts, pd.MultiIndex.from_arrays(rows, names=["variable", "item"]), keys),
        pd.Series(split.before, keys, name=split.start.label),
        pd.Series(split.after, keys, name=split.end.label),
    )


@dataclass(frozen=True)
class Split:
    start: Case
    end: Case
    figures: Figures
    before: Floats
    after: Floats
    causes: tuple[Cause, ...]
    parts: Floats
    """Causes × figures."""
    warnings: tuple[str, ...]


def choose_ends(
    sheet: Alternatives, alternative: str | None, against: str | None, year: int | str | None, since: int | str | None
) -> tuple[Case, Case]:
    """The start and the end, as `explain` describes them."""
    end = choose_case(sheet, alternative, year)
    if since is not None:
        return choose_case(sheet, alternative if against is None else against, since), end
    start = choose_case(sheet, against, year)
    if end.year is None:
        raise InputError("in the base year nothing has changed yet, so there is no difference to explain")
    if start.position == end.position:
        start = Case(sheet, end.position, max((own for own in sheet.years if own < end.year), default=None))
    return start, end


def split_difference(start: Case, end: Case, results: Iterable[str] | None) -> Split:
    """The split behind `explain`."""
    figures, way = choose_figures(end.alternatives.model, results), way_between(start, end)
    first, first_warnings = figures.solve(way.start, lambda _: start.name)
    last, last_warnings = figures.solve(way.end, lambda _: end.name)
    before, after = first[:, 0, 0], last[:, 0, 0]
    parts = _settled_parts(way, figures, before, after)
    doubts = (*end.alternatives.warnings, *first_warnings, *last_warnings)
    return Split(start, end, figures, before, after, way.causes, parts, tuple(dict.fromkeys(doubts)))


def _settled_parts(way: Way, figures: Figures, before: Floats, after: Floats) -> Floats:
    """Finer and finer rules, until the parts stop moving and sum to the whole by themselves. Nothing is rescaled."""
    if not way.causes:
        return np.zeros((0, before.size))
    sizes = figures.sizes(np.maximum(np.abs(before), np.abs(after)))
    parts = _parts(way, figures, NODES[0])
    for nodes in NODES[1:]:
        coarser, parts = parts, _parts(way, figures, nodes)
        errors = np.maximum(np.abs(parts - coarser).max(axis=0), np.abs(parts.sum(axis=0) - (after - before)))
        if (errors <= SETTLED * sizes).all():
            return parts
    worst = int(np.argmax(errors / sizes))
    raise SolveError(
        f"the parts of {figures.keys[worst]} do not settle (they are uncertain by {errors[worst]:.2g}), since on the "
        "way between the two cases it comes near to having no value. Look for an extreme assumption"
    )


def _parts(way: Way, figures: Figures, nodes: int) -> Floats:
    """Causes × figures, by Gauss-Legendre quadrature.

    The slope at node k is that of the polynomial through the cases in which the one cause stands at each node j and
    all others at k. So no case lies outside the two ends, and no small step magnifies rounding.
    """
    points, weights = _rule(nodes)
    count, together = len(way.causes), max(1, CASES_AT_ONCE // nodes**2)
    parts = []
    for first in range(0, count, together):
        chosen = np.arange(first, min(first + together, count))
        progress = np.empty((count, chosen.size, nodes, nodes))
        progress[:] = points[:, None]
        progress[chosen, chosen - first] = points
        values = figures.solve(way.at(progress.reshape(count, -1)), lambda _: "on the way between the two")[0]
        values = values.reshape(-1, chosen.size, nodes, nodes)
        parts.append(np.einsum("fckj,kj->cf", values - np.diagonal(values, axis1=2, axis2=3)[..., None], weights))
    return np.vstack(parts)


def _rule(nodes: int) -> tuple[Floats, Floats]:
    """The nodes t on (0, 1), and w_k D_kj: the quadrature's weights times the differentiation matrix.

    D_kj = P′(t_k) / (P′(t_j) (t_k − t_j)) with P = Π (t − t_j). The diagonal is not needed, since it
    multiplies a difference of zero.
    """
    roots = legendre.leggauss(nodes)[0]
    gaps = np.subtract.outer(roots, roots) + np.eye(nodes)
    slopes = gaps.prod(axis=1)
    weights = 1 / ((1 - roots) * (1 + roots) * slopes**2)  # NumPy's own lose two digits in some releases
    weights *= 2 / weights.sum()
    return (roots + 1) / 2, weights[:, None] * slopes[:, None] / (slopes * gaps)
