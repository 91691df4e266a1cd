"""x = G(x) for a block of cases, by Anderson's acceleration, and how strongly G feeds back on itself.

A state is rows × cases, scaled so that its length is about 1. Each case has its own history and stops moving once it
has settled, so its answer does not depend on the others.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from io_tables.table.labels import Floats
from modis.linalg.compiled import kernel

Outcome = TypeVar("Outcome")

SETTLED = 1e-12
"""A round must move the state by less than this share of its length: a little above the rounding of the solves."""
MOST_ROUNDS = 300
MEMORY = 6
"""The number of earlier rounds that a step is made from."""
STRONG = 0.9
"""A case in which so much of some step came back in the next round may be unstable."""
_PROBE, _MOST_PROBES = 1e-6, 30


@dataclass(frozen=True)
class Settled(Generic[Outcome]):
    state: Floats
    outcome: Outcome
    """What the last round gave."""
    steps: Floats
    """How far the last round moved each case, as a share of its length; NaN if it has no finite value."""
    suspect: np.ndarray
    """The cases that met strong feedback. Acceleration finds an unstable answer as readily as a stable one."""

    @property
    def unsettled(self) -> np.ndarray:
        return np.flatnonzero(~(self.steps <= SETTLED))


def settle(one_round: Callable[[Floats], tuple[Floats, Outcome]], state: Floats) -> Settled[Outcome]:
    """Rounds until every case has settled, or `MOST_ROUNDS`. A step that leads to no finite value is halved."""
    count = state.shape[1]
    gaps, images = np.empty((MEMORY, *state.shape)), np.empty((MEMORY, *state.shape))
    products, suspect = np.zeros((MEMORY, MEMORY, count)), np.zeros(count, dtype=bool)
    last_state = last_image = state
    for number in range(MOST_ROUNDS):
        image, outcome = one_round(state)
        steps, lengths = _steps(state, image)
        lost = ~np.isfinite(steps)
        if (steps <= SETTLED).all() or number == MOST_ROUNDS - 1 or (lost.any() and not number):
            break
        if not number:
            last_image, state = image, _stepped(state, image, images, np.zeros((0, count)), steps, lengths)
            continue
        tried = state
        if lost.any():
            state, image = np.where(lost, last_state, state), np.where(lost, last_image, image)
        held, slot = min(number, MEMORY), (number - 1) % MEMORY
        towards, feedback = _recorded(state, image, last_state, last_image, gaps, images, products, slot, held)
        suspect |= feedback > STRONG
        last_state, last_image = state, image
        state = _stepped(state, image, images, _least_squares(products, towards), steps, lengths)
        if lost.any():
            state = np.where(lost, (tried + last_state) / 2, state)
    return Settled(state, outcome, steps, suspect)


def loop_gains(image_of: Callable[[Floats], Floats], state: Floats) -> np.ndarray:
    """The leading eigenvalues of G's Jacobian at `state`, as cases × eigenvalues: Arnoldi's method on differences."""
    size, count = min(len(state), _MOST_PROBES), state.shape[1]
    basis, hessenberg = np.zeros((size + 1, *state.shape)), np.zeros((count, size + 1, size))
    basis[0] = np.random.default_rng(0).uniform(0.5, 1.5, (len(state), 1))
    basis[0] /= np.linalg.norm(basis[0], axis=0)
    image = image_of(state)
    for step in range(size):
        vector = np.nan_to_num((image_of(state + _PROBE * basis[step]) - image) / _PROBE, posinf=0, neginf=0)
        for _ in range(2):  # once leaves too much rounding
            along = np.einsum("krc,rc->kc", basis[: step + 1], vector)
            vector -= np.einsum("krc,kc->rc", basis[: step + 1], along)
            hessenberg[:, : step + 1, step] += along.T
        length = np.linalg.norm(vector, axis=0)
        hessenberg[:, step + 1, step] = length = np.where(length > _PROBE / 10, length, 0.0)
        np.divide(vector, length, out=basis[step + 1], where=length > 0)
    return np.linalg.eigvals(hessenberg[:, :size])


@kernel
def _steps(state: Floats, image: Floats) -> tuple[Floats, Floats]:
    """The length of G(x) − x as a share of that of x, and the length of x."""
    steps, lengths = np.zeros(state.shape[1]), np.zeros(state.shape[1])
    for row in range(len(state)):
        for case in range(steps.size):
            steps[case] += (image[row, case] - state[row, case]) ** 2
            lengths[case] += state[row, case] ** 2
    for case in range(steps.size):
        lengths[case] = max(np.sqrt(lengths[case]), 1.0)
        steps[case] = np.sqrt(steps[case]) / lengths[case]
    return steps, lengths


@kernel
def _recorded(
    state: Floats,
    image: Floats,
    last_state: Floats,
    last_image: Floats,
    gaps: Floats,
    images: Floats,
    products: Floats,
    slot: int,
    held: int,
) -> tuple[Floats, Floats]:
    """Put this round's change in G(x) and in the gap G(x) − x into `slot`, and the gaps' inner `products` with it.

    Gives each change's inner product with the gap, and the share of the last step that came back.
    """
    count = state.shape[1]
    towards, own = np.zeros((held, count)), np.zeros((held, count))
    came_back, moved, gap = np.zeros(count), np.zeros(count), np.empty(count)
    for row in range(len(state)):
        new_gap, new_image = gaps[slot, row], images[slot, row]
        for case in range(count):
            step = state[row, case] - last_state[row, case]
            new_image[case] = image[row, case] - last_image[row, case]
            new_gap[case] = new_image[case] - step
        for case in range(count):
            step = new_image[case] - new_gap[case]
            came_back[case] += step * new_image[case]
            moved[case] += step * step
        for case in range(count):
            gap[case] = image[row, case] - state[row, case]
        for other in range(held):
            change, to_gap, to_new = gaps[other, row], towards[other], own[other]
            for case in range(count):
                to_gap[case] += change[case] * gap[case]
                to_new[case] += change[case] * new_gap[case]
    for case in range(count):
        came_back[case] = came_back[case] / moved[case] if moved[case] > (100 * SETTLED) ** 2 else 0.0
        for other in range(held):
            products[slot, other, case] = products[other, slot, case] = own[other, case]
    return towards, came_back


@kernel
def _least_squares(products: Floats, towards: Floats) -> Floats:
    """The weights of the earlier changes that best cancel the gap. A change that the others explain gets none."""
    held, count = towards.shape
    weights, matrix = towards.copy(), np.empty((held, held))
    for case in range(count):
        for i in range(held):
            for k in range(held):
                matrix[i, k] = products[i, k, case]
        for i in range(held):
            if not matrix[i, i] > 1e-13 * products[i, i, case]:
                matrix[i, i] = np.inf
            for below in range(i + 1, held):
                factor = matrix[below, i] / matrix[i, i]
                weights[below, case] -= factor * weights[i, case]
                for k in range(i + 1, held):
                    matrix[below, k] -= factor * matrix[i, k]
        for i in range(held - 1, -1, -1):
            for k in range(i + 1, held):
                weights[i, case] -= matrix[i, k] * weights[k, case]
            weights[i, case] /= matrix[i, i]
    return weights


@kernel
def _stepped(state: Floats, image: Floats, images: Floats, weights: Floats, steps: Floats, lengths: Floats) -> Floats:
    """The next state: no further off than half the state's length, and the same where it has settled."""
    count = state.shape[1]
    out, reach = np.empty(state.shape), np.zeros(count)
    for row in range(len(state)):
        step = out[row]
        for case in range(count):
            step[case] = image[row, case] - state[row, case]
        for other in range(len(weights)):
            change, weight = images[other, row], weights[other]
            for case in range(count):
                step[case] -= weight[case] * change[case]
        for case in range(count):
            reach[case] += step[case] ** 2
    for case in range(count):
        reach[case] = 0.0 if steps[case] <= SETTLED else min(1.0, lengths[case] / 2 / np.sqrt(reach[case]))
    for row in range(len(state)):
        for case in range(count):
            out[row, case] = state[row, case] + reach[case] * out[row, case]
    return out
