"""Cells that give a level which is unlikely beside last year's and the base year's: slips of the unit, mostly."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from io_tables.table.labels import Floats
from modis.engine.assumptions.changes import ABSOLUTE_UNITS, FRACTIONS, INDICES, MEASURES, Change
from modis.engine.assumptions.doubts.subjects import Doubt, Subject, figure, label
from modis.engine.assumptions.paths import Applied, moved

NOTHING_TO_CHANGE = "zero"

STEADY = ("wage", "productivity", "tax_brackets", "employment", "employees")
"""Indices that move little in a year."""
STEADY_RATIOS, OTHER_RATIOS = (0.7, 1.5), (1 / 3, 3.0)
"""The likely levels, as multiples of last year's."""
RATE_STEP, INTEREST_STEP, TARIFF_STEP = 0.25, 0.1, 1.0
"""A rate or share is unlikely to move so far in a year."""
WRONG_UNIT = 30.0
"""Anything that is multiplied or divided by this much is."""
OF_GDP, NEW_OF_GDP = 0.01, 0.2
"""An amount matters from this share of GDP; one with nothing to compare it to is unlikely from that."""
HIGHEST_ELASTICITY = 15.0
MODEST = (-29.0, 49.0)
LIKE_AN_INDEX = (85.0, 130.0)
SMALL_PER_CENT, ALL_SMALL_PER_CENT = 0.1, 0.2
ALL_JUDGED = 200
"""Of more alternatives than this, those with a row's extreme cells are judged."""

_FRACTION = "{cell:g} is a rate of {points:g}%, since a rate or share is written as a fraction: one point is 0.01"
_INDEX = "an index of {cell:g} is a fall of {fall:g}%, since the base year is 100"
_LEVEL = "{cell:g} is {cell:g} times the base year; for base year = 100 use the unit index, and for per cent pct"
_PCT = "under pct a rise of 4% is 4; for base year = 100 use the unit index"
_AMOUNT = "an amount is in the table's unit, and for per cent use the unit pct"
_SIGN = "its sign turns"
_ON_BASE = "an index is on the base year, not on the year before"
_EACH_YEAR = "add comes on top of the year before, and plus only on top of the path"
_FAR = "that is far for one year"


@dataclass(frozen=True)
class _Move:
    """What one row alone does in some alternatives. The levels are items × alternatives; amounts are summed."""

    cell: Floats
    base: Floats
    before: Floats
    after: Floats
    years: int

    def beyond(self, ratios: tuple[float, float], unit: str) -> np.ndarray:
        """A level that is set anew may return to what is likely beside the base year's."""

        def is_far(start: Floats) -> np.ndarray:
            ratio = np.divide(self.after, start, out=np.ones_like(self.after), where=start != 0)
            return (ratio <= ratios[0] ** self.years) | (ratio >= ratios[1] ** self.years)

        return is_far(self.before) & (is_far(self.base) if unit in ("index", "level") else True)


def doubts(subject: Subject) -> Iterator[Doubt]:
    """Most rows are modest per cent changes, and their two extreme cells are all that is looked at."""
    ends = {id(row.change.values): _ends(row.change.values) for row in subject.written}
    modest = [
        row.change.unit in ("pct", "plus_pct") and not (low < MODEST[0] or high > MODEST[1])
        for row in subject.rows
        for low, high in [ends.get(id(row.change.values)) or _ends(row.change.values)]
    ]
    for row, is_modest in zip(subject.rows, modest, strict=True):
        may_be_zero = not subject.base[row.covered].any() or (subject.variable not in INDICES and not all(modest))
        if (may_be_zero or not is_modest) and (cases := _to_judge(row.change.values, len(subject.names))).size:
            yield from _row_doubts(subject, row, cases)


def _ends(cells: Floats) -> tuple[float, float]:
    """NaN if all are empty."""
    return float(np.fmin.reduce(cells)), float(np.fmax.reduce(cells))


def _to_judge(cells: Floats, count: int) -> np.ndarray:
    if count <= ALL_JUDGED:
        return np.flatnonzero(~np.isnan(np.broadcast_to(cells, count)))
    cases = np.unique([0, *(np.argmax(cells == end) for end in _ends(cells))])
    return cases[~np.isnan(cells[cases])]


