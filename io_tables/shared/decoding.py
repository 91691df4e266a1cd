"""From a path to its bytes, and from bytes to text, whatever encoding the file was saved in."""

import codecs
import gzip
import re
import sys
import zlib
from contextlib import suppress
from pathlib import Path

from io_tables.shared.atomic import PathName
from io_tables.shared.errors import InputError, unknown
from io_tables.shared.size_limits import require_plausible_packing, require_within

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def first_bytes(path: PathName, count: int = 8) -> bytes:
    """The start of a file. One that is missing, empty or unreadable is refused."""
    file = Path(path)
    try:
        if file.is_dir():
            raise InputError("this is a folder, not a file")
        if file.exists() and not file.is_file():
            raise InputError("this is no ordinary file")
        with file.open("rb") as stream:
            start = stream.read(count)
    except FileNotFoundError:
        raise InputError(f"there is no such file{_nearest_file(file)}") from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from error
    if not start:
        raise InputError("the file is empty")
    return start


def read_text(path: PathName, most: int) -> str:
    """The text of a file of at most `most` bytes, with `\\n` for every kind of line end."""
    packed = first_bytes(path).startswith(b"\x1f\x8b")
    require_within(Path(path).stat().st_size, most, "bytes")
    text = _decode(_unpacked(Path(path), most) if packed else Path(path).read_bytes())
    if "\0" in text:
        raise InputError("this is not a text file, or it is damaged: it holds zero bytes")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.lstrip("\ufeff").rstrip("\x1a")


def _unpacked(path: Path, most: int) -> bytearray:
    data, size = bytearray(), path.stat().st_size
    try:
        with gzip.open(path) as stream:
            while chunk := stream.read(2**24):
                data += chunk
                require_within(len(data), most, "bytes when unpacked")
                require_plausible_packing(len(data), size)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"the gzip archive is damaged or cut short ({error})") from error
    return data


def _nearest_file(file: Path) -> str:
    with suppress(OSError):
        _, found, nearest = str(unknown("file", file.name, (p.name for p in file.parent.iterdir()))).partition("; did")
        return found + nearest
    return ""


def _decode(data: bytes | bytearray) -> str:
    declared = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    try:
        return data.decode(declared or "utf-8")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        if declared or _is_mostly_utf8(data):
            name = (declared or "utf-8").removesuffix("-sig").upper()
            raise InputError(f"line {line}: the file is {name} elsewhere, but not here; type this line again") from None
        if (text := _from_code_page(data)) is not None:
            return text
        raise InputError(
            f"line {line}: the file does not say how its letters are encoded, and they are not Western European; "
            "save it as UTF-8 (in Excel: CSV UTF-8)"
        ) from None


def _is_mostly_utf8(data: bytes | bytearray) -> bool:
    text = data.decode(errors="replace")
    return len(re.findall("[^\0-\x7f\ufffd]", text)) > 2 * text.count("\ufffd")


def _unmarked_utf16(data: bytes | bytearray) -> str | None:
    even, odd = data[0:2000:2], data[1:2000:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 > odd.count(0) else None


def _from_code_page(data: bytes | bytearray) -> str | None:
    """Text in a Windows code page. Western words have lone accented letters, other scripts whole runs of them."""
    if b"\0" in data:
        return "\0"
    with suppress(UnicodeDecodeError):
        korean = data.decode("euc-kr")
        hangul = len(re.findall("[가-힣]", korean))
        if re.search("[가-힣]{2}", korean) and hangul > 0.9 * len(re.findall("[^\0-\x7f]", korean)):
            return korean
    with suppress(UnicodeDecodeError):
        if sys.platform == "win32":
            return data.decode("mbcs")
        if not re.search(rb"[\xa1-\xff]{4}|(?:[\x82\x83].){2}", data):
            return data.decode("cp1252")
    return None
