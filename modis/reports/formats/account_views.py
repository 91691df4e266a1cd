"""An account as ordinary tables. The page's script makes the same views for the reader's own choice."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from io_tables.table.labels import Floats
from modis.analyses.national_accounts.lines import per_cent
from modis.reports.formats.document import Account, Document, Listing, Measure, Row, Table

PER_CENT_DECIMALS = 2


def first_view(account: Account) -> Table:
    """The reference alternative in the last period, with changes on the period before."""
    columns: list[tuple[str, str, Floats, int]] = []
    for measure in first(account, 1).measures:
        before, now = measure.figures[:, -2:, 0].T
        if not measure.is_index:
            columns.append((measure.name, account.periods[-2], before, measure.decimals))
        columns.append((measure.name, account.periods[-1], now, measure.decimals))
        if not measure.is_index:
            columns.append((measure.name, "Change", now - before, measure.decimals))
        columns.append((measure.name, "Per cent", per_cent(now, before), PER_CENT_DECIMALS))
    spans, names, values, decimals = zip(*columns, strict=True)
    return Table(account.title, account.rows, names, np.array(values).T, decimals=decimals, spans=spans)


def period_before(periods: Sequence[str]) -> str:
    """What a change is measured from. A sheet may skip years, and a change then spans several."""
    years = [int(period) for period in periods if period.isdecimal()]
    if all(later - earlier == 1 for earlier, later in pairwise(years)):
        return "the year before"
    return periods[0] if len(periods) == 2 else "the period before"


def all_views(account: Account) -> Table:
    """A column for each period and alternative, and below each other the levels and changes of each measure."""
    count, years = len(account.alternatives), account.periods[1:]
    rows, values = [], []
    for measure in account.measures:
        for heading, figures, decimals in _panels(account, measure):
            rows.append(Row(heading, style="heading"))
            rows += [
                replace(
                    row,
                    indent=row.indent + 1,
                    style="total" if row.style == "heading" else row.style,
                    decimals=decimals if row.decimals is None else row.decimals,
                )
                for row in account.rows
            ]
            values += [
                np.full((1, 1 + count * len(years)), np.nan),
                np.hstack([figures[:, 0, :1], figures[:, 1:].reshape(len(figures), -1)]),
            ]
    return Table(
        account.title,
        rows,
        ["Base year", *list(account.alternatives) * len(years)],
        np.vstack(values),
        spans=[account.periods[0], *(year for year in years for _ in range(count))],
        unit=" ".join(filter(None, (account.unit and f"{account.unit}.", left_out(account)))),
        note=account.note,
    )


def _panels(account: Account, measure: Measure) -> Iterator[tuple[str, Floats, int]]:
    now = measure.figures
    yield measure.name, now, measure.decimals
    others = {f"change on {period_before(account.periods)}": np.roll(now, 1, axis=1)}
    if len(account.periods) > 2:
        others["change on the base year"] = now[:, :1]
    if len(account.alternatives) > 1:
        others[f"difference from {account.alternatives[0]}"] = now[:, :, :1]
    now = np.concatenate([np.full_like(now[:, :1], np.nan), now[:, 1:]], axis=1)
    for name, other in others.items():
        if not measure.is_index:
            yield f"{measure.name}: {name}", now - other, measure.decimals
        yield f"{measure.name}: {name}, per cent", per_cent(now, other), PER_CENT_DECIMALS


def listed(listing: Listing) -> Table:
    """A row for each alternative, and a column for each period after the base year and each of the listing's rows."""
    (measure,), years = listing.measures, listing.periods[1:]
    return Table(
        listing.title,
        listing.alternatives,
        [row.label for row in listing.rows] * len(years),
        measure.figures[:, 1:].T.reshape(len(listing.alternatives), -1),
        decimals=[measure.decimals if row.decimals is None else row.decimals for row in listing.rows] * len(years),
        spans=[year for year in years for _ in listing.rows],
        unit=" ".join(filter(None, (listing.unit and f"{listing.unit}.", left_out(listing)))),
        corner="Alternative",
        note=listing.note,
    )


def first(account: Account, count: int) -> Account:
    """With only the first `count` alternatives."""
    measures = [
        replace(
            measure,
            values=measure.values[..., :count],
            per=measure.per[..., :count] if isinstance(measure.per, np.ndarray) else measure.per,
        )
        for measure in account.measures
    ]
    out_of = max(account.out_of, len(account.alternatives))
    return replace(account, measures=measures, alternatives=account.alternatives[:count], out_of=out_of)


def left_out(account: Account) -> str:
    """A sentence on the alternatives that there was no room for, if there are any."""
    if account.out_of <= len(account.alternatives):
        return ""
    return (
        f"There is room here for the first {len(account.alternatives):,} of {account.out_of:,} alternatives; "
        "'modis report --alternative' makes a booklet of any others."
    )


def accounts_of(document: Document) -> list[Account]:
    return [block for section in document.sections for block in section.blocks if isinstance(block, Account)]


def with_first(document: Document, count: int) -> Document:
    """With only the first `count` alternatives in each account. A listing keeps all."""
    sections = [
        replace(section, blocks=[first(block, count) if type(block) is Account else block for block in section.blocks])
        for section in document.sections
    ]
    return replace(document, sections=sections)
