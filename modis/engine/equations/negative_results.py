"""Warnings about results outside the model's range: negative prices and volumes, and prices too far out."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from io_tables.shared.errors import listing
from io_tables.table.labels import Floats, Positions
from modis.engine.assumptions.assumable import Scope
from modis.engine.equations.accounts import Accounts
from modis.engine.equations.ledger import Ledger
from modis.engine.structure.coefficients import Coefficients
from modis.engine.structure.households.spending import Spending
from modis.linalg.compiled import kernel

NOISE = 1e-10
"""A volume is negative if it is below zero by more than this share of its size in the table."""
MOST_CASES_NAMED = 10
MOST_ALIKE = 5
"""More negative items of one kind than this become one warning."""
OFF_THE_LINE = 0.1
"""Linear demand misleads once it is this share of an item's volume from what linear expenditure would give."""
SMALLEST_SHARE = 1e-3
"""Of spending. A smaller item, or a negative one, is not watched for that."""
STATED = ","
"""A subject that ends with this says itself what is wrong. Any other is something that has turned negative."""
WATCHED: dict[str, Callable[[Accounts], Floats]] = {
    "unit value": lambda own: own.solution.prices.value,
    "activity": lambda own: own.solution.quantities.activity,
    "import volume": Accounts.imports,
    "import price": lambda own: own.solution.given.import_price,
    "wage rate": lambda own: own.solution.given.wage,
}
Near = Callable[[str, Floats], tuple[Positions, Floats]]
"""For one of `WATCHED` and its floors: the items that may be below theirs in some case, and those items' values."""


@dataclass(frozen=True)
class Finding:
    """One item that is negative in some cases of a block."""

    subject: str
    cases: np.ndarray
    values: Floats
    year: int


class SignCheck:
    """Inventories may have any sign, and so may a volume that is negative in the table, except an output."""

    def __init__(self, ledger: Ledger) -> None:
        base = ledger.structure.base
        self._base = base
        any_sign = np.array([role == "inventory" for role in base.uses.roles])[:, None]
        is_sector = (np.arange(len(base.uses)) < base.size)[:, None]
        scale = np.abs(base.volume).max()
        self._price_floor = np.where(is_sector | ~any_sign & (base.volume != 0), 0.0, -np.inf)
        self._volume_floor = np.where(is_sector | ~any_sign & (base.volume > 0), -NOISE * scale, -np.inf)
        self._import_floor = np.where(base.imports @ base.activity >= 0, -NOISE * scale, -np.inf)
        spending = ledger.structure.households.spending
        self._linear = _LinearRange(spending, base) if spending and not spending.linear_expenditure else None

    def findings(self, accounts: Accounts, cases: Positions, year: int) -> Iterator[Finding]:
        """What is negative or too far out in a solved block, which holds the alternatives `cases`."""
        least_activity = accounts.solution.quantities.activity.min(axis=1)

        def near(name: str, floor: Floats) -> tuple[Positions, Floats]:
            if name == "import volume":
                return accounts.imported.near(floor, least_activity)
            block = WATCHED[name](accounts)
            rows = np.flatnonzero((least_activity if name == "activity" else block.min(axis=1)) < floor[:, 0])
            return rows, block[rows]

        yield from self.below_floors(near, accounts.solution.scope, cases, year)
        if self._linear:
            yield from self.far_out(accounts.solution.prices.value, self._linear.items, cases, year)

    def below_floors(self, near: Near, scope: Scope, cases: Positions, year: int) -> Iterator[Finding]:
        base = self._base
        for name, noun, codes, floor in (
            ("unit value", "price", base.uses.codes, self._price_floor),
            ("activity", "volume", base.uses.codes, self._volume_floor),
            ("import volume", "import volume", base.import_rows.codes, self._import_floor),
            ("import price", "import price", scope.imports.codes, np.zeros((len(scope.imports.codes), 1))),
            ("wage rate", "wage rate", base.sectors.codes, np.zeros((base.size, 1))),
        ):
            rows, block = near(name, floor)
            for place in np.flatnonzero(block.min(axis=1) < floor[rows, 0]).tolist():
                item, values = rows[place], np.broadcast_to(block[place], cases.size)
                below = np.flatnonzero(values < floor[item])
                subject = f"the {'output' if name == 'activity' and item < base.size else noun} of {codes[item]}"
                yield Finding(subject, cases[below], values[below], year)

    def far_out(self, prices: Floats, rows: Positions, cases: Positions, year: int) -> Iterable[Finding]:
        """`rows` of `prices` are those of the items that answer to income."""
        return self._linear.findings(prices, rows, cases, year) if self._linear else ()


