"""The figures in a file of results, written and read block by block at places that are fixed beforehand.

HDF5 does not survive being killed while it changes a file's structure. So it only lays the file out, with every
array at full size, and is closed. From then on bytes are written straight into those arrays: a block's figures, their
CRC-32, and last a record of progress. There are two records, written in turn, so that one is always whole.
"""

import math
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import BinaryIO

import h5py
import msgspec
import numpy as np

from io_tables.formats import hdf5
from io_tables.shared.errors import InputError
from io_tables.table.labels import Floats
from modis.engine.storage.warnings_so_far import Tally
from modis.linalg.threads import in_threads

RECORD_BYTES = 128
"""What a record of progress takes beside its tally."""
_FIGURE, _CHECKSUM = np.dtype("<f8"), np.dtype("<u4")


@dataclass(frozen=True)
class Progress:
    """Stored as JSON, so the names of its fields, and of those of `Tally`, are part of the file format."""

    finished: int = 0
    """How many alternatives, from the first on, have their results."""
    negative: Tally = field(default_factory=Tally)


@dataclass(frozen=True)
class Block:
    """Each variable's figures for the alternatives from `start` on, as alternatives × years × items."""

    start: int
    arrays: dict[str, Floats]
    checksums: dict[str, int]

    @classmethod
    def of(cls, start: int, arrays: Mapping[str, Floats]) -> "Block":
        ordered = in_threads(partial(np.ascontiguousarray, dtype=_FIGURE), list(arrays.values()))
        checksums = in_threads(lambda array: zlib.crc32(array.data), ordered)
        return cls(start, dict(zip(arrays, ordered, strict=True)), dict(zip(arrays, checksums, strict=True)))


@dataclass(frozen=True)
class _Place:
    shape: tuple[int, ...]
    """Of one alternative's figures."""
    figures: int
    checksums: int

    def of(self, alternative: int) -> int:
        return self.figures + alternative * math.prod(self.shape) * _FIGURE.itemsize


def lay_out(file: h5py.File, count: int, shapes: Mapping[str, tuple[int, int]], block: int, tally_bytes: int) -> None:
    """Set aside the room for `count` alternatives in blocks of `block`. `shapes` are years × items."""
    file.attrs["block"] = block
    file.create_dataset("progress", data=np.tile(_record(Progress(), RECORD_BYTES + tally_bytes), (2, 1)))
    for variable, shape in shapes.items():
        group = file.require_group(f"results/{variable}")
        group.create_dataset("checksums", data=np.zeros(math.ceil(count / block), dtype=_CHECKSUM))
        settings = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
        settings.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
        settings.set_fill_time(h5py.h5d.FILL_TIME_NEVER)
        group.create_dataset("values", shape=(count, *shape), dtype=_FIGURE, dcpl=settings)


