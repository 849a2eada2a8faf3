"""The code that a page shows is run, from the files that the page offers, and must give what the page says."""

import json
import re
import shlex
import zipfile
from pathlib import Path

import pytest

import jara_core as jara

SURVEY = Path(__file__).parents[1] / "survey" / "samples" / "survey-1.nc"
slow = pytest.mark.slow


@pytest.fixture
def reproduce(tmp_path, monkeypatch, capsys, jara_command, messy):
    """What the page's Python prints, and the JSON of its command, if it has one."""
    monkeypatch.chdir(tmp_path)
    Path("comptages.csv").write_bytes(messy)

    def run(visitor):
        for button in visitor.app.download_button:
            if button.label.startswith("`"):
                name, content = visitor.download(button.key)
                Path(name).write_bytes(content)
                if name.endswith(".zip"):
                    zipfile.ZipFile(name).extractall()
        code = {block.language: block.value for block in visitor.app.code}
        assert re.findall(r"(?m)^(?:import|from) .*", code["python"]) == ["import jara_core as jara"]
        assert set(re.findall(r"\bjara\.(\w+)", code["python"])) <= set(jara.__all__)
        capsys.readouterr()
        exec(code["python"], {})
        printed = capsys.readouterr().out.strip()
        if "bash" not in code:
            return printed, None
        outcome = jara_command(*shlex.split(code["bash"])[1:], "--json")
        assert outcome.status == 0, outcome.err
        return printed, outcome.json

    return run


def as_uploaded(visitor):
    visitor.go("data").set(exclude_years=[2009], fixed_error=0.2, generation_range="3,5", ceiling="none")


def edited(visitor):
    visitor.go("data").edit("values", {0: {"0": 1500}}).set(convention="r-jara")


def corrected(visitor):
    rows = [f"{2000 + n},{900 - 31 * n + n % 3 * 20}" for n in range(14)]
    visitor.upload("slip.csv", "\n".join(["year,A", *rows, "2014,4S0"]))
    visitor.edit("bad cells", {0: {"Correct to": "450"}}, then="mend.next").set(
        generation_length=4.0, draws=400
    )


def example(visitor):
    visitor.go("data").control("example").set_value("recovering")
    # The example has a fixed error of its own, which the command must now be told to leave.
    visitor.click("open example").set(fixed_error=None, draws=400)


def project(visitor):
    file = visitor.set(criterion="A1").go("take_away").file("project")
    Path(file.name).write_bytes(file.getvalue())
    visitor.upload(file.name, file.getvalue()).set(criterion="A2")


def saved_fit(visitor):
    file = visitor.set(criterion="A1").go("take_away").file("fit")
    Path(file.name).write_bytes(file.getvalue())
    visitor.upload(file.name, file.getvalue()).set(criterion="A2", generation_length=5.0)


def draws(visitor):
    fit = jara.fit(jara.example("recovering").read(), draws=200)
    fit.trajectories.to_frame().to_csv("draws.csv", index=False)
    visitor.upload("draws.csv", Path("draws.csv").read_bytes()).set(generation_length=4.0, end_year=2015)


def survey(visitor):
    visitor.upload("survey.nc", SURVEY.read_bytes()).set("survey", index="smooth").set(generation_length=3.0)


def awkward_names(visitor):
    rows = [f"{2000 + n},{900 - 31 * n},{500 - 9 * n + n % 3 * 20}" for n in range(14)]
    visitor.upload("-$(x) 'y'.csv", "\n".join(['year,"a,""b"" $HOME",=1+1', *rows]))
    visitor.set(model="census", generation_length=4.0, draws=400, exclude_series=['a,"b" $HOME'])


def regions(visitor):
    visitor.go("regions").click("by region").set(generation_length=3.0)


def regions_with_draws(visitor):
    visitor.pin("West, <b>")
    draws(visitor)
    visitor.pin("=East").go("regions", "Combine regions")
    visitor.edit("regions", {0: {"use": True}, 1: {"use": True, "start_abundance": 500}}, then="combine")


def one_region_of_draws(visitor):
    regions_with_draws(visitor)
    visitor.go("data").choose("=East")


