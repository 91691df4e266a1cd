from typing import Literal

import numpy as np
import pytest
from msgspec import Struct

from io_tables import InputError
from io_tables.shared.tomlfile import convert, read_toml


class Section(Struct, forbid_unknown_fields=True):
    rate: float = 0.0
    rule: Literal["markup", "given"] = "given"
    codes: tuple[str, ...] = ()
    weights: dict[str, float] = {}


class Settings(Struct, forbid_unknown_fields=True):
    table: str
    year: int = 0
    prices: Section | None = None


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_encodings(tmp_path, encoding):
    (tmp_path / "m.toml").write_bytes('table = "blå.csv"\r\n[prices]\r\nrate = 1\r\n'.encode(encoding))
    assert read_toml(tmp_path / "m.toml", Settings) == Settings("blå.csv", prices=Section(1.0))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[price]", "unknown key 'price'; did you mean 'prices'"),
        ("prices.rat = 1", "prices: unknown key 'rat'; did you mean 'rate'"),
        ("prices.rate = nan", "prices.rate: nan is not a finite number"),
        ("prices.weights.FARM = '2'", "prices.weights.FARM: expected a number, but found '2'"),
        ("prices.rule = 'markups'", "prices.rule: unknown choice 'markups'; did you mean 'markup'"),
        ("prices.codes = [11]", "prices.codes: expected text in quotes, but found 11"),
        ("year = 1.5", "year: expected a whole number, but found a number"),
        ("prices.rate = 0,5", "line 2: .*decimal point"),
        ("table = 'again'", "line 2: this key or section is given twice"),
    ],
)
def test_errors_name_the_key_and_the_cause(tmp_path, text, message):
    (tmp_path / "m.toml").write_text(f"table = 't.csv'\n{text}\n")
    with pytest.raises(InputError, match=rf"m\.toml: {message}"):
        read_toml(tmp_path / "m.toml", Settings)


def test_from_memory(tmp_path):
    given = {"table": tmp_path, "year": np.int64(3), "prices": {"codes": np.array(["a"]), "rate": np.float32(0.5)}}
    assert convert(given, Settings) == Settings(str(tmp_path), 3, Section(0.5, codes=("a",)))
    with pytest.raises(InputError, match="the key 'table' is missing"):
        convert({}, Settings)
