"""The linked model on the Korean table, beside NumPy; and how its time and memory grow on generated tables."""

import time
import warnings
from collections.abc import Iterator

import numpy as np

import modis
from benchmarks.generated import generated_table
from benchmarks.korean_budget import GROUPS, korean_model, korean_table, random_budget
from benchmarks.memory import in_new_process, megabytes, peak_memory
from benchmarks.numpy_linked import NumpyLinked
from benchmarks.numpy_loop import NumpyLoop
from benchmarks.timing import KOREA, Figure, require_agreement, seconds, show, side_by_side, skipped
from io_tables import ResultWarning, Table

COUNT, YEARS, SAMPLE = 1000, 10, 10
WORK = f"{COUNT:,} alternatives over {YEARS} years, with VAT, trade, capacity and a wage link, Korea"
USUAL = {"sectors": 2000, "inputs": 30, "alternatives": 32, "years": 3}


def measure() -> list[Figure]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ResultWarning)
        korea = list(_on_korea()) if KOREA.exists() else [skipped(WORK, "the Korean table is not here; set MODIS_DATA")]
    return [*korea, *_growth()]


def linked_model(table: Table) -> modis.Model:
    """About a quarter of the prices are given, and an eighth of the sectors have markups, and an eighth are exempt."""
    earning = [
        code for code, wages in zip(table.sectors, table.block("wages", "sector").sum(axis=0), strict=True) if wages
    ]
    eighth, imports = len(earning) // 8, table.rows.only("import").codes
    return modis.Model(
        table,
        base_year=2019,
        prices={"given": earning[: 2 * eighth], "markup": earning[2 * eighth : 3 * eighth]},
        consumption={"propensity": 0.7, "profit_distributed": 0.4},
        direct_tax={"average_rate": 0.2},
        vat={
            "row": table.rows.only("value_tax").codes[0],
            "rates": {"standard": 0.1},
            "applies": {"*": "standard"},
            "exempt": dict.fromkeys(earning[-eighth:], 1.0),
        },
        trade={
            "competing": dict(zip(table.sectors, imports, strict=False)),
            "import_elasticity": 1.0,
            "export_elasticity": 1.5,
            "speed": 0.5,
        },
        investment={"induced": ["investment"], "depreciation_rate": 0.08, "speed": 0.1},
        link=[{"variable": "wage", "follows": "cpi", "elasticity": 0.5}],
    )


def random_paths(model: modis.Model, count: int, years: int) -> modis.Alternatives:
    """Each alternative has its own growth, group by group, and its own VAT from the second year."""
    random, period = np.random.default_rng(1965), f"2020-{2019 + years}"
    changes = [
        modis.Change(
            "vat_rate", "standard", f"2021-{2019 + max(years, 2)}", "level", random.uniform(0.08, 0.12, count)
        ),
        modis.Change("world_price", "*", period, "pct", random.uniform(1, 3, count)),
        modis.Change("demand", "government", period, "pct", random.uniform(0, 3, count)),
    ]
    for variable in ("wage", "productivity", "price", "import_price"):
        percent = random.uniform(1, 3, (GROUPS, count))
        for place, item in enumerate(model.scope.items[variable].codes):
            changes.append(modis.Change(variable, item, period, "pct", percent[place % GROUPS]))
    return modis.make_alternatives(changes, model)


def _on_korea() -> Iterator[Figure]:
    model = linked_model(korean_table())
    alternatives, peer = random_paths(model, COUNT, YEARS), NumpyLinked(model.table, model.settings)
    paths, results = [_indices(alternatives, case) for case in range(SAMPLE)], model.run(alternatives)
    solved = np.array([peer.path(path) for path in paths])
    for place, variable in enumerate(("price", "output")):
        require_agreement(results.array(variable)[:SAMPLE, :, : peer.n], solved[:, :, place], variable)
    static = korean_model()
    budget, loop = random_budget(static, 1000, own_tax_rates=False), NumpyLoop(static.table, static.settings)
    ours, plain, two = side_by_side(
        lambda: model.run(alternatives),
        lambda: [peer.path(path) for path in paths],
        lambda: [loop.solve(budget.case(case)) for case in range(1000)],
    ) / [[COUNT * YEARS], [SAMPLE * YEARS], [1000]]
    each = f"{seconds(np.median(ours))} a year"
    yield Figure(
        WORK,
        each,
        f"the static NumPy loop: {seconds(np.median(two))}",
        f"{np.median(ours / two):.2f} of the time",
        "0.5",
    )
    beside = f"the linked model in NumPy (from {SAMPLE}): {seconds(np.median(plain))}"
    yield Figure("the same", each, beside, f"{np.median(plain / ours):.0f}× faster", "30×")


def _indices(alternatives: modis.Alternatives, case: int) -> list[dict[str, np.ndarray]]:
    """One alternative's levels, as the peer takes them."""
    own, base = alternatives.assumptions.take([case]), alternatives.model.structure.base
    years = []
    for year in range(YEARS):
        index = {name: own.levels(name)[:, year, 0] for name in ("wage", "productivity", "import_price")}
        for name, size in (("price", base.size), ("demand", len(base.uses)), ("world_price", len(base.uses))):
            index[name] = np.ones(size)
            index[name][own.scope.uses[name]] = own.levels(name)[:, year, 0] / own.scope.items[name].base
        years.append(index | {"vat_rate": own.levels("vat_rate")[0, year, 0]})
    return years


def _growth() -> Iterator[Figure]:
    in_new_process(_run, *USUAL.values())  # compiling in the first row would flatter every ratio to it
    taken, added, whole, cells = in_new_process(_run, *USUAL.values())
    sizes = ", ".join(f"{size:,} {name}" for name, size in USUAL.items())
    yield Figure(f"The linked model on a generated table: {sizes}", f"{seconds(taken)}; {megabytes(whole)}")
    for name in ("alternatives", "years", "inputs"):
        own_taken, own_added, own_whole, own_cells = in_new_process(_run, *(USUAL | {name: 10 * USUAL[name]}).values())
        work = f"the same with ten times the {name}" + f" ({own_cells / cells:.1f}× the non-zeros)" * (name == "inputs")
        ratio = f"{own_taken / taken:.1f}× the time; {own_added / added:.1f}× the memory beyond libraries"
        yield Figure(work, f"{seconds(own_taken)}; {megabytes(own_whole)}", "the first row", ratio, "10×")
    taken, _, whole, cells = in_new_process(_run, 10_000, 60, 32, 4)
    work = f"10,000 sectors, {cells:,} non-zeros, 32 alternatives over 4 years"
    yield Figure(work, f"{seconds(taken)}; {megabytes(whole)}", aim="2 GB")


def _run(size: int, inputs: int, count: int, years: int) -> tuple[float, float, float, int]:
    """The time to solve, the memory added and in all, and the non-zeros."""
    warnings.simplefilter("ignore", ResultWarning)
    model = linked_model(generated_table(1_300, 3))
    model.run(random_paths(model, 2, 2))
    before, table = peak_memory(), generated_table(size, inputs)
    model = linked_model(table)
    alternatives, start = random_paths(model, count, years), time.perf_counter()
    model.run(alternatives)
    return time.perf_counter() - start, peak_memory() - before, peak_memory(), table.flows.nnz


if __name__ == "__main__":
    show(measure())
