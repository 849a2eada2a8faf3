"""The files that commands write: ``--out``, ``--save`` and ``--sis``."""

import pandas as pd
import pytest
import xarray


@pytest.mark.parametrize(
    ("words", "table", "column"),
    [
        (("diagnose", "--example", "short", "--checks", "runs,state"), "verdicts", "verdict"),
        (("retrospective", "--example", "short", "--peels", 2), "status", "median"),
        (("simulate", "--replicates", 3), "summary", "mae"),
        (("goals", "--example", "recovering", "--baseline", "1980-1984", "--draws", 400), "curves", "median"),
    ],
)
def test_tables_are_written(jara_command, tmp_path, words, table, column):
    assert jara_command(*words, "--out", tmp_path, "--formats", "none").status == 0
    assert pd.read_csv(tmp_path / "tables" / f"{table}.csv")[column].notna().all()
    assert table in pd.ExcelFile(tmp_path / "tables.xlsx", engine="calamine").sheet_names


def test_a_folder_in_use_is_refused_before_any_work(jara_command, tmp_path):
    (tmp_path / "mine.txt").write_text("kept")
    done = jara_command("assess", "--example", "short", "--out", tmp_path)
    assert (done.status, done.out) == (2, "")
    assert [path.name for path in tmp_path.iterdir()] == ["mine.txt"]


@pytest.mark.parametrize(
    ("words", "name"),
    [
        (("assess", "--example", "short", "--save"), "mine.nc"),
        (("survey", "--example", "--save"), "mine.nc"),
        (("goals", "--example", "recovering", "--baseline", 1980, "--engine", "pymc", "--save"), "mine.json"),
        (("criteria", "--example", "short", "--sis"), "mine.zip"),
        (("regions", "--example", "seabird", "--group", "A=Gull Rock", "--sis"), "mine.csv"),
    ],
)
def test_a_file_of_the_users_is_refused_before_any_fit(jara_command, tmp_path, monkeypatch, words, name):
    for fitting in ("jara_core.project.fitted", "jara_core.cli.goals.fit_survey"):
        monkeypatch.setattr(fitting, lambda *given, **options: pytest.fail("a fit was started"))
    xarray.Dataset({"temperature": ("day", [3.0, 4.0])}).to_netcdf(tmp_path / name, engine="h5netcdf")
    before = (tmp_path / name).read_bytes()
    done = jara_command(*words, tmp_path / name)
    assert (done.status, done.out, (tmp_path / name).read_bytes()) == (2, "", before)
    assert "is not overwritten" in done.err
