"""Aligning Korea's 165 sectors to four years of prices, outputs and wages, which a run with hidden residuals made."""

import warnings

import numpy as np

import modis
from benchmarks.korean_budget import korean_model
from benchmarks.timing import KOREA, Figure, best_time, require_agreement, seconds, show, skipped
from io_tables import ResultWarning

YEARS = range(2020, 2024)
OBSERVED = ["price", "output", "wages"]
WORK = "Aligning 165 sectors' prices, outputs and wages for four years"
LINKED = {
    "trade": {"import_elasticity": 1.0, "speed": 0.5},
    "link": [{"variable": "wage", "follows": "cpi", "elasticity": 0.5, "lag": 1}],
}


def hidden_changes(model: modis.Model) -> list[modis.Change]:
    random, items, changes = np.random.default_rng(1968), model.scope.items, []
    for year in YEARS:
        for variable in ("productivity", "margin", "profit_share", "price", "output"):
            changes += [
                modis.Change(variable, code, year, "pct", random.normal(1, 2)) for code in items[variable].codes
            ]
        for code, size in zip(items["residual_demand"].codes, items["residual_demand"].sizes, strict=True):
            changes.append(modis.Change("residual_demand", code, year, "add", size * random.normal(0, 0.01)))
    return changes


def timed(model: modis.Model, work: str, aim: str) -> Figure:
    sheet = [modis.Change(variable, "*", "2020-2027", "pct", 3) for variable in ("wage", "import_price", "demand")]
    truth = model.run(modis.make_alternatives([*sheet, *hidden_changes(model)], model), keep=OBSERVED).to_frame()
    observed = truth[truth["year"].isin(YEARS) & truth["item"].isin(model.table.sectors)]
    again = model.run(modis.align(model, sheet, observed).alternatives, keep=OBSERVED).to_frame()
    for variable in OBSERVED:
        require_agreement(*(own["value"][own["variable"] == variable] for own in (again, truth)), variable)
    return Figure(work, seconds(best_time(lambda: modis.align(model, sheet, observed), 2)), aim=aim)


def measure() -> list[Figure]:
    if not KOREA.exists():
        return [skipped(WORK, "the Korean table is not here")]
    warnings.simplefilter("ignore", ResultWarning)
    model = korean_model()
    linked = modis.Model(model.source_table, **model.settings | LINKED)
    return [timed(model, WORK, "under 5 s"), timed(linked, "The same, with import shares and wages that answer", "")]


if __name__ == "__main__":
    show(measure())
