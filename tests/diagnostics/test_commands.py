"""``jara diagnose`` and ``jara retrospective``."""

import pytest


@pytest.fixture
def words(tmp_path, series, simulate):
    path = tmp_path / "simulated.csv"
    series(simulate(1, count=2, gaps=0)).to_frame().round().to_csv(path)
    return path, "--model", "relative", "--generation-length", 5, "--draws", 400


@pytest.mark.pymc
def test_diagnose_as_json(jara_command, words):
    content = jara_command("diagnose", *words, "--reference-years", "1995,1999", "--json").json
    assert len(content["checks"]["residuals"]["table"]) == 60
    assert content["checks"]["state"]["statistics"] == {"reference_start": 1995, "reference_end": 1999}
    assert (
        content["checks"]["monte_carlo"]["table"][0]["estimate"] == content["assessment"]["change"]["median"]
    )


def test_named_checks_show_their_tables(jara_command, words):
    outcome = jara_command("diagnose", *words, "--checks", "runs")
    assert outcome.status == 0
    assert "Runs test" in outcome.out
    assert "adjusted_p_value" in outcome.out
    assert "Residuals" not in outcome.out


def test_retrospective_as_json(jara_command, words):
    outcome = jara_command("retrospective", *words, "--peels", 2, "--json")
    assert [row["last_year"] for row in outcome.json["table"]] == [2019, 2018, 2017]
    assert outcome.json["table"][0]["median"] == outcome.json["assessment"]["change"]["median"]
    assert "Peel 2 of 2" in outcome.err


def test_retrospective_shows_a_failed_peel(jara_command, words):
    outcome = jara_command("retrospective", *words, "--peels", 2, "--time-block", 2016)
    assert outcome.status == 0
    assert "2017 not assessed" in " ".join(outcome.out.split())
    assert "2017: --time-block 2016" in outcome.out


@pytest.mark.parametrize(("command", "flag"), [("retrospective", "--peels"), ("diagnose", "--checks")])
def test_a_bad_flag_is_refused(jara_command, words, command, flag):
    outcome = jara_command(command, *words, flag, "many")
    assert (outcome.status, outcome.out) == (2, "")
    assert f"{flag} cannot be 'many'" in outcome.err
