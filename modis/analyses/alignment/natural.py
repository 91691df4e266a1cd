"""The natural residual of each kind of observation, and what stands in where that is taken."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from modis.analyses.alignment.readings import OUTPUT_VALUE, Reading
from modis.analyses.alignment.residuals import Choice, Residuals, stand_in_taxes
from modis.analyses.cases import assumption
from modis.engine import EVERYTHING

_USES = ("consumption", "government", "investment", "inventory", "exports")
_WHOLE = {
    **dict.fromkeys(("government_balance", "government_balance_share"), "other_revenue"),
    **dict.fromkeys(("government_debt", "government_debt_share"), "other_revenue"),
    **{"wage_rate": "wage", "indirect_tax": "tax", "vat": "vat_rate", "tariffs": "tariff", "levies": "levy"},
    **{"corporate_tax": "corporate_tax", "government_interest": "interest_rate", "direct_tax": "profit_tax"},
}
"""Totals that move all the items of one assumption alike."""
_RANKS = (
    ("output", "demand", "imports", "gdp_volume", *(f"{use}_volume" for use in (*_USES, "imports")), "wage_rate"),
    ("wages", "government_balance"),
    ("price", "cpi"),
    (OUTPUT_VALUE, "demand_value", "import_value", *_USES, "tax", "disposable_income"),
)
"""Of two observations that are equally detailed, the one that comes first here is met first."""


class Rules:
    """Which residuals each of one year's observations frees, and in which order they are met."""

    def __init__(self, residuals: Residuals, readings: Sequence[Reading]) -> None:
        self._free, self._model, self._scope = residuals, residuals.model, residuals.scope
        self._base, structure = self._scope.structure.base, self._scope.structure
        self._stand_ins = stand_in_taxes(self._model)
        self._jobs = set(self._base.extra_rows.take(structure.employment).codes)
        self._exports = set(self._base.uses.only("exports").codes)
        self._dummies = set(self._base.uses.take(np.flatnonzero(np.isclose(self._base.other[:, 0], 1))).codes)
        """Columns that only move an amount to another final use."""
        self._responsive = set(self._base.uses.take(structure.households.responsive).codes)
        self._wage_is_known = any(own.variable in ("wage", "wage_rate") for own in readings)

    def choices(self, own: Reading, chosen: str | None) -> list[Choice]:
        """What `own` may move, the most natural first."""
        if chosen:
            variable, item = assumption(chosen)
            shares_codes = not set(own.codes).isdisjoint(self._scope.items[variable].codes)
            codes = own.codes if shares_codes else None
            found = [self._free.singly(variable, codes) if item == EVERYTHING else self._free.whole(variable, item)]
        elif own.figure is None:
            found = [self._free.one(own.variable, own.item, self._scope.select(own.variable, own.item or EVERYTHING))]
        else:
            found = self._of_total(own.variable) if own.is_total else self._of_items(own.variable, own.codes)
        return [choice for choice in found if choice]

    def precedence(self, own: Reading, choices: Sequence[Choice]) -> tuple[float, ...]:
        """Assumptions come first, and then details before totals. Households have one shift, for the widest sum."""
        rank = next((at for at, names in enumerate(_RANKS) if own.variable in names), len(_RANKS))
        if own.figure is None or (own.variable == "extra" and not self._wage_is_known):
            return 0, len(own.codes)
        if choices and self._free.each[choices[0][0]].variable == "consumption_shift":
            return 3, own.variable == "household_wealth", -own.magnitude if own.codes else -np.inf, rank
        return (2, rank) if own.is_total else (1, len(own.codes), rank)

    def _of_total(self, code: str) -> list[Choice]:
        base, role = self._base, code.removesuffix("_volume")
        if code in _WHOLE:
            return [self._free.whole(_WHOLE[code], EVERYTHING)] if self._scope.items[_WHOLE[code]].codes else []
        if role in _USES:
            found = self._of_items("demand" if code != role else "demand_value", base.finals.only(role).codes)
            return [*found, self._free.singly("residual_demand")] if role == "inventory" else found
        match code:
            case "cpi":
                return self._all_prices
            case "gdp_volume":
                return [self._free.singly("residual_demand")]
            case "gdp":
                return [self._free.singly("residual_demand"), self._margins()]
            case "imports" | "imports_volume":
                return self._of_items("imports" if code != role else "import_value", base.import_rows.codes)
            case "trade_balance":
                return [self._free.singly("import_share"), self._demand(base.finals.only("exports").codes)]
            case "public_investment":
                public = np.flatnonzero(self._model.structure.government.shares["investment"])
                return [self._demand(base.finals.only("investment").take(public).codes)]
            case "profit" | "wage_share":
                return [self._margins(), self._free.singly("productivity")]
            case "household_wealth":
                return [self._free.singly("consumption_shift")]
            case "disposable_income" | "real_disposable_income":
                return self._of_items("disposable_income", self._scope.items["transfers"].codes)
        return self._of_items(code, base.sectors.codes)

    def _of_items(self, variable: str, codes: Sequence[str]) -> list[Choice]:
        match variable:
            case "price" if any(code in self._base.sectors for code in codes):
                cells = [self._stand_ins[code] for code in codes if code in self._stand_ins]
                stand_ins = [self._free.singly("productivity", codes), self._free.singly("tax", cells)]
                return [self._prices(codes), *(stand_ins if len(cells) == len(codes) else ())]
            case "price" | "cost_of_living":
                return self._final_prices(codes)
            case "output" | "value_added_volume" | "balance" | "utilisation":
                return [self._outputs(codes)]
            case "output_value" | "value_added":
                return [self._outputs(codes), self._prices(codes)]
            case "wages":
                return [self._free.singly("productivity", codes), self._free.singly("wage", codes)]
            case "profit":
                return [self._prices(codes), self._free.singly("productivity", codes)]
            case "depreciation":
                return [self._free.singly("depreciation_volume", codes), self._free.singly("depreciation_price", codes)]
            case "demand":
                return [self._demand(codes)]
            case "demand_value":
                return [self._demand(codes), *([] if self._is_part_of_choice(codes) else self._final_prices(codes))]
            case "imports":
                return self._imports(codes)
            case "import_value":
                return [*self._imports(codes)[:1], self._free.wholes("import_price", codes), *self._imports(codes)[1:]]
            case "tax":
                in_table = [code for code in codes if code in self._base.tax_rows]
                return [self._free.wholes("tax", in_table)] if in_table else self._of_total("vat")
            case "sector_tax":
                return [self._free.wholes("tax", [f"{EVERYTHING}@{code}" for code in codes])]
            case "extra" if self._jobs.issuperset(codes):
                return [self._free.singly("productivity")]
            case "disposable_income" | "real_income":
                return [self._free.singly("transfers", codes), self._free.singly("profit_tax", codes)]
        return []

    def _is_part_of_choice(self, codes: Sequence[str]) -> bool:
        """Whether these are only some of the items that households choose among."""
        return bool(self._responsive.intersection(codes)) and not self._responsive.issubset(codes)

    def _margins(self, codes: Sequence[str] | None = None) -> Choice:
        return self._free.singly("margin", codes) + self._free.singly("profit_share", codes)

    def _prices(self, codes: Sequence[str]) -> Choice:
        rules, sectors, imports = self._scope.structure.prices, self._base.sectors.codes, self._base.import_rows.codes
        followed = {
            imports[row] for at, row in zip(rules.follow, rules.followed_rows, strict=True) if sectors[at] in codes
        }
        rows = self._free.wholes("import_price", sorted(followed))
        return self._margins(codes) + self._free.singly("price", codes) + rows

    def _final_prices(self, codes: Sequence[str]) -> list[Choice]:
        """Export prices are mostly those that are given, so there margins have no precedence."""
        return self._all_prices[1:] if self._exports.issuperset(codes) else self._all_prices

    @cached_property
    def _all_prices(self) -> list[Choice]:
        return [self._margins(), self._prices(self._base.sectors.codes)]

    def _outputs(self, codes: Sequence[str]) -> Choice:
        return self._free.singly("residual_demand", codes) or self._free.singly("output", codes)

    def _demand(self, codes: Sequence[str]) -> Choice:
        if self._responsive.intersection(codes):
            return self._free.singly("consumption_shift")
        codes = [code for code in codes if code not in self._dummies] or codes
        in_money = set(self._base.uses.take(self._scope.structure.in_money).codes)
        return self._free.singly("demand", codes) + self._free.singly(
            "demand_value", [code for code in codes if code in in_money]
        )

    def _imports(self, codes: Sequence[str]) -> list[Choice]:
        structure, rows = self._scope.structure, [self._base.import_rows.position(code) for code in codes]
        rivals = structure.trade.sectors[np.isin(structure.trade.rows, rows)]
        displacing = structure.outputs.imports[np.isin(structure.outputs.displaced_rows, rows)]
        sectors = self._base.sectors
        return [
            self._free.singly("import_share", sectors.take(rivals).codes),
            self._free.singly("output", sectors.take(displacing).codes),
        ]
