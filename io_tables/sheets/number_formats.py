"""Number formats that change how a number is to be read, also where a condition switches them on."""

import math
import operator
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from typing import Any

from io_tables.sheets.grid import Area, Cell, Shown, as_text, column_number

Lookup = Callable[[int, int], Cell]

_COMPARISONS: dict[str, Callable[[Any, Any], bool]] = {
    "<=": operator.le,
    ">=": operator.ge,
    "<>": operator.ne,
    "=": operator.eq,
    "<": operator.lt,
    ">": operator.gt,
}
_SIGN = "|".join(_COMPARISONS)
_NUMBER = r"-?\d*\.?\d+"
_TERM = rf'"[^"]*"|{_NUMBER}|\$?[A-Z]{{1,3}}\$?\d+'


@cache
def matters(number_format: str) -> bool:
    """Whether a number format changes how its number is to be read."""
    return "%" in number_format or bool(re.fullmatch(r"00+(\.0+)?", number_format))


def formatted(value: float, number_format: str) -> Shown:
    """A number under a format that `matters`."""
    if "%" in number_format:
        number_format = _section(value, number_format)
        scaled = "%" in re.sub(r'"[^"]*"|[\\_*].|\[[^\]]*\]', "", number_format)  # a quoted % is only a letter
        if not scaled and "%" not in re.sub(r"[_*].", "", number_format):
            return Shown(as_text(value), value)
        value = float(Decimal(repr(value)) * 100) if scaled else value
        return Shown(as_text(value) + "%", value, percent=True)
    text = f"{value:0{len(number_format)}.{len(number_format.partition('.')[2])}f}"
    return Shown(text if float(text) == value else as_text(value), value)


def _section(value: float, number_format: str) -> str:
    """Of `[<1]0.0%;0.0` or `0.0%;-0.0%`, the part that shows this value."""
    if ";" not in number_format:
        return number_format
    sections = re.findall(r'((?:"[^"]*"|\\.|[^;])*)(?:;|$)', number_format)[:-1][:3]
    conditions = [re.search(rf"\[({_SIGN})({_NUMBER})\]", section) for section in sections]
    if not any(conditions):
        return sections[value < 0 and len(sections) > 1]
    fitting = (
        section
        for section, condition in zip(sections, conditions, strict=True)
        if not condition or _COMPARISONS[condition[1]](value, float(condition[2]))
    )
    return next(fitting, "")


@dataclass(frozen=True)
class ConditionalFormat:
    """`condition` is a formula as the first cell of the first area sees it; it is empty if it could not be put so."""

    areas: Sequence[Area]
    condition: str
    number_format: str

    def holds(self, row: int, column: int, cell_at: Lookup) -> bool | None:
        """Whether the format is on in this cell; None for a condition beyond comparisons, AND, OR and ISNUMBER."""
        first = self.areas[0]

        def term(text: str) -> str | float:
            if not (address := re.fullmatch(r"(\$?)([A-Z]+)(\$?)(\d+)", text)):
                return text.strip('"').casefold() if text.startswith('"') else float(text)
            cell = cell_at(
                int(address[4]) - 1 + (0 if address[3] else row - first.rows.start),
                column_number(address[2]) + (0 if address[1] else column - first.columns.start),
            )
            return cell if isinstance(cell, float) else as_text(cell).casefold()

        return _truth(self.condition.strip().removeprefix("="), term)


def _truth(formula: str, term: Callable[[str], str | float]) -> bool | None:
    if formula in ("TRUE", "1", "FALSE", "0"):
        return formula in ("TRUE", "1")
    if found := re.fullmatch(rf"({_TERM})\s*({_SIGN})\s*({_TERM})", formula):
        left, right = term(found[1]), term(found[3])
        if type(left) is not type(right):  # in a spreadsheet an empty cell is 0, and any text is above any number
            left, right = ((math.inf if side else 0.0) if isinstance(side, str) else side for side in (left, right))
        return _COMPARISONS[found[2]](left, right)
    if found := re.fullmatch(rf"ISNUMBER\(({_TERM})\)", formula):
        return isinstance(term(found[1]), float)
    if found := re.fullmatch(r"(AND|OR)\(([^()]*)\)", formula):
        parts = [_truth(part.strip(), term) for part in found[2].split(",")]
        return None if None in parts else (all if found[1] == "AND" else any)(parts)
    return None
