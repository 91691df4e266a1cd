"""Goods that depend on each other in wants: what Frisch's equation (4) adds to his (5) and (6)."""

from collections.abc import Mapping

import numpy as np
from scipy import sparse

from io_tables.table.labels import Floats

Pairs = Mapping[tuple[int, int], float]
"""The observed cross elasticity e_ik, by the positions (i, k). Neither good has a budget share of zero."""

SYMMETRIC = 0.005
"""Two elasticities are symmetric if they would be but for rounding to two decimals."""


def dependence(shares: Floats, engel: Floats, flexibility: float, observed: Pairs) -> sparse.coo_array:
    """The elasticities less those of independent goods: goods × goods.

    Putting (6) for every e_hk in (4) gives (5). So (4) is (5) less Σ_h α_h g_hk / α_k, where g_hk is what e_hk has
    beyond (6), and a pair that is not observed counts as independent.
    """
    pairs = {(k, i): _mirrored(shares, engel, i, k, value) for (i, k), value in observed.items()} | dict(observed)
    rows, columns = np.array(list(pairs), dtype=np.intp).reshape(-1, 2).T
    beyond = np.array(list(pairs.values())) + engel[rows] * shares[columns] * (1 + engel[columns] / flexibility)
    cells = np.concatenate([beyond, -shares[rows] * beyond / shares[columns]])
    return sparse.coo_array((cells, (np.append(rows, columns), np.tile(columns, 2))), shape=(shares.size,) * 2)


def asymmetric_pairs(shares: Floats, engel: Floats, observed: Pairs) -> list[tuple[int, int]]:
    """The pairs that are observed both ways, with figures that no one consumer could have."""
    return [
        (i, k)
        for (i, k), value in observed.items()
        if i < k
        and (k, i) in observed
        and abs(observed[k, i] - _mirrored(shares, engel, i, k, value)) > SYMMETRIC * (1 + abs(shares[i] / shares[k]))
    ]


def _mirrored(shares: Floats, engel: Floats, i: int, k: int, elasticity: float) -> float:
    """e_ki from e_ik, by Slutsky's symmetry: α_i (e_ik + α_k E_i) = α_k (e_ki + α_i E_k)."""
    return float(shares[i] * (elasticity / shares[k] + engel[i] - engel[k]))
