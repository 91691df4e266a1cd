"""Warnings about prices and volumes that have turned negative."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from io_tables.table.labels import Floats
from modis.engine.equations.accounts import Accounts
from modis.engine.equations.ledger import Ledger
from modis.engine.equations.system import Solution
from modis.linalg.kernels import counts_below

NOISE = 1e-10
"""A volume is negative if it is below zero by more than this share of its size in the table."""
MOST_CASES_NAMED = 10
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
        self._import_floor = np.where(base.imports @ base.activity >= 0, -NOISE * scale, -np.inf)

    def findings(self, solution: Solution, accounts: Accounts, start: int, year: int) -> Iterator[Finding]:
        """What is negative in the block that begins with alternative `start`."""
        base, given = self._base, solution.given
        for variable, codes, block, floor in (
            ("price", base.uses.codes, solution.prices.value, self._price_floor),
            ("volume", base.uses.codes, solution.quantities.activity, self._volume_floor),
            ("import volume", base.import_rows.codes, accounts.imports(), self._import_floor),
            ("import price", solution.scope.imports.codes, given.import_price, np.zeros((len(given.import_price), 1))),
            ("wage rate", base.sectors.codes, given.wage, np.zeros((base.size, 1))),
        ):
            for item in counts_below(block, floor.ravel()).nonzero()[0]:
                values = block[item].repeat(given.count // block.shape[1])
                cases = np.flatnonzero(values < floor[item])
                noun = "output" if variable == "volume" and item < base.size else variable
                yield Finding(f"the {noun} of {codes[item]}", start + cases, values[cases], year)


def statement(subject: str) -> str:
    """What a finding says, to be followed by "in" and its cases."""
    return subject if subject.endswith(STATED) else f"{subject} is negative"


def sign_warnings(findings: Iterable[Finding], name_of: Callable[[int], str]) -> list[str]:
    """One message for each item."""
    by_subject: dict[str, list[Finding]] = {}
    for finding in findings:
        by_subject.setdefault(finding.subject, []).append(finding)
    messages = []
    for subject, own in by_subject.items():
        named = [
            f"{name_of(case)}, {finding.year} ({value:.4g})"
            for finding in own[:MOST_CASES_NAMED]
            for case, value in zip(finding.cases[:MOST_CASES_NAMED].tolist(), finding.values, strict=False)
        ][:MOST_CASES_NAMED]
        more = sum(finding.cases.size for finding in own) - len(named)
        messages.append(f"{statement(subject)} in {'; '.join(named)}" + (f"; and {more} more" if more else ""))
    return messages
