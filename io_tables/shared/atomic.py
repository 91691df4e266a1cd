"""Writing that never leaves half a file, and never destroys the old one or an input."""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from io_tables.shared.errors import InputError
from io_tables.shared.file_names import PathName, file_of

_replaced: ContextVar[dict[Path, Path | None] | None] = ContextVar("replaced", default=None)


@contextmanager
def replacing(path: PathName) -> Iterator[Path]:
    """Yield an empty temporary file beside `path`, with the same ending, which takes its place if all goes well."""
    target = Path(os.path.realpath(path))
    temporary = _hidden_beside(target, Path(path).suffix)
    require_writable(path)
    try:
        temporary.touch(exist_ok=False)
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        put_in_place(temporary, target)
    except InputError as error:  # a writer may itself write through a temporary file
        error.args = (str(error).replace(str(temporary), str(path)),)
        raise
    except OSError as error:
        if isinstance(error, BrokenPipeError) or error.filename not in (None, str(temporary), temporary):
            raise
        hint = "; if it is open in another program, close it" if isinstance(error, PermissionError) else ""
        cause = os.strerror(error.errno) if error.errno else error
        raise InputError(f"{path}: cannot be written: {cause}{hint}") from error
    finally:
        with suppress(OSError):
            temporary.unlink()


def put_in_place(finished: Path, target: Path) -> None:
    """Give a finished file its name, and the permissions of any older file of that name."""
    with suppress(OSError):  # some network drives have no permissions to copy
        shutil.copymode(target, finished)
    if (replaced := _replaced.get()) is not None and target not in replaced:
        older = _hidden_beside(target, target.suffix) if target.exists() else None
        if older:
            try:
                os.link(target, older)
            except OSError:
                target.replace(older)
        replaced[target] = older
    finished.replace(target)


@contextmanager
def undone_on(failure: type[BaseException]) -> Iterator[None]:
    """If `failure` is raised inside, the files that were put in place there give way to the older ones again."""
    replaced: dict[Path, Path | None] = {}
    token, failed = _replaced.set(replaced), False
    try:
        yield
    except failure:
        failed = True
        raise
    finally:
        _replaced.reset(token)
        for target, older in replaced.items():
            was_temporary = target.name.startswith(".") and not target.exists()
            if older and not was_temporary and (failed or not target.exists()):
                older.replace(target)
            if surplus := older or (failed and target):
                surplus.unlink(missing_ok=True)


def _hidden_beside(target: Path, ending: str) -> Path:
    return target.with_name(f".{target.stem[:40]}-{secrets.token_hex(4)}{ending}")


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
    read = {_identity(file_of(path)) for path in inputs if path is not None}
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
