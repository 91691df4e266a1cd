"""What a diagnosis consists of."""

from dataclasses import dataclass
from typing import Literal

Severity = Literal["error", "warning", "note"]
SEVERITIES: tuple[Severity, ...] = ("error", "warning", "note")


@dataclass(frozen=True)
class Finding:
    """One thing found. An error stops the table from being used, a warning deserves a look, and a note is legal."""

    severity: Severity
    kind: str
    message: str
    codes: tuple[str, ...] = ()
    """The rows or columns concerned, all of them."""
    details: tuple[str, ...] = ()
    """A line for each case, the largest first."""

    def __str__(self) -> str:
        return "\n".join([f"{self.severity}: {self.message}", *(f"  {line}" for line in self.details)])


@dataclass(frozen=True)
class Diagnosis:
    """The findings on one table, errors first. Printing it gives the report of `modis check`."""

    summary: str
    findings: tuple[Finding, ...]

    @property
    def usable(self) -> bool:
        """Whether a model can be built on the table as it is."""
        return not any(finding.severity == "error" for finding in self.findings)

    def __str__(self) -> str:
        warnings = sum(finding.severity == "warning" for finding in self.findings)
        verdict = "The table can be used" if self.usable else "The table cannot be used as it is"
        if self.usable and warnings:
            verdict += f", but see the {'warning' if warnings == 1 else f'{warnings} warnings'} above"
        return "\n\n".join([self.summary, *map(str, self.findings), verdict + "."])


def first_lines(lines: list[str], most: int = 20) -> tuple[str, ...]:
    """The first `most` lines, and a count of the rest."""
    return (*lines[:most], *([f"and {len(lines) - most} more"] if len(lines) > most else []))
