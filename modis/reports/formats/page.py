"""A document as one page of HTML, which needs nothing from outside."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from itertools import groupby

import jinja2
import numpy as np
from markupsafe import Markup
from rich.cells import cell_len

from modis.reports.formats.account_views import accounts_of, first_view, left_out
from modis.reports.formats.charts import draw
from modis.reports.formats.document import Block, Chart, Document, Histogram, Scatter, Table, TextTable
from modis.reports.formats.page_data import packed
from modis.reports.formats.text import cell_text, typeset

PRINTED_WIDTH = 108
"""The digits that fit across a sheet of paper, beside the row labels."""


def as_page(document: Document) -> str:
    document, data = packed(document)
    environment = _environment()
    environment.globals["accounts"] = accounts_of(document)
    return environment.get_template("page.html").render(document=document, data=data)


def as_fragment(block: Table | TextTable | Chart) -> Markup:
    """One block, for a page that has `page.css`."""
    return Markup(getattr(_macros(), runs([block])[0][0])(block))


@cache
def _macros() -> object:
    return _environment().get_template("blocks.html").module


def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("modis.reports.formats"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    helpers = (draw, runs, spans, cells, cell_text, print_panels, first_view, left_out)
    environment.globals.update({helper.__name__: helper for helper in helpers})
    environment.tests["unit_on_axis"] = lambda chart: isinstance(chart, Histogram | Scatter)
    return environment


def runs(blocks: Iterable[Block]) -> list[tuple[str, list[Block]]]:
    """Neighbouring blocks of one kind, under the name of that kind."""
    kinds = groupby(blocks, lambda block: "Chart" if isinstance(block, Chart) else type(block).__name__)
    return [(kind, list(run)) for kind, run in kinds]


def spans(headings: Sequence[str]) -> list[tuple[str, int]]:
    return [(heading, len(list(run))) for heading, run in groupby(headings)]


def cells(table: Table) -> list[Markup]:
    """The figures of each row. They hold nothing that needs escaping."""
    return [
        Markup("".join(f"<td>{typeset(*cell)}</td>" for cell in zip(values, places, strict=True)))
        for values, places in zip(table.figures.tolist(), table.places.tolist(), strict=True)
    ]


def print_panels(table: Table) -> list[Table]:
    """The table's columns in as many even parts as a sheet of paper needs."""
    digits = np.log10(np.abs(np.nan_to_num(table.figures, posinf=0, neginf=0)) + 1) * 1.2 + table.places + 2
    words = [min(max(map(cell_len, name.split()), default=0), 16) for name in table.columns]
    widths = np.maximum(digits.max(axis=0, initial=0), words) + 1.5
    if widths.sum() <= PRINTED_WIDTH:
        return [table]
    decimals = np.broadcast_to(table.decimals, len(table.columns))
    return [
        replace(
            table,
            columns=[table.columns[column] for column in part],
            values=table.figures[:, part],
            decimals=decimals[part].tolist(),
            spans=[table.spans[column] for column in part if table.spans],
        )
        for part in np.array_split(np.arange(widths.size), -(-widths.size // max(PRINTED_WIDTH // widths.max(), 1)))
    ]
