"""A difference split by assumption, as a document with waterfall charts and as records."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from io_tables.table.labels import Floats
from modis.analyses.cases import key_of
from modis.analyses.causes.costs import content_of
from modis.analyses.causes.differing_assumptions import Cause
from modis.analyses.causes.explain import CARRIED_OVER, STATIC, Split
from modis.engine import EVERYTHING, Economy
from modis.reports.costs import constant_tax_section, content_section
from modis.reports.formats.document import Document, Row, Section, Waterfall
from modis.reports.formats.records import Records
from modis.reports.wording import VARIABLE_NAMES, Changes, item_name, levels_table, shown_changes, subtitle

MOST_STEPS = 12
"""With more causes than this, a chart has one step for each variable."""
_METHOD = (
    "The parts are Aumann-Shapley values: all assumptions move together in a straight line from the one case to the "
    "other, and each gets what its own movement adds on the way. They sum to the whole, and do not depend on any "
    "order. An item that several rows of the sheet have moved is counted under the narrowest of them."
)
_BY_RESPONSE = (
    "The static part is the difference with all responses switched off. The others are Aumann-Shapley values: all "
    "responses are turned up together from nothing to their full strength, and each gets what it adds on the way."
)
_CARRIED = "What is carried over would have come about if the assumptions had stayed as they were in the earlier year."
_NAMES = VARIABLE_NAMES | {
    STATIC.variable: "Static effect",
    CARRIED_OVER.variable: "Carried over from earlier years",
    "response": "Responses",
}
_RESPONSES = {"imports": "import shares", "exports": "exports", "investment": "induced investment"}


def explanation_document(split: Split, *, percent: bool = False, brief: bool = False) -> Document:
    """A `brief` one leaves out the cost content of each consumption item."""
    model = split.figures.model
    shown = shown_changes(split.figures, np.vstack([split.parts, split.after - split.before]), split.before, percent)
    rows, values = zip(*_lines(split, shown.values), strict=True)
    table = shown.table(f"From {split.start.label} to {split.end.label}", rows, np.array(values), "Due to")
    levels = levels_table(split.figures, [split.start.label, split.end.label], np.array([split.before, split.after]))
    sections = [
        Section("At a glance", list(_waterfalls(split, shown))),
        Section(f"The difference, by {split.by}", [table if split.causes else "The assumptions are the same.", levels]),
    ]
    if model.ledger.consumer_weights.any():
        sections.append(constant_tax_section([split.start, split.end]))
        sections += [] if brief else [content_section(content_of(split.end, "consumption"))]
    return Document(
        f"Why {split.end.label} differs from {split.start.label}",
        [section for section in sections if section.blocks],
        subtitle=subtitle(model),
        notes=[
            _BY_RESPONSE if split.by == "response" else _METHOD,
            *(_CARRIED for cause in split.causes if cause.variable == CARRIED_OVER.variable),
            *split.figures.notes,
            *model.notes,
        ],
        warnings=split.warnings,
    )


def explanation_records(split: Split) -> Records:
    yield "variable", "item", "result", "part", "percent"
    percents = split.figures.percent(split.parts, split.before)
    for cause, parts, own in zip(split.causes, split.parts, percents, strict=True):
        yield from ((cause.variable, cause.item, *line) for line in zip(split.figures.keys, parts, own, strict=True))


def _by_variable(split: Split) -> dict[str, list[int]]:
    runs = groupby(range(len(split.causes)), lambda at: split.causes[at].variable)
    return {variable: list(run) for variable, run in runs}


def _lines(split: Split, values: Floats) -> Iterator[tuple[Row, Floats]]:
    """Each variable with its causes under it, and last the whole."""
    model = split.figures.model
    for variable, own in _by_variable(split).items():
        if len(own) == 1:
            yield Row(_full_name(model, split.causes[own[0]])), values[own[0]]
        else:
            yield Row(_NAMES[variable]), values[own].sum(axis=0)
            yield from ((Row(_item(model, split.causes[at]), indent=1), values[at]) for at in own)
    yield Row("Whole difference", style="total"), values[-1]


def _item(model: Economy, cause: Cause) -> str:
    if cause.item == EVERYTHING:
        return "all others" if cause.is_rest else "all"
    if cause.variable == "response":
        return _response(model, cause.item)
    return item_name(model, cause.item) + (", the rest" if cause.is_rest else "")


def _response(model: Economy, name: str) -> str:
    """A link that has no name of its own is told by what it does."""
    links = dict(zip(model.scope.items["response"].codes[len(_RESPONSES) :], model.structure.spec.link, strict=True))
    if (link := links.get(name)) and not link.name:
        lag = f", lag {link.lag}" if link.lag else ""
        return f"{name} ({key_of(link.variable, link.item)} follows {link.follows}{lag})"
    return _RESPONSES.get(name, name)


def _full_name(model: Economy, cause: Cause) -> str:
    whole = cause.item == EVERYTHING and not cause.is_rest
    return _NAMES[cause.variable] + ("" if whole else f": {_item(model, cause)}")


def waterfalls(split: Split, *, percent: bool = False) -> Iterator[Waterfall]:
    """A chart for each figure that has moved."""
    changes = np.vstack([split.parts, split.after - split.before])
    return _waterfalls(split, shown_changes(split.figures, changes, split.before, percent))


def _waterfalls(split: Split, shown: Changes) -> Iterator[Waterfall]:
    model, variables = split.figures.model, _by_variable(split)
    for figure, parts, unit, decimals in zip(
        split.figures.each, shown.values[:-1].T, shown.units, shown.decimals, strict=True
    ):
        steps = [(_full_name(model, cause), part) for cause, part in zip(split.causes, parts, strict=True)]
        if np.count_nonzero(parts) > MOST_STEPS:
            steps = [(_NAMES[variable], parts[own].sum()) for variable, own in variables.items()]
        if steps := _largest_first(steps):
            yield Waterfall(figure.name, steps, total="Whole difference", unit=unit, decimals=decimals)


def _largest_first(steps: list[tuple[str, float]]) -> list[tuple[str, float]]:
    """The steps that go the way of the whole, and then those that go against it."""
    whole = sum(size for _, size in steps)
    return sorted((step for step in steps if abs(step[1]) > 0), key=lambda step: (step[1] * whole < 0, -abs(step[1])))
