"""Real worker processes, which die, and batches that are stopped or killed."""

import os
import signal
import subprocess
import sys

import pandas as pd
import psutil
import pytest

import jara_core as jara
from jara_core.batch import workers
from jara_core.batch.jobs import LOST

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


def test_a_species_that_kills_its_worker_is_tried_again_and_then_listed(many, tmp_path, monkeypatch):
    log = tmp_path / "log"
    fatal = f"""
import jara_core.batch.workers as worker
real = worker.run_job
def run_job(job):
    print("noise from a library")
    with open({str(log)!r}, "a") as log:
        print(job.name, os.environ["OPENBLAS_NUM_THREADS"], file=log)
    return os._exit(9) if job.name == "s1" else real(job)
worker.run_job = run_job
serve(*"""
    monkeypatch.setattr(workers, "_START", workers._START.replace("serve(*", fatal))
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "8")
    before = set(psutil.Process().children())
    batch = jara.run_batch(many(3), out=tmp_path / "out", workers=1, **OPTIONS)
    assert batch.failed == {"s1": LOST}
    assert log.read_text().splitlines() == ["s0 1", "s1 1", "s1 1", "s2 1"]
    assert set(psutil.Process().children()) <= before


def test_workers_that_cannot_start_stop_the_batch_with_the_cause(many, tmp_path, monkeypatch):
    monkeypatch.setattr(workers, "_START", "import a_missing_library")
    with pytest.raises(jara.JaraError, match=r"No worker process could be started.*a_missing_library"):
        jara.run_batch(many(3), out=tmp_path / "out", **OPTIONS)
    assert set(pd.read_csv(tmp_path / "out/summary.csv")["status"]) == {"unfinished"}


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
