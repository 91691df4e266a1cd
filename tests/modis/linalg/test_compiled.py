import numba
import pytest

from modis.linalg.compiled import kernel


def doubled(value):
    return 2 * value


def flipped(data):
    at = data.index(b"ELF") + 80 if b"ELF" in data else len(data) // 2
    return data[:at] + bytes(40) + data[at + 40 :]


@pytest.mark.parametrize(
    ("ending", "damage"), [("nbi", lambda data: b""), ("nbc", lambda data: data[:100]), ("nbc", flipped)]
)
def test_a_damaged_cache_is_made_anew(tmp_path, monkeypatch, ending, damage):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    assert kernel(doubled)(2) == 4
    (file,) = tmp_path.rglob(f"*.{ending}")
    file.write_bytes(damage(file.read_bytes()))
    for hits in (0, 1):
        again = kernel(doubled)
        assert (again(3), sum(again.stats.cache_hits.values())) == (6, hits)
