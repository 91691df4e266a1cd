"""More alternatives than can be held at once: a sheet's alternatives, repeated at each of many points."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from io_tables.table.labels import Floats, Labels, Positions
from modis.engine.assumptions.changes import Change
from modis.engine.runs.alternatives import Alternatives, CaseNames
from modis.engine.runs.economy import Economy

YARDSTICK = -2
"""Marks the rows of a reference that is not the first of the alternatives, as when only some have been read."""


class Numbers(Protocol):
    """An array, or something that makes or reads a slice of one when asked."""

    def __len__(self) -> int: ...

    def __getitem__(self, part: slice, /) -> Floats: ...


@dataclass(frozen=True)
class Track:
    """A number for each point: each of `values` for `repeat` points in turn, and then round again."""

    values: Numbers
    repeat: int = 1

    def at(self, points: Positions) -> Floats:
        positions = points // self.repeat % len(self.values)
        first = int(positions.min())
        return self.values[first : int(positions.max()) + 1][positions - first]


@dataclass(frozen=True)
class Row:
    """A row of the sheet. At a point, its cell is the alternative's own plus `weight` × the number on its track."""

    change: Change
    track: int = -1
    """A position among the tracks, or −1 for none, or `YARDSTICK` for a row of the reference alone."""
    weight: float = 1.0


@dataclass(frozen=True)
class Series:
    """Case k is alternative k % len(names) at point k // len(names). A plain sheet has one point and no `noun`."""

    model: Economy
    names: tuple[str, ...]
    rows: tuple[Row, ...]
    tracks: tuple[Track, ...] = ()
    points: int = 1
    noun: str = ""
    """What a point is called in the names of the cases."""
    source: str = ""
    warnings: tuple[str, ...] = ()

    @classmethod
    def of(cls, alternatives: Alternatives) -> Series:
        rows = tuple(map(Row, alternatives.changes))
        rows += tuple(Row(row.with_values(row.values[0]), YARDSTICK) for row in alternatives.reference or ())
        return cls(
            alternatives.model, alternatives.names, rows, source=alternatives.source, warnings=alternatives.warnings
        )

    @property
    def count(self) -> int:
        return self.points * len(self.names)

    @property
    def years(self) -> tuple[int, ...]:
        return tuple(sorted({row.change.year for row in self.rows if row.track != YARDSTICK})) or (
            self.model.base_year or 0,
        )

    def name(self, case: int) -> str:
        """Points are counted from 1."""
        point, alternative = divmod(case, len(self.names))
        return f"{self.names[alternative]} ({self.noun} {point + 1})" if self.noun else self.names[alternative]

    def take(self, cases: Positions, *, named: bool = True) -> Alternatives:
        """These cases, as alternatives of their own. Unless they are `named`, a name is made when it is needed."""
        points, alternatives = np.divmod(cases, len(self.names))
        numbers = [track.at(points) for track in self.tracks]
        changes = []
        for row in (row for row in self.rows if row.track != YARDSTICK):
            own = row.change.values
            if own.size == 1 and row.track < 0:
                changes.append(row.change.with_values(own))
                continue
            cells = own[alternatives] if own.size > 1 else own
            changes.append(row.change.with_values(cells if row.track < 0 else cells + row.weight * numbers[row.track]))
        names: Sequence[str] = CaseNames(cases.size, lambda place: self.name(int(cases[place])))
        names = list(map(self.name, cases.tolist())) if named else names
        return Alternatives(self.model, names, changes, self.source, reference=self._reference())

    def _reference(self) -> list[Change]:
        """The rows of the sheet's first alternative, undisturbed by any track."""
        apart = [row.change for row in self.rows if row.track == YARDSTICK]
        blank = [row.change.with_values(np.nan) for row in self.rows[:1]]  # so that a sheet of no rows can be stored
        return apart or [row.change for row in self.rows if row.track < 0] or blank

    @property
    def labels(self) -> dict[str, Labels]:
        """The items of each result variable."""
        return self.model.ledger.labels_under({row.change.variable for row in self.rows})

    def checksum(self) -> str:
        """SHA-256 of every name and assumption. The files that they came from do not count."""
        keys = [
            (own.variable, own.item, own.year, own.unit, own.values.size, row.track, row.weight)
            for row in self.rows
            for own in [row.change]
        ]
        tracks = [(len(track.values), track.repeat) for track in self.tracks]
        digest = hashlib.sha256(json.dumps([self.names, self.points, self.noun, keys, tracks]).encode())
        for values in (*(row.change.values for row in self.rows), *(track.values for track in self.tracks)):
            digest.update(values[:].astype("<f8").tobytes())
        return digest.hexdigest()
