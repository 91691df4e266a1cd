"""`explain` on 1,000 sectors with a cause for each, beside another checkout."""

import time

import numpy as np

import modis
from benchmarks.baseline import beside_the_baseline
from benchmarks.generated import every_rule, generated_table
from benchmarks.timing import Figure, require_agreement, show

SECTORS = 1000


def explain_time() -> float:
    """Every sector has a wage rise of its own. Each contestant's parts must sum to the difference between two runs."""
    table = generated_table(SECTORS)
    model, random = modis.Model(table, **every_rule(table)), np.random.default_rng(0)
    rows = [modis.Change("wage", code, 2021, "pct", [2, random.uniform(0, 6)]) for code in table.sectors]
    sheet = modis.make_alternatives(rows, model)
    totals = model.run(sheet)["total"]
    modis.explain(modis.make_alternatives(rows[:2], model), alternative="2")
    start = time.perf_counter()
    parts = modis.explain(sheet, alternative="2").parts
    taken = time.perf_counter() - start
    first, last = totals[parts.columns].to_numpy()
    require_agreement((first + parts.sum().to_numpy()) / last, np.ones(last.size), "the sum of the parts", 1e-10)
    return taken


def measure() -> list[Figure]:
    work = f"explain, {SECTORS:,} sectors and as many causes"
    return [beside_the_baseline(work, "3×", "explain", "explain_time")]


if __name__ == "__main__":
    show(measure())
