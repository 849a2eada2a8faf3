"""What other programs do to a folder: a scanner holds new files, and a file browser leaves its own."""

import os
import time

import pytest

import jara_core as jara
from jara_core.base.files import files_in, move, require_empty, write_bytes
from jara_core.batch.folder import claimed

LITTER = (".DS_Store", "Thumbs.db", "Desktop.ini", "._counts.csv")


@pytest.fixture
def scanner(monkeypatch):
    """Refuses the first few renames of each file, as Windows does while one is held."""
    monkeypatch.setattr(time, "sleep", lambda seconds: None)

    def hold(times):
        tried = []

        def held(real):
            def rename(source, target):
                tried.append(source)
                if tried.count(source) <= times:
                    raise PermissionError(13, "Access is denied")
                real(source, target)

            return rename

        for name in ("rename", "replace"):
            monkeypatch.setattr(os, name, held(getattr(os, name)))

    return hold


@pytest.fixture
def littered(tmp_path):
    (folder := tmp_path / "out").mkdir()
    for name in LITTER:
        (folder / name).write_bytes(b"\0")
    return folder


def test_a_write_waits_for_a_scanner(scanner, tmp_path):
    scanner(3)
    write_bytes(tmp_path / "fit.nc", b"new")
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"fit.nc": b"new"}


def test_a_file_that_stays_held_is_left_as_it_was(scanner, tmp_path):
    (tmp_path / "fit.nc").write_bytes(b"old")
    scanner(1000)
    with pytest.raises(jara.JaraError, match="Close any program that has it open"):
        write_bytes(tmp_path / "fit.nc", b"new", ours=True)
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"fit.nc": b"old"}


def test_a_batch_takes_a_littered_folder_and_waits_for_a_scanner(scanner, littered):
    scanner(3)
    with claimed(littered) as folder:
        for content in (b"old", b"new"):
            folder.place_dossier("wren", {"report.pdf": content})
    reports = {path.parts[-3]: path.read_bytes() for path in littered.rglob("report.pdf")}
    assert reports == {"earlier": b"old", "dossiers": b"new"}


def test_an_export_takes_a_littered_folder(jara_command, littered):
    assert jara_command("assess", "--example", "short", "--out", littered, "--formats", "none").status == 0
    assert "tables.xlsx" in files_in(littered)
    assert files_in(littered).keys().isdisjoint(LITTER)


def test_a_finished_folder_replaces_a_littered_one(scanner, littered, tmp_path):
    write_bytes(tmp_path / "built" / "report.pdf", b"new")
    scanner(3)
    move(tmp_path / "built", littered)
    assert [path.name for path in littered.iterdir()] == ["report.pdf"]


@pytest.mark.parametrize("name", ["notes.txt", ".Rhistory", "._kept/notes.txt"])
def test_anything_else_is_the_users(littered, tmp_path, name):
    write_bytes(littered / name, b"mine")
    (tmp_path / "built").mkdir()
    for step in (lambda: require_empty(littered), lambda: move(tmp_path / "built", littered)):
        with pytest.raises(jara.JaraError, match="already in use"):
            step()
    assert all((littered / kept).is_file() for kept in (name, *LITTER))
