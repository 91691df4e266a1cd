"""Probability distributions for assumptions, from a sheet or a data frame, and seeded draws from them."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from typing import TYPE_CHECKING

import numpy as np

from io_tables.shared.atomic import PathName
from io_tables.shared.errors import InputError, listing, located, unknown
from io_tables.sheets import NOTE_HEADINGS, read_sheet
from io_tables.sheets.numbers import parse_number
from io_tables.table.labels import Floats
from modis.engine import ABSOLUTE_UNITS, AMOUNTS, MEASURES, VOLUMES, Change

if TYPE_CHECKING:
    import pandas as pd

HEADER = ("variable", "item", "year", "unit", "distribution")
PARAMETERS = ("mean", "sd", "low", "mode", "high", "spread")
FORMS = {
    "normal": (("sd",), ("mean", "sd")),
    "lognormal": (("sd",), ("mean", "sd")),
    "uniform": (("spread",), ("low", "high")),
    "triangular": (("spread",), ("low", "mode", "high")),
}
"""Each distribution's parameters as an error about every alternative's own cell, and as the cell's value."""
_TEXTS = (*HEADER, "shock")
NOTES = (*NOTE_HEADINGS, "source")
"""The headings of columns that are for the user alone."""
_COLUMNS = (*_TEXTS, *PARAMETERS, *NOTES)


@dataclass(frozen=True)
class Distribution:
    """One uncertain assumption. `subject` names it, as a row of an alternatives sheet with no values.

    Rows with the same `shock` are drawn at the same quantile of their distributions; all others are independent.
    """

    subject: Change
    kind: str
    parameters: Mapping[str, float]
    shock: str

    @property
    def is_error(self) -> bool:
        """Whether a draw is added to each alternative's own cell; if not, it is the first alternative's cell."""
        return tuple(self.parameters) == FORMS[self.kind][0]

    def quantile(self, share: Floats) -> Floats:
        """The inverse of the distribution function, in the row's unit."""
        from scipy.special import ndtri

        given = self.parameters
        if self.kind == "normal":
            return np.asarray(given.get("mean", 0.0) + given["sd"] * ndtri(share))
        if self.kind == "lognormal":
            origin = _lognormal_origin(self.subject.unit)
            mean = given.get("mean", 0.0) - origin
            variance = math.log1p((given["sd"] / mean) ** 2)
            return np.asarray(origin + mean * np.exp(math.sqrt(variance) * ndtri(share) - variance / 2))
        low, high = (-given["spread"], given["spread"]) if self.is_error else (given["low"], given["high"])
        if self.kind == "uniform":
            return low + (high - low) * share
        mode, width = given.get("mode", 0.0), high - low
        rising, falling = np.sqrt(share * width * (mode - low)), np.sqrt((1 - share) * width * (high - mode))
        return np.where(share * width < mode - low, low + rising, high - falling)


@dataclass(frozen=True)
class Distributions:
    """The rows of one sheet. Make them with `read_distributions` or `make_distributions`."""

    rows: tuple[Distribution, ...] = ()
    source: str = ""

    def __len__(self) -> int:
        return len(self.rows)

    def draw(self, seed: int, start: int, stop: int) -> Floats:
        """Draws `start:stop`, as rows × draws, in each row's unit.

        Every shock has a stream of its own, found from the seed and its name. So a draw does not depend on the block
        that it is asked for in, on the order of the rows, or on what other rows there are.
        """
        draws = [row.quantile(_shares(seed, row.shock, start, stop)) for row in self.rows]
        return np.array(draws).reshape(len(self.rows), stop - start)


def read_distributions(path: PathName) -> Distributions:
    """Read a CSV file or workbook with the columns variable, item, year, unit, distribution and the parameters."""
    sheet = read_sheet(path, header=HEADER)
    with located(path):
        _check_headings(sheet.header)
        at = {word: column for word in _COLUMNS if (column := sheet.column(word)) is not None}
        present = [word for word in PARAMETERS if word in at]
        numbers = sheet.assumed_numbers([at[word] for word in present])
        rows = [
            _row(
                {word: sheet.text(row, at[word]) for word in _TEXTS if word in at},
                dict(zip(present, zip(numbers.values[row], numbers.percent[row], strict=True), strict=True)),
                sheet.place(row),
            )
            for row in range(len(sheet))
        ]
        return _collected(rows, str(path))


def make_distributions(frame: pd.DataFrame) -> Distributions:
    """Distributions from a data frame laid out as the sheet."""
    if not hasattr(frame, "columns"):
        raise InputError("make_distributions needs a data frame; use read_distributions for a file")
    headings = [str(heading).strip().casefold() for heading in frame.columns]
    _check_headings(headings)
    rows = []
    for label, line in zip(frame.index, frame.astype(object).where(frame.notna(), "").to_numpy(), strict=True):
        cells, place = dict(zip(headings, line, strict=True)), f"row {label}"
        numbers = {word: _number(cells[word], f"{place}, column {word}") for word in PARAMETERS if word in cells}
        rows.append(_row({word: cells[word] for word in _TEXTS if word in cells}, numbers, place))
    return _collected(rows, "")


