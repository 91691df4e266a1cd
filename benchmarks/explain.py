"""`explain` on 1,000 sectors with a cause for each, beside another checkout."""

import time

import numpy as np

import modis
from benchmarks.baseline import NO_BASELINE, baseline_time, own_time
from benchmarks.generated import every_rule, generated_table
from benchmarks.timing import Figure, require_agreement, seconds, show, skipped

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
    if (theirs := baseline_time("explain", "explain_time")) is None:
        return [skipped(work, NO_BASELINE)]
    ours = own_time("explain", "explain_time")
    return [Figure(work, seconds(ours), f"the baseline: {seconds(theirs)}", f"{theirs / ours:.1f}× faster", "3×")]


if __name__ == "__main__":
    show(measure())
