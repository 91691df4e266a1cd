"""Results in HDF5, with the table, the model and the assumptions that gave them.

One format serves results written from memory, results streamed in blocks, and a run that is not finished. Files of
version 1 must open in every later release, so figures are found by the codes that the file gives for them.
"""

import json
import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from numbers import Integral
from pathlib import Path

import h5py
import numpy as np

from io_tables.formats import hdf5
from io_tables.shared.atomic import PathName, replacing
from io_tables.shared.errors import InputError, ResultWarning, located
from io_tables.table.labels import Floats, Labels
from modis.engine.runs.alternatives import Alternatives
from modis.engine.runs.model import Model
from modis.engine.runs.results import Results, notes_of
from modis.engine.storage.block_file import Block, Layout, Progress, lay_out
from modis.engine.storage.series import Series
from modis.engine.storage.series_file import read_series, write_series

KIND, VERSION = "results", 1
BLOCK_BYTES = 2**24
"""Figures from memory are written, and checked on reading, in blocks of about this size."""
READ_AT_ONCE = 2**26
"""Up to this many bytes are read when a file is opened. More are left there until they are asked for."""
UNFINISHED = ".partial"


def write_hdf5(results: Results, path: PathName) -> None:
    """Write results so that `read_results` gives them back. They are stored in base-year prices."""
    results = results.in_prices_of(None)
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
    items = {variable: series.labels[variable].codes for variable in variables}
    shapes = _shapes(series.years, items)
    with hdf5.created(path, KIND, VERSION) as file:
        hdf5.write_attribute(file, "release", release())
        hdf5.write_attribute(file, "table_checksum", series.model.source_table.checksum)
        hdf5.write_table_group(file.create_group("table"), series.model.source_table)
        hdf5.write_texts(file, "model", [json.dumps(series.model.settings, ensure_ascii=False)])
        write_series(file.create_group("alternatives"), series)
        hdf5.write_texts(file, "warnings", series.warnings)
        hdf5.write_texts(file, "variables", variables)
        for variable, codes in items.items():
            hdf5.write_texts(file, f"results/{variable}/items", codes)
        lay_out(file, series.count, shapes, block, tally_bytes)
    with hdf5.opened(path, KIND, VERSION) as file:
        return Layout(file, series.count, shapes)


@dataclass(frozen=True)
class Contents:
    """All that a file holds but its figures."""

    path: Path
    series: Series
    items: dict[str, tuple[str, ...]]
    """The codes of each variable that this release knows, as the file has them."""
    layout: Layout
    release: str
    checksum: str
    """Of the series."""


def read_contents(path: PathName) -> Contents:
    with hdf5.opened(path, KIND, VERSION) as file:
        model, group, whole = _read_model(file), hdf5.member(file, "alternatives"), Path(path).absolute()
        series = read_series(group, model, partial(hdf5.opened, whole, KIND, VERSION), READ_AT_ONCE)
        series = replace(series, warnings=hdf5.read_texts(file, "warnings"))
        items = {
            variable: hdf5.read_texts(file, f"results/{variable}/items")
            for variable in hdf5.read_texts(file, "variables")
            if variable in model.ledger.labels
        }
        layout = Layout(file, series.count, _shapes(series.years, items))
        written_by, checksum = hdf5.read_attribute(file, "release"), hdf5.read_attribute(group, "checksum")
        return Contents(whole, series, items, layout, written_by, checksum)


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
        self.model, self.years = series.model, series.years
        self.notes = notes_of(series.model, (row.change for row in series.rows))
        self.variables, self.warnings = tuple(contents.items), tuple(warnings)
        self._contents, self._cases, self._arrays = contents, cases, {}
        for variable in self.variables if contents.layout.size(len(cases)) <= READ_AT_ONCE else ():
            self.array(variable)

    @cached_property
    def _labels(self) -> dict[str, Labels]:
        return self._contents.series.labels

    @cached_property
    def names(self) -> tuple[str, ...]:  # type: ignore[override]
        return tuple(map(self._contents.series.name, self._cases))

    @cached_property
    def alternatives(self) -> Alternatives:  # type: ignore[override]
        with located(self._contents.path):
            alternatives = self._contents.series.take(np.arange(self._cases.start, self._cases.stop))
        alternatives.warnings = self._contents.series.warnings  # the stored rows have lost their places and ranges
        return alternatives

    def array(self, variable: str) -> Floats:
        if variable in self.variables and variable not in self._arrays:
            with located(self._contents.path), self._contents.path.open("rb") as file:
                figures = self._contents.layout.read(file, variable, self._cases.start, self._cases.stop)
            self._arrays[variable] = self._by_code(variable, figures).T
        return super().array(variable)

    def _by_code(self, variable: str, figures: Floats) -> Floats:
        """In this release's order of items. Those that it has added, such as a new total, are solved now."""
        stored, codes = self._contents.items[variable], self.labels(variable).codes
        if stored == codes:
            return figures
        place = {code: position for position, code in enumerate(stored)}
        found = [position for position, code in enumerate(codes) if code in place]
        whole = (
            np.empty((*figures.shape[:2], len(codes))) if len(found) == len(codes) else super().array(variable).copy()
        )
        whole[:, :, found] = figures[:, :, [place[codes[position]] for position in found]]
        return whole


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


def _shapes(years: Sequence[int], items: Mapping[str, Sequence[str]]) -> dict[str, tuple[int, int]]:
    return {variable: (len(years), len(codes)) for variable, codes in items.items()}


def _read_model(file: h5py.File) -> Model:
    table = hdf5.read_table_group(hdf5.member(file, "table"))
    if table.checksum != hdf5.read_attribute(file, "table_checksum"):
        raise InputError("the file is damaged, or was edited: its table is not the one that the results came from")
    return Model(table, accept_imbalance=True, **json.loads("".join(hdf5.read_texts(file, "model"))))
