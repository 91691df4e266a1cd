"""The whole model, with every rule, on generated tables: its accuracy, and how time and memory grow."""

import time
from unittest.mock import patch

import numpy as np

import modis
from benchmarks.generated import every_rule, generated_table, random_alternatives
from benchmarks.memory import in_new_process, megabytes, peak_memory
from benchmarks.timing import Figure, require_agreement, seconds, show
from modis.linalg import factorisation

SECTORS, INPUTS, ALTERNATIVES = 10_000, 60, 64


def measure() -> list[Figure]:
    figures = [_accuracy()]
    in_new_process(_run, SECTORS, INPUTS, ALTERNATIVES)  # compiling in the first row would flatter every ratio to it
    built, solved, added, whole, cells = in_new_process(_run, SECTORS, INPUTS, ALTERNATIVES)
    figures.append(
        Figure(
            f"Whole model, {SECTORS:,} sectors, {cells:,} non-zeros, {ALTERNATIVES} alternatives with own tax rates",
            f"built in {seconds(built)}; {seconds(solved / ALTERNATIVES)} per alternative; {megabytes(whole)}",
            aim="2 GB",
        )
    )
    for what, sizes in (
        ("alternatives", (SECTORS, INPUTS, 10 * ALTERNATIVES)),
        ("inputs per sector", (SECTORS, 10 * INPUTS, ALTERNATIVES)),
        ("sectors", (10 * SECTORS, INPUTS, ALTERNATIVES)),
    ):
        own_built, own_solved, own_added, own_whole, own_cells = in_new_process(_run, *sizes)
        figures.append(
            Figure(
                f"The same with ten times the {what} ({own_cells / cells:.1f}× the non-zeros)",
                f"built in {seconds(own_built)}; {seconds(own_solved / sizes[2])} per alternative; "
                f"{megabytes(own_whole)}",
                "the row of the whole model",
                f"{own_solved / solved:.1f}× the time to solve; {own_added / added:.1f}× the memory beyond libraries",
                "10×",
            )
        )
    return figures


def _accuracy(size: int = 2_500) -> Figure:
    work, table = f"Whole model, {size:,} sectors, by sweeps", generated_table(size)
    models = [modis.Model(table, **every_rule(table))]
    with patch.object(factorisation, "DENSE_SIZE", size + 10):
        models.append(modis.Model(table, **every_rule(table)))
    if isinstance(models[0].system.prices._factors, factorisation.DenseInverse):
        raise SystemExit(f"{work}: the table is too small to be swept")
    swept, dense = (model.run(random_alternatives(model, 16)) for model in models)
    for variable in dense.variables:
        require_agreement(swept.array(variable), dense.array(variable), f"{work}, {variable}")
    gap = max(np.abs(swept.array(variable) / dense.array(variable) - 1).max() for variable in ("price", "output"))
    return Figure(work, "", "the same by dense inverses", f"prices and outputs within {gap:.0e}", "1e-9")


def _run(size: int, inputs: int, count: int) -> tuple[float, float, float, float, int]:
    """The time to build and to solve, the memory added and in all (the table's generation included), and non-zeros."""
    small = generated_table(1_300, 3)
    model = modis.Model(small, **every_rule(small))
    model.run(random_alternatives(model, 2))
    before, table = peak_memory(), generated_table(size, inputs)
    start = time.perf_counter()
    model = modis.Model(table, **every_rule(table))
    built = time.perf_counter()
    model.run(random_alternatives(model, count))
    return built - start, time.perf_counter() - built, peak_memory() - before, peak_memory(), table.flows.nnz


if __name__ == "__main__":
    show(measure())
