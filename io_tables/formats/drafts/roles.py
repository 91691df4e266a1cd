"""A role for each line that is no sector: from its labels, from the sums that hold, and from the table's balance."""

from dataclasses import dataclass

import numpy as np

from io_tables.formats.drafts.words import is_total, meaning
from io_tables.shared.errors import listing
from io_tables.table.labels import Floats
from io_tables.table.rounding import SHARE, last_digit

_UNCOUNTED = ("ignore", "total", "extra", "nonresidents")


@dataclass
class Line:
    """A row or a column, its figures across the sectors, and what is proposed for it."""

    side: str
    at: int
    code: str
    labels: list[str]
    values: Floats
    whole: Floats
    """Its figures across all lines."""
    role: str = ""
    negate: bool = False
    states: str = ""
    why: str = ""
    sure: bool = True

    @property
    def weight(self) -> float:
        """What it adds to the sums along it."""
        return 0.0 if self.role in _UNCOUNTED else -1.0 if self.negate else 1.0

    def doubt(self, role: str, why: str) -> None:
        self.role, self.why, self.sure = role, why, False


def propose(lines: list[Line], sectors: Floats, first: int) -> None:
    """Give roles to one side's lines, in order. `sectors` is the sum of the sectors' lines, which stand at `first`."""
    for line in lines:
        line.role, line.why = meaning(line.side, line.labels), "by its label"
        if np.count_nonzero(line.values) > 2 and np.abs(line.values).max() <= 1 < np.abs(sectors).mean() / 1000:
            line.doubt("ignore", "its figures look like ratios")
    parts = [Line("", first, "the sectors", [], sectors, sectors, "sector"), *lines]
    parts = sorted((line for line in parts if line.role != "ignore"), key=lambda line: line.at)
    for line in [line for line in parts if line.side]:
        if run := _summed(line, parts):
            line.states = {"value_added": "value_added", "output": "output"}.get(line.role, "")
            names = (part.code or "".join(part.labels[-1:]) for part in run)
            line.role, line.why = "total", f"the sum of {listing(names, 6)}"
            parts = [part for part in parts if part is not line]
    for line in lines:
        if line.role == "value_added" and not any(other.role == "wages" for other in lines):
            line.role, line.states = "other", "value_added"
        elif line.role in ("output", "value_added", "gdp"):
            line.role, line.states = "total", line.role
        elif line.role in ("", "total") and not line.why.startswith("the sum"):
            if line.role or is_total(line.labels):
                line.doubt("ignore", "it is called a total, but is the sum of no lines beside it")
            else:
                line.doubt("other" if line.side == "row" else "consumption", "its label says nothing")


def _summed(line: Line, parts: list[Line]) -> list[Line]:
    """The lines just before, or else just after, that add up to `line`. Lines of other units may stand between."""
    parts = [part for part in parts if (part.role == "extra") == (line.role == "extra")]
    at = next(position for position, part in enumerate(parts) if part is line)
    before = (parts[start:at] for start in range(at - 1, -1, -1))
    after = (parts[at + 1 : stop] for stop in range(at + 3, len(parts) + 1))
    for run in (*before, *after):
        count = len(run) + 50 * any(part.role == "sector" for part in run)
        if agree(line.whole, np.sum([part.whole for part in run], axis=0), count, line.role in ("output", "total")):
            return run
    return []


def agree(total: Floats, parts: Floats, count: int, gappy: bool = False) -> bool:
    """Whether `total` is the sum of `count` lines, within rounding. If it is `gappy`, its empty cells do not count."""
    gaps, size = np.abs(total - parts)[(total != 0) | (not gappy)], np.abs(total).sum()
    rounding = min(last_digit(total) * np.sqrt(count) * len(gaps), 0.01 * size)
    return bool(size and gaps.sum() <= SHARE * size + rounding)


def balance(gap: Floats, lines: list[tuple[Line, float]], size: float) -> bool:
    """Whether `gap` plus each line, times its weight and its given factor, can be made to vanish.

    One line or two at a time are left out, taken in or have their sign turned, as long as that halves what is left.
    """
    gap = gap + sum(factor * line.weight * line.values for line, factor in lines)
    while np.abs(gap).sum() > SHARE * size / 10:
        free = [(line, factor) for line, factor in lines if line.weight or line.role == "ignore"]
        moves = [(line, new, factor) for line, factor in free for new in (0.0, 1.0, -1.0) if new != line.weight]
        if not moves:
            break
        shifts = np.array([factor * (weight - line.weight) * line.values for line, weight, factor in moves])
        left = np.abs(gap + shifts).sum(axis=1)
        best, least = [int(left.argmin())], left.min()
        for first in range(len(moves)):
            left = np.abs(gap + shifts[first] + shifts).sum(axis=1)
            second = int(left.argmin())
            if moves[first][0] is not moves[second][0] and left[second] < least / (2 if len(best) == 1 else 1):
                best, least = [first, second], left[second]
        if least > np.abs(gap).sum() / 2:
            break
        gap = gap + shifts[best].sum(axis=0)
        for at in best:
            _reweigh(*moves[at][:2])
    return bool(np.abs(gap).sum() <= 5 * SHARE * size)


def _reweigh(line: Line, weight: float) -> None:
    if not weight:
        line.doubt("ignore", "the table balances only without it")
    elif not line.weight:
        line.doubt("other" if line.side == "row" else "consumption", "the table balances only with it")
    else:
        line.doubt(line.role, "the table balances only with its sign turned")
    line.negate = weight < 0
