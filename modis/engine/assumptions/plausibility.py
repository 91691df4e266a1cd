"""Assumptions that cannot be solved for, and cells that look like a slip of the unit."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from io_tables.shared.errors import InputError
from io_tables.table.labels import Floats, Positions
from modis.engine.assumptions.assumable import Scope
from modis.engine.assumptions.changes import ABSOLUTE_UNITS, INDICES, Change
from modis.engine.assumptions.levels import Assumptions
from modis.engine.structure.tax_cells import Levy

LOWEST_LIKELY_INDEX = 3.0
"""An `index` cell below this was more likely meant with base 1 than as a fall of 97% or more."""
HIGHEST_LIKELY_LEVEL = 30.0
"""A `level` above this, for a variable with base 1, was more likely meant with base 100."""
_FRACTION = "must be below 1; a share or rate is written as a fraction"
LIMITS: dict[str, tuple[Callable[[Floats, Floats], np.ndarray], str]] = {
    "productivity": (lambda level, base: level <= 0, "must be above zero"),
    "profit_share": (lambda level, base: (level == 1) | (level > 1) & (base < 1), _FRACTION),
    "average_rate": (lambda level, base: np.abs(level) > 1, _FRACTION),
    "marginal_rate": (lambda level, base: np.abs(level) > 1, _FRACTION),
    "exchange_rate": (lambda level, base: level <= 0, "must be above zero"),
    "world_price": (lambda level, base: level <= 0, "must be above zero"),
    "import_share": (lambda level, base: level < 0, "cannot be negative"),
    "tariff": (lambda level, base: level <= -1, "must be above −1"),
    "vat_exempt": (lambda level, base: np.abs(level - 0.5) > 0.5 + 1e-12, "a share must be between 0 and 1"),
    "corporate_tax": (lambda level, base: np.abs(level) > 1, _FRACTION),
    "interest_rate": (lambda level, base: np.abs(level) > 1, _FRACTION),
    "import_elasticity": (lambda level, base: level < 0, "an elasticity is written without its sign"),
    "export_elasticity": (lambda level, base: level < 0, "an elasticity is written without its sign"),
}
"""For some variables: which levels have no meaning, given the base year's, and why."""


def doubts_about(change: Change, covered: Positions, scope: Scope) -> Iterator[str]:
    """Warnings about one row of a sheet."""
    size = np.abs(change.values)
    if change.unit == "index" and (odd := size[(size > 0) & (size < LOWEST_LIKELY_INDEX)]).size:
        yield f"an index of {odd[0]:g} is a fall of {100 - odd[0]:g}%, since the base year is 100"
    if change.unit not in ABSOLUTE_UNITS:
        return
    if change.variable in INDICES and (odd := size[size > HIGHEST_LIKELY_LEVEL]).size:
        yield f"{odd[0]:g} is {odd[0]:g} times the base year, whose level is 1; for base year = 100 use the unit index"
    if change.variable == "tax":
        rates = covered[scope.taxes.levy[covered] != Levy.AMOUNT]
        if rates.size and (odd := size[size > max(1.0, 2 * np.abs(scope.taxes.base[rates]).max())]).size:
            yield f"{odd[0]:g} is a rate of {100 * odd[0]:g}%, since a rate is written as a fraction"
        if change.unit == "level" and np.ptp(np.sign(scope.taxes.base[covered])) == 2:
            yield f"'{change.item}' holds both taxes and subsidies in the table, and all of them get this one level"


def require_solvable(assumptions: Assumptions, names: Sequence[str]) -> None:
    """Refuse levels for which the equations have no meaning, naming the first alternative that has one."""
    for variable, (is_wrong, cause) in LIMITS.items():
        values, items = assumptions.values[variable], assumptions.scope.items[variable]
        for extreme, find in ((values.paths.min(axis=2), np.argmin), (values.paths.max(axis=2), np.argmax)):
            levels = values.factor[:, None] * extreme[values.slot]
            for item, year in np.argwhere(is_wrong(levels, items.base[:, None]))[:1]:
                name = names[int(find(values.paths[values.slot[item], year]))]
                subject = " of ".join(filter(None, (variable, items.codes[item])))
                raise InputError(
                    f"alternative {name}, {assumptions.years[year]}: {subject} is {levels[item, year]:g}, but {cause}"
                )
