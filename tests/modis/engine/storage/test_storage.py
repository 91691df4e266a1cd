"""The HDF5 format of results: stored files, parts of large ones, and damage."""

import tracemalloc

import h5py
import numpy as np
import pandas as pd
import pytest

import modis
from io_tables import InputError
from io_tables.shared.errors import ResultWarning
from modis.analyses.many import streaming
from modis.engine.equations import ledger
from modis.engine.storage import results_file as storage
from modis.reports.booklet import booklet
from tests.conftest import ROOT

STORED = ROOT / "tests" / "modis" / "stored"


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


def test_draws_of_version_1_still_open_and_mean_the_same():
    """The file has every variable, household groups, a report and weighted tracks. It must never be written anew."""
    stored = modis.read_results(path := STORED / "draws-1.h5")
    assert stored.names[5] == "Høy lønn (draw 2)" and len(stored.variables) == 19
    again = stored.model.run(stored.alternatives)
    with h5py.File(path) as file:
        for variable in stored.variables:
            found = stored[variable][list(file[f"results/{variable}/items"].asstr())].to_numpy()
            np.testing.assert_array_equal(found.ravel(), file[f"results/{variable}/values"][()].ravel())
            np.testing.assert_allclose(again.array(variable), stored.array(variable), rtol=1e-9, atol=1e-9)
    assert booklet(stored).title == "Budsjett"


def test_a_total_that_the_file_lacks_is_solved_and_the_others_are_found_by_code(results, tmp_path, monkeypatch):
    """As when a later release adds a total, or puts them in another order."""
    with monkeypatch.context() as earlier:
        codes = [code for code in reversed(results.labels("total").codes) if code != "wage_share"]
        earlier.setattr(ledger, "TOTALS", {code: ledger.TOTALS[code] for code in codes})
        old = modis.Model(results.model.source_table, **results.model.settings).run(results.alternatives)
        modis.write_results(modis.Results(old.alternatives, {"total": 2 * old.array("total").T}), tmp_path / "r.h5")
    expected = results["total"]
    expected[codes] *= 2
    pd.testing.assert_frame_equal(modis.read_results(tmp_path / "r.h5")["total"], expected, rtol=1e-12)


def test_a_variable_of_a_later_release_is_passed_over(results, tmp_path, monkeypatch):
    monkeypatch.setitem(results.model.ledger.labels, "later", results.labels("price"))
    arrays = dict.fromkeys(("later", "price"), results.array("price").T)
    modis.write_results(modis.Results(results.alternatives, arrays), tmp_path / "r.h5")
    stored = modis.read_results(tmp_path / "r.h5")
    assert stored.variables == ("price",)
    np.testing.assert_array_equal(stored.array("price"), results.array("price"))


def test_a_flipped_bit_is_refused_or_harmless(path):
    def content():
        stored = modis.read_results(path)
        return stored.to_frame().to_numpy().tolist(), stored.alternatives.to_frame().to_csv(), stored.model.settings

    sound, expected, refused = path.read_bytes(), content(), 0
    for position in np.random.default_rng(0).choice(len(sound), 30).tolist():
        path.write_bytes(sound[:position] + bytes([sound[position] ^ 1 << position % 8]) + sound[position + 1 :])
        try:
            assert content() == expected
        except InputError as error:
            refused += "damaged" in str(error)
    assert refused > 15


def test_a_stored_file_of_the_linked_model_opens_whole():
    """It has the sheet of tests/cases/linked at two points, of which the first changes nothing."""
    stored = modis.read_results(STORED / "linked-1.h5")
    keys, found = ["alternative", "year", "variable", "item"], stored.to_frame()
    found["alternative"] = found["alternative"].str.removesuffix(" (point 1)")
    both = pd.read_csv(ROOT / "tests" / "cases" / "linked" / "expected-reference.csv").merge(found, on=keys, how="left")
    np.testing.assert_allclose(both["value_y"], both["value_x"], rtol=1e-8, atol=1e-8)
    assert stored.labels("tax").codes[-3:] == ("vat", "tariffs", "levies")
    part = modis.read_results(STORED / "linked-1.h5", start=7)
    again = part.model.run(part.alternatives)
    for variable in stored.variables:
        np.testing.assert_allclose(again.array(variable), stored.array(variable)[7:], rtol=1e-8, atol=1e-8)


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
    assert tracemalloc.get_traced_memory()[0] < 25 * wages.size  # too little for a name for each alternative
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
