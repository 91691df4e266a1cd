"""From what a sheet's row names, by symbol or in words, to the symbols that it covers."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches

from io_tables.shared.errors import InputError, listing, unknown
from prim.industries import GROUPS
from prim.symbols import Variable, catalogue

FAMILIES = {
    "W": "wage",
    "Z": "productivity",
    "N": "employment",
    "L": "employees",
    "D": "depreciation_volume",
}
"""A letter alone is that variable in every industry."""

_INSTEAD = {"P3": "P8, which it follows", "Q5": "E5; in PRIM II they have traded places"}


def select(version: int, absent: Mapping[str, str], variable: str, item: str) -> tuple[str, ...]:
    """The given variables that a row covers. `absent` says why the table leaves some of them without meaning.

    Symbols may be joined, as in `N2+L2`. A group or `*` passes over what is absent.
    """
    found: list[Variable] = []
    for part in variable.split("+"):
        covered = _covered(version, part.strip(), item)
        if all(member.symbol in absent for member in covered):
            raise InputError(f"{covered[0].symbol} cannot be assumed, since {absent[covered[0].symbol]}")
        found += [member for member in covered if member.symbol not in absent]
    if len({member.kind for member in found}) > 1:
        raise InputError(f"'{variable}' joins variables of different kinds; give each its own row")
    return tuple(dict.fromkeys(member.symbol for member in found))


def _covered(version: int, name: str, item: str) -> list[Variable]:
    variables = catalogue(version)
    if not name:
        raise InputError("the variable is missing; give a symbol such as W2, or a name such as wage")
    if name in FAMILIES:
        return _members(version, FAMILIES[name], item or "*")
    if name in variables:
        if item and _folded(item) not in (variables[name].item, variables[name].industry):
            raise InputError(f"{name} is a symbol, and needs no item; leave the item empty instead of '{item}'")
        return [_given(variables[name])]
    words = {variable.word for variable in variables.values()}
    if _folded(name) in words:
        return _members(version, _folded(name), item)
    raise _unknown_name(version, name)


def _members(version: int, word: str, item: str) -> list[Variable]:
    family = [variable for variable in catalogue(version).values() if variable.word == word]
    given, wanted = [variable for variable in family if variable.is_given], _folded(item)
    if not given:
        raise InputError(f"{word} is a result, not an assumption")
    if not wanted:
        raise InputError(f"the item is missing; {word} needs *, or one of {listing(v.item for v in given)}")
    if wanted == "*":
        return given
    if wanted in GROUPS:
        if members := [variable for variable in given if variable.industry and variable.industry in GROUPS[wanted]]:
            return members
        raise InputError(f"'{item}' covers nothing: {word} is an assumption for {listing(v.item for v in given)}")
    for variable in family:
        if wanted in (variable.item, variable.industry):
            return [_given(variable)]
    if version == 1 and wanted in ("0", "construction"):
        raise InputError("construction is an industry of its own in PRIM II only; choose version 2")
    raise unknown(f"item of {word}", item, [*(variable.item for variable in given), *GROUPS, "*"])


def _given(variable: Variable) -> Variable:
    if not variable.is_given:
        instead = f"; give {_INSTEAD[variable.symbol]}" if variable.symbol in _INSTEAD else ""
        raise InputError(f"{variable.symbol} ({variable.title.lower()}) is a result, not an assumption{instead}")
    return variable


def _unknown_name(version: int, name: str) -> InputError:
    given = [variable for variable in catalogue(version).values() if variable.is_given]
    if version == 1 and name in catalogue(2):
        return InputError(f"{name} belongs to PRIM II; choose version 2")
    return unknown_variable(name, [*FAMILIES, *(v.symbol for v in given), *(v.word for v in given)])


def unknown_variable(name: str, known: Iterable[str]) -> InputError:
    """As `unknown`, but N2 and n2 are different variables."""
    known = list(known)
    if same := [option for option in known if option.casefold() == name.casefold()]:
        return InputError(f"unknown variable '{name}'; did you mean '{same[0]}'? Letter case matters in symbols")
    if nearest := get_close_matches(name, known, n=1):
        return InputError(f"unknown variable '{name}'; did you mean '{nearest[0]}'?")
    return InputError(f"unknown variable '{name}'; `prim view` lists the symbols and their plain names")


def _folded(text: str) -> str:
    return text.strip().casefold().replace(" ", "_").replace("-", "_")
