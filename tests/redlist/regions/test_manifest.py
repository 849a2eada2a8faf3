import pandas as pd
import pytest

import jara_core as jara
from jara_core.base.settings import RegionSettings
from jara_core.reading.manifests import read_manifest
from jara_core.storage.spreadsheets import xlsx_bytes

COUNTS = "year,count\n" + "".join(f"{1985 + year},{round(9000 * 0.97**year)}\n" for year in range(36))


@pytest.fixture
def table(tmp_path):
    (tmp_path / "data").mkdir()
    for name in ("a.csv", "data/b.csv"):
        (tmp_path / name).write_text(COUNTS, encoding="utf-8")

    def write(content, name="list.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return write


@pytest.mark.parametrize(
    "content",
    [
        'name,file,generation_length,generation_range,area\nRéunion,data/b.csv,10.5,"8,12",1500\n',
        "Name;File;Generation length;--generation-range;area\r\nRéunion;data\\b.csv;10,5;8,12;1 500\r\n".encode(
            "cp1252"
        ),
        "My regions\n\nname\tfile\tse\tgeneration_length\tgeneration_range\tarea\tnotes\n"
        "Réunion\tdata/b.csv\tNA\t10.5\t8,12\t1.5e3\task Ana\n\t\t\n".encode("utf-16"),
        xlsx_bytes(
            {
                "About": pd.DataFrame({"name": ["x"]}),
                "List": pd.DataFrame(
                    [["Réunion", "data/b.csv", 10.5, "8,12", 1500]],
                    columns=["name", "file", "generation_length", "generation_range", "area"],
                ),
            }
        ),
    ],
    ids=["plain", "continental", "titled", "workbook"],
)
def test_a_row_reads_alike_however_it_was_saved(table, tmp_path, content):
    (row,) = read_manifest(table(content), extra=RegionSettings).rows
    assert (row.refusal, row.name, row.file, row.se) == (None, "Réunion", tmp_path / "data" / "b.csv", None)
    assert row.settings.changed() == {"generation_length": 10.5, "generation_range": [8, 12]}
    assert row.extra == {"area": 1500}


def test_cells_override_defaults_and_a_name_defaults_to_the_files(table):
    rows = read_manifest(table("file,draws,zeros\na.csv,,missing\ndata/b.csv,4000,\n"), {"draws": "500"}).rows
    assert [(row.name, row.settings.draws, row.settings.zeros) for row in rows] == [
        ("a", 500, "missing"),
        ("b", 4000, None),
    ]


def test_north_america_is_not_a_missing_value(table):
    rows = read_manifest(table("name,file,same_as\nNA,a.csv,\nEU,,NA\n"), extra=RegionSettings).rows
    assert (rows[0].name, rows[1].extra) == ("NA", {"same_as": "NA"})


def test_each_faulty_row_keeps_its_own_refusal(table):
    lines = {
        "good;a.csv;10;": None,
        "word;a.csv;ten;": "row 3, column generation_length: it cannot be 'ten'",
        "lost;c.csv;10;": "row 4, column file: there is no file 'c.csv'",
        "GOOD;a.csv;10;": "row 5: row 2 is also called 'GOOD'",
        "unsure;a.csv;10;1.500": "row 6, column area: '1.500' could be 1.5 or 1500",
        "long;a.csv;10;5;7": "row 7, column 5: '7' stands under no heading",
        ";;10;": "row 8: the row has neither a name nor a file",
    }
    rows = read_manifest(
        table("\n".join(["name;file;generation_length;area", *lines])), extra=RegionSettings
    ).rows
    assert rows[0].refusal is None
    for row, message in list(zip(rows, lines.values(), strict=True))[1:]:
        assert f"list.csv, {message}" in str(row.refusal)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("file,generation_lenght\na.csv,10", r"row 1, column 2: .*Did you mean generation_length\?"),
        ("file,area\na.csv,10", "takes no column 'area'"),
        ("file,seed,Seed\na.csv,1,2", "column 3: there is already a column seed"),
        ("name,file\n", "no rows"),
        (COUNTS, "no column is headed file"),
        ("", "no column is headed file"),
    ],
)
def test_faulty_headings_refuse_the_table(table, content, message):
    with pytest.raises(jara.JaraError, match=f"list.csv: .*{message}"):
        read_manifest(table(content))


def test_the_regions_command(table, jara_command):
    path = table("name,file,start_abundance,assumed_change\nNorth,a.csv,300,\nSouth,,100,0\n")
    words = ("regions", path, "--generation-length", 10, "--draws", 400)
    found = jara_command(*words, "--json").json
    assert found["change"]["median"] == pytest.approx(75 * (0.97**30 - 1), abs=1)
    assert [part["assumption"] for part in found["parts"]] == ["", "+0.0%"]
    printed = jara_command(*words, "--window", "future")
    assert "South (assumed)" in printed.out and "South: no data" in printed.out
    assert "South has no data" in printed.err


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("file,draws\na.csv,few\nc.csv,\n", "row 3, column file"),
        ("file,risk_tolerance\na.csv,0.4\n", "takes no column 'risk_tolerance'"),
        ("name,file\nNorth,a.csv\n", "row 2: a.csv: no generation length"),
        ("name,file,area\nSouth,,5\n", "row 2: Region South: give it exactly one of"),
    ],
)
def test_the_regions_command_refuses_by_row(table, jara_command, content, message):
    outcome = jara_command("regions", table(content))
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err
