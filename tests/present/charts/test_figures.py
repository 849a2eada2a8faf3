"""Every figure renders, fits its width, and says what it must."""

import json
import re
import struct
from dataclasses import replace

import altair as alt
import numpy as np
import pandas as pd
import pytest

import jara_core as jara
from jara_core.diagnostics.retrospective import retrospective
from jara_core.present.charts import plot
from jara_core.present.charts.figures import figure, figure_names
from jara_core.present.charts.theme import shorten, spread, text_width
from jara_core.simulation.experiment import simulate, simulate_population

OF_FIT = {
    "data", "trend", "fits", "log-fits", "residuals", "runs", "predictive", "state", "time-block", "joint-index",
}  # fmt: skip
OF_ASSESSMENT = {"trajectory", "rates", "log-rates", "status", "summary", "listing", "windows"}
ODD_NAMES = [
    "<b>",
    "a.b",
    "x[0]",
    '"',
    "=1+1",
    "Île d'Yeu \\ & co",
    "__proto__",
    "long " * 60 + "12",
    "bell\a",
]


def assert_sound(drawn, picture, width):
    specification = drawn.chart.to_dict(validate=True)
    assert plot.specification(drawn.chart) == specification
    assert specification["description"].startswith(drawn.title)
    assert isinstance(specification["padding"], dict), "Streamlit draws nothing otherwise"
    shown = picture(drawn)
    assert 0.9 * width <= shown.width <= width + 12
    assert not re.search(r"\b(NaN|nan|undefined|null|Infinity)\b", drawn.to_bytes("svg").decode())
    assert not re.search(r"\b(1,99\d|2,0[0-3][1-9])\b", shown.words)
    assert re.search(r"\d|No series", drawn.alt.removeprefix(drawn.title))
    assert drawn.to_bytes("pdf").startswith(b"%PDF")
    return shown


def test_a_figure_draws_a_chart_that_its_user_has_added_to(indices):
    drawn = figure("status", indices)
    words = alt.Chart(pd.DataFrame({"note": ["My own panel"]})).mark_text().encode(text="note")
    parts = drawn.chart.concat
    for chart in (words, alt.concat(words, words), alt.concat(alt.concat(*parts), words)):
        assert plot.specification(chart) == chart.to_dict()
        assert b"My own panel" in replace(drawn, chart=chart).to_bytes("svg")


@pytest.mark.parametrize("name", sorted(OF_FIT | OF_ASSESSMENT))
def test_each_figure_of_an_assessment_renders(indices, picture, name):
    assert "Simulated" not in assert_sound(figure(name, indices), picture, 720).words


@pytest.mark.parametrize("name", ["retrospective", "retrospective-status"])
def test_a_retrospective_renders_with_a_peel_that_failed(simulated_series, picture, name):
    result = jara.assess(jara.fit(simulated_series(["A"], years=4), draws=200), generation_length=3)
    history = retrospective(result, 3)
    assert not history.status["fitted"].all()
    assert_sound(figure(name, history, width=400), picture, 400)


def test_the_simulation_renders_and_is_called_simulated(picture):
    subjects = (simulate_population(), simulate(replicates=5))
    drawn = [figure(name, subject) for subject in subjects for name in figure_names(subject)]
    assert len(drawn) == 4
    for item in drawn:
        assert "Simulated data" in assert_sound(item, picture, 720).words


def test_the_share_above_needs_a_threshold(simulated_series, picture):
    fit = jara.fit(simulated_series("ABCD"), model="mixed", draws=200)
    result = jara.assess(fit, generation_length=5, relative_sizes="data")
    drawn = figure("share-above", result.but(threshold=1e-6))
    assert_sound(drawn, picture, 720)
    assert (drawn.table["lower"] == 1).all()
    with pytest.raises(jara.JaraError, match="needs a `threshold`"):
        figure("share-above", result)


