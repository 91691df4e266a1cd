"""Warnings about a sheet whose rows are used as written, but can hardly mean what they say.

They are looked for only when they are asked for, so the batches that analyses build pay nothing.
"""

from collections.abc import Iterable, Mapping, Sequence

from io_tables.shared.errors import listing
from modis.engine.assumptions.assumable import Scope
from modis.engine.assumptions.changes import Change
from modis.engine.assumptions.doubts import items, levels, overlaps, years
from modis.engine.assumptions.doubts.subjects import Doubt, Subject, subject_of
from modis.engine.assumptions.levels import Assumptions
from modis.engine.assumptions.paths import Applied, resolve

MOST_ALIKE = 3
"""More doubts of one kind than this become one warning."""


def sheet_doubts(assumptions: Assumptions, rows: Mapping[str, Sequence[Applied]], names: Sequence[str]) -> list[str]:
    """For what `resolve` has given."""
    subjects = [subject_of(assumptions, variable, own, names) for variable, own in rows.items() if own]
    scope = assumptions.scope
    return doubts_among(subjects, scope.structure.base_year, items.doubts(scope, subjects))


def doubts_among(subjects: Sequence[Subject], base_year: int | None, others: Iterable[Doubt] = ()) -> list[str]:
    """What the rows and levels alone tell, and the `others`. A view with variables of its own uses this."""
    residuals = {row.change.where for subject in subjects for row in subject.rows if row.change.is_residual}

    def typed(doubts: Iterable[Doubt]) -> list[Doubt]:
        return [doubt for doubt in doubts if doubt.place not in residuals]

    found = [*years.doubts(subjects, base_year), *typed(levels.fractions_for_per_cent(subjects))]
    for subject in subjects:
        found += [*overlaps.doubts(subject), *typed(levels.doubts(subject))]
    return _grouped([*found, *typed(others)])


def doubts_about(change: Change, scope: Scope) -> list[str]:
    """About one row, as if it stood alone. They do not begin with its place."""
    assumptions, rows = resolve(scope, [change], (change.year,), change.values.size)
    subject = subject_of(assumptions, change.variable, rows[change.variable], [""])
    found = (*levels.doubts(subject), *items.rest_of_vat(scope, change), *items.dummy_accounts(scope, subject))
    return [doubt.text for doubt in found if doubt.kind != levels.NOTHING_TO_CHANGE]


def _grouped(doubts: Iterable[Doubt]) -> list[str]:
    kinds: dict[str, dict[str, Doubt]] = {}
    for doubt in doubts:
        kinds.setdefault(doubt.kind, {}).setdefault(doubt.place, doubt)
    said: dict[str, list[Doubt]] = {}
    for kind, by_place in kinds.items():
        for doubt in by_place.values():
            said.setdefault(kind if len(by_place) > MOST_ALIKE else doubt.text, []).append(doubt)
    return [
        f"{first.place}: {first.text}" + f". Likewise {listing(doubt.place for doubt in rest)}" * bool(rest)
        for first, *rest in said.values()
    ]
