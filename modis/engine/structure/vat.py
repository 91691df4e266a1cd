"""The `[vat]` section, matched with the table, and the base year's VAT taken out of the table's row."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse

from io_tables.shared.errors import InputError, listing, located, unknown
from io_tables.table import Table
from io_tables.table.labels import USE_ROLES, Floats, Labels, Positions
from modis.engine.structure.by_item import by_item, fractions
from modis.engine.structure.coefficients import Coefficients, derive_coefficients, net_total
from modis.engine.structure.government import PRIVATE, PUBLIC
from modis.engine.structure.names import EVERYTHING, Names
from modis.engine.structure.spec_linked import VatSpec

RATED = "a product, or a final column that has a rate of VAT; a competing import row has its sector's rate"
CLEARLY = 0.02
"""A rest is clearly negative below this share of the column's value, and of all VAT."""
_MOST_ROUNDS, _DUST = 500, 1e-14


@dataclass(frozen=True)
class VatRules:
    """The *items* that have a rate: the sectors, the import rows that compete with none, and some final columns."""

    row: int
    """The tax row that holds VAT in the table."""
    items: Labels
    rate: Floats
    rate_names: dict[str, Positions]
    """The items to which each named rate is given out."""
    of_import_row: Positions
    """The item whose rate each import row has."""
    rated: Positions
    """The uses that have a rate of their own, which are the last items."""
    exempt: Floats
    nondeductible: Floats
    """n of the final columns."""
    duties: Positions
    """The tax rows that VAT is charged on top of."""
    levies: Positions
    """The same for the extra rows, whose levies those are."""
    collected: float = 1.0
    per_unit: Floats = field(default_factory=lambda: np.zeros((0, 1)))
    """The base year's VAT: uses × 1."""
    notes: tuple[str, ...] = ()


def vat_rules(spec: VatSpec, names: Names, base: Coefficients, rival: Positions) -> VatRules:
    """`rival` is the sector that each import row competes with, or −1."""
    if spec.row not in base.tax_rows:
        with located("vat.row"):
            if not names.is_known(spec.row):
                raise unknown("tax row", spec.row, base.tax_rows.codes)
            raise InputError(
                f"{spec.row} is not a tax row; name the one that holds VAT: {listing(base.tax_rows.codes)}"
            )
    with located("vat.rates"):
        fractions(spec.rates)
        for name in filter(names.is_known, spec.rates):
            raise InputError(
                f"'{name}' is also a code or a group, so a sheet could not tell them apart; rename the rate"
            )
    alone = np.flatnonzero(rival < 0)
    products = base.sectors + base.import_rows.take(alone)
    with located("vat.applies"):
        for name in set(spec.applies.values()) - set(spec.rates):
            raise unknown("rate", name, spec.rates)
        named = names.assign({k: v for k, v in spec.applies.items() if k != EVERYTHING}, products + base.finals, RATED)
    rated = np.array([place - len(products) for place in named if place >= len(products)], dtype=np.intp)
    given_out = np.array(
        [named.get(place, spec.applies.get(EVERYTHING)) for place in (*range(len(products)), *len(products) + rated)]
    )
    with located("vat.exempt"):
        exempt = by_item(fractions(spec.exempt), names, base.sectors, "a sector")
    with located("vat.nondeductible"):
        pays = np.isin(base.finals.roles, ("consumption", "government")).astype(np.float64)
        nondeductible = by_item(fractions(spec.nondeductible), names, base.finals, "a final column", pays)
    with located("vat.on_top_of"):
        below = names.select_all(spec.on_top_of, base.tax_rows + base.extra_rows, "a tax row or an extra row")
    of_import_row = rival.copy()
    of_import_row[alone] = base.size + np.arange(alone.size)
    rules = VatRules(
        row=base.tax_rows.position(spec.row),
        items=products + base.finals.take(rated),
        rate=np.array([spec.rates.get(name, 0.0) for name in given_out]),
        rate_names={name: np.flatnonzero(given_out == name) for name in spec.rates},
        of_import_row=of_import_row,
        rated=base.size + rated,
        exempt=exempt,
        nondeductible=nondeductible,
        duties=below[below < len(base.tax_rows)],
        levies=below[below >= len(base.tax_rows)] - len(base.tax_rows),
    )
    for name, items in rules.rate_names.items():
        if not items.size:
            rules = replace(rules, notes=(*rules.notes, f"No product has the VAT rate '{name}'; see vat.applies."))
    if unrated := [code for code, name in zip(rules.items.codes, given_out, strict=True) if name is None]:
        note = f'vat.applies gives no rate to {listing(unrated)}, so they bear no VAT; "*" covers the rest.'
        rules = replace(rules, notes=(*rules.notes, note))
    return rules


