import math
import re

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from jara_core import JaraError
from jara_core.base.messages import as_flag, spell
from jara_core.reading.reader import read_each, read_series

COUNTS = "Year,Long Bay,B\n2001,100,30\n2002,,25\n2003,80,20"
# A log-normal estimate whose logs have a standard deviation of 0.4.
ESTIMATE = stats.lognorm(0.4, scale=200)
CV = ESTIMATE.std() / ESTIMATE.mean()
NORMAL = stats.norm(200, 200 * CV)


@pytest.mark.parametrize(
    ("headings", "cells", "options"),
    [
        ("log SE", [0.4], {}),
        ("se", [0.4], {"uncertainty": "log-se"}),
        ("Std. Error", [200 * CV], {}),
        ("CV", [CV], {}),
        ("CV", [100 * CV], {}),
        ("Count CV (%)", [100 * CV], {}),
        ("CV", [f"{100 * CV}%"], {}),
        ("spread", [CV], {"uncertainty": "cv", "uncertainty_columns": "spread"}),
        ("LCL,UCL", ESTIMATE.interval(0.95), {}),
        ("lower90,upper90", ESTIMATE.interval(0.9), {}),
        ("2.5%,97.5%", ESTIMATE.interval(0.95), {}),
        ("Count_q_0.05,Count_q_0.95", ESTIMATE.interval(0.9), {}),
        ("lower,upper", ESTIMATE.interval(0.8), {"bounds_level": 0.8}),
        ("lower,upper", NORMAL.interval(0.95), {}),
        ("lower_ci,upper_ci", [-5, NORMAL.ppf(0.975)], {}),
        ("from,to", ESTIMATE.interval(0.95), {"uncertainty_columns": "from,to"}),
        ("Quality", ["Low"], {"accuracy": "high=0.1,low=0.4"}),
        ("Accuracy", [3], {"accuracy": {1: 0.1, 3: 0.4}}),
    ],
)
def test_every_kind_gives_the_same_log_scale_error(headings, cells, options):
    row = ",".join(map(str, cells))
    series = read_series(f"Year,Count,{headings}\n2001,200,{row}\n2002,200,{row}\n2003,,{row}", **options)
    assert series.names == ("Count",)
    assert series.se[:, 0] == approx([0.4, 0.4, math.nan], nan_ok=True)
    assert "uncertainty" in [notice.code for notice in series.notices]


@pytest.mark.parametrize("headings", ["A,log SE,B,log SE", "A,A_logse,B,log_se_B"])
def test_errors_go_to_their_own_series(headings):
    series = read_series(f"Year,{headings}\n2001,10,0.1,30,0.2\n2002,12,,25,0.3")
    np.testing.assert_array_equal(series.se, [[0.1, 0.2], [np.nan, 0.3]])


def test_a_bare_se_of_either_scale_is_asked_about(question):
    text = "Year,Index,SE\n2001,2.5,0.25\n2002,2,0.2"
    assert question(text).setting == "uncertainty"
    assert read_series(text, uncertainty="natural-se").se[0, 0] == approx(math.sqrt(math.log(1.01)))
    assert read_series(text, uncertainty="none").se is None


def test_logged_values_take_their_errors_with_them():
    series = read_series("Year,N,SE\n2001,2,0.1\n2002,-1,0.1", logged="log10")
    assert (series.values[:, 0], series.se[0, 0]) == (approx([100, 0.1]), approx(0.1 * math.log(10)))
    bounded = read_series("Year,N,lower,upper\n2001,2,1.02,2.98\n2002,3,2.02,3.98", logged="ln")
    assert bounded.se[:, 0] == approx([0.5, 0.5], rel=1e-4)


def test_a_minimum_and_a_maximum_give_their_midpoint():
    series = read_series("Year,Min pairs,Max pairs\n2001,400,600\n2002,300,300")
    assert (series.values[:, 0].tolist(), series.se) == ([500, 300], None)


