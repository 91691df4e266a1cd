"""The placeholders that `modis new` writes. Results repeat each as a note for as long as it is left as it was."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from msgspec import Struct, field

from io_tables.shared.errors import listing

_STILL = "These are still guesses"
_ADVICE = "Replace each with a figure of your own, or delete its line under [guesses] in the model file to adopt it."


class GuessesSpec(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    model: dict[str, Any] = field(default_factory=dict)
    """A key of the model file, with dots between its levels, and what was guessed for it."""
    path: dict[str, float] = field(default_factory=dict)
    """A variable, and the per cent a year that was guessed for it in the first alternative."""


def model_guesses(guesses: GuessesSpec, settings: Mapping[str, Any]) -> Iterator[str]:
    if left := [f"{key} = {_shown(value)}" for key, value in guesses.model.items() if _at(settings, key) == value]:
        yield f"{_STILL} in the model file: {'; '.join(left)}. {_ADVICE}"


def path_guesses(guesses: GuessesSpec, growth: set[tuple[str, float]]) -> Iterator[str]:
    """`growth` has the variable and the first alternative's cell of each row in the unit pct."""
    if left := [f"{variable} {rate:g}" for variable, rate in guesses.path.items() if (variable, rate) in growth]:
        yield f"{_STILL} in the reference path, in per cent a year: {'; '.join(left)}. {_ADVICE}"


def caution(notes: Iterable[str]) -> list[str]:
    """A sentence to stand before the figures, if the notes, which come after them, list any guess."""
    text = "Some of the model's figures are still guesses, which the notes at the end list."
    return [text] if any(note.startswith(_STILL) for note in notes) else []


def _at(settings: Any, key: str) -> Any:
    for level in key.split("."):
        settings = settings.get(level) if isinstance(settings, Mapping) else None
    return settings


def _shown(value: Any) -> str:
    if isinstance(value, dict):
        return listing(f"{_shown(own)} for {key}" for key, own in value.items())
    return (
        listing(value, 4) if isinstance(value, list) else f"{value:,.12g}" if isinstance(value, float) else str(value)
    )
