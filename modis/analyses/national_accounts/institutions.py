"""Disposable income and saving by institution, and the balance of payments (MODIS II, section 2b, tables iv b and c).

Every part of GDP but depreciation is someone's income, and every transfer has a payer and a recipient. So

    net saving + depreciation − gross investment − inventory change = exports − imports + net income from abroad

which is checked, not imposed: the two sides are summed separately. So is that government's part of the left side, its
net lending, is the engine's budget balance.
"""

from collections.abc import Iterator

import numpy as np

from io_tables.table.labels import Floats
from modis.analyses.national_accounts.incomes import direct_taxes
from modis.analyses.national_accounts.lines import VALUE, Line, Statement, if_any, summed
from modis.analyses.national_accounts.product import GDP, Product
from modis.analyses.national_accounts.sources import Sources
from modis.engine import INSTITUTIONS, TOTALS, Economy, PaymentSpec

PERSONS, CORPORATIONS, CENTRAL, ABROAD = map(INSTITUTIONS.index, ("persons", "corporations", "central", "abroad"))
GOVERNMENT = [INSTITUTIONS.index(name) for name in ("central", "local", "social_security")]
NAMES = ("Persons", "Corporations", "Central government", "Local government", "Social security")
CURRENT_BALANCE = "Current balance"
NO_BALANCE = (
    "The model file gives no budget balance for the base year, so government's saving lacks all that the model leaves "
    "out, and is not that of the statistics."
)
TRANSFERS, INTEREST, OTHER_REVENUE = "Transfers to persons", "Interest on government's debt", "Other revenue"


