"""Whether a table's sectors make more than they use up, so that x = A x + f has a meaningful solution."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from io_tables.shared.errors import SolveError, listing
from io_tables.table import Table
from io_tables.table.labels import ACCOUNT_ROLES, Floats, Positions
from io_tables.table.rounding import figure

_LIMIT = 1 - 1e-9
"""An eigenvalue of A above this leaves fewer than seven good digits in (I − A)⁻¹."""
_DENSE = 400
_SWEEPS = 200


def per_unit(flows: sparse.csr_array, totals: Floats) -> sparse.csr_array:
    """Each column divided by its total. A column whose total is zero becomes zero."""
    divisors = totals[flows.indices]
    data = np.divide(flows.data, divisors, out=np.zeros(flows.nnz), where=divisors != 0)
    return sparse.csr_array((data, flows.indices.copy(), flows.indptr.copy()), shape=flows.shape)


def require_productive(table: Table) -> None:
    """Raise `SolveError`, naming the sectors at fault, unless every eigenvalue of A has a real part below 1.

    Without negative cells this is the Hawkins-Simon condition. Negative cells, negative value added in some
    sectors and empty sectors all pass. A sector with inputs but no output has no coefficients, and is refused.
    """
    for _, message in faults(table):
        raise SolveError(message)


def faults(table: Table) -> Iterator[tuple[tuple[str, ...], str]]:
    """The sectors at fault, and why."""
    gross = abs(table.block(ACCOUNT_ROLES, "sector")).sum(axis=0)
    if (idle := np.flatnonzero((gross > 0) & (np.abs(table.output) <= 1e-12 * gross))).size:
        codes = table.rows.take(idle).codes
        message = (
            f"sectors with inputs but no output: {listing(codes)}. Their columns "
            "sum to zero, so inputs per unit are undefined; correct them, or aggregate them with another sector"
        )
        yield codes, message
    coefficients = per_unit(table.block("sector", "sector"), table.output)
    if (at_fault := _unproductive(coefficients)).size:
        used = coefficients[at_fault][:, at_fault].sum(axis=0)
        named = [f"{table.sectors[at_fault[place]]} ({figure(used[place])})" for place in np.argsort(-used)]
        message = (
            "the table is unproductive or singular: these sectors use up as much of their own and each other's "
            f"products as they make, or more (in brackets, per unit of output): {listing(named)}. "
            "Look for a misplaced decimal point or missing value added in their columns"
        )
        yield table.rows.take(at_fault).codes, message


def _unproductive(coefficients: sparse.csr_array) -> Positions:
    """The sectors at fault. A's eigenvalues are those of its groups of mutually dependent sectors."""
    if _surely_productive(coefficients):
        return np.array([], dtype=np.intp)
    from scipy.sparse.csgraph import connected_components

    _, group_of = connected_components(coefficients, connection="strong")
    suspects = np.unique(group_of[abs(coefficients).sum(axis=0) >= _LIMIT])
    groups = [np.flatnonzero(group_of == group) for group in suspects]
    cores = [members[_core(coefficients[members][:, members])] for members in groups]
    return np.sort(np.concatenate([np.array([], dtype=np.intp), *cores]))


def _surely_productive(coefficients: sparse.csr_array) -> bool:
    """A sufficient test: some prices p > 0 have |A|'p < p. The first try, p = 1, settles nearly every real table."""
    sizes, prices = abs(coefficients).T, np.ones(coefficients.shape[0])
    for _ in range(_SWEEPS):
        costs = sizes @ prices
        if np.all(costs < _LIMIT * prices):
            return True
        if costs.max() > 1e12:
            break
        prices = 1 + costs
    return False


def _core(block: sparse.csr_array) -> Positions:
    """A few sectors of a group that are unproductive on their own; none if the group is productive."""
    if _is_productive(block):
        return np.array([], dtype=np.intp)
    if (alone := np.flatnonzero(block.diagonal() >= _LIMIT)).size:
        return alone
    order = np.argsort(-np.abs(_dominant(block)[1] * _dominant(block.T)[1]), kind="stable")
    count = 2
    while count < len(order) and _is_productive(block[order[:count]][:, order[:count]]):
        count += 1 if count < 8 else count
    return order[:count]


def _is_productive(block: sparse.csr_array) -> bool:
    return _surely_productive(block) or _dominant(block)[0] < _LIMIT


def _dominant(block: sparse.sparray) -> tuple[float, Floats]:
    """The largest real part among the eigenvalues, and the sizes of its eigenvector's elements."""
    from scipy.sparse.linalg import ArpackError, eigs

    if block.shape[0] <= _DENSE:
        values, vectors = np.linalg.eig(block.toarray())
    else:
        try:
            values, vectors = eigs(block, k=1, which="LR", v0=np.ones(block.shape[0]), maxiter=500, tol=1e-12)
        except ArpackError:
            values, vectors = np.linalg.eig(block.toarray())
    first = values.real.argmax()
    return float(values[first].real), np.abs(vectors[:, first])