SOURCES = [as_uploaded, edited, example, project, saved_fit, draws, survey, awkward_names]


@pytest.mark.parametrize(
    "bring",
    [
        item if item is as_uploaded else pytest.param(item, marks=slow)
        for item in [*SOURCES, regions, regions_with_draws, one_region_of_draws]
    ],
)
def test_the_result_is_reproduced(visitor, reproduce, bring):
    bring(visitor)
    printed, answer = reproduce(visitor.go("result"))
    assert "probability" in printed or "probable" in printed
    assert all(visitor.says(sentence) for sentence in printed.split(". ")[1:])
    assert answer["listing"]["headline"] in printed and f"{abs(answer['change']['median']):.1f}%" in printed


@slow
@pytest.mark.parametrize("bring", SOURCES)
def test_goals_are_reproduced(visitor, reproduce, bring):
    bring(visitor)
    visitor.set(level=0.8).go("goals").choose("the start of the").set("goals", target=2.0)
    printed, answer = reproduce(visitor)
    assert visitor.says(printed) and answer["statement"] == printed


@slow
@pytest.mark.parametrize(
    ("page", "section", "form", "settings"),
    [
        ("criteria", None, "study", {"risk_tolerance": 0.4, "assessment_year": 2018, "basis.b": True}),
        ("sensitivity", "Generation length", "generations", {"lengths": "3,4,6"}),
        ("sensitivity", "Other choices", "sensitivity", {"vary": ["series", "convention"]}),
        ("diagnostics", "Verdicts", "study", {"fixed_error": 0.2}),
        ("retrospective", None, "retrospective", {"peels": 2}),
        ("regions", "Break a census down", "study", {"criterion": "A1"}),
    ],
)
def test_each_further_analysis_is_reproduced(visitor, reproduce, page, section, form, settings):
    printed, answer = reproduce(visitor.go(page, section).set(form, **settings))
    for line in printed.splitlines():
        # Each front end has its own name for a setting.
        line = line.split("`")[0]
        assert visitor.says(line) or line in visitor.metrics.values()
        assert json.dumps(line)[1:-1] in json.dumps(answer)


@slow
def test_a_saved_fit_under_another_convention_is_reproduced(visitor, reproduce, library):
    visitor.upload("saved.nc", visitor.go("take_away").file("fit").getvalue())
    published = library(convention="r-jara")
    assert visitor.go("result").set(convention="r-jara").shows(published)
    printed, answer = reproduce(visitor)
    assert printed == published.sentence and answer["change"] == pytest.approx(published.change.to_dict())


@slow
def test_rival_models_are_reproduced(visitor, reproduce):
    visitor.pin("West, <b>").set(fixed_error=0.3).pin("=East")
    assert visitor.go("sensitivity", "Rival models").says(reproduce(visitor)[0])


@slow
def test_the_lab_is_reproduced(visitor, reproduce):
    visitor.go("lab", "Many populations").set("lab", replicates=4, years=20).click("start.experiment")
    shown = visitor.app.dataframe[0].value["Typical error"][0]
    assert shown == f"{reproduce(visitor)[1]['estimators']['jara']['mae']:.2f}"


@slow
@pytest.mark.parametrize("bring", [as_uploaded, edited, corrected, example, saved_fit, draws, survey])
def test_the_dossier_holds_the_result_on_the_screen(visitor, reproduce, bring, tmp_path):
    bring(visitor)
    _, answer = reproduce(visitor.go("result"))
    visitor.go("goals").choose("the start of the")
    visitor.go("report").set("report", name="<b>Mine</b>").click("start.dossier")
    zipfile.ZipFile(visitor.file("dossier")).extractall("unzipped")
    (folder,) = (tmp_path / "unzipped").iterdir()
    summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    assert (summary["change"], summary["probabilities"]) == (answer["change"], answer["probabilities"])
    assert "&lt;b&gt;Mine" in (folder / "report.html").read_text(encoding="utf-8")
    assert (folder / "report.pdf").read_bytes().startswith(b"%PDF")
    assert visitor.go("goals").says(summary["goals"]["statement"])
    assert visitor.go("report").set(criterion="A1").app.button(key="start.dossier")