@pytest.mark.parametrize("kind", ["abundance", "area", "stated"])
def test_every_figure_that_regions_offer_renders(colonies, picture, kind):
    values = np.array([3000, *[np.nan] * 14, 2000])[:, None]
    few = jara.reduction(
        jara.Series(np.arange(2000, 2016), ("Few",), values), generation_length=5, pattern="exponential"
    )
    given = {"Few": few} if kind == "stated" else {"Few": few, "Colonies": colonies}
    weight = {"area": 10} if kind == "area" else {"start_abundance": 1000}
    regions = [jara.Region(name, result, **weight) for name, result in given.items()]
    regions.append(jara.Region("<b>", assumed_change=(-40, -10), **weight))
    whole = jara.combine_regions(regions, weighting="area" if kind == "area" else "abundance")
    expected = {"trajectory"} if kind == "stated" else OF_ASSESSMENT | {"listing-status", "listing-by-year"}
    assert set(figure_names(whole)) == expected | {"regions"}
    for name in figure_names(whole):
        assert_sound(figure(name, whole), picture, 720)


def test_a_narrow_summary_is_one_column(colonies, picture):
    assert_sound(figure("summary", colonies, width=400), picture, 400)


def test_a_subject_offers_its_own_figures_and_those_of_its_sources(indices, colonies, ending_in):
    assert figure_names(indices.fit.series) == ("data",)
    assert set(figure_names(indices.fit)) == OF_FIT
    assert set(figure_names(indices)) >= OF_FIT | OF_ASSESSMENT
    assert "time-block" not in figure_names(colonies)
    assert not set(figure_names(ending_in(np.linspace(0.4, 0.6, 100)))) & {*OF_FIT, "summary"}


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("trends", {}, "No figure is called 'trends'. This Fit has data, trend"),
        ("status", {}, "drawn from the type Assessment"),
        ("trend", {"width": 100}, "320 to 2400"),
        ("trend", {"width": "wide"}, "320 to 2400"),
        ("trend", {"reference_years": (2000, 2001)}, "does not take `reference_years`"),
    ],
)
def test_refusals_name_the_remedy(indices, name, options, words):
    with pytest.raises(jara.JaraError, match=words):
        figure(name, indices.fit, **options)


@pytest.fixture(scope="module")
def oddly_named(simulated_series):
    return jara.fit(simulated_series(ODD_NAMES, years=10), model="census", draws=200, time_block=2000)


@pytest.mark.parametrize("name", ["trend", "log-fits", "residuals", "predictive", "time-block"])
def test_names_stay_text_in_a_narrow_dark_figure(oddly_named, picture, name):
    drawn = figure(name, oddly_named, width=400, dark=True)
    shown = assert_sound(drawn, picture, 400)
    assert {*ODD_NAMES[:5], "__proto__"} <= set(shown.texts)
    assert any(text.startswith("long") and text.endswith("12") for text in shown.texts)
    assert set(drawn.table["series"]) == set(ODD_NAMES)
    assert shown.root.find("{*}rect").get("fill") == "#0E1117"


def test_bands_take_their_label_and_limits_from_the_assessment(indices, picture):
    result = jara.assess(indices.fit, generation_length=6, level=0.8, interval="highest-density")
    narrow, wide = figure("trend", result), figure("trend", indices)
    labels = {f"80% highest-density {kind} interval" for kind in ("credible", "predictive")}
    assert labels <= set(picture(narrow).texts)
    assert (narrow.table["upper"] < wide.table["upper"]).all()


def test_warnings_are_drawn_in_the_figure(indices, picture):
    notices = (jara.Notice("not-converged", "…", "warning"), jara.Notice("simulated-data", "…"))
    drawn = figure("trend", replace(indices.fit, notices=notices))
    for text in (picture(drawn).words, drawn.alt, drawn.caption):
        assert "has not converged" in text
        assert "Simulated data" in text


def test_the_status_plot_follows_the_bands_and_counts_what_is_off_its_axis(ending_in, picture):
    ratios = np.repeat([0.05, 0.2, 0.4, 0.9, 1e6], [10, 20, 33, 25, 12])
    shown = picture(figure("status", ending_in(ratios, criterion="A1")))
    for category, share in {"CR": "10%", "EN": "20%", "VU": "33%", "NT": "<1%", "LC": "37%"}.items():
        assert shown.place(category)[0] == shown.place(share)[0]
    assert "−90" in shown.texts
    assert "12% lies off the axis, beyond +1,000%" in shown.texts


