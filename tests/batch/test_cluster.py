"""A real Dask scheduler and workers, on loopback. The user's files are gone before any work starts."""

import json
import os
import pickle
import socket
import subprocess
import sys
import time
from concurrent.futures import Executor, Future

import pandas as pd
import pytest

import jara_core as jara
from jara_core.batch import workers
from jara_core.batch.planning import plan_batch

distributed = pytest.importorskip("distributed")
OPTIONS = {"summary_only": True, "generation_length": 5, "draws": 200}


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, []
        folder.mkdir()
        file = folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", file)
        deadline = time.monotonic() + 240
        while not (file.exists() and file.read_text().rstrip().endswith("}")):
            assert time.monotonic() < deadline
            assert self.scheduler.poll() is None
            time.sleep(0.05)
        self.address = json.loads(file.read_text())["address"]

    def _start(self, *words):
        quiet = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        with (self.folder / "log").open("ab") as log:
            self.processes.append(
                subprocess.Popen(
                    [sys.executable, "-m", "dask", *words, *quiet],
                    cwd=self.folder,
                    stdout=log,
                    stderr=log,
                    env=os.environ | {"TMPDIR": str(self.folder), "OPENBLAS_NUM_THREADS": "1"},
                )
            )
        return self.processes[-1]

    def add_worker(self, nanny="--no-nanny"):
        return self._start("worker", self.address, "--nthreads", "1", nanny, "--memory-limit", "0")

    def client(self):
        return distributed.Client(self.address, set_as_default=False, timeout=240)


@pytest.fixture
def cluster(tmp_path, monkeypatch):
    monkeypatch.setattr(workers, "_CONNECT_SECONDS", 120)
    started = Cluster(tmp_path / "cluster")
    yield started
    for process in started.processes:
        process.kill()
        process.wait()


@pytest.mark.slow
def test_a_worker_killed_mid_run_costs_no_species(cluster, many, worked, tmp_path):
    manifest, workers = many(60), [cluster.add_worker(), cluster.add_worker()]
    expected = jara.run_batch(manifest, out=tmp_path / "here", **OPTIONS).table
    with cluster.client() as client:
        client.wait_for_workers(2, timeout=240)
        pids, killed = client.run(os.getpid), []

        def progress(done, total):
            (tmp_path / "steep.csv").unlink(missing_ok=True)
            busy = [address for address, tasks in client.processing().items() if tasks]
            if done >= 5 and busy and not killed:
                killed.extend(worker for worker in workers if worker.pid == pids[busy[0]])
                killed[0].kill()

        batch = jara.run_batch(
            manifest, out=tmp_path / "there", scheduler=cluster.address, progress=progress, **OPTIONS
        )
        assert len(killed) == len(client.nthreads()) == 1
    assert len(worked) == 60
    pd.testing.assert_frame_equal(batch.table, expected)


@pytest.mark.slow
def test_a_scheduler_that_is_lost_loses_no_finished_species(cluster, many, worked, tmp_path, monkeypatch):
    cluster.add_worker()

    def progress(done, total):
        if done == 3:
            cluster.scheduler.kill()

    with pytest.raises(jara.JaraError, match="was lost"):
        jara.run_batch(
            many(60), out=tmp_path / "out", scheduler=cluster.address, progress=progress, **OPTIONS
        )
    assert 3 <= jara.run_batch(many(60), out=tmp_path / "out", **OPTIONS).reused < 60


@pytest.mark.slow
def test_a_cluster_without_workers_is_waited_for_but_not_for_ever(
    cluster, many, jara_command, tmp_path, monkeypatch
):
    monkeypatch.setattr(workers, "_PATIENCE_SECONDS", 1)
    words = [
        "--out",
        tmp_path / "out",
        "--summary-only",
        "--generation-length",
        5,
        "--scheduler",
        cluster.address,
    ]
    outcome = jara_command("batch", many(2), *words)
    assert outcome.status == 2
    assert outcome.err.index("Waiting") < outcome.err.index("no workers for too long")


@pytest.mark.slow
def test_a_dossier_is_made_on_a_worker_and_comes_back_whole(cluster, many, tmp_path):
    cluster.add_worker("--nanny")
    batch = jara.run_batch(
        many(1),
        out=tmp_path / "out",
        scheduler=cluster.address,
        generation_length=5,
        draws=200,
        sections="none",
    )
    assert batch.failed == {}
    folder = (batch.folder / batch.table["dossier"][0]).parent
    assert json.loads((folder / "summary.json").read_bytes())["change"]["median"] == batch.table["median"][0]
    assert list(jara.open_project(folder / "project.json").sources) == ["steep.csv"]


def test_a_job_names_no_path_and_needs_no_file_of_the_users(write, tmp_path):
    draws = write(
        "draws.csv",
        "draw,year,value\n" + "".join(f"{d},{2000 + y},{99 + d - y}\n" for d in range(3) for y in range(20)),
    )
    plan = plan_batch(
        write("list.csv", "file\ndraws.csv\nsteep.csv\n"), None, None, None, OPTIONS | {"draws": None}
    )
    packed = [pickle.dumps([job.loaded()]) for job in plan.jobs]
    draws.unlink()
    (tmp_path / "steep.csv").unlink()
    assert not any(tmp_path.name.encode() in job for job in packed)
    assert [workers.run_packed(job)[0].species.rows["summary"]["draws"] for job in packed] == [3, 4000]
    with pytest.raises(RuntimeError, match=r"not 0\.0\.0"):
        workers.run_on_worker("0.0.0", packed[1])
    assert plan.jobs[0].project is None, "draws are not held while they wait"


def test_a_species_that_kills_workers_does_not_take_its_bundle_with_it(many, tmp_path, monkeypatch):
    sizes = []

    class Client(Executor):
        status = "running"

        def get_executor(self, pure):
            return self

        def nthreads(self):
            return {"worker": 1}

        def submit(self, function, packed):
            future, names = Future(), [job.name for job in pickle.loads(packed)]
            sizes.append(len(names))
            if "s1" in names:
                future.set_exception(distributed.KilledWorker("task", None, 3))
            else:
                future.set_result(function(packed))
            return future

    monkeypatch.setattr(workers, "_connect", lambda address: Client())
    batch = jara.run_batch(many(12), out=tmp_path / "out", scheduler="unused", **OPTIONS)
    assert sizes[0] == 3
    assert (batch.failed, batch.counts["done"]) == ({"s1": workers.LOST}, 11)


def test_an_address_where_nothing_listens_is_refused(many, tmp_path, monkeypatch):
    monkeypatch.setattr(workers, "_CONNECT_SECONDS", 0.5)
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        with pytest.raises(jara.JaraError, match="No Dask scheduler answered"):
            jara.run_batch(
                many(1), out=tmp_path / "out", scheduler=f"tcp://127.0.0.1:{held.getsockname()[1]}", **OPTIONS
            )


def test_without_dask_the_refusal_says_what_to_install(many, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(jara.JaraError, match="extra cluster"):
        jara.run_batch(many(1), out=tmp_path / "out", scheduler="unused", **OPTIONS)