def stream(seed: int, name: str) -> np.random.PCG64:
    """The random bits that belong to a seed and a name."""
    if isinstance(seed, bool) or not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"the seed must be a whole number, 0 or more, not {seed!r}")
    return np.random.PCG64([int.from_bytes(hashlib.sha256(name.encode()).digest()[:16]), int(seed)])


def _shares(seed: int, name: str, start: int, stop: int) -> Floats:
    """Uniform numbers strictly between 0 and 1, one for each step of the stream."""
    bits = stream(seed, name).advance(int(start)).random_raw(stop - start)
    return np.asarray(((bits >> np.uint64(12)) + 0.5) / 2.0**52)


def _check_headings(headings: Sequence[str]) -> None:
    folded = [heading.casefold() for heading in headings]
    for heading in folded:
        if heading not in _COLUMNS:
            raise unknown("column", heading, _COLUMNS)
        if folded.count(heading) > 1:
            raise InputError(f"{folded.count(heading)} columns are headed '{heading}'")
    if missing := [word for word in HEADER if word not in folded]:
        raise InputError(f"there is no column '{missing[0]}'")
    if not set(folded) & set(PARAMETERS):
        raise InputError(f"there is no column for a parameter: {listing(PARAMETERS)}")


def _number(cell: object, place: str) -> tuple[float, bool]:
    if (parsed := parse_number(str(cell), ".")) is None:
        raise InputError(f"{place}: '{cell}' is not a number")
    return parsed


def _row(texts: Mapping[str, str], numbers: Mapping[str, tuple[float, bool]], place: str) -> Distribution:
    """A cell written as 4% is 4 under pct and index, and the fraction 0.04 under level and add."""
    with located(place):
        subject = Change(texts["variable"], texts["item"], texts["year"], texts["unit"], np.nan, place=place)
        kind = str(texts["distribution"]).strip().casefold()
        if not kind:
            raise InputError(f"the distribution is missing; choose from {listing(FORMS)}")
        if kind not in FORMS:
            raise unknown("distribution", kind, FORMS)
        absolute = subject.unit in ABSOLUTE_UNITS
        if absolute and subject.variable in VOLUMES + AMOUNTS and any(percent for _, percent in numbers.values()):
            raise InputError(f"a {subject.unit} of {subject.variable} is an amount, not a percentage; use the unit pct")
        parameters = {
            word: float(value / 100 if percent and absolute else value)
            for word, (value, percent) in numbers.items()
            if not math.isnan(value)
        }
        _check_parameters(kind, parameters, subject.unit)
    return Distribution(subject, kind, parameters, str(texts.get("shock", "")).strip() or _name(subject))


def _check_parameters(kind: str, given: Mapping[str, float], unit: str) -> None:
    if tuple(given) not in FORMS[kind]:
        error, value = (" and ".join(form) for form in FORMS[kind])
        raise InputError(f"{kind} needs either {error} alone, or {value}; this row gives {listing(given) or 'nothing'}")
    for word in ("sd", "spread"):
        if given.get(word, 0) < 0:
            raise InputError(f"{word} is {given[word]:g}, but cannot be negative")
    ordered = {word: given[word] for word in ("low", "mode", "high") if word in given}
    if sorted(ordered.values()) != list(ordered.values()):
        raise InputError(f"{listing(f'{word} {value:g}' for word, value in ordered.items())} are not in rising order")
    if kind == "lognormal" and given.get("mean", 0.0) <= _lognormal_origin(unit):
        raise InputError(f"lognormal needs a mean above {_lognormal_origin(unit):g} under the unit {unit}")


def _lognormal_origin(unit: str) -> float:
    """Under pct and plus_pct it is the growth factor that is lognormal, so the lower bound is −100."""
    return -100.0 if unit in ("pct", "plus_pct") else 0.0


def _name(subject: Change) -> str:
    measure = subject.unit if subject.unit in MEASURES else ""
    return " ".join(filter(None, (subject.variable, subject.item, str(subject.period), measure)))


def _collected(rows: Sequence[Distribution], source: str) -> Distributions:
    if not rows:
        raise InputError("there are no distributions: add a row for each uncertain assumption")
    first: dict[str, Distribution] = {}
    for row in rows:
        if (earlier := first.setdefault(_name(row.subject), row)) is not row:
            raise InputError(
                f"{row.subject.where}: {_name(row.subject)} already has a distribution, in {earlier.subject.where}"
            )
    return Distributions(_with_one_spelling(rows), source)


def _with_one_spelling(rows: Sequence[Distribution]) -> tuple[Distribution, ...]:
    """'World trade' and 'world  trade' are one shock. Rows with none are named by their codes, where capitals count."""
    folded = {row.shock: " ".join(row.shock.casefold().split()) for row in rows if row.shock != _name(row.subject)}
    spelling = {folded[shock]: shock for shock in sorted(folded)}
    return tuple(replace(row, shock=spelling[folded[row.shock]]) if row.shock in folded else row for row in rows)
