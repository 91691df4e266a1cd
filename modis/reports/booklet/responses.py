"""Which responses are on, in words."""

from collections.abc import Iterator

import numpy as np

from io_tables.shared.errors import listing
from modis.analyses.national_accounts.sources import Sources
from modis.analyses.responses import responses_on
from modis.reports.booklet.frame import Frame
from modis.reports.booklet.rows_in_words import plain_name
from modis.reports.formats.document import Block, TextTable
from modis.reports.wording import VARIABLE_NAMES

_BUILT_IN = ("import shares", "exports", "investment")
NONE_ON = "No responses are on: import shares, exports, wage rates and investment are as assumed, whatever happens."


def responses_in_short(sources: Sources) -> str:
    subjects = [*_BUILT_IN, *(_lower(VARIABLE_NAMES[link.variable]) for link in sources.structure.spec.link)]
    on = [*dict.fromkeys(subjects[at] for at in responses_on(sources.assumptions))]
    households = ["private consumption"] * bool(sources.structure.households.responsive.size)
    if not on:
        return "Private consumption answers to income and prices. No other" + NONE_ON[2:] if households else NONE_ON
    return f"Responses are on for {_and([*households, *on])}; Assumptions says how they work."


def responses(frame: Frame, sources: Sources) -> Block:
    """Those that act in some year and alternative, and where they do not."""
    if not (on := responses_on(sources.assumptions)):
        return responses_in_short(sources)
    texts, strengths = list(_texts(sources)), sources.typed("response")[:, 1:]
    rows = []
    for at in on:
        strength = strengths[at]
        if at < 2:
            strength = strength * sources.assumed(("import_elasticity", "export_elasticity")[at])[:, 1:].any(axis=0)
        off = [frame.names[case] for case in np.flatnonzero(~strength.any(axis=0))]
        remark = f" It is off in {listing(off)}." * bool(off)
        if ((strength != 1) & strength.any(axis=0)).any():
            remark += f" The sheet scales it by {_span(strength[:, strength.any(axis=0)])}."
        rows.append([sources.scope.items["response"].codes[at], texts[at] + remark])
    note = "Responses answer to how far the results are from the base year's, so they act in every alternative."
    if sources.structure.spec.responses.relative_to == "reference":
        note = "Responses answer to how far the results are from the sheet's first alternative, which is as typed."
    return TextTable("The responses that are on", ["Response", "What it does"], rows, note=note)


def _texts(sources: Sources) -> Iterator[str]:
    """One for each item of the variable `response`."""
    structure, model = sources.structure, sources.model
    speed, capital = structure.trade.speed, structure.capital
    pace = f" Each year brings {100 * speed:g}% of what remains of the response." * (speed != 1)
    for variable, text in (
        ("import_elasticity", "Buyers turn to imports when home prices rise more than import prices, in {} sector{}"),
        ("export_elasticity", "Exports fall when their prices rise more than world prices, in {} export column{}"),
    ):
        levels = sources.assumed(variable)[:, 1:]
        count = int(levels.any(axis=(1, 2)).sum())
        yield f"{text.format(count, 's' * (count != 1))}, with an elasticity of {_span(levels[levels != 0])}.{pace}"
    induced = structure.spec.investment.induced if structure.spec.investment else []
    columns = [plain_name(model, own) or "all investment" for own in induced]
    yield (
        f"Investment follows last year's output: each year builds {100 * (capital.speed if capital else 0):g}% of the "
        f"capital that is lacking, and replaces what wears out. It goes to {listing(columns)}."
    )
    for link, matched in zip(structure.spec.link, model.equations(sources.scope).links, strict=True):
        item = plain_name(model, link.item)
        result = f"each item's own {link.follows.replace('_', ' ')}" if link.each else _lower(matched.follows.name)
        when = {0: "in the same year", 1: "a year later"}.get(link.lag, f"{link.lag} years later")
        size = f"{link.coefficient:g} for each unit" if link.elasticity is None else f"{link.elasticity:g}% for each 1%"
        yield f"{VARIABLE_NAMES[link.variable]}{f' ({item})' * bool(item)}: moved by {result} {when}, by {size}."


def _and(words: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(words[:-1]), words[-1])))


def _span(values: np.ndarray) -> str:
    ends = (values.min(), values.max()) if values.size else (0,)
    return " to ".join(dict.fromkeys(f"{end:.3g}" for end in ends))


def _lower(name: str) -> str:
    return name[0].lower() + name[1:] if name[1:2].islower() else name
