"""The command line where the system behaves as Windows does."""

import errno
import io
import socket
import sys

import pytest

from jara_core.cli import main

NAME = "Журавль 丹頂"


def redirected(monkeypatch, tmp_path):
    """What a command that succeeds, and one that is refused, write to files with a legacy code page."""
    (tmp_path / "counts.csv").write_text(f"Year,{NAME}\n2000,9\n2001,8\n2002,7\n2003,5\n", encoding="utf-8")
    streams = {name: io.TextIOWrapper(io.BytesIO(), "cp1252") for name in ("stdout", "stderr")}
    for name, stream in streams.items():
        monkeypatch.setattr(sys, name, stream)
    for file in ("counts.csv", f"{NAME}.csv"):
        with pytest.raises(SystemExit):
            main(["inspect", str(tmp_path / file)])
    return [stream.detach().getvalue() for stream in streams.values()]


def test_redirected_output_is_utf_8(monkeypatch, tmp_path):
    monkeypatch.delenv("PYTHONIOENCODING", raising=False)
    assert [NAME.encode() in written for written in redirected(monkeypatch, tmp_path)] == [True, True]


def test_an_encoding_that_the_user_chose_is_kept(monkeypatch, tmp_path):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    escaped = NAME.encode("cp1252", "backslashreplace")
    assert [escaped in written for written in redirected(monkeypatch, tmp_path)] == [True, True]


def test_a_busy_port_is_called_busy(jara_command):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        done = jara_command("app", "--no-browser", "--port", busy.getsockname()[1])
    assert done.status == 2
    assert "another program is using it" in done.err


@pytest.mark.parametrize(("code", "cause"), [(10048, "another program is using it"), (10013, "Forbidden")])
def test_winsock_errors_are_put_in_words(jara_command, monkeypatch, code, cause):
    def refuse(address):
        raise OSError(code, "Forbidden")

    monkeypatch.setattr(errno, "EADDRINUSE", 10048)
    monkeypatch.setattr(socket, "create_server", refuse)
    assert f"Port 8501 cannot be used: {cause}." in jara_command("app", "--port", 8501).err
