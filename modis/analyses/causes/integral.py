"""Aumann-Shapley parts: all assumptions move along the straight line a(t) = a₀ + t (a₁ − a₀), and a cause c gets

    part_c = ∫₀¹ Σ_{i in c} ∂f/∂a_i (a(t)) (a₁ − a₀)_i dt

The parts sum to f(a₁) − f(a₀) by the chain rule, and no order of the causes enters. Nothing is rescaled.
"""

from collections.abc import Sequence

import numpy as np
from numpy.polynomial import legendre

from io_tables.shared.errors import SolveError
from io_tables.table.labels import Floats, Positions
from modis.analyses.causes.differing_assumptions import Way
from modis.analyses.figures import Figures

NODES = (4, 6, 9, 13, 19, 28, 42, 63, 94)
"""The full rules that are tried in turn. The error falls geometrically with the number of nodes."""
SHORT_NODES = (3, 5, 9)
SETTLED = 1e-11
"""When two rules agree to this share of a result's size, the finer one has only rounding left."""
GROUP = 64
"""With more causes than this, they are taken by short rules, and checked in groups of at most so many."""
CASES_AT_ONCE = 4096
CELLS_AT_ONCE = 2**20
"""Causes × cases. Larger arrays have to be fetched from the system anew for each batch."""


def settled_parts(way: Way, figures: Figures, before: Floats, after: Floats) -> Floats:
    """Causes × figures, which are `before` at the start of the way and `after` at its end."""
    if not way.causes:
        return np.zeros((0, before.size))
    line = _Line(way, figures, figures.sizes(np.maximum(np.abs(before), np.abs(after))))
    causes, whole = np.arange(len(way.causes)), after - before
    if causes.size <= GROUP:
        return line.refined(list(causes[:, None]), whole)
    variables = np.array([cause.variable for cause in way.causes])
    alike = np.split(causes, np.flatnonzero(variables[1:] != variables[:-1]) + 1)
    return line.checked([group for own in alike for group in np.array_split(own, -(-own.size // GROUP))], whole)


class _Line:
    """A *mover* is some causes that leave the line together. Its part is the sum of theirs."""

    def __init__(self, way: Way, figures: Figures, sizes: Floats) -> None:
        self._way, self._figures, self._sizes = way, figures, sizes

    def refined(self, movers: Sequence[Positions], whole: Floats) -> Floats:
        """Finer and finer full rules, until the parts stop moving and sum to `whole` by themselves."""
        parts = self._by_full_rule(movers, NODES[0])
        for nodes in NODES[1:]:
            coarser, parts = parts, self._by_full_rule(movers, nodes)
            errors = np.maximum(np.abs(parts - coarser).max(axis=0), np.abs(parts.sum(axis=0) - whole))
            if (errors <= SETTLED * self._sizes).all():
                return parts
        worst = int(np.argmax(errors / self._sizes))
        raise SolveError(
            f"the parts of {self._figures.keys[worst]} do not settle (they are uncertain by {errors[worst]:.2g}), "
            "since on the way between the two cases it comes near to having no value. Look for an extreme assumption"
        )

    def checked(self, groups: Sequence[Positions], whole: Floats) -> Floats:
        """Each group's part by the full rules, and its members' by the shortest rule that gives the same sum."""
        sums, parts = self.refined(groups, whole), np.empty((len(self._way.causes), whole.size))
        pending = list(range(len(groups)))
        for nodes in SHORT_NODES:
            causes = np.concatenate([groups[at] for at in pending])
            parts[causes] = self._by_short_rule(list(causes[:, None]), nodes)
            errors = (np.array([parts[group].sum(axis=0) for group in groups]) - sums) / self._sizes
            if (np.abs([*errors, (parts.sum(axis=0) - whole) / self._sizes]) <= SETTLED).all():
                return parts
            worst = np.abs(errors).max(axis=1)
            pending = np.flatnonzero(worst >= min(SETTLED / len(groups), worst.max())).tolist()
        causes = np.concatenate([groups[at] for at in pending])
        parts[causes] = 0
        parts[causes] = self.refined(list(causes[:, None]), whole - parts.sum(axis=0))
        return parts

    def _by_full_rule(self, movers: Sequence[Positions], nodes: int) -> Floats:
        """Gauss-Legendre quadrature, in nodes × (nodes − 1) cases for each mover.

        The slope at node k is that of the polynomial through the cases in which the mover stands at each node j and
        all others at k. So no case lies outside the two ends, and no small step magnifies rounding.
        """
        points, weights = _rule(nodes)
        k, j = np.nonzero(~np.eye(nodes, dtype=bool))
        values = self._off_line([*movers, movers[0][:0]], points[k], points[j])  # the last stays on the line
        return np.asarray((values[:-1] - values[-1]) @ weights[k, j])

    def _by_short_rule(self, movers: Sequence[Positions], nodes: int) -> Floats:
        """The same with central differences, in 2 × nodes + 2 cases. A double step at the middle corrects them."""
        roots, weights = legendre.leggauss(nodes)
        step = (roots[0] + 1) / 2
        others, steps = np.append((roots + 1) / 2, 0.5), np.append(np.full(nodes, step), 2 * step)
        values = self._off_line(movers, np.tile(others, 2), np.concatenate([others + steps, others - steps]))
        slopes = (values[..., : nodes + 1] - values[..., nodes + 1 :]) / (2 * steps)
        return np.asarray(slopes[..., :nodes] @ weights / 2 + (slopes[..., nodes // 2] - slopes[..., nodes]) / 3)

    def _off_line(self, movers: Sequence[Positions], others: Floats, own: Floats) -> Floats:
        """Movers × figures × cases. In each case the mover has gone `own` of its way, and all the rest `others`."""
        cases = min(CASES_AT_ONCE, max(CELLS_AT_ONCE // len(self._way.causes), CASES_AT_ONCE // 8))
        together, found = max(1, cases // (own.size * len(self._way.end.years))), []
        for first in range(0, len(movers), together):
            chosen = movers[first : first + together]
            progress = np.empty((len(self._way.causes), len(chosen), own.size))
            progress[:] = others
            for at, causes in enumerate(chosen):
                progress[causes, at] = own
            batch = self._way.at(progress.reshape(len(progress), -1))
            values = self._figures.solve(batch, lambda _: "on the way between the two")[0]
            found.append(values[:, -1].reshape(-1, len(chosen), own.size))
        return np.concatenate(found, axis=1).transpose(1, 0, 2)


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