class Institutions:
    """Arrays are institutions × periods × alternatives, at current prices. A payment is a negative receipt."""

    def __init__(self, sources: Sources) -> None:
        self._sources = sources
        self.tax_shares = _tax_shares(sources)
        self.receipts = dict(self._model_incomes())
        self._add_payments()
        self.income: Floats = np.sum(list(self.receipts.values()), axis=0)
        self.consumption = _own(PERSONS, sources.total("consumption")) + self._shared("government", "government")
        self.saving = (self.income - self.consumption)[:ABROAD]
        self.current_balance = sources.total("trade_balance") - self.income[ABROAD]
        self.invested = sources.total("investment") + sources.total("inventory")
        self.depreciation = self._shared("depreciation", sources["depreciation"])[:ABROAD]
        investment = self._shared("investment", "investment") + _own(CORPORATIONS, sources.total("inventory"))
        self.net_investment = investment[:ABROAD] - self.depreciation
        self.lending = self.saving - self.net_investment
        sources.require_equal("the current balance", self.lending.sum(axis=0), self.current_balance)
        budget = sources.total("government_balance")
        sources.require_equal("the budget balance", self.lending[GOVERNMENT].sum(axis=0), budget)

    def _model_incomes(self) -> Iterator[tuple[str, Floats]]:
        sources, households = self._sources, self._sources.structure.households
        unallocated = -sources.balance(sources.structure.outputs.inputs)[VALUE]
        paid_out, paid_of_rest = households.profit_share.sum(axis=0), households.unallocated_share.sum()
        retained = np.where(np.isclose(paid_out, 1, rtol=0, atol=1e-12), 0, 1 - paid_out)[:, None, None]
        distributed = np.tensordot(paid_out, sources["profit"], 1) + paid_of_rest * unallocated
        kept = self._shared("retained_profit", retained * sources["profit"])
        kept += _own(CORPORATIONS, (1 - paid_of_rest) * unallocated)
        on_wages, on_profit = direct_taxes(sources)
        transfers = sources.assumed("transfers").sum(axis=0)
        income = sources.total("wages") + distributed - on_wages - on_profit + transfers
        sources.require_equal("disposable income", income, sources.total("disposable_income"))
        yield "Wages", _own(PERSONS, sources.total("wages"))
        yield "Profits", _own(PERSONS, distributed) + kept
        yield TOTALS["indirect_tax"], np.tensordot(self.tax_shares, sources["tax"], 1)
        yield TOTALS["other_income"], self._shared("other_income", sources.total("other_income")[None])
        yield "Tax on wages", self._shared("wage_tax", on_wages[None]) - _own(PERSONS, on_wages)
        yield "Tax on profits", self._shared("profit_tax", on_profit[None]) - _own(PERSONS, on_profit)
        paid = self._shared("retained_profit", sources.assumed("corporate_tax") * sources["profit"])
        yield TOTALS["corporate_tax"], _own(CENTRAL, sources.total("corporate_tax")) - paid
        yield TRANSFERS, _own(PERSONS, transfers) - self._shared("transfers", transfers[None])
        interest, other = sources.total_or_zero("government_interest"), sources.assumed("other_revenue")[0]
        yield INTEREST, _own(CORPORATIONS, interest) - _own(CENTRAL, interest)
        yield OTHER_REVENUE, _own(CENTRAL, other) - _own(CORPORATIONS, other)

    def _add_payments(self) -> None:
        for payment in self._sources.spec.payment:
            amount = _paid(payment, self._sources)
            payer, recipient = INSTITUTIONS.index(payment.payer), INSTITUTIONS.index(payment.recipient)
            earlier = self.receipts.get(payment.name, 0.0)
            self.receipts[payment.name] = earlier + _own(recipient, amount) - _own(payer, amount)

    def _shared(self, key: str, items: Floats | str) -> Floats:
        """Items, or the final columns of a role, shared among the institutions as the model file says."""
        if isinstance(items, str):
            items = self._sources["demand_value"][self._sources.base.finals.where(items)]
        return np.tensordot(self._sources.layout.shares[key], items, 1)

    def _line(self, label: str, value: Floats, group: str = "", total: bool = False) -> Line:
        return Line(label, self._sources.deflated(value), group, total)

    def balance_of_payments(self, product: Product) -> Statement:
        exports, imports = product.totals["exports"], product.totals["imports"]
        trade = Line(TOTALS["trade_balance"], exports - imports, total=True, priced=False)
        label = "Interest and transfers from abroad, net"
        parts = if_any(*(self._line(name, -flow[ABROAD], label) for name, flow in self.receipts.items()))
        net = Line(label, self._sources.deflated(-self.income[ABROAD]), priced=False)
        balance = Line(CURRENT_BALANCE, summed([trade, net]), total=True, priced=False)
        lines = [Line("Exports", exports), Line("Less imports", imports), trade, net, *parts, balance]
        note = "Interest and transfers are deflated by consumer prices." if parts else ""
        return Statement("balance_of_payments", "Balance of payments", lines, note=note, defaults=self.from_abroad)

    def saving_and_investment(self) -> Statement:
        total, line = self._sources.total, self._line
        lines = [
            line(GDP, total("gdp")),
            line("Less depreciation", total("depreciation")),
            line("Interest and transfers from abroad, net", -self.income[ABROAD]),
            line("Disposable national income", self.income[:ABROAD].sum(axis=0), total=True),
            *(line(name, self.income[own], "Disposable national income") for own, name in enumerate(NAMES)),
            line("Less consumption", self.consumption.sum(axis=0)),
            line("Net saving", self.saving.sum(axis=0), total=True),
            *(line(name, self.saving[own], "Net saving") for own, name in enumerate(NAMES)),
            line("Less net investment, with inventory change", self.invested - total("depreciation")),
            line(CURRENT_BALANCE, self.current_balance, total=True),
        ]
        defaults = [*self.from_abroad, *self.lacking]
        note = "" if has_balance(self._sources.model) else NO_BALANCE
        return Statement("saving", "National income and saving", lines, "deflated", note, defaults)

    def accounts(self) -> Statement:
        """Each institution's receipts and payments. Net lending is shown if the model file says who invests."""
        sources, line, lines = self._sources, self._line, []
        for own, name in enumerate(NAMES):
            lines += if_any(*(line(label, flow[own], name) for label, flow in self.receipts.items()))
            lines.append(line("Disposable income", self.income[own], name, total=True))
            lines += if_any(line("Less consumption", self.consumption[own], name))
            lines.append(line("Net saving", self.saving[own], name, total=True))
            if self._shows_lending:
                lines += if_any(line("Less net investment", self.net_investment[own], name))
                lines.append(line("Net lending", self.lending[own], name, True))
        note = "Payments are negative. Wages include employers' contributions."
        if not np.allclose(self.income[PERSONS], sources.total("disposable_income"), rtol=1e-9, atol=0):
            note += (
                " Persons' income here includes items that only [report] gives them; the households' disposable income"
                " of the main results, which sets consumption, does not."
            )
        return Statement("institutions", "Income and saving by institution", lines, "deflated", note, self.defaults)

    @property
    def _shows_lending(self) -> bool:
        return bool(self._sources.spec.pays.investment or self._sources.structure.spec.government)

    @property
    def from_abroad(self) -> list[str]:
        if any(flow[ABROAD].any() for flow in self.receipts.values()):
            return []
        return [
            "The model file gives no interest or transfers from abroad, so the current balance is the trade balance."
        ]

    @property
    def lacking(self) -> list[str]:
        """The rows that the table does without, where that changes what a line means."""
        base, notes = self._sources.base, []
        if not base.depreciation.any():
            notes.append("The table has no depreciation, so profits, income, saving and investment are all gross.")
        if not base.wages.any():
            notes.append("The table has no wages, so what persons earn is missing from their income and saving.")
        return notes

    @property
    def defaults(self) -> list[str]:
        sources, spec = self._sources, self._sources.spec
        taxes_and_transfers = ("Tax on wages", "Tax on profits", TRANSFERS)
        wage_tax, profit_tax, transfers = (self.receipts[name].any() for name in taxes_and_transfers)
        retained = self.receipts["Profits"][PERSONS + 1 :].any()
        cases = (
            (sources["tax"].any() and not spec.receives.indirect_tax, "central government receives indirect taxes"),
            (wage_tax and not spec.receives.wage_tax, "central government receives the tax on wages"),
            (profit_tax and not spec.receives.profit_tax, "central government receives the tax on profits"),
            (transfers and not spec.pays.transfers, "central government pays transfers"),
            (not spec.pays.government, "central government pays for all government consumption"),
            (retained and not spec.receives.retained_profit, "corporations keep the profit that is not paid out"),
            (sources.base.other.any() and not spec.receives.other_income, "corporations receive other primary items"),
            (self._shows_lending and not spec.receives.depreciation, "all depreciation is that of corporations"),
        )
        silent = [text for applies, text in cases if applies]
        notes = [f"Where [report.receives] and [report.pays] are silent: {'; '.join(silent)}."] if silent else []
        if self.receipts[INTEREST].any() or self.receipts[OTHER_REVENUE].any():
            notes.append(
                "Government's interest and other revenue are booked against corporations. What is paid to or from "
                "abroad belongs in [[report.payment]]."
            )
        if not (wage_tax or profit_tax or transfers):
            notes.append("The model has no direct taxes or transfers, so government's saving leaves them out.")
        elif not has_balance(sources.model):
            notes.append(NO_BALANCE)
        if not retained and self.receipts["Profits"].any():
            notes.append("All profit goes to persons, since the model's profit_distributed is 1.")
        return [*notes, *self.lacking]


