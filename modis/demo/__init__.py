"""The demo's files: the built-in reconstruction, and a static and a linked model with a sheet for each."""

import re
from importlib.resources import files
from pathlib import Path

from io_tables.shared.atomic import PathName, replacing
from io_tables.shared.errors import InputError

__all__ = ["write_demo"]

FILES = ("table.csv", "model.toml", "alternatives.csv", "linked.toml", "plan.csv")
_SECTION = re.compile(r"\n\n(?=\n?(?:#.*\n)*\[)")
"""Before a section of a model file, and the comments on it."""
_SHARED = re.compile(r"^\[+(consumption\.engel|depreciation|direct_tax|groups|report)\b", re.MULTILINE)
"""The sections that linked.toml takes from model.toml."""


def write_demo(folder: PathName) -> tuple[Path, Path]:
    """Put table.csv, model.toml and alternatives.csv in `folder`, and return the paths of the last two.

    Beside them come linked.toml, a linked model of the same economy, and its four-year plan.csv. The folder is made
    if need be. A file that is already there is kept as it is, so the user's edits are safe. A folder that
    holds only the model file of some other table is refused.
    """
    folder = Path(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        missing = [name for name in FILES if not (folder / name).exists()]
    except OSError as error:
        cause = "a file has that name" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"{folder}: cannot be used as the demo's folder: {cause}") from error
    if {*FILES} - {*missing} == {"model.toml"} and b"table.csv" not in _content(folder / "model.toml"):
        raise InputError(f"{folder}: has another project's model.toml, so nothing was written; choose another folder")
    for name in missing:
        _write(folder / name)
    return folder / "model.toml", folder / "alternatives.csv"


def _content(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error


def _write(path: Path) -> None:
    if path.name == "table.csv":
        from io_tables.builtin import reconstruction
        from io_tables.formats.files import write_table

        write_table(reconstruction(), path)
        return
    text = _template(path.name)
    if path.name == "linked.toml":
        text = "\n\n".join([text.rstrip(), *filter(_SHARED.search, _SECTION.split(_template("model.toml")))])
    with replacing(path) as temporary:
        temporary.write_bytes(text.encode())


def _template(name: str) -> str:
    return files(__name__).joinpath(name).read_text(encoding="utf-8")
