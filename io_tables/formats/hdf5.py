"""HDF5 files with a format version: arrays and texts that carry checksums, and the table as a group of them."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from io_tables.shared import size_limits as limits
from io_tables.shared.atomic import PathName, replacing
from io_tables.shared.decoding import first_bytes
from io_tables.shared.errors import InputError, located
from io_tables.shared.file_names import split_choice
from io_tables.shared.patient_stream import patient_stream
from io_tables.table import Table
from io_tables.table.charges import Charge, as_columns, from_columns
from io_tables.table.labels import Labels

TABLE_KIND, TABLE_VERSION = "table", 1

_PREFIX = "modis "
_FILTERS = {h5py.h5z.FILTER_DEFLATE, h5py.h5z.FILTER_SHUFFLE, h5py.h5z.FILTER_FLETCHER32}
_CHUNK_BYTES = 2**20
_LABEL_FIELDS = ("codes", "roles", "names")


@contextmanager
def created(path: PathName, kind: str, version: int) -> Iterator[h5py.File]:
    """A new file of this `kind` ("table", "results"), which takes the place of `path` once it is complete."""
    # From the format of HDF5 1.10 on, the file's own structure carries checksums.
    with (
        replacing(path) as temporary,
        patient_stream(temporary) as stream,
        h5py.File(stream, "w", libver=("v110", "v110")) as file,
    ):
        write_attribute(file, "format", _PREFIX + kind.removeprefix(_PREFIX))
        file.attrs["format_version"] = version
        yield file


@contextmanager
def opened(path: PathName, kind: str, version: int) -> Iterator[h5py.File]:
    """Open a file of this `kind` and at most this `version`. Damage found while it is open is an `InputError`."""
    with located(path):
        if choice := split_choice(path)[1]:
            raise InputError(f"an HDF5 file has no worksheet or code page for '#{choice}' to name")
        _check_start(first_bytes(path, 12))
        try:
            # Given a stream, HDF5 takes no lock, and does not mind how this process has opened the file elsewhere.
            with Path(path).open("rb") as stream, h5py.File(stream, "r") as file:
                _check_format(file, kind.removeprefix(_PREFIX), version)
                yield file
        except InputError:
            raise
        except (OSError, LookupError, ValueError, TypeError, RuntimeError, OverflowError) as error:
            raise InputError(f"the file is damaged or cut short ({str(error).strip(chr(39))})") from error


def _check_start(start: bytes) -> None:
    """From version 3 of the superblock on, its twelfth byte says whether a writer has the file open."""
    if not start.startswith(b"\x89HDF\r\n\x1a\n"):
        raise InputError("this is not an HDF5 file, or its start is damaged")
    if start[8:9] == b"\3" and start[11:] in (b"\1", b"\5"):
        raise InputError(
            "the file is open for writing in another program, or in this one; close it there. If a program has ended "
            "without closing it, HDF5's `h5clear -s` releases it"
        )


def _check_format(file: h5py.File, kind: str, version: int) -> None:
    found = read_attribute(file, "format") if "format" in file.attrs else ""
    if not found.startswith(_PREFIX):
        raise InputError(f"this HDF5 file was not written by modis: it is not marked '{_PREFIX}{kind}'")
    if found != _PREFIX + kind:
        raise InputError(f"this is a {found} file, but a {_PREFIX}{kind} file is expected")
    stored = file.attrs["format_version"]
    if not isinstance(stored, np.integer) or stored < 1:
        raise InputError("the file is damaged: it has no valid format version")
    if stored > version:
        raise InputError(f"the file has format version {stored}, and this release reads up to {version}; upgrade modis")


def write_attribute(group: h5py.Group, name: str, text: str) -> None:
    """Store a short text where the checksum of the group's header covers it."""
    data = text.encode()
    group.attrs.create(name, data, dtype=h5py.string_dtype("utf-8", max(len(data), 1)))


def read_attribute(group: h5py.Group, name: str) -> str:
    """A short text."""
    value = group.attrs[name]
    return value.decode() if isinstance(value, bytes) else str(value)


