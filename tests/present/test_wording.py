"""What the terminal, a report and SIS say of the years that were not counted. All the counts are made up."""

import re
from functools import cache
from pathlib import Path

import pytest

import jara_core as jara
from jara_core.base.settings import AssessorTexts
from jara_core.present import assessment, blocks, criteria, justification, listing, methods, review
from jara_core.present.checklist import checklist

CASES = Path(__file__).parents[1] / "redlist" / "cases"
CEASED = {"continuing_decline": "no", "assessor_reason": "Habitat lost for good."}
OPTIONS = {
    "depleted": {"generation_length": 6},
    "depleted-small": {"generation_length": 4, "mature_factor": 1, "subpopulations": "one"},
    "short-gentle": {"generation_length": 15},
    "boom-bust": {"generation_length": 2, "mature_factor": 1},
    "peak-then-ceased": {"generation_length": 10, **CEASED},
    "wiped-out": {"generation_length": 3, "mature_factor": 1},
}
DECLINING, FLUCTUATING = (
    "PopulationContinuingDecline.isDeclining",
    "PopulationExtremeFluctuation.isFluctuating",
)


@cache
def case(name):
    model = "census" if "mature_factor" in OPTIONS[name] else None
    return jara.assess(jara.fit(jara.read_series(CASES / f"{name}.csv"), model=model), **OPTIONS[name])


def plain(shown):
    found = []
    for block in blocks.walk(shown):
        cells = [block.get("words", ()), *(cell for row in block.get("rows", ()) for cell in row)]
        found += [block.get("caption", ""), *map(blocks.plain, cells)]
        found += [
            f"{own['label']} {blocks.plain(own['words'])} {own['note']}" for own in block.get("facts", ())
        ]
    return " ".join(filter(None, found))


def sis(result):
    return {name: cell for name, cell in jara.sis_table(result).iloc[0].items() if cell}


def told(result):
    """The words of each place that gives the listing."""
    first_page = [*review.lead(result), review.criteria_table(result), *review.what_could_change(result, {})]
    return {
        "terminal": plain(assessment.summary(result)),
        "first page": plain(first_page),
        "justification": plain(justification.of_listing([], result, AssessorTexts())),
        "rationale": sis(result)["RedListRationale.value"],
    }


def everything(result):
    rest = [*criteria.reasoning(result), *criteria.windows(result), *methods.of_assessment(result)]
    return " ".join([*told(result).values(), plain(rest), *sis(result).values(), to_explain(result)])


def to_explain(result):
    return next(
        own.words for own in checklist(AssessorTexts(), result) if own.setting == "assumption_reasons"
    )


def test_the_opening_example_reads_in_three_sentences_and_one_on_the_model():
    result = jara.assess(jara.fit(jara.example("seabird").read(), model="census"), generation_length=13)
    shown = list(assessment.summary(result))
    above = plain(shown[: [block["kind"] for block in shown].index("table")])
    assert above.endswith(result.fit.sentence)
    assert len(re.findall(r"\.( |$)", above.removesuffix(result.fit.sentence))) == 3
    change = f"{-result.change.median:.1f}%"
    assert (above.count(change), plain(shown).count(change)) == (1, 2)
    assert "forecast" not in everything(result).lower()


@pytest.mark.parametrize("name", ["depleted", "depleted-small", "boom-bust", "peak-then-ceased"])
def test_level_years_are_never_called_projected(name):
    result = case(name)
    assert not re.findall(r"[Pp]roject|extrapolat|forecast|trend (?:should )?continue", everything(result))
    tables = jara.tables(result)
    assert tables["summary"]["projection"].tolist() == ["level"]
    years = tables["trajectory"]
    assert years["level"][years["year"] > 2024].all() and not years["level"][years["has_data"]].any()


