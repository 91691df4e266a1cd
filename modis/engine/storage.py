"""Results in HDF5, with the table, the model and the assumptions that gave them.

One format serves results written from memory, results streamed in blocks, and a run that is not finished.
"""

import json
import os
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral
from pathlib import Path

import h5py
import numpy as np

from io_tables import hdf5
from io_tables.atomic import PathName, replacing
from io_tables.errors import InputError, ResultWarning, located
from io_tables.labels import Floats
from modis.engine.alternatives import Alternatives
from modis.engine.block_file import Block, Layout, Progress, lay_out
from modis.engine.changes import Change
from modis.engine.model import Model
from modis.engine.results import Results
from modis.engine.series import Row, Series, Track

KIND, VERSION = "results", 1
BLOCK_BYTES = 2**24
"""Figures from memory are written, and checked on reading, in blocks of about this size."""
READ_AT_ONCE = 2**26
"""Up to this many bytes are read when a file is opened. More are left there until they are asked for."""
UNFINISHED = ".partial"


def write_hdf5(results: Results, path: PathName) -> None:
    """Write results so that `read_results` gives them back."""
    series = replace(Series.of(results.alternatives), warnings=results.warnings)
    arrays = {variable: results.array(variable) for variable in results.variables}
    block = max(BLOCK_BYTES // max(sum(array[0].nbytes for array in arrays.values()), 1), 1)
    with replacing(path) as temporary:
        layout = prepare(temporary, series, results.variables, block)
        with temporary.open("r+b") as file:
            for start in range(0, series.count, block):
                layout.write(file, Block.of(start, {name: own[start : start + block] for name, own in arrays.items()}))
            layout.record(file, Progress(series.count))


def prepare(path: PathName, series: Series, variables: Sequence[str], block: int, tally_bytes: int = 0) -> Layout:
    """Write a file with everything but the figures, and with room for those."""
    shapes = _shapes(series.model, series.years, variables)
    with hdf5.created(path, KIND, VERSION) as file:
        hdf5.write_attribute(file, "release", release())
        hdf5.write_attribute(file, "table_checksum", series.model.source_table.checksum)
        hdf5.write_table_group(file.create_group("table"), series.model.source_table)
        hdf5.write_texts(file, "model", [json.dumps(series.model.settings, ensure_ascii=False)])
        _write_series(file.create_group("alternatives"), series)
        hdf5.write_texts(file, "warnings", series.warnings)
        hdf5.write_texts(file, "variables", variables)
        for variable in variables:
            hdf5.write_texts(file, f"results/{variable}/items", series.model.ledger.labels[variable].codes)
        lay_out(file, series.count, shapes, block, tally_bytes)
    with hdf5.opened(path, KIND, VERSION) as file:
        return Layout(file, series.count, shapes)


@dataclass(frozen=True)
class Contents:
    """All that a file holds but its figures."""

    path: Path
    series: Series
    variables: tuple[str, ...]
    layout: Layout
    release: str
    checksum: str
    """Of the series."""


def read_contents(path: PathName) -> Contents:
    with hdf5.opened(path, KIND, VERSION) as file:
        model, group, whole = _read_model(file), hdf5.member(file, "alternatives"), Path(path).absolute()
        series = replace(_read_series(group, model, whole), warnings=hdf5.read_texts(file, "warnings"))
        variables = model.ledger.variables(hdf5.read_texts(file, "variables"))
        for variable in variables:
            if hdf5.read_texts(file, f"results/{variable}/items") != model.ledger.labels[variable].codes:
                raise InputError(f"the file is damaged, or was edited: the items of {variable} are not its table's")
        layout = Layout(file, series.count, _shapes(model, series.years, variables))
        written_by, checksum = hdf5.read_attribute(file, "release"), hdf5.read_attribute(group, "checksum")
        return Contents(whole, series, variables, layout, written_by, checksum)


def read_results(path: PathName, *, start: int = 0, stop: int | None = None) -> Results:
    """Open results that were written as HDF5. The figures are the stored ones, not solved anew.

    `start` and `stop` choose some of the alternatives, by position from 0. From a large file, a variable is read
    when it is first asked for. Of a run that is not finished, only the finished alternatives are given.
    """
    if not Path(path).exists() and unfinished_path(path).exists():
        raise InputError(f"{path}: its run is not finished; the finished alternatives are in {unfinished_path(path)}")
    contents = read_contents(path)
    series, progress = contents.series, contents.layout.progress
    with located(path):
        cases = _chosen(start, stop, progress.finished)
    messages = [*series.warnings, *progress.negative.warnings(series.name)]
    if progress.finished < series.count:
        messages.insert(0, f"the run is not finished: it has {progress.finished:,} of {series.count:,} alternatives")
        warnings.warn(f"{path}: {messages[0]}", ResultWarning, stacklevel=2)
    return StoredResults(contents, cases, messages)


class StoredResults(Results):
    """Results that take their figures and assumptions from a file, so that a large one need not be held whole."""

    def __init__(self, contents: Contents, cases: range, warnings: Iterable[str]) -> None:
        series = contents.series
        self.model, self.notes, self.years = series.model, series.model.notes, series.years
        self.names = tuple(map(series.name, cases))
        self.variables, self.warnings = contents.variables, tuple(warnings)
        self._contents, self._cases, self._arrays = contents, cases, {}
        for variable in self.variables if contents.layout.size(len(cases)) <= READ_AT_ONCE else ():
            self.array(variable)

    @cached_property
    def alternatives(self) -> Alternatives:  # type: ignore[override]
        with located(self._contents.path):
            return self._contents.series.take(np.arange(self._cases.start, self._cases.stop))

    def array(self, variable: str) -> Floats:
        if variable in self.variables and variable not in self._arrays:
            with located(self._contents.path), self._contents.path.open("rb") as file:
                figures = self._contents.layout.read(file, variable, self._cases.start, self._cases.stop)
            self._arrays[variable] = figures.T
        return super().array(variable)


def unfinished_path(path: PathName) -> Path:
    """Where a streamed run keeps its results until they are complete: `runs.h5` is first `runs.partial.h5`."""
    target = Path(os.path.realpath(path)) if Path(path).is_symlink() else Path(path)
    return target.parent / f"{target.stem}{UNFINISHED}{target.suffix}"


def release() -> str:
    from importlib.metadata import version

    return version("modis-engine")


def _chosen(start: int, stop: int | None, finished: int) -> range:
    if not finished:
        raise InputError("the run is not finished, and has no alternatives yet")
    if not all(isinstance(end, Integral) and end >= 0 for end in (start, 0 if stop is None else stop)):
        raise InputError(f"start and stop must be whole numbers, 0 or more, not {start!r} and {stop!r}")
    if not (cases := range(finished)[start:stop]):
        raise InputError(f"start={start} and stop={stop} choose none of its {finished:,} alternatives")
    return cases


def _shapes(model: Model, years: Sequence[int], variables: Iterable[str]) -> dict[str, tuple[int, int]]:
    return {variable: (len(years), len(model.ledger.labels[variable])) for variable in variables}


def _read_model(file: h5py.File) -> Model:
    table = hdf5.read_table_group(hdf5.member(file, "table"))
    if table.checksum != hdf5.read_attribute(file, "table_checksum"):
        raise InputError("the file is damaged, or was edited: its table is not the one that the results came from")
    return Model(table, accept_imbalance=True, **json.loads("".join(hdf5.read_texts(file, "model"))))


def _write_series(group: h5py.Group, series: Series) -> None:
    """Each change has one value, or one for each name; `lengths` says which, and `values` holds them in turn."""
    changes = [row.change for row in series.rows]
    hdf5.write_attribute(group, "checksum", series.checksum())
    hdf5.write_attribute(group, "noun", series.noun)
    group.attrs["points"] = series.points
    hdf5.write_texts(group, "names", series.names)
    for field in ("variable", "item", "unit"):
        hdf5.write_texts(group, f"changes/{field}", [getattr(change, field) for change in changes])
    for name, whole_numbers in (
        ("years", series.years),
        ("changes/year", [change.year for change in changes]),
        ("changes/lengths", [change.values.size for change in changes]),
        ("changes/track", [row.track for row in series.rows]),
        ("repeats", [track.repeat for track in series.tracks]),
    ):
        hdf5.write_array(group, name, np.array(whole_numbers, dtype=np.int64))
    hdf5.write_array(group, "changes/weight", np.array([row.weight for row in series.rows], dtype=np.float64))
    hdf5.write_array(group, "changes/values", np.concatenate([np.empty(0), *(change.values for change in changes)]))
    for position, track in enumerate(series.tracks):
        hdf5.write_array(group, f"tracks/{position}", track.values[:])


def _read_series(group: h5py.Group, model: Model, path: Path) -> Series:
    variables, items, units = (hdf5.read_texts(group, f"changes/{field}") for field in ("variable", "item", "unit"))
    years, lengths, on_track, weights = (
        hdf5.read_array(group, f"changes/{field}", shape=(len(variables),), kinds=kind)
        for field, kind in (("year", "i"), ("lengths", "i"), ("track", "i"), ("weight", "f"))
    )
    values = hdf5.read_array(group, "changes/values", shape=(lengths.sum(),), kinds="f")
    changes = map(Change, variables, items, years.tolist(), units, np.split(values, lengths.cumsum()))
    names, tracks = hdf5.read_texts(group, "names"), _read_tracks(group, path)
    if not np.isin(lengths, (1, len(names))).all() or on_track.max(initial=-1) >= len(tracks):
        raise InputError("the file is damaged, or was edited: its changes do not fit its alternatives")
    rows = tuple(map(Row, changes, on_track.tolist(), weights.tolist()))
    return Series(model, names, rows, tracks, int(group.attrs["points"]), hdf5.read_attribute(group, "noun"))


def _read_tracks(group: h5py.Group, path: Path) -> tuple[Track, ...]:
    repeats = hdf5.read_array(group, "repeats", shape=(None,), kinds="i").tolist()
    stored = [hdf5.dataset(group, f"tracks/{position}") for position in range(len(repeats))]
    if min(repeats, default=1) < 1 or any(own.ndim != 1 or not own.size or own.dtype.kind != "f" for own in stored):
        raise InputError("the file is damaged, or was edited: its tracks have the wrong shape or type")
    if sum(own.nbytes for own in stored) <= READ_AT_ONCE:
        return tuple(map(Track, (own[()] for own in stored), repeats))
    checksum = hdf5.read_attribute(group, "checksum")
    return tuple(map(Track, (_LeftInFile(path, own.name, len(own), checksum) for own in stored), repeats))


@dataclass(frozen=True)
class _LeftInFile:
    path: Path
    name: str
    length: int
    checksum: str

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, part: slice) -> Floats:
        with hdf5.opened(self.path, KIND, VERSION) as file:
            if hdf5.read_attribute(hdf5.member(file, "alternatives"), "checksum") != self.checksum:
                raise InputError("the file was replaced after it was opened; read it again")
            return np.asarray(hdf5.dataset(file, self.name.lstrip("/"))[part])
