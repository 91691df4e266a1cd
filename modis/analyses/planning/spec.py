"""The plan file's keys, as written: names are not yet matched with a model."""

from collections.abc import Mapping
from os import PathLike
from typing import Any, Literal

from msgspec import Struct, field
from msgspec.structs import replace

from io_tables.shared.atomic import PathName
from io_tables.shared.errors import InputError
from io_tables.shared.tomlfile import convert, read_toml

Unit = Literal["pct", "index", "level", "add"]
PlanSource = PathName | Mapping[str, Any]
"""The name of a plan file, or its keys."""


class InstrumentSpec(Struct, frozen=True, forbid_unknown_fields=True):
    variable: str
    item: str = ""
    unit: Literal["pct", "index", "level", "add", "plus", "plus_pct"] = "pct"
    year: int | str | None = None
    min: float | None = None
    max: float | None = None
    weight: float = 1.0
    each_year: bool = False


class ResultSpec(Struct, frozen=True, forbid_unknown_fields=True, kw_only=True):
    variable: str
    item: str = ""
    unit: Unit = "level"
    year: int | str | None = None
    against: str | None = None


class TargetSpec(ResultSpec, frozen=True, forbid_unknown_fields=True, kw_only=True):
    value: float | None = None
    min: float | None = None
    max: float | None = None
    each: bool = False
    weight: float = 1.0


class AimSpec(ResultSpec, frozen=True, forbid_unknown_fields=True, kw_only=True):
    direction: Literal["max", "min"]


class PlanSpec(Struct, frozen=True, forbid_unknown_fields=True):
    alternative: str | None = None
    year: int | None = None
    name: str = "Plan"
    point: str | None = None
    instrument: list[InstrumentSpec] = field(default_factory=list)
    target: list[TargetSpec] = field(default_factory=list)
    aim: list[AimSpec] = field(default_factory=list)


def read_spec(source: PlanSource) -> PlanSpec:
    if isinstance(source, Mapping):
        return _with_plain_spaces(convert(source, PlanSpec))
    if not isinstance(source, str | PathLike):
        raise InputError("give the name of a plan file, or a dictionary with its keys")
    return _with_plain_spaces(read_toml(source, PlanSpec))


def _with_plain_spaces(spec: PlanSpec) -> PlanSpec:
    """The name becomes a heading, and a pasted one may have no-break or double spaces."""
    return replace(spec, name=" ".join(spec.name.split()))


def place_of(source: PlanSource) -> PathName | None:
    """What to put before a message about the plan."""
    return source if isinstance(source, str | PathLike) else None


def limits(lowest: float | None, highest: float | None) -> tuple[float, float]:
    """`min` and `max`, infinite where they are not given."""
    lower, upper = -float("inf") if lowest is None else lowest, float("inf") if highest is None else highest
    if lower > upper:
        raise InputError(f"min is {lower:g}, which is above max, {upper:g}")
    return lower, upper


def require_weight(weight: float) -> float:
    if not 1e-12 <= weight <= 1e12:
        raise InputError(f"weight must be above zero (from 1e-12 to 1e12), not {weight:g}")
    return weight
