"""Factorising a system only if its rounds of effects die out."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from io_tables.table.labels import Positions
from modis.linalg import Factorisation, SingularMatrix, factorise
from modis.linalg.accuracy import leading
from modis.linalg.factorisation import DENSE_SIZE


def factorise_stable(matrix: sparse.csr_array, refusal: Callable[[Positions], Exception]) -> Factorisation:
    """Factorise M = I − B, or raise `refusal(unknowns at fault)` if it is singular or its rounds explode.

    Where B has no negative cell, the rounds die out exactly if M⁻¹ 1 is positive. Negative cells can spoil that test
    for a sound system, so one that fails it is refused only if B has a real eigenvalue of 1 or more.
    """
    try:
        factors = factorise(matrix)
        response = factors.solve(np.ones((matrix.shape[0], 1)))
    except SingularMatrix as error:
        raise refusal(error.culprits) from None
    if (response > 0).all():
        return factors
    rounds = sparse.eye_array(matrix.shape[0]) - matrix
    if matrix.shape[0] <= DENSE_SIZE:
        values, vectors = np.linalg.eig(rounds.toarray())
    else:
        from scipy.sparse.linalg import eigs

        values, vectors = eigs(rounds, k=1, which="LR", v0=np.ones(matrix.shape[0]))
    if values.real.max() >= 1:
        raise refusal(leading(vectors[:, values.real.argmax()]))
    return factors