class Layout:
    """Where everything lies in a file that `lay_out` has prepared, and how far it had come when it was opened."""

    def __init__(self, file: h5py.File, count: int, shapes: Mapping[str, tuple[int, int]]) -> None:
        self.count, self.block = count, int(file.attrs["block"])
        if self.block < 1:
            raise InputError("the file is damaged: it has no valid block size")
        records = hdf5.read_array(file, "progress", shape=(2, None), kinds="u")
        self._records, self._record_bytes = _offset(file, "progress", records.shape, np.dtype("u1")), records.shape[1]
        self.progress = _latest(records)
        if not 0 <= self.progress.finished <= count or self.progress.finished % self.block not in (
            0,
            count % self.block,
        ):
            raise InputError("the file is damaged: its record of progress does not fit its alternatives")
        self._places, self._checksums = {}, {}
        for variable, shape in shapes.items():
            figures = _offset(file, f"results/{variable}/values", (count, *shape), _FIGURE)
            name = f"results/{variable}/checksums"
            self._places[variable] = _Place(shape, figures, _offset(file, name, (-(-count // self.block),), _CHECKSUM))
            self._checksums[variable] = hdf5.read_array(file, name)

    @property
    def tally_bytes(self) -> int:
        return self._record_bytes - RECORD_BYTES

    def size(self, alternatives: int) -> int:
        """The bytes of this many alternatives' figures."""
        return sum(place.of(alternatives) - place.figures for place in self._places.values())

    def blank(self, file: BinaryIO) -> None:
        """Fill the room for figures with NaN, so that not even a program that ignores `progress` finds false ones."""
        missing = np.full(2**17, np.nan, dtype=_FIGURE).view(np.uint8)
        for place in self._places.values():
            end = place.of(self.count)
            for position in range(file.seek(place.figures), end, missing.size):
                file.write(missing[: end - position].data)

    def write(self, file: BinaryIO, block: Block) -> None:
        for variable, place in self._places.items():
            if block.arrays[variable].size:
                file.seek(place.of(block.start))
                file.write(block.arrays[variable].data)
            file.seek(place.checksums + block.start // self.block * _CHECKSUM.itemsize)
            file.write(np.array(block.checksums[variable], dtype=_CHECKSUM).tobytes())

    def record(self, file: BinaryIO, progress: Progress) -> None:
        """Say that the blocks written so far are finished. The last record is written twice."""
        turn = math.ceil(progress.finished / self.block) % 2
        for slot in (turn, 1 - turn)[: 1 + (progress.finished == self.count)]:
            file.flush()
            file.seek(self._records + slot * self._record_bytes)
            file.write(_record(progress, self._record_bytes).data)
        file.flush()

    def read(self, file: BinaryIO, variable: str, start: int, stop: int) -> Floats:
        """Alternatives × years × items, for finished alternatives."""
        out = np.empty((stop - start, *self._places[variable].shape))
        for first in range(start - start % self.block, stop, self.block):
            if (figures := self._checked(file, variable, first)) is None:
                raise InputError(
                    f"the file is damaged, or was changed after it was opened: '{variable}' does not agree with its "
                    "checksum"
                )
            wanted = figures[max(start - first, 0) : stop - first]
            out[max(first - start, 0) :][: len(wanted)] = wanted
        return out

    def damaged(self, file: BinaryIO) -> Iterator[int]:
        """The first alternative of each finished block that did not reach the disk whole, as after a power cut."""
        for first in range(0, self.progress.finished, self.block):
            if any(self._checked(file, variable, first) is None for variable in self._places):
                yield first

    def _checked(self, file: BinaryIO, variable: str, first: int) -> Floats | None:
        place = self._places[variable]
        size = place.of(min(first + self.block, self.count)) - file.seek(place.of(first))
        data = file.read(size)
        if len(data) != size or zlib.crc32(data) != self._checksums[variable][first // self.block]:
            return None
        return np.frombuffer(data, dtype=_FIGURE).reshape(min(self.block, self.count - first), *place.shape)


def _offset(file: h5py.File, name: str, shape: tuple[int, ...], kind: np.dtype) -> int:
    """Where an array begins that lies in one piece in this file."""
    found = hdf5.member(file, name)
    if not isinstance(found, h5py.Dataset) or found.shape != shape or found.dtype != kind:
        raise InputError(f"the file is damaged: '{name}' has the wrong shape or type")
    offset = found.id.get_offset() if found.size else 0
    if offset is None or offset + math.prod(shape) * kind.itemsize > file.id.get_filesize():
        raise InputError(f"the file is damaged, or was repacked: '{name}' does not lie in one piece in it")
    return int(offset)


def _record(progress: Progress, size: int) -> np.ndarray:
    """Eight hexadecimal digits of CRC-32, then JSON, then zeros."""
    text = msgspec.json.encode(progress)
    if len(text) + 8 > size:
        raise ValueError(f"a record of {len(text)} bytes does not fit in {size}")
    return np.frombuffer((b"%08x%s" % (zlib.crc32(text), text)).ljust(size, b"\0"), dtype=np.uint8)


def _latest(records: np.ndarray) -> Progress:
    texts = [record.tobytes().rstrip(b"\0") for record in records]
    whole = [text[8:] for text in texts if text[:8] == b"%08x" % zlib.crc32(text[8:])]
    if not whole:
        raise InputError("the file is damaged: 'progress' does not agree with its checksum")
    return max((msgspec.json.decode(text, type=Progress) for text in whole), key=lambda progress: progress.finished)
