"""Any number of alternatives in bounded memory: solved block by block, and written to HDF5 as they come."""

import os
import shutil
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import BinaryIO

import numpy as np

from io_tables.shared.atomic import PathName, put_in_place, refuse_overwrite, require_writable
from io_tables.shared.errors import InputError, ResultWarning, listing, located
from modis.analyses.cases import as_alternatives
from modis.analyses.many.cluster import ordered_map
from modis.analyses.many.distributions import Distributions
from modis.analyses.many.grid import Axis, grid_series
from modis.engine import (
    BLOCK_CELLS,
    ENTRY_BYTES,
    SMALLEST_BLOCK,
    UNFINISHED,
    Alternatives,
    Block,
    Contents,
    Economy,
    Layout,
    Progress,
    Results,
    Series,
    Tally,
    prepare,
    read_contents,
    read_results,
    release,
    solve,
    unfinished_path,
)

Report = Callable[[int, int], object]

BLOCK_BYTES = 2**26
"""The results and assumptions of one block. A few blocks are in memory at a time."""
MOST_CELLS = 20 * BLOCK_CELLS
"""Uses × years × alternatives in one block: work for all cores, yet little to lose, and parts for a cluster."""
MOST_IN_BLOCK = 20_000
TALLY_BYTES = 2**19
"""Room for the warnings about some 700 items."""
USUAL_DRAWS = 1000
WHERE_KEPT = ". What was finished is in "


def stream(
    alternatives: Alternatives | Economy,
    path: PathName,
    *,
    grid: Iterable[Axis] | None = None,
    distributions: Distributions | None = None,
    draws: int | None = None,
    seed: int = 0,
    keep: Iterable[str] | None = None,
    resume: bool = False,
    scheduler: str | None = None,
    progress: Report | None = None,
) -> Results:
    """Solve alternatives into the HDF5 file `path`, and open it. A model stands for its base year.

    Every alternative is solved at each point of a `grid`, or under each of `draws` from `distributions`. `keep` names
    the result variables to store. Until the run is complete it is in NAME.partial.h5, where `resume` takes it up.
    `scheduler` is the address of a Dask cluster. `progress(finished, count)` is called after every block.
    """
    own = (
        Alternatives(alternatives, ["Base"], []) if isinstance(alternatives, Economy) else as_alternatives(alternatives)
    )
    series = _series(own, grid, distributions, draws, seed)
    variables = own.model.ledger.variables(keep)
    if not variables:
        raise InputError("keep names no result variable, so there would be nothing to store")
    _require_path(path, [*own.model.files, own.source or None, (distributions and distributions.source) or None])
    layout = _earlier_run(path, series, variables, resume)
    if layout is None or unfinished_path(path).exists():
        try:
            _run(path, series, variables, layout, scheduler, progress or (lambda finished, count: None))
        except InputError as error:
            if not (unfinished := unfinished_path(path)).exists():
                error.args = (str(error).replace(f"{unfinished}: cannot be written", f"{path}: cannot be written"),)
            elif not str(error).startswith(str(unfinished)):
                error.args = (f"{error}{WHERE_KEPT}{unfinished}",)
            raise
    results = read_results(path)
    for message in results.warnings:
        warnings.warn(message, ResultWarning, stacklevel=2)
    return results


def _result_bytes(series: Series, variables: Iterable[str]) -> int:
    """What one alternative's results take."""
    return 8 * len(series.years) * sum(len(series.labels[variable]) for variable in variables)


def _series(
    alternatives: Alternatives,
    grid: Iterable[Axis] | None,
    distributions: Distributions | None,
    draws: int | None,
    seed: int,
) -> Series:
    if distributions is None:
        if draws is not None:
            raise InputError("draws need distributions to be drawn from")
        return Series.of(alternatives) if grid is None else grid_series(alternatives, grid)
    if grid is not None:
        raise InputError("give a grid or distributions, not both")
    from modis.analyses.many.draws_as_rows import draw_series

    return draw_series(alternatives, distributions, USUAL_DRAWS if draws is None else draws, seed)


def _require_path(path: PathName, inputs: Iterable[PathName | None]) -> None:
    if Path(path).suffix.lower() not in (".h5", ".hdf5"):
        raise InputError(f"{path}: the name of a file of streamed results must end in .h5")
    if Path(path).stem.endswith(UNFINISHED):
        raise InputError(f"{path}: such a name is kept for unfinished runs; give it without {UNFINISHED}")
    require_writable(path)
    require_writable(unfinished_path(path))
    refuse_overwrite([path, unfinished_path(path)], inputs)


def _earlier_run(path: PathName, series: Series, variables: Sequence[str], resume: bool) -> Layout | None:
    """The run to take up, finished or not; None if a new one is to start."""
    unfinished = unfinished_path(path)
    if not unfinished.exists() and not (resume and Path(path).exists()):
        return None
    found = unfinished if unfinished.exists() else path
    earlier = read_contents(found)
    if found == unfinished and not earlier.layout.progress.finished:
        with _exclusive(unfinished):
            return None
    if not resume:
        raise InputError(
            f"{unfinished} holds {earlier.layout.progress.finished:,} of the {earlier.series.count:,} alternatives "
            "of an unfinished run; pass --resume (in Python, resume=True) to continue it, or delete it to start anew"
        )
    if differences := list(_differences(earlier, series, variables)):
        remedy = "delete it" if found == unfinished else "do not resume"
        raise InputError(
            f"{found}: cannot be resumed: it was made with {listing(differences)}. To start anew, {remedy}"
        )
    if found != unfinished and earlier.layout.progress.finished < series.count:
        raise InputError(f"{path}: this run is not finished; to resume it, give it back the name {unfinished}")
    return earlier.layout


