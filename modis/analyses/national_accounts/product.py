"""Gross domestic product and its components (MODIS II, section 2b, tables iv a), and the satellite rows."""

from collections.abc import Iterator

import numpy as np

from io_tables.table.labels import FINAL_ROLES, Floats, Labels
from modis.analyses.national_accounts.lines import (
    BASKET,
    VALUE,
    Line,
    Statement,
    breakdown,
    distinct,
    grouped,
    if_any,
    summed,
)
from modis.analyses.national_accounts.sources import Sources
from modis.engine import GROUPED_USES, TOTALS

GDP = "Gross domestic product"
IN_FINAL_USES = "Taxes and other items in final uses"
UNALLOCATED = "Change in inputs of no particular sector"


class Product:
    """The amounts of every final column, import row and sector, and their totals."""

    def __init__(self, sources: Sources) -> None:
        self._sources, base = sources, sources.base
        finals = _final_uses(sources)
        self.items: dict[str, tuple[Labels, Floats]] = {
            **{role: (base.finals.only(role), finals[base.finals.where(role)]) for role in FINAL_ROLES},
            "imports": (base.import_rows, _imports(sources)),
        }
        totals = {key: amounts.sum(axis=0) for key, (_, amounts) in self.items.items()}
        stocked = np.concatenate([sources.structure.outputs.inventory, sources.scope.uses["residual_demand"]])
        totals["inventory"] = totals["inventory"] + sources.balance(stocked)
        self.totals = {key: sources.checked(TOTALS[key], amount, key) for key, amount in totals.items()}
        self.gdp = sources.checked("GDP by use", sum(totals[role] for role in FINAL_ROLES) - totals["imports"], "gdp")

    def statements(self) -> Iterator[Statement]:
        yield self._by_use()
        yield self._by_sector()
        for key in (*GROUPED_USES, "imports"):
            items, amounts = self.items[key]
            if len(items):
                lines, defaults = self._breakdown(key, items, amounts)
                lines.append(Line(f"{TOTALS[key]}, total", self.totals[key], total=True))
                yield Statement(key, TOTALS[key], lines, defaults=defaults)

    def _by_use(self) -> Statement:
        use = {key: Line(TOTALS[key], amount, priced=key != "inventory") for key, amount in self.totals.items()}
        domestic = [use[role] for role in FINAL_ROLES if role != "exports"]
        lines = [
            *domestic,
            Line("Domestic final use", summed(domestic), total=True),
            use["exports"],
            Line("Total final use", summed([*domestic, use["exports"]]), total=True),
            Line("Less imports", self.totals["imports"]),
            Line(GDP, self.gdp, total=True),
        ]
        return Statement("gdp_by_use", "GDP by use", lines)

    def _by_sector(self) -> Statement:
        sources, base = self._sources, self._sources.base
        output, value = sources["output"], sources["value_added"]
        with np.errstate(all="ignore"):
            basket = np.where(output[:, :1] == 0, 0.0, value / output * output[:, :1])
        amounts = np.stack([value, sources.shown("value_added_volume"), basket], axis=1)
        lines, defaults = self._breakdown("sectors", base.sectors, amounts)
        sectors = Line("Value added in all sectors", amounts.sum(axis=0), total=True)
        volume, tariff_volume = _volumes_outside_sectors(sources)
        on_basket = (_import_basket(sources) * sources.assumed("tariff")).sum(axis=0)
        tariffs = np.array([sources.total("tariffs"), tariff_volume, on_basket])
        in_uses = [sum(in_final_uses(sources)), volume, self.gdp[BASKET] - sectors.amount[BASKET] - on_basket]
        rest = if_any(
            Line(IN_FINAL_USES, np.array(in_uses)),
            Line(TOTALS["tariffs"], tariffs, priced=False),
            Line(UNALLOCATED, -sources.balance(sources.structure.outputs.inputs), priced=False),
        )
        sources.checked("GDP by sector", summed([sectors, *rest]), "gdp")
        note = "Value added is output less purchases before tax, so it includes all taxes that the sector pays."
        note += " Tariffs are part of the price of purchases." * bool(tariffs.any())
        lines += [sectors, *rest, Line(GDP, self.gdp, total=True)]
        return Statement("gdp_by_sector", "GDP by sector", lines, note=note, defaults=defaults)

    def _breakdown(self, key: str, items: Labels, amounts: Floats) -> tuple[list[Line], list[str]]:
        groups, defaults = grouped(key, self._sources.layout.groups[key], items, amounts[:, VALUE, 0, 0])
        return list(breakdown(groups, amounts)), defaults


def in_final_uses(sources: Sources) -> tuple[Floats, Floats]:
    """The indirect taxes but tariffs, and the other primary items, that stand in final columns, at current prices."""
    base = sources.base
    taxes = sources["tax"].sum(axis=0) - sources["sector_tax"].sum(axis=0) - sources.total("tariffs")
    return sources.without_dust(taxes), np.tensordot(base.other[base.size :, 0], sources.final_activity, 1)


def _volumes_outside_sectors(sources: Sources) -> tuple[Floats, Floats]:
    """Of the taxes and other items in final columns, and of tariffs, which the base year does not have."""
    if sources.price_period:
        return sources.shown("final_taxes")[0], sources.shown("tariffs")[0]
    base, vat = sources.base, sources.structure.vat
    per_unit = base.taxes.sum(axis=0) + base.other[:, 0] + (vat.per_unit[:, 0] if vat else 0)
    volume = np.tensordot(per_unit[base.size :], sources.final_activity, 1)
    return volume, 0 * volume


def _final_uses(sources: Sources) -> Floats:
    base, activity, value = sources.base, sources.final_activity, sources["demand_value"]
    volume = base.volume[base.size :, :, None]
    cancelled = np.divide(value, activity, out=np.zeros_like(value), where=activity != 0)
    basket = np.where(volume == 0, cancelled, sources["price"][base.size :] * volume)
    return np.stack([value, sources.shown("demand"), basket], axis=1)


def _imports(sources: Sources) -> Floats:
    basket = np.zeros_like(sources["imports"])
    np.add.at(basket, sources.scope.imports.row, _import_basket(sources))
    return np.stack([sources["import_value"], sources.shown("imports"), basket], axis=1)


def _import_basket(sources: Sources) -> Floats:
    """The base year's imports of each part, at current border prices."""
    bought = (sources.scope.imports.coefficients @ sources.base.activity)[..., None]
    return np.asarray(sources.assumed("import_price") * sources.assumed("exchange_rate") * bought)


def satellites(sources: Sources) -> Statement:
    """Employment and the other `extra` rows, each in its own unit."""
    rows = zip(distinct(sources.base.extra_rows), sources["extra"], strict=True)
    return Statement("extra", "Employment and other rows", [Line(name, row[None]) for name, row in rows], "quantity")
