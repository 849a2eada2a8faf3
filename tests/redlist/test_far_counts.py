"""A far count that decides the category is a question, in every way in. All counts are made up or simulated."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import jara_core as jara
from jara_core.base.messages import as_flag, spell
from jara_core.models.far_counts import far_counts
from jara_core.storage import fits, projects

CASES = Path(__file__).parents[1] / "models" / "cases"
TENTH = CASES / "last-count-tenth.csv"
QUICK = {"generation_length": 10, "draws": 400}
LEVEL = [1000, 1030, 970, 1020, 980] * 6


def with_counts(counts, **changed):
    return [changed.get(f"y{2000 + row}", count) for row, count in enumerate(counts)]


def project(series, **settings):
    return jara.Project(series, jara.Settings(**QUICK | settings))


def question_of(asked):
    with pytest.raises(jara.AmbiguityError) as raised:
        _ = asked.assessment
    assert raised.value.setting == "far_counts"
    return raised.value


def codes(result):
    return {notice.code for notice in result.notices}


# --- The screen.


@pytest.mark.parametrize("factor", [0.1, 10])
@pytest.mark.parametrize("row", [0, 1, 7, -2, -1])
@pytest.mark.parametrize(("error", "rate"), [(0.1, 0.0), (0.15, -0.12), (0.2, 0.05)])
def test_a_tenfold_slip_is_found_anywhere_in_a_noisy_gappy_trend(make_series, error, rate, row, factor):
    rng, found = np.random.default_rng(4), 0
    for _ in range(20):
        counts = np.round(9000 * np.exp(rate * np.arange(16) + rng.normal(0, error, 16)))
        counts[[3, 4, 10]] = np.nan
        counts[row] = round(counts[row] * factor)
        found += [own.year for own in far_counts(make_series(a=counts), False)] == [2000 + row % 16]
    assert found >= 19


@pytest.mark.parametrize(("size", "error"), [(3, 0.1), (12, 0.2), (2000, 0.25), (2000, 0.4)])
def test_ordinary_noise_has_no_far_count(make_series, size, error):
    rng = np.random.default_rng(5)
    every = rng.poisson(size * np.exp(rng.normal(0, error, (300, 15))))
    assert sum(bool(far_counts(make_series(a=counts), False)) for counts in every) <= 6


@pytest.mark.parametrize(
    ("columns", "far"),
    [
        ({"a": [*LEVEL, 100, 110]}, []),
        ({"a": [*LEVEL, 0, 0]}, []),
        ({"a": [3, 1, 2, 4, 2, 1, 0]}, []),
        ({"a": [40, 0, 35, 0, 50, 44, 0]}, []),
        ({"a": [900, 120, 40, 700, 90, 300, 0]}, [("a",)]),
        ({"a": [0.8, 0.7, 0.9, 0.8, 0.0]}, [("a",)]),
        ({"a": [*LEVEL, 100], "b": [*LEVEL, 130]}, []),
        ({"a": [*LEVEL, 100], "b": [*LEVEL, 990]}, [("a",)]),
        ({"a": [*LEVEL, 0], "b": [*LEVEL, 0]}, [("a", "b")]),
        ({"a": [*LEVEL, 100], "b": [50_000] * 31}, []),
    ],
)
def test_what_is_borne_out_or_slight_is_not_far(make_series, columns, far):
    assert [own.names for own in far_counts(make_series(**columns), True)] == far


def test_a_count_with_a_large_error_of_its_own_is_not_far(make_series):
    for last, found in ((0.1, 1), (1.5, 0)):
        assert len(far_counts(make_series(a=[*LEVEL, 100], se=[[0.1]] * 30 + [[last]]), False)) == found


# --- The question and its answers.


@pytest.mark.parametrize(
    ("name", "year", "value", "slip", "real"),
    [
        ("first-count-tenfold", 1990, "10,000", "LC", "CR"),
        ("last-count-tenfold", 2020, "4,000", "EN", "LC"),
        ("last-count-tenth", 2020, "100", "LC", "CR"),
    ],
)
def test_the_question_names_the_count_and_each_answer_gives_its_category(name, year, value, slip, real):
    series = jara.read_series(CASES / f"{name}.csv")
    fit = jara.fit(series)
    with pytest.raises(jara.AmbiguityError, match=rf"the count in {year} \({value}\)") as raised:
        jara.assess(fit, generation_length=10)
    assert [(words[-3:-1], answer) for words, answer in raised.value.choices.items()] == [
        (slip, f"{year}=slip"),
        (real, f"{year}=real"),
    ]
    without, kept = (
        jara.assess(fit, generation_length=10, far_counts=f"{year}={word}") for word in ("slip", "real")
    )
    assert (without.category, kept.category) == (slip, real)
    assert "slip-left-out" in codes(without) and "far-count-real" in codes(kept)
    assert kept.fit.posterior is fit.posterior
    assert (
        without.change.median
        == jara.assess(jara.fit(series, exclude_years=year), generation_length=10).change.median
    )
    assert jara.assess(fit, generation_length=10, convention="r-jara").published


def test_a_far_count_that_decides_nothing_has_only_a_notice(make_series):
    result = project(
        make_series(a=with_counts([8000 * 0.88**year for year in range(31)], y2015=120))
    ).assessment
    assert result.category == "CR" and "far-count" in codes(result)


def test_an_answer_does_not_cover_a_later_slip(make_series):
    question = question_of(
        project(make_series(a=with_counts([*LEVEL, 100], y2015=100)), far_counts="2015=slip")
    )
    assert question.advice == {"far_counts": "2015=slip,2030=slip"}


def test_two_slips_that_decide_only_together_are_one_question(make_series):
    asked = project(make_series(a=with_counts([*LEVEL, 100], y2000=10_000)))
    choices = question_of(asked).choices
    assert [words[-3:-1] for words in choices] == ["LC", "CR", "CR", "CR"]
    for words, answer in choices.items():
        assert asked.but(far_counts=answer).assessment.category == words[-3:-1]


@pytest.mark.parametrize("model", ["census", "relative"])
def test_one_of_several_series_is_named_and_left_out_alone(make_series, model):
    series = make_series(**{"Rock 2, west": [*LEVEL, 100], "b": [count // 4 for count in [*LEVEL, 1000]]})
    asked = project(series, model=model)
    question = question_of(asked)
    assert question.advice == {"far_counts": "Rock 2, west 2030=slip"}
    result = asked.but(**question.advice).assessment
    assert result.category == "LC" and result.fit.specification.observed[-1].tolist() == [False, True]


@pytest.mark.parametrize("names", ["a", "abcde"])
def test_a_lone_last_zero_may_be_a_missed_survey(make_series, names):
    asked = project(make_series(**{name: [*LEVEL[:12], 0] for name in names}), model="census")
    question = question_of(asked)
    assert "missed survey" in str(question) and question.advice == {"far_counts": "2012=slip"}
    assert asked.but(**question.advice).assessment.category == "LC"


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        ("2030", "slip or real"),
        ("2030=yes", "slip or real"),
        ("2031=real", "no such count in 2031"),
        ("b 2030=slip", "the series are 'a'"),
        ("2030=slip; a 2030=real", "two answers"),
    ],
)
def test_an_answer_that_fits_no_count_is_refused(make_series, answer, words):
    with pytest.raises(jara.JaraError, match=words):
        jara.fit(make_series(a=[*LEVEL, 100]), far_counts=answer)


def test_the_checks_do_not_ask_about_earlier_years(make_series):
    result = project(make_series(a=[*LEVEL, 100, 1000, 990])).unasked().assessment.but(far_counts=None)
    table = jara.retrospective(result, peels=2).status
    assert table.set_index("last_year")["listing_category"][2030] == "CR"


# --- Regions.


def test_regions_are_asked_about_the_whole_and_only_one_takes_the_answer(tmp_path, jara_command):
    for name, counts in (("north", [*LEVEL, 100]), ("south", [990, *LEVEL])):
        pd.DataFrame({"year": range(1990, 2021), "count": counts}).to_csv(
            tmp_path / f"{name}.csv", index=False
        )
    table = tmp_path / "regions.csv"
    table.write_text("name,file,start_abundance\nNorth,north.csv,900\nSouth,south.csv,100\n")
    command = ("regions", table, "--generation-length", 10, "--draws", 400)
    assert '"North 2020=slip"' in " ".join(jara_command(*command).err.split())
    assert (
        jara_command(*command, "--far-counts", "North 2020=slip", "--json").json["listing"]["category"]
        == "LC"
    )
    assert "one region" in " ".join(jara_command(*command, "--far-counts", "2020=slip").err.split())
    regions = jara.assess_regions(table, **QUICK)
    with pytest.raises(jara.AmbiguityError, match="region North") as raised:
        jara.combine_regions(regions)
    used = jara.combine_regions(regions, **raised.value.advice).population.fits
    assert [used[name].settings.far_counts for name in ("North", "South")] == [("2020=slip",), ()]


def test_the_groups_of_a_census_take_the_answer_by_its_colony(make_series):
    series = make_series(a=[*LEVEL, 100], b=[200] * 31, c=[100] * 31)
    census = jara.Project(
        series, jara.Settings(model="census", **QUICK), groups={"W": ["a", "b"], "E": ["c"]}
    )
    advice = question_of(census.by_region()).advice
    assert census.but(**advice).by_region().assessment.category == "LC"


# --- Saved files.


def test_a_saved_fit_is_asked_about_and_takes_either_answer(tmp_path, jara_command):
    jara.save_fit(jara.fit(jara.read_series(TENTH), draws=400), tmp_path / "fit.nc")
    command = ("assess", tmp_path / "fit.nc", "--generation-length", 10)
    assert "2020=slip" in jara_command(*command).err
    for word, category in (("slip", "LC"), ("real", "CR")):
        assert (
            jara_command(*command, "--far-counts", f"2020={word}", "--json").json["listing"]["category"]
            == category
        )


def test_files_from_before_the_question_open_with_their_listing_and_a_warning(tmp_path, monkeypatch):
    def earlier(settings):
        return {
            name: value for name, value in settings.model_dump(mode="json").items() if name != "far_counts"
        }

    for module, version in ((fits, "FIT_FORMAT"), (projects, "FORMAT")):
        monkeypatch.setattr(module, "settings_record", earlier)
        monkeypatch.setattr(module, version, 5)
    asked = project(jara.read_series(TENTH))
    projects.store_project(asked, tmp_path)
    monkeypatch.undo()
    assert "far_counts" not in json.loads((tmp_path / "project.json").read_text())["settings"]
    opened = jara.open_project(tmp_path / "project.json")
    assert opened.sampled is not None
    for result in (opened.assessment, jara.open_assessment(tmp_path / "fit.nc")):
        assert result.category == "CR" and "far-count-unasked" in codes(result)
    assert opened.but(far_counts="2020=slip").assessment.category == "LC"


# --- Batches.


def test_a_species_waits_until_its_cell_is_filled(tmp_path):
    manifest = pd.DataFrame(
        {"name": ["Crash", "Calm"], "file": [str(TENTH), None], "example": [None, "short"]}
    )
    options = {"out": tmp_path / "out", "summary_only": True, "workers": 1, **QUICK}
    batch = jara.run_batch(manifest, **options)
    assert batch.table["status"].tolist() == ["waiting", "done"]
    assert batch.sentence == "1 of 2 species done, 1 waiting for your answer."
    assert '"2020=slip" or "2020=real"' in spell(batch.failed["Crash"], as_flag)
    batch = jara.run_batch(manifest.assign(far_counts=["2020=slip", None]), **options)
    assert (batch.table["listing_category"][0], batch.reused, batch.failed) == ("LC", 1, {})
    with pytest.raises(jara.JaraError, match="about one species"):
        jara.run_batch(manifest, far_counts="2020=real", **options)


def test_a_count_that_only_tips_a_case_on_a_threshold_is_not_asked_about(shared):
    """One of many catch rates has a far value, and the change lies on the threshold of VU."""
    path = shared / "data/r-package/Bluemarlin_Atl_CPUE.csv"
    series = jara.read_series(path, se=path.with_stem(f"{path.stem}_se"))
    fits = (jara.fit(series, model="relative", seed=seed) for seed in range(1, 10))
    assert {jara.assess(fit, generation_length=6).listing.category for fit in fits} <= {"VU", "NT"}
