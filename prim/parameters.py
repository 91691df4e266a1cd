"""The weights and rates that may be given instead of being taken from the table."""

import math
from collections.abc import Mapping
from numbers import Real
from pathlib import Path

from io_tables.shared.atomic import PathName
from io_tables.shared.errors import InputError, located, unknown
from io_tables.sheets import read_sheet
from prim.industries import SHIPPING, TAX_RATED, among, outside

ParameterSource = Mapping[str, float] | PathName | None
"""Symbol → value, a sheet with the columns parameter and value, or "paper"."""

PAPER = {
    1: {"d71": 0.343, "d72": 0.304, "d73": 0.803, "d74": 0.0, "d76": 0.861, "m2": 0.079, "m3": 0.037},
    2: {"d70": 1.0, "d71": 0.454, "d72": 0.451, "d73": 0.746, "d74": 0.99, "d76": 0.801},
}
"""PRIM I, appendix III, C and D; PRIM II, table 5."""

INDEX_LEVELS = ("index_Z0", "index_Z2", "index_W2", "index_VAK", "index_P3", "index_P8")
"""The base year's values on the scales that PRIM II's relations were estimated on."""

LEVELS_IN_1967 = {
    "index_Z2": 100 * 115.2 / 104.8,
    "index_W2": 100 * 163.0 / 118.0,
    "index_VAK": 100 * 163.7 / 118.2,
    "index_P3": 114.7,
    "index_P8": 98.3,
}
"""From appendix III of PRIM I: Z2 and W2 with 1963 = 100, the others with 1961 = 100. Z0 is not printed."""


def given_parameters(source: ParameterSource, version: int) -> dict[str, float]:
    """The parameters that `source` gives, checked."""
    if source is None:
        return {}
    if isinstance(source, Mapping):
        return {symbol: _checked(symbol, value, version) for symbol, value in source.items()}
    if source == "paper":
        return dict(PAPER[version])
    file = Path(source)
    if not file.exists() and not file.suffix:
        raise unknown("set of parameters", str(source), ["paper"])
    return _read(file, version)


def _read(path: Path, version: int) -> dict[str, float]:
    sheet = read_sheet(path, header=("parameter", "value"))
    name, value = (column for word in ("parameter", "value") if (column := sheet.column(word)) is not None)
    numbers, found = sheet.assumed_numbers([value]), {}
    for row in range(len(sheet)):
        with located(path), located(sheet.place(row)):
            symbol, number = sheet.text(row, name), float(numbers.values[row, 0])
            if symbol in found:
                raise InputError(f"{symbol} is given twice")
            if math.isnan(number):
                raise InputError(f"{symbol} has no value")
            is_share = numbers.percent[row, 0] and symbol not in INDEX_LEVELS
            found[symbol] = _checked(symbol, number / 100 if is_share else number, version)
    if not found:
        raise InputError(f"{path}: there are no parameters under the header")
    return found


def _checked(symbol: str, value: object, version: int) -> float:
    weights, rates = [f"d7{j}" for j in outside(version, SHIPPING)], [f"m{j}" for j in among(version, TAX_RATED)]
    if symbol not in (known := [*weights, *rates, *(INDEX_LEVELS if version == 2 else ())]):
        raise InputError(f"unknown parameter '{symbol}'; choose from {', '.join(known)}")
    if not isinstance(value, Real) or not math.isfinite(number := float(value)):
        raise InputError(f"{symbol} must be a finite number, not {value!r}")
    if symbol in weights and not 0 <= number <= 1:
        raise InputError(f"{symbol} is {number:g}, but a weight is a fraction from 0 to 1")
    if symbol in rates and not -1 < number < 1:
        raise InputError(f"{symbol} is {number:g}, but a tax rate is a fraction between -1 and 1")
    if symbol in INDEX_LEVELS and number <= 0:
        raise InputError(f"{symbol} is {number:g}, but an index must be above zero")
    return number
