"""The card on the Result page that asks for the assessor's word. All counts are made up."""

import io
import math
import re

import pandas as pd
import pytest

import jara_core as jara
from jara_core.base.settings import RegionSettings
from jara_core.dashboard.cache import Cache
from jara_core.dashboard.session import Session
from jara_core.dashboard.study import Made, Study, Upload
from jara_core.project import ProjectRegion

YES, UNDO = "choice.continuing_decline.yes", "choice.continuing_decline.undo"
# Cycles that end at a peak.
CYCLES = "year,A\n" + "".join(
    f"{1984 + n},{550 * math.exp(1.6 * math.cos(n * math.pi / 4)):.0f}\n" for n in range(41)
)


@pytest.fixture
def opened(visit):
    def open_study(source, **options):
        visitor = visit()
        visitor.app.session_state["session"] = Session(Study(source, options=options))
        return visitor.run()

    return open_study


@pytest.fixture
def level(opened, depleted):
    return lambda **options: opened(
        Upload("depleted.csv", depleted), generation_length=6.0, draws=400, **options
    )


def answer(visitor, key, reason):
    visitor.app.main.text_area[0].set_value(reason)
    return visitor.click(key)


def stated(visitor):
    return visitor.app.session_state["session"].study.chosen(
        ("continuing_decline", "fluctuation", "assessor_reason")
    )


def test_the_card_gives_each_answer_once_with_its_curve(level):
    visitor = level()
    assert [item.value for item in visitor.app.main.subheader] == ["Your choice: does a decline continue?"]
    assert visitor.figures[:2] == ["The population under each answer", "Population trajectory"]
    assert visitor.says("The listing is now LC.") and visitor.text.count("the criteria give EN A3+4.") == 1
    curves = pd.read_csv(io.BytesIO(visitor.download("figure.choices.csv")[1]))
    now, carried = curves[curves["year"] == 2042]["median"]
    # The fall of 20 years is spread over all 54, and carried on for 18.
    assert (now, carried) == pytest.approx((9000 * 0.895**20, 9000 * 0.895 ** (20 + 18 * 20 / 54)), rel=0.04)


@pytest.mark.parametrize("reason", ["", " \n "])
def test_an_answer_without_a_reason_changes_nothing(level, reason):
    visitor = answer(level(), YES, reason)
    assert visitor.says("Write your reason above") and visitor.says("Least Concern") and stated(visitor) == {}


def test_an_answer_comes_and_goes_with_its_reason_and_without_a_refit(level, fits):
    visitor = answer(level(), YES, " A fishery opens. ")
    assert stated(visitor) == {"continuing_decline": "yes", "assessor_reason": "A fishery opens."}
    assert visitor.says("  EN A3+4 if the trend continues; LC so far")
    assert visitor.says(
        "You have said that a decline continues or is expected. Without your word, the listing is LC."
    )
    assert visitor.says("The reason that you gave: A fishery opens.") and not visitor.app.main.text_area
    assert visitor.click(UNDO).says("Least Concern") and stated(visitor) == {}
    assert visitor.app.main.text_area[0].value == "" and len(fits) == 1


def test_the_reason_of_another_statement_is_kept(level):
    visitor = answer(
        level(current_trend="stable", assessor_reason="Catches are steady."), YES, "A fishery opens."
    )
    assert stated(visitor)["assessor_reason"] == "Catches are steady. A fishery opens."
    assert stated(visitor.click(UNDO)) == {"assessor_reason": "Catches are steady."}


def test_a_word_from_elsewhere_is_shown_and_taken_back_without_a_refusal(level):
    visitor = level(continuing_decline="no", current_trend="stable", assessor_reason="It is protected.")
    assert visitor.says("You have said that no decline continues.")
    assert stated(visitor.click(UNDO)) == {"assessor_reason": "It is protected."}
    assert visitor.says("Least Concern")


