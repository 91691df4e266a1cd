"""The linked case under either yardstick, and plain runs of written-out sheets to set the analyses against."""

from functools import cache

import numpy as np
import pytest

import modis
from modis import Change
from tests.conftest import ROOT

FOLDER = ROOT / "tests" / "cases" / "linked"
YEARS = (2025, 2026, 2027, 2028)
both_yardsticks = pytest.mark.parametrize("yardstick", ["base", "reference"])


@cache
def linked_sheet(yardstick="base"):
    model = modis.load_model(FOLDER / ("model.toml" if yardstick == "base" else "model-reference.toml"))
    return modis.read_alternatives(FOLDER / "alternatives.csv", model)


def until(year, yardstick="base"):
    """The first years of the linked sheet."""
    sheet = linked_sheet(yardstick)
    return modis.Alternatives(sheet.model, sheet.names, [row for row in sheet.changes if row.year <= year])


def variant(yardstick="base", **settings):
    """The linked model with other sections. None leaves one out."""
    model = linked_sheet(yardstick).model
    settings = {key: value for key, value in (model.settings | settings).items() if value is not None}
    return modis.Model(model.source_table, **settings)


def within_the_year(yardstick="base"):
    """With responses and VAT, but with nothing that passes from one year to the next."""
    settings = linked_sheet(yardstick).model.settings
    return variant(
        yardstick,
        government=None,
        investment=None,
        consumption=settings["consumption"] | {"wealth": None},
        trade=settings["trade"] | {"speed": 1.0},
        link=[link for link in settings["link"] if not link.get("lag") and not link.get("each")],
    )


def sheet_for(model):
    """The linked sheet, less the rows that need a [government] section."""
    sheet = linked_sheet()
    rows = [row for row in sheet.rows if row.variable not in ("interest_rate", "other_revenue")]
    return modis.Alternatives(model, sheet.names, rows)


def written_out(sheet, name, *rows):
    """The results of a sheet with the first alternative, and then as "Own" one alternative with more rows."""
    at, count = sheet.names.index(name), len(sheet)
    own = [row.with_values(np.broadcast_to(row.values, count)[[0, at]]) for row in sheet.rows]
    own += [Change(*row[:4], [np.nan, row[4]]) for row in rows]
    return sheet.model.run(modis.Alternatives(sheet.model, ["First", "Own"], own))


def totals(sheet, name, *rows):
    """Years × totals."""
    return written_out(sheet, name, *rows)["total"].loc["Own"]
