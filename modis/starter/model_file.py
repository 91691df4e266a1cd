"""A commented model file, with what the table can tell and guesses for what it cannot."""

import json
import textwrap
from dataclasses import dataclass
from typing import Any

import jinja2
import numpy as np

from io_tables.table import Table
from io_tables.table.labels import ACCOUNT_ROLES, IMPORT_PREFIX, USE_ROLES

EXPORT_SHARE, IMPORT_SHARE = 0.35, 0.35
"""A sector is proposed as exposed from this share of its output exported, or of its home market imported."""
PROFIT_SHARE = 0.4
"""From this share of the price, profit gets no markup: that would multiply every rise in costs or taxes."""
SAVING = 0.05
"""Households' base-year saving, as a share of their income. Transfers are guessed at what gives that."""
HOUSEHOLDS = {
    "consumption.propensity": 0.8,
    "consumption.profit_distributed": 0.4,
    "direct_tax.average_rate": 0.3,
    "direct_tax.marginal_rate": 0.4,
}
INFLATION, GROWTH = 2.0, 1.0
NOMINAL = round(INFLATION + GROWTH + INFLATION * GROWTH / 100, 10)
PATH = {
    "wage": NOMINAL,
    "productivity": GROWTH,
    "import_price": INFLATION,
    "price": INFLATION,
    "margin": INFLATION,
    "world_price": INFLATION,
    "demand": GROWTH,
    "transfers": NOMINAL,
    "tax_brackets": NOMINAL,
    "other_revenue": NOMINAL,
    "tax": INFLATION,
}
"""Per cent a year on the reference path, which keeps the base year's proportions."""


@dataclass(frozen=True)
class Sector:
    code: str
    name: str
    profit: float
    exported: float
    imported: float | None
    """None if the table does not say which imports are the same product."""

    @property
    def exposed(self) -> bool:
        return self.exported >= EXPORT_SHARE or (self.imported or 0) >= IMPORT_SHARE


def sectors_of(table: Table) -> list[Sector]:
    """Those that produce anything. Imports that are exported again are no part of the home market."""
    home_uses = [role for role in USE_ROLES if role != "exports"]
    exports, at_home = (table.block("sector", roles).sum(axis=1) for roles in ("exports", home_uses))
    imports = dict(zip(table.rows.only("import").codes, table.block("import", home_uses).sum(axis=1), strict=True))
    sectors, profit = [], table.block("profit", "sector").sum(axis=0)
    for at in np.flatnonzero(table.output > 0):
        rival = imports.get(IMPORT_PREFIX + table.sectors[at])
        market = max(at_home[at], 0) + max(rival or 0, 0)
        imported = None if rival is None else max(rival, 0) / market if market else 0.0
        shares = profit[at] / table.output[at], exports[at] / table.output[at]
        sectors.append(Sector(table.sectors[at], table.rows.names[at], *shares, imported))
    return sectors


def group_names(table: Table) -> dict[str, str]:
    """No group may be named as a code."""
    codes = {*table.rows.codes, *table.columns.codes}
    return {name: name + "_sectors" * (name in codes) for name in ("exposed", "sheltered", "high_margin")}


def model_text(table: Table, table_file: str) -> str:
    sectors, names = sectors_of(table), group_names(table)
    exposed = [sector for sector in sectors if sector.exposed]
    guesses: dict[str, Any] = {f"groups.{names['exposed']}": [sector.code for sector in exposed]} if exposed else {}
    wages, profit = (table.block(role, "sector").sum() for role in ("wages", "profit"))
    consumption = table.block(ACCOUNT_ROLES, "consumption").sum()
    if wages > 0 and consumption > 0:
        earned = wages * (1 - HOUSEHOLDS["direct_tax.average_rate"])
        earned += profit * HOUSEHOLDS["consumption.profit_distributed"]
        transfers = float(f"{max(consumption / (1 - SAVING) - earned, 0):.2g}")
        guesses |= HOUSEHOLDS | {"direct_tax.transfers": transfers}
        guesses |= {"government.corporate_tax": 0.2, "government.balance": 0.0}
        if table.block(ACCOUNT_ROLES, "investment").sum() > 0:
            guesses["government.investment"] = {"investment": 0.15}
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("modis.starter", ""),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(toml=_toml, comment=_comment, share=lambda share: f"{share:.0%}")
    return environment.get_template("model.toml.jinja").render(
        table=table,
        table_file=table_file,
        names=names,
        exposed=exposed,
        sheltered=[sector for sector in sectors if not sector.exposed and sector.profit < PROFIT_SHARE],
        high_margin=[sector for sector in sectors if not sector.exposed and sector.profit >= PROFIT_SHARE],
        matched=any(sector.imported is not None for sector in sectors),
        guesses=guesses,
        path=PATH,
        shares=(EXPORT_SHARE, IMPORT_SHARE, PROFIT_SHARE),
        saving=SAVING,
        extra=table.rows.only("extra").codes,
        vat_rows=table.rows.only("purchase_tax").codes,
    )


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml(own)}" for key, own in value.items()) + " }"
    if isinstance(value, float):
        return np.format_float_positional(value, trim="-")
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _comment(text: str) -> str:
    """On one line, so that nothing in a name can become a key."""
    return textwrap.shorten("".join(letter if letter.isprintable() else " " for letter in text), 64, placeholder="…")
