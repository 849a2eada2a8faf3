"""Every lesson runs, then the code of its folded answers, and then what its prose says is checked."""

import ast
import re

import nbformat
import pytest

import jara_core as jara
from jara_core.base.files import shipped

COURSE = shipped("notebooks")
LESSONS = sorted(path.stem for path in COURSE.glob("*.ipynb"))
ANSWER = re.compile(r"^```python\n(.*?)^```$", re.DOTALL | re.MULTILINE)
# For each lesson, a line for each claim of its prose. They run in its kernel, after the answers.
CLAIMS = {
    "1-first-assessment": """
        list(counts.loc[2016].dropna().index) == ["Gull Rock", "South Cliff"]
        (len(counts.dropna()), len(counts), len(histories)) == (5, 45, 4000)
        (result.listing.headline, result.window.criterion, result.window.start) == ("EN A2+3+4", "A2", 1985)
        result.change.lower < -54.3 < result.change.median < -50 < result.change.upper < -40
        0.71 < result.probabilities["EN"] + result.probabilities["CR"] < 0.79
        0.21 < result.probabilities["VU"] < 0.29
        result.evaluation.population.carry.clear and result.evaluation.population.carry.later
        all(own.change.upper - own.change.lower > 45 for own in map(result.reductions.get, ("A3", "A4")))
        {notice.level for notice in result.notices} == {"info"} and "links the colonies" in fit.sentence
        result.change.upper - result.change.lower < 15
        0.71 < (changes <= -50).mean() < 0.79 and (changes <= -30).mean() > 0.99
        [result.but(generation_length=length).category for length in (11, 15)] == ["VU", "EN"]
        unsure.change.lower < result.change.lower < result.change.upper < unsure.change.upper
        short.window.start == 2000 and 0.4 < short.window.observed_share <= 0.5
        short.evaluation.population.carry.earlier and short.evaluation.population.carry.falling < 0.9
        (short.category, short.listing.so_far) == ("VU", "LC")
        all(words in short.sentence for words in ("if the trend held", "on the counts alone", "anything from LC to CR"))
    """,
    "2-process-and-observation-error": """
        check(first_try).loc["process_sd", "ess_bulk"] < min(400, check(second_try)["ess_bulk"].min() / 1.5)
        second_try.sample_stats["diverging"].sum() <= 4
        check(second_try)["r_hat"].astype(float).max() < 1.04
        ((estimates[0.025] < [-0.03, 0.06, 0.2]) & (estimates[0.975] > [-0.03, 0.06, 0.2])).all()
        posterior["process_sd"].corr(posterior["observation_sd"]) < -0.2
        distance["JARA"] < 0.6 * distance["count"]
        np.median(exact_counts.parameter_draws()["sigma"][1]) > 3 * 0.06
        straight.parameter_draws()["r_bar"][1].std() < fit.parameter_draws()["r_bar"][1].std() / 2
        six.parameter_draws()["sigma"][1].std() < 0.6 * one.parameter_draws()["sigma"][1].std()
        az.ess(six.to_arviz(), var_names=["sigma"])["sigma"] > 2000
    """,
    "3-indices-or-colonies": """
        stock.change.lower < -54.7 < stock.change.upper
        (seabird.window.start, seabird.window.end) == (1985, 2024)
        100 < shares.loc["South Cliff", "median"] < 170 and shares.loc["South Cliff", "share"] < 0.015
        (shares["median"].idxmin(), shares["contribution"].idxmin()) == ("Black Head", "North Stack")
        round(shares.loc["North Stack", "share"] / shares.loc["Black Head", "share"]) == 3
        -54.3 < past_changes(results)["lower"]["relative"] and -30 < past_changes(results)["median"]["relative"] < -24
        past_changes(results)["lower"]["mixed"] > -20 and past_changes(results)["upper"]["mixed"] > 0
        jara.diagnose(results["relative"])["runs"].verdict == "caution"
        8 < past_changes(filled)["median"]["independent"] + 77 < 13
        past_changes(filled)["lower"]["linked"] < -77 < past_changes(filled)["median"]["linked"]
        past_changes(filled)["median"].diff()["linked"] < -4
        linked.fit.settings.colonies is None and "links the colonies" in linked.fit.sentence
        "some counts are zero" in lost.fit.sentence and skerry["as counts"] < -99.9 and -96 < skerry["replaced"] < -94
        abs(by_units["relative"][0] - by_units["relative"][1]) < 0.5
        abs(by_units["census"][0] - by_units["census"][1]) > 5
        easy.probabilities["LC"] > 0.98 and jara.diagnose(easy)["runs"].verdict == "ok"
    """,
    "4-diagnostics-and-retrospectives": """
        all(check.verdict != "caution" for check in jara.diagnose(result).values())
        all(check.verdict != "caution" for check in jara.diagnose(creeping.fit).values())
        "Baited video in 2024" in jara.diagnose(with_typo)["loo"].sentence
        with_typo.change.median > result.change.median + 10 and abs(with_typo.change.upper) < 8
        (with_typo.category, without_typo.category) == ("VU", "EN") and -57 < without_typo.change.median < -46
        without_typo.listing.headline.startswith("EN A2+4")
        with_new_hooks.category == creeping.category == "LC" and with_new_hooks.change.median > -20
        jara.diagnose(with_new_hooks)["runs"].verdict == "ok"
        "Spring trawl and Longline" in jara.diagnose(with_new_hooks)["runs"].sentence
        question.count('rows="hooks=') == 4
        {"Longline / old", "Longline / new"} < set(apart.names) and apart.to_frame().count().sum() == 70
        abs(history.rho) < 0.03 and history.status["rho"].min() < 0 < history.status["rho"].max()
        list(history.status["listing_category"]) == ["EN", "VU", *["EN"] * 5] and history.status["last_year"][1] == 2023
        list(history.status.query("upper > 50")["last_year"]) == [2022] and history.status["criterion"][2] == "A4"
        history.status["median"].between(-59, -42).all()
        set(choices.table["listing_category"]) == {"EN"} and (choices.table["upper"] > -50).all()
        choices.table.query("upper > 0")["end"].min() > 2024
        repaired.change.lower < -54.7 < repaired.change.median < -45
        "Longline" not in jara.diagnose(repaired)["runs"].sentence
        earlier.status.query("window_start < 1980")["last_year"].max() == 2018
        list(earlier.status.query("listing_category != 'EN'")["last_year"]) == [2022]
        -49.5 < earlier.status["median"].max() < -47.5 and 0.72 < earlier.status["observed_share"].min() < 0.78
        seabird.but(end_year=2009).evaluation.population.carry.earlier
    """,
    "5-why-not-two-points": """
        -50 < population.true_change < -30 and two_point(table["observed"], window.start, window.end) > -20
        neighbours.diff().abs().max().max() > 20 and neighbours.diff(axis=1).abs().max().max() > 20
        1.7 < rebounding.estimate_table().set_index("estimator")["change"]["regression"] / rebounding.true_change < 2
        scores(experiment)["me"].abs().max() < 2
        list(scores(experiment)["mae"].nsmallest(3).index) == ["jara", "two_point", "regression"]
        0.92 < scores(experiment)["coverage"]["jara"] < 0.98 and scores(experiment)["coverage"]["regression"] < 0.75
        scores(experiment)["correct"]["jara"] < 0.9
        by_error[0.02]["two_point"] < by_error[0.02]["jara"] < 1.5
        by_error[0.4]["jara"] < by_error[0.4]["regression"] < by_error[0.4]["two_point"]
        (short["constant"]["mae"] > 2 * scores(experiment)["mae"]).all()
        short["constant"]["mae"]["jara"] > 0.9 * short["constant"]["mae"].min()
        0.53 < short["constant"]["coverage"]["jara"] < 0.67 and short["stochastic"]["coverage"]["jara"] > 0.85
        0.9 < short["stochastic"]["mae"]["jara"] / short["constant"]["mae"]["jara"] < 1.1
    """,
    "6-dossiers-in-batch": """
        all((dossier.folder / f"report.{kind}").exists() for kind in ("html", "pdf", "docx"))
        "colonies are short of food" in (dossier.folder / "report.html").read_text("utf-8")
        "Still to be supplied" in (dossier.folder / "report.html").read_text("utf-8")
        verdict.holds and altered.files == {"summary.json": "changed"}
        [(item["recorded"], item["rerun"]) for item in altered.differences] == [("VU", "EN")]
        list(first.failed) == ["Simulated seabird"] and (second.reused, second.failed) == (2, {})
        abs(summary.loc["Simulated seabird", "median"] - dossier.summary["change"]["median"]) < 1e-9
        summary.loc["Simulated seabird", ["EN", "VU"]].min() > 0.15 and summary.loc["Simulated seabird", "upper"] < -40
        summary.loc["Simulated songbird", "listing_in_words"] == "LC" and summary.loc["Simulated songbird", "lower"] > 0
        summary.loc["Simulated antelope", "listing_in_words"].startswith("VU A2+3+4 if the trend held")
        summary.loc["Simulated antelope", "listing_in_words"].endswith("anything from LC to CR is plausible")
        set(final.table["status"]) == {"done"} and all(final.table["dossier"]) and final.index.exists()
        0.56 < group.abundance_index["value"].iloc[-1] < 0.64
        group.red_list_index["value"].iloc[-1] > group.red_list_index["value"].iloc[0]
        list(group.red_list_drivers.query("contribution > 0.01")["name"]) == ["Simulated songbird"]
        group.red_list_drivers["last_category"].iloc[-1] == "LC"
        group.abundance_drivers.set_index("name")["change"]["Simulated songbird"] < 0
        list(doubtful.index) == ["Simulated seabird", "Simulated antelope"]
        revised.reused == 2 and revised.table["listing"][0] == "VU A2+3+4"
        list(revised.table["dossier"] != "") == [False, True, True]
    """,
    "7-recovery-goals": """
        -4 < goals.trend.median < -3
        goals.checkpoints.set_index("year")["recovery_median"].idxmin() == 2015
        review.progress.above_recovery > 0.99 and review.progress.percent_of_baseline.upper < 45
        status.category == "LC"
        27 < goals.recovery_year.median - modest.recovery_year.median < 34
        modest.percent_of_baseline.lower > 120 and modest.index.median == goals.index.median
        0.8 < (recovery[30] - recovery[5]) / 25 < 1.25
        halted.recovery_year.share == 0 and 22 < halted.percent_of_baseline.median < 28
    """,
    "8-what-a-projection-can-say": """
        antelope.listing.headline == "EN A3+4 if the trend continues; VU A2 so far"
        antelope.evaluation.population.carry[:5] == (2000, 2010, False, True, True)
        antelope.evaluation.population.carry.falling > 0.86 > frog.evaluation.population.carry.falling
        [each.evaluation.population.carry[2:4] for each in (fish, frog)] == [(False, False)] * 2
        fish.category == frog.category == "LC" and frog.change.median < -10
        tables["Fish"]["truth"][1978] < 0.2 * tables["Fish"]["truth"][1960]
        list(shares.loc["Antelope"]) == [1, 1] and shares["By the rule"]["Fish"] < 0.05
        shares["Any decline carried"]["Fish"] > 0.95 and 0.28 < shares["Any decline carried"]["Frog"] < 0.38
        0.07 < shares["By the rule"]["Frog"] < 0.13
        (ended.listing.headline, reopened.category) == ("VU A2+4", "EN")
        reopened.evaluation.population.carry[:2] == (1960, 2010)
        [each.listing.choices[0].code for each in (antelope, fish)] == [ended.listing.code, reopened.listing.code]
        -62 < antelope.change.median < -57 and antelope.change.upper > 0
        futures["Poaching stops"]["count"].equals(futures["Poaching goes on"]["count"])
        np.allclose(ahead(certain)["median"], ahead(antelope)["median"])
        ahead(certain)["lower"][2030] < true_change.loc[2030].min() < ahead(certain)["upper"][2030]
        true_change["Poaching stops"][2030] > ahead(certain)["upper"][2030] + 25
        true_change.loc[2030].between(ahead(antelope)["lower"][2030], ahead(antelope)["upper"][2030]).all()
        frog.change.lower < -60 and frog.change.upper > 100
        [each.evaluation.population.fluctuates for each in grouse.values()] == [True, True, False]
        grouse["Long record"].category == "LC" and abs(grouse["Long record"].change.median) < 3
        (cycling["New fall since 1998"]["count"] * cycle).pipe(lambda own: own[2010] < own.loc[:1998].min() / 2)
        grouse["New fall since 1998"].category == "EN" and "turns in 1998" in grouse["New fall since 1998"].sentence
        cycling["Short record"]["count"].dropna().equals(cycling["Long record"]["count"].dropna().tail(14))
        grouse["Short record"].category == "CR"
        "fluctuation, the criteria give LC" in grouse["Short record"].sentence
        grouse["Short record"].but(fluctuation="yes", assessor_reason="A known cycle.").category == "LC"
        np.allclose(np.percentile(antelope.reductions["A2"].change.draws, [2.5, 50, 97.5]), [-53, -39, -23], atol=1)
        -62 < antelope.reductions["A3"].change.median < -57 and antelope.reductions["A3"].change.upper > 0
        0.28 < slow["By the rule"] < 0.39 and 0.74 < slow["Any decline carried"] < 0.8
        list(hindcast.table["origin"]) == [1980, 1990, 2000] and not hindcast.table["carried"].any()
        hindcast.table["held"].all() and hindcast.table["followed"].abs().max() < 15
        not hindcast.table["median"].any()
        (ways["total"].listing.code, ways["colony"].listing.code) == ("EN A2+3+4", "EN A2+4")
        0.45 < ways["colony"].change_between(2024, 2060).median / ways["total"].change_between(2024, 2060).median < 0.6
    """,
}


