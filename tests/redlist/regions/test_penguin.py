"""The 2024 African Penguin assessment: Namibia alone, and the A4 windows."""

import pytest

import jara_core as jara
from jara_core.redlist.breakdown import break_down
from jara_core.redlist.regions.combination import combine_regions
from jara_core.redlist.regions.region import Region

PUBLISHED_A4 = {2027: -80.5, 2028: -83.6}


@pytest.fixture(scope="module")
def series(shared):
    return jara.read_series(shared / "data" / "field" / "Afr_penguin_2023_JARAinput.csv")


def assessed(series, **options):
    fit = jara.fit(series, model="census", fixed_error=0.15, **options)
    return jara.assess(fit, generation_length=10, projection_rate="last-generation", convention="r-jara")


@pytest.fixture(scope="module")
def whole(series):
    return assessed(series)


@pytest.fixture(scope="module")
def namibia(series):
    return assessed(series, exclude_series=series.names[:-7])


def test_namibia_alone_is_as_published(namibia):
    assert namibia.change.median == pytest.approx(-82.4, abs=0.3)


@pytest.mark.parametrize(
    ("first", "last", "published"),
    [
        pytest.param("Lamberts Bay", "Bird Island", -76.9, id="South Africa"),
        pytest.param("Lamberts Bay", "Robben Island", -75.3, id="west coast"),
        pytest.param("Simonstown", "De Hoop", -31.1, id="south coast"),
        pytest.param("Jahleel Island", "Bird Island", -88.1, id="Eastern Cape"),
    ],
)
def test_the_south_african_regions_are_as_published(series, first, last, published):
    names = series.names
    others = names[: names.index(first)] + names[names.index(last) + 1 :]
    change = assessed(series, exclude_series=others, zeros="r-jara").change.median
    print(f"{first} to {last}: {change:.1f}")
    assert change == pytest.approx(published, abs=0.5)


def test_the_two_countries_combine_to_the_published_whole(series, whole, namibia):
    south = assessed(series, exclude_series=series.names[-7:])
    combined = combine_regions([Region("Namibia", namibia), Region("South Africa", south)])
    assert combined.change.median == pytest.approx(-77.8, abs=0.7)
    assert break_down(whole, {"Namibia": series.names[-7:]}).parts["Namibia"].category.by_median == "CR"


@pytest.mark.parametrize("end", PUBLISHED_A4)
def test_a4_windows_are_near_those_published_and_match_once_the_data_are_cut(series, whole, end):
    windows = jara.apply_criteria(whole).windows.set_index("end")
    assert windows.loc[end, "median"] == pytest.approx(PUBLISHED_A4[end], abs=1.2)
    cut = assessed(series, start_year=end - 30)
    assert (cut.window.start, cut.window.end) == (windows.loc[end, "start"], end)
    assert cut.change.median == pytest.approx(PUBLISHED_A4[end], abs=0.3)


def test_by_default_the_two_countries_are_critically_endangered_together(series):
    groups = {"Namibia": series.names[-7:], "South Africa": series.names[:-7]}
    settings = jara.Settings(model="census", generation_length=10, draws=1000)
    census = jara.Project(series, settings, groups=groups)
    whole = census.by_region().assessment
    for own in (whole, census.assessment):
        assert (own.category, own.reductions["A4"].met) == ("CR", "CR")
        assert own.reductions["A2"].change.median == pytest.approx(-77.9, abs=3)
    assert list(whole.parts) == list(groups)
