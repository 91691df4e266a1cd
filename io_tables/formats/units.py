"""Statistical offices' codes for units, in words."""

import re

_POWERS = {"10^0": "", "10^3": "thousand", "10^6": "million", "10^9": "billion", "THS": "thousand", "MIO": "million"}
_CURRENCIES = {
    "CH": "CHF",
    "CZ": "CZK",
    "DK": "DKK",
    "GB": "GBP",
    "HU": "HUF",
    "IS": "ISK",
    "NO": "NOK",
    "PL": "PLN",
    "RO": "RON",
    "SE": "SEK",
    "UK": "GBP",
}
"""Countries that have taken up the euro are not here, since their older tables may be in either currency."""


def unit_in_words(unit: str, country: str) -> str:
    """`10^6 NATCUR` and `MIO_NAC` are `million NOK` in Norway. What is no such code stays as it is."""
    found = re.fullmatch(r"(\S+?)[ _]([A-Z]{3}|NATCUR)", unit)
    if not found or found[1] not in _POWERS:
        return unit
    national = _CURRENCIES.get(country.upper(), "units of national currency")
    return f"{_POWERS[found[1]]} {national if found[2] in ('NATCUR', 'NAC', 'XDC') else found[2]}".strip()
