"""Households as the engine needs them: one or more groups, their shares of income, and how they spend it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from io_tables.shared.errors import InputError, listing, located
from io_tables.table.labels import Floats, Labels, Positions
from modis.engine.structure.by_item import by_item, fractions
from modis.engine.structure.coefficients import Coefficients
from modis.engine.structure.households.baskets import DUST, ROUNDING, baskets
from modis.engine.structure.households.spending import Spending, SpendingRules
from modis.engine.structure.names import EVERYTHING, Names
from modis.engine.structure.spec import ModelSpec
from modis.engine.structure.spec_households import ConsumptionSpec, DirectTaxSpec, HouseholdSpec

Groups = Mapping[str, HouseholdSpec]
"""Each group's keys, under its place in the model file."""

_SPENDING_KEYS = ("propensity", "money_flexibility", "engel", "cross_elasticities", "income_response", "price_response")


@dataclass(frozen=True)
class Households:
    """One or more household groups. Vectors are groups × 1; the direct taxes are those of the base year."""

    labels: Labels
    wage_share: Floats
    """Groups × sectors: who earns each sector's wages."""
    profit_share: Floats
    """Groups × sectors: the share of each sector's profit that is paid out to each group."""
    unallocated_share: Floats
    """The same for profit that belongs to no particular sector."""
    basket: Floats
    """Groups × final columns: the share of each column's base-year purchases that each group made."""
    average_rate: Floats
    marginal_rate: Floats
    profit_tax: Floats
    transfers: Floats
    spending: Spending | None
    rationed: Positions = field(default_factory=lambda: np.array([], dtype=np.intp))
    """The uses whose volume is given, though households have a demand for them."""
    unrationed: Spending | None = None
    """How households would spend if those were free; None if there are none."""
    notes: tuple[str, ...] = ()
    wealth: float = 0.0

    @property
    def responsive(self) -> Positions:
        """The uses whose volume the consumption function sets."""
        return self.spending.items if self.spending else np.array([], dtype=np.intp)


def build_households(spec: ModelSpec, names: Names, base: Coefficients) -> Households:
    """The `[households]`, `[consumption]` and `[direct_tax]` sections, matched with the table."""
    groups = {f"households.{code}": group for code, group in spec.households.items()}
    groups = groups or {"consumption": HouseholdSpec()}
    consumption = spec.consumption or ConsumptionSpec()
    wages, profit = (per_unit[:, 0] * base.volume[: base.size, 0] for per_unit in (base.wages, base.profit))
    distributed, of_the_rest = _distributed(consumption.profit_distributed, profit, names, base.sectors)
    notes: list[str] = []
    wage_share, _ = _income_shares("wages", groups, wages, names, base.sectors, notes)
    profit_share, of_all_profit = _income_shares("profits", groups, profit, names, base.sectors, notes)
    average_rate, marginal_rate = np.array([_rates(*entry, spec.direct_tax) for entry in groups.items()]).T
    profit_tax = _amounts("profit_tax", groups, spec.direct_tax.profit_tax, of_all_profit, notes)
    transfers = _amounts("transfers", groups, spec.direct_tax.transfers, None, notes)
    income = (1 - average_rate) * (wage_share @ wages) + distributed * profit_share @ profit - profit_tax + transfers
    basket, fitted = baskets(groups, _sizes(groups, income, notes), names, base, fit=consumption.fit_budget_shares)
    rules = _spending_rules(spec, groups, basket, names, base)
    return Households(
        labels=_labels(spec.households),
        wage_share=wage_share,
        profit_share=distributed * profit_share,
        unallocated_share=of_the_rest * of_all_profit[:, None],
        basket=basket,
        average_rate=average_rate[:, None].copy(),
        marginal_rate=marginal_rate[:, None].copy(),
        profit_tax=profit_tax[:, None],
        transfers=transfers[:, None],
        spending=rules.spending() if rules else None,
        rationed=rules.rationed if rules else np.array([], dtype=np.intp),
        unrationed=rules.spending(rations_lifted=True) if rules and rules.rationed.size else None,
        wealth=consumption.wealth or 0.0,
        notes=tuple(dict.fromkeys([*notes, *fitted, *(rules.notes if rules else ())])),
    )


def _distributed(
    stated: float | Mapping[str, float] | None, profit: Floats, names: Names, sectors: Labels
) -> tuple[Floats, float]:
    """The share of each sector's profit that is paid out, and of the profit that belongs to none."""
    place = "consumption.profit_distributed"
    if not isinstance(stated, Mapping):
        share = _fraction(place, 1.0 if stated is None else stated)
        return np.full(len(sectors), share), share
    with located(place):
        shares = by_item(fractions(stated), names, sectors, "a sector", np.nan)
        if (unsaid := np.flatnonzero(np.isnan(shares) & (profit != 0))).size:
            raise InputError(f'there is no share for {listing(sectors.take(unsaid).codes)}; "*" covers the rest')
    shares = np.nan_to_num(shares, nan=1.0)
    return shares, float(np.average(shares, weights=np.abs(profit) + (not profit.any())))


def _labels(groups: Mapping[str, HouseholdSpec]) -> Labels:
    if not groups:
        return Labels(["households"], ["household"], ["All households"])
    with located("households"):
        if padded := [code for code in groups if code != code.strip()]:
            raise InputError(f"'{padded[0]}' cannot be a code, since it begins or ends with a space")
        return Labels(groups, ["household"] * len(groups), [group.name for group in groups.values()])


