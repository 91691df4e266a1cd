"""Names of input files. `budget.xlsx#Final` names a worksheet too, and `budget.csv#cp1250` a code page."""

import os
import re
from contextlib import suppress
from pathlib import Path

from io_tables.shared.errors import unknown

PathName = str | os.PathLike[str]


def split_choice(path: PathName) -> tuple[Path, str | None]:
    """The file, and what follows the `#`. A file whose own name has a `#` comes first."""
    whole = Path(path)
    if "#" in whole.name and not os.path.exists(whole):  # noqa: PTH110 (a name that is too long is no error here)
        for mark in reversed(list(re.finditer("(?<=.)#", whole.name))):
            if os.path.isfile(file := whole.parent / whole.name[: mark.start()]):  # noqa: PTH113
                return file, whole.name[mark.end() :].strip() or None
    return whole, None


def file_of(path: PathName) -> Path:
    """The file alone."""
    return split_choice(path)[0]


def missing_hint(path: PathName) -> str:
    """The end of a message that says that there is no such file."""
    if re.search(r"[\0-\x1f]", text := os.fspath(path)) or ("\\" in text and os.name != "nt"):
        return "; write a path with /, not with \\"
    file = Path(text)
    with suppress(OSError):
        names = (other.name for other in file.parent.iterdir())
        _, found, nearest = str(unknown("file", file.name.split("#")[0], names)).partition("; did")
        return found + nearest
    return ""
