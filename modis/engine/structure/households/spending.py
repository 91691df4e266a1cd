"""The coefficients d and N of MODIS II (4a) for each household group, from Frisch's elasticities or given outright."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from io_tables.shared.errors import InputError, listing, located
from io_tables.table.labels import Floats, Labels, Positions
from modis.engine.structure.coefficients import Coefficients, net_total
from modis.engine.structure.households.dependent_goods import asymmetric_pairs, dependence
from modis.engine.structure.names import Names
from modis.engine.structure.spec_households import ConsumptionSpec, HouseholdSpec
from modis.linalg import Matrix

_ITEM = "a consumption item that answers to income"


@dataclass(frozen=True)
class Spending:
    """z = z⁰ + Σ_h d_h (Y_h/π_h − Y⁰_h) + Σ_h N_h (p_z/π_h − 1), over the items that answer to income and prices.

    N_h = diag(own[:, h]) − spread[:, h] gather[h, :] + cross_h. Frisch's elasticities have this form without the
    last term, so no items × items matrix is needed for them.
    """

    items: Positions
    """Positions among the uses."""
    budget_shares: Floats
    """α: groups × items, each row summing to 1."""
    propensity: Floats
    """d: items × groups."""
    own: Floats
    spread: Floats
    gather: Floats
    marginal_shares: Floats
    """α E: items × groups."""
    budget: Floats
    """Σ z⁰: groups × 1."""
    linear_expenditure: bool
    cross: tuple[tuple[int, Matrix], ...] = ()
    """A group, and the items × items part of its N that the other terms do not hold."""

    def price_response(self, rows: Positions) -> Floats:
        """Some rows of every group's N: groups × rows × items."""
        response = -self.spread[rows].T[:, :, None] * self.gather[:, None, :]
        response[:, np.arange(rows.size), rows] += self.own[rows].T
        for group, cross in self.cross:
            response[group] += (cross @ np.eye(self.items.size))[rows]
        return response


@dataclass(frozen=True)
class _Habits:
    """What one section of the model file says about spending, over all the items, rationed or not."""

    propensity: float | None
    flexibility: float | None
    engel: dict[int, float]
    pairs: dict[tuple[int, int], float] | None
    income_response: Floats | None
    price_response: sparse.csr_array | None


@dataclass(frozen=True)
class _Function:
    """One group's part of `Spending`."""

    shares: Floats
    propensity: Floats
    own: Floats
    spread: Floats
    gather: Floats
    cross: sparse.sparray | None
    marginal_shares: Floats


