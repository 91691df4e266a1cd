"""Government's budget: what it takes in and pays out, and what each alternative costs it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from io_tables.table.labels import Floats
from modis.analyses.national_accounts.incomes import tax_names
from modis.analyses.national_accounts.institutions import GOVERNMENT, INTEREST, TRANSFERS, Institutions, has_balance
from modis.analyses.national_accounts.lines import Line, Statement, if_any, summed
from modis.analyses.national_accounts.sources import Sources
from modis.engine import TOTALS, Assumptions, Economy, Results, direct_costs

DIRECT, INDIRECT, FULL = "Direct cost of measures", "Effects through the economy", "Cost after all effects"
COST_NOTE = (
    "The direct cost is that of an alternative's own taxes, transfers and public spending, at the reference's prices "
    "and volumes. The cost after all effects is the fall in the budget balance. A saving is negative."
)
NO_PUBLIC_INVESTMENT = (
    "No investment is marked as public, so none counts as government's spending, and more of it seems to strengthen "
    "the budget. Name the public part with investment under [government]."
)
_MEASURES = TOTALS | {"tax": "Indirect taxes and subsidies", "other_revenue": "Other revenue", "transfers": "Transfers"}


def has_debt(model: Economy) -> bool:
    government = model.structure.spec.government
    return government is not None and government.debt is not None and has_balance(model)


@dataclass(frozen=True)
class Costs:
    """How much weaker the budget balance is than the reference's: years × alternatives, at current prices."""

    by_measure: dict[str, Floats]
    """The direct costs, by the label of each kind of measure."""
    after_all_effects: Floats

    @property
    def direct(self) -> Floats:
        return sum(self.by_measure.values(), np.zeros_like(self.after_all_effects))


def costs_of(results: Results, order: Sequence[int], balance: Floats) -> Costs:
    """Of the alternatives at the positions `order`, the first being the reference. `balance` is years × those."""
    assumptions = results.alternatives.assumptions
    direct = direct_costs(results.model, assumptions.take(list(order)), assumptions.take(list(order[:1])))
    return Costs({_MEASURES[kind]: cost for kind, cost in direct.items()}, balance[:, :1] - balance)


def cost_statement(sources: Sources) -> Statement:
    costs = costs_of(sources.results, sources.chosen, sources.total("government_balance")[1:])

    def line(label: str, cost: Floats, group: str = "", total: bool = False) -> Line:
        return Line(label, sources.deflated(np.pad(sources.without_dust(cost), ((1, 0), (0, 0)))), group, total)

    lines = [
        line(DIRECT, costs.direct, total=True),
        *(line(label, cost, DIRECT) for label, cost in costs.by_measure.items()),
        line(INDIRECT, costs.after_all_effects - costs.direct),
        line(FULL, costs.after_all_effects, total=True),
    ]
    return Statement("costs", "Cost to the budget", lines, "deflated", COST_NOTE)


def budget_statement(sources: Sources, institutions: Institutions) -> Statement:
    """The three levels of government together, so that what they pay each other drops out."""
    own = {label: flow[GOVERNMENT].sum(axis=0) for label, flow in institutions.receipts.items()}
    del own[TOTALS["indirect_tax"]]
    taxes = institutions.tax_shares[GOVERNMENT].sum(axis=0)[:, None, None] * sources["tax"]
    paid = [label for label in own if label in (TRANSFERS, INTEREST) or label in _paid_by_government(sources)]
    sides = {
        "Revenue": [
            *zip(tax_names(sources), taxes, strict=True),
            *((label, flow) for label, flow in own.items() if label not in paid),
            ("Depreciation, as an income", institutions.depreciation[GOVERNMENT].sum(axis=0)),
        ],
        "Spending": [
            (TOTALS["government"], institutions.consumption[GOVERNMENT].sum(axis=0)),
            (TOTALS["public_investment"], sources.total("public_investment")),
            *((label, -own[label]) for label in paid),
        ],
    }
    lines, sums = [], []
    for side, flows in sides.items():
        parts = [Line(label, sources.deflated(sources.without_dust(flow)), side) for label, flow in flows]
        sums.append(summed(parts))
        lines += [Line(side, sums[-1], total=True), *if_any(*parts)]
    sources.require_equal("the budget balance", (sums[0] - sums[1])[0], sources.total("government_balance"))
    for code, is_known in (("government_balance", has_balance), ("government_debt", has_debt)):
        if code in sources.results.labels("total"):
            level = sources.total(code)
            if is_known(sources.model):
                lines.append(Line(TOTALS[code], sources.deflated(level), total=True))
            elif len(sources.chosen) > 1:
                difference = sources.deflated(sources.without_dust(level - level[:, :1]))
                lines.append(Line(f"{TOTALS[code]}, less the reference's", difference, total=True))
    note = "Central and local government and social security together. Subsidies are negative revenue."
    return Statement(
        "budget", "Government's budget", lines, "deflated", note, _caveats(sources.model, sources.assumptions)
    )


def _paid_by_government(sources: Sources) -> set[str]:
    levels = ("central", "local", "social_security")
    return {own.name for own in sources.spec.payment if own.payer in levels and own.recipient not in levels}


def why_only_differences(model: Economy) -> list[str]:
    """Empty if the model file gives the levels that the balance and the debt start from."""
    if not has_balance(model):
        return [
            "Only differences in the budget balance are shown, since a table lacks much of what government gets and "
            "pays. For levels, give the base year's balance and debt under [government] in the model file."
            + " A balance that is listed under [guesses] does not count."
            * bool(model.structure.spec.guesses)
        ]
    text = "Only differences in debt are shown. For levels, give the base year's debt under [government]."
    return [] if has_debt(model) else [text]


def _caveats(model: Economy, assumptions: Assumptions) -> list[str]:
    """What the model's budget lacks that a reader would count on."""
    structure, notes = model.structure, why_only_differences(model)
    if structure.base.finals.where("investment").size and not structure.government.shares["investment"].any():
        notes.append(NO_PUBLIC_INVESTMENT)
    values, linked = assumptions.values, {link.variable for link in structure.spec.link}
    follows_profit = any(own.follows == "profit" for own in structure.spec.report.payment)
    is_taxed = values["corporate_tax"].is_ever_on() or follows_profit or linked & {"corporate_tax", "profit_tax"}
    if structure.base.profit.any() and not is_taxed:
        notes.append("No tax follows profits; see corporate_tax under [government].")
    is_progressive = (assumptions.levels("marginal_rate") > assumptions.levels("average_rate")).any()
    if is_progressive and "tax_brackets" not in linked and (values["tax_brackets"].paths == 1).all():
        notes.append("Tax brackets are not indexed, so the share taken in tax rises with wages; see tax_brackets.")
    return notes


def unpaid_investment(assumptions: Assumptions) -> np.ndarray:
    """Which alternatives assume other investment than the first, in a model that does not say who pays for it."""
    scope, differs = assumptions.scope, np.zeros(assumptions.count, dtype=bool)
    if not scope.structure.government.shares["investment"].any():
        for variable in ("demand", "demand_value"):
            values = assumptions.values[variable]
            slots = values.slot[np.isin(scope.uses[variable], scope.structure.base.uses.where("investment"))]
            paths = values.paths[np.unique(slots)]
            differs |= (paths != paths[:, :, :1]).any(axis=(0, 1))
    return differs
