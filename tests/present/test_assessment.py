"""One assessment of any source in words and tables, from simulated populations whose change is known."""

import pandas as pd
import pytest

import jara_core as jara
from jara_core.base.messages import Notice
from jara_core.base.settings import AssessorTexts
from jara_core.present import assessment, blocks, criteria, justification, listing, methods, outcomes, review
from jara_core.present.checklist import checklist
from jara_core.present.documents import fragment

GILLNETS = "Bycatch is the main threat. Use of gillnets continues. Check dams block the river."
CODES = {
    "past": "EN A2+3+4",
    "size": "CR D",
    "small": "EN C1",
    "few": "EN A2",
    "regions": "CR A2+4",
    "few regions": "EN A2",
    "groups": "CR D",
}


@pytest.fixture(scope="module")
def results(steady, simulated_series):
    estimates = pd.DataFrame({"year": [1990, 2020], "count": [1000, 300]})
    few = jara.Region("Few", jara.reduction(estimates, generation_length=10, pattern="exponential"))
    assumed = jara.Region("Far", assumed_change="-60 to -40", start_abundance=500)
    north = jara.Region("North", steady(1, 0.05, generation_length=12), start_abundance=20_000)
    fit = jara.fit(simulated_series(rate=0), model="census", draws=400)
    return {
        "past": steady(1, 0.4),
        "size": steady(1, 1, present_size=40),
        "small": steady(1, 0.68, present_size=2000),
        "few": few.assessment,
        "regions": jara.combine_regions([north, few, assumed]),
        "few regions": jara.combine_regions([few, assumed]),
        "groups": jara.break_down(jara.assess(fit, generation_length=3, present_size=40)),
    }


def report(result, **given):
    texts = AssessorTexts(**given)
    shown = [
        *review.lead(result),
        *outcomes.warnings(result.notices),
        review.criteria_table(result),
        *review.what_could_change(result, {}),
        *justification.of_listing([blocks.name("Avis ficta")], result, texts),
        *justification.still_missing(checklist(texts, result)),
        *criteria.reasoning(result),
        outcomes.every_notice(result.notices),
        *methods.of_assessment(result),
    ]
    return map(blocks.findings_only, shown)


def page(shown):
    return fragment(blocks.for_print(block) for block in shown if block["kind"] != "figure")


def rows(shown):
    """Each row of the first table, by its first cell and then by heading."""
    table = next(block for block in shown if block["kind"] == "table")
    headings = [blocks.plain(cell) for cell in table["headings"]]
    cells = ([blocks.plain(cell) for cell in row] for row in table["rows"])
    return {row[0]: dict(zip(headings, row, strict=True)) for row in cells}


@pytest.mark.parametrize("kind", CODES)
def test_every_source_has_one_verdict(results, kind):
    result = results[kind]
    assert result.listing.code.startswith(CODES[kind])
    assert blocks.plain(blocks.runs(listing.key_facts(result)[0].words)) == result.listing.headline
    shown = [*assessment.summary(result), *criteria.windows(result), *report(result)]
    words = page([*shown, *assessment.side_by_side({"This": result}, "Case")]).lower()
    assert result.listing.code.lower() in words
    for second in ("jara&#x27;s window", "own window runs", "most probable"):
        assert second not in words
    found = jara.tables(result)
    assert found["summary"]["most_probable"][0] == found["listing"]["listing_category"][0] == result.category
    assert found["sis"]["RedListCriteria.manualCategory"][0] == result.category
    assert ("table" in found) == bool(result.parts)


def test_a_listing_by_size_shows_its_own_probabilities_and_the_past_change(results):
    chances, changes = ([block] for block in assessment.tables(results["size"]))
    assert rows(chances)["CR Critically Endangered"] == {
        "Category": "CR Critically Endangered",
        "Probability": ">99%",
    }
    assert rows(changes)["In the past"]["Years"] == "1990–2020"


