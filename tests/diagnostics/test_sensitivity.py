import json
import re
from dataclasses import replace

import numpy as np
import pytest

import jara_core as jara
from jara_core.base.messages import as_flag, spell
from jara_core.diagnostics import sensitivity as module
from jara_core.diagnostics.sensitivity import scan_generations, sensitivity
from jara_core.models.choice import PUBLISHED
from jara_core.models.specification import specify
from jara_core.redlist import population

YEARS = np.arange(33)
MODEL = {"model": "census", "draws": 400}


@pytest.fixture(scope="module")
def colonies(make_series):
    """A large colony that collapses, a steady one, and a tiny one that is lost."""
    noise = np.exp(np.random.default_rng(1).normal(0, 0.05, (2, 33)))
    lost = np.round(20 * 0.85**YEARS)
    return make_series(big=9000 * 0.95**YEARS * noise[0], steady=2000 * noise[1], lost=lost)


@pytest.fixture(scope="module")
def result(colonies):
    return jara.assess(jara.fit(colonies, **MODEL), generation_length=10)


@pytest.fixture(scope="module")
def found(result):
    return sensitivity(result)


def test_the_sentence_names_the_choices_that_change_the_category(found):
    changed = found.table[found.table["changes_category"]]
    assert dict(zip(changed["label"], changed["most_probable"], strict=True)) == {"Without big": "LC"}
    assert "changes it from EN (to LC: without big)" in found.sentence
    assert found.verdict == "caution"
    assert json.loads(json.dumps(found.to_dict(), allow_nan=False))["table"][0]["label"] == "As assessed"


@pytest.mark.parametrize(
    ("label", "model", "rules"),
    [
        ("Without steady", {"exclude_series": ["steady"]}, {}),
        ("Fixed error 0.25", {"fixed_error": 0.25}, {}),
        ("Published model", PUBLISHED, {}),
        ("Autocorrelated growth", {"growth": "autocorrelated"}, {}),
        ("Heavy-tailed growth", {"growth": "heavy-tailed"}, {}),
        ("Student-t errors", {"likelihood": "student-t"}, {}),
        ("The decline has ended", {}, {"continuing_decline": "no", "assessor_reason": "Protected"}),
        ("Projected by colony", {}, {"project_by": "colony"}),
        ("Rate of all years", {}, {"projection_rate": "all"}),
        ("Rate of the last generation", {}, {"projection_rate": "last-generation"}),
        ("R JARA convention", {}, {"convention": "r-jara"}),
        ("Without lost", {"exclude_series": ["lost"]}, {}),
    ],
)
def test_each_row_is_the_assessment_that_a_user_would_get(colonies, found, label, model, rules):
    direct = jara.assess(jara.fit(colonies, **MODEL | model), generation_length=10, **rules)
    row = found.table.set_index("label").loc[label]
    # Under the default convention, no row gives the published window.
    assert row[["median", "lower", "upper"]].to_dict() == jara.apply_criteria(direct).change.to_dict()
    assert (row["listing"], row["most_probable"]) == (direct.listing.code, direct.listing.category)
    assert row["refitted"] == (bool(model) or "convention" in rules)


def test_rules_are_varied_without_a_refit_and_with_progress(colonies, monkeypatch):
    result = jara.assess(jara.fit(colonies, **MODEL, **PUBLISHED), generation_length=10)
    monkeypatch.setattr(population, "refit", None)
    steps = []
    found = sensitivity(
        result, vary="convention,continuing_decline", progress=lambda *step: steps.append(step)
    )
    assert steps == [(1, 2), (2, 2)]
    assert found.verdict == "ok"
    assert "stays EN under the 2 other choices" in found.sentence
    elsewhere = sensitivity(jara.assess(result.fit.trajectories, generation_length=10))
    assert elsewhere.table["choice"].tolist() == [
        "none",
        "continuing_decline",
        "projection_rate",
        "projection_rate",
        "convention",
        "project_by",
    ]


def test_settings_given_for_each_series_follow_the_series(colonies):
    fit = jara.fit(colonies, variance_groups="1,1,2", **MODEL)
    found = sensitivity(jara.assess(fit, generation_length=15, ceiling="0.3,0.9,0.2"), vary="series")
    direct = jara.fit(colonies, variance_groups="1,2", exclude_series="big", **MODEL)
    assert (
        found.table["median"][1] == jara.assess(direct, generation_length=15, ceiling="0.9,0.2").change.median
    )


