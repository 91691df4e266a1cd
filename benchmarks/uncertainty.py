"""10,000 coefficient draws at 165 sectors, beside factorising anew for every draw."""

import tempfile
import tracemalloc
import warnings
from dataclasses import replace

import numpy as np

import io_tables
import modis
from benchmarks.korean_budget import korean_model, random_budget
from benchmarks.timing import KOREA, Figure, best_time, require_agreement, seconds, show, skipped
from io_tables.transform.common import without_totals
from modis.analyses.uncertainty.coefficients import Moved
from modis.demo import write_demo

DRAWS = 10_000
PEER_DRAWS = 20
AIM = "under 10 s"


def changed_table(table: io_tables.Table, moved: Moved, draw: int) -> io_tables.Table:
    """The table that has one draw's coefficients and the same final columns, worked out without the engine."""
    table = without_totals(table)
    flows, size, rows, drift = table.flows.toarray(), len(table.sectors), table.rows, moved.drift
    cells = np.divide(flows[:, :size], table.output, out=np.zeros((len(rows), size)), where=table.output != 0)
    purchases = cells[rows.where("sector", "import")].sum(axis=0)
    cells[drift.rows, drift.columns] += drift.change[:, draw]
    cells[rows.where("import")] += np.maximum(cells[rows.where("import")], 0) * drift.import_growth[:, draw]
    cells[rows.where("purchase_tax")] *= cells[rows.where("sector", "import")].sum(axis=0) / (
        purchases + (purchases == 0)
    )
    for role, factor in (("wages", moved.wages), ("profit", moved.profit)):
        cells[rows.where(role)] *= 1 if factor is None else factor[:, draw]
    flows[:, :size] = cells * np.linalg.solve(np.eye(size) - cells[:size], flows[:size, size:].sum(axis=1))
    return replace(table, flows=flows)


def measure() -> list[Figure]:
    with warnings.catch_warnings(action="ignore", category=io_tables.ResultWarning):
        return [*(_korea() if KOREA.exists() else [skipped("Coefficient draws, Korea", "no Korean table")]), *_demo()]


def _time(alternatives: modis.Alternatives) -> float:
    modis.uncertainty(alternatives, draws=2)
    return best_time(lambda: modis.uncertainty(alternatives, draws=DRAWS), 1 if len(alternatives) > 1 else 2)


def _work(name: str, alternatives: modis.Alternatives) -> str:
    each = f"alternatives × years in each: {len(alternatives)} × {len(alternatives.years)}"
    return f"{DRAWS:,} coefficient draws, {name} ({each})"


def _korea() -> list[Figure]:
    full = random_budget(korean_model(), 1, own_tax_rates=False).alternatives
    model = modis.Model(io_tables.import_table(KOREA))
    changes = [modis.Change("wage", "*", 2020, "pct", 4), modis.Change("demand", "exports", 2020, "pct", 5)]
    plain = modis.make_alternatives(changes, model)
    ours = modis.uncertainty(plain, draws=PEER_DRAWS, keep=["price", "output"])
    terms = ours.experiment.coefficients
    moved = terms.moved(terms.draw(ours.seed, 0, PEER_DRAWS))

    def new_models() -> list[modis.Results]:
        models = (modis.Model(changed_table(model.table, moved, draw)) for draw in range(PEER_DRAWS))
        return [own.run(plain, keep=["price", "output", "total"]) for own in models]

    size = len(model.table.sectors)
    matrix = np.eye(size) - model.structure.base.domestic[:, :size].toarray()
    demand = matrix @ ours.central.array("output")[0, 0]

    def two_solves() -> np.ndarray:
        outputs = np.empty((PEER_DRAWS, size))
        for draw in range(PEER_DRAWS):
            own = matrix.copy()
            own[moved.drift.rows, moved.drift.columns] -= moved.drift.change[:, draw]
            outputs[draw] = np.linalg.solve(own, demand)
            np.linalg.solve(own.T, demand)  # stands for the price system
        return outputs

    theirs = new_models()
    for variable in ("price", "output"):
        require_agreement(ours.array(variable), [own.array(variable) for own in theirs], f"{variable} under draws")
    require_agreement(ours.array("output")[:, 0, 0], two_solves(), "output under draws")
    time, work = _time(plain), _work("Korea, no rules", plain)
    peers = {"a new model for each draw": new_models, "NumPy, two bare dense solves for each draw": two_solves}
    times = {name: best_time(peer, 3) * DRAWS / PEER_DRAWS for name, peer in peers.items()}
    return [
        Figure(_work("Korea, every rule", full), seconds(_time(full)), aim=AIM),
        *(
            Figure(
                work, seconds(time), f"{name}: {seconds(peer)} (from {PEER_DRAWS})", f"{peer / time:.3g}× as fast", AIM
            )
            for name, peer in times.items()
        ),
    ]


def _demo() -> list[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        model_file, sheet = write_demo(folder)
        model = modis.load_model(model_file)
        budget = modis.read_alternatives(sheet, model)
    first_year = [change.with_values(change.values[0]) for change in budget.changes if change.year == budget.years[0]]
    one = modis.make_alternatives(first_year, model)
    small, large = (_memory_beyond_results(one, draws) / 2**20 for draws in (DRAWS // 5, 2 * DRAWS))
    return [
        Figure(_work("demo", one), seconds(_time(one)), aim=AIM),
        Figure(_work("demo", budget), seconds(_time(budget))),
        Figure(
            f"Peak memory beyond the results kept, {2 * DRAWS:,} draws of the demo",
            f"{large:.0f} MB",
            f"{DRAWS // 5:,} draws: {small:.0f} MB",
            f"{large / small:.2f}×",
            "no growth",
        ),
    ]


def _memory_beyond_results(alternatives: modis.Alternatives, draws: int) -> int:
    modis.uncertainty(alternatives, draws=2)
    tracemalloc.start()
    try:
        kept = modis.uncertainty(alternatives, draws=draws).array().nbytes
        return tracemalloc.get_traced_memory()[1] - kept
    finally:
        tracemalloc.stop()


if __name__ == "__main__":
    show(measure())
