"""The rule applied to every sector of a table, and the economy that the new coefficients give."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from io_tables.checks.gaps import book_gaps
from io_tables.checks.productivity import require_productive
from io_tables.shared.errors import listing
from io_tables.table import Table
from io_tables.table.labels import Floats
from io_tables.table.rounding import DUST, figure
from modis.analyses.open_model.coefficients import OpenModel
from modis.analyses.slack.coefficient_limits import Room
from modis.analyses.slack.rule import FREE_ROLES, Primary, adjust_column
from modis.analyses.slack.target import Target


def direct_use(model: OpenModel, target: Target) -> Floats:
    """b: each sector's own use of the saved input per unit of output."""
    return np.asarray(model.coefficients[target.rows].sum(axis=0))


def adjusted(base: OpenModel, target: Target, alternative: int, room: Room) -> OpenModel:
    """New coefficients for every sector. Suppliers are ranked once, by their content in the base year.

    A delivery from a sector whose own product is being saved counts in full, on top of its content.
    """
    table, size = base.table, len(base.table.sectors)
    saved = np.isin(np.arange(len(table.rows)), target.rows)
    content = base.content(direct_use(base, target)) + saved[:size]
    roles = np.array(table.rows.roles)
    kinds = [(role, is_saved) for role in FREE_ROLES[3] for is_saved in (True, False)]
    members = [(roles == role) & (saved == is_saved) for role, is_saved in kinds]
    cells = base.coefficients.tocsc(copy=True)
    for start, stop in zip(cells.indptr, cells.indptr[1:], strict=False):
        rows, column = cells.indices[start:stop], cells.data[start:stop]
        domestic, places = rows < size, [member[rows] for member in members]
        primaries = [Primary(*kind, column[place]) for kind, place in zip(kinds, places, strict=True)]
        inputs, others = adjust_column(column[domestic], content[rows[domestic]], primaries, alternative, room)
        for place, change in zip([domestic, *places], [inputs, *others], strict=True):
            column[place] += change
    model = OpenModel(table, cells.tocsr())
    require_productive(_at_output(model, table.output))
    return model


def output_at_base_demand(model: OpenModel) -> Floats:
    """A sector that has lost all its customers gets exactly zero, not what rounding leaves."""
    output = model.output(model.final_demand[:, None])[:, 0]
    return np.where(np.abs(output) <= DUST * np.abs(model.table.output), 0.0, output)


def negative_outputs(model: OpenModel) -> str:
    """A warning about the sectors whose output the adjustment takes below zero, if there are any."""
    output, table = output_at_base_demand(model), model.table
    negative = np.flatnonzero((output < 0) & (table.output >= 0))
    named = listing(f"{table.sectors[sector]} ({figure(output[sector])})" for sector in negative)
    return named and (
        f"output is negative in {named}: their negative deliveries, such as scrap or a fall in stocks, outweigh the "
        "sales that are left. Scale the limits down, or aggregate these sectors with others"
    )


def adjusted_table(model: OpenModel, *notes: str) -> Table:
    """The balanced table that has these coefficients, and the base year's final columns."""
    table = _at_output(model, output_at_base_demand(model))
    return book_gaps(replace(table, notes=(*table.notes, *notes)), accept_imbalance=True)


def _at_output(model: OpenModel, output: Floats) -> Table:
    flows = [model.coefficients @ sparse.diags_array(output), model.table.flows[:, output.size :]]
    return replace(model.table, flows=sparse.hstack(flows))
