"""Errors as other programs and reports state them, and tables of errors given as the data."""

import math

import pytest
from made_up import COUNTS, ERRORS, Z, case, lines, named, of_cv, warnings
from pytest import approx

from jara_core import read_series
from jara_core.reading.reader import pair_tables


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        (case("quantile-pair"), 0.2),
        (case("half-width"), of_cv(800 / Z / 4000)),
        (case("model-output"), of_cv(0.05)),
        ("N,± (90%)|1000,164.485", of_cv(0.1)),
        ("N,IC 95%|1000,196", of_cv(0.1)),
        ("N,CI 90%|1000,164.485", of_cv(0.1)),
        ("N,LCL 95%,UCL 95%|1000,500,2000", math.log(2) / Z),
        ("Estimate,CI|1000,196", of_cv(0.1)),
        ("Estimate,95% CL (%)|1000,19.6", of_cv(0.1)),
        ("mean,q95,q2.5,q50,q5,q97.5|1000,1500,500,1000,600,2000", math.log(2) / Z),
        ("N,upper 80%,lower 80%,lower 95%,upper 95%|1000,1500,700,500,2000", math.log(2) / Z),
        ("fitted,se_fit,imputed,se_imp|1.1,0.3,1,0.1", of_cv(0.1)),
        ("est,lwr,upr,log_est,se|1000,676,1480,6.9,0.2", 0.2),
        ("Unit,Fleet,Estimate_metric_tons,SD_log,SD_mt|1,All_areas,1000,0.2,210", 0.2),
    ],
)
def test_errors_beside_the_counts(source, expected):
    if isinstance(source, str):
        headings, cells = source.split("|")
        source = f"Year,{headings}\n2001,{cells}\n2002,{cells}"
    assert read_series(source).se[0, 0] == approx(expected, rel=1e-3)


def test_naming_the_counts_keeps_their_errors():
    assert read_series(case("model-output"), columns="imputed").se[0, 0] == approx(of_cv(0.05))
    assert read_series(case("quantile-pair"), columns="index").se[0, 0] == approx(0.2, rel=1e-3)
    lost = read_series(lines("Year,A,B,SE boot|2001,400,9,40|2002,300,8,30"), columns="A")
    assert warnings(lost) == ["errors-unread"]


@pytest.mark.parametrize(
    "name",
    [
        "shark_se.csv",
        "Shark SE (1).csv",
        "cv.txt",
        "shark-standard-errors.csv",
        "shark.SE.csv",
        "shark_errors.csv",
    ],
)
def test_a_table_of_errors_is_not_taken_for_the_data(name, question):
    assert "holds standard errors" in question(named(ERRORS, name)).question
    assert read_series(named(ERRORS, name), uncertainty="none").values[0, 0] == 0.2


@pytest.mark.parametrize("name", ["counts_with_se.csv", "Terns SE.csv", "seals.csv", "terns_sd.csv"])
def test_names_that_only_sound_like_errors(name):
    assert read_series(named(COUNTS, name)).values[0, 0] == 400


def test_twins_are_told_apart(question):
    counts, errors = named(COUNTS, "one.csv"), named(ERRORS, "two.csv")
    assert pair_tables(errors, counts) == pair_tables(counts, errors) == (counts, errors)
    assert pair_tables(counts, named(COUNTS, "three.csv")) is None
    assert "changed places" in question(errors, se=counts).question