def _differences(earlier: Contents, series: Series, variables: Sequence[str]) -> Iterator[str]:
    if earlier.release != release():
        yield f"release {earlier.release}"
    if earlier.series.model.source_table.checksum != series.model.source_table.checksum:
        yield "another table"
    if earlier.series.model.settings != series.model.settings:
        yield "another model file"
    if earlier.series.count != series.count:
        yield f"{earlier.series.count:,} alternatives instead of {series.count:,}"
    elif earlier.checksum != series.checksum():
        yield "other assumptions" + (" or another seed" if series.noun == "draw" else "")
    if set(earlier.items) != set(variables):
        yield f"other results kept ({listing(earlier.items, 20)})"
    elif any(codes != series.labels[variable].codes for variable, codes in earlier.items.items()):
        yield "other items in its results"


def _run(
    path: PathName,
    series: Series,
    variables: Sequence[str],
    layout: Layout | None,
    scheduler: str | None,
    report: Report,
) -> None:
    """Solve what `layout` lacks, or everything, and put the complete file in the place of `path`."""
    unfinished = unfinished_path(path)
    if layout is None:
        _require_room(path, series.count * _result_bytes(series, variables))
        size, done, starts = _block_size(series, variables), Progress(), []
    else:
        with unfinished.open("rb") as reading:
            size, done, starts = layout.block, layout.progress, list(layout.damaged(reading))
    report(done.finished, series.count)
    tasks = chain(starts, range(done.finished, series.count, size))
    with closing(ordered_map(partial(_solve_block, series, variables, size), tasks, scheduler=scheduler)) as solved:
        first = iter(list(islice(solved, 1)))  # a run that cannot start leaves no file
        if layout is None:
            uses = len(series.model.structure.base.uses)
            layout = prepare(unfinished, series, variables, size, min(TALLY_BYTES, 4 * uses * ENTRY_BYTES))
        with _exclusive(unfinished) as file:
            if not done.finished and size < series.count:
                layout.blank(file)
            for block, negative in chain(first, solved):
                layout.write(file, block)
                if block.start == done.finished:
                    finished = min(block.start + size, series.count)
                    done = Progress(finished, done.negative.joined(negative, layout.tally_bytes))
                    layout.record(file, done)
                    report(done.finished, series.count)
            file.flush()
            os.fsync(file.fileno())
            if not (unfinished.exists() and os.path.samestat(os.fstat(file.fileno()), unfinished.stat())):
                raise InputError(f"{unfinished}: it was deleted or replaced during the run")
    put_in_place(unfinished, Path(os.path.realpath(path)))


def _solve_block(series: Series, variables: Sequence[str], size: int, start: int) -> tuple[Block, Tally]:
    part = series.take(np.arange(start, min(start + size, series.count)), named=False)
    with located(series.source):
        solved = solve(series.model, part.assumptions, variables, part.names.__getitem__, order="F")
    block = Block.of(start, {variable: array.T for variable, array in solved.arrays.items()})
    return block, Tally.of(solved.findings, start)


def _block_size(series: Series, variables: Sequence[str]) -> int:
    first = series.take(np.arange(1)).assumptions
    paths = sum(values.paths.nbytes * (3 if values.measures else 1) for values in first.values.values())
    each = _result_bytes(series, variables) + paths + 8 * len(series.rows)
    most = min(BLOCK_BYTES // each, MOST_CELLS // (len(series.model.structure.base.uses) * len(series.years)))
    odd = most // SMALLEST_BLOCK | 1  # rows that are a power of two apart compete for the cache
    return min(odd * SMALLEST_BLOCK, MOST_IN_BLOCK)


def _require_room(path: PathName, needed: int) -> None:
    if needed > (free := shutil.disk_usage(Path(os.path.realpath(path)).parent).free):
        size, unit = (1e9, "GB") if needed >= 1e9 else (1e6, "MB")
        raise InputError(
            f"{path}: the results take {needed / size:,.1f} {unit}, and the disk has {free / size:,.1f} {unit} free; "
            "keep fewer of them (--keep), or run fewer alternatives"
        )


@contextmanager
def _exclusive(path: Path) -> Iterator[BinaryIO]:
    """The file, open for writing by this run alone, where the system has locks. A full disk is an `InputError`."""
    try:
        with path.open("r+b") as file:
            if os.name == "posix":
                import fcntl

                try:
                    fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                except BlockingIOError:
                    raise InputError(f"{path}: another run is writing to it") from None
                except OSError:  # some network drives have no locks
                    pass
            yield file
    except OSError as error:
        if isinstance(error, BrokenPipeError) or not error.errno:
            raise
        raise InputError(f"{path}: cannot be written: {os.strerror(error.errno)}") from error