def read(lesson):
    return nbformat.read(COURSE / f"{lesson}.ipynb", as_version=nbformat.NO_CONVERT)


def sources(notebook, kind):
    return [cell.source for cell in notebook.cells if cell.cell_type == kind]


def answers(notebook):
    return [code for text in sources(notebook, "markdown") for code in ANSWER.findall(text)]


@pytest.mark.parametrize("lesson", LESSONS)
def test_a_lesson_is_valid_and_stored_without_outputs(lesson):
    notebook = read(lesson)
    nbformat.validate(notebook)
    assert notebook.metadata.kernelspec.name == "python3"
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)


@pytest.mark.parametrize("lesson", LESSONS)
def test_each_exercise_has_a_folded_answer(lesson):
    texts = sources(read(lesson), "markdown")
    folded = [text for text in texts if text.startswith("<details>") and text.endswith("</details>")]
    assert len(folded) == len(re.findall(r"^### \d", "\n".join(texts), re.MULTILINE)) >= 2


@pytest.mark.parametrize("lesson", LESSONS)
def test_a_lesson_uses_only_public_names_and_simulated_examples(lesson):
    notebook = read(lesson)
    text = "\n".join(cell.source for cell in notebook.cells)
    assert set(re.findall(r"\bjara\.(\w+)", text)) <= set(jara.__all__)
    assert set(re.findall(r".*jara_core.*", text)) == {"import jara_core as jara"}
    assert all(jara.example(name).simulated for name in re.findall(r'example[(=]"([\w-]+)"', text))
    assert not re.findall(r"https?://", text)
    code = ast.parse("\n".join(sources(notebook, "code") + answers(notebook)))
    assert not [
        node.attr for node in ast.walk(code) if isinstance(node, ast.Attribute) and node.attr.startswith("_")
    ]


