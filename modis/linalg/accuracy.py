"""How closely systems are solved, and what is raised for one that has no unique solution."""

from typing import Any

import numpy as np

from io_tables.table.labels import Positions

TOLERANCE = 1e-13
"""Every iteration in the engine runs until a step moves the solution by less than this share of its size."""
WORST_CONDITION = 1e12
"""Beyond this condition number a solution has too few sound digits, and the matrix counts as singular."""


class SingularMatrix(ArithmeticError):
    """A system has no unique solution. `culprits` are the unknowns that it leaves open, where they are known."""

    def __init__(self, culprits: Positions | None = None, case: int = 0) -> None:
        super().__init__("the matrix is singular")
        self.culprits = np.array([], dtype=np.intp) if culprits is None else culprits
        self.case = case


def leading(vector: Any) -> Positions:
    """The positions that carry a vector, largest first: those with at least half of its largest magnitude."""
    size = np.abs(vector)
    order = np.argsort(-size.round(12), kind="stable")
    return order[size[order] >= size.max() / 2]
