"""Published totals against the cells. A table does not say what each total sums, so the nearest sum is sought."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
from scipy import sparse

from io_tables.checks.diagnosis.findings import Finding, first_lines
from io_tables.checks.gaps import rounding_booked
from io_tables.shared.errors import listing
from io_tables.table import Table
from io_tables.table.labels import ACCOUNT_ROLES, USE_ROLES, Floats, Labels
from io_tables.table.rounding import last_digit, rounding_with_zeros

_MOST_APART = 12
"""The lines of a role that has more than this are summed only all together."""
_MOST_RUNS = 40
_FLOOR = 1e-6
"""Of the cells' absolute sum. Offices round their totals and cells at different stages."""


def check_totals(table: Table) -> Iterator[Finding]:
    """A finding for each total row or column that is not the sum of other rows or columns, and one for the rest."""
    agreeing = []
    for side, flows, lines, others, counted in (
        ("row", table.flows, table.rows, table.columns, USE_ROLES),
        ("column", table.flows.T.tocsr(), table.columns, table.rows, (*ACCOUNT_ROLES, "extra")),
    ):
        if not lines.where("total").size:
            continue
        flows, others = flows[:, others.where(*counted)], others.only(*counted)
        sums = _Sums(flows, lines, others, rounding_booked(table))
        for line in lines.where("total"):
            published = flows[[line]].toarray()[0]
            if finding := sums.compare(side, lines.codes[line], published):
                yield finding
            elif published.any():
                agreeing.append(lines.codes[line])
    if codes := tuple(dict.fromkeys(agreeing)):
        yield Finding(
            "note", "totals_agree", f"Published totals that agree with the cells: {listing(codes, 14)}.", codes
        )


class _Sums:
    """The sums that a total may stand for: any choice of whole roles, or any run of neighbouring lines."""

    def __init__(self, flows: sparse.csr_array, lines: Labels, others: Labels, booked: float) -> None:
        self.others, self.booked = others, booked
        self.roles: list[str] = []
        self.names: list[str] = []
        members: list[list[int]] = []
        for role in dict.fromkeys(role for role in lines.roles if role != "total"):
            positions = lines.where(role).tolist()
            together = role == "sector" or len(positions) > _MOST_APART
            members += [positions] if together else [[position] for position in positions]
        for part in sorted(members):
            self.roles.append(lines.roles[part[0]])
            self.names.append(lines.codes[part[0]] if len(part) == 1 else f"every {self.roles[-1]}")
        blocks = [flows[part] for part in sorted(members)]
        self.lengths = [len(part) for part in sorted(members)]
        self.values = np.array([block.sum(axis=0) for block in blocks])
        self.sizes = np.array([abs(block).sum(axis=0) for block in blocks])
        self.counts = np.array([(block != 0).sum(axis=0) for block in blocks])
        self.digit = last_digit(flows[lines.where(*set(self.roles) - {"extra"})].data)
        self.choices = sorted(set(self._choices()), key=lambda parts: (len(parts), parts))

    def _choices(self) -> Iterator[tuple[int, ...]]:
        roles = [role for role in dict.fromkeys(self.roles) if role != "extra"]
        for count in range(1, len(roles) + 1):
            for chosen in combinations(roles, count):
                yield tuple(part for part, role in enumerate(self.roles) if role in chosen)
        for start in range(len(self.roles)):
            for stop in range(start + 1, min(start + _MOST_RUNS, len(self.roles)) + 1):
                if len({role == "extra" for role in self.roles[start:stop]}) == 1:
                    yield tuple(range(start, stop))

    def compare(self, side: str, code: str, published: Floats) -> Finding | None:
        """An empty cell of a total counts as not published."""
        at = np.flatnonzero(published)
        if not at.size:
            return None
        published, values = published[at], self.values[:, at]

        def distance(parts: tuple[int, ...]) -> float:
            """Each cell counts for at most 1, so that one wild figure does not decide."""
            return float(np.sqrt(np.minimum(np.abs(values[list(parts)].sum(axis=0) / published - 1), 1)).sum())

        parts = list(min(self.choices, key=distance))
        sums, size = values[parts].sum(axis=0), self.sizes[parts][:, at].sum(axis=0)
        digit = max(self.digit, last_digit(published))
        filled, cells = self.counts[parts][:, at].sum(axis=0) + 1.0, sum(self.lengths[part] for part in parts) + 1
        limit = rounding_with_zeros(digit, filled, cells, size) + _FLOOR * size
        roles, crossing = {self.roles[part] for part in parts}, np.array(self.others.roles)[at]
        for here, there in (("inventory", "sector"), ("sector", "inventory")):
            limit = limit + self.booked * (here in roles) * (crossing == there)
        differences = published - sums
        wrong = [cell for cell in np.argsort(-np.abs(differences)) if abs(differences[cell]) > limit[cell]]
        if not wrong:
            return None
        named = listing(self.names[part] for part in parts)
        if np.median(np.abs(differences / published)) > 0.05:
            message = f"The published total {side} {code} is near no sum of {side}s, so it could not be checked."
            return Finding("warning", "total_unmatched", f"{message} The nearest is the sum of {named}.", (code,))
        codes = tuple(self.others.codes[at[cell]] for cell in wrong)
        details = [
            f"{other}: published {published[cell]:,.10g}, cells sum to {sums[cell]:,.10g}, "
            f"difference {differences[cell]:,.6g}"
            for other, cell in zip(codes, wrong, strict=True)
        ]
        message = (
            f"The published total {side} {code} differs from the sum of {named} in {len(wrong)} of {at.size} places."
        )
        return Finding("warning", "total", message, codes, first_lines(details))