def test_each_lesson_leads_to_the_next_and_is_in_the_manual():
    links = [
        re.findall(r"\]\((.*?)\.ipynb\)", "\n".join(sources(read(name), "markdown"))) for name in LESSONS
    ]
    assert links == [[name] for name in LESSONS[1:]] + [[]]
    manual = shipped("docs").joinpath("course.md").read_text(encoding="utf-8")
    titles = [read(name).cells[0].source.splitlines()[0].removeprefix("# ") for name in LESSONS]
    assert re.findall(r"^\| (\d\. .*?) \|", manual, re.MULTILINE) == titles
    assert list(CLAIMS) == LESSONS


BARE = """
import os

os.environ["PATH"] = ""
"""


def runs():
    """A lesson that uses PyMC also runs as on a computer without a C++ compiler."""
    for lesson in LESSONS:
        if any("import pymc" in code for code in sources(read(lesson), "code")):
            yield pytest.param(lesson, "", marks=pytest.mark.pymc, id=lesson)
            yield pytest.param(lesson, BARE, marks=pytest.mark.pymc, id=f"{lesson} bare")
        else:
            yield pytest.param(lesson, "", id=lesson)


@pytest.mark.slow
@pytest.mark.parametrize(("lesson", "preamble"), list(runs()))
def test_a_lesson_and_its_answers_run_and_bear_out_the_prose(lesson, preamble, tmp_path, monkeypatch):
    from nbclient import NotebookClient

    monkeypatch.setenv("JUPYTER_PREFER_ENV_PATH", "1")
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = read(lesson)
    claims = [line.strip() for line in CLAIMS[lesson].strip().splitlines()]
    judging = f"untrue = [claim for claim in {claims!r} if not eval(claim)]\nassert not untrue, untrue"
    notebook.cells.insert(0, nbformat.v4.new_code_cell(preamble))
    notebook.cells += map(nbformat.v4.new_code_cell, [*answers(notebook), judging])
    client = NotebookClient(notebook, timeout=1800, startup_timeout=300)
    try:
        client.execute(cwd=str(tmp_path))
    finally:
        nbformat.write(notebook, tmp_path / "executed.ipynb")

    for cell in notebook.cells:
        outputs = cell.get("outputs", [])
        assert not [output.text for output in outputs if re.search(r"Warning:|g\+\+", output.get("text", ""))]
        if cell.cell_type == "code" and re.search(r"jara\.figure\(|plt\.show\(\)$", cell.source):
            kinds = {kind for output in outputs for kind in output.get("data", {})}
            assert kinds & {"image/svg+xml", "image/png"}, cell.source
