"""`python -m benchmarks.track_record` prints the tables of docs/model/track-record.md.

Each of Norway's tables for 2012 to 2018 is run up to three years ahead on the actual values of what the model takes
as given, and scored beside naive forecasts.
"""

import logging
import warnings
from collections.abc import Callable, Iterable, Iterator
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

import io_tables
import modis
from benchmarks.norwegian_years import (
    CONSUMPTION,
    CPI,
    EXPOSED,
    FIRST,
    FURTHEST,
    IMPORTS,
    LAST,
    OUTPUT,
    PRICES,
    PROFIT,
    SUBJECTS,
    TOLD,
    TREND,
    Forecast,
    Origin,
    actual,
    naive,
    observed_in,
)
from benchmarks.timing import DATA
from modis import Change

CHOSEN_UNTIL = 2016
PAID_OUT = (0, 0.2, 1)


def forecasts(origin: Origin, model: modis.Model, rows: Iterable[Change] | modis.Alternatives) -> Iterator[Forecast]:
    results = model.run(rows if isinstance(rows, modis.Alternatives) else modis.make_alternatives(rows, model))
    frames = [results[variable] for variable in ("output", "profit", "price", "total")]
    for name in results.names:
        output, profit, price, total = (frame.loc[name].T for frame in frames)
        yield {
            **{OUTPUT: output, IMPORTS: total.loc["imports_volume"], PROFIT: profit.loc[origin.sheltered].sum()},
            **{PRICES: price, CPI: total.loc["cpi"], CONSUMPTION: total.loc["consumption_volume"]},
        }


def errors(origin: Origin, forecast: Forecast, subjects: Iterable[str]) -> Iterator[tuple[str, int, int, float]]:
    """Subject, base year, year and absolute error in per cent. Sectors are weighted by their output."""
    known = actual(origin)
    for subject in subjects:
        gaps = (100 * (forecast[subject] / known[subject] - 1)).abs().dropna()
        if gaps.ndim == 2:
            weights = known[OUTPUT].loc[gaps.index]
            gaps = (gaps * weights).sum() / weights.sum()
        yield from ((subject, origin.year, year, gap) for year, gap in gaps.items())


def households(origin: Origin, paid_out: float | dict[str, float], propensity: float) -> dict[str, object]:
    """Round figures, as in the manual's example for Norway."""
    return {
        "consumption": {"propensity": propensity, "profit_distributed": paid_out},
        "direct_tax": {"average_rate": 0.35, "transfers": 0.27 * origin.base("wages").sum()},
    }


def given_demand(origin: Origin) -> Iterator[tuple[str, Forecast, list[str]]]:
    model = origin.model()
    yield "Model", next(forecasts(origin, model, origin.told(model))), list(SUBJECTS[:-1])


def given_incomes(origin: Origin) -> Iterator[tuple[str, Forecast, list[str]]]:
    for share in PAID_OUT:
        model = origin.model(**households(origin, share, 0.8))
        rows = [*origin.told(model), Change("transfers", "", f"{origin.years[0]}-", "pct", 3)]
        yield f"Model {share}", next(forecasts(origin, model, rows)), [CONSUMPTION]


def consumption_variants(origin: Origin) -> Iterator[tuple[str, Forecast, list[str]]]:
    shift = {"variable": "consumption_shift", "lag": 1}
    links = [
        {"name": "indexed", "variable": "transfers", "follows": "wage_rate", "elasticity": 1},
        shift | {"name": "lag", "follows": "real_disposable_income", "coefficient": 0.4},
        shift | {"name": "wealth", "follows": "household_wealth", "coefficient": 0.04},
    ]
    switches = np.array(list(product((0, 1), repeat=3))).T
    paid = {"no profit": 0, "0.2 of all profit": 0.2, "0.5 of sheltered profit": {"*": 0, "sheltered": 0.5}}
    for (label, paid_out), propensity in product(paid.items(), (0.8, 0.4)):
        settings = households(origin, paid_out, propensity)
        settings["consumption"] |= {"wealth": 0}
        model, first = origin.model(**settings, link=links), origin.years[0]
        rows = [*origin.told(model), Change("transfers", "", f"{first}-", "pct", 3)]
        rows += [Change("response", link["name"], first, "level", on) for link, on in zip(links, switches, strict=True)]
        for on, forecast in zip(switches.T, forecasts(origin, model, rows), strict=True):
            names = [str(link["name"]) for link, is_on in zip(links, on, strict=True) if is_on]
            yield ", ".join([f"{label} paid out", f"propensity {propensity}", *names]), forecast, [CONSUMPTION]


def price_variants(origin: Origin) -> Iterator[tuple[str, Forecast, list[str]]]:
    margin, shares = {"variable": "margin", "item": "sheltered", "elasticity": 1}, (1.0, 0.5, 0.0)
    unit = {"prices": {"given": EXPOSED}}
    capacity = {"investment": {"depreciation_rate": 0.06, "speed": 0.3}}
    rules = {
        "mark-up": {},
        "mark-up follows capacity use": capacity | {"link": [margin | {"follows": "utilisation", "each": True}]},
        "fixed unit margin": unit,
        "unit margin follows prices": unit | {"link": [margin | {"follows": "cpi"}]},
        "unit margin follows last year's prices": unit | {"link": [margin | {"follows": "cpi", "lag": 1}]},
        "unit margin follows wages": unit | {"link": [margin | {"follows": "wage_rate"}]},
    }
    for rule, settings in rules.items():
        model = origin.model(**settings)
        found = forecasts(origin, model, origin.told(model, shares))
        for kind, forecast in zip(("own", "half own", "mean"), found, strict=True):
            yield f"{rule}, {kind} productivity", forecast, [PRICES, CPI]


