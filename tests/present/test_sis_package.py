"""The package for SIS Connect, from simulated populations whose change is known."""

import csv
import io
import time
import zipfile
from dataclasses import replace

import pytest

import jara_core as jara

PAST, FUTURE, BOTH = (f"PopulationReduction{span}" for span in ("Past", "Future", "PastandFuture"))
WHY = {"assessor_reason": "Known from the field."}


def opened(file):
    with zipfile.ZipFile(file) as archive:
        texts = {name.removesuffix(".csv"): archive.read(name).decode() for name in archive.namelist()}
    return {name: list(csv.DictReader(io.StringIO(text))) for name, text in texts.items()}


@pytest.fixture
def sent(tmp_path):
    """The one row of figures, that of the listing, and the notices by code."""

    def send(result, **options):
        file = tmp_path / f"{len(list(tmp_path.iterdir()))}.zip"
        notices = jara.export_sis({"Avis ficta": result.but(**options)}, file, {"Avis ficta": 7})
        found = opened(file)
        return found["allfields"][0], found["assessments"][0], {notice.code: notice for notice in notices}

    return send


def test_a_continuing_decline_has_all_that_a2_a4_and_c_need(steady, sent):
    figures, listing, notices = sent(steady(2000, 800), basis="ab", mature_factor=1, subpopulations="one")
    index = "b) an index of abundance appropriate to the taxon"
    expected = {
        f"{PAST}.range": "60.0",
        f"{PAST}.qualifier": "Estimated",
        f"{PAST}Basis.value": f"a) direct observation|{index}",
        f"{PAST}Ceased.value": "No",
        f"{FUTURE}Basis.value": index,
        f"{BOTH}.qualifier": "Projected",
        f"{BOTH}Ceased.value": "No",
        # 1 − 0.4^(2/3)
        "PopulationDeclineGenerations2.range": "45.7",
        "PopulationDeclineGenerations2.qualifier": "Estimated",
        "PopulationSize.range": "800",
        "YearOfPopulationEstimate.value": "2020",
        "PopulationContinuingDecline.isDeclining": "Yes",
        "MaxSubpopulationSize.range": "800",
        "MatureIndividualsSubpopulation.value": "100.0",
    }
    assert {column: figures[column] for column in expected} == expected
    assert all(figures.values())
    assert not [name for name in figures if "Reversible" in name or "Understood" in name or "Fluct" in name]
    assert listing["RedListCriteria.manualCategory"] == "EN"
    assert listing["RedListCriteria.manualCriteriaString"] == "A2ab+3b+4ab; C1+2a(ii)"
    assert listing["PopulationTrend.value"] == "Decreasing"
    assert set(notices) == {"sis-untried", "sis-causes"}


def test_a_ceased_decline_can_trigger_only_a1(steady, sent):
    figures, listing, notices = sent(
        steady(5000, 2000, criterion="A1"), basis="b", mature_factor=1, quasi_extinction=700
    )
    assert [listing[f"RedListCriteria.manual{end}"] for end in ("Category", "CriteriaString")] == [
        "VU",
        "A1b",
    ]
    assert [figures[f"{PAST}{cause}.value"] for cause in ("Reversible", "Understood", "Ceased")] == [
        "Yes"
    ] * 3
    assert figures["PopulationContinuingDecline.isDeclining"] == "No"
    assert not [
        name for name in figures if "Future" in name or "Decline" in name.replace("ContinuingDecline", "")
    ]
    # The ceased decline would pass 700 within 35 years. Level numbers never do.
    assert figures["ExtinctionProbabilityYears100.range"] == "0.0"
    assert set(notices) == {"sis-untried"}


def test_no_cause_is_invented_where_the_decline_does_not_continue(steady, sent, tmp_path):
    figures, _, _ = sent(steady(1, 0.4), continuing_decline="no", **WHY)
    notices = jara.export_sis(steady(1, 0.4, continuing_decline="no", **WHY), tmp_path / "own.zip")
    assert not [name for name in figures if "Ceased" in name or "Basis" in name]
    causes = " ".join(notice.message for notice in notices if notice.code == "sis-causes")
    assert all(f"counts {name} only once one of the answers is No" in causes for name in ("A2", "A4"))
    assert "sis-basis" in [notice.code for notice in notices]


