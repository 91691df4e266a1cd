"""Writing that never leaves half a file, and never destroys the old one or an input."""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from io_tables.shared.errors import InputError

PathName = str | os.PathLike[str]


@contextmanager
def replacing(path: PathName) -> Iterator[Path]:
    """Yield an empty temporary file beside `path`, with the same ending, which takes its place if all goes well."""
    target = Path(os.path.realpath(path))
    temporary = target.with_name(f".{target.stem[:40]}-{secrets.token_hex(4)}{Path(path).suffix}")
    require_writable(path)
    try:
        temporary.touch(exist_ok=False)
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        if target.exists():
            with suppress(OSError):  # some network drives have no permissions to copy
                shutil.copymode(target, temporary)
        temporary.replace(target)
    except OSError as error:
        if isinstance(error, BrokenPipeError) or error.filename not in (None, str(temporary), temporary):
            raise
        hint = "; if it is open in another program, close it" if isinstance(error, PermissionError) else ""
        cause = os.strerror(error.errno) if error.errno else error
        raise InputError(f"{path}: cannot be written: {cause}{hint}") from error
    finally:
        with suppress(OSError):
            temporary.unlink()


def require_writable(path: PathName) -> None:
    """Refuse a place where no file can be put, so that a command can find out before it starts to work."""
    target = Path(os.path.realpath(path))
    if not target.parent.is_dir():
        raise InputError(f"{path}: cannot be written: there is no folder {Path(path).parent}")
    if target.exists() and not target.is_file():
        raise InputError(f"{path}: cannot be written: it is {'a folder' if target.is_dir() else 'no ordinary file'}")
    if not os.access(target.parent, os.W_OK) or (target.exists() and not os.access(target, os.W_OK)):
        raise InputError(f"{path}: cannot be written: the file or its folder is read-only")


def refuse_overwrite(outputs: Iterable[PathName | None], inputs: Iterable[PathName | None]) -> None:
    """Refuse an output that is one of the inputs, under whatever name, or that is named twice."""
    read = {_identity(path) for path in inputs if path is not None}
    written = set()
    for path in outputs:
        if path is None:
            continue
        identity = _identity(path)
        if identity in read:
            raise InputError(f"{path}: this file is an input, and would be overwritten; choose another name")
        if identity in written:
            raise InputError(f"{path}: named twice as an output")
        written.add(identity)


def _identity(path: PathName) -> object:
    with suppress(OSError):
        status = Path(path).stat()
        if status.st_ino:
            return status.st_dev, status.st_ino
    return os.path.normcase(os.path.realpath(path))
