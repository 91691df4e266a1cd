"""Warnings about results outside the model's range: negative prices and volumes, and prices too far out."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from io_tables.shared.errors import listing
from io_tables.table.labels import Floats, Positions
from modis.engine.equations.accounts import Accounts
from modis.engine.equations.ledger import Ledger
from modis.engine.equations.system import Solution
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
        self._import_codes = np.array(base.import_rows.codes, dtype=object)
        self._import_floor = np.where(base.imports @ base.activity >= 0, -NOISE * scale, -np.inf)
        spending = ledger.structure.households.spending
        self._linear = _LinearRange(spending, base) if spending and not spending.linear_expenditure else None

    def findings(self, solution: Solution, accounts: Accounts, start: int, year: int) -> Iterator[Finding]:
        """What is negative in the block that begins with alternative `start`."""
        base, given = self._base, solution.given
        least_activity = solution.quantities.activity.min(axis=1)
        rows, imports = accounts.imported.near(self._import_floor, least_activity)
        for variable, codes, block, floor in (
            ("price", base.uses.codes, solution.prices.value, self._price_floor),
            ("volume", base.uses.codes, solution.quantities.activity, self._volume_floor),
            ("import volume", self._import_codes[rows], imports, self._import_floor[rows]),
            ("import price", solution.scope.imports.codes, given.import_price, np.zeros((len(given.import_price), 1))),
            ("wage rate", base.sectors.codes, given.wage, np.zeros((base.size, 1))),
        ):
            least = least_activity if variable == "volume" else block.min(axis=1)
            for item in np.flatnonzero(least < floor[:, 0]).tolist():
                values = block[item].repeat(given.count // block.shape[1])
                cases = np.flatnonzero(values < floor[item])
                noun = "output" if variable == "volume" and item < base.size else variable
                yield Finding(f"the {noun} of {codes[item]}", start + cases, values[cases], year)
        if self._linear:
            yield from self._linear.findings(solution.prices.value, given.count, start, year)


class _LinearRange:
    """At the relative price p, an elasticity e gives a change of e (p − 1) on the line, and e (1 − 1/p) off it.

    The two are |e| (p − 1)² / p apart, and that is `OFF_THE_LINE` at two prices whose product is 1.
    """

    def __init__(self, spending: Spending, base: Coefficients) -> None:
        self._items, self._codes = spending.items, base.uses.take(spending.items).codes
        volume = base.volume[spending.items, 0]
        self._weights = spending.budget[:, 0] @ spending.budget_shares / spending.budget.sum()
        slope = np.abs((spending.own - spending.spread * spending.gather.T).sum(axis=1))
        half = 1 + OFF_THE_LINE / 2 * np.abs(volume) / np.maximum(slope, 1e-6 * np.abs(volume) + 1e-300)
        self._highest = np.where(self._weights > SMALLEST_SHARE, half + np.sqrt(half**2 - 1), np.inf)

    def findings(self, prices: Floats, count: int, start: int, year: int) -> Iterator[Finding]:
        for item in _far_out(prices, self._items, self._weights, self._highest).nonzero()[0]:
            relative = np.broadcast_to(prices[self._items[item]] / (self._weights @ prices[self._items]), count)
            cases = np.flatnonzero((relative > self._highest[item]) | (relative * self._highest[item] < 1))
            subject = (
                f"the price of {self._codes[item]} is so far from other consumer prices that linear demand misleads "
                f'(consumption.form = "linear_expenditure" does not){STATED}'
            )
            yield Finding(subject, start + cases, relative[cases], year)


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
        named = [
            f"{name_of(case)}, {finding.year} ({value:.4g})"
            for finding in own[:MOST_CASES_NAMED]
            for case, value in zip(finding.cases[:MOST_CASES_NAMED].tolist(), finding.values, strict=False)
        ][:MOST_CASES_NAMED]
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
