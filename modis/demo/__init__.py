"""The demo's files: the built-in reconstruction, a commented model file and ten budget alternatives."""

from importlib.resources import files
from pathlib import Path

from io_tables.shared.atomic import PathName, replacing
from io_tables.shared.errors import InputError

__all__ = ["write_demo"]


def write_demo(folder: PathName) -> tuple[Path, Path]:
    """Put table.csv, model.toml and alternatives.csv in `folder`, and return the paths of the last two.

    The folder is made if need be. A file that is already there is kept as it is, so the user's edits are safe.
    """
    folder = Path(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        missing = [name for name in ("table.csv", "model.toml", "alternatives.csv") if not (folder / name).exists()]
    except OSError as error:
        cause = "a file has that name" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"{folder}: cannot be used as the demo's folder: {cause}") from error
    for name in missing:
        _write(folder / name)
    return folder / "model.toml", folder / "alternatives.csv"


def _write(path: Path) -> None:
    if path.name == "table.csv":
        from io_tables.builtin import reconstruction
        from io_tables.formats.files import write_table

        write_table(reconstruction(), path)
        return
    with replacing(path) as temporary:
        temporary.write_bytes(files(__name__).joinpath(path.name).read_bytes())
