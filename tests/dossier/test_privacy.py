"""A dossier holds what was assessed, and nothing else of its source. All these data are made up."""

import ast
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import jara_core as jara
from jara_core.dossier.privacy import WITHOUT_QUOTES, assessed_only

SURVEY = Path(__file__).parents[1] / "survey/samples/survey-3.nc"
BOOK = Path(__file__).parent / "samples" / "private-workbook.xlsx"
# The notices of reading that quote only what was read for this species, or nothing.
HARMLESS = set(
    """absences absent-years approximate bootstrap column draws encoding errors-filled few-draws identical-draws
    leading-years logged lost-thousands missing missing-counts no-errors no-uncertainty no-zeros one-sided-bounds
    population ranges release-copy repeated-surveys repeats route-names
    routes-unoccupied rows-apart rows-empty seasons short-rows short-years species species-column species-repeated
    spike states-missing strata-dropped strata-unoccupied surveys-incomplete surveys-unacceptable uncertainty
    uneven-sums unlisted unmatched-counts unnamed-rows variable year-gap years-cut years-excluded
    years-gap years-interpolated zero-filled zero-stand-in zeros data-credit effort-lacking no-effort""".split()  # noqa: SIM905
)


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    """Two species, with a site to leave out, a site of early years alone, and a column of notes."""
    sizes = {"North": 900, "South": 400, "PRIVATE nest": 70}
    rows = [
        (
            species,
            site,
            year,
            0 if (site, year) == ("PRIVATE nest", 2012) else round(size * 0.93 ** (year - 2005)),
        )
        for species in ("Gull", "PRIVATE owl")
        for site, size in sizes.items()
        for year in range(2005, 2021)
    ]
    rows += [
        ("Gull", "PRIVATE cliff", 2003, 31),
        ("Gull", "PRIVATE cliff", 2004, 30),
        ("Gull", "North", 2004, 987_654),
    ]
    path = tmp_path_factory.mktemp("PRIVATE") / "counts.csv"
    frame = pd.DataFrame(rows, columns=["species", "site", "year", "count"])
    frame.assign(**{"PRIVATE notes": "PRIVATE"}).to_csv(path, index=False)
    return path


CHOICES = {"species": "Gull", "model": "census", "exclude_series": "PRIVATE nest", "start_year": 2005}
CHOICES |= {"exclude_years": "2010", "generation_length": 4, "draws": 200}


def test_a_workbook_leaves_only_its_name_and_checksum(saved, files_with):
    folder = saved(BOOK, species="Made-up gull", generation_length=4, draws=200)
    assert not files_with(folder, "PRIVATE")
    assert {"record.json", "project.json", "fit.nc/"} <= set(files_with(folder, BOOK.name))


def test_sites_and_years_that_were_left_out_are_counted_but_not_held(saved, table, files_with):
    folder = saved(table, groups="A=North,PRIVATE nest", sections="breakdown", **CHOICES)
    assert not files_with(folder, "PRIVATE") and not files_with(folder, "987654")
    assert "left out 1 series" in (folder / "tables/notices.csv").read_text("utf-8")
    assert jara.verify_dossier(folder).numbers == "identical"


def test_the_cut_changes_no_result(table):
    series = jara.read_series(table, species="Gull")
    project = jara.Project.of(series, CHOICES).with_fits(lambda own: own.fitted)
    whole, cut = project.assessment, assessed_only(project).assessment
    assert np.array_equal(whole.change.draws, cut.change.draws)
    assert np.array_equal(whole.change.draws, cut.but(seed=1).change.draws)
    pd.testing.assert_frame_equal(jara.compare_estimators(whole), jara.compare_estimators(cut))
    pd.testing.assert_frame_equal(*(jara.retrospective(own, 1).status for own in (whole, cut)))


def test_regions_and_draws_are_cut_too(saved, table, tmp_path, files_with):
    rng = np.random.default_rng(1)
    rows = [
        (draw, year, 100 * rng.lognormal(0, 0.1), "PRIVATE")
        for draw in range(100)
        for year in range(2005, 2021)
    ]
    pd.DataFrame(rows, columns=["draw", "year", "value", "PRIVATE notes"]).to_csv(
        tmp_path / "draws.csv", index=False
    )
    regions = [
        {"name": "West", "file": table, "notes": "PRIVATE"} | CHOICES,
        {"name": "East", "file": "draws.csv", "generation_length": 4, "start_abundance": 50},
    ]
    pd.DataFrame(regions, dtype=object).to_csv(tmp_path / "regions.csv", index=False)
    folder = saved(tmp_path / "regions.csv")
    assert not files_with(folder, "PRIVATE")
    sources = json.loads((folder / "record.json").read_bytes())["sources"]
    assert sources.keys() == {"regions.csv", "counts.csv", "draws.csv"}


def test_a_survey_is_stored_without_its_unread_columns(saved, tmp_path, files_with):
    survey_fit = jara.open_survey(SURVEY)
    notice = jara.Notice("columns-unused", "Not used from counts.csv: PRIVATE notes.")
    jara.save_survey(replace(survey_fit, fit_notices=(notice,)), tmp_path / "survey.nc")
    folder = saved(tmp_path / "survey.nc", generation_length=3)
    assert not files_with(folder, "PRIVATE")
    assert jara.verify_dossier(folder).numbers == "identical"


@pytest.mark.slow
def test_the_documents_and_the_notebook_hold_nothing_else(table, tmp_path, files_with):
    made = jara.make_dossier(table, out=tmp_path / "out", vary="series", peels=1, **CHOICES)
    assert not files_with(made.folder, "PRIVATE") and not files_with(made.folder, "987654")


def test_every_notice_of_reading_has_been_judged():
    """A new one needs words in WITHOUT_QUOTES if it can quote what was not assessed. If not, list it above."""
    package, codes = Path(jara.__file__).parent, set()
    for path in [*(package / "reading").glob("*.py"), *(package / "survey").glob("*.py")]:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if (
                isinstance(node, ast.Call)
                and getattr(node.func, "attr", "") in ("note", "warn")
                and node.args
            ):
                codes |= {own.value for own in ast.walk(node.args[0]) if isinstance(own, ast.Constant)}
    assert len(codes) > 60 and not codes - HARMLESS - WITHOUT_QUOTES.keys()
