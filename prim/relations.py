"""Trends and estimated relations for r0, r2 and P3 (PRIM II, section 4; PRIM I, paragraph 29).

Each is used as a change from the base year: the slopes are the papers', and the constant is whatever gives back the
base year. That leaves the table exact, and lets a relation be used with any table.

VAK is labour cost per unit in industry 3, W3 / Z3, as the text of section 4b has it; its formula prints W2 / Z2.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from io_tables.shared.errors import InputError, located, unknown
from io_tables.table.labels import Floats
from prim.translation import Levels

TREND = "t"
LONGEST_TREND = 10
"""Years. The trends were fitted to 11 and 16 years."""

SLOPES: dict[int, dict[str, dict[str, dict[str, float]]]] = {
    1: {"r2": {"trend": {TREND: -0.0032}}},
    2: {
        "r0": {"trend": {TREND: 0.0047}, "estimated": {"Z0": 0.0017}},
        "r2": {"trend": {TREND: -0.0081}, "estimated": {"Z2": 0.0034, "W2": -0.0014}},
        "P3": {"estimated_1961": {"VAK": 0.398, "P8": 0.279}, "estimated_1963": {"VAK": 0.161, "P8": 0.962}},
    },
}
"""Version → variable → choice → the slope per year, or per point of an index with base 100."""


@dataclass(frozen=True)
class Relations:
    slopes: dict[str, dict[str, float]]
    """For each variable that follows a relation."""
    index_levels: Mapping[str, float]

    def applied(self, given: Levels, elapsed: Floats) -> Levels:
        """`given`, with the relations' changes added. `elapsed` is the years since the base year, as years × 1."""
        indices = given | {"VAK": given["W3"] / np.where(given["Z3"] > 0, given["Z3"], 1)}  # such a Z3 is refused later
        moved = {}
        for symbol, slopes in self.slopes.items():
            terms = (
                slope * (elapsed if cause == TREND else self._level(cause) * (indices[cause] - 1))
                for cause, slope in slopes.items()
            )
            change = sum(terms, np.zeros((1, 1)))
            moved[symbol] = 1 + change / self._level("P3") if symbol == "P3" else given[symbol] + change
        return given | moved

    @property
    def has_trend(self) -> bool:
        return any(TREND in slopes for slopes in self.slopes.values())

    def notes(self) -> Iterator[str]:
        for symbol, slopes in self.slopes.items():
            terms = " and ".join(
                f"{slope:+g} a year"
                if cause == TREND
                else f"{slope:+g} a point of {cause} (base year = {self._level(cause):.4g})"
                for cause, slope in slopes.items()
            )
            scale = f" (base year = {self._level('P3'):.4g})" if symbol == "P3" else ""
            yield f"{symbol}{scale} moves by {terms}, as estimated for Norway in the 1960s."

    def _level(self, index: str) -> float:
        return self.index_levels.get(f"index_{index}", 100.0)


def choose_relations(choices: Mapping[str, str] | None, version: int, index_levels: Mapping[str, float]) -> Relations:
    """`choices` is, for instance, {"r0": "trend", "r2": "estimated"}."""
    if not isinstance(choices, Mapping | None):
        raise InputError("give the relations as a dictionary, such as {'r2': 'trend'}")
    slopes = {}
    for symbol, choice in (choices or {}).items():
        if choice not in SLOPES[version].get(symbol, {}) and choice in SLOPES[2].get(symbol, {}):
            raise InputError(f"the relation {symbol}={choice} belongs to PRIM II; choose version 2")
        if symbol not in SLOPES[version]:
            raise unknown("variable with a relation", str(symbol), SLOPES[version])
        if choice not in SLOPES[version][symbol]:
            with located(symbol):
                raise InputError(f"unknown relation '{choice}'; choose from {', '.join(SLOPES[version][symbol])}")
        slopes[symbol] = SLOPES[version][symbol][choice]
    return Relations(slopes, index_levels)