def test_c1_shows_its_own_window_and_threshold(results):
    fact = listing.key_facts(results["small"])[1]
    # 1 − 0.68^(2/3)
    assert (fact.label, fact.words) == ("Change under C1, 2000 to 2020", "-22.7%")
    assert rows([review.criteria_table(results["small"])])["C1, small and declining"]["Result"] == "EN"


def test_the_published_window_is_shown_under_its_convention(steady):
    shown = list(assessment.summary(steady(1, 0.4, first=2005, convention="r-jara")))
    assert "JARA&#x27;s window, 2006 to 2035" in page(shown)
    assert rows(shown)["EN Endangered"]["Decline"] == "50 to 80%"
    assert "For this window alone, EN is the most probable category" in page(shown)


def test_simple_estimators_give_no_second_category(results):
    result = results["groups"]
    found = rows(assessment.estimators(result, jara.compare_estimators(result)))
    assert {row["Threshold reached"] for row in found.values()} <= {
        "none",
        "20% (NT)",
        "30% (VU)",
        "50% (EN)",
    }


def test_the_parts_add_up_and_the_whole_has_no_category_among_them(results):
    found = rows(assessment.parts(results["regions"]))
    assert list(found) == ["North", "Few", "Far (assumed)", "Combined"]
    points = sum(float(row["Points"]) for row in found.values() if row["Points"])
    assert points == pytest.approx(results["regions"].change.median, abs=0.2)
    assert (found["North"]["CR"], found["Combined"]["CR"]) == (">99%", "")
    assert list(assessment.parts(results["past"])) == []


def test_a_report_of_regions_gives_each_source_and_how_they_were_combined(results):
    words = page(report(results["regions"]))
    for expected in (
        "3 regions, weighted by abundance",
        "12 years in North and 10 years in Few",
        "Its start abundance was given as 20,000.",
        "No model was fitted.",
        "its pattern continued beyond the assessment year",
        "There are no data, and its change is assumed to be −60.0% to −40.0%.",
        "why a region without data should change as assumed",
    ):
        assert expected in words
    assert "Nothing was projected" not in words
    assert "Nothing was projected" in page(report(results["few regions"]))


@pytest.mark.parametrize("both", [True, False])
def test_a_credit_for_one_region_does_not_cover_another(steady, both):
    credit = (Notice("data-credit", "Counted by the park."),)
    own = {"A": steady(1, 0.4, notices=credit), "B": steady(1, 0.3, notices=credit if both else ())}
    whole = jara.combine_regions([jara.Region(name, own[name], area=1) for name in own], weighting="area")
    assert ("credit" in [item.setting for item in checklist(AssessorTexts(), whole)]) != both


def test_a_report_drops_our_advice_and_keeps_every_word_of_the_assessor(steady):
    notice = Notice("odd", "A count is odd. Use of drones began then.", "warning", "Retype it.")
    result = steady(1, 0.4, continuing_decline="yes", assessor_reason=GILLNETS).noting(notice)
    words = page(report(result, threats=GILLNETS))
    # Under threats and assumptions, and as a step of the reasoning.
    assert words.count(GILLNETS) == 3
    assert notice.finding in words
    for advice in ("Retype it.", "Give them as"):
        assert advice not in words
        assert advice in page([*outcomes.warnings(result.notices), *criteria.reasoning(result)])


def test_the_checks_of_regions_are_exported_whatever_their_names(simulated_series, tmp_path):
    regions = [
        jara.Region(
            name,
            jara.assess(
                jara.fit(simulated_series(seed=seed), model="census", draws=400), generation_length=5
            ),
        )
        for seed, name in enumerate(["North: a/b", "South?"])
    ]
    checks = jara.diagnose(jara.combine_regions(regions), checks="runs")
    folder = jara.export(checks, tmp_path / "out", formats="none")
    assert {file.stem for file in (folder / "tables").iterdir()} == {
        "verdicts",
        "region-1-runs",
        "region-2-runs",
    }
    assert jara.tables(checks)["verdicts"]["region"].tolist() == ["North: a/b", "South?"]
