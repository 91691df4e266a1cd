"""Text that is not Unicode: the code page that the user names, or else the likeliest one."""

import codecs
import locale
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from io_tables.shared.errors import InputError

_WESTERN = "cp1252"
_AS_WINDOWS_WRITES = {"shift_jis": "cp932", "euc_kr": "cp949", "big5": "cp950", "gb2312": "gbk"}
_OTHER_LATIN = ("cp1250", "cp1254", "cp1257", "cp1258", "iso8859-2", "iso8859-4", "iso8859-13")
_SIGNS = "£€§°±µ²½×–—‘’“”«»…\u00a0"
_WESTERN_ALPHABETS = ("àâçéèêëîïôœùûü", "æøåéêôóò")
"""French and Norwegian, whose letters are also likely ones in the other Latin code pages."""
_ESCAPES = ("unicode-escape", "raw-unicode-escape", "idna", "punycode", "undefined")


def named_code_page(name: str) -> str:
    """Python's name for an encoding that a user names, as `cp1250`, `1250`, `Shift-JIS` or `windows-874`."""
    with suppress(LookupError, ValueError):
        found = codecs.lookup(re.sub(r"(?i)^(windows-?)?(?=\d+$)", "cp", name)).name
        b"\0\0\0\0".decode(found)  # refuses what is no encoding of text
        if found not in _ESCAPES:
            return _AS_WINDOWS_WRITES.get(found, found)
    raise InputError(
        f"this is a text file, so '#{name}' must name its code page, such as #cp1252 (Western), #cp1250 (Central "
        "European), #cp1251 (Cyrillic), #shift-jis, #gbk or #cp949 (Korean)"
    )


def guessed_text(data: bytes | bytearray) -> tuple[str, str] | None:
    """The text, and the code page that was assumed; None if none fits."""
    for name in _likely_code_pages(data):
        with suppress(UnicodeDecodeError):
            return data.decode(name), name
    return None


def _likely_code_pages(data: bytes | bytearray) -> Iterator[str]:
    from chardetng_py import detect

    if sys.platform == "win32" and (own := locale.getencoding()) not in (_WESTERN, "cp65001"):
        yield own
    words = islice(re.finditer(rb"[\x80-\xff][^\n]{0,400}", data), 2000)
    sample = b"\n".join(_word_before(data, word.start()) + _whole_letters(word[0]) for word in words) + b"\n"
    guess = named_code_page(detect(sample))
    letters = set(re.findall("[^\0-\x7f]", sample.decode(_WESTERN, "replace").lower()))
    if guess in _OTHER_LATIN and any(letters.issubset(own + _SIGNS) for own in _WESTERN_ALPHABETS):
        yield _WESTERN
    yield guess


def _word_before(data: bytes | bytearray, end: int) -> bytes:
    return re.split(rb"[^A-Za-z]", bytes(data[max(end - 30, 0) : end]))[-1]


def _whole_letters(stretch: bytes) -> bytes:
    """A stretch that was cut off may end in half a letter. Bytes below 48 are never part of one."""
    return bytes(stretch if len(stretch) <= 400 else re.sub(rb"[\x30-\xff]*$", b"", stretch) or stretch[:400])
