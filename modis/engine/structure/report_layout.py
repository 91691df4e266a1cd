"""The model file's `[report]` section, matched with the table, so that a mistyped name is found before any work."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import get_args

import numpy as np

from io_tables.shared.errors import InputError, listing, located
from io_tables.table.labels import Floats, Labels, Positions
from modis.engine.structure.coefficients import Coefficients
from modis.engine.structure.names import EVERYTHING, Names
from modis.engine.structure.spec_report import Grouping, Institution, PaymentSpec, ReportSpec, Shares

INSTITUTIONS: tuple[Institution, ...] = get_args(Institution)
GOVERNMENT = [INSTITUTIONS.index(name) for name in ("central", "local", "social_security")]
GROUPED_USES = ("consumption", "government", "investment", "exports")


@dataclass(frozen=True)
class Group:
    label: str
    members: Positions
    within: str = ""
    """The label of the subtotal that it is part of."""


@dataclass(frozen=True)
class ReportLayout:
    groups: dict[str, list[Group]]
    """By key. Members are positions among the sectors, the import rows, or the final columns of one role."""
    shares: dict[str, Floats]
    """By key, who receives or pays: institutions × items, with one item where the key has none."""


def report_layout(spec: ReportSpec, names: Names, base: Coefficients) -> ReportLayout:
    sectors = base.sectors, "a sector"
    items = {"sectors": sectors, "incomes": sectors, "imports": (base.import_rows, "an import row")}
    items |= {role: (base.finals.only(role), f"a column with the role {role}") for role in GROUPED_USES}
    groups, shares = {}, {}
    for key, among in items.items():
        with located(f"report.{key}"):
            groups[key] = _groups(getattr(spec, key), names, *among)
    rules: Sequence[tuple[str, str, Institution, tuple[Labels, str] | None]] = (
        ("receives", "wage_tax", "central", None),
        ("receives", "profit_tax", "central", None),
        ("receives", "other_income", "corporations", None),
        ("receives", "indirect_tax", "central", (base.tax_rows, "a tax row")),
        ("receives", "retained_profit", "corporations", sectors),
        ("receives", "depreciation", "corporations", sectors),
        ("pays", "transfers", "central", None),
        ("pays", "government", "central", items["government"]),
        ("pays", "investment", "corporations", items["investment"]),
    )
    for section, key, default, by in rules:
        with located(f"report.{section}.{key}"):
            given = getattr(getattr(spec, section), key)
            shares[key] = (
                _by_item(given, default, names, *by) if by else _shares(default if given is None else given)[:, None]
            )
            if key in ("depreciation", "government", "investment") and shares[key][INSTITUTIONS.index("abroad")].any():
                raise InputError("this is part of the country's own accounts, and cannot be put abroad")
    for payment in spec.payment:
        with located(f"report.payment '{payment.name}'"):
            _check_payment(payment)
    return ReportLayout(groups, shares)


def _groups(grouping: Grouping, names: Names, among: Labels, kind: str) -> list[Group]:
    """Every item is in one group at most. A line that is just `*` takes what the others leave."""
    lines = list(_lines(grouping))
    owner = np.full(len(among), -1)
    for number, (label, _, members) in sorted(enumerate(lines), key=lambda line: line[1][2] == [EVERYTHING]):
        with located(f"'{label}'"):
            if not members:
                raise InputError("the line covers nothing; list codes or groups")
            covered = names.select_all(members, among, kind)
            if members == [EVERYTHING] and not (covered := np.flatnonzero(owner < 0)).size:
                raise InputError("the other lines leave nothing for '*' to cover")
            if (taken := covered[owner[covered] >= 0]).size:
                other = owner[taken[0]]
                codes = listing(among.take(taken[owner[taken] == other]).codes)
                raise InputError(f"{codes} would be counted twice: here, and under '{lines[other][0]}'")
        owner[covered] = number
    return [Group(label, np.flatnonzero(owner == number), within) for number, (label, within, _) in enumerate(lines)]


def _lines(grouping: Grouping) -> Iterator[tuple[str, str, list[str]]]:
    for label, members in grouping.items():
        if isinstance(members, dict) and members:
            yield from ((part, label, codes) for part, codes in members.items())
        else:
            yield label, "", list(members)


def _by_item(given: Mapping[str, Shares], default: Institution, names: Names, among: Labels, kind: str) -> Floats:
    checked = {}
    for name, shares in given.items():
        with located(name):
            checked[name] = tuple(_shares(shares))
    matrix = np.repeat(_shares(default)[:, None], len(among), axis=1)
    for position, column in names.assign(checked, among, kind).items():
        matrix[:, position] = column
    return matrix


def _shares(shares: Shares) -> Floats:
    given = {shares: 1.0} if isinstance(shares, str) else shares
    vector = np.array([given.get(institution, 0.0) for institution in INSTITUTIONS])
    if (vector < 0).any():
        raise InputError("a share cannot be negative")
    if abs(vector.sum() - 1) > 1e-6:
        raise InputError(f"the shares sum to {vector.sum():.10g}; they must be fractions that sum to 1")
    return vector / vector.sum()


def _check_payment(payment: PaymentSpec) -> None:
    if not payment.name.strip():
        raise InputError("the name is empty; it is the label of the payment's line")
    if payment.payer == payment.recipient:
        raise InputError(f"it is both from and to {payment.payer}")
    if payment.follows and payment.later:
        raise InputError("give either follows or later, not both")
    for year in payment.later:
        if not (year.isdecimal() and len(year) <= 4):
            raise InputError(f"later: '{year}' is not a year")
