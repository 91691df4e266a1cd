"""10,000 full alternatives on the Korean table, beside a NumPy loop, pymrio, and the floor."""

import importlib.util
import warnings
from collections.abc import Iterator

import numpy as np

import modis
from benchmarks.korean_budget import Budget, korean_model, random_budget
from benchmarks.numpy_loop import NumpyLoop
from benchmarks.timing import KOREA, Figure, best_time, require_agreement, seconds, show, skipped
from io_tables import ResultWarning
from modis.linalg.threads import in_threads, thread_count

COUNT = 10_000
SAMPLE = 200
"""The alternatives on which pymrio is timed; its time is in proportion to their number."""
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
    ours, theirs = _beside_the_loop(model, budget)
    yield Figure(WORK, _each(ours), f"NumPy loop: {_each(theirs)}", f"{theirs / ours:.0f}× faster", "50×")
    yield _beside_pymrio(model, budget, ours)
    floor = _floor(model, budget)
    yield Figure("the same", _each(ours), f"the floor: {_each(floor)}", f"{ours / floor:.1f}× the floor")
    ours, theirs = _beside_the_loop(model, random_budget(model, COUNT, own_tax_rates=True))
    work = "the same, each with its own value-tax rates"
    yield Figure(work, _each(ours), f"NumPy loop: {_each(theirs)}", f"{theirs / ours:.0f}× faster", "30×")


def _each(time: float) -> str:
    return f"{seconds(time / COUNT)} each"


def _beside_the_loop(model: modis.Model, budget: Budget) -> tuple[float, float]:
    loop, results = NumpyLoop(model.table, model.settings), model.run(budget.alternatives)

    def run_loop() -> list[dict[str, np.ndarray]]:
        return [loop.solve(budget.case(position)) for position in range(COUNT)]

    solved = run_loop()
    for variable, first in solved[0].items():
        ours, theirs = results.array(variable)[:, 0, : first.size], np.array([case[variable] for case in solved])
        scale = np.abs(theirs).max(axis=0) if variable == "total" else 1
        require_agreement(ours / scale, theirs / scale, variable)
    del solved, results, ours, theirs
    return best_time(lambda: model.run(budget.alternatives), 10), best_time(run_loop, 2)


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


def _floor(model: modis.Model, budget: Budget) -> float:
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

    return best_time(lambda: in_threads(work, range(4 * threads)), 10)


if __name__ == "__main__":
    show(measure())