def _spending_rules(
    spec: ModelSpec, groups: Groups, basket: Floats, names: Names, base: Coefficients
) -> SpendingRules | None:
    """None where all consumption is given: with no `[consumption]`, and no group that says how it spends."""
    spends = any(getattr(group, key) not in (None, {}) for group in groups.values() for key in _SPENDING_KEYS)
    if spec.consumption is None and not spends:
        return None
    return SpendingRules(spec.consumption or ConsumptionSpec(), groups, basket, names, base)


def _fraction(key: str, share: float) -> float:
    if abs(share) > 1:
        raise InputError(f"{key}: {share:g} is more than the whole; write a fraction, such as 0.25 for 25%")
    return share


def _share(key: str, share: float) -> float:
    if share < 0:
        raise InputError(f"{key}: a share cannot be negative, but this is {share:g}")
    return _fraction(key, share)


def _rates(place: str, group: HouseholdSpec, common: DirectTaxSpec) -> tuple[float, float]:
    """A group's average and marginal rate."""

    def rate(key: str) -> float | None:
        shared, own = getattr(common, key), getattr(group, key)
        shared = None if shared is None else _fraction(f"direct_tax.{key}", shared)
        return shared if own is None else _fraction(f"{place}.{key}", own)

    average, marginal = rate("average_rate") or 0.0, rate("marginal_rate")
    return average, average if marginal is None else marginal


def _income_shares(
    key: str, groups: Groups, amounts: Floats, names: Names, sectors: Labels, notes: list[str]
) -> tuple[Floats, Floats]:
    """Each group's share of each sector's `amounts` (groups × sectors), and of all sectors' together.

    A sector that has none in the table, and that no group names, is shared as all the others together.
    """
    shares = np.zeros((len(groups), len(sectors)))
    for row, (place, group) in enumerate(groups.items()):
        stated = getattr(group, key)
        if not isinstance(stated, dict):
            shares[row] = float(len(groups) == 1) if stated is None else _share(f"{place}.{key}", stated)
            continue
        stated = {name: _share(f"{place}.{key}.{name}", share) for name, share in stated.items()}
        with located(f"{place}.{key}"):
            listed = names.assign(stated, sectors, "a sector")
        shares[row, list(listed)] = list(listed.values())
    total = shares.sum(axis=0)
    counted = (amounts != 0) | (total != 0)
    if (wrong := np.flatnonzero(counted & (np.abs(total - 1) > ROUNDING + DUST))).size:
        sums = listing(f"{total[sector]:.6g} in {sectors.codes[sector]}" for sector in wrong)
        raise InputError(
            f"households: the groups' shares of {key} must sum to 1 in every sector, but sum to {sums}. "
            f'A group\'s share in the sectors that it does not name is written "{EVERYTHING}" = 0.2'
        )
    if (miss := np.abs(total[counted] - 1).max(initial=0)) > DUST:
        notes.append(f"The groups' shares of {key} miss 1 by up to {miss:.2g}, and were scaled to sum to 1.")
    shares[:, counted] /= total[counted]
    overall = shares @ np.abs(amounts) if amounts.any() else shares.sum(axis=1) + (not counted.any())
    overall /= overall.sum()
    shares[:, ~counted] = overall[:, None]
    return shares, overall


def _amounts(key: str, groups: Groups, total: float, default_shares: Floats | None, notes: list[str]) -> Floats:
    """Each group's transfers or profit tax. If `[direct_tax]` gives a total too, they must sum to it."""
    stated = [getattr(group, key) for group in groups.values()]
    if all(amount is None for amount in stated):
        if default_shares is None and total and len(groups) > 1:
            raise InputError(f"households: say which groups get the {total:g} of direct_tax.{key}, with {key} = ...")
        return total * (np.ones(len(groups)) if default_shares is None else default_shares)
    amounts = np.array([amount or 0.0 for amount in stated])
    if not total or abs(amounts.sum() - total) <= DUST * abs(total):
        return amounts
    if abs(amounts.sum() - total) > ROUNDING * abs(total):
        raise InputError(
            f"households: the groups' {key} sum to {amounts.sum():.10g}, but direct_tax.{key} is {total:.10g}; "
            "make them agree, or leave out the total"
        )
    notes.append(f"The groups' {key} sum to {amounts.sum():.10g}, and were scaled to the total of {total:.10g}.")
    return amounts * total / amounts.sum()


def _sizes(groups: Groups, income: Floats, notes: list[str]) -> Floats:
    """Each group's share of private consumption: as stated, or else its share of the others' disposable income."""
    sizes = np.array([np.nan if group.consumption is None else group.consumption for group in groups.values()])
    unstated = np.isnan(sizes)
    for place, size, own in zip(groups, sizes.tolist(), income, strict=True):
        if not np.isnan(size) and _share(f"{place}.consumption", size) == 0:
            raise InputError(f"{place}.consumption: a group's share of private consumption must be above zero")
        if np.isnan(size) and own <= 0 and unstated.sum() > 1:
            raise InputError(
                f"{place}: its disposable income in the base year is {own:.6g}; give it a share of wages, profits or "
                "transfers, or its share of private consumption with consumption = ..."
            )
    rest = 1 - np.nansum(sizes)
    if rest <= DUST if unstated.any() else abs(rest) > ROUNDING + DUST:
        cause = "which leaves nothing for the groups that give none" if unstated.any() else "not 1"
        raise InputError(f"households: the groups' shares of consumption sum to {1 - rest:.6g}, {cause}")
    if unstated.any():
        sizes[unstated] = rest if unstated.sum() == 1 else rest * income[unstated] / income[unstated].sum()
    elif abs(rest) > DUST:
        notes.append(f"The groups' shares of consumption sum to {1 - rest:.6g}, and were scaled to sum to 1.")
    return sizes / sizes.sum()