def old_tables(origin: Origin) -> Iterator[tuple[str, Forecast, list[str]]]:
    """The third year, when the two before it are known."""
    if len(origin.years) < FURTHEST:
        return
    model, known, subjects = origin.model(), origin.years[1], [OUTPUT, PRICES]
    rows, series = origin.told(model), observed_in(origin.folder).loc[["output", "price"]]
    for name, fade in (("Aligned, residuals keep their level", 0), ("Aligned, residuals fade by half", 0.5)):
        aligned = modis.align(model, rows, series, fade=fade, until=known)
        yield name, next(forecasts(origin, model, aligned.alternatives)), subjects
        if not fade:
            levels = aligned.residuals.pivot(index=["variable", "item"], columns="year", values="aligned")
            steps = (levels[known] - levels[known - 1]).drop("productivity")
            again = [Change(*key, known + 1, "add", step) for key, step in steps.items()]
            repeated = next(forecasts(origin, model, [*aligned.alternatives.rows, *again]))
            yield "Aligned, their growth is repeated", repeated, subjects


Contest = Callable[[Origin], Iterator[tuple[str, Forecast, list[str]]]]


def scores(origins: list[Origin], *contests: Contest) -> pd.DataFrame:
    """One line for each forecaster, subject, base year and year, the naive ones included."""
    growth = {own.years[0]: actual(own)[CONSUMPTION].iloc[0] / own.consumed.sum() for own in origins}
    lines = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", io_tables.ResultWarning)  # actual paths are wilder than any that are typed
        for origin in origins:
            entries = [("naive", name, own, SUBJECTS) for name, own in naive(origin, growth).items()]
            entries += [(contest.__name__, *entry) for contest in contests for entry in contest(origin)]
            lines += [(*entry[:2], *error) for entry in entries for error in errors(origin, *entry[2:])]
    frame = pd.DataFrame(lines, columns=["contest", "name", "subject", "base", "year", "error"])
    return frame.assign(ahead=frame["year"] - frame["base"])


def record(scored: pd.DataFrame) -> pd.DataFrame:
    means = scored.groupby(["subject", "name", "ahead"])["error"].mean()
    models = {subject: (subject, "Model") for subject in SUBJECTS[:-1]}
    models |= {f"{CONSUMPTION}, `profit_distributed` {share}": (CONSUMPTION, f"Model {share}") for share in PAID_OUT}
    lines = {
        label: [means[subject, name, ahead] for ahead in (1, FURTHEST) for name in (model, TREND, TOLD)]
        for label, (subject, model) in models.items()
        if (subject, model, 1) in means
    }
    return pd.DataFrame(lines, ["One year: model", "trend", "told", "Three years: model", "trend", "told"]).T


def attempts(scored: pd.DataFrame, contest: Contest, subject: str, shown: Iterable[str]) -> pd.DataFrame:
    """The variants `shown`, the one that did best in the early years, and the naive forecasts."""
    own = scored[scored["contest"].isin([contest.__name__, "naive"]) & (scored["subject"] == subject)]
    early, late = own[own["year"] <= CHOSEN_UNTIL], own[own["base"] >= CHOSEN_UNTIL]
    parts = {f"To {CHOSEN_UNTIL}": early, "Later": late, "Later, one year ahead": late[late["ahead"] == 1]}
    means = pd.DataFrame({label: part.groupby("name")["error"].mean() for label, part in parts.items()})
    best = means.iloc[:, 0].drop([TREND, TOLD]).idxmin()
    lines = means.loc[list(dict.fromkeys([*shown, best, TREND, TOLD]))]
    return lines.rename({best: f"**Chosen of {len(means) - 2}:** {best}"}).rename_axis(subject)


def gain_from_aligning(scored: pd.DataFrame) -> pd.DataFrame:
    own = scored[(scored["year"] >= FIRST + FURTHEST) & scored["subject"].isin([OUTPUT, PRICES])]
    means = own.pivot_table("error", ["name", "ahead"], "subject")
    names = own[own["contest"] == old_tables.__name__]["name"].unique()
    lines = {"The old table as it is": ("Model", FURTHEST), **{name: (name, FURTHEST) for name in names}}
    return pd.DataFrame({label: means.loc[key] for label, key in (lines | {"A fresh table": ("Model", 1)}).items()}).T


def markdown(table: pd.DataFrame) -> str:
    lines = [[table.index.name or "", *table.columns], ["---"] * (1 + table.shape[1])]
    lines += [[label, *(f"{value:.2f}" for value in values)] for label, values in table.iterrows()]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def origins_in(folder: Path) -> list[Origin]:
    return [Origin(folder, year) for year in range(FIRST, LAST)]


def main() -> None:
    logging.getLogger("modis").setLevel(logging.ERROR)
    contests = (given_demand, given_incomes, consumption_variants, price_variants, old_tables)
    scored = scores(origins_in(DATA / "norway"), *contests)
    plain = "0.2 of all profit paid out, propensity 0.8"
    spending = [plain, *(f"{plain}, {link}" for link in ("indexed", "lag", "wealth"))]
    spending.append("0.5 of sheltered profit paid out, propensity 0.8")
    pricing = [name for name in scored["name"].unique() if name.endswith(", own productivity")]
    tables = [record(scored), gain_from_aligning(scored), attempts(scored, consumption_variants, CONSUMPTION, spending)]
    tables += [attempts(scored, price_variants, subject, pricing) for subject in (CPI, PRICES)]
    print(*map(markdown, tables), sep="\n\n")


if __name__ == "__main__":
    main()