def take_out_vat(
    table: Table, base: Coefficients, rules: VatRules, revenue: float | None, pro_rata: Mapping[str, str]
) -> tuple[Table, Coefficients, VatRules]:
    """The table with VAT where it is paid, its coefficients without VAT, and the rules with the base year's VAT.

    `pro_rata` gives the origin of each column that was split off with only its share of the taxes. Each such part gets
    its own VAT, and the rest of the row is shared anew.
    """
    taxes = base.taxes.multiply(base.scale.T).tocsr()
    in_row, purchases = taxes[[rules.row]].toarray()[0], (base.purchases * base.scale)[:, 0]
    other_duties = taxes[rules.duties[rules.duties != rules.row]].sum(axis=0)
    pools, on_purchases = _pools(pro_rata, base.uses, purchases), _on_purchases(base, rules)
    mean_rate = _mean_rates(base, rules, on_purchases)
    payable = np.concatenate([rules.exempt, rules.nondeductible])
    vat, rest = np.zeros_like(in_row), in_row
    for _ in range(_MOST_ROUNDS):  # one round is enough unless VAT is charged on top of the rest of its own row
        duties = other_duties + rest * (rules.row in rules.duties)
        due = payable * (on_purchases * base.scale[:, 0] + mean_rate * duties)
        collected = _collected(revenue, due)
        before, vat = vat, collected * due
        rest = in_row - vat
        for pool in pools:
            rest[pool] = rest[pool].sum() * purchases[pool] / purchases[pool].sum()
        if np.abs(vat - before).sum() <= _DUST * np.abs(vat).sum():
            break
    else:
        raise InputError("vat.on_top_of: the base year's VAT cannot be found with VAT charged on top of its own row")
    rest[np.abs(rest) <= 100 * _DUST * np.abs(vat)] = 0
    if pools:
        pooled = np.concatenate(pools)
        row, columns = table.rows.position(base.tax_rows.codes[rules.row]), table.columns.where(*USE_ROLES)[pooled]
        moved = sparse.coo_array(
            ((vat + rest - in_row)[pooled], (np.full(pooled.size, row), columns)), table.flows.shape
        )
        table = replace(table, flows=sparse.csr_array(table.flows + moved))
        base = derive_coefficients(table)
    without = base.taxes.tolil()
    without[[rules.row]] = rest / base.scale[:, 0]
    notes = (*rules.notes, *_notes(base, rules.row, collected, vat, rest, in_row))
    rules = replace(rules, collected=collected, per_unit=vat[:, None] / base.scale, notes=notes)
    return table, replace(base, taxes=without.tocsr()), rules


def _on_purchases(base: Coefficients, rules: VatRules) -> Floats:
    """Σ_i τ_ij V_ij per unit of each use."""
    products = len(rules.items) - rules.rated.size
    charged = rules.rate[:products] * (1 - np.pad(rules.exempt, (0, products - base.size)))
    due = charged[: base.size] @ base.domestic + charged[rules.of_import_row] @ base.imports
    due[rules.rated] = rules.rate[products:] * base.purchases[rules.rated, 0]
    return np.asarray(due)


def _mean_rates(base: Coefficients, rules: VatRules, on_purchases: Floats) -> Floats:
    purchases = base.purchases[:, 0]
    mean = np.divide(on_purchases, purchases, out=np.zeros_like(purchases), where=purchases != 0)
    mean[rules.rated] = rules.rate[len(rules.items) - rules.rated.size :]
    return mean


def _collected(revenue: float | None, due: Floats) -> float:
    if revenue is None:
        return 1.0
    if revenue <= 0 or net_total(due) <= 0:
        raise InputError(f"vat.revenue: {revenue:g} cannot be collected where the rates make {due.sum():.6g} due")
    return float(revenue / due.sum())


def _pools(pro_rata: Mapping[str, str], uses: Labels, purchases: Floats) -> list[Positions]:
    parts = defaultdict(list)
    for use, code in enumerate(uses.codes):
        if (origin := pro_rata.get(code.removesuffix(PUBLIC).removesuffix(PRIVATE))) and purchases[use]:
            parts[origin].append(use)
    return [pool for pool in map(np.array, parts.values()) if net_total(purchases[pool])]


def _notes(base: Coefficients, row: int, collected: float, vat: Floats, rest: Floats, in_row: Floats) -> Iterator[str]:
    if not 0.7 <= collected <= 1.15:
        yield f"vat.revenue is {collected:.0%} of the VAT that the rates make due; look at the rates and the unit."
    beyond = rest - np.minimum(in_row, 0)  # subsidies that the table shows are no sign of wrong rates
    undivided = [code.removesuffix(PUBLIC).removesuffix(PRIVATE) for code in base.uses.codes]
    whole = np.unique(undivided, return_inverse=True)[1]
    in_whole = np.bincount(whole, beyond)[whole]  # nor is one part of a column whose taxes were divided pro rata
    clearly = (beyond < -CLEARLY * np.abs(base.volume[:, 0])) & (rest < 0) & (in_whole < 0)
    if -beyond[clearly].sum() > CLEARLY * abs(vat.sum()):
        codes = listing(base.uses.take(np.flatnonzero(clearly)[np.argsort(beyond[clearly])]).codes)
        yield (
            f"At the rates under [vat], the VAT on {codes} is more than the row {base.tax_rows.codes[row]} holds, "
            f"by {-beyond[clearly].sum():,.6g} in all. The rest is negative, so the rates or exemptions may be off."
        )
