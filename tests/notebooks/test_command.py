"""jara notebooks."""

import json
import os
import socket
import subprocess
import sys
import time
import urllib.error
import urllib.request

import psutil
import pytest

from jara_core.base.files import shipped

ORIGINALS = {path.name: path.read_bytes() for path in shipped("notebooks").glob("*.ipynb")}
PATIENCE_SECONDS = 300


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_the_course_is_copied_to_the_working_folder(jara_command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = jara_command("notebooks", "--copy-only")
    assert outcome.status == 0 and "jara-course" in outcome.err and "Kept" not in outcome.err
    assert contents(tmp_path / "jara-course") == ORIGINALS != {}


def test_a_learners_work_is_kept_and_a_missing_lesson_restored(jara_command, tmp_path):
    edited = min(ORIGINALS)
    own = {edited: b"my answers", "counts.csv": b"my data"}
    for name, content in own.items():
        (tmp_path / name).write_bytes(content)
    assert f"Kept your copy of {edited}." in jara_command("notebooks", tmp_path, "--copy-only").err
    assert "Kept your copy of every lesson" in jara_command("notebooks", tmp_path, "--copy-only").err
    assert contents(tmp_path) == ORIGINALS | own


@pytest.mark.parametrize(
    ("place", "words"), [("taken", "is a file"), ("taken/course", "could not be written")]
)
def test_a_place_that_cannot_hold_the_course_is_refused(jara_command, tmp_path, place, words):
    (tmp_path / "taken").write_bytes(b"mine")
    outcome = jara_command("notebooks", tmp_path / place, "--copy-only")
    assert outcome.status == 2 and words in outcome.err
    assert contents(tmp_path) == {"taken": b"mine"}


def test_the_originals_are_not_offered_for_editing(jara_command):
    outcome = jara_command("notebooks", shipped("notebooks"), "--copy-only")
    assert outcome.status == 2 and "originals" in outcome.err


def test_without_jupyter_it_copies_and_says_what_to_install(jara_command, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "notebook", None)
    outcome = jara_command("notebooks", tmp_path)
    assert outcome.status == 2 and "python run.py notebooks" in outcome.err
    assert contents(tmp_path) == ORIGINALS


@pytest.fixture
def server(tmp_path):
    """The real command and its address, for a user whose own settings name another address and folder."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        own = {"ip": "127.0.0.2", "port": probe.getsockname()[1], "root_dir": str(tmp_path)}
    (tmp_path / "jupyter_server_config.json").write_text(json.dumps({"ServerApp": own}), encoding="utf-8")
    places = {f"JUPYTER_{name}_DIR": str(tmp_path) for name in ("CONFIG", "DATA", "RUNTIME")}
    process = psutil.Popen(
        [sys.executable, "-m", "jara_core", "notebooks", tmp_path / "mon cours [é]", "--no-browser"],
        env=os.environ | places,
        stdin=subprocess.DEVNULL,
    )
    try:
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not (any(tmp_path.glob("jpserver-*-open.html")) and listening(process)):
            assert process.poll() is None and time.monotonic() < deadline, "Jupyter did not start"
            time.sleep(0.2)
        yield process, json.loads(next(tmp_path.glob("jpserver-*.json")).read_text(encoding="utf-8"))
    finally:
        for each in [*process.children(recursive=True), process] if process.poll() is None else []:
            each.kill()
        process.wait()


def listening(process):
    return {
        connection.laddr.ip
        for each in (process, *process.children(recursive=True))
        for connection in each.net_connections()
        if connection.status == psutil.CONN_LISTEN
    }


@pytest.mark.slow
def test_jupyter_serves_the_copy_on_loopback_behind_a_token(server):
    process, found = server
    assert listening(process) == {"127.0.0.1"}
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    address = f"http://127.0.0.1:{found['port']}/api/contents"
    with direct.open(f"{address}?token={found['token']}", timeout=PATIENCE_SECONDS) as page:
        assert {item["name"] for item in json.load(page)["content"]} == set(ORIGINALS)
    with pytest.raises(urllib.error.HTTPError, match="403"):
        direct.open(address, timeout=PATIENCE_SECONDS)
