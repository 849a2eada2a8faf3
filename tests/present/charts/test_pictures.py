"""Drawing, with whichever vl-convert is installed."""

import re
import subprocess
import sys
from contextlib import suppress

import pytest
import vl_convert

from jara_core.present.charts.pictures import FORMATS, render, render_apart

CHART = {"mark": "text", "encoding": {"text": {"field": "name"}}}


@pytest.fixture
def served(tmp_path):
    """A chart whose data are on a server, and its log. A thread would not do: vl-convert 1 holds the GIL."""
    (tmp_path / "names.json").write_text('[{"name": "Fetched"}]')
    words, log = [sys.executable, "-u", "-m", "http.server", "-b", "127.0.0.1", "0"], tmp_path / "log"
    with (
        log.open("wb") as errors,
        subprocess.Popen(words, cwd=tmp_path, stdout=subprocess.PIPE, stderr=errors, text=True) as server,
    ):
        try:
            port = re.search(r"port (\d+)", server.stdout.readline())[1]
            yield CHART | {"data": {"url": f"http://127.0.0.1:{port}/names.json"}}, log
        finally:
            server.terminate()


def test_every_format_is_drawn():
    chart = CHART | {"data": {"values": [{"name": "Wren"}]}}
    files = {format: render_apart([(chart, "One name")], format)[0] for format in FORMATS}
    assert b">Wren<" in files["svg"]
    assert files["png"].startswith(b"\x89PNG") and files["pdf"].startswith(b"%PDF")


def test_nothing_is_fetched_and_a_users_own_charts_still_may(served):
    chart, log = served
    with suppress(ValueError, PermissionError):
        render(chart, "Names")
    assert "GET" not in log.read_text()
    assert ">Fetched<" in vl_convert.vegalite_to_svg(chart)
    assert "GET /names.json" in log.read_text()
