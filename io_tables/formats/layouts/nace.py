"""Which codes of NACE and CPA are parts of which, for files that give several levels of detail at once."""

import re
from collections.abc import Mapping

from io_tables.table.rounding import SHARE

_CODE = re.compile(r"(?:CPA_)?([A-U])(?:(\d\d)(?:[-_T][A-U]?(\d\d))?([A-Z])?|[-_T]([A-U]))?")


def _span(code: str) -> tuple[tuple[str, str, str], tuple[str, str, str]] | None:
    """The first and the last (section, division, subdivision) that a code such as C10-12, L68A or B-E covers."""
    if not (found := _CODE.fullmatch(code.upper())):
        return None
    section, first, last, part, last_section = found.groups()
    return (section, first or "00", part or ""), (last_section or section, last or first or "99", part or "~")


def is_code(code: str, *, product: bool) -> bool:
    """Whether this is a product of CPA, or an industry of NACE."""
    return code.upper().startswith("CPA_") if product else bool(_span(code))


def counted_twice(sizes: Mapping[str, float]) -> list[str]:
    """The codes to leave out: a group whose parts add up to it, or else the parts, since some are then withheld."""
    spans = {code: span for code in sizes if (span := _span(code))}

    def parts(group: str) -> list[str]:
        first, last = spans[group]
        return [code for code, span in spans.items() if span != spans[group] and first <= span[0] and span[1] <= last]

    dropped: list[str] = []
    for group in sorted(spans, key=lambda code: len(parts(code))):
        if inside := [code for code in parts(group) if code not in dropped]:
            complete = sum(sizes[code] for code in inside) >= (1 - SHARE) * sizes[group]
            dropped += [group] if complete else inside
    return dropped