def _row_doubts(subject: Subject, row: Applied, cases: np.ndarray) -> Iterator[Doubt]:
    change = row.change
    is_amount = ~np.isnan(subject.money[row.covered])
    for part in (is_amount, ~is_amount):
        if not part.any():
            continue
        move, items = _move(subject, row, part, cases)
        if (
            part.all()
            and change.unit not in ABSOLUTE_UNITS
            and (_asks(change, move.cell) & ~move.after.any(axis=0)).any()
        ):
            remedy = "use the unit plus" if change.unit in MEASURES else "give a level"
            yield Doubt(
                NOTHING_TO_CHANGE,
                change.where,
                f"the value is zero to begin with, so this row changes nothing; {remedy}",
            )
        rules = _amount_rules(subject, row, move) if part is is_amount else _rules(subject, change, move)
        for odd, hint in (*_unit_rules(change, move), *rules):
            if (odd := np.broadcast_to(odd & (move.after != move.before), move.after.shape)).any():
                cell = move.cell[odd.any(axis=0)][0]
                cause = hint.format(cell=cell, fall=100 - cell, points=100 * cell)
                yield Doubt(hint, change.where, f"{_reading(subject, row, move, odd, items, cases)}; {cause}")
                return


def _asks(change: Change, cell: Floats) -> np.ndarray:
    """Which cells would move a value that is not zero to another that is not zero."""
    index = cell if change.unit == "index" else cell + 100
    return (index != 100) & (index != 0)


def _move(subject: Subject, row: Applied, part: np.ndarray, cases: np.ndarray) -> tuple[_Move, np.ndarray]:
    """Of the items that the sheet treats alike, the largest stands for all."""
    change, values, covered = row.change, subject.values, row.covered[part]
    year = subject.years.index(change.year)
    largest = np.argsort(-np.abs(subject.base[covered]), kind="stable")
    slots, first = np.unique(values.slot[covered[largest]], return_index=True)
    items, path = covered[largest[first]], values.paths if values.measures is None else values.measures.path
    start, cell = subject.start[slots], change.values[cases % change.values.size]
    position = year if change.unit in MEASURES else year - 1
    before = start if position < 0 else path[slots[:, None], position, cases % path.shape[2]]
    after = moved(change.unit, cell, before, start, row.reach[part][largest[first], None])
    years = change.year - subject.years[year - 1] if year and change.unit not in MEASURES else 1
    if np.isnan(money := subject.money[covered]).any():
        factor = values.factor[items, None]
        return _Move(cell, factor * start, factor * before, factor * after, years), items
    worth = np.bincount(values.slot[covered], money * values.factor[covered])[None, slots]
    return _Move(cell, worth @ start, worth @ before, worth @ after, years), items[:0]


_Rules = Iterator[tuple[np.ndarray, str]]


def _unit_rules(change: Change, move: _Move) -> _Rules:
    if change.unit == "index":
        yield (move.cell != 0) & (np.abs(move.cell) <= 15), _INDEX
    elif change.unit in ("pct", "plus_pct"):
        yield (move.cell > LIKE_AN_INDEX[0]) & (move.cell < LIKE_AN_INDEX[1]) & (move.cell != 100), _PCT
        yield move.cell < -100, _SIGN


def _rules(subject: Subject, change: Change, move: _Move) -> _Rules:
    variable, unit = subject.variable, change.unit
    if variable.endswith("_elasticity"):
        yield move.after > HIGHEST_ELASTICITY, "published elasticities are from about 0.4 to 5"
    elif variable in FRACTIONS or variable.endswith("tax"):
        yield from _rate_rules(variable, unit, move)
    elif variable in INDICES or variable in STEADY:
        hint = _LEVEL if unit in ABSOLUTE_UNITS else _FAR
        if variable in STEADY and unit == "index":
            yield (move.cell > 100) & (move.after < 0.98 * move.before), _ON_BASE
        lowest, highest = STEADY_RATIOS if variable in STEADY else OTHER_RATIOS
        yield move.after < 0, _SIGN if unit not in ABSOLUTE_UNITS else hint
        yield move.beyond((-np.inf if variable in ("margin", "response") else lowest, highest), unit), hint
        if unit in ("add", "plus") and variable != "response":
            yield np.abs(move.cell) >= 1, hint


def _rate_rules(variable: str, unit: str, move: _Move) -> _Rules:
    """A tax may be abolished, or set anew at a usual rate. A duty of several times a good's value may move far."""
    step, hint = np.abs(move.after - move.before), _FRACTION if unit in ABSOLUTE_UNITS else _FAR
    turns = (move.after * move.before < 0) & (move.after * move.base <= 0)
    if not variable.endswith("tax") or variable == "corporate_tax":  # only those may be subsidies
        turns = (move.after < 0) & (move.before >= 0) & (move.base >= 0)
    if unit in ("add", "plus"):  # a point more or less on many rates turns some that are next to zero
        turns = turns & (np.abs(move.cell) < RATE_STEP) & (np.abs(move.base) >= np.abs(move.base).max() / 2)
    yield turns, _SIGN
    if variable != "vat_exempt":
        most = {"interest_rate": INTEREST_STEP, "tariff": TARIFF_STEP}.get(variable, RATE_STEP)
        allowed = np.maximum(most, np.abs(move.before) / 2) + 0.06 * ((move.before == 0) & (most == RATE_STEP))
        far = (step >= allowed - 1e-9) & (move.after != 0)
        if unit in ABSOLUTE_UNITS:
            yield far & (np.abs(move.after - move.base) >= most - 1e-9), hint
            yield np.abs(move.after - move.base) >= 2 * np.maximum(most, np.abs(move.base)), _EACH_YEAR
        else:
            yield far & move.beyond((-np.inf, OTHER_RATIOS[1]), unit), hint
    if unit == "level":
        yield (move.after != 0) & move.beyond((1 / WRONG_UNIT, np.inf), unit), "25% is written 0.25 or 25%"