def test_a_level_future_has_its_reason_and_the_assessors_choice_once():
    result = case("depleted")
    for words in told(result).values():
        assert (
            words.count("no clear decline that is still going on, so numbers are taken as level after 2024")
            == 1
        )
        assert words.count("the criteria give EN A3+4") == 1
    assert "whether a decline continues" in to_explain(result)
    assert jara.tables(result)["choices"]["setting"].tolist() == ["continuing_decline"]
    assert "the criteria give" not in plain(listing.lead(result, choices=False))


def test_uncounted_years_and_the_whole_range_stand_beside_the_category():
    result = case("short-gentle")
    for words in told(result).values():
        first = words[words.index("EN A2") :].partition(". ")[0]
        assert "35 years never counted" in first and "anything from LC to CR is plausible" in first
        assert "CR to LC" not in words
    assert "before and after the counts" in to_explain(result)


def test_a_fluctuation_and_its_low_point_are_told_once():
    result = case("boom-bust")
    for words in told(result).values():
        assert words.count("the population fluctuates") == 1 and "low point" in words
        assert "Mature individuals in 2024" not in words and "In 2024 there are" not in words
    assert "along a regression" in plain(methods.of_assessment(result))
    years = jara.tables(result)["trajectory"].query("has_data")
    assert (
        years["trend"].max() < 1.2 * years["trend"].min()
        and years["median"].max() > 10 * years["median"].min()
    )
    assert "trend" not in jara.tables(case("depleted"))["trajectory"]


def test_a_counted_fall_with_a_level_future_is_estimated():
    result = case("peak-then-ceased")
    cells = sis(result)
    assert (cells["PopulationReductionPastandFuture.qualifier"], cells[DECLINING]) == ("Estimated", "No")
    assert "PopulationReductionFuture.range" not in cells
    assert "why numbers should stay level" in to_explain(result)


def test_the_table_of_the_total_has_the_doubt_of_uncounted_years():
    years = jara.tables(case("depleted").but(project_to=2040))["trajectory"].set_index("year")
    spread = years["upper"] / years["lower"]
    assert years["median"][2040] == pytest.approx(years["median"][2024]) and spread[2040] > 2 * spread[2024]


def test_sis_gets_no_figure_of_a_criterion_that_does_not_count():
    cells = sis(case("depleted-small"))
    assert not [name for name in cells if re.search("Future|DeclineGen|MaxSub|MatureInd|Ceased|Fluct", name)]
    assert cells.get(DECLINING) != "Yes" and "PopulationSize.range" in cells


def test_sis_says_yes_to_whatever_the_code_rests_on(steady):
    assert sis(case("boom-bust"))[FLUCTUATING] == "Yes"
    assert FLUCTUATING not in sis(case("boom-bust").but(fluctuation="no", assessor_reason="Culls."))
    assert sis(steady(1, 1, other_criteria="EN B1ac(iv)"))[FLUCTUATING] == "Yes"
    assert FLUCTUATING not in sis(steady(1, 1, other_criteria="EN B1ab(iv)c(i)"))
    # As published, C1 counts although the counts do not show that the decline continues.
    published = case("depleted-small").but(convention="r-jara")
    assert (published.listing.code, published.evaluation.trend.continuing_decline) == ("VU C1", "unclear")
    assert sis(published)[DECLINING] == "Yes"


def test_zeros_give_neither_a_size_nor_a_change():
    result = case("wiped-out")
    for words in told(result).values():
        assert "from 2010 on" in words
        assert not re.findall(r"mature individuals|fallen|risen|\d% to |D and E need|no clear decline", words)
    assert not [name for name in sis(result) if re.search("Reduction|Size", name)]


def test_a_region_with_a_stated_change_is_not_called_level(steady):
    near = jara.Region("Near", steady(1, 1), start_abundance=900)
    whole = jara.combine_regions([near, jara.Region("Far", assumed_change="-60 to -40", start_abundance=500)])
    assert "level after 2020, except where a change is stated" in told(whole)["rationale"]
    assert "Taken as level" not in told(whole)["first page"]
    assert not jara.tables(whole)["trajectory"].query("year > 2020")["level"].any()
