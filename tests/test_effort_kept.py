"""Whatever copies, edits or stores made-up counts keeps their effort, and none takes them for a census."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import jara_core as jara
from jara_core.batch.planning import _content
from jara_core.dashboard.cells import Cells, edited_series
from jara_core.dossier.privacy import assessed_only
from jara_core.opening import open_input

CASE = Path(__file__).parent / "models" / "cases" / "effort.csv"
HOURS = np.arange(40, 157, 4)


@pytest.fixture(scope="module")
def project():
    return open_input(CASE, effort="party hours", generation_length=8, draws=400)


def test_saved_fits_and_projects_keep_the_effort(project, tmp_path):
    jara.save_fit(project.fitted, tmp_path / "fit.nc")
    jara.save_project(project, tmp_path / "project.json")
    for name in ("fit.nc", "project.json"):
        opened = open_input(tmp_path / name, generation_length=8)
        assert opened.series.effort.ravel() == approx(HOURS / 98)
        assert opened.assessment.change.median == project.assessment.change.median


def test_a_batch_sees_a_change_in_effort_alone(project):
    assert _content(project) != _content(replace(project, series=replace(project.series, effort=None)))


def test_a_dossier_holds_no_effort_of_years_that_were_left_out(project):
    effort = assessed_only(project.but(end_year=2022)).series.effort.ravel()
    assert effort == approx([*HOURS[:-2] / 98, 1, 1])


def test_the_app_edits_what_was_counted():
    series = jara.read_series("year,count,hours\n2001,120,10\n2002,150,20\n2003,180,30", effort="hours")
    cells = Cells.of(series)
    assert cells.values["0"].tolist() == [120, 150, 180]
    assert edited_series(series, cells).notices == series.notices
    cells.values.loc[3] = [2004, 60]
    with pytest.raises(jara.JaraError, match="no effort above zero for count in 2004"):
        edited_series(series, cells)
    cells.effort.loc[3] = [2004, 3]
    edited = edited_series(series, cells)
    assert edited.values.ravel() == approx([360, 225, 180, 30])  # In 30 hours, the new mean.
    assert "count in 2004 from empty to 60" in edited.notices[-1].message


def test_counts_that_depend_on_effort_give_no_size(project):
    census = project.but(model="census")
    for ask in (
        lambda: census.but(mature_factor=2).assessment,
        lambda: jara.reduction(project.series, generation_length=8, pattern="exponential", mature_factor=2),
        lambda: jara.assess(jara.read_trajectories(project.series), generation_length=8, mature_factor=2),
    ):
        with pytest.raises(jara.JaraError, match="these counts depend on their effort"):
            ask()
    with pytest.raises(jara.JaraError, match="The size of West is not known"):
        jara.combine_regions([jara.Region("West", census.assessment)])
