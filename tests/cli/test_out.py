"""``--out`` on the commands that share it."""

import pandas as pd
import pytest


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
