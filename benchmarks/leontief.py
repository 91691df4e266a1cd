"""Plain Leontief solves, by `modis.Leontief`, beside SciPy, a bare matrix product, pymrio and MARIO."""

import os
import time
from collections.abc import Callable, Iterator
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np
import pandas as pd
from scipy import linalg, sparse
from scipy.sparse.linalg import bicgstab, gmres

import io_tables
import modis
from benchmarks.generated import coefficients, generated_table
from benchmarks.memory import in_new_process, megabytes, peak_memory
from benchmarks.timing import KOREA, Figure, best_time, require_agreement, seconds, show, skipped
from io_tables.table.labels import FINAL_ROLES

NO_PEERS = "install the extra `peers`"
PEER_ERROR = 1e-12
"""SciPy is stopped at this error in every output, or at the engine's if that is larger."""


def measure() -> list[Figure]:
    return [*_dense(), *_sparse(), *_first_result()]


def _dense(count: int = 10_000) -> Iterator[Figure]:
    work = f"{count:,} Leontief solves, 165 sectors"
    if not KOREA.exists():
        yield skipped(work, "the Korean table is not here; set MODIS_DATA")
        return
    table = io_tables.import_table(KOREA)
    inputs = table.block("sector", "sector").toarray() / table.output
    matrix = np.eye(len(inputs)) - inputs
    block = _final_demand(table)[:, None] * np.random.default_rng(1).uniform(0.9, 1.1, (len(inputs), count))
    demand = pd.DataFrame(block, index=table.sectors, copy=False)
    solver, factors, inverse = modis.Leontief(table), linalg.lu_factor(matrix), np.linalg.inv(matrix)
    by_column = np.asfortranarray(block)  # as LAPACK wants it
    contestants = [
        lambda: solver.output(demand),
        lambda: linalg.lu_solve(factors, by_column, check_finite=False),
        lambda: inverse @ block,
    ]
    for peer in contestants[1:]:
        require_agreement(solver.output(demand), peer(), work)
    ours, by_lu, floor = np.min([[_rested_time(own) for own in contestants] for _ in range(3)], axis=0)
    yield Figure(work, seconds(ours), f"SciPy `lu_solve`: {seconds(by_lu)}", f"{by_lu / ours:.1f}× faster", "2.5×")
    yield Figure(work, seconds(ours), f"the bare product: {seconds(floor)}", f"{ours / floor:.2f}× as long", "1.3×")
    if not find_spec("mario"):
        yield skipped(f"{work}, beside MARIO", NO_PEERS)
        return
    import mario

    ready = mario.calc_w(pd.DataFrame(inputs, table.sectors, table.sectors))
    cases = [demand.iloc[:, [case]] for case in range(500)]
    require_agreement(solver.output(cases[7]), mario.calc_X_from_w(ready, cases[7]), work)
    theirs = best_time(lambda: [mario.calc_X_from_w(ready, case) for case in cases], 3) * count / len(cases)
    peer = f"MARIO `calc_X_from_w` on each, inverse ready: {seconds(theirs)} (from {len(cases)})"
    yield Figure(work, seconds(ours), peer, f"{theirs / ours:,.0f}× faster")


def _rested_time(work: Callable[[], object]) -> float:
    """NumPy and SciPy each bring a BLAS, whose threads spin for a while after use and would slow the other's."""
    time.sleep(0.3)
    return best_time(work, 10)


def _sparse(size: int = 10_000, count: int = 128) -> Iterator[Figure]:
    work = f"{count} Leontief solves, {size:,} sectors with 60 inputs each, per solve"
    table, matrix = generated_table(size), sparse.csr_array(sparse.eye_array(size) - coefficients(size))
    exact = table.output[:, None] * np.random.default_rng(1).uniform(0.9, 1.1, (size, count))
    demand, solver = pd.DataFrame(matrix @ exact, index=table.sectors), modis.Leontief(table)
    columns = np.ascontiguousarray(demand.to_numpy().T)
    error = np.abs(solver.output(demand).to_numpy() / exact - 1).max()
    require_agreement(solver.output(demand), exact, work)

    def solve_all(method: Callable, tolerance: float, cases: int) -> np.ndarray:
        return np.array([method(matrix, column, rtol=tolerance, maxiter=100)[0] for column in columns[:cases]]).T

    trials = []
    for method in (bicgstab, gmres):
        for tolerance in 10.0 ** -np.arange(10, 16):
            if np.abs(solve_all(method, tolerance, 4) / exact[:, :4] - 1).max() <= max(error, PEER_ERROR):
                break
        trials.append((best_time(lambda: solve_all(method, tolerance, 4), 3), method.__name__, method, tolerance))  # noqa: B023
    _, name, method, tolerance = min(trials)
    found = solve_all(method, tolerance, count)
    require_agreement(solver.output(demand), found, work)
    theirs = best_time(lambda: solve_all(method, tolerance, count), 2) / count
    ours = best_time(lambda: solver.output(demand)) / count
    with patch.dict(os.environ, MODIS_THREADS="1"):
        alone = best_time(lambda: solver.output(demand), 3) / count
    yield Figure(
        work,
        f"{seconds(ours)} ({seconds(alone)} on one core), error {error:.0e}",
        f"SciPy `{name}`: {seconds(theirs)}, error {np.abs(found / exact - 1).max():.0e}",
        f"{theirs / ours:.1f}× faster ({theirs / alone:.1f}× on one core)",
        "4×",
    )