def test_errors_of_combined_counts_match_simulation():
    text = "Year,Count,log SE\n2001,100,0.1\n2001,300,0.05\n2002,5,0.1"
    draws = np.random.default_rng(1).lognormal(np.log([100, 300]), [0.1, 0.05], (100_000, 2))
    assert read_series(text, repeats="sum").se[0, 0] == approx(np.log(draws.sum(1)).std(), rel=0.02)
    assert read_series(text, repeats="max").se[0, 0] == 0.05


@pytest.mark.parametrize(
    "errors",
    [
        "year;b;Long.Bay\n2003;;0,3\n2002;0,2;0,9\n2001;0,1;0,4",
        "Year,B_se,Long Bay SE\n2001,0.1,0.4\n2002,0.2,\n2003,NA,0.3",
        "site,year,se\nB,2001,0.1\nB,2002,0.2\nLong Bay,2001,0.4\nLong Bay,2003,0.3",
        "site,2001,2002,2003\nB,0.1,0.2,\nLong Bay,0.4,,0.3",
    ],
)
def test_a_second_table_is_matched_by_year_and_name(errors):
    np.testing.assert_array_equal(
        read_series(COUNTS, se=errors).se, [[0.4, 0.1], [np.nan, 0.2], [0.3, np.nan]]
    )
    np.testing.assert_array_equal(read_series(COUNTS, se=errors, columns="B").se[:, 0], [0.1, 0.2, np.nan])


@pytest.mark.parametrize(
    ("errors", "words"),
    [
        ("Year,Long Bay\n2001,.1\n2002,.1\n2003,.1", "no errors for 'B'"),
        ("Year,Long Bay,B,C\n2001,.1,.1,.1\n2002,.1,.1,.1\n2003,.1,.1,.1", "no counts for its 'C'"),
        ("Year,Long Bay,B\n2001,.1,.1\n2002,.1,.1", "no row for 2003"),
        ("Year,Long Bay,B\n2001,.1,.1\n2002,.1,.1\n2003,.1,.1\n2004,.1,.1", "counts have no row for 2004"),
        ("Year,Long Bay,B\n2001,.1,.1\n2002,.1,.1\n2003,.1,.1\n2003,.2,.1", "several errors for 2003"),
        ("Year,Long Bay,B\n2001,.1,-.1\n2002,.1,.1\n2003,.1,.1", "the SE table: an error cannot be negative"),
        ("Year,Long Bay,B\n2001,.1,big\n2002,.1,.1\n2003,.1,.1", "the SE table: there is text"),
        ("Year,Long Bay,B\n2001,20,6\n2002,,5\n2003,16,4", "--uncertainty natural-se"),
        (COUNTS, "repeats the counts"),
    ],
)
def test_a_mismatched_table_is_refused(errors, words):
    with pytest.raises(JaraError) as raised:
        read_series(COUNTS, se=errors)
    assert re.search(words, spell(raised.value, as_flag))


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("Year,N,lower_ci,upper_ci\n2001,5,6,9\n2002,5,4,9", {}, "outside its bounds.*row 2"),
        ("Year,N,CV\n2001,5,-0.2\n2002,5,0.2", {}, "negative"),
        ("Year,N,Accuracy\n2001,5,fair\n2002,5,high", {"accuracy": "high=0.1"}, "'fair' at row 2"),
    ],
)
def test_bad_columns_are_refused(text, options, words):
    with pytest.raises(JaraError) as raised:
        read_series(text, **options)
    assert re.search(words, spell(raised.value, as_flag))


def test_one_column_of_errors_is_not_shared_out():
    errors = "Year,SE\n2001,0.1\n2002,0.2\n2003,0.1"
    assert all("no errors for" in str(one.refusal) for one in read_each(COUNTS, errors, unit="series"))
    with pytest.raises(JaraError, match="names none"):
        read_each("Species,Year,N\ntern,2001,1\ngull,2001,2", errors)


def test_bounds_are_recognised_before_the_decimal_mark_is_known():
    series = read_series("Year;Index;Lower;Upper\n2001;1.200;900;1.600\n2002;980,5;700;1.400")
    assert (series.values[0, 0], series.se[0, 0]) == (1200, approx(math.log(16 / 9) / 3.92, rel=1e-4))
