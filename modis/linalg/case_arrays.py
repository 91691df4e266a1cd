"""Blocks of cases: arrays of items × cases, or items × 1 where all cases agree, which NumPy broadcasts."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

import numpy as np

from io_tables.table.labels import Floats

Value = TypeVar("Value")


class CaseError(ArithmeticError):
    """The case at this position in a block has no solution. The batch knows its name and year."""

    def __init__(self, case: int, cause: str) -> None:
        super().__init__(cause)
        self.case = int(case)


def widened(block: Floats, like: Floats) -> Floats:
    """A copy of `block` with a column for each case of either."""
    wide = np.empty((block.shape[0], max(block.shape[1], like.shape[1])))
    wide[:] = block
    return wide


def of_case(block: Floats, case: int) -> Floats:
    """One case, as items × 1."""
    return block if block.shape[1] == 1 else block[:, case : case + 1]


class once(Generic[Value]):
    """A property that is worked out once. Before Python 3.12, `cached_property` makes all threads share one lock."""

    def __init__(self, work: Callable[[Any], Value]) -> None:
        self._work, self.__doc__ = work, work.__doc__

    def __get__(self, owner: Any, kind: type | None = None) -> Value:
        if owner is None:
            return self  # type: ignore[return-value]
        value = owner.__dict__[self._work.__name__] = self._work(owner)
        return value