def test_there_is_no_near_threatened_band_under_the_r_convention(colonies, picture):
    texts = picture(
        figure("status", jara.assess(colonies.fit, generation_length=5, convention="r-jara"))
    ).texts
    assert [text for text in texts if re.fullmatch("[A-Z]{2}", text)] == ["CR", "EN", "VU", "LC"]


def test_ticks_and_marks_share_one_scale(indices, picture):
    shown = picture(figure("trajectory", indices.but(criterion="A1"), width=1000))
    # The window ends in 2018, so two generations of six years back is 2006.
    assert shown.place("−2 GL")[0] == pytest.approx(shown.place("2006")[0], abs=1)


def test_hundreds_of_series_pass_the_row_limit_without_changing_it(simulated_series):
    names = [f"Site {number}" for number in range(301)]
    specification = figure("data", simulated_series(names[:260], years=12)).chart.to_dict(validate=False)
    assert len(json.loads(specification["concat"][0]["data"]["values"])) > 5000
    assert "Site 259" in json.dumps(specification, allow_nan=False)
    assert alt.data_transformers.active == "default"
    assert not alt.data_transformers.options
    with pytest.raises(jara.JaraError, match="at most 300"):
        figure("data", simulated_series(names, years=4))


def test_files_are_of_the_format_that_their_names_give(colonies, picture, tmp_path):
    drawn = figure("status", colonies, width=384)
    png, pdf = (drawn.save(tmp_path / name).read_bytes() for name in ("a.PNG", "a.pdf"))
    assert png.startswith(b"\x89PNG")
    assert struct.unpack(">I", png[16:20])[0] == pytest.approx(picture(drawn).width * 300 / 96, abs=1)
    assert pdf.startswith(b"%PDF")
    assert b"LiberationSans" in pdf
    with pytest.raises(jara.JaraError, match=r"Use \.svg, \.png or \.pdf"):
        drawn.save(tmp_path / "counts.csv")
    with pytest.raises(jara.JaraError, match="svg, png and pdf"):
        drawn.to_bytes("jpeg")
    assert {path.name for path in tmp_path.iterdir()} == {"a.PNG", "a.pdf"}


def test_a_notebook_gets_a_picture_that_needs_no_network(colonies, picture):
    drawn = figure("rates", colonies)
    svg = drawn._repr_mimebundle_()["image/svg+xml"]
    assert not re.search(r"<script|href=|url\(|\bid=", svg)
    assert picture(drawn).root.get("aria-label") == drawn.alt


def test_labels_are_moved_apart_as_little_as_they_can_be():
    assert spread([50, 90, 50, 0, 1], 10, 0, 100) == [45, 90, 55, 0, 10]
    assert text_width(shorten("W" * 500, 80)) <= 80


@pytest.mark.parametrize("years", [["2020"], ["2000", "2020"]])
def test_the_index_of_a_table_renders_with_odd_groups(picture, years):
    table = pd.DataFrame({"species": list("ABC"), "group": ODD_NAMES[:3]} | dict.fromkeys(years, "VU"))
    found = jara.indicator(table)
    assert figure_names(found) == ("red-list-index",)
    assert "<b>" in assert_sound(figure("red-list-index", found), picture, 720).words


def test_the_figures_of_a_batch_and_of_the_listing_by_year_render(colonies, picture, tmp_path):
    species = pd.DataFrame({"name": list("AB"), "example": ["short", "seabird"], "group": ["Land", "Sea"]})
    found = jara.run_batch(species, out=tmp_path, summary_only=True, draws=200, workers=1).indicators
    for name in ("red-list-index", "abundance-index"):
        assert "Simulated data" in assert_sound(figure(name, found, width=400), picture, 400).words
    drawn = figure("listing-by-year", colonies)
    assert_sound(drawn, picture, 720)
    assert "back-calculation" in drawn.caption
