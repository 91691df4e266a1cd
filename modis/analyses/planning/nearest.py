"""Meeting the targets, or coming as near as the instruments can: Gauss-Newton steps within the bounds."""

from collections.abc import Iterator

import numpy as np

from io_tables.table.labels import Floats
from modis.analyses.planning.problem import Point, Problem

MOST_STEPS = 200
LEAST_DAMPING = 1e-9
"""Of the largest slope: enough to choose the shortest of the steps that do equally well."""
LEAST_GAIN = 1e-13
"""A step that promises to take less than this share off the squared misses is not worth taking."""
DEPENDENT = 1e-7
"""Slopes scaled to length 1 are dependent if they span less than this."""
OTHER_STARTS = 4


def nearest(problem: Problem, point: Point) -> Point:
    """From `point`, the nearby cells with the least sum of squared misses. It goes on until only rounding is left."""
    rounding = np.array([target.rounding for target in problem.targets])
    damping = LEAST_DAMPING
    for _ in range(MOST_STEPS):
        if (np.abs(problem.misses(point.values)) <= 0.01 * rounding).all() or damping > 1e6:
            break
        cost, cells = squared_misses(problem, point.values), _step(problem, point, damping)
        if squared_misses(problem, point.values + point.slopes @ (cells - point.cells)) > cost * (1 - LEAST_GAIN):
            break
        tried = problem.tried(cells)
        if tried is not None and squared_misses(problem, tried.values) < cost:
            point, damping = tried, max(damping / 10, LEAST_DAMPING)
        elif problem.is_met(point):
            break
        else:
            damping = max(5 * damping, 1e-5)
    return point


def search(problem: Problem) -> Point:
    """As `nearest`, from the starting alternative; and if that fails, the best from several other starts."""
    best = nearest(problem, problem.at(np.clip(problem.origin, *problem.bounds)))
    for start in () if problem.is_met(best) else other_starts(problem):
        found = nearest(problem, start)
        if problem.is_met(found):
            return found
        if squared_misses(problem, found.values) < (1 - 1e-6) * squared_misses(problem, best.values):
            best = found
    return best


def other_starts(problem: Problem) -> Iterator[Point]:
    """The problem's guesses, and pairs of opposite corners of the bounds: always the same ones."""
    stated = np.isfinite([instrument.stated for instrument in problem.instruments.each]).T
    box = np.where(stated, problem.bounds, problem.origin + np.outer([-10, 10], problem.steps))
    sides = np.random.default_rng(0).integers(2, size=(OTHER_STARTS // 2, len(problem.origin)))
    sides[:2, :2] = np.array([[0, 0], [0, 1]])[:, : sides.shape[1]]
    corners = [np.choose(side, box) for side in np.unique(np.vstack([sides, 1 - sides]), axis=0)]
    for cells in (*problem.guesses, *corners):
        if point := problem.tried(np.clip(cells, *problem.bounds)):
            yield point


def squared_misses(problem: Problem, values: Floats) -> float:
    return float(np.sum((problem.importance * problem.misses(values)) ** 2))


def independent(slopes: Floats) -> np.ndarray:
    """The positions of as many rows as are independent of each other, whatever units rows and columns have."""
    from scipy.linalg import qr

    if not slopes.any():
        return np.array([], dtype=np.intp)
    triangle, order = qr(unit_rows(unit_rows(unit_rows(slopes).T).T).T, mode="r", pivoting=True)
    return np.sort(order[: np.count_nonzero(np.abs(np.diag(triangle)) > DEPENDENT)])


def unit_rows(matrix: Floats) -> Floats:
    return matrix / lengths(matrix)[:, None]


def lengths(matrix: Floats) -> Floats:
    """Of each row; 1 for a row of zeros."""
    length = np.linalg.norm(matrix, axis=1)
    return np.where(length == 0, 1.0, length)


def _step(problem: Problem, point: Point, damping: float) -> Floats:
    """The best cells if the slopes held. A target with room on both sides is looked at only once it is crossed."""
    watched = (problem.misses(point.values) != 0) | (problem.ends[0] == problem.ends[1])
    while True:
        cells = _linear_step(problem, point, watched, damping)
        crossed = problem.misses(point.values + point.slopes @ (cells - point.cells)) != 0
        if not (crossed & ~watched).any():
            return cells
        watched |= crossed


def _linear_step(problem: Problem, point: Point, watched: np.ndarray, damping: float) -> Floats:
    """Least squares in the instruments' steps, and in where each target with a range is to end up within it."""
    from scipy.optimize import lsq_linear

    free, importance = problem.bounds[0] < problem.bounds[1], problem.importance[watched]
    slopes = importance[:, None] * point.slopes[watched][:, free] * problem.steps[free]
    if not slopes.any():
        return point.cells
    scale, largest = np.sqrt(squared_misses(problem, point.values)), np.abs(slopes).max()
    room = (problem.ends - point.values)[:, watched] * importance / scale
    ranged = room[0] < room[1]
    matrix = np.block(
        [
            [slopes / largest, -np.eye(len(slopes))[:, ranged]],
            [damping * np.eye(free.sum()), np.zeros((free.sum(), ranged.sum()))],
        ]
    )
    wanted = np.append(np.where(ranged, 0, room[0]), np.zeros(free.sum()))
    per_unit = problem.steps[free] * scale / largest
    bounds = np.hstack([(problem.bounds - point.cells)[:, free] / per_unit, room[:, ranged]])
    solved = lsq_linear(matrix, wanted, tuple(bounds), method="bvls", tol=1e-15, max_iter=10 * matrix.shape[1])
    cells = point.cells.copy()
    cells[free] += solved.x[: free.sum()] * per_unit
    return snapped(problem, cells, 1e-11)


def snapped(problem: Problem, cells: Floats, within: float | Floats) -> Floats:
    """Within the bounds, and exactly on any that is nearer than `within` steps."""
    for bound in problem.bounds:
        cells = np.where(np.abs(cells - bound) <= within * problem.steps + 1e-14 * np.abs(bound), bound, cells)
    return np.clip(cells, *problem.bounds)