def test_a_refused_variation_keeps_its_row_and_reason(make_series):
    series = make_series(long=1000 * 0.97**YEARS, once=[5, *[None] * 32])
    found = sensitivity(
        jara.assess(jara.fit(series, model="relative", draws=400), generation_length=10), vary="series"
    )
    row = found.table.iloc[1]
    assert (row["label"], row["assessed"]) == ("Without long", False)
    assert "no trend can be estimated" in row["note"]
    assert "Could not be assessed: Without long." in found.sentence
    assert found.to_dict()["table"][1]["median"] is None


def test_a_refused_variation_keeps_the_settings_that_its_reason_names(make_series):
    series = make_series(long=1000 * 0.97**YEARS, early=[*(50 * 0.97 ** YEARS[:10]), *[None] * 23])
    fit = jara.fit(series, model="relative", time_block=2020, draws=400)
    found = sensitivity(jara.assess(fit, generation_length=10), vary="series")
    assert found.table["note"][1].startswith("`time_block=2020` needs at least")
    assert found.to_dict()["table"][1]["note"].startswith("--time-block 2020 needs at least")


COUNTS = {"a": [19, 16, 7, 12, 1, 0, 2], "b": [40, 30, 45, 28, 31, 20, 22]}
INDICES = {"a": [1.9, 1.6, 0.7, 1.2, 0.1, 0, 0.2], "b": COUNTS["b"]}
GAPPY = {"a": [190, 160, None, 120, 110, 100, 90], "b": COUNTS["b"]}
GROWTH = ["autocorrelated", "heavy-tailed"]


@pytest.mark.parametrize(
    ("columns", "options", "expected"),
    [
        (COUNTS, {}, [*GROWTH, "normal", "linked"]),
        (COUNTS, {"likelihood": "poisson"}, [*GROWTH, "negative-binomial", "linked"]),
        (COUNTS, PUBLISHED, ["missing", "r-jara", *GROWTH, "student-t", "negative-binomial", "linked"]),
        # One change would make these the published model, which has its own row.
        (INDICES, {}, ["missing", *GROWTH, "student-t", "linked"]),
        (GAPPY, {}, [*GROWTH, "student-t"]),
        (INDICES, {"colonies": "linked"}, ["small", "missing", *GROWTH, "student-t", "independent"]),
    ],
)
def test_each_model_that_is_tried_differs_in_one_thing(make_series, monkeypatch, columns, options, expected):
    fit, made = jara.fit(make_series(**columns), **MODEL | options), []

    def specified(original, **changes):
        settings = original.settings.but(**changes)
        made.append((*specify(original.series, settings).choice, settings.growth))
        return original

    monkeypatch.setattr(population, "refit", specified)
    found = sensitivity(jara.assess(fit, generation_length=3), vary="zeros,growth,likelihood,colonies")
    assert found.table["value"][1:-1].tolist() == expected
    own = (*fit.specification.choice, "independent")
    for other in made[: len(expected)]:
        differing = {place for place in range(len(own)) if own[place] != other[place]}
        # Only a count likelihood counts its zeros.
        assert len(differing) == 1 or (differing == {1, 2} and "counted" in (own[2], other[2]))


def test_the_published_model_ends_every_table_and_is_not_refitted_if_it_was_assessed(colonies, monkeypatch):
    result = jara.assess(jara.fit(colonies, **MODEL, **PUBLISHED), generation_length=10)
    monkeypatch.setattr(population, "refit", None)
    found = sensitivity(result, vary="projection_rate")
    row = found.table.iloc[-1]
    assert (row["label"], row["refitted"], row["shift"]) == ("Published model", False, 0)
    assert row["note"] == "This is the model that was assessed."
    assert "under the 2 other choices" in found.sentence


def test_the_published_model_leaves_out_the_sites_that_it_cannot_fit(make_series):
    series = make_series(main=np.round(5000 * 0.96**YEARS), once=[900, *[None] * 32], never=[0] * 33)
    found = sensitivity(
        jara.assess(jara.fit(series, **MODEL), generation_length=10), vary="colonies,convention"
    )
    assert found.table["label"].tolist() == ["As assessed", "R JARA convention", "Published model"]
    assert found.table["note"][1:].str.contains("leaves out once").all()
    direct = jara.fit(series.only(["main"]), **MODEL, **PUBLISHED)
    assert found.table["median"].iloc[-1] == jara.assess(direct, generation_length=10).change.median


