"""TOML files and mappings into strict structures, with errors in plain words."""

import math
import re
import tomllib
import unicodedata
from collections.abc import Mapping
from os import PathLike, fspath
from typing import Any, TypeVar

import msgspec
from msgspec import inspect

from io_tables.shared.atomic import PathName
from io_tables.shared.decoding import read_text
from io_tables.shared.errors import InputError, located, unknown
from io_tables.shared.size_limits import SETTINGS_BYTES

Schema = TypeVar("Schema")

_KINDS = {
    "str": "text in quotes",
    "int": "a whole number",
    "float": "a number",
    "bool": "true or false",
    "array": "a list in [brackets]",
    "object": "a section of keys",
    "null": "nothing",
}
_MOST_KEY_PARTS = 50
_KEY_PART = r"""[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+"""
_DEEP_KEY = re.compile(rf"(?:^|[\[{{,])(?:{_KEY_PART}\.){{{_MOST_KEY_PARTS}}}", re.MULTILINE)
_SYNTAX_HINTS = (
    (r"[“”‘’]", "use straight quotes"),
    (r'"[^"]*\\', "write a path with / or in 'single quotes'"),
    (r"=\s*-?\d+,\d", "write numbers with a decimal point, and without thousands separators"),
    (r"=\s*[\d.]+\s*%", "write a share as a fraction: 0.25 for 25%"),
    (r"=\s*(True|False|TRUE|FALSE)\b", "write true and false in small letters"),
    (r"=\s*\[?\s*(?!true|false)[^\W\d]", "put text in quotes"),
)


def read_toml(path: PathName, schema: type[Schema]) -> Schema:
    """Read a TOML file into `schema`, a msgspec structure."""
    with located(path):
        text = unicodedata.normalize("NFC", read_text(path, SETTINGS_BYTES))
        _refuse_deep_keys(text)
        try:
            return convert(tomllib.loads(text), schema)
        except InputError:
            raise
        except ValueError as error:
            raise _syntax_error(str(error), text) from None
        except RecursionError:
            raise InputError("lists or sections are nested too deeply") from None


def convert(mapping: Mapping[str, Any], schema: type[Schema]) -> Schema:
    """Check `mapping` against `schema`, a msgspec structure, and return it as one."""
    plain = _plain(mapping, "")
    _check(plain, inspect.type_info(schema), "")
    try:
        return msgspec.convert(plain, schema)
    except msgspec.ValidationError as error:
        cause, _, key = str(error).partition(" - at `$")
        with located(key.strip(".`")):
            raise InputError(_in_words(cause)) from None


def _refuse_deep_keys(text: str) -> None:
    """The parser's memory grows with the square of the parts of a dotted key."""
    if found := _DEEP_KEY.search(text):
        line = text.count("\n", 0, found.end()) + 1
        raise InputError(f"line {line}: a key has more than {_MOST_KEY_PARTS} parts with dots between them")


def _syntax_error(message: str, text: str) -> InputError:
    found = re.fullmatch(r"(.*) \(at line (\d+), column \d+\)", message)
    if not found:
        return InputError(f"not valid TOML: {message[:1].lower()}{message[1:]}")
    line = text.split("\n")[int(found[2]) - 1].strip()
    cause = found[1][:1].lower() + found[1][1:]
    if "overwrite" in cause or "twice" in cause:
        return InputError(f"line {found[2]}: this key or section is given twice: {line[:80]}")
    hint = next((f"; {hint}" for pattern, hint in _SYNTAX_HINTS if re.search(pattern, line)), "")
    return InputError(f"line {found[2]}: not valid TOML ({cause}): {line[:80]}{hint}")


def _plain(value: Any, key: str) -> Any:
    """`value` in Python's own types, whether it came as paths, tuples or NumPy's numbers."""
    if isinstance(value, Mapping):
        return {name: _plain(item, _below(key, name)) for name, item in value.items()}
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(item, key) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        raise InputError(f"{key}: {value} is not a finite number")
    return fspath(value) if isinstance(value, PathLike) else value


def _below(key: str, name: object) -> str:
    return f"{key}.{name}" if key else str(name)


def _check(value: Any, kind: inspect.Type, key: str) -> None:
    """Find what msgspec would report less well: it neither suggests a name, nor names the key of a mapping."""
    if isinstance(kind, inspect.Metadata):
        return _check(value, kind.type, key)
    if isinstance(kind, inspect.UnionType):
        fitting = [option for option in kind.types if _has_shape(value, option)]
        return _check(value, fitting[0], key) if len(fitting) == 1 else None
    if isinstance(kind, inspect.StructType) and isinstance(value, dict) and kind.tag_field is None:
        _check_keys(value, kind, key)
    elif isinstance(kind, inspect.DictType) and isinstance(value, dict):
        for name, item in value.items():
            _check(name, kind.key_type, key)
            _check(item, kind.value_type, _below(key, name))
    elif isinstance(kind, inspect.CollectionType) and isinstance(value, list):
        for item in value:
            _check(item, kind.item_type, key)
    else:
        with located(key):
            _check_value(value, kind)
    return None


def _has_shape(value: Any, kind: inspect.Type) -> bool:
    if isinstance(value, dict):
        return isinstance(kind, inspect.StructType | inspect.DictType)
    if isinstance(value, list):
        return isinstance(kind, inspect.CollectionType)
    return isinstance(value, str) and isinstance(kind, inspect.StrType | inspect.LiteralType)


def _check_keys(section: dict[str, Any], kind: inspect.StructType, key: str) -> None:
    fields = {field.encode_name: field for field in kind.fields}
    for name, item in section.items():
        if name not in fields:
            with located(key):
                raise unknown("key", str(name), fields)
        _check(item, fields[name].type, _below(key, name))
    for name, field in fields.items():
        if field.required and name not in section:
            raise InputError(f"the key '{_below(key, name)}' is missing")


def _check_value(value: Any, kind: inspect.Type) -> None:
    if isinstance(kind, inspect.LiteralType) and value not in kind.values:
        raise unknown("choice", str(value), map(str, kind.values))
    if isinstance(kind, inspect.StrType) and not isinstance(value, str):
        raise InputError(f"expected {_KINDS['str']}, but found {str(value)[:60]}")
    if isinstance(kind, inspect.FloatType) and isinstance(value, str | bool | list | dict):
        raise InputError(f"expected a number, but found {repr(value)[:60]}")
    if isinstance(kind, inspect.CollectionType) and isinstance(value, str):
        raise InputError(f'expected a list: write ["{value}"]')


def _in_words(cause: str) -> str:
    def words(found: re.Match[str]) -> str:
        return " or ".join(_KINDS.get(kind, kind) for kind in found[1].split(" | ") if kind != "null") or "nothing"

    return re.sub("`([^`]*)`", words, cause[:1].lower() + cause[1:]).replace(", got", ", but found")
