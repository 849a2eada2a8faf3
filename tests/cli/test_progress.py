"""Progress goes to standard error: a bar for a terminal, and a few lines for a log."""

import pytest

from jara_core.cli.answers import counting


@pytest.mark.parametrize(("terminal", "lines"), [("0", 11), ("1", 1)])
def test_progress_is_brief_and_stays_off_standard_output(terminal, lines, capsys, monkeypatch):
    monkeypatch.setenv("TTY_COMPATIBLE", terminal)
    monkeypatch.setenv("TERM", "xterm")
    with counting("Finished {} species") as progress:
        for done in range(1, 2001):
            progress(done, 2000)
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", lines)
    assert "Finished 2,000 of 2,000 species" in err
