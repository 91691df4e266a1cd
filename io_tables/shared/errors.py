"""The one family of errors and warnings that the three packages raise."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from os import PathLike


class InputError(ValueError):
    """Something that the user gave cannot be used. The message names the place and the cause."""


class SolveError(InputError):
    """The input is well formed, but its equations have no unique, stable solution."""


class ResultWarning(UserWarning):
    """A result was computed, but should be looked at before it is used."""


@contextmanager
def located(place: str | PathLike[str] | None) -> Iterator[None]:
    """Put `place` (a file, a line, a key) before the message of any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        if place and not str(error).startswith(f"{place}: "):
            error.args = (f"{place}: {error}",)
        raise


def listing(names: Iterable[object], most: int = 8) -> str:
    """Join names for a message, counting those beyond the first `most`."""
    texts = [str(name) for name in names]
    rest = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def unknown(kind: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, with the nearest valid one."""
    by_folded = {option.casefold(): option for option in known}
    unpadded = [option for folded, option in by_folded.items() if folded.lstrip("0") == name.casefold().lstrip("0")]
    nearest = unpadded or [by_folded[match] for match in get_close_matches(name.casefold(), by_folded, n=1)]
    if nearest:
        return InputError(f"unknown {kind} '{name}'; did you mean '{nearest[0]}'?")
    return InputError(
        f"unknown {kind} '{name}'; "
        + (f"choose from {listing(by_folded.values(), 14)}" if by_folded else "there are none")
    )
