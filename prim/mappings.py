"""Which of PRIM's industries each sector of a table belongs to."""

import csv
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

from io_tables.builtin import prim_groups
from io_tables.formats.files import read_mapping
from io_tables.shared.atomic import PathName
from io_tables.shared.errors import InputError, listing, located, unknown
from io_tables.table.labels import Labels
from prim.industries import ITEMS, TITLES

MappingSource = Mapping[str, str | int] | PathName | None
"""Code → industry, a sheet with the columns code and group, or a name in `BUILT_IN`. None goes by the codes."""

BUILT_IN = ("reconstruction", "nace64")
NACE_NOTE = (
    "Sectors were assigned to PRIM's industries by the built-in mapping for NACE. It is model-labelled, and no "
    "official classification; `prim mapping` writes a copy to edit."
)
FEWEST_TO_RECOGNISE = 40
"""A table with fewer sectors may have codes such as A01 or F by chance."""

_DIGITS = {name: digit for digit, item in ITEMS.items() for name in (digit, item)}
_NACE = re.compile(r"(?:CPA_)?(?:R?([A-U])|([A-U])(\d\d)(?:[-_T][A-U]?(\d\d))?[AB]?)")
_SEVERAL_DIVISIONS = re.compile(r"[A-U]\d\d[-_T][A-U]?\d\d")
_NaceKey = tuple[str, tuple[int, int] | None]
_WHOLE_SECTIONS = {
    "B": (5, 9),
    "D": (35, 35),
    "F": (41, 43),
    "I": (55, 56),
    "L": (68, 68),
    "O": (84, 84),
    "P": (85, 85),
    "T": (97, 98),
    "U": (99, 99),
}


@dataclass(frozen=True)
class Assigned:
    industries: dict[str, str]
    """The digit, "0" to "6", of each sector."""
    notes: tuple[str, ...] = ()


def assign(labels: Labels, source: MappingSource) -> Assigned:
    """The industry of every sector."""
    sectors = labels.codes
    if source is None:
        if found := _recognised(labels):
            return found
        raise InputError(
            "no built-in mapping fits the table's sectors. `prim mapping --table TABLE --out FILE` writes one to "
            "fill in; pass it as --mapping"
        )
    if isinstance(source, Mapping):
        return _checked(sectors, source)
    if isinstance(source, str) and source in BUILT_IN:
        known = _known_industries(sectors, source)
        if missing := [code for code in sectors if code not in known]:
            raise InputError(f"the mapping {source} has no industry for the sectors {listing(missing)}")
        return Assigned(known, (NACE_NOTE,) if source == "nace64" else ())
    if not Path(source).exists() and not Path(source).suffix:
        raise unknown("mapping", str(source), BUILT_IN)
    with located(source):
        return _checked(sectors, read_mapping(source))


def suggested(labels: Labels) -> Assigned:
    """As many of the sectors as a built-in mapping knows, if that is most of them: a start for the user to finish."""
    if found := _recognised(labels):
        return found
    by_nace = _by_division(labels.codes) | _known_industries(labels.codes, "nace64")
    for known, notes in ((_known_industries(labels.codes, "reconstruction"), ()), (by_nace, (NACE_NOTE,))):
        if 2 * len(known) > len(labels):
            return Assigned(known, notes)
    return Assigned({})


def _by_division(sectors: Sequence[str]) -> dict[str, str]:
    """The industries of finer NACE codes, such as C102_3 or "B06 & B07", whose divisions all belong to one."""
    of_division = {
        f"{section}{division:02}": group
        for (section, divisions), group in _nace64().items()
        for division in (range(divisions[0], divisions[1] + 1) if divisions else ())
    }
    found = {}
    for code in sectors:
        parts = [part.strip() for part in re.split("[&,]", code.upper().removeprefix("CPA_"))]
        groups = {None if _SEVERAL_DIVISIONS.match(part) else of_division.get(part[:3]) for part in parts}
        if len(groups) == 1 and (group := groups.pop()):
            found[code] = group
    return found


def _recognised(labels: Labels) -> Assigned | None:
    """The mapping for a table that is in PRIM's industries already, or has the codes of a built-in mapping.

    Any table may number its sectors 1 to 6, so such codes count only with PRIM's names.
    """
    named = {(code, name.casefold()) for code, name in zip(labels.codes, labels.names, strict=True)}
    if set(labels.codes) <= _DIGITS.keys() and named >= {(j, TITLES[j]) for j in "1245"}:
        return Assigned({code: _DIGITS[code] for code in labels.codes})
    for name in BUILT_IN:
        if len(_known_industries(labels.codes, name)) == len(labels) >= FEWEST_TO_RECOGNISE:
            return assign(labels, name)
    return None


def _known_industries(sectors: Sequence[str], name: str) -> dict[str, str]:
    """The industries of those sectors that the built-in mapping `name` has."""
    if name == "reconstruction":
        groups = prim_groups()
        return {code: groups[code] for code in sectors if code in groups}
    by_key = _nace64()
    by_key |= {("R", divisions): group for (_, divisions), group in by_key.items()}  # as ESA questionnaires write
    return {code: by_key[key] for code in sectors if (key := _nace_key(code)) in by_key}


def _nace64() -> dict[_NaceKey, str]:
    lines = csv.DictReader(files("prim").joinpath("data", "nace64.csv").read_text(encoding="utf-8").splitlines())
    return {_nace_key(line["code"]): line["group"] for line in lines}


def _nace_key(code: str) -> _NaceKey:
    """The section, and the first and last division, of a code such as C10-12, CPA_C10T12, R10_12, D35 or RD."""
    if not (found := _NACE.fullmatch(code.upper())):
        return "", None
    whole, section, first, last = found.groups()
    return (whole, _WHOLE_SECTIONS.get(whole)) if whole else (section, (int(first), int(last or first)))


def _checked(sectors: Sequence[str], groups: Mapping[str, str | int]) -> Assigned:
    present = set(sectors)
    spare = [code for code in groups if code not in present]
    if missing := [code for code in sectors if code not in groups]:
        hint = f"; it has codes that are no sectors of the table: {listing(map(repr, spare))}" if spare else ""
        raise InputError(f"the mapping gives no industry for the sectors {listing(missing, 20)}{hint}")
    found = {}
    for code in sectors:
        group = str(groups[code]).strip().casefold().replace(" ", "_").replace("-", "_")
        group = re.sub(r"^(\d)[.,]0+$", r"\1", group)  # a whole number, as a spreadsheet or pandas may write it
        if group not in _DIGITS:
            with located(f"sector {code}"):
                raise unknown("industry", str(groups[code]), _DIGITS)
        found[code] = _DIGITS[group]
    notes = [f"The mapping has codes that are no sectors of the table: {listing(spare)}."] if spare else []
    return Assigned(found, tuple(notes))
