"""The same data and settings give one listing, whichever way they come in."""

import html
import re
from pathlib import Path

import pandas as pd
import pytest

import jara_core as jara
from jara_core.dashboard.session import Session
from jara_core.dashboard.study import Study, Upload

FORTY = Path(__file__).parents[1] / "redlist/cases/forty.csv"
POPULATIONS = {
    "penguin": ("data/field/Afr_penguin_2023_JARAinput.csv", {"model": "census", "generation_length": 10.0}),
    "skate": (
        "data/published/Yellowspot_skate.csv",
        {"model": "relative", "generation_length": 12.0, "fixed_error": 0.1, "basis": "b"},
    ),
    "small": (FORTY, {"model": "census", "generation_length": 5.0, "mature_factor": 1.0}),
}
EXPECTED = {
    "penguin": "CR A3+4 if the trend continues; EN A2 so far",
    "skate": "VU A2b+4b, from counts that span 26 of 36 years",
    "small": "CR D",
}


@pytest.fixture(params=POPULATIONS)
def population(request, shared):
    file, options = POPULATIONS[request.param]
    headline = EXPECTED[request.param]
    return shared / file, options | {"draws": 1000}, headline, re.split(" if |, from ", headline)[0]


def words(page):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", "", page)).split())


def test_python_the_terminal_and_a_batch(population, jara_command, tmp_path):
    file, options, headline, code = population
    model = {name: options[name] for name in ("model", "fixed_error", "draws") if name in options}
    result = jara.assess(
        jara.fit(jara.read_series(file), **model),
        **{name: options[name] for name in options.keys() - model.keys()},
    )
    assert (
        result.listing.code
        == jara.apply_criteria(result).code
        == jara.tables(result)["listing"]["listing"][0]
        == code
    )
    assert headline in result.sentence and headline in words(result._repr_html_())
    flags = [word for name, value in options.items() for word in (f"--{name.replace('_', '-')}", value)]
    for command in ("assess", "criteria"):
        assert jara_command(command, file, *flags, "--json").json["listing"]["code"] == code
        assert headline in " ".join(jara_command(command, file, *flags).out.split()[:60])
    species = pd.DataFrame({"name": ["It"], "file": [str(file)]})
    batch = jara.run_batch(species, out=tmp_path / "batch", summary_only=True, workers=1, **options)
    assert batch.table["listing"].tolist() == [code] and batch.listings[code[:2]] == 1
    assert headline in words(batch.index.read_text(encoding="utf-8"))


def test_the_app(population, visit):
    file, options, headline, code = population
    visitor = visit()
    visitor.app.session_state["session"] = Session(
        Study(Upload(file.name, file.read_bytes()), options=dict(options))
    )
    assert visitor.run().says(headline) and visitor.go("criteria").says(headline)
    assert pd.read_excel(visitor.pin("It").file("scenarios"), engine="calamine")["listing"].tolist() == [code]


@pytest.mark.slow
def test_a_dossier(population, tmp_path):
    file, options, headline, code = population
    made = jara.make_dossier(file, out=tmp_path / "dossier", sections="none", **options)
    assert made.summary["listing"]["code"] == made.summary["criteria"]["code"] == code
    page = words((tmp_path / "dossier/report.html").read_text(encoding="utf-8").partition("<body")[2])
    assert page.index(headline) < page.index("robability") and "most probable" not in page
    assert (
        len(set(re.findall(r"A4, (?:the worst window of both past and future \()?(\d{4} to \d{4})", page)))
        == 1
    )
