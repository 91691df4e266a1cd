"""The report of `modis slack`, in the order of Sevaldson (1974), section IV."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from modis.analyses.open_model.coefficients import percent, sector_groups
from modis.analyses.slack import Slack
from modis.analyses.slack.coefficient_stability import Stability
from modis.analyses.slack.rule import ALTERNATIVES
from modis.analyses.slack.summaries import correlation
from modis.engine import TOTALS
from modis.reports.formats.document import (
    Bars,
    Block,
    Document,
    Histogram,
    Points,
    Row,
    Scatter,
    Section,
    Series,
    Table,
    decimals_for,
)
from modis.reports.formats.frames import Grouping, coded, worded

PER_HUNDRED = "Per 100 of final deliveries"
_EFFECTS = {
    "output": Row("Domestic deliveries", style="total"),
    "imports": Row("Imports", style="total"),
    "gdp": Row("GDP", style="total"),
    "wages": Row("Wages", indent=1),
    "profit": Row("Profit", indent=1),
    "depreciation": Row("Depreciation", indent=1),
    "other": Row("Taxes and other items", indent=1),
}
_MOST_BARS = 15
_BASE = ["Direct", "Indirect", "Total"]


def slack_document(study: Slack, groupings: Sequence[Grouping] = (), observed: Stability | None = None) -> Document:
    """With `observed`, which holds the study's table among others, deliveries stand beside the errors of prediction."""
    table = study.base_table
    levels = [Grouping(), *sorted(groupings, key=lambda level: -len(set((level.mapping or {}).values())))]
    method = (
        f"The limits are {study.room}. Every sector moves its coefficients as far as they allow, so the savings are "
        "possibilities, not forecasts. Final demand is given, and all figures are at base-year prices."
    )
    leak = "Only the table's own rows are counted: what is used abroad to make imports is not."
    return Document(
        f"Slack: saving {study.target.name}",
        [
            _totals(study, levels[-1]),
            _by_use(study),
            _by_sector(study),
            Section(
                "Intermediate deliveries", [block for level in levels for block in _deliveries(study, level, observed)]
            ),
        ],
        subtitle=table.title or str(table.year or ""),
        notes=[method, *[leak] * (not study.target.is_labour), *study.notes],
        warnings=[*study.warnings, *(observed.doubts_about_tables if observed else ())],
    )


def _totals(study: Slack, coarsest: Grouping) -> Section:
    rows, effects = _effects(study, "total")
    if coarsest.mapping is not None:
        groups = study.deliveries(coarsest.mapping)
        labels = coded(sector_groups(study.base_table, coarsest.mapping, coarsest.names)[0], list(groups.index))
        rows[1:1] = [Row(row.label, indent=1) for row in labels]
        effects = np.insert(effects, 1, groups.to_numpy(), axis=0)
    names = [f"{number}  {ALTERNATIVES[number]}" for number in study.alternatives]
    title, unit = f"Possible saving of {study.target.name}", "Per cent of what the sectors use in the base year"
    savings = study.savings.to_numpy()
    return Section(
        "Total effects",
        [
            Table(title, names, ["Saving"], savings[:, None], decimals=1, unit=unit, corner="Alternative"),
            Bars(title, names, [Series("Saving", savings)], unit=unit, decimals=1),
            _changes(study, "Content of all final deliveries", rows, effects),
            _in_percent(study, "Changes in the content of all final deliveries", rows, effects),
        ],
    )


def _effects(study: Slack, use: str) -> tuple[list[Row], np.ndarray]:
    saved = Row(f"Used by sectors: {study.target.name}", decimals=_decimals(study))
    rows = _EFFECTS | ({} if study.target.is_labour else {"saved": saved})
    return list(rows.values()), study.effects(use).loc[list(rows)].to_numpy()


def _decimals(study: Slack) -> int:
    """For the saved input per 100. An extra row has a unit of its own."""
    return 2 if study.target.in_accounts else decimals_for(study.sectors["base", "total"].median(), 4)


def _changes(study: Slack, title: str, rows: Sequence[Row], values: np.ndarray, decimals: int = 2) -> Table:
    spans = [*["Base year"] * len(_BASE), *["Change"] * len(study.alternatives)]
    return Table(title, rows, [*_BASE, *_headings(study)], values, spans=spans, decimals=decimals, unit=PER_HUNDRED)


def _in_percent(study: Slack, title: str, rows: Sequence[Row], values: np.ndarray) -> Table:
    changes = percent(values[:, len(_BASE) :], np.abs(values[:, [len(_BASE) - 1]]))
    rows = [replace(row, decimals=None) for row in rows]
    return Table(title, rows, _headings(study), changes, decimals=1, unit="Per cent of the base year")


def _headings(study: Slack) -> list[str]:
    return [f"Alt. {number}" for number in study.alternatives]


def _by_use(study: Slack) -> Section:
    names = {use: TOTALS.get(use, "All final deliveries") for use in study.uses}
    rows = [Row(name, style="total" if use == "total" else "plain") for use, name in names.items()]
    saved = np.array([study.effects(use).loc["saved"] for use in names])
    blocks: list[Block] = [
        _changes(study, f"Content of {study.target.name}, by final use", rows, saved, _decimals(study)),
        _in_percent(study, f"Changes in {study.target.name}, by final use", rows, saved),
    ]
    if "inventory" in names:
        blocks.append("Inventory change is a net sum of rises and falls, so figures per 100 of it say little.")
    blocks += [_changes(study, names[use], *_effects(study, use)) for use in study.uses[1:]]
    return Section("By final use", blocks)


