import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import jara_core as jara
from jara_core.base.estimates import Interval
from jara_core.dossier.agreement import compare
from jara_core.models import gibbs
from jara_core.redlist.outcome import outcome_of
from jara_core.redlist.thresholds import Bands

EARLIER, SAMPLE = (Path(__file__).parent / "samples" / f"format-{number}" for number in (1, 2))


def quantities(found):
    return [item["quantity"] for item in found.differences]


def elsewhere(monkeypatch, spared=lambda model: False):
    """Send the chains of every model that is not ``spared`` another way."""
    chains = gibbs.sample_gibbs
    monkeypatch.setattr(
        gibbs, "sample_gibbs", lambda model, draws, seed: chains(model, draws, seed + 7 * (not spared(model)))
    )


def test_a_moved_dossier_holds_and_is_left_as_it_was(moved, jara_command):
    before = {path: path.stat().st_mtime_ns for path in moved.rglob("*")}
    outcome = jara_command("verify", moved, "--json")
    assert (outcome.status, outcome.json["holds"], outcome.json["numbers"]) == (0, True, "identical")
    assert outcome.json["compared"] > 1000
    assert before == {path: path.stat().st_mtime_ns for path in moved.rglob("*")}


def test_changes_are_found_even_behind_a_forged_checksum(moved, forge, jara_command):
    def edit(summary):
        summary["change"]["median"] += 0.01
        summary["sensitivity"]["table"][1]["listing_category"] = "CR"

    forge(moved, "summary.json", edit)
    (moved / "report.html").write_text("Least Concern")
    (moved / "tables" / "rates.csv").unlink()
    outcome = jara_command("verify", moved)
    words = " ".join(outcome.out.split())
    assert outcome.status == 1
    for part in ("does not hold", "differs in 2 of", "report.html is changed", "tables/rates.csv is missing"):
        assert part in words
    assert "change.median" in words and "sensitivity.table.1.listing_category" in words


def test_slightly_changed_data_are_not_taken_for_chance(moved, forge):
    def edit(project):
        project["data"]["values"][0][1] += 1

    forge(moved, "project.json", edit)
    found = jara.verify_dossier(moved)
    assert not found and "change.median" in quantities(found)


def test_other_draws_hold_within_monte_carlo_error(moved, forge, monkeypatch):
    """As on a machine whose random numbers differ."""
    elsewhere(monkeypatch)
    found = jara.verify_dossier(moved)
    assert (found.holds, found.numbers) == (True, "close")
    forge(
        moved,
        "summary.json",
        lambda summary: summary["change"].update(median=summary["change"]["median"] + 6),
    )
    assert quantities(jara.verify_dossier(moved)) == ["change.median"]


def test_only_on_another_machine_may_the_chains_of_refits_go_astray(moved, forge, monkeypatch):
    elsewhere(monkeypatch, spared=lambda model: model.years[-1] == 2020)
    found = jara.verify_dossier(moved)
    assert not found and {name.split(".")[0] for name in quantities(found)} == {"retrospective"}
    forge(moved, "record.json", lambda record: record["versions"].update(system="Another"))
    found = jara.verify_dossier(moved)
    assert (found.holds, found.numbers) == (True, "close")


@pytest.mark.parametrize("kind", ["equal-tailed", "highest-density"])
def test_agreement_allows_chance_and_little_more(kind):
    rng = np.random.default_rng(1)

    def agree(shift):
        one, other = (
            outcome_of(rng.normal(mean, 10, 4000), Bands(), Interval(0.95, kind))
            for mean in (-45, shift - 45)
        )
        return all(item.agrees for item in compare(one, other.to_dict(), 4000))

    assert all(agree(0) for _ in range(200))
    assert not any(agree(2.5) for _ in range(50))


def test_a_lost_input_cannot_be_rerun(moved):
    (moved / "project.json").unlink()
    found = jara.verify_dossier(moved)
    assert (found.holds, found.numbers, list(found.files.values())) == (False, "not-rerun", ["missing"])


def test_an_emptied_summary_does_not_hold(tmp_path, forge):
    folder = shutil.copytree(SAMPLE, tmp_path / "sample")
    forge(folder, "summary.json", dict.clear)
    assert jara.verify_dossier(folder).numbers == "different"


def test_the_frozen_sample_of_format_2_holds():
    found = jara.verify_dossier(SAMPLE)
    assert found.holds, found.differences
    assert "own-template" in [notice.code for notice in found.notices]