def _amount_rules(subject: Subject, row: Applied, move: _Move) -> _Rules:
    unit, step = row.change.unit, np.abs(move.after - move.before)
    hint = _AMOUNT if unit in ABSOLUTE_UNITS else _FAR
    if subject.variable == "levy":
        hint = "a levy is in the table's unit of money, for each unit of its row"
    yield (step > NEW_OF_GDP * subject.gdp) & (step > 2 * np.abs(move.before)), hint
    if subject.either_sign is not None and subject.either_sign[row.covered].all():
        return
    turns = (move.after * move.before < 0) & (move.after * move.base <= 0)
    yield (move.after < 0) & (move.before >= 0) if subject.variable == "levy" else turns, _SIGN
    yield move.beyond((-np.inf, WRONG_UNIT), unit), hint
    if subject.variable != "levy":
        yield move.beyond((-np.inf, OTHER_RATIOS[1]), unit) & (step > OF_GDP * subject.gdp), hint
    if unit == "level":
        yield (move.after != 0) & move.beyond((OTHER_RATIOS[0], np.inf), unit), f"level is the whole amount; {_AMOUNT}"
    elif unit in ("add", "plus") and subject.variable != "levy":
        yield np.all(np.abs(move.cell) <= ALL_SMALL_PER_CENT) & (step < 1e-3 * np.abs(move.before)), hint


def _reading(subject: Subject, row: Applied, move: _Move, odd: np.ndarray, items: np.ndarray, cases: np.ndarray) -> str:
    """For instance "VAT goes from 20% to 120% in 'Up 1'"."""
    change, variable = row.change, subject.variable
    is_rate = items.size > 0 and (variable in FRACTIONS or variable.endswith("tax"))
    is_index = items.size > 0 and not is_rate and not variable.endswith("_elasticity")
    before, sizes = np.broadcast_to(move.before, odd.shape), np.broadcast_to(np.abs(move.base), odd.shape)
    readings: dict[tuple[str, str], list[int]] = {}
    for case in np.flatnonzero(odd.any(axis=0)).tolist():
        item = np.where(odd[:, case], sizes[:, case], -1).argmax()
        first, last = (own[item, case] * (100 if is_rate or is_index else 1) for own in (before, move.after))
        readings.setdefault((figure(first) + "%" * is_rate, figure(last) + "%" * is_rate), []).append(cases[case])
    scale = " (base year = 100)" * is_index
    parts = [f"from {first} to {last}{subject.among(own)}" for (first, last), own in readings.items()]
    name = "the revenue of the " * (variable == "levy") + label(change)
    if items.size and np.ptp(subject.base[row.covered]):
        name = f"{variable} of {subject.codes[items[item]]}, for one,".removeprefix("tax of ")
    return f"in {change.year}, {name}{scale} goes {', '.join(parts[:3])}{', and so on' * (len(parts) > 3)}"


def fractions_for_per_cent(subjects: Sequence[Subject]) -> Iterator[Doubt]:
    """0.04 for 4%: a per cent cell that was pasted as a value. One that is written 0.04% is taken at its word."""
    rows = [
        (subject, own.change)
        for subject in subjects
        for own in subject.written
        if own.change.unit in ("pct", "plus_pct") and not np.isnan(own.change.values[:ALL_JUDGED]).all()
    ]
    largest = [max(map(abs, _ends(change.values))) for _, change in rows]
    all_small = max(largest, default=0) <= ALL_SMALL_PER_CENT
    for (subject, change), size in zip(rows, largest, strict=True):
        if change.has_per_cent_signs or not size or (change.values.size > 20 and size > ALL_SMALL_PER_CENT):
            continue
        cells = change.values[:ALL_JUDGED].tolist()
        if any(ALL_SMALL_PER_CENT < abs(cell) < 1 for cell in cells):  # small steps are meant
            continue
        for case, cell in enumerate(cells):
            if cell and (abs(cell) <= size if all_small else abs(cell) < SMALL_PER_CENT and round(cell, 5) == cell):
                named = subject.among([case]) if change.values.size > 1 else ""
                yield Doubt(
                    "fraction",
                    change.where,
                    f"{label(change)} changes by {cell:g}%{named}; write {100 * cell:g} for {100 * cell:g}%, "
                    f"or {cell:g}% if so little is meant",
                )
                break
