"""PRIM's industries. Each is known by the digit that the papers give it."""

from io_tables.shared.errors import InputError

ITEMS = {
    "0": "construction",
    "1": "agriculture",
    "2": "other_sheltered",
    "3": "import_competing",
    "4": "fisheries",
    "5": "shipping",
    "6": "other_exports",
}
TITLES = {
    "0": "construction",
    "1": "agriculture",
    "2": "other sheltered industries",
    "3": "import-competing industries",
    "4": "fisheries",
    "5": "shipping",
    "6": "other export industries",
}
GROUPS = {"sheltered": "012", "exposed": "3456"}

TRADE = "2"
"""Delivers and pays the taxes on final uses."""
SHIPPING = "5"
COST_PRICED = "02"
"""Profit is a given share of factor income, and the price follows."""
TAX_RATED = "023"
"""Net indirect taxes follow from the rates m and n; elsewhere they are given as amounts."""
SELF_EMPLOYED = "14"
"""Wages and profits are one income, J."""


def industries(version: int) -> str:
    """The digits of PRIM I's or PRIM II's industries."""
    if version not in (1, 2):
        raise InputError(f"the version is 1 for PRIM I or 2 for PRIM II, not {version!r}")
    return "123456" if version == 1 else "0123456"


def among(version: int, digits: str) -> str:
    """Those of `digits` that the version has."""
    return "".join(j for j in industries(version) if j in digits)


def outside(version: int, digits: str) -> str:
    """The version's industries other than `digits`."""
    return "".join(j for j in industries(version) if j not in digits)


def builder(version: int) -> str:
    """The industry whose price is that of capital goods made at home."""
    return TRADE if version == 1 else "0"


def income_symbol(j: str) -> str:
    """J for wages and profits together, E for profits."""
    return f"J{j}" if j in SELF_EMPLOYED else f"E{j}"
