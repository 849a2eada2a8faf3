"""No test here reads the user's cache or reaches past loopback."""

import socket

import pytest


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    """An empty cache, and an address at which nothing listens."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        closed_port = probe.getsockname()[1]
    folder = tmp_path / "my cache"
    monkeypatch.setenv("JARA_EXAMPLES_FOLDER", str(folder))
    monkeypatch.setenv("JARA_EXAMPLES_URL", f"http://127.0.0.1:{closed_port}")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    return folder
