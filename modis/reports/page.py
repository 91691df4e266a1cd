"""A document as one page of HTML, which needs nothing from outside."""

from collections.abc import Iterable, Sequence
from itertools import groupby

import jinja2
from markupsafe import Markup

from modis.reports.charts import draw
from modis.reports.document import Block, Chart, Document, Histogram, Scatter, Table
from modis.reports.terminal import figure
from modis.reports.text import cell_text


def as_page(document: Document) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("modis.reports"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals |= {"draw": draw, "runs": _runs, "spans": _spans, "cells": _cells, "cell_text": cell_text}
    environment.tests["unit_on_axis"] = lambda chart: isinstance(chart, Histogram | Scatter)
    return environment.get_template("page.html").render(document=document)


def _runs(blocks: Iterable[Block]) -> list[tuple[str, list[Block]]]:
    """Neighbouring blocks of one kind, under the name of that kind."""
    runs = groupby(blocks, lambda block: "Chart" if isinstance(block, Chart) else type(block).__name__)
    return [(kind, list(run)) for kind, run in runs]


def _spans(headings: Sequence[str]) -> list[tuple[str, int]]:
    return [(heading, len(list(run))) for heading, run in groupby(headings)]


def _cells(table: Table) -> list[Markup]:
    """The figures of each row. They hold nothing that needs escaping."""
    return [
        Markup("".join(f"<td>{figure(*cell).replace('-', '−')}</td>" for cell in zip(values, places, strict=True)))
        for values, places in zip(table.figures.tolist(), table.places.tolist(), strict=True)
    ]
