"""The `[government]` section, matched with the table, and what `[report]` gives to government."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from io_tables.shared.errors import InputError, listing, located
from io_tables.table import Table
from io_tables.table.labels import Floats, Labels
from modis.engine.structure.by_item import by_item, fractions
from modis.engine.structure.coefficients import Coefficients
from modis.engine.structure.names import EVERYTHING, Names
from modis.engine.structure.report_layout import GOVERNMENT, INSTITUTIONS, ReportLayout
from modis.engine.structure.spec import ModelSpec
from modis.engine.structure.spec_linked import GovernmentSpec

PUBLIC, PRIVATE = "/public", "/private"
_COLUMN = "an investment column"


@dataclass(frozen=True)
class GovernmentRules:
    shares: dict[str, Floats]
    """By the keys of `ReportLayout.shares`: the part of each item that government receives or pays."""
    corporate_tax: Floats
    interest_rate: float
    debt: float
    other_revenue: float = 0.0


def government_rules(spec: GovernmentSpec, layout: ReportLayout, names: Names, base: Coefficients) -> GovernmentRules:
    with located("government.corporate_tax"):
        corporate_tax = by_item(fractions(spec.corporate_tax), names, base.sectors, "a sector")
    if abs(spec.interest_rate) >= 1:
        raise InputError(f"government.interest_rate: write a fraction, such as 0.03 for 3%, not {spec.interest_rate:g}")
    shares = {key: own[GOVERNMENT].sum(axis=0) for key, own in layout.shares.items()}
    return GovernmentRules(shares, corporate_tax, spec.interest_rate, spec.debt or 0.0)


def with_public_investment(table: Table, spec: ModelSpec) -> tuple[Table, dict[str, list[str]]]:
    """The table with each partly public column divided in two, and groups that name the public and private columns."""
    stated = spec.government.investment if spec.government else []
    if not stated:
        return table, {}
    columns, undivided = table.columns.only("investment"), _names_before_dividing(table, spec)
    with located("government.investment"):
        if not isinstance(stated, Mapping):
            stated = dict.fromkeys(stated, 1.0)
        shares = by_item(fractions(stated), undivided, columns, _COLUMN)
    share_of = dict(zip(columns.codes, shares.tolist(), strict=True))
    sides: dict[str, dict[str, str]] = {PUBLIC: {}, PRIVATE: {}}
    parts = []
    for column, (code, name) in enumerate(zip(table.columns.codes, table.columns.names, strict=True)):
        share = float(code.endswith(PUBLIC)) if code.endswith((PUBLIC, PRIVATE)) else share_of.get(code, 0.0)
        for side, own in ((PUBLIC, share), (PRIVATE, 1 - share)):
            if own:
                parts.append((column, own, *((code, name) if own == 1 else (code + side, f"{name}, {side[1:]}"))))
                if code in share_of:
                    sides[side][code] = parts[-1][2]
    old, weights, codes, labels = zip(*parts, strict=True)
    dividing = sparse.csr_array((weights, (old, range(len(old)))), shape=(len(table.columns), len(old)))
    groups = {f"{side[1:]}_investment": list(own.values()) for side, own in sides.items()}
    for name in stated:
        covered = columns.take(undivided.select(name, columns, _COLUMN)).codes
        groups |= {name + side: [own[code] for code in covered if code in own] for side, own in sides.items()}
    divided = Labels(codes, [table.columns.roles[column] for column in old], labels)
    groups = {name: members for name, members in groups.items() if members and name not in divided}
    return replace(table, columns=divided, flows=table.flows @ dividing), groups


def _names_before_dividing(table: Table, spec: ModelSpec) -> Names:
    """The model file's groups may name columns that do not exist yet."""
    codes = {*table.rows.codes, *table.columns.codes}

    def exists(name: str) -> bool:
        return name in codes or not (
            name.endswith((PUBLIC, PRIVATE)) or (name.endswith("_investment") and name not in spec.groups)
        )

    return Names(table, {name: list(filter(exists, members)) for name, members in spec.groups.items()})


def paying_for(
    public: list[str], layout: ReportLayout, spec: ModelSpec, names: Names, base: Coefficients
) -> ReportLayout:
    """The layout with government paying for the `public` columns. `[report.pays]` may only say at which level."""
    columns, shares = base.finals.only("investment"), layout.shares["investment"].copy()
    is_public, of_government = np.isin(columns.codes, public), shares[GOVERNMENT].sum(axis=0)
    named = names.select_all([name for name in spec.report.pays.investment if name != EVERYTHING], columns, _COLUMN)
    if (clash := named[is_public[named] & (of_government[named] < 1 - 1e-9)]).size:
        raise InputError(
            f"government.investment: government pays for {listing(columns.take(clash).codes)}, but "
            "report.pays.investment has others pay; leave it out of one of them"
        )
    unsaid = is_public & (of_government < 1 - 1e-9)
    shares[:, unsaid] = np.eye(len(INSTITUTIONS))[:, [INSTITUTIONS.index("central")]]
    return replace(layout, shares=layout.shares | {"investment": shares})
