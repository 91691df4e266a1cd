"""10,000 full alternatives on the Korean table, beside a NumPy loop, pymrio, and the floor."""

import importlib.util
import warnings
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

import modis
from benchmarks.baseline import beside_the_baseline
from benchmarks.korean_budget import Budget, group_wise_budget, korean_model, random_budget
from benchmarks.numpy_loop import NumpyLoop
from benchmarks.timing import KOREA, Figure, best_time, require_agreement, seconds, show, side_by_side, skipped
from io_tables import ResultWarning
from modis.linalg.threads import in_threads, thread_count

COUNT = 10_000
LOOPED, SAMPLE = 2000, 200
"""The alternatives on which the NumPy loop and pymrio are timed; their time is in proportion to the number."""
PRODUCTS = 5
"""Sector × sector products for each alternative: import costs, prices, purchases, outputs, import volumes."""
WORK = f"{COUNT:,} full alternatives, Korea"


def measure() -> list[Figure]:
    if not KOREA.exists():
        return [skipped(WORK, "the Korean table is not here; set MODIS_DATA")]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ResultWarning)  # random outputs displace all of a few small import rows
        return list(_figures(korean_model()))


def _figures(model: modis.Model) -> Iterator[Figure]:
    budget = random_budget(model, COUNT, own_tax_rates=False)
    ours, loop, floor = side_by_side(lambda: model.run(budget.alternatives), _loop(budget), _floor(model, budget))
    yield _beside_the_loop(WORK, ours, loop, "75×")
    yield Figure("the same", _each(ours), f"the floor: {_each(floor)}", f"{np.median(ours / floor):.1f}× as long", "2×")
    yield _beside_pymrio(model, budget, float(np.median(ours)))
    yield beside_the_baseline("the same", "", "alternatives", "run_time", per=COUNT)
    own = group_wise_budget(COUNT)
    run = partial(own.alternatives.model.run, own.alternatives)
    ours, totals, loop = side_by_side(run, partial(run, keep=["total"]), _loop(own))
    yield _beside_the_loop(
        "with own tax rates in every sector, 39 set prices, a dozen group-wise rows", ours, loop, "40×"
    )
    yield _beside_the_loop("the same with totals alone", totals, loop, "60×")


def run_time() -> float:
    warnings.simplefilter("ignore", ResultWarning)
    alternatives = random_budget(korean_model(), COUNT, own_tax_rates=False).alternatives
    return best_time(lambda: alternatives.model.run(alternatives), 8)


def _each(times: np.ndarray | float) -> str:
    return f"{seconds(np.median(times) / COUNT)} each"


def _beside_the_loop(work: str, ours: np.ndarray, loop: np.ndarray, aim: str) -> Figure:
    ratios = loop * COUNT / LOOPED / ours
    ratio = f"{np.median(ratios):.0f}× faster ({ratios.min():.0f} to {ratios.max():.0f})"
    return Figure(work, _each(ours), f"NumPy loop (from {LOOPED:,}): {_each(loop * COUNT / LOOPED)}", ratio, aim)


def _loop(budget: Budget) -> Callable[[], object]:
    """The NumPy loop, once it is seen to agree with the engine."""
    model = budget.alternatives.model
    loop, results = NumpyLoop(model.table, model.settings), model.run(budget.alternatives)

    def run_loop() -> list[dict[str, np.ndarray]]:
        return [loop.solve(budget.case(position)) for position in range(LOOPED)]

    solved = run_loop()
    for variable, first in solved[0].items():
        ours, theirs = results.array(variable)[:LOOPED, 0, : first.size], np.array([case[variable] for case in solved])
        scale = np.abs(theirs).max(axis=0) if variable == "total" else 1
        require_agreement(ours / scale, theirs / scale, variable)
    return run_loop


def _beside_pymrio(model: modis.Model, budget: Budget, ours: float) -> Figure:
    """pymrio has no prices and no given outputs, so it is handed each alternative's final demand and balances."""
    if importlib.util.find_spec("pymrio") is None:
        return skipped("the same, beside pymrio", "install the extra `peers`")
    import pandas as pd
    import pymrio

    results, loop = model.run(budget.alternatives), NumpyLoop(model.table, model.settings)
    index = pd.MultiIndex.from_product([["KR"], model.table.sectors], names=["region", "sector"])
    use = pd.MultiIndex.from_tuples([("KR", "final")], names=["region", "category"])
    inputs = pd.DataFrame(loop.inputs, index=index, columns=index)
    demand = np.where(loop.has_volume[loop.n :], results.array("demand")[:SAMPLE, 0], budget.indices["demand"][:SAMPLE])
    finals = demand @ loop.finals.T + results.array("balance")[:SAMPLE, 0]

    def outputs() -> list[np.ndarray]:
        systems = (pymrio.IOSystem(A=inputs, Y=pd.DataFrame(final, index=index, columns=use)) for final in finals)
        return [system.calc_system().x.to_numpy()[:, 0] for system in systems]

    require_agreement(results.array("output")[:SAMPLE, 0], outputs(), "pymrio's outputs")
    theirs = best_time(outputs, 2) * COUNT / SAMPLE
    peer = f"pymrio `calc_system`, quantities only: {_each(theirs)}"
    return Figure("the same", _each(ours), peer, f"{theirs / ours:.0f}× faster", "100×")


def _floor(model: modis.Model, budget: Budget) -> Callable[[], object]:
    """The dense products alone, on blocks that stay in the cache, plus filling new memory as large as the results."""
    results, size = model.run(budget.alternatives), len(model.table.sectors)
    numbers = sum(results.array(variable).size for variable in results.variables)
    matrix, block = np.ones((size, size)), np.ones((size, 250))
    threads = thread_count()

    def work(_: int) -> np.ndarray:
        out = np.empty_like(block)
        for _ in range(PRODUCTS * COUNT // 250 // (4 * threads)):
            np.matmul(matrix, block, out=out)
        return np.full(numbers // (4 * threads), 1.0)

    return lambda: in_threads(work, range(4 * threads))


if __name__ == "__main__":
    show(measure())
