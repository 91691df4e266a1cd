"""Numbers that a model file gives by code, group or `*`."""

from collections.abc import Mapping

import numpy as np

from io_tables.shared.errors import InputError
from io_tables.table.labels import Floats, Labels
from modis.engine.structure.names import Names


def by_item(
    stated: float | Mapping[str, float], names: Names, among: Labels, kind: str, default: Floats | float = 0.0
) -> Floats:
    """A number for each of `among`: the one stated for it, or else the default."""
    if not isinstance(stated, Mapping):
        return np.full(len(among), float(stated))
    values, listed = np.zeros(len(among)) + default, names.assign(stated, among, kind)
    values[list(listed)] = list(listed.values())
    return values


def fractions(stated: float | Mapping[str, float]) -> float | Mapping[str, float]:
    """`stated`, once every number in it is seen to lie between 0 and 1."""
    for name, share in stated.items() if isinstance(stated, Mapping) else [("", stated)]:
        if not 0 <= share <= 1:
            raise InputError(
                f"{name}{': ' * bool(name)}{share:g} is not between 0 and 1; write a fraction, such as 0.25 for 25%"
            )
    return stated
