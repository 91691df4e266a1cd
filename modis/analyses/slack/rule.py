"""The input-saving adjustment of one sector's coefficients: Sevaldson (1974), section III.

The paper saves labour. Its priorities then give, with L, M, P and S the room in the coefficients of wages, imports,
profit and the sum of domestic inputs:

    (a, e)  wages fall by        min(L, M + P + S)
    (b, e)  the sum falls by     min(S, M + P − the fall in wages), which may be negative
    (c, d)  imports, and then profit, rise by what the two have freed
    (f)     domestic inputs with the least wage content rise, and those with the most fall

To save something else, the rows that hold it take the place of wages, and the others make up for them.
"""

from dataclasses import dataclass

import numpy as np

from io_tables.table.labels import Floats
from modis.analyses.slack.coefficient_limits import Room

ALTERNATIVES = {
    0: "Domestic inputs only",
    1: "Also imports",
    2: "Also wages",
    3: "Also profit",
    4: "As 2, but domestic inputs in proportion",
}
FREE_ROLES = {
    0: (),
    1: ("import",),
    2: ("import", "wages"),
    3: ("import", "wages", "profit"),
    4: ("import", "wages"),
}
"""The primary inputs that may move under each alternative, in the order in which they make up for a saving."""
PROPORTIONAL = 4
_TIE_DECIMALS = 12


@dataclass(frozen=True)
class Primary:
    """Rows of one role that move together. The limit is on their sum, and the positive ones share the change."""

    role: str
    saved: bool
    coefficients: Floats

    def room(self, room: Room) -> float:
        total = self.coefficients.sum()
        return float(room.sum(total) if self.role == "import" else room.single(total))


def adjust_column(
    inputs: Floats, content: Floats, primaries: list[Primary], alternative: int, room: Room
) -> tuple[Floats, list[Floats]]:
    """The changes in a sector's domestic `inputs`, whose suppliers have this `content`, and in each of `primaries`."""
    single = room.single(inputs)
    reach = _proportional_reach(inputs, single) if alternative == PROPORTIONAL else single.sum()
    sum_room = min(float(room.sum(inputs.sum())), reach)
    rooms = np.array([part.room(room) * (part.role in FREE_ROLES[alternative]) for part in primaries])
    saved = np.array([part.saved for part in primaries], dtype=bool)
    can_fall, can_rise = rooms * saved, rooms * ~saved

    direct_saving = min(can_fall.sum(), can_rise.sum() + sum_room)
    sum_change = -min(sum_room, can_rise.sum() - direct_saving)
    changes = _in_turn(direct_saving - sum_change, can_rise) - _in_turn(direct_saving, can_fall)

    domestic = _shared(sum_change, inputs) if alternative == PROPORTIONAL else ranked(sum_change, single, content)
    return domestic, [_shared(change, part.coefficients) for change, part in zip(changes, primaries, strict=True)]


def ranked(total: float, room: Floats, content: Floats) -> Floats:
    """The changes d that minimise content · d, given Σ d = total and |d| ≤ room.

    All start at their lowest, and are raised to their highest in order of content until the total is reached.
    Suppliers with the same content move alike, so the result does not depend on their order in the table.
    """
    rank = np.unique((content / (np.abs(content).max(initial=0) or 1)).round(_TIE_DECIMALS), return_inverse=True)[1]
    span = 2 * np.bincount(rank, room).astype(float)
    raised = np.divide(_in_turn(total + room.sum(), span), span, out=np.zeros(span.size), where=span > 0)
    return np.asarray(room * (2 * raised[rank] - 1))


def _proportional_reach(inputs: Floats, room: Floats) -> float:
    """The change in the sum at which the first input meets its own limit."""
    bought = inputs > 0
    return float((room[bought] / inputs[bought]).min(initial=1) * inputs[bought].sum())


def _in_turn(amount: float, capacities: Floats) -> Floats:
    """Fill one capacity after another with `amount`."""
    return np.asarray(np.clip(amount - (np.cumsum(capacities) - capacities), 0, capacities))


def _shared(change: float, coefficients: Floats) -> Floats:
    positive = np.maximum(coefficients, 0)
    return positive * (np.clip(change / positive.sum(), -1, 1) if change and positive.any() else 0.0)
