"""The accounts' figures, packed for the page's script."""

from base64 import b64encode
from collections.abc import Sequence

import numpy as np

from io_tables.table.labels import Floats
from modis.reports.formats.account_views import accounts_of, with_first
from modis.reports.formats.document import Account, Document, Measure

MOST_BYTES = 4_000_000
"""What the accounts may add to a page. Alternatives beyond that are left out, and the page says so."""
EXACT_UP_TO = 24
"""Of more alternatives, differences from the first are kept in single precision where that is far from visible."""


class Packed:
    """Each distinct row of figures is a *series* of periods × alternatives, held once.

    A series is [the first alternative in double precision, the others after the base year, bytes for each of those],
    in base 64. With 0 bytes the others equal the first, and with 4 they are differences from it.
    """

    def __init__(self, accounts: Sequence[Account]) -> None:
        self._numbers: dict[tuple[str, str, int], int] = {}
        self.accounts = [
            {
                "periods": list(account.periods),
                "count": len(account.alternatives),
                "rows": [[row.label, row.decimals] for row in account.rows],
                "measures": [self._measure(measure) for measure in account.measures],
            }
            for account in accounts
        ]
        self.names = max((list(account.alternatives) for account in accounts), key=len, default=[])
        self.series = list(self._numbers)

    def _measure(self, measure: Measure) -> dict[str, object]:
        divisors = np.broadcast_to(measure.per, measure.values.shape)
        with np.errstate(all="ignore"):  # how far a value or a divisor may be off: 1/500 of the last digit shown
            leeway = 0.002 * 10.0**-measure.decimals * np.abs(divisors) / measure.scale
            relative = leeway / np.abs(measure.values)
        return {
            "name": measure.name,
            "scale": measure.scale,
            "decimals": measure.decimals,
            "isIndex": measure.is_index,
            "values": list(map(self._number, measure.values, leeway)),
            "per": list(map(self._number, divisors, relative * np.abs(divisors))),
        }

    def _number(self, series: Floats, leeway: Floats) -> int:
        own, others = series[:, :1], series[1:, 1:]
        with np.errstate(all="ignore"):
            differences = (others - own[1:]).astype("<f4")
            error = np.abs(own[1:] + differences - others)
            too_far = (error > leeway[1:, 1:]) | (error > 1e-6 * np.abs(others)) | np.isnan(error)
        if np.array_equal(others, np.broadcast_to(own[1:], others.shape), equal_nan=True):
            rest, size = b"", 0
        elif series.shape[1] > EXACT_UP_TO and not too_far.any():
            rest, size = differences.tobytes(), 4
        else:
            rest, size = others.astype("<f8").tobytes(), 8
        key = (b64encode(own.astype("<f8").tobytes()).decode(), b64encode(rest).decode(), size)
        return self._numbers.setdefault(key, len(self._numbers))

    @property
    def size(self) -> int:
        return sum(len(others) for _, others, _ in self.series)


def packed(document: Document) -> tuple[Document, Packed]:
    """The document with as many alternatives in its accounts as the page has room for, and their figures."""
    while (data := Packed(accounts := accounts_of(document))).size > MOST_BYTES:
        count = max((len(account.alternatives) for account in accounts if type(account) is Account), default=0)
        if count <= EXACT_UP_TO:
            break
        document = with_first(document, max(EXACT_UP_TO, int(count * 0.9 * MOST_BYTES / data.size)))
    return document, data