def has_balance(model: Economy) -> bool:
    """Whether the model file gives the base year's budget balance, without which no level of it means anything."""
    government, guesses = model.structure.spec.government, model.structure.spec.guesses
    placeholder = guesses.model.get("government.balance") if guesses else None
    return government is not None and government.balance not in (None, placeholder)


def _tax_shares(sources: Sources) -> Floats:
    """Institutions × the items of `tax`. VAT goes where its row does, and tariffs and levies to central government."""
    rows, vat = sources.layout.shares["indirect_tax"], sources.structure.vat
    shares = np.hstack([rows, rows[:, [vat.row]]]) if vat else rows
    return np.hstack([shares, _own(CENTRAL, np.ones(len(sources["tax"]) - shares.shape[1]))])


def _own(institution: int, value: Floats) -> Floats:
    flows = np.zeros((len(INSTITUTIONS), *value.shape))
    flows[institution] = value
    return flows


def _paid(payment: PaymentSpec, sources: Sources) -> Floats:
    """Periods × alternatives. An amount stays as it is until a later one is given, unless it follows a total."""
    amount = np.full_like(sources.total("gdp"), payment.amount)
    if payment.follows:
        total = sources.total(payment.follows)
        return amount * np.divide(total, total[:1], out=np.ones_like(total), where=total[:1] != 0)
    for year in sorted(payment.later, key=int) if not sources.assumptions.is_base_year else ():
        amount[1:][np.array(sources.results.years) >= int(year)] = payment.later[year]
    return amount
