import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import modis
from modis import Change
from modis.linalg.threads import in_threads, one_blas_thread
from tests.modis.economies import random_economy


def blas_threads():
    return min(library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas")


def test_blas_gets_its_threads_back_when_the_last_caller_leaves():
    with threadpool_limits(2):
        before = blas_threads()
        with one_blas_thread:
            assert in_threads(lambda _: blas_threads(), range(8)) == [1] * 8
            assert blas_threads() == 1
        with pytest.raises(ZeroDivisionError):
            in_threads(lambda number: 1 / number, range(8))
        assert blas_threads() == before


@pytest.mark.filterwarnings("ignore::io_tables.ResultWarning")
@pytest.mark.parametrize("variable", ["tax", "demand"], ids=["one by one", "superposed"])
@pytest.mark.parametrize("count", [3, 300, 6000])
def test_the_number_of_cores_changes_no_digit(variable, count, monkeypatch):
    table, settings = random_economy(1, size=150)
    rows = [Change(name, "*", 1, "pct", np.sin(step * np.arange(count))) for step, name in ((1, "wage"), (2, variable))]
    runs = []
    for cores in (1, 3):
        monkeypatch.setenv("MODIS_THREADS", str(cores))
        with threadpool_limits(cores):
            model = modis.Model(table, **settings)
            runs.append(model.run(modis.make_alternatives(rows, model)))
    for name in runs[0].variables:
        np.testing.assert_array_equal(*(own.array(name) for own in runs), err_msg=name)
