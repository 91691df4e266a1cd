"""Users' text in a CSV file, kept from being run as a formula by the spreadsheet that opens it."""

import re

_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_FORMULA_WITHIN = re.compile(r"(?<=[;\t\n\r])(?=[\"']*[=+\-@])")
"""Where a cell would begin for a spreadsheet that cuts the line at semicolons or tabs."""
_GUARD_WITHIN = re.compile(r"(?<=[;\t\n\r])'(?=[\"']*[=+\-@])")


def guard(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    text = _FORMULA_WITHIN.sub("'", text)
    return "'" + text if _FORMULA.match(text) else text


def unguard(text: str) -> str:
    """The text that `guard` was given."""
    if "'" not in text:
        return text
    return _GUARD_WITHIN.sub("", text[1:] if text.startswith("'") and _FORMULA.match(text) else text)