def _first_result(size: int = 5_000) -> Iterator[Figure]:
    """From the flows in memory, in each contestant's own form, to the output for one new demand."""
    work = f"First result, {size:,} sectors"
    with TemporaryDirectory() as folder:
        paths = [Path(folder, "small.h5"), Path(folder, "large.h5")]
        for path, sectors in zip(paths, (1_300, size), strict=True):
            io_tables.write_table(generated_table(sectors, 60 if sectors == size else 3), path)
        runs = [in_new_process(_trial, _engine, *paths) for _ in range(3)]
        output, taken, added, whole, loading = min(runs, key=lambda run: run[1])
        ours = f"{seconds(taken)}; {megabytes(added)} ({megabytes(whole)} with Python and libraries)"
        yield Figure("Loading the compiled sweeps, once in a process", seconds(loading))
        for name, module, contestant in (("pymrio", "pymrio", _pymrio), ("MARIO", "mario", _mario)):
            if not find_spec(module):
                yield Figure(work, ours, f"{name} not measured: {NO_PEERS}")
                continue
            their_output, their_time, their_added, their_whole, _ = in_new_process(_trial, contestant, *paths)
            require_agreement(output, their_output, work)
            yield Figure(
                work,
                ours,
                f"{name}: {seconds(their_time)}; {megabytes(their_added)} ({megabytes(their_whole)})",
                f"{their_time / taken:.0f}× faster ({their_time / (taken + loading):.0f}× with the loading); "
                f"1/{their_added / added:.0f} of the memory (1/{their_whole / whole:.1f})",
                "50×; 1/10" if name == "pymrio" else "",
            )


def _trial(contestant: Callable, small: Path, large: Path) -> tuple[np.ndarray, float, float, float, float]:
    """The output, the time, the memory added and in all, and what the first use took beyond the second."""
    warm_up = contestant(io_tables.read_table(small))
    loading = best_time(warm_up, 1) - best_time(warm_up, 1)
    del warm_up
    before = _memory_from_now()
    solve = contestant(io_tables.read_table(large))
    start = time.perf_counter()
    output = solve()
    return np.ravel(output), time.perf_counter() - start, peak_memory() - before, peak_memory(), loading


def _memory_from_now() -> float:
    if (control := Path("/proc/self/clear_refs")).exists():
        control.write_text("5")  # forget the peak so far
    return peak_memory()


def _engine(table: io_tables.Table) -> Callable[[], object]:
    leontief, demand = modis.Leontief, _new_demand(table)
    return lambda: leontief(table).output(demand)


def _pymrio(table: io_tables.Table) -> Callable[[], object]:
    import pymrio

    flows, final, demand = _frames(table)

    def solve() -> object:
        system = pymrio.IOSystem(Z=flows, Y=final)
        system.calc_system()
        return pymrio.calc_x_from_L(system.L, demand)

    return solve


def _mario(table: io_tables.Table) -> Callable[[], object]:
    import mario

    flows, final, demand = _frames(table)
    return lambda: mario.calc_X_from_z(
        mario.calc_z(flows, mario.calc_X(flows, final)), demand.to_frame(), method="solve"
    )


def _frames(table: io_tables.Table) -> tuple[pd.DataFrame, pd.DataFrame, pd.Series]:
    index = pd.MultiIndex.from_tuples([code.split("_") for code in table.sectors], names=["region", "sector"])
    flows = pd.DataFrame(table.block("sector", "sector").toarray(), index, index, copy=False)
    final = pd.DataFrame({("R0", "final"): _final_demand(table)}, index)
    return flows, final, _new_demand(table).set_axis(index)


def _final_demand(table: io_tables.Table) -> np.ndarray:
    return table.block("sector", FINAL_ROLES).sum(axis=1)


def _new_demand(table: io_tables.Table) -> pd.Series:
    return pd.Series(_final_demand(table) * np.linspace(0.9, 1.1, len(table.sectors)), table.sectors)


if __name__ == "__main__":
    show(measure())
