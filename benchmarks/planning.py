"""A plan with 20 instruments and 20 targets, and 45 household groups beside one, on the demo's 165 sectors."""

import tempfile
import warnings
from typing import Any

import numpy as np

import modis
from benchmarks.timing import Figure, best_time, require_agreement, seconds, show
from io_tables.shared.errors import ResultWarning
from modis.demo import write_demo

YEAR = 1969
GROUPS = 45
MEANS_AND_ENDS = {
    ("wage", "wage_construction"): ("price", "HOUSEBUILD"),
    ("wage", "wage_trade"): ("price", "RETAIL"),
    ("wage", "wage_public"): ("price", "SCHOOLS"),
    ("wage", "wage_transport"): ("price", "BUSES"),
    ("wage", "wage_shipping"): ("profit", "shipping"),
    ("wage", "wage_services"): ("total", "wage_share"),
    ("productivity", "productivity_process"): ("profit", "basic_metals"),
    ("productivity", "productivity_engineering"): ("extra", "EMPLOYMENT"),
    ("price", "farm_priced"): ("profit", "agriculture"),
    ("price", "fish_priced"): ("profit", "fisheries"),
    ("tax", "SALES_TAX"): ("total", "cpi"),
    ("tax", "EXCISE"): ("tax", "EXCISE"),
    ("tax", "SUBSIDIES"): ("tax", "SUBSIDIES"),
    ("demand", "government_central"): ("total", "gdp_volume"),
    ("demand", "government_local"): ("output", "LOCALADMIN"),
    ("demand", "investment_housing"): ("output", "HOUSEBUILD"),
    ("demand", "investment_public"): ("output", "ROADWORKS"),
    ("demand", "exports_shipping"): ("total", "trade_balance"),
    ("transfers", ""): ("total", "real_disposable_income"),
    ("profit_tax", ""): ("total", "direct_tax"),
}


def measure() -> list[Figure]:
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", ResultWarning)
        model_file, sheet_file = write_demo(folder)
        sheet = modis.read_alternatives(sheet_file, modis.load_model(model_file))
        return [_plan(sheet), *_households(sheet)]


def known_plan(sheet: modis.Alternatives) -> tuple[dict[str, Any], np.ndarray]:
    """A plan file whose targets are the results of known cells, and those cells."""
    cells = np.random.default_rng(0).uniform(1, 9, len(MEANS_AND_ENDS))
    rows = [modis.Change(*means, YEAR, "pct", cell) for means, cell in zip(MEANS_AND_ENDS, cells, strict=True)]
    reference = [change.with_values(change.values[0]) for change in sheet.changes]
    results = sheet.model.run(modis.make_alternatives([*reference, *rows], sheet.model))
    targets = []
    for variable, item in MEANS_AND_ENDS.values():
        items = sheet.model.structure.names.select(item, results.labels(variable), variable)
        targets.append({"variable": variable, "item": item, "value": results.array(variable)[0, -1, items].sum()})
    instruments = [{"variable": variable, "item": item} for variable, item in MEANS_AND_ENDS]
    return {"year": YEAR, "instrument": instruments, "target": targets}, cells


def with_groups(model: modis.Model, count: int, *, alike: bool = False) -> modis.Model:
    """Groups that differ at random in every key, or that differ only in size."""
    random, sectors = np.random.default_rng(0), model.table.sectors
    sizes = random.dirichlet(np.full(count, 8.0))
    wages, profits = (random.dirichlet(40 * count * sizes, len(sectors)).T for _ in range(2))
    transfers = model.settings["direct_tax"]["transfers"]
    groups = {}
    for group, size in enumerate(sizes):
        own = {
            "wages": dict(zip(sectors, wages[group], strict=True)),
            "profits": dict(zip(sectors, profits[group], strict=True)),
            "average_rate": random.uniform(0.15, 0.35),
            "marginal_rate": random.uniform(0.35, 0.55),
            "propensity": random.uniform(0.6, 0.95),
            "money_flexibility": -random.uniform(1, 4),
            "budget_shares": {"food": random.uniform(0.15, 0.4)},
            "engel": {"C_CARS": random.uniform(1.5, 3)},
        }
        groups[f"H{group + 1}"] = {"transfers": transfers * size, "wages": size, "profits": size} | (
            {} if alike else own
        )
    consumption = model.settings["consumption"] | {"fit_budget_shares": True}
    return modis.Model(model.table, **model.settings | {"households": groups, "consumption": consumption})


def _plan(sheet: modis.Alternatives) -> Figure:
    keys, cells = known_plan(sheet)
    require_agreement(modis.plan(sheet, keys).instruments["plan"], cells, "the plan and the cells behind its targets")
    time = best_time(lambda: modis.plan(sheet, keys))
    return Figure("A plan with 20 instruments and 20 targets, 165 sectors", seconds(time), aim="under 1 s")


def _households(sheet: modis.Alternatives) -> list[Figure]:
    one, many, alike = sheet.model, with_groups(sheet.model, GROUPS), with_groups(sheet.model, GROUPS, alike=True)
    totals = [model.run(sheet).array("total") for model in (alike, one)]
    require_agreement(*totals, "groups that are alike, and one group")
    random = np.random.default_rng(1)
    varied = [("wage", "*"), ("import_price", "*"), ("tax", "SALES_TAX"), ("demand", "exports"), ("transfers", "")]
    batch = [modis.Change(variable, item, 1968, "pct", random.uniform(0, 8, 10_000)) for variable, item in varied]
    figures = []
    for work, sheets in (
        ("the demo's 10 alternatives in 2 years", [sheet.for_model(model) for model in (many, one)]),
        ("10,000 alternatives", [modis.make_alternatives(batch, model) for model in (many, one)]),
    ):
        ours, peer = (best_time(lambda own=own: own.model.run(own), 7) for own in sheets)  # type: ignore[misc]
        beside, ratio = f"one group: {seconds(peer)}", f"{ours / peer:.2f}× the time"
        figures.append(Figure(f"{GROUPS} household groups, {work}", seconds(ours), beside, ratio, "at most 3×"))
    return figures


if __name__ == "__main__":
    show(measure())
