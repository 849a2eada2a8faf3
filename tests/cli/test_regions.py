"""Regions at the command line: one listing, from a table, a project or the groups of a census."""

import pandas as pd
import pytest

import jara_core as jara

QUICK = ("--generation-length", 12, "--draws", 200)
GROUPS = (
    "--group",
    "Large=North Stack,Long Skerry,Black Head",
    "--group",
    "Small=Outer Holm,Gull Rock,South Cliff",
)


@pytest.fixture
def table(tmp_path):
    counts = jara.example("seabird").read().to_frame()
    counts.iloc[:, :3].to_csv(tmp_path / "large.csv")
    counts.iloc[:, 3:].to_csv(tmp_path / "small.csv")
    (tmp_path / "few.csv").write_text("Year,Adults\n1985,900\n2024,300\n")
    (tmp_path / "regions.csv").write_text(
        "name,file,model,pattern,start_abundance,assumed_change\nLarge,large.csv,census,,,\n"
        "Small,small.csv,census,,,\nFew,few.csv,,exponential,,\nFar,,,,500,-50 to -10\n"
    )
    return tmp_path / "regions.csv"


def test_the_penguin_in_two_regions_is_critically_endangered(jara_command, shared):
    file = shared / "data" / "field" / "Afr_penguin_2023_JARAinput.csv"
    names = jara.read_series(file).names
    groups = ("--group", f"Namibia={','.join(names[-7:])}", "--group", f"South Africa={','.join(names[:-7])}")
    words = ("regions", file, *groups, "--generation-length", 10, "--draws", 400, "--basis", "b")
    found = jara_command(*words, "--json").json
    assert (found["listing"]["category"], found["category"]["most_probable"]) == ("CR", "CR")
    assert [part["name"] for part in found["parts"]] == ["Namibia", "South Africa"]
    assert found["listing"]["code"] in jara_command(*words).out


def test_every_command_gives_a_table_of_regions_the_same_listing(jara_command, table):
    def run(command, *words):
        done = jara_command(command, table, *QUICK, "--basis", "b", *words, "--json")
        assert done.status == 0, done.err
        return done.json

    whole = run("regions")
    assert [part["name"] for part in whole["parts"]] == ["Large", "Small", "Few", "Far"]
    assert run("assess") == whole
    assert run("criteria")["listing"] == whole["listing"]
    for words in (
        ("sensitivity", "--vary", "assumed_change"),
        ("generations", "--lengths", 9),
        ("diagnose", "--checks", "runs"),
    ):
        assert run(*words)["assessment"] == whole


def test_groups_are_the_regions_that_a_table_would_list(jara_command, table, tmp_path):
    table.write_text("name,file\nLarge,large.csv\nSmall,small.csv\n")
    listed = jara_command("regions", table, "--model", "census", *QUICK, "--json").json
    seabird = jara.example("seabird")
    grouped = jara_command("regions", seabird.path, *GROUPS, *QUICK, "--json").json
    groups = {"Large": seabird.read().names[:3], "Small": seabird.read().names[3:]}
    jara.save_project(jara.Project(seabird.read(), groups=groups), tmp_path / "project.json")
    saved = jara_command("regions", tmp_path / "project.json", *QUICK, "--json").json
    assert listed["change"] == grouped["change"] == saved["change"]


def test_regions_take_the_criterias_flags_and_write_sis_and_tables(jara_command, tmp_path):
    files = ("--sis", tmp_path / "sis.csv", "--out", tmp_path / "out", "--formats", "none")
    found = jara_command(
        "regions", "--example", "seabird", *GROUPS, *QUICK, "--present-size", 40, *files, "--json"
    ).json
    assert (found["listing"]["code"].split("; ")[-1][-1], found["category"]["most_probable"]) == ("D", "CR")
    assert pd.read_csv(tmp_path / "sis.csv")["RedListCriteria.manualCategory"].tolist() == ["CR"]
    assert pd.read_csv(tmp_path / "out/tables/table.csv")["name"].tolist() == ["Large", "Small", "Combined"]


@pytest.mark.parametrize(
    ("words", "remedy"),
    [
        (("assess", "--save", "fit.nc"), "--save keeps the fit of one table"),
        (("compare",), "the counts of one population"),
        (("regions", "--group", "A=B"), "census"),
        (("regions", "--se", "large.csv"), "--se"),
    ],
)
def test_what_regions_cannot_do_is_refused(jara_command, table, monkeypatch, words, remedy):
    monkeypatch.chdir(table.parent)
    done = jara_command(words[0], table, *QUICK, *words[1:])
    assert (done.status, done.out) == (2, "")
    assert remedy in done.err
