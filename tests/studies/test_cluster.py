"""Against a real Dask scheduler and two workers, which talk over TCP on the loopback address."""

import socket

import pytest
from studies_support import KILLS, THROW, UNRULY, contents

import sim
from sim.studies import executors, runner

distributed = pytest.importorskip("distributed")


@pytest.fixture
def cluster():
    with distributed.LocalCluster(
        host="127.0.0.1",
        protocol="tcp://",
        n_workers=2,
        threads_per_worker=1,
        processes=False,
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as started:
        yield started


def test_a_cluster_gives_the_same_file_and_survives_a_run_that_kills_its_process(cluster, tmp_path, monkeypatch):
    monkeypatch.setattr(runner, "SIMULATE", UNRULY)
    vary = {"speed": [1.0, KILLS, *range(2, 10)]}
    study = sim.sweep(THROW, vary, cluster=cluster.scheduler_address, output=tmp_path / "cluster.h5")
    assert study.status.tolist() == ["ok", "crashed", *["ok"] * 8]
    assert sum(worker.state.executed_count for worker in cluster.workers.values()) >= len(study)
    sim.sweep(THROW, vary, output=tmp_path / "local.h5")
    assert contents(tmp_path / "cluster.h5") == contents(tmp_path / "local.h5")


def test_a_lost_cluster_stops_the_study_which_can_be_resumed_here(cluster, tmp_path):
    study = {"what": THROW, "vary": {"speed": range(1, 21)}, "output": tmp_path / "s.h5"}
    with pytest.raises(sim.SimulationError, match="stopped serving"):
        sim.sweep(**study, cluster=cluster.scheduler_address, progress=lambda fraction: cluster.close())
    assert sim.sweep(**study, resume=True).ok.all()


def test_an_unreachable_scheduler_is_a_clear_error_that_leaves_no_file(tmp_path, monkeypatch):
    monkeypatch.setattr(executors, "CONNECT_SECONDS", 0.3)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))  # held, so that nobody else can listen there
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(sim.InputError, match=f"--cluster: no Dask scheduler answers at {address}"):
            sim.sweep(THROW, {"speed": [1.0]}, cluster=address, output=tmp_path / "s.h5")
    assert not list(tmp_path.iterdir())