def write_array(group: h5py.Group, name: str, values: ArrayLike, *, compress: bool = False) -> h5py.Dataset:
    """Store an array in chunks that each carry a checksum."""
    array = np.atleast_1d(values)
    if not array.size:
        return group.create_dataset(name, data=array)
    chunks, room = [], max(_CHUNK_BYTES // array.itemsize, 1)
    for length in reversed(array.shape):
        chunks.append(math.ceil(length / math.ceil(length / room)))
        room = max(room // length, 1)
    packing = {"compression": "gzip", "compression_opts": 1} if compress and array.nbytes > 4096 else {}
    if array.nbytes > limits.PACKED_FREELY:  # it might pack so well that `dataset` would not believe it
        packing = {}
    return group.create_dataset(name, data=array, chunks=tuple(reversed(chunks)), fletcher32=True, **packing)


def member(group: h5py.Group, name: str) -> Any:
    """A group or dataset that lies in this file: links are not followed."""
    for part in name.split("/"):
        link = group.get(part, getlink=True) if isinstance(group, h5py.Group) else None
        if link is None:
            raise InputError(f"the file is damaged: '{name}' is missing")
        if not isinstance(link, h5py.HardLink):
            raise InputError(f"'{name}' is a link to somewhere else, which is not followed")
        group = group[part]
    return group


def dataset(group: h5py.Group, name: str, *, most: int | None = None) -> h5py.Dataset:
    """A dataset that is safe to read, whole or in slices: all there, in this file, and of at most `most` values."""
    found = member(group, name)
    if not isinstance(found, h5py.Dataset) or found.shape is None or found.dtype.kind not in "fiubS":
        raise InputError(f"the file is damaged: '{name}' is not an array of numbers or of texts of fixed length")
    settings = found.id.get_create_plist()
    filters = {settings.get_filter(position)[0] for position in range(settings.get_nfilters())}
    if found.is_virtual or settings.get_external_count() or filters - _FILTERS:
        raise InputError(f"'{name}' is stored in another file or through a plug-in, which is not followed")
    count = math.prod(found.shape)
    with located(f"'{name}'"):
        limits.require_within(count, limits.ARRAY_BYTES if most is None else most, "values")
        claimed = max(count, math.prod(found.chunks or ())) * found.dtype.itemsize
        limits.require_within(claimed, limits.ARRAY_BYTES, "bytes")
        limits.require_plausible_packing(claimed, min(found.id.get_storage_size(), found.file.id.get_filesize()))
    if count and not _is_complete(found):
        raise InputError(f"the file is damaged: part of '{name}' was never written")
    return found


def _is_complete(found: h5py.Dataset) -> bool:
    if found.chunks is None:
        return bool(found.id.get_storage_size())
    needed = math.prod(math.ceil(length / chunk) for length, chunk in zip(found.shape, found.chunks, strict=True))
    return bool(found.id.get_num_chunks() == needed)


def read_array(
    group: h5py.Group,
    name: str,
    *,
    shape: Sequence[int | None] | None = None,
    kinds: str = "fiub",
    most: int | None = None,
) -> NDArray[Any]:
    """An array of one of NumPy's `kinds`, of this `shape` (None stands for any length) and at most `most` values."""
    found = dataset(group, name, most=most)
    fits = shape is None or (
        len(shape) == found.ndim and all(want in (None, have) for want, have in zip(shape, found.shape, strict=True))
    )
    if not fits or found.dtype.kind not in kinds:
        raise InputError(f"the file is damaged: '{name}' has the wrong shape or type: {found.shape}, {found.dtype}")
    try:
        return np.asarray(found[()])
    except OSError as error:
        raise InputError(f"the file is damaged: '{name}' does not agree with its checksum") from error


def write_texts(group: h5py.Group, name: str, texts: Iterable[str]) -> None:
    """Store texts as UTF-8 of fixed length, since HDF5 keeps no checksum of texts of varying length."""
    encoded = [text.encode(errors="replace") for text in texts]
    kind = h5py.string_dtype("utf-8", max([1, *map(len, encoded)]))
    write_array(group, name, np.array(encoded, dtype=kind), compress=True)


def read_texts(group: h5py.Group, name: str, *, most: int = limits.SHEET_ROWS) -> tuple[str, ...]:
    """At most `most` texts."""
    return tuple(text.decode() for text in read_array(group, name, shape=(None,), kinds="S", most=most).tolist())


def write_table_group(group: h5py.Group, table: Table) -> None:
    """Store a table in `group`: its flows as compressed sparse rows, with the labels beside them."""
    for side, labels in (("rows", table.rows), ("columns", table.columns)):
        for field in _LABEL_FIELDS:
            write_texts(group, f"{side}/{field}", getattr(labels, field))
    for part in ("data", "indices", "indptr"):
        write_array(group, f"flows/{part}", getattr(table.flows, part), compress=part != "data")
    write_texts(group, "title", [table.title])
    write_texts(group, "unit", [table.unit])
    write_texts(group, "notes", table.notes)
    write_attribute(group, "checksum", table.checksum)
    if table.charges:
        labels, amounts = as_columns(table.charges, table.rows)
        write_texts(group, "charges/codes", labels.codes)
        write_texts(group, "charges/roles", labels.roles)
        write_array(group, "charges/amounts", amounts, compress=True)
    if table.year is not None:
        group.attrs["year"] = table.year


def read_table_group(group: h5py.Group) -> Table:
    """The table in `group`, provided that it agrees with its checksum."""
    rows, columns = (
        Labels(*(read_texts(group, f"{side}/{field}", most=limits.TABLE_SIDE) for field in _LABEL_FIELDS))
        for side in ("rows", "columns")
    )
    most = min(limits.TABLE_FLOWS, len(rows) * len(columns))
    data = read_array(group, "flows/data", shape=(None,), kinds="f", most=most)
    indices = read_array(group, "flows/indices", shape=data.shape, kinds="i")
    indptr = read_array(group, "flows/indptr", shape=(len(rows) + 1,), kinds="i")
    in_order = indptr[0] == 0 and indptr[-1] == len(data) and (indptr[1:] >= indptr[:-1]).all()
    if not in_order or (indices < 0).any() or (indices >= len(columns)).any():
        raise InputError("the file is damaged: its flows point outside the table")
    table = Table(
        rows,
        columns,
        sparse.csr_array((data, indices, indptr), shape=(len(rows), len(columns))),
        title="".join(read_texts(group, "title")),
        unit="".join(read_texts(group, "unit")),
        year=int(group.attrs["year"]) if "year" in group.attrs else None,
        notes=read_texts(group, "notes"),
        charges=_read_charges(group, rows, columns),
    )
    if table.checksum != read_attribute(group, "checksum"):
        raise InputError("the file is damaged, or was edited: the table does not agree with its checksum")
    return table


def _read_charges(group: h5py.Group, rows: Labels, columns: Labels) -> tuple[Charge, ...]:
    if "charges" not in group:
        return ()
    labels = Labels(*(read_texts(group, f"charges/{field}", most=limits.TABLE_SIDE) for field in ("codes", "roles")))
    amounts = read_array(group, "charges/amounts", shape=(len(rows), len(labels)), kinds="f")
    return from_columns(labels, amounts, rows, columns)
