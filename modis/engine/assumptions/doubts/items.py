"""Rows whose items are not what they seem in this table and model."""

from collections.abc import Iterator, Sequence

import numpy as np

from io_tables.shared.errors import listing
from io_tables.table.labels import FINAL_ROLES
from io_tables.table.products import pro_rata_taxes
from modis.engine.assumptions.assumable import Scope
from modis.engine.assumptions.changes import ABSOLUTE_UNITS, Change
from modis.engine.assumptions.doubts.subjects import Doubt, Subject, Written, figure

CANCELLING = 3.0
"""A total is too small to scale a column by if its cells, without their signs, sum to so many times as much."""


def doubts(scope: Scope, subjects: Sequence[Subject]) -> Iterator[Doubt]:
    for subject in subjects:
        for row in subject.written:
            if np.isnan(row.change.values[0]) and np.isnan(row.change.values).all():
                continue
            if subject.variable in scope.uses:
                yield from _passed_over(scope, subject, row)
                yield from _without_weight(scope, subject, row)
            if subject.variable in ("demand", "demand_value") and row.change.unit in ABSOLUTE_UNITS:
                yield from _cancelling(scope, subject, row)
            yield from rest_of_vat(scope, row.change)
            if subject.variable == "tax" and row.change.unit == "level":
                yield from _one_rate(scope, row)
            if subject.variable == "vat_rate":
                yield from _exempt(scope, subjects, row)
        yield from dummy_accounts(scope, subject)


def rest_of_vat(scope: Scope, change: Change) -> Iterator[Doubt]:
    if (vat := scope.structure.spec.vat) and change.variable == "tax" and change.item.partition("@")[0] == vat.row:
        text = f"this moves only what is left of {vat.row} once VAT is taken out; for VAT itself, use vat_rate"
        yield Doubt("vat", change.where, text)


def _passed_over(scope: Scope, subject: Subject, row: Written) -> Iterator[Doubt]:
    structure, item = scope.structure, row.change.item
    if item not in structure.spec.groups and (item in ("*", "sector") or item in structure.base.uses):
        return
    is_sector = scope.uses[subject.variable][0] < structure.base.size
    kind, members = structure.base.sectors if is_sector else structure.base.finals, structure.names.members(item)
    if len(members) == row.applied.covered.size:
        return
    covered = {subject.codes[at] for at in row.applied.covered}
    if left := [code for code in kind.codes if code in members and code not in covered]:
        yield Doubt(
            "members",
            row.change.where,
            f"this row covers {len(covered)} of the {len(covered) + len(left)} members of '{item}', and passes over "
            f"{listing(left, 5)}, whose {subject.variable} is no assumption in this model",
        )


def _without_weight(scope: Scope, subject: Subject, row: Written) -> Iterator[Doubt]:
    base = scope.structure.base
    weights = {"wage": ("wages", base.wages), "margin": ("profit", base.profit)}.get(subject.variable)
    if weights and weights[1].any() and not weights[1][scope.uses[subject.variable][row.applied.covered]].any():
        text = f"the table has no {weights[0]} in '{row.change.item}', so this row changes no price"
        yield Doubt("weight", row.change.where, text)


def _exempt(scope: Scope, subjects: Sequence[Subject], row: Written) -> Iterator[Doubt]:
    exempt, covered = scope.items["vat_exempt"].base, row.applied.covered
    lifted = [own.covered for subject in subjects if subject.variable == "vat_exempt" for own in subject.rows]
    if np.isin(covered, np.flatnonzero(exempt == 1)).all() and not any(np.isin(own, covered).any() for own in lifted):
        text = f"'{row.change.item}' is exempt from VAT, so this row changes nothing; lower its vat_exempt to tax it"
        yield Doubt("exempt", row.change.where, text)


