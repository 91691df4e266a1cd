"""The HDF5 format of results: stored files, parts of large ones, and damage."""

import tracemalloc
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest

import modis
from io_tables import InputError
from io_tables.errors import ResultWarning
from modis.analyses import streaming
from modis.engine import storage

STORED = Path(__file__).parent / "stored"


@pytest.fixture
def results(small):
    model = modis.load_model(small / "model.toml")
    return model.run(modis.read_alternatives(small / "alternatives.csv", model))


@pytest.fixture
def path(results, tmp_path, monkeypatch):
    monkeypatch.setattr(storage, "BLOCK_BYTES", 3 * sum(results.array(name)[0].nbytes for name in results.variables))
    modis.write_results(results, tmp_path / "r.h5")
    return tmp_path / "r.h5"


def test_version_1_still_opens(small):
    stored = modis.read_results(STORED / "results-1.h5").to_frame()
    both = pd.read_csv(small / "expected.csv").merge(stored, on=["alternative", "year", "variable", "item"], how="left")
    np.testing.assert_allclose(both["value_y"], both["value_x"], rtol=1e-9, atol=1e-9)


def test_an_unfinished_grid_of_version_1_still_opens():
    with pytest.warns(ResultWarning, match="4 of 6"):
        stored = modis.read_results(STORED / "grid-1.partial.h5")
    assert stored.names == tuple(f"Base (point {point})" for point in (1, 2, 3, 4))
    assert stored.alternatives.to_frame().iloc[:, 4:].to_numpy().tolist() == [[0, 0, 3, 3], [0, -300, 0, -300]]
    assert stored["total"]["cpi"].iloc[0] == pytest.approx(1)
    assert any("METAL is negative in Base (point 2), 2025" in message for message in stored.warnings)


def test_stored_results_have_all_that_fresh_ones_have(results, path):
    stored = modis.read_results(path)
    path.unlink()
    assert all(hasattr(stored, name) for name in vars(results))
    pd.testing.assert_frame_equal(stored["value_added"], results["value_added"])
    pd.testing.assert_frame_equal(stored.to_frame(), results.to_frame(), check_exact=True)


@pytest.mark.parametrize(("start", "stop"), [(0, 1), (1, 3), (2, 4), (3, None), (1, 99)])
def test_some_alternatives_can_be_read_alone(results, path, start, stop):
    part = modis.read_results(path, start=start, stop=stop)
    assert part.names == results.names[start:stop]
    np.testing.assert_array_equal(part.array("price"), results.array("price")[start:stop])
    np.testing.assert_allclose(part.array("value_added"), results.array("value_added")[start:stop], rtol=1e-10)


@pytest.mark.parametrize(("start", "stop"), [(4, None), (2, 2), (-1, None), (0, 1.5)])
def test_a_choice_of_nothing_is_refused(path, start, stop):
    with pytest.raises(InputError, match="start"):
        modis.read_results(path, start=start, stop=stop)


def test_a_large_file_is_read_only_as_far_as_it_is_asked_for(results, tmp_path, monkeypatch):
    monkeypatch.setattr(storage, "READ_AT_ONCE", 0)
    monkeypatch.setattr(streaming, "MOST_IN_BLOCK", 1000)
    path, wages = tmp_path / "r.h5", np.linspace(0, 9, 20_000)
    streaming.stream(results.model, path, grid=[modis.Change("wage", "*", 2025, "pct", wages)])
    tracemalloc.start()
    stored = modis.read_results(path)
    assert stored.array("tax").shape[0] == 20_000
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < path.stat().st_size / 4
    assert modis.read_results(path, start=7, stop=9).alternatives.changes[0].values.tolist() == wages[7:9].tolist()
    streaming.stream(results.model, path, grid=[modis.Change("wage", "*", 2025, "pct", wages[:50])])
    for variable in ("price", "value_added"):
        with pytest.raises(InputError, match="after it was opened"):
            stored.array(variable)


def test_a_changed_figure_is_noticed(path):
    with h5py.File(path, "r+") as file:
        file["results/total/values"][3, 1, 0] *= 1.0001
    with pytest.raises(InputError, match=r"r\.h5: .*'total' does not agree with its checksum"):
        modis.read_results(path)


def test_a_file_that_is_cut_short_is_refused(path):
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(InputError, match="damaged"):
        modis.read_results(path)