class SpendingRules:
    """The `[consumption]` section and the groups' own keys, matched with the table.

    `groups` has each group's keys under its place in the model file, and `basket` its share of each final column.
    """

    def __init__(
        self,
        spec: ConsumptionSpec,
        groups: Mapping[str, HouseholdSpec],
        basket: Floats,
        names: Names,
        base: Coefficients,
    ) -> None:
        self._items, self.rationed = _answering(spec, names, base)
        self._labels = base.uses.take(self._items)
        self._basket = basket[:, self._items - base.size]
        self._volume = base.volume[self._items, 0]
        self._common = _habits("consumption", spec, names, self._labels)
        self._groups = {place: _habits(place, group, names, self._labels) for place, group in groups.items()}
        self._linear_expenditure = spec.form == "linear_expenditure"
        self.notes: list[str] = []

    def spending(self, *, rations_lifted: bool = False) -> Spending | None:
        """The function of the items that households choose freely, or None if there are none."""
        free = np.flatnonzero(rations_lifted | ~np.isin(self._items, self.rationed))
        if not free.size:
            return None
        parts = [self._function(place, own, free) for place, own in zip(self._groups, self._basket, strict=True)]
        return Spending(
            items=self._items[free],
            budget_shares=np.array([part.shares for part in parts]),
            propensity=np.column_stack([part.propensity for part in parts]),
            own=np.column_stack([part.own for part in parts]),
            spread=np.column_stack([part.spread for part in parts]),
            gather=np.array([part.gather for part in parts]),
            marginal_shares=np.column_stack([part.marginal_shares for part in parts]),
            budget=self._basket[:, free] @ self._volume[free, None],
            linear_expenditure=self._linear_expenditure,
            cross=tuple((group, Matrix(part.cross)) for group, part in enumerate(parts) if part.cross is not None),
        )

    def _function(self, place: str, basket: Floats, free: Positions) -> _Function:
        group, common = self._groups[place], self._common
        volume = (basket * self._volume)[free]
        if net_total(volume) <= 0:
            raise InputError(f"{place}: the items that are not given must have a positive total")
        shares = volume / volume.sum()
        propensity, engel = self._income_effects(place, shares, free)
        response = group.price_response
        if response is None and common.price_response is not None:
            if group.flexibility is not None or group.pairs is not None:
                raise InputError(f"{place}: consumption.price_response leaves no use for this group's elasticities")
            response = sparse.diags_array(basket) @ common.price_response
        if self._linear_expenditure:
            self._require_linear_expenditure(place, response is None, engel, free)
        if response is not None:
            none = np.zeros_like(volume)
            return _Function(
                shares, propensity, none, none, none, response[free][:, free], shares * (1 if engel is None else engel)
            )
        if engel is None:
            raise InputError(f"{place}: income_response must have a positive sum, unless price_response is given too")
        flexibility = group.flexibility or common.flexibility
        assert flexibility is not None
        beyond = self._dependence(place, shares, engel, flexibility, free)
        return _Function(
            shares=shares,
            propensity=propensity,
            own=volume * engel / flexibility,
            spread=volume * engel,
            gather=shares * (1 + engel / flexibility),
            cross=None if beyond is None else sparse.diags_array(volume) @ beyond,
            marginal_shares=shares * engel,
        )

    def _require_linear_expenditure(self, place: str, by_frisch: bool, engel: Floats | None, free: Positions) -> None:
        if not by_frisch or self._groups[place].pairs or self._common.pairs:
            raise InputError(
                f"{place}: under linear expenditure all answers to prices follow from engel and money_flexibility; "
                "leave out price_response and cross_elasticities, or the key form"
            )
        if engel is not None and (inferior := free[engel < 0]).size:
            raise InputError(
                f"{place}.engel: linear expenditure cannot meet a demand that falls as income rises, as that for "
                f"{listing(self._labels.take(inferior).codes)} does; give it 0 or more, or leave out the key form"
            )

    def _income_effects(self, place: str, shares: Floats, free: Positions) -> tuple[Floats, Floats | None]:
        """d, and the Engel elasticities that go with it, scaled so that α·E = 1."""
        group, common = self._groups[place], self._common
        stated = group.income_response
        if stated is None and common.income_response is not None:
            if group.propensity is not None or group.engel:
                raise InputError(f"{place}: beside consumption.income_response, give the group its own income_response")
            stated = common.income_response
        if stated is not None:
            stated = stated[free]
            if (unbought := free[(shares == 0) & (stated != 0)]).size:
                codes = listing(self._labels.take(unbought).codes)
                raise InputError(f"{place}: the group buys no {codes}, so it can have no income_response there")
            return stated, stated / np.where(shares == 0, 1, shares) / stated.sum() if net_total(stated) > 0 else None
        propensity = common.propensity if group.propensity is None else group.propensity
        if propensity is None:
            raise InputError(f"{place}.propensity: give the share of extra income that is spent, such as 0.85")
        engel, listed = np.ones(self._items.size), common.engel | group.engel
        engel[list(listed)] = list(listed.values())
        engel = engel[free]
        if net_total(shares * engel) <= 0:
            raise InputError(f"{place}.engel: the elasticities, weighted by budget shares, must have a positive sum")
        engel /= (shares * engel).sum()
        return propensity * shares * engel, engel

    def _dependence(
        self, place: str, shares: Floats, engel: Floats, flexibility: float, free: Positions
    ) -> sparse.coo_array | None:
        """What the cross elasticities add, for the pairs of goods that the group buys freely."""
        own = self._groups[place].pairs
        stated = self._common.pairs if own is None else own
        if not stated:
            return None
        bought = {item: at for at, item in enumerate(free.tolist()) if shares[at]}
        pairs = {(bought[i], bought[k]): value for (i, k), value in stated.items() if i in bought and k in bought}
        beyond, codes = dependence(shares, engel, flexibility, pairs), self._labels.take(free).codes
        for i, k in asymmetric_pairs(shares, engel, pairs):
            self.notes.append(
                f"{place}: the cross elasticities between {codes[i]} and {codes[k]} are not symmetric. Both are used "
                "as given; leave one out to have it derived."
            )
        independent = engel / flexibility * (1 - shares * engel)
        if (perverse := np.flatnonzero((independent <= 0) & (independent + beyond.diagonal() > 0))).size:
            raise InputError(
                f"{place}: with these cross_elasticities the demand for {listing(codes[at] for at in perverse)} would "
                "rise with its own price, at the same real income; the complements are too strong"
            )
        return beyond