def _cancelling(scope: Scope, subject: Subject, row: Written) -> Iterator[Doubt]:
    base, change = scope.structure.base, row.change
    uses = scope.uses[subject.variable][row.applied.covered]
    activity = np.zeros(len(base.uses))
    activity[uses] = base.volume[uses, 0]
    parts = [block.data * activity[block.indices] for block in (base.domestic, base.imports)]
    cells, total = np.concatenate([*parts, base.other[:, 0] * activity]), activity.sum()
    step = change.values - total * (change.unit == "level")
    if total and np.abs(cells).sum() > CANCELLING * abs(total) and (size := step[np.nanargmax(np.abs(step))]):
        moves = cells * size / total
        yield Doubt(
            "cancelling",
            change.where,
            f"the cells of {change.item} largely cancel, and all are scaled with their total of {figure(total)}: "
            f"{figure(abs(size))} {'more' if size > 0 else 'less'} moves them by {figure(moves[moves < 0].sum())} and "
            f"+{figure(moves[moves > 0].sum())}. Split the column by product, and change the products that are meant",
        )


def _one_rate(scope: Scope, row: Written) -> Iterator[Doubt]:
    taxes, covered, change = scope.taxes, row.applied.covered, row.change
    if not np.nan_to_num(change.values).any() and "@" not in change.item:
        return
    if np.ptp(np.sign(taxes.base[covered])) == 2 and np.nan_to_num(change.values).any():
        text = f"'{change.item}' holds both taxes and subsidies in the table, and all of them get this one level"
        yield Doubt("signs", change.where, text)
    uses, taxed = scope.structure.base.uses, covered[taxes.base[covered] != 0]
    finals = [cell for cell in taxed.tolist() if uses.roles[taxes.column[cell]] in FINAL_ROLES]
    shared = pro_rata_taxes(scope.structure.table) if finals else {}
    for cell in [cell for cell in finals if uses.codes[taxes.column[cell]] in shared][:1]:
        yield Doubt(
            "average",
            change.where,
            f"{taxes.codes[cell]} is {figure(100 * taxes.base[cell])}% in the table only because the taxes of "
            f"{shared[uses.codes[taxes.column[cell]]]} were spread evenly, so a level is set against that average, not "
            "against the law's rate. Use add for points more or less, or give the law's rates under [vat]",
        )


def dummy_accounts(scope: Scope, subject: Subject) -> Iterator[Doubt]:
    """Final columns that hold nothing but their part of an `other` row which sums to zero over them."""
    base, table, uses = scope.structure.base, scope.structure.table, scope.uses["demand"]
    is_bare = (np.abs(base.other[uses, 0] - 1) < 1e-9) & (base.volume[uses, 0] != 0)
    if subject.variable != "demand" or is_bare.sum() < 2:
        return
    values, bare = subject.values, np.flatnonzero(is_bare)
    for cells in table.block("other", FINAL_ROLES)[:, uses[bare] - base.size].toarray():
        if not cells.any() or abs(cells.sum()) > 1e-6 * np.abs(cells).sum():
            continue
        weights = np.bincount(values.slot[bare], cells, len(values.paths))
        slots = np.flatnonzero(np.abs(weights) > 1e-9 * np.abs(cells).sum())
        gaps = np.tensordot(weights[slots], values.paths[slots] - 1, 1)
        for year, case in np.argwhere(np.abs(gaps) > 1e-6 * np.abs(cells).sum())[:1].tolist():
            changed = bare[(cells != 0) & (values.paths[values.slot[bare], year, case] != 1)]
            rows = [row for row in subject.rows if row.change.year == subject.years[year]]
            row = next(row for row in reversed(rows) if np.isin(row.covered, changed).any())
            moved = listing((subject.codes[item] for item in np.intersect1d(row.covered, changed)), 4)
            yield Doubt(
                "dummy",
                row.change.where,
                f"{moved} only moves an amount from one final use to another, and its opposite does not move with "
                f"it{subject.among([case])}, so GDP changes by {figure(gaps[year, case])} with nothing produced. "
                "Change both, or use a group that leaves them out",
            )
