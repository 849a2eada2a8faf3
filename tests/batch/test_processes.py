"""Real worker processes, which die, and batches that are stopped or killed."""

import os
import pickle
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import psutil
import pytest

import jara_core as jara
from jara_core.base.processes import own_process
from jara_core.batch import workers

OPTIONS = {"summary_only": True, "generation_length": 5, "draws": 200}


def test_a_script_without_a_main_guard_runs_once_and_matches_one_process(many, worked, tmp_path):
    manifest = many(6)
    script = tmp_path / "script.py"
    script.write_text(
        "import jara_core as jara\nprint('began')\n"
        f"print(jara.run_batch({str(manifest)!r}, out='two', workers=2, **{OPTIONS}).counts['done'])\n"
    )
    done = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True, text=True)
    assert (done.stdout.split(), done.stderr) == (["began", "6"], "")
    jara.run_batch(manifest, out=tmp_path / "one", **OPTIONS)
    assert (tmp_path / "two/summary.csv").read_bytes() == (tmp_path / "one/summary.csv").read_bytes()


@pytest.mark.parametrize("count", [1, 2])
def test_a_species_that_kills_its_worker_is_tried_again_and_then_listed(
    many, tmp_path, monkeypatch, capfd, count
):
    log = tmp_path / "log"

    def fatal(packed):
        (job,) = pickle.loads(packed)
        print("noise from a library", flush=True)
        with log.open("a") as stream:
            print(job.name, os.environ["OPENBLAS_NUM_THREADS"], file=stream)
        return os._exit(9) if job.name == "s1" else [workers.run_job(job)]

    monkeypatch.setattr(workers, "run_packed", fatal)
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "8")
    before = own_workers()
    batch = jara.run_batch(many(3), out=tmp_path / "out", workers=count, **OPTIONS)
    assert batch.failed == {"s1": workers.LOST}
    assert sorted(log.read_text().splitlines()) == ["s0 1", "s1 1", "s1 1", "s2 1"]
    assert own_workers() <= before
    assert capfd.readouterr() == ("", "")


def own_workers():
    """Python's helpers that free shared locks last as long as the caller does."""
    return {
        child for child in psutil.Process().children() if "resource_tracker" not in " ".join(child.cmdline())
    }


@pytest.mark.parametrize(("likelihood", "expected"), [(None, []), ("poisson", ["prepared"])])
def test_the_sampler_is_prepared_once_before_any_worker_needs_it(
    many, tmp_path, monkeypatch, likelihood, expected
):
    events = []
    monkeypatch.setattr(workers, "prepare_sampler", lambda: events.append("prepared"))
    monkeypatch.setattr(workers, "_answers", lambda *given: events.append("sent") or ())
    jara.run_batch(many(3), out=tmp_path / "out", workers=2, likelihood=likelihood, **OPTIONS)
    assert events == [*expected, "sent"]


def test_workers_that_cannot_start_stop_the_batch(many, tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONHOME", str(tmp_path / "absent"))
    with pytest.raises(jara.JaraError, match="No worker process could be started"):
        jara.run_batch(many(3), out=tmp_path / "out", **OPTIONS)
    assert set(pd.read_csv(tmp_path / "out/summary.csv")["status"]) == {"unfinished"}


def test_what_a_worker_started_ends_with_it(ended):
    def start():
        return subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"]).pid

    with own_process() as pool:
        child, scratch = (
            psutil.Process(pool.submit(start).result()),
            pool.submit(os.getenv, "TMPDIR").result(),
        )
    assert ended(child)
    assert not Path(scratch).exists()


def test_a_file_that_changes_after_its_check_is_not_assessed(write, tmp_path):
    write(
        "draws.csv",
        "draw,year,value\n" + "".join(f"{d},{2000 + y},{99 + d - y}\n" for d in range(3) for y in range(20)),
    )
    manifest = write("list.csv", "file\ndraws.csv\n")
    batch = jara.run_batch(
        manifest,
        out=tmp_path / "out",
        summary_only=True,
        generation_length=4,
        progress=lambda *_: write("draws.csv", "x"),
    )
    assert "changed while the batch ran" in batch.failed["draws"]


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="sends POSIX signals")
@pytest.mark.parametrize(("name", "status"), [("SIGINT", 130), ("SIGTERM", 130), ("SIGKILL", -9)])
def test_a_stopped_batch_leaves_nothing_running_and_resumes(
    many, worked, tmp_path, until, ended, name, status
):
    manifest, out, scratch = many(150), tmp_path / "out", tmp_path / "scratch"
    scratch.mkdir()
    words = ["batch", manifest, "--out", out, "--summary-only", "--generation-length", "5", "--draws", "200"]
    with subprocess.Popen(
        [sys.executable, "-m", "jara_core", *words, "--workers", "1"],
        stderr=subprocess.PIPE,
        env=os.environ | {"TMPDIR": str(scratch)},
        # A test run in the background inherits a deafness to Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as batch:
        journal = out / "batch.jsonl"
        until(lambda: journal.exists() and journal.read_bytes().count(b"\n") > 3)
        workers = psutil.Process(batch.pid).children(recursive=True)
        batch.send_signal(getattr(signal, name))
        assert b"Traceback" not in batch.communicate()[1]
    assert batch.returncode == status
    assert workers
    until(lambda: all(map(ended, workers)))
    assert list(scratch.iterdir()) == []
    assert (out / "summary.csv").exists() == (name != "SIGKILL")
    resumed = jara.run_batch(manifest, out=out, **OPTIONS)
    assert 3 <= resumed.reused == 150 - len(worked) < 150
    unbroken = jara.run_batch(many(10), out=tmp_path / "whole", **OPTIONS)
    pd.testing.assert_frame_equal(resumed.table[:10], unbroken.table)