def test_an_earlier_dossier_gets_todays_answer_and_its_own_release():
    found = jara.verify_dossier(EARLIER)
    assert (found.holds, found.numbers, found.release) == (True, "close", "0.1.0")
    code = json.loads((EARLIER / "summary.json").read_bytes())["criteria"]["code"]
    assert found.today == f"Release {jara.__version__} gives {code}, as recorded."
    for part in ("Every file matches", found.today, "verify it with release 0.1.0"):
        assert part in found.sentence


def test_an_earlier_dossier_that_differs_today_is_not_confirmed(tmp_path, forge):
    def edit(summary):
        summary["criteria"]["code"] = "CR A2"
        summary["criteria"]["criteria"]["A2"]["change"]["median"] = -90

    folder = shutil.copytree(EARLIER, tmp_path / "sample")
    forge(folder, "summary.json", edit)
    found = jara.verify_dossier(folder)
    assert not found and quantities(found) == ["criteria.criteria.A2.change.median", "criteria.code"]
    assert "does not confirm" in found.sentence and "in place of CR A2" in found.sentence


def test_a_listing_that_differs_by_the_rule_says_so():
    """Release 0.2.0 made this of made-up counts that fell long ago, and have been level since 1990."""
    found = jara.verify_dossier(EARLIER.with_name("format-1-depleted"))
    assert not found and not found.files and quantities(found) == ["criteria.code"]
    for words in ("gives LC, in place of EN A3+4", "The rule has changed", "taken as level after 2024"):
        assert words in found.sentence
    assert [notice.code for notice in found.notices if notice.level == "warning"] == ["rule-changed"]


def test_earlier_regions_get_the_listing_that_they_lacked():
    found = jara.verify_dossier(EARLIER.with_name("format-1-regions"))
    assert found.holds and found.compared >= 3 and found.release == "0.2.0"
    assert "where the dossier records no listing" in found.today


def test_a_new_record_has_the_keys_of_the_sample(dossier):
    new, frozen = (
        json.loads((folder / "record.json").read_bytes()) for folder in (dossier[0].folder, SAMPLE)
    )
    assert (new["format"], new.keys(), new["template"].keys()) == (
        2,
        frozen.keys(),
        frozen["template"].keys(),
    )


def test_a_dossier_opens_without_sampling(dossier, monkeypatch):
    from jara_core.models import fitting

    monkeypatch.setattr(fitting, "sample_exact", None)
    monkeypatch.setattr(gibbs, "sample_gibbs", None)
    made = dossier[0]
    assert made.project.assessment.change.to_dict() == pytest.approx(made.summary["change"])


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda record: record.update(format=3), "newer JARA"),
        (lambda record: record.pop("format"), "no format version"),
        (lambda record: record.update(kind="other"), "not the record of a dossier"),
        (lambda record: record.pop("given"), "at given"),
        (lambda record: record["files"].pop("summary.json"), "no checksum of summary.json"),
        (lambda record: record["input"].update(file="../counts.csv"), "inside the dossier"),
        (lambda record: record["files"].update({"/counts.csv": ""}), "inside the dossier"),
        (lambda record: record["files"].update({"C:counts.csv": ""}), "inside the dossier"),
    ],
)
def test_a_faulty_record_is_refused(tmp_path, forge, edit, message):
    shutil.copy(SAMPLE / "record.json", tmp_path)
    forge(tmp_path, "record.json", edit)
    with pytest.raises(jara.JaraError, match=message):
        jara.verify_dossier(tmp_path)


def test_what_is_no_dossier_is_refused(tmp_path, jara_command):
    assert "has no record.json" in jara_command("verify", tmp_path).err
    assert "no such folder" in jara_command("verify", tmp_path / "nowhere").err
    (tmp_path / "record.json").write_text('{"kind": "jara-')
    outcome = jara_command("verify", tmp_path)
    assert outcome.status == 2 and "not valid JSON" in outcome.err


@pytest.mark.parametrize(("word", "said"), [("slip", "marked as a slip"), ("real", "confirmed as real")])
def test_an_answer_about_a_far_count_is_stated_and_verified(saved, words_of, tmp_path, word, said):
    rows = "".join(
        f"{year},{1000 + year % 3 * 20},{200 + year % 4},{50 + year % 5}\n" for year in range(1990, 2020)
    )
    (table := tmp_path / "made-up.csv").write_text(f"Year,North,South,Left\n{rows}2020,100,200,5\n")
    options = {"model": "census", "generation_length": 10, "draws": 400, "exclude_series": "Left"}
    with pytest.raises(jara.AmbiguityError, match="North in 2020"):
        saved(table, **options)
    options["far_counts"] = f"North 2020={word},Left 2020=slip"
    assert said in words_of(table, "methods", **options)
    found = jara.verify_dossier(saved(table, **options))
    assert (found.holds, found.numbers) == (True, "identical")
