"""From a path to its bytes, and from bytes to text, whatever encoding the file was saved in."""

import codecs
import gzip
import re
import zlib
from pathlib import Path

from io_tables.shared.code_pages import guessed_text, named_code_page
from io_tables.shared.doubts import note
from io_tables.shared.errors import InputError
from io_tables.shared.file_names import PathName, file_of, missing_hint, split_choice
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
    file = file_of(path)
    try:
        if file.is_dir():
            raise InputError("this is a folder, not a file")
        if file.exists() and not file.is_file():
            raise InputError("this is no ordinary file")
        with file.open("rb") as stream:
            start = stream.read(count)
    except FileNotFoundError:
        raise InputError(f"there is no such file{missing_hint(file)}") from None
    except OSError as error:
        hint = "; if it is open in another program, close it" if isinstance(error, PermissionError) else ""
        raise InputError(f"cannot be read: {error.strerror}{hint or missing_hint(file)}") from error
    except ValueError:
        raise InputError(f"no file can have this name{missing_hint(file)}") from None
    if not start:
        raise InputError("the file is empty")
    return start


def read_text(path: PathName, most: int) -> str:
    """The text of a file of at most `most` bytes, with `\\n` for every kind of line end."""
    packed = first_bytes(path).startswith(b"\x1f\x8b")
    file, code_page = split_choice(path)
    require_within(file.stat().st_size, most, "bytes")
    data = _unpacked(file, most) if packed else file.read_bytes()
    text = _decode(data, file) if code_page is None else _decode_as(data, named_code_page(code_page))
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


def _decode_as(data: bytes | bytearray, code_page: str) -> str:
    """A byte-order mark is surer than the user's word."""
    name = _marked(data) or code_page
    try:
        return data.decode(name)
    except UnicodeDecodeError as error:
        raise InputError(f"line {_line(data, error)}: this is not text in {name}") from None


def _decode(data: bytes | bytearray, file: Path) -> str:
    declared = _marked(data) or _unmarked_utf16(data)
    try:
        return data.decode(declared or "utf-8")
    except UnicodeDecodeError as error:
        line = _line(data, error)
    if declared or _is_mostly_utf8(data):
        name = (declared or "utf-8").removesuffix("-sig").upper()
        other = "" if declared else f", or name the file's code page, as in {file.name}#gbk"
        raise InputError(f"line {line}: the file is {name} elsewhere, but not here; type this line again{other}")
    if b"\0" in data:
        return "\0"
    remedy = f"name the code page, as in {file.name}#cp1250, or save the file as UTF-8 (in Excel: CSV UTF-8)"
    if (guess := guessed_text(data)) is None:
        raise InputError(f"line {line}: the file does not say how its letters are encoded; {remedy}")
    text, name = guess
    remedy = remedy.replace("cp1250", "cp1252") if name == "cp1250" else remedy
    note(f"{file} is not Unicode, and was read in the code page {name}: '{_example(text)}'. If that is wrong, {remedy}")
    return text


def _example(text: str) -> str:
    """The first cell with a letter that depends on the code page."""
    at = next((found.start() for found in re.finditer(r"[^\W\0-\x7f]", text)), None)
    at = next((found.start() for found in re.finditer("[^\0-\x7f]", text)), 0) if at is None else at
    before, after = (re.split('[,;|"\t\r\n]', part) for part in (text[max(at - 20, 0) : at], text[at : at + 20]))
    return (before[-1] + after[0]).strip()


def _marked(data: bytes | bytearray) -> str | None:
    return next((name for mark, name in _MARKS if data.startswith(mark)), None)


def _line(data: bytes | bytearray, error: UnicodeDecodeError) -> int:
    return data.count(b"\n", 0, error.start) + 1


def _is_mostly_utf8(data: bytes | bytearray) -> bool:
    text = data.decode(errors="replace")
    return len(re.findall("[^\0-\x7f\ufffd]", text)) > 2 * text.count("\ufffd")


def _unmarked_utf16(data: bytes | bytearray) -> str | None:
    even, odd = data[0:2000:2], data[1:2000:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 > odd.count(0) else None
