import pytest


@pytest.fixture
def counts(tmp_path):
    path = tmp_path / "terns.csv"
    path.write_text("Year,[bold]A\x1b,B\n2001,10,999\n2003,12,25\n2004,9,20", encoding="utf-8")
    return path


def test_json_holds_the_values_and_notices(jara_command, counts, tmp_path):
    errors = tmp_path / "se.csv"
    errors.write_text("Year,B\n2001,0.1\n2003,0.2\n2004,", encoding="utf-8")
    outcome = jara_command("inspect", counts, "--se", errors, "--columns", "B", "--missing", "999", "--json")
    assert outcome.status == 0
    assert outcome.json["years"] == [2003, 2004]
    assert outcome.json["series"] == [{"name": "B", "values": [25, 20], "se": [0.2, None], "effort": None}]
    assert "leading-years" in [notice["code"] for notice in outcome.json["notices"]]


def test_the_overview_keeps_names_as_text(jara_command, counts):
    outcome = jara_command("inspect", counts, "--missing", "none")
    assert "terns.csv: 2 series, 2001 to 2004" in outcome.out
    assert "[bold]A\\x1b" in outcome.out
    assert "B 2001-2004 3 999" in " ".join(outcome.out.split())
    assert "wide layout" in outcome.err


def test_a_question_names_its_flag(jara_command, counts):
    outcome = jara_command("inspect", counts, "--json")
    assert (outcome.status, outcome.out) == (2, "")
    assert "--missing 999" in outcome.err


def test_every_species_is_listed(jara_command, tmp_path):
    names = [f"Avis {letter * 3}" for letter in "abcdefghijklmno"]
    path = tmp_path / "birds.csv"
    path.write_text("Species,Year,N\n" + "".join(f"{name},2001,4\n" for name in names), encoding="utf-8")
    outcome = jara_command("inspect", path)
    assert outcome.status == 2
    assert """Give --species "Avis aaa", or name another: 'Avis bbb',""" in " ".join(outcome.err.split())
    assert [line.strip() for line in outcome.err.splitlines()[-15:]] == names
