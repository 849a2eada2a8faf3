from xml.etree import ElementTree

import pytest

import jara_core as jara
from jara_core.diagnostics.sensitivity import scan_generations, sensitivity
from jara_core.present.charts.figures import figure, figure_names
from jara_core.redlist.breakdown import break_down

NAME = "<b>A&B</b>"
SUBJECTS = {
    "windows": (jara.apply_criteria, "EN"),
    "generations": (lambda result: scan_generations(result, lengths="4,12"), "Stated: 8"),
    "sensitivity": (lambda result: sensitivity(result, vary="series"), f"Without {NAME}"),
    "regions": (break_down, "Combined"),
}


@pytest.fixture(scope="module")
def result(make_series, simulated_series):
    first, second = simulated_series(count=2).values.T
    fit = jara.fit(make_series(**{NAME: first, "other": second}), model="census", draws=400)
    return jara.assess(fit, generation_length=8, level=0.9)


@pytest.mark.parametrize("name", SUBJECTS)
def test_each_figure_draws_its_subject_at_the_width_asked(result, name):
    make, words = SUBJECTS[name]
    subject = make(result)
    assert name in figure_names(subject)
    drawn = figure(name, subject, width=600)
    svg = ElementTree.fromstring(drawn.to_bytes("svg"))
    assert {words, "CR", "90% credible interval"} <= set(svg.itertext())
    assert float(svg.get("width")) == pytest.approx(600, abs=12)
    assert result.change.median in drawn.table["median"].tolist()