def test_one_of_many_colonies_is_subtracted_and_a_refit_agrees(series, simulate):
    values = simulate(1, count=14, years=20, shared=False, trend=-0.04)
    values[:, 0] = 3 * np.nansum(values[0])
    result = jara.assess(jara.fit(series(values), model="census", draws=2000), generation_length=6)
    found = sensitivity(result, vary="series")
    row, direct = found.table.iloc[1], result.but(exclude_series="S1").change
    assert (row["label"], row["refitted"]) == ("Without S1", False) and row["shift"] < -20
    assert row[["median", "lower", "upper"]].to_dict() == pytest.approx(direct.to_dict(), abs=2.5)
    assert "without a refit" in found.sentence


def test_a_refit_that_has_not_converged_says_so(result, monkeypatch):
    warning = jara.Notice("not-converged", "", "warning")
    monkeypatch.setattr(
        population, "refit", lambda *series, **options: replace(result.fit, notices=(warning,))
    )
    found = sensitivity(result, vary="growth")
    assert found.verdict == "caution"
    assert (
        "Not converged, and so unreliable: Autocorrelated growth, Heavy-tailed growth and Published model."
        in found.sentence
    )


def test_refusals(result, monkeypatch):
    with pytest.raises(jara.JaraError, match="Call assess first"):
        sensitivity(result.fit)
    with pytest.raises(jara.JaraError) as refusal:
        sensitivity(jara.assess(result.fit.trajectories, generation_length=10), vary="zeros")
    assert re.search("nothing in --vary applies", spell(refusal.value, as_flag))
    extended = replace(result.fit, notices=(jara.Notice("model-extended", "As if opened from a file."),))
    with pytest.raises(jara.JaraError, match="same extend function"):
        sensitivity(jara.assess(extended, generation_length=10))
    monkeypatch.setattr(module, "MOST_SERIES", 2)
    with pytest.raises(jara.JaraError, match="each of 3 series"):
        sensitivity(result)


def test_category_against_generation_length_of_a_known_decline():
    logs = np.log(0.97) * np.arange(40.0)[:, None, None] * np.ones(100)
    known = jara.Trajectories(np.arange(1981, 2021), ("all",), logs, np.ones((40, 1), dtype=bool))
    scan = scan_generations(jara.assess(known, generation_length=7, generation_sd=1), lengths="2,4,8,17,18")
    assert scan.table["median"].tolist() == pytest.approx(
        100 * (0.97 ** np.array([10, 12, 21, 24, 51, 54]) - 1)
    )
    assert "NT at 2 years, VU at 4 to 7 years, EN at 8 to 17 years and CR at 18 years" in scan.sentence
    assert scan.table["stated"].tolist() == [False, False, True, False, False, False]
    assert "generation-uncertain" not in [notice.code for notice in scan.notices]
    # Only the last two windows hold years that nobody counted, and so any doubt.
    assert (scan.table["upper"] - scan.table["lower"] > 1).tolist() == [False] * 4 + [True] * 2


def test_the_default_lengths_hold_the_stated_one_and_its_range(result):
    scan = scan_generations(jara.assess(result.fit, generation_length=10, generation_range=(3, 12)))
    assert scan.table["generation_length"].iloc[[0, -1]].tolist() == [3, 15]
    assert scan.table["median"][scan.table["stated"]].item() == result.change.median


def test_the_commands(jara_command):
    given = ("--example", "short", "--draws", 400)
    found = jara_command("sensitivity", *given, "--vary", "projection_rate", "--json").json
    assert found["table"][0]["median"] == found["assessment"]["change"]["median"]
    recent = jara_command("assess", *given, "--projection-rate", "last-generation", "--json").json
    assert found["table"][2]["upper"] == recent["change"]["upper"]
    printed = jara_command("sensitivity", *given, "--vary", "fixed_error")
    assert "Fixed error 0.25" in printed.out
    assert "Variation 2 of 2" in printed.err
    found = jara_command("generations", *given, "--lengths", "5,10", "--json").json
    assert [row["generation_length"] for row in found["table"]] == [5, 8, 10]
    assert "variation" not in jara_command("generations", *given, "--lengths", "5").out
    assert "variation" in jara_command("generations", *given, "--lengths", "5", "--convention", "r-jara").out
