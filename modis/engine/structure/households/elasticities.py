"""Price elasticities of demand from budget shares, Engel elasticities and the flexibility of money (Frisch, IV).

α_i is the budget share of good i as a fraction, E_i its Engel elasticity, ω the flexibility of the marginal utility
of money, and e_ik the elasticity of the demand for i with respect to the price of k, at constant money income.

Goods are given as lists or arrays, and then arrays come back; or as dictionaries or series, which are matched by
label, and then series and data frames come back.
"""

import warnings
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from io_tables.shared.errors import InputError, ResultWarning, listing, unknown
from io_tables.table.labels import Floats
from modis.engine.structure.households.dependent_goods import asymmetric_pairs, dependence

__all__ = ["cross", "direct", "matrix", "money_flexibility"]

_WHOLE = 1e-6
"""Shares that sum to within this of 1 are the whole budget."""


def direct(shares: Any, engel: Any, money_flexibility: float) -> Any:
    """Equations (1) and (5): e_ii = (E_i/ω) [1 − α_i (ω + E_i)], for any goods that are independent in wants."""
    labels, (share, elasticity) = _goods(shares=shares, engel=engel)
    flexibility = _negative(money_flexibility)
    return _labelled(elasticity / flexibility * (1 - share * (flexibility + elasticity)), labels)


def cross(shares: Any, engel: Any, direct: Any) -> Any:
    """Equation (2): the matrix with e_ik = −E_i α_k (1 + e_kk) / (1 − E_k α_k), and `direct` on its diagonal."""
    labels, (share, elasticity, own) = _goods(shares=shares, engel=engel, direct=direct)
    _require_defined(1 - elasticity * share, labels, "takes all of an extra income, which leaves (2) undefined")
    result = -np.outer(elasticity, share * (1 + own) / (1 - elasticity * share))
    np.fill_diagonal(result, own)
    return _labelled(result, labels)


def money_flexibility(shares: Any, engel: Any, direct: Any) -> Any:
    """Equation (3): ω = −E_i (1 − α_i E_i) / (−e_ii − α_i E_i), from each good's observed direct elasticity.

    Goods that are independent in wants all give the same figure, so the spread of the figures tests that assumption.
    """
    labels, (share, elasticity, own) = _goods(shares=shares, engel=engel, direct=direct)
    _require_defined(own + share * elasticity, labels, "shows no substitution at all, which leaves (3) undefined")
    return _labelled(-elasticity * (1 - share * elasticity) / (-own - share * elasticity), labels)


def matrix(
    shares: Any, engel: Any, money_flexibility: float, *, dependent: Mapping[Any, Mapping[Any, float]] | None = None
) -> Any:
    """Equations (4) to (6): every e_ik of a whole budget, with i down and k across.

    `dependent[i][k]` is the observed e_ik of two goods that depend on each other in wants, named by label or by
    position. Where e_ki is not given too, it follows from symmetry. Their direct elasticities then come from (4).
    """
    labels, (share, elasticity) = _goods(shares=shares, engel=engel)
    share, elasticity, flexibility = np.atleast_1d(share), np.atleast_1d(elasticity), _negative(money_flexibility)
    for what, total in (
        ("budget shares", share.sum()),
        ("Engel elasticities, weighted by shares,", share @ elasticity),
    ):
        if abs(total - 1) > _WHOLE:
            message = f"the {what} sum to {total:.6g}, not 1, so the elasticities do not add up to the budget"
            warnings.warn(message, ResultWarning, stacklevel=2)
    goods: list[Hashable] = list(range(share.size)) if labels is None else labels
    observed = _pairs(dependent or {}, goods, share)
    for i, k in asymmetric_pairs(share, elasticity, observed):
        message = f"the two elasticities between {goods[i]} and {goods[k]} are not symmetric; both are used as given"
        warnings.warn(message, ResultWarning, stacklevel=2)
    result = np.diag(elasticity / flexibility) - np.outer(elasticity, share * (1 + elasticity / flexibility))
    return _labelled(result + dependence(share, elasticity, flexibility, observed).toarray(), labels)


def _goods(**given: Any) -> tuple[list[Hashable] | None, list[Floats]]:
    """The goods' labels if they have any, and each argument's figures in that order."""
    labelled = {name: list(values.keys()) for name, values in given.items() if hasattr(values, "keys")}
    labels = next(iter(labelled.values()), None)
    if labels is not None:
        if len(labelled) < len(given):
            raise InputError(f"give labels to all of {listing(given)}, or to none, so that the goods can be matched")
        for name, own in labelled.items():
            if odd := sorted(set(own) ^ set(labels), key=str):
                raise InputError(f"these goods are in only one of shares and {name}: {listing(odd)}")
        given = {name: [values[label] for label in labels] for name, values in given.items()}
    arrays = [_figures(name, values) for name, values in given.items()]
    if len({array.shape for array in arrays}) > 1:
        raise InputError(f"{listing(given)} need a figure for each good, but have {listing(a.size for a in arrays)}")
    if (np.abs(arrays[0]) > 1).any():
        raise InputError("shares: a budget share is a fraction, such as 0.25 for 25%")
    return labels, arrays


def _figures(name: str, values: Any) -> Floats:
    try:
        array = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError):
        array = np.array(np.nan)
    if array.ndim > 1 or not np.isfinite(array).all():
        raise InputError(f"{name}: give one finite number for each good")
    return array


def _negative(flexibility: float) -> float:
    value = _figures("money_flexibility", flexibility)
    if value.ndim or value >= 0:
        raise InputError(f"money_flexibility: must be one negative number, such as -2, not {flexibility}")
    return float(value)


def _require_defined(divisor: Floats, labels: list[Hashable] | None, cause: str) -> None:
    for good in np.flatnonzero(np.abs(divisor) < 1e-14):
        raise InputError(f"good {good if labels is None else labels[good]} {cause}")


def _pairs(
    dependent: Mapping[Any, Mapping[Any, float]], goods: list[Hashable], shares: Floats
) -> dict[tuple[int, int], float]:
    def position(good: Hashable) -> int:
        if good not in goods:
            raise unknown("good", str(good), map(str, goods))
        if shares[goods.index(good)] == 0:
            raise InputError(f"dependent: {good} has no share of the budget")
        return goods.index(good)

    if not all(isinstance(row, Mapping) for row in dependent.values()):
        raise InputError("dependent: give {good: {other good: cross elasticity}}")
    pairs = {
        (position(i), position(k)): float(_figures("dependent", value))
        for i, row in dependent.items()
        for k, value in row.items()
    }
    if own := [goods[i] for i, k in pairs if i == k]:
        raise InputError(f"dependent: give cross elasticities only; the direct one of {own[0]} follows from them")
    return pairs


def _labelled(values: Floats, labels: list[Hashable] | None) -> Any:
    if labels is None:
        return values
    import pandas as pd

    return pd.Series(values, index=labels) if values.ndim == 1 else pd.DataFrame(values, index=labels, columns=labels)
