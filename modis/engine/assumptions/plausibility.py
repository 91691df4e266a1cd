"""Assumptions that cannot be solved for. Those that can, but look like slips, are for `doubts`."""

from collections.abc import Callable, Sequence

import numpy as np

from io_tables.shared.errors import InputError
from io_tables.table.labels import Floats
from modis.engine.assumptions.levels import Assumptions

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