def _answering(spec: ConsumptionSpec, names: Names, base: Coefficients) -> tuple[Positions, Positions]:
    """The uses that households have a demand function for, and those of them that are rationed."""
    columns = base.uses.where("consumption")
    if not columns.size:
        raise InputError("consumption: the table has no consumption column")
    with located("consumption.given"):
        given = columns[names.select_all(spec.given, base.uses.take(columns), "a consumption column")]
    items = np.setdiff1d(columns[base.volume[columns, 0] != 0], given)
    with located("consumption.rationed"):
        positive = items[base.volume[items, 0] > 0]
        kind = "a consumption column with a positive total that is not also listed as given"
        return items, positive[names.select_all(spec.rationed, base.uses.take(positive), kind)]


def _habits(place: str, spec: ConsumptionSpec | HouseholdSpec, names: Names, items: Labels) -> _Habits:
    if spec.propensity is not None and spec.propensity < 0:
        raise InputError(f"{place}.propensity: give the share of extra income that is spent, such as 0.85")
    if spec.money_flexibility is not None and spec.money_flexibility >= 0:
        raise InputError(f"{place}.money_flexibility: must be negative, not {spec.money_flexibility:g}")
    if spec.income_response is not None and (spec.propensity is not None or spec.engel):
        raise InputError(f"{place}: income_response takes the place of propensity and engel; give one or the other")
    own_flexibility = spec.money_flexibility != type(spec)().money_flexibility
    if spec.price_response is not None and (spec.cross_elasticities or own_flexibility):
        raise InputError(
            f"{place}: price_response takes the place of money_flexibility and cross_elasticities; "
            "give one or the other"
        )
    pairs = income_response = price_response = None
    with located(f"{place}.engel"):
        engel = names.assign(spec.engel, items, _ITEM) if len(items) else {}
    if spec.cross_elasticities is not None:
        with located(f"{place}.cross_elasticities"):
            pairs = _cells(spec.cross_elasticities, names, items)
            if own := [items.codes[i] for i, k in pairs if i == k]:
                raise InputError(f"give cross elasticities only; the direct one of {own[0]} follows from them")
    if spec.income_response is not None:
        income_response = np.zeros(len(items))
        with located(f"{place}.income_response"):
            income_response[[_one(code, names, items) for code in spec.income_response]] = [
                *spec.income_response.values()
            ]
    if spec.price_response is not None:
        with located(f"{place}.price_response"):
            cells = _cells(spec.price_response, names, items)
        where = np.array(list(cells), dtype=np.intp).reshape(-1, 2).T
        price_response = sparse.csr_array((list(cells.values()), tuple(where)), shape=(len(items),) * 2, dtype=float)
    return _Habits(spec.propensity, spec.money_flexibility, engel, pairs, income_response, price_response)


def _cells(rows: Mapping[str, Mapping[str, float]], names: Names, items: Labels) -> dict[tuple[int, int], float]:
    return {
        (_one(row, names, items), _one(column, names, items)): value
        for row, cells in rows.items()
        for column, value in cells.items()
    }


def _one(code: str, names: Names, items: Labels) -> int:
    if code not in items:
        names.select(code, items, _ITEM)
        raise InputError(f"'{code}' is a group; name each item by its own code")
    return items.position(code)
