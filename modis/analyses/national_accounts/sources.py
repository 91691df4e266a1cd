"""The results that the accounts are made of, for some alternatives, with the base year put before the others."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from io_tables.shared.errors import InputError
from io_tables.table.labels import Floats, Positions
from modis.analyses.national_accounts.lines import VALUE
from modis.engine import Results, base_assumptions, solve

_NEEDED = (
    *("price", "output", "balance", "demand", "demand_value", "imports", "import_value", "wages", "profit"),
    *("depreciation", "tax", "sector_tax", "value_added", "value_added_volume", "extra", "total"),
    *("disposable_income", "cost_of_living"),
)
_REVALUED = (
    *("demand", "imports", "balance", "value_added_volume", "final_taxes", "tariffs", "cost_of_living", "total"),
)
DUST = 1e-14
WORST_GAP = 1e-8
"""Parts may miss their total by this share of all the flows, which allows for rounding alone."""


class Sources:
    """`sources[variable]` is items × periods × alternatives.

    The totals are those that `results` hold. The detail is solved anew, since no results hold all of it, and the
    accounts check that it sums to those totals. The items are in base-year prices; the totals, and what `shown`
    gives, are in the prices that `results` are in.
    """

    def __init__(self, results: Results, chosen: Sequence[int]) -> None:
        self.results, self.chosen, self.model = results, list(chosen), results.model
        self.structure, self.base = self.model.structure, self.model.structure.base
        self.spec = self.structure.spec.report
        self.layout = self.structure.layout
        self.assumptions = results.alternatives.assumptions.take(self.chosen)
        self.scope = self.assumptions.scope
        answering = {"demand", *(link.variable for link in self.structure.spec.link)}
        solved = solve(self.model, self.assumptions, _NEEDED, self._name, levels=answering)
        later, self._levels, self.warnings = solved.arrays, solved.levels, solved.warnings
        self.findings = solved.findings
        if "total" in results.variables and not results.price_year:
            later["total"] = results.array("total")[self.chosen].T
        first = solve(self.model, base_assumptions(self.scope), _NEEDED).arrays
        self._arrays = {name: self._joined(first[name], later[name]) for name in _NEEDED}
        self._revalued: dict[str, Floats] = {}
        if price_year := results.price_year:
            both = (
                price_year.solve(own, _REVALUED, self._name) for own in (base_assumptions(self.scope), self.assumptions)
            )
            first, later = both
            self._revalued = {name: self._joined(first[name], later[name]) for name in _REVALUED}

    def __getitem__(self, variable: str) -> Floats:
        return self._arrays[variable]

    def shown(self, variable: str) -> Floats:
        """A volume or an index in the prices of the results."""
        return self._revalued[variable] if variable in self._revalued else self[variable]

    @property
    def price_period(self) -> int:
        """The position among the periods of the year whose prices the volumes are in."""
        return 1 + self.results.years.index(self.results.price_year.year) if self.results.price_year else 0

    def total(self, code: str) -> Floats:
        return self.shown("total")[self.model.ledger.labels["total"].position(code)]

    def total_or_zero(self, code: str) -> Floats:
        """For a total that only some models have."""
        return self.total(code) if code in self.results.labels("total") else 0 * self.total("gdp")

    def assumed(self, variable: str) -> Floats:
        """An assumption's levels, as the responses left them."""
        if variable not in self._levels:
            return self.typed(variable)
        return self._joined(self.scope.items[variable].base[:, None, None], self._levels[variable])

    def typed(self, variable: str) -> Floats:
        """An assumption's levels with its measures, but with no responses."""
        return self._joined(self.scope.items[variable].base[:, None, None], self.assumptions.levels(variable))

    @cached_property
    def final_activity(self) -> Floats:
        """Each final column's volume; for one whose cells cancel, the index that moves them."""
        activity, given = self["demand"].copy(), self.scope.uses["demand"]
        cancels = self.base.volume[given, 0] == 0
        activity[given[cancels] - self.base.size] = self.assumed("demand")[cancels]
        return activity

    def balance(self, sectors: Positions) -> Floats:
        """The amount of j, output less demand, in some sectors. The base year has none."""
        own, volume = (self.without_dust(balance[sectors]) for balance in (self["balance"], self.shown("balance")))
        return np.array([self["price"][sectors] * own, volume, 0 * volume]).sum(axis=1)

    def deflated(self, value: Floats, index: Floats | None = None) -> Floats:
        """The amount of an income, from (items ×) periods × alternatives; by default at consumer prices."""
        index = self.total("cpi") if index is None else index
        return np.stack([value, value / index, value[..., :1, :] * index], axis=-3)

    def without_dust(self, amounts: Floats) -> Floats:
        """With zero for what is only rounding, so that no per cent change or price index is made of it."""
        return np.where(np.abs(amounts) <= DUST * np.abs(self.base.volume).sum(), 0.0, amounts)

    def require_equal(self, what: str, parts: Floats, total: Floats) -> None:
        """Refuse to publish parts that do not sum to their total."""
        flows = np.abs(self["output"]).sum(axis=0) + np.abs(self["value_added"]).sum(axis=0)
        flows = flows + np.abs(self["demand_value"]).sum(axis=0) + np.abs(total)
        if (wrong := ~(np.abs(parts - total) <= WORST_GAP * flows)).any():
            at = tuple(np.argwhere(wrong)[0])
            raise InputError(
                f"alternative {self._name(at[-1])}: {what} is {total[at]:.10g}, but its parts sum "
                f"to {parts[at]:.10g}. If the results were edited, or stored by another release, run the model again"
            )

    def checked(self, what: str, amount: Floats, code: str) -> Floats:
        """`amount`, once it is seen to agree with the engine's total of that code, in value and volume."""
        totals = np.array([self.total(code), self.total(f"{code}_volume")])
        self.require_equal(what, amount[VALUE : len(totals)], totals)
        return np.concatenate([totals, amount[len(totals) :]])

    def _name(self, case: int) -> str:
        return self.results.names[self.chosen[case]]

    def _joined(self, first: Floats, later: Floats) -> Floats:
        joined = np.empty((len(first), 1 + len(self.results.years), len(self.chosen)))
        joined[:, :1], joined[:, 1:] = first, later
        return joined
