"""The assumptions in a file of results: a `Series` as a group of HDF5 arrays."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass

import h5py
import numpy as np

from io_tables.formats import hdf5
from io_tables.shared.errors import InputError
from io_tables.table.labels import Floats
from modis.engine.assumptions.changes import Change
from modis.engine.runs.economy import Economy
from modis.engine.storage.series import Row, Series, Track

Reopen = Callable[[], AbstractContextManager[h5py.File]]


def write_series(group: h5py.Group, series: Series) -> None:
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


def read_series(group: h5py.Group, model: Economy, reopen: Reopen, room: int) -> Series:
    """Tracks of more than `room` bytes are left in the file, and read in parts through `reopen`."""
    variables, items, units = (hdf5.read_texts(group, f"changes/{field}") for field in ("variable", "item", "unit"))
    years, lengths, on_track, weights = (
        hdf5.read_array(group, f"changes/{field}", shape=(len(variables),), kinds=kind)
        for field, kind in (("year", "i"), ("lengths", "i"), ("track", "i"), ("weight", "f"))
    )
    values = hdf5.read_array(group, "changes/values", shape=(lengths.sum(),), kinds="f")
    changes = map(Change, variables, items, years.tolist(), units, np.split(values, lengths.cumsum()))
    names, tracks = hdf5.read_texts(group, "names"), _read_tracks(group, reopen, room)
    if not np.isin(lengths, (1, len(names))).all() or on_track.max(initial=-1) >= len(tracks):
        raise InputError("the file is damaged, or was edited: its changes do not fit its alternatives")
    rows = tuple(map(Row, changes, on_track.tolist(), weights.tolist()))
    return Series(model, names, rows, tracks, int(group.attrs["points"]), hdf5.read_attribute(group, "noun"))


def _read_tracks(group: h5py.Group, reopen: Reopen, room: int) -> tuple[Track, ...]:
    repeats = hdf5.read_array(group, "repeats", shape=(None,), kinds="i").tolist()
    stored = [hdf5.dataset(group, f"tracks/{position}") for position in range(len(repeats))]
    if min(repeats, default=1) < 1 or any(own.ndim != 1 or not own.size or own.dtype.kind != "f" for own in stored):
        raise InputError("the file is damaged, or was edited: its tracks have the wrong shape or type")
    if sum(own.nbytes for own in stored) <= room:
        return tuple(map(Track, (own[()] for own in stored), repeats))
    checksum = hdf5.read_attribute(group, "checksum")
    return tuple(map(Track, (_LeftInFile(reopen, own.name, len(own), checksum) for own in stored), repeats))


@dataclass(frozen=True)
class _LeftInFile:
    reopen: Reopen
    name: str
    length: int
    checksum: str

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, part: slice) -> Floats:
        with self.reopen() as file:
            if hdf5.read_attribute(hdf5.member(file, "alternatives"), "checksum") != self.checksum:
                raise InputError("the file was replaced after it was opened; read it again")
            return np.asarray(hdf5.dataset(file, self.name.lstrip("/"))[part])