class _LinearRange:
    """At the relative price p, an elasticity e gives a change of e (p − 1) on the line, and e (1 − 1/p) off it.

    The two are |e| (p − 1)² / p apart, and that is `OFF_THE_LINE` at two prices whose product is 1.
    """

    def __init__(self, spending: Spending, base: Coefficients) -> None:
        self.items, self._codes = spending.items, base.uses.take(spending.items).codes
        volume = base.volume[spending.items, 0]
        self._weights = spending.budget[:, 0] @ spending.budget_shares / spending.budget.sum()
        slope = np.abs((spending.own - spending.spread * spending.gather.T).sum(axis=1))
        half = 1 + OFF_THE_LINE / 2 * np.abs(volume) / np.maximum(slope, 1e-6 * np.abs(volume) + 1e-300)
        self._highest = np.where(self._weights > SMALLEST_SHARE, half + np.sqrt(half**2 - 1), np.inf)

    def findings(self, prices: Floats, rows: Positions, cases: Positions, year: int) -> Iterator[Finding]:
        for item in _far_out(prices, rows, self._weights, self._highest).nonzero()[0]:
            relative = np.broadcast_to(prices[rows[item]] / (self._weights @ prices[rows]), cases.size)
            far = np.flatnonzero((relative > self._highest[item]) | (relative * self._highest[item] < 1))
            subject = (
                f"the price of {self._codes[item]} is so far from other consumer prices that linear demand misleads "
                f'(consumption.form = "linear_expenditure" does not){STATED}'
            )
            yield Finding(subject, cases[far], relative[far], year)


@kernel
def _far_out(prices: Floats, items: Positions, weights: Floats, highest: Floats) -> Positions:
    """For each item, in how many cases its price over the mean price is beyond `highest` or its inverse."""
    mean, counts = np.zeros(prices.shape[1]), np.zeros(items.size, dtype=np.intp)
    for item in range(items.size):
        price, weight = prices[items[item]], weights[item]
        for case in range(mean.size):
            mean[case] += weight * price[case]
    for item in range(items.size):
        price, limit, count = prices[items[item]], highest[item], 0
        for case in range(mean.size if limit < np.inf else 0):
            count += (price[case] > limit * mean[case]) | (price[case] * limit < mean[case])
        counts[item] = count
    return counts


def statement(subject: str) -> str:
    """What a finding says, to be followed by "in" and its cases."""
    return subject if subject.endswith(STATED) else f"{subject} is negative"


def sign_warnings(findings: Iterable[Finding], name_of: Callable[[int], str]) -> list[str]:
    """One message for each item, or for many that have the same fault."""
    by_subject: dict[str, list[Finding]] = {}
    for finding in findings:
        by_subject.setdefault(finding.subject, []).append(finding)
    alike: dict[str, list[tuple[str, str]]] = {}
    for subject, own in by_subject.items():
        first = sorted(
            (finding.year, case, value)
            for finding in own
            for case, value in zip(finding.cases[:MOST_CASES_NAMED].tolist(), finding.values, strict=False)
        )
        named = [f"{name_of(case)}, {year} ({value:.4g})" for year, case, value in first[:MOST_CASES_NAMED]]
        more = sum(finding.cases.size for finding in own) - len(named)
        message = f"{statement(subject)} in {'; '.join(named)}" + (f"; and {more} more" if more else "")
        parts = re.fullmatch(r"(the [a-z ]+? of )(.+?)((?: is | has ).*)?", subject)
        alike.setdefault(parts[1] + (parts[3] or "") if parts else subject, []).append(
            (parts[2] if parts else "", message)
        )
    messages: list[str] = []
    for fault, same in alike.items():
        codes, texts = zip(*same, strict=True)
        most = 1 if fault.endswith(STATED) else MOST_ALIKE
        messages += texts if len(same) <= most else [f"{texts[0]}. Likewise for {listing(codes[1:], 20)}"]
    return messages