@pytest.mark.parametrize(("first", "qualifier"), [(2005, "Estimated"), (2006, "Inferred")])
def test_a_mostly_extrapolated_change_is_not_estimated(steady, sent, first, qualifier):
    figures, _, notices = sent(steady(1, 0.4, first=first))
    assert figures[f"{PAST}.qualifier"] == qualifier
    assert ("sis-inferred" in notices) == (qualifier == "Inferred")


def test_a_national_or_held_category_says_so(steady, sent):
    _, listing, notices = sent(steady(1, 0.4), basis="b", national_steps=-1, **WHY)
    assert listing["RedListCriteria.manualCategory"] == "VU"
    assert listing["RedListCriteria.manualCriteriaString"] == "A2b+3b+4b"
    for words in ("national list", "alone give EN A2b+3b+4b", WHY["assessor_reason"]):
        assert words in listing["RedListRationale.value"]
    assert notices["sis-national"].level == "warning"

    _, listing, notices = sent(steady(1, 1), previous_listing="EN B1ab(iii)")
    assert listing["RedListCriteria.manualCriteriaString"] == "B1ab(iii)"
    for words in ("five-year rule", "before 2025", "alone give LC"):
        assert words in listing["RedListRationale.value"]
    assert notices["sis-held"].level == "warning"


def test_near_misses_stand_only_in_the_rationale(steady, sent):
    _, listing, _ = sent(steady(1, 0.75), basis="b")
    assert listing["RedListCriteria.manualCategory"] == "NT"
    assert "RedListCriteria.manualCriteriaString" not in listing
    assert "nearly meeting A2b" in listing["RedListRationale.value"]


def test_rounding_carries_no_figure_onto_a_threshold(steady, sent):
    figures, _, _ = sent(steady(1, 0.9004), present_size=49.6)
    assert figures["PopulationDeclineGenerations3.range"] == "9.96"
    assert figures["PopulationSize.range"] == "49.6"


def test_stated_trajectories_have_only_the_past(steady, sent):
    stated = replace(steady(1, 0.4).outlook.past, stated=True)
    figures, listing, _ = sent(jara.assess(stated, generation_length=10), basis="b")
    assert (figures[f"{PAST}.range"], listing["RedListCriteria.manualCriteriaString"]) == ("60.0", "A2b")
    assert "posterior" not in figures[f"{PAST}.justification"]
    assert not [name for name in figures if "Future" in name]


def test_the_zip_repeats_and_text_stays_text(steady, tmp_path, monkeypatch):
    named = {"=1+1": steady(1, 0.4), "Émeu": steady(1, 2)}
    notices = jara.export_sis(named, tmp_path / "a.zip", dict.fromkeys(named, 7))
    monkeypatch.setattr(time, "time", lambda: 1e9)
    jara.export_sis(named, tmp_path / "b.ZIP", dict.fromkeys(named, 7))
    assert (tmp_path / "a.zip").read_bytes() == (tmp_path / "b.ZIP").read_bytes()
    found = opened(tmp_path / "a.zip")
    assert list(found) == ["allfields", "assessments", "taxonomy", "references"]
    assert [row["internal_taxon_name"] for row in found["allfields"]] == ["'=1+1", "Émeu"]
    assert found["taxonomy"] == [{"internal_taxon_id": "7", "Redlist_id": "7"}] * 2
    assert {"sis-shared-id", "sis-empty-cells"} <= {notice.code for notice in notices}
    (tmp_path / "own.zip").write_bytes(b"the user's own")
    with pytest.raises(jara.JaraError, match=r"own\.zip"):
        jara.export_sis(named, tmp_path / "own.zip")
    assert (tmp_path / "own.zip").read_bytes() == b"the user's own"


def test_regions_are_sent_as_one_species(steady, sent):
    regions = [
        jara.Region("North", steady(1, 0.1), start_abundance=3000),
        jara.Region("South", steady(1, 0.3, generation_length=10), start_abundance=1000),
    ]
    figures, listing, _ = sent(jara.combine_regions(regions), basis="b")
    # 1 − (3,000 · 0.1 + 1,000 · 0.3) / 4,000
    assert (figures[f"{PAST}.range"], listing["RedListCriteria.manualCategory"]) == ("85.0", "CR")