def _by_sector(study: Slack) -> Section:
    sectors, averages, deviations = study.sectors, study.class_averages, study.class_deviations
    order = sectors.iloc[np.argsort(-sectors["base", "total"].to_numpy(), kind="stable")]
    bounds = "; ".join(
        f"{part} is low up to {low:.4g} and high above {high:.4g}" for part, (low, high) in study.class_bounds.items()
    )
    charts = [
        Histogram(f"Saving by sector, alternative {number}", sectors[number, "total"], unit=PER_HUNDRED)
        for number in study.alternatives[:4]
    ]
    distribution = study.distribution
    return Section(
        "By sector",
        [
            f"The content of {study.target.name} in 100 delivered by each sector, and how much of it can be saved.",
            _in_parts(study, "Distribution of the savings", worded(distribution, ["sectors"]), distribution),
            *charts,
            _in_parts(
                study, "Averages by class", _class_rows(averages), averages, note=f"By base-year content: {bounds}."
            ),
            _in_parts(
                study,
                "Class averages less the average of all sectors",
                _class_rows(deviations),
                deviations,
                unit="Standard errors of a random sample of as many sectors",
            ),
            _in_parts(
                study, "Content and saving in each sector", coded(study.base_table.rows, list(order.index)), order
            ),
        ],
    )


def _in_parts(
    study: Slack, title: str, rows: Sequence[Row], frame: pd.DataFrame, unit: str = PER_HUNDRED, note: str = ""
) -> Table:
    """An alternative that changes no direct coefficient is shown by its total alone."""
    keys = [(key, part) for key, part in frame.columns.tolist() if part == "total" or _has_direct_part(study, key)]
    spans = ["Base year" if key == "base" else f"Alt. {key}" for key, _ in keys]
    decimals = [0 if part == "sectors" else _decimals(study) if unit == PER_HUNDRED else 2 for _, part in keys]
    columns = [part.capitalize() for _, part in keys]
    return Table(title, rows, columns, frame[keys], spans=spans, decimals=decimals, unit=unit, note=note)


def _has_direct_part(study: Slack, key: str | int) -> bool:
    return key == "base" or bool(study.sectors[key, "direct"].any())


def _class_rows(frame: pd.DataFrame) -> list[Row]:
    def row(indirect: str, direct: str) -> Row:
        words = [f"{size} {part}" for part, size in (("indirect", indirect), ("direct", direct)) if size != "all"]
        return Row(", ".join(words).capitalize() or "All sectors", style="plain" if len(words) == 2 else "total")

    return [row(*key) for key in frame.index.tolist()]


def _deliveries(study: Slack, level: Grouping, observed: Stability | None) -> list[Block]:
    frame, summary = study.deliveries(level.mapping), study.delivery_summary(level.mapping)
    labels = sector_groups(study.base_table, level.mapping, level.names)[0]
    of_level, base, changes = level.title(len(frame)), frame.iloc[:, :3].to_numpy(), frame.iloc[:, 3:].to_numpy()
    relative = percent(changes, np.abs(base[:, [1]]))
    parts = [
        ("Per 100", ["Final", "Intermediate", "Total"], base, 2),
        ("Change, %", _headings(study), relative, 1),
    ]
    if level.mapping is None:
        content = study.sectors["base", "total"].reindex(frame.index).to_numpy()
        parts.insert(0, ("Per 100", ["Content"], content[:, None], _decimals(study)))
        order = np.argsort(-content, kind="stable")
        chart: Block = Scatter(
            f"Content of {study.target.name}, and change in intermediate deliveries",
            [Points(_headings(study)[0], *_known(content, relative[:, 0]))],
            x_label="Direct and indirect content, per 100",
            unit=f"Per cent, {_headings(study)[0]}",
        )
    else:
        order = np.arange(len(frame))
        largest = np.sort(np.argsort(-np.abs(changes[:, 0]), kind="stable")[:_MOST_BARS])
        series = [Series(_headings(study)[0], changes[largest, 0])]
        title = f"The largest changes among {of_level}, {_headings(study)[0]}"
        chart = Bars(title, labels.take(largest).names, series, unit=PER_HUNDRED)
    rows = worded(summary, ["number"])
    if observed is not None:
        errors = observed.sector_errors(level.mapping, base=study.base_table.year)["intermediate", "model"].to_numpy()
        parts.append(("Observed, %", ["Standard error"], errors[:, None], 1))
        rows.append(Row("Correlation of the size of the change with the observed error"))
        summary.loc["correlation"] = [correlation(np.abs(own), errors) for own in relative.T]
    each = Table(
        f"Deliveries from each of {of_level}",
        coded(labels, list(frame.index[order])),
        [column for _, columns, _, _ in parts for column in columns],
        np.hstack([values for _, _, values, _ in parts])[order],
        spans=[span for span, columns, _, _ in parts for _ in columns],
        decimals=[decimals for _, columns, _, decimals in parts for _ in columns],
        unit="Per 100 of all final deliveries; changes and errors in per cent of intermediate deliveries",
    )
    return [
        Table(
            f"Summary over those of {of_level} that have an output",
            rows,
            _headings(study),
            summary,
            decimals=3,
            unit=PER_HUNDRED,
        ),
        chart,
        each,
    ]


def _known(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    known = np.isfinite(x + y)
    return x[known], y[known]
