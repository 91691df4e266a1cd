"""What has turned negative in the blocks so far, in a fixed amount of room."""

import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import numpy as np

from modis.engine.equations.negative_results import MOST_CASES_NAMED, Finding, sign_warnings

ENTRY_BYTES = 40 + 60 * MOST_CASES_NAMED
"""The most that an entry takes as JSON, without its subject."""


@dataclass(frozen=True)
class Entry:
    count: int
    first: list[tuple[int, int, float]]
    """The year, case and value of the earliest few."""

    def __add__(self, other: "Entry") -> "Entry":
        return Entry(self.count + other.count, sorted(self.first + other.first)[:MOST_CASES_NAMED])


@dataclass(frozen=True)
class Tally:
    entries: dict[str, Entry] = field(default_factory=dict)
    overflowed: bool = False
    """Whether some subject found no room."""

    @classmethod
    def of(cls, findings: Iterable[Finding], start: int) -> "Tally":
        """The findings of a block that begins with case `start`."""
        entries: dict[str, Entry] = {}
        for finding in findings:
            cases, values = (part[:MOST_CASES_NAMED].tolist() for part in (finding.cases, finding.values))
            first = [(finding.year, start + case, value) for case, value in zip(cases, values, strict=True)]
            entries[finding.subject] = entries.get(finding.subject, Entry(0, [])) + Entry(finding.cases.size, first)
        return cls(entries)

    def joined(self, other: "Tally", room: int) -> "Tally":
        """Both together, with as many subjects as are sure to fit in `room` bytes of JSON."""
        entries, overflowed = dict(self.entries), self.overflowed
        room -= sum(map(_size, entries))
        for subject, entry in other.entries.items():
            if subject in entries:
                entries[subject] += entry
            elif overflowed or (room := room - _size(subject)) < 0:
                overflowed = True
            else:
                entries[subject] = entry
        return Tally(entries, overflowed)

    def warnings(self, name_of: Callable[[int], str]) -> list[str]:
        """The messages that one run of all the blocks would give."""
        findings = []
        for subject, entry in self.entries.items():
            findings += [
                Finding(subject, np.array([case]), np.array([value]), year) for year, case, value in entry.first
            ]
            unnamed = np.broadcast_to(0, entry.count - len(entry.first))
            findings.append(Finding(subject, unnamed, np.empty(0), 0))
        beyond = f"more prices or volumes are negative than the {len(self.entries)} that are listed"
        return sign_warnings(findings, name_of) + [beyond] * self.overflowed


def _size(subject: str) -> int:
    return len(json.dumps(subject)) + ENTRY_BYTES