def test_a_fluctuation_can_be_denied(opened):
    options = {"generation_length": 2.0, "draws": 400, "model": "census", "mature_factor": 1.0}
    visitor = opened(Upload("cycles.csv", CYCLES.encode()), **options)
    assert visitor.says("  EN D  "), "about 110 at a low point"
    answer(visitor, "choice.fluctuation.no", "The colony is fed now.")
    assert visitor.says("Least Concern"), "about 2,700 at the last count"
    assert visitor.says(
        "You have said that the rises and falls are real changes. Without your word, the listing is EN D."
    )
    assert visitor.click("choice.fluctuation.undo").says("  EN D  ")


def test_only_the_code_of_a_long_headline_is_large(opened):
    visitor = opened(jara.example("surveys"))
    (card,) = (item.proto.body for item in visitor.app.get("html") if "Listing in" in item.proto.body)
    listing = visitor.app.session_state["session"].study.project(Cache()).assessment.listing
    assert listing.headline != listing.code
    assert re.findall("<span[^>]*>(.*?)</span>", card) == [listing.code]


def test_regions_get_what_the_card_promised(opened, depleted):
    def region(name, share):
        table = pd.read_csv(io.BytesIO(depleted))
        counts = jara.read_series(pd.DataFrame({"year": table["year"], name: (share * table["A"]).round()}))
        project = jara.Project(counts).but(generation_length=6, draws=400)
        return ProjectRegion(name, project, RegionSettings(start_abundance=1000 * share))

    visitor = opened(Made("Both", jara.Project(None, regions=(region("North", 0.9), region("South", 0.1)))))
    (promised,) = re.findall(r"the criteria give (EN A[34+]+)\.", visitor.text)
    assert answer(visitor, YES, "A fishery opens.").says(f"  {promised} if the trend continues")
    assert visitor.click(UNDO).says("Least Concern") and stated(visitor) == {}


def test_the_card_asks_about_extinction(opened):
    counts = "year,A\n" + "".join(f"{1990 + n},{(900 + n % 7) * (n < 15)}\n" for n in range(30))
    visitor = opened(Upload("lost.csv", counts.encode()), generation_length=3.0, draws=400)
    assert [item.value for item in visitor.app.main.subheader] == ["Your choice: is it extinct?"]
    assert visitor.figures == ["Population trajectory"]
    visitor = answer(visitor, "choice.extinct.EW", "Only a captive flock is left.")
    assert visitor.says(
        "You have said that it is extinct in the wild. Without your word, the listing is CR D."
    )
    assert visitor.click("choice.extinct.undo").says("The listing is now CR D.")


def test_every_page_shows_an_extinct_species(opened):
    counts = "year,A,B\n" + "".join(
        f"{1990 + n},{(900 + n % 7) * (n < 15)},{80 * (n < 12)}\n" for n in range(30)
    )
    stated = {"extinct": "EX", "assessor_reason": "Searched.", "model": "census"}
    visitor = opened(Upload("lost.csv", counts.encode()), generation_length=3.0, draws=400, **stated)
    visitor.pin()
    for page in (
        "result",
        "criteria",
        "report",
        "sensitivity",
        "diagnostics",
        "regions",
        "compare",
        "take_away",
    ):
        assert not re.search(r"\bnan\b", visitor.go(page).text) and not visitor.app.error, page
    assert visitor.go("criteria").control("study.extinct").value == "EX"


@pytest.mark.parametrize(("words", "category"), [("It is a slip", "LC"), ("It is a real crash", "CR")])
def test_a_far_count_that_decides_is_a_choice(visit, words, category):
    rows = "".join(f"{year},{1000 + year % 3 * 20}\n" for year in range(1990, 2020))
    study = Study(
        Upload("made-up.csv", f"Year,Count\n{rows}2020,100".encode()), options={"generation_length": 10.0}
    )
    visitor = visit()
    visitor.app.session_state["session"] = Session(study)
    assert visitor.run().go("result").says("the count in 2020 (100) is far from")
    assert visitor.choose(words).says(f"  {category}")
    assert visitor.says("The assessor") and not visitor.says("is far from")
