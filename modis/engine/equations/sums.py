"""The sums over all uses that the accounts are drawn up from, in one pass over a block."""

from typing import NamedTuple

import numpy as np

from io_tables.table.labels import FINAL_ROLES, Floats, Positions
from modis.engine.equations.prices import Prices
from modis.engine.structure.structure import Structure
from modis.linalg.compiled import kernel
from modis.linalg.kernels import at

WAGES, PROFIT, DEPRECIATION, IMPORT_COST, IMPORT_VOLUME, PUBLIC_CONSUMPTION, PUBLIC_INVESTMENT = range(7)
"""The first rows of the sums. Imports are those of the table's coefficients, and their cost includes tariffs."""
_SPENT, _VOLUME, _END = (7 + step * len(FINAL_ROLES) for step in range(3))
SPENT, VOLUME = slice(_SPENT, _VOLUME), slice(_VOLUME, _END)
"""The rows for the roles of final use, at current and at base-year prices."""
_GOVERNMENT = FINAL_ROLES.index("government")


class Uses(NamedTuple):
    """What the sums need to know of each use."""

    import_content: Floats
    role: Positions
    """This and the rest are for the final columns."""
    has_volume: Floats
    public: Floats
    """The part that government pays."""

    @classmethod
    def of(cls, structure: Structure) -> "Uses":
        base, public = structure.base, np.zeros(len(structure.base.finals))
        for role in ("government", "investment"):
            public[base.finals.where(role)] = structure.government.shares[role]
        roles = np.array([FINAL_ROLES.index(role) for role in base.finals.roles], dtype=np.intp)
        return cls(base.imports.sum(axis=0), roles, 1.0 * (base.volume[base.size :, 0] != 0), public)


def sums_over(uses: Uses, prices: Prices, activity: Floats) -> Floats:
    """Sums × cases."""
    imports = prices.outlays.costs.imports
    return _sums(uses, activity, prices.value, imports, prices.labour, prices.profit, prices.depreciation)


@kernel
def _sums(
    uses: Uses, activity: Floats, value: Floats, imports: Floats, labour: Floats, profit: Floats, depreciation: Floats
) -> Floats:
    size, sums = len(labour), np.zeros((_END, activity.shape[1]))
    cases = range(activity.shape[1])
    for j in range(size):
        for case in cases:
            sums[WAGES, case] += labour[j, case] * activity[j, case]
        for case in cases:
            sums[PROFIT, case] += profit[j, case] * activity[j, case]
        for case in cases:
            sums[DEPRECIATION, case] += depreciation[j, case] * activity[j, case]
    for j in range(len(activity)):
        content = uses.import_content[j]
        for case in cases:
            sums[IMPORT_COST, case] += at(imports, j, case) * activity[j, case]
        for case in cases:
            sums[IMPORT_VOLUME, case] += content * activity[j, case]
        if j >= size:
            role, has_volume, public = uses.role[j - size], uses.has_volume[j - size], uses.public[j - size]
            spent, volume = sums[_SPENT + role], sums[_VOLUME + role]
            paid_for = sums[PUBLIC_CONSUMPTION if role == _GOVERNMENT else PUBLIC_INVESTMENT]
            for case in cases:
                spent[case] += value[j, case] * activity[j, case]
            for case in cases:
                volume[case] += has_volume * activity[j, case]
            for case in range(paid_for.size if public else 0):
                paid_for[case] += public * value[j, case] * activity[j, case]
    return sums
