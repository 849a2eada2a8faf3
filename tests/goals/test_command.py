"""``jara goals``, and its agreement with the original R function."""

import json

import pytest

import jara_core as jara
from jara_core.goals.setting import set_goals
from jara_core.reading.draws import read_trajectories
from jara_core.reading.examples import example
from jara_core.storage.fits import save_fit

LIMITS = {"lower": "0.025", "median": "0.500", "upper": "0.975"}
WORKED = ("--goal-year", 2010, "--trend-from", 1980, "--baseline", "1980-1984", "--years-to-target", 25)
RECOVERING = ("--example", "recovering", "--draws", 200)


@pytest.fixture(scope="module")
def folder(shared):
    return shared / "data" / "goals"


def keywords(settings):
    return {
        "goal_year": settings["year_goals_are_set"],
        "trend_from": settings["year_goals_are_set"] - settings["length_current_trend"],
        "baseline": settings["baseline_years"],
        "years_to_target": settings.get("years_to_target_trend"),
        "improvement": settings.get("annual_growth_rate_improvement"),
        "horizon": settings["end_of_projection"],
    }


@pytest.mark.parametrize("species", ["clay_colored_sparrow", "purple_martin", "chestnut_collared_longspur"])
def test_agreement_with_the_original(folder, species):
    reference = json.loads((folder / f"results_{species}.json").read_text(encoding="utf-8"))
    past = read_trajectories(folder / reference["input"])
    assert len(reference["runs"]) == 3
    for run in reference["runs"].values():
        goals = set_goals(past, **keywords(run["settings"]))
        found, expected = goals.to_dict(), run["results"]
        for key, name, tolerance in (
            ("trend", "Trend", {"abs": 0.01}),
            ("index", "Recovery_Index_2050", {"rel": 0.005}),
            ("percent_of_baseline", "Recovery_percent_2050", {"rel": 0.005}),
            ("recovery_year", "Year_of_Full_Recovery", {"abs": 1}),
        ):
            wanted = [expected[f"{name}_q{quantile}"] for quantile in LIMITS.values()]
            assert [found[key][limit] for limit in LIMITS] == pytest.approx(wanted, **tolerance)
        # The original's baseline probability is a comparison with the first year.
        shares = {"above_first_year": "Baseline"}
        if goals.plan.goal_year < 2022:
            shares |= {"above_status_quo": "StatusQuo", "above_recovery": "Recovery"}
        for key, name in shares.items():
            assert 100 * found["progress"][key] == pytest.approx(
                expected[f"Current_Prob_Exceed_{name}"], abs=1
            )
        curves = goals.curves.set_index(["curve", "scale", "year"]).sort_index()["median"]
        for name, curve in run["curves"].items():
            plain = name.removesuffix("_percent_of_baseline")
            ours = curves[plain, "index" if plain == name else "percent_of_baseline"]
            years = [year for year in curve["year"] if year <= 2050]
            assert ours[years].tolist() == pytest.approx(curve["median"][: len(years)], rel=0.005)


@pytest.mark.parametrize(
    ("words", "trend", "notice"),
    [
        (["CCSP_400_resaved.RDS"], pytest.approx(-1.0688, abs=0.01), "draws"),
        (["series_purple_martin.csv"], pytest.approx(-1.2000, abs=0.01), "no-uncertainty"),
        (
            ["published_indices_with_limits.csv", "--species", "Purple Martin", "--draws", 500],
            pytest.approx(-1.2, abs=0.1),
            "bootstrap",
        ),
    ],
)
def test_files_are_read_unaided(jara_command, folder, words, trend, notice):
    content = jara_command("goals", folder / words[0], *words[1:], *WORKED, "--json").json
    assert content["trend"]["median"] == trend and content["percent_of_baseline"]["year"] == 2050
    assert notice in [item["code"] for item in content["notices"]]


def test_counts_an_example_and_a_saved_fit_agree(jara_command, tmp_path):
    chosen = example("recovering")
    save_fit(jara.fit(chosen.read(), fixed_error=0.05, draws=200), tmp_path / "fit.nc")
    counts = (chosen.path, "--model", "relative", "--fixed-error", 0.05, "--draws", 200)
    trends = [
        jara_command("goals", *words, *WORKED, "--json").json["trend"]
        for words in (RECOVERING, counts, [tmp_path / "fit.nc"])
    ]
    assert trends[0] == trends[1] == trends[2]
    cut = jara_command("goals", tmp_path / "fit.nc", *WORKED, "--start-year", 1975, "--json").json
    assert cut["data"]["first_year"] == 1975


def test_saving_then_checking(jara_command, tmp_path):
    path = tmp_path / "goals.json"
    first = jara_command("goals", *RECOVERING, *WORKED, "--end-year", 2010, "--save", path)
    assert first.status == 0 and "not yet assessable" in " ".join(first.out.split())
    later = jara_command("goals", *RECOVERING, "--against", path)
    assert "above the status-quo scenario is >99%" in " ".join(later.out.split())
    refusal = jara_command("goals", *RECOVERING, "--against", path, "--target", 3)
    assert refusal.status == 2 and "leave out --target" in refusal.err


def test_a_refusal_offers_baselines(jara_command):
    outcome = jara_command("goals", *RECOVERING, "--json")
    assert (outcome.status, outcome.out) == (2, "") and "--baseline 1970-1974" in outcome.err
