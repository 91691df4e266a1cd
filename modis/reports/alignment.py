"""An alignment's residuals, and results beside observed figures, as documents and as records."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from io_tables.shared.errors import listing
from modis.analyses.alignment.compare import Comparison, Gap
from modis.analyses.alignment.observed import Unused
from modis.analyses.alignment.outcome import RESIDUAL_COLUMNS, Alignment, ResidualPath
from modis.engine import Economy
from modis.reports.formats.document import (
    Bars,
    Block,
    Document,
    Section,
    Series,
    Table,
    TextTable,
    decimals_for,
)
from modis.reports.formats.records import Records
from modis.reports.wording import VARIABLE_NAMES, item_name, subtitle

MOST_SHOWN = 15
"""In a chart, and in a terminal."""


def alignment_document(alignment: Alignment, *, brief: bool = False) -> Document:
    sheet, unmet, last = alignment.alternatives, alignment.unmet_observations, alignment.years[-1]
    met = f"{alignment.count - len(unmet):,} of {alignment.count:,}" if unmet else f"all {alignment.count:,}"
    later = f"lose {100 * alignment.fade:g}% a year" if alignment.fade else "keep their last level"
    summary = (
        f"{sheet.names[0]} reproduces {met} observations up to {last}, and every alternative has that history. "
        + (f"After {last} the residuals {later}." if alignment.residual_paths else "No residual was needed.")
    )
    sections = [Section("Residuals", [summary, *_residual_blocks(alignment, brief)])]
    if unmet:
        rows = [(own.series, own.year, _short(own.observed), _short(own.model), f"It {own.cause}") for own in unmet]
        table = TextTable(
            "The largest gaps first",
            ["Series", "Year", "Observed", "Model", "Why"],
            rows[:MOST_SHOWN] if brief else rows,
            note=_left_out(len(rows), brief),
        )
        sections.append(Section("Not met", [table]))
    return Document(
        f"Alignment to {last}",
        [*sections, *_unused_sections(alignment.unused_series)],
        subtitle=subtitle(sheet.model),
        notes=(*sheet.model.notes, *alignment.notes),
        warnings=alignment.warnings,
    )


def alignment_records(alignment: Alignment) -> Records:
    yield RESIDUAL_COLUMNS
    yield from alignment.residual_records()


def _residual_blocks(alignment: Alignment, brief: bool) -> Iterator[Block]:
    model, paths = alignment.alternatives.model, alignment.residual_paths
    if not paths:
        return
    years, shown = [str(year) for year in alignment.years], paths[:MOST_SHOWN] if brief else paths
    unit = f"{model.table.unit or 'Money'}, at base-year prices and volumes"
    if drawn := [own for own in paths if np.isfinite(own.worth[-1])][:MOST_SHOWN]:
        series = [Series(years[-1], [own.worth[-1] for own in drawn])]
        places = decimals_for(series[0].values, 3)
        yield Bars("The largest residuals", [_label(model, own) for own in drawn], series, unit=unit, decimals=places)
    worth, levels = [own.worth for own in shown], [[own.sheet[-1], own.aligned[-1]] for own in shown]
    yield Table(
        "By size",
        [_label(model, own) for own in shown],
        [*years, f"Sheet, {years[-1]}", f"Aligned, {years[-1]}"],
        np.hstack([worth, levels]),
        decimals=[decimals_for(worth, 4)] * len(years) + [3, 3],
        unit=unit,
        corner="Residual",
        note="A large residual is where the model and the facts disagree. The last two columns are the assumption's "
        f"own level. {_left_out(len(paths), brief)}".strip(),
    )
    by_variable = defaultdict(list)
    for own in (own for own in paths if np.isfinite(own.worth).all()):
        by_variable[own.variable].append(own.worth[-1])
    if len(paths) > MOST_SHOWN:
        sums = [[np.abs(own).sum(), np.sum(own)] for own in by_variable.values()]
        rows = [f"{VARIABLE_NAMES[variable]} ({len(own)})" for variable, own in by_variable.items()]
        yield Table(f"By kind, {years[-1]}", rows, ["Without signs", "Net"], sums, decimals=decimals_for(sums, 4))


def _short(value: float) -> float:
    return float(f"{value:.8g}")


def _label(model: Economy, path: ResidualPath) -> str:
    return f"{path.variable} {item_name(model, path.item)}".strip()


def _left_out(count: int, brief: bool) -> str:
    return f"A report in a file has all {count:,}." if brief and count > MOST_SHOWN else ""


def _unused_sections(unused: Sequence[Unused]) -> list[Section]:
    items = defaultdict(list)
    for own in unused:
        items[own.variable, own.cause].append(own.item)
    rows = [[variable, listing(own, 3), cause] for (variable, cause), own in items.items()]
    return [Section("Not used", [TextTable("", ["Variable", "Items", "Why"], rows)])] if rows else []


def comparison_document(comparison: Comparison, *, brief: bool = False) -> Document:
    model, errors = comparison.alternatives.model, comparison.by_variable
    years = sorted({year for own in comparison.by_year.values() for year in own})
    yearly = [[comparison.by_year[own.variable].get(year, np.nan) for year in years] for own in errors]
    names = [own.variable + ", points" * (comparison.kinds[own.variable] == "share") for own in errors]
    table = Table(
        "",
        names,
        ["Figures", "Mean absolute", "Bias", "Largest", *map(str, years)],
        np.hstack([[own[1:] for own in errors], yearly]),
        decimals=[0, *[2] * (3 + len(years))],
        unit="The model less the observed, in per cent",
        corner="Variable",
        note="Means are weighted by the size of each item. Under each year is its mean absolute error.",
    )
    drawn = [Series("Mean absolute error", [own.mean_absolute for own in errors[:MOST_SHOWN]])]
    chart = Bars("Mean absolute error", names[:MOST_SHOWN], drawn, unit="per cent")
    return Document(
        "Results beside the observed figures",
        [
            Section("Errors by variable", [chart, table]),
            Section("Largest gaps", [_gaps_table(comparison, brief)]),
            *_unused_sections(comparison.unused_series),
        ],
        subtitle=subtitle(model, comparison.name),
        notes=model.notes,
        warnings=comparison.warnings,
    )


def comparison_records(comparison: Comparison) -> Records:
    yield Gap._fields
    yield from comparison.each_gap


def _gaps_table(comparison: Comparison, brief: bool) -> Table:
    model, gaps = comparison.alternatives.model, comparison.each_gap
    shown = gaps[:MOST_SHOWN] if brief else gaps
    scales = [100 if comparison.kinds[own.variable] in ("index", "share") else 1 for own in shown]
    levels = np.array([own[3:6] for own in shown]) * np.array(scales)[:, None]
    return Table(
        "",
        [f"{own.variable} {item_name(model, own.item)}".strip() + f", {own.year}" for own in shown],
        ["Model", "Observed", "Gap", "Per cent or points"],
        np.column_stack([levels, [own.error for own in shown]]),
        decimals=[max(decimals_for(levels), 2 if 100 in scales else 0)] * 3 + [2],
        unit="Indices with the base year as 100, and rates in per cent",
        corner="Series",
        note="Observed figures are in the model's units, and on its base year. One that is near zero is measured "
        f"against 1% of the flows that it is made of. {_left_out(len(gaps), brief)}".strip(),
    )
