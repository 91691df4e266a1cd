"""Blocks on a Dask cluster on loopback."""

import logging
import socket
import sys
from functools import partial

import numpy as np
import pytest

import modis
from io_tables import InputError
from modis.analyses.many import cluster, streaming
from modis.analyses.many.cluster import ordered_map
from tests.modis.linked import until

distributed = pytest.importorskip("distributed")

GRID = [modis.Change("wage", "*", 2026, "pct", np.linspace(0, 9, 60))]


def local_cluster(workers, processes):
    return distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        processes=processes,
        host="127.0.0.1",
        protocol="tcp",
        dashboard_address="127.0.0.1:0",
        silence_logs=50,
    )


@pytest.fixture(scope="module")
def workers():
    with local_cluster(2, processes=True) as own:
        yield own


@pytest.fixture
def sheet(small, monkeypatch):
    monkeypatch.setattr(streaming, "MOST_IN_BLOCK", 12)
    return modis.read_alternatives(small / "alternatives.csv", modis.load_model(small / "model.toml"))


def test_outcomes_come_in_order_with_few_tasks_under_way(workers):
    asked = []
    tasks = (asked.append(number) or number for number in range(30))
    for position, outcome in enumerate(ordered_map(partial(pow, 2), tasks, scheduler=workers.scheduler_address)):
        assert outcome == 2**position
        assert len(asked) <= position + 6
    assert len(asked) == 30


def test_a_cluster_keeps_the_yardstick_of_a_linked_model(workers, tmp_path, monkeypatch):
    monkeypatch.setattr(streaming, "MOST_IN_BLOCK", 8)
    sheet, grid = until(2026, "reference"), [modis.Change("exchange_rate", "", "2025-", "plus_pct", [1, 2])]
    here, there = (
        modis.stream(sheet, tmp_path / f"{bool(address)}.h5", grid=grid, scheduler=address)
        for address in (None, workers.scheduler_address)
    )
    np.testing.assert_array_equal(there.array("total"), here.array("total"))


def test_the_command_gives_the_same_file_on_a_cluster(workers, command, small, monkeypatch):
    monkeypatch.chdir(small)
    monkeypatch.setattr(streaming, "MOST_IN_BLOCK", 2)
    (small / "d.csv").write_text("variable,item,year,unit,distribution,sd\ndemand,X_METAL,2026,pct,normal,300\n")
    words = ["modis", "run", "model.toml", "alternatives.csv", "--distributions", "d.csv", "--draws", 5]
    here = command(*words, "--out", "here.csv")
    there = command(*words, "--out", "there.csv", "--scheduler", workers.scheduler_address)
    assert (there.code, there.err) == (0, here.err)
    assert "is negative" in there.err
    assert (small / "there.csv").read_text() == (small / "here.csv").read_text()


def test_a_case_without_a_solution_is_named_from_a_worker(workers, sheet, tmp_path):
    grid = [modis.Change("tax", "SALES", 2026, "level", [0.1, 1.0])]
    with pytest.raises(InputError, match=r"^alternative Reference \(point 2\), 2026: value taxes"):
        streaming.stream(sheet, tmp_path / "r.h5", grid=grid, scheduler=workers.scheduler_address)


def test_a_worker_with_another_release_is_refused(workers, monkeypatch):
    monkeypatch.setattr(cluster, "version", lambda name: "0.0.1")
    with pytest.raises(InputError, match=r"this is 0\.0\.1"):
        list(ordered_map(abs, [1], scheduler=workers.scheduler_address))


def test_the_results_are_the_same_when_a_worker_is_lost(workers, sheet, tmp_path):
    lost = []

    def lose_a_worker(finished, count):
        if finished == 36:
            holder = max(workers.scheduler.workers.values(), key=lambda own: len(own.has_what) + len(own.processing))
            lost.append(holder.address)
            workers.workers[holder.name].process.process._process.kill()

    here = streaming.stream(sheet, tmp_path / "here.h5", grid=GRID)
    there = streaming.stream(
        sheet, tmp_path / "there.h5", grid=GRID, scheduler=workers.scheduler_address, progress=lose_a_worker
    )
    assert lost[0] not in workers.scheduler.workers
    for variable in here.variables:
        np.testing.assert_array_equal(there.array(variable), here.array(variable))


def test_a_cluster_without_workers_is_given_up(monkeypatch):
    monkeypatch.setattr(cluster, "IDLE_SECONDS", 0.2)
    with local_cluster(0, processes=False) as empty, pytest.raises(InputError, match="no workers"):
        list(ordered_map(abs, [1], scheduler=empty.scheduler_address))


def test_a_lost_scheduler_gives_one_message_and_no_log(monkeypatch, caplog):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 2.0)
    monkeypatch.setattr(logging.getLogger("distributed.client"), "handlers", [caplog.handler])
    brief = pytest.importorskip("dask").config.set({"distributed.comm.timeouts.connect": "2s"})
    with brief, local_cluster(0, processes=False) as own:

        async def vanish():
            own.scheduler.stop()
            for comm in list(own.scheduler._comms):
                comm.abort()

        def tasks():
            own.sync(vanish)
            yield 1

        with pytest.raises(InputError, match="connection to it was lost"):
            list(ordered_map(abs, tasks(), scheduler=own.scheduler_address))
    assert not [record for record in caplog.records if record.name == "distributed.client"]


def test_a_scheduler_that_does_not_answer_leaves_no_file(sheet, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="nothing answers"):
            streaming.stream(sheet, tmp_path / "r.h5", scheduler=f"tcp://127.0.0.1:{reserved.getsockname()[1]}")
    assert not list(tmp_path.glob("*.h5"))


def test_without_dask_the_extra_is_named(workers, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match="extra `cluster`"):
        list(ordered_map(abs, [1], scheduler=workers.scheduler_address))
