"""Years that are skipped, or that do not come after the table's."""

from collections.abc import Iterator, Sequence

import numpy as np

from modis.engine.assumptions.changes import INDICES, MEASURES, VOLUMES
from modis.engine.assumptions.doubts.subjects import Doubt, Subject, label

FAR_AHEAD = 5


def doubts(subjects: Sequence[Subject], base_year: int | None) -> Iterator[Doubt]:
    if not subjects:
        return
    years, changes = subjects[0].years, [row.change for subject in subjects for row in subject.rows]
    if base_year is not None and years[0] <= base_year:
        yield Doubt(
            "early",
            next(change.where for change in changes if change.year == years[0]),
            f"the year {years[0]} is not after the table's own, {base_year}, but is solved as a change from the "
            "table; if that is meant, give an earlier base_year in the model file",
        )
    for before, year in zip([years[0] if base_year is None else base_year, *years], years, strict=False):
        on_last = (change for change in changes if change.year == year and change.unit in ("pct", "add"))
        if year > before + 1 and (change := next(on_last, None)):
            skipped = f"{before + 1}" + f" to {year - 1}" * (year > before + 2)
            yield Doubt(
                "skipped",
                change.where,
                f"the years are not consecutive: the sheet skips {skipped}, so a {change.unit} for {year} is the whole "
                f"change since {before}, over {year - before} years. "
                f"For a change in each year, write {before + 1}-{year}",
            )
    yield from _lone_last_year(subjects)
    for subject in subjects:
        if subject.variable in (*INDICES, *VOLUMES) and len(years) > 2:
            yield from _holes(subject)


def _lone_last_year(subjects: Sequence[Subject]) -> Iterator[Doubt]:
    """Ranges without an end fill the years up to a mistyped one, and so hide it."""
    rows = [row for subject in subjects for row in subject.written]
    last, named = subjects[0].years[-1], [min(row.years) if row.change.is_open else max(row.years) for row in rows]
    latest = [row for row, year in zip(rows, named, strict=True) if year == last]
    before = max((year for year in named if year < last), default=last)
    is_lone = len(latest) == 1 and len(latest[0].years) == 1 and np.nan_to_num(latest[0].change.values).any()
    if is_lone and last - before > FAR_AHEAD and last - 1 in subjects[0].years:
        text = f"no other row names a year after {before}, and this one carries every open range on to {last}"
        yield Doubt("lone", latest[0].change.where, f"{text}; if that is meant, end one of them with {last}")


def _holes(subject: Subject) -> Iterator[Doubt]:
    """The first alternative's growth that is given for the years on both sides of one, and not for that."""
    slot, years = subject.values.slot, subject.years
    rows = [row for row in subject.rows if row.change.unit not in MEASURES and not np.isnan(row.change.values[0])]
    given, grows = np.zeros((2, len(years) + 1, slot.max() + 1), dtype=bool)
    for row in rows:
        cells = years.index(row.change.year), slot[row.covered]
        given[cells], grows[cells] = True, row.change.unit == "pct" and row.change.values[0] != 0
    holes = np.zeros_like(given)
    holes[1:-1] = grows[:-2] & ~given[1:-1] & grows[2:]
    for row in rows if holes.any() else ():
        if (at := years.index(row.change.year)) and holes[at - 1, slot[row.covered]].any():
            yield Doubt(
                "hole",
                row.change.where,
                f"{label(row.change)} has rows for {years[at - 2]} and {years[at]}, but none for {years[at - 1]}, "
                "and so stands still in that year; write 0 if that is meant",
            )
