import numpy as np
import pytest

import jara_core as jara
from jara_core.redlist.breakdown import break_down


def test_groups_of_known_colonies():
    sizes = np.geomspace([10_000, 8_000, 12_000], [5_000, 9_000, 2_000], 31)
    sizes = np.vstack([sizes[:1], sizes])
    known = jara.Trajectories(np.arange(1989, 2021), ("a", "b", "c"), np.log(sizes)[..., None], sizes > 0)
    whole = break_down(
        jara.assess(known, generation_length=10, window_ends="single-year"), {"West": ["a", "c"]}
    )
    table = whole.table.set_index("name")
    assert table["median"].to_dict() == pytest.approx(
        {"West": 100 * (7 / 22 - 1), "All others": 12.5, "Combined": 100 * (16 / 30 - 1)}
    )
    assert table.loc["West", ["share", "contribution"]].tolist() == pytest.approx([22 / 30, -50])
    assert "series-ungrouped" in {notice.code for notice in whole.notices}


@pytest.mark.parametrize("options", [{}, {"generation_range": (8, 16)}, {"generation_length": 15}])
def test_contributions_add_up_to_the_assessed_change_in_every_draw(census, counted_change, options):
    result = jara.assess(census.fit, **{"generation_length": 10} | options)
    parts = break_down(result).parts.values()
    points = sum(part.contribution.draws for part in parts)
    assert points == pytest.approx(counted_change(result))
    assert np.median(points) == pytest.approx(result.change.median)
    assert sum(part.share.draws for part in parts) == pytest.approx(1)


@pytest.mark.parametrize(
    ("groups", "message"),
    [
        ({"x": ["site 9"]}, "'site 9', but the series are 'site 0'"),
        ({"x": ["site 0"], "y": "site 0"}, "site 0 twice"),
        ({"x": []}, "no series is in x"),
        ({"All others": ["site 0"]}, "Choose another"),
    ],
)
def test_faulty_groups_are_refused(census, groups, message):
    with pytest.raises(jara.JaraError, match=message):
        break_down(census, groups)


@pytest.mark.parametrize("model", ["relative", "mixed"])
def test_only_a_census_has_parts(census, model):
    fit = jara.fit(census.fit.series, model=model, draws=100)
    result = jara.assess(fit, generation_length=10, convention="r-jara" if model == "mixed" else None)
    with pytest.raises(jara.JaraError, match='model="census"'):
        break_down(result)


def test_the_command(jara_command):
    words = ("breakdown", "--example", "seabird", "--draws", 400, "--group")
    found = jara_command(*words, "North = North Stack, Black Head", "--json").json
    assert [part["name"] for part in found["parts"]] == ["North", "All others"]
    assert (
        found["parts"][0]["change"]["median"]
        < found["change"]["median"]
        < found["parts"][1]["change"]["median"]
    )
    assert "North contributes most" in " ".join(
        jara_command(*words, "North=North Stack,Black Head").out.split()
    )
    assert "--group cannot be 'North'" in jara_command(*words, "North").err


def test_as_published_a_projected_window_gives_each_group_its_future_variation(census):
    result = jara.assess(census.fit, generation_length=20, convention="r-jara")
    whole = break_down(result)
    assert (whole.listing, whole.change) == (result.listing, result.change)
    assert sum(part.contribution.draws for part in whole.parts.values()) == pytest.approx(whole.change.draws)
    table = whole.table
    assert (table["future_upper"] - table["future_lower"] > table["upper"] - table["lower"]).all()
    assert break_down(result.but(generation_length=4)).table["future_lower"].isna().all()


def test_each_group_has_the_doubt_of_its_uncounted_years():
    sizes = np.geomspace([1000, 1000], [400, 1000], 16)
    logs = np.repeat(np.log(sizes)[..., None], 200, axis=2)
    known = jara.Trajectories(np.arange(2005, 2021), ("falling", "level"), logs, sizes > 0)
    whole = break_down(jara.assess(known, generation_length=10, window_ends="single-year"))
    falling, level = (part.change for part in whole.parts.values())
    # The fall of the total has slowed, so the years before the data are level.
    assert (falling.median, level.median) == pytest.approx((-60, 0), abs=1e-6)
    assert falling.lower < falling.median - 1 < falling.median + 1 < falling.upper
    assert whole.table["future_lower"].isna().all()
