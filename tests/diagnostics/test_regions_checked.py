"""The checks of a species that is made of regions. Counts are simulated."""

import numpy as np
import pytest

import jara_core as jara

YEARS = np.arange(31)
MODEL = {"model": "census", "draws": 400, "fixed_error": 0.01}


@pytest.fixture(scope="module")
def counts(make_series):
    """Two colonies that fall together, and one that is level."""
    north = make_series(big=9000 * 0.95**YEARS, small=1000 * 0.95**YEARS)
    return {"North": north, "South": make_series(level=np.full(31, 3000))}


@pytest.fixture(scope="module")
def combine(counts):
    def make(*others, lengths=(8, 4), model=None, weights=({}, {}), **stated):
        regions = [
            jara.Region(
                name, jara.assess(jara.fit(own, **MODEL | (model or {})), generation_length=length), **weight
            )
            for (name, own), length, weight in zip(counts.items(), lengths, weights, strict=True)
        ]
        return jara.combine_regions([*regions, *others], **stated)

    return make


@pytest.fixture(scope="module")
def whole(combine):
    return combine(mature_factor=1)


def test_a_model_is_changed_in_every_region(combine, whole):
    table = jara.sensitivity(whole, vary="fixed_error,convention").table.set_index("label")
    direct = combine(model={"fixed_error": 0.25}, mature_factor=1)
    assert table.loc["Fixed error 0.25", ["median", "lower", "upper"]].to_dict() == direct.change.to_dict()
    assert table["assessed"].all()
    assert table["refitted"].tolist() == [False, True, True, True, False, False]


def test_the_published_model_is_fitted_in_each_region_that_has_another(combine):
    row = jara.sensitivity(combine(model={"colonies": "linked"}), vary="colonies").table.iloc[1]
    assert (row["label"], row["refitted"], row["median"]) == (
        "Published model",
        True,
        combine().change.median,
    )


def test_a_region_keeps_its_weight_and_the_species_its_size_without_a_series(whole):
    found = jara.sensitivity(whole, vary="series")
    assert found.table["label"][1:-1].tolist() == ["Without big in North", "Without small in North"]
    # With a tenth of its weight, North would leave the whole with a far milder decline.
    assert found.table["shift"].abs().max() < 1
    assert set(found.table["listing"]) == {whole.listing.code}
    assert "keeps its weight" in found.finding


def test_the_weighting_and_the_ends_of_an_assumed_range_are_tried(combine):
    def with_east(change, **stated):
        east = jara.Region("East", assumed_change=change, start_abundance=20_000, area=1)
        return combine(east, weights=({"area": 1}, {"area": 20}), **stated)

    table = jara.sensitivity(with_east("-90 to -10"), vary="weighting,assumed_change").table
    direct = with_east("-90 to -10", weighting="area"), with_east(-90), with_east(-10)
    assert table["median"][1:-1].tolist() == [own.change.median for own in direct]
    assert table["listing"][1:-1].tolist() == [own.listing.code for own in direct]
    assert table["changes_listing"][1:].any()


def test_the_word_on_a_continuing_decline_is_for_the_whole_species(combine):
    """Three generations of North begin twelve years before its counts, so it matters what is carried."""
    ended = combine(lengths=(14, 4), continuing_decline="no", assessor_reason="The fishery has closed")
    medians = jara.sensitivity(ended, vary="continuing_decline").table[:-1].set_index("value")["median"]
    assert medians["default"] == combine(lengths=(14, 4)).change.median < medians[""] - 5


def test_without_areas_no_other_weighting_is_offered(whole):
    with pytest.raises(jara.JaraError, match="applies here"):
        jara.sensitivity(whole, vary="weighting")


def test_a_few_estimates_keep_their_pattern_while_the_others_vary(combine, make_series):
    estimates = jara.reduction(make_series(n=[800, *[None] * 29, 400]), generation_length=6, pattern="linear")
    mixed = combine(jara.Region("West", estimates))
    assert (
        jara.sensitivity(mixed, vary="growth,projection_rate,continuing_decline,convention")
        .table["assessed"]
        .all()
    )
    assert jara.scan_generations(mixed, lengths="4,12").table["generation_length"].tolist() == [4, 8, 12]


def test_the_regions_generation_lengths_are_scaled_together(combine, whole):
    scan = jara.scan_generations(whole, lengths=10)
    direct = combine(lengths=(10, 5), mature_factor=1)
    assert scan.table["median"].tolist() == [whole.change.median, direct.change.median]
    assert "change in proportion" in scan.finding


def test_a_default_length_that_a_stated_window_rules_out_is_named(combine, whole):
    result = combine(lengths=(8, 8), window=int(whole.listing.year) + 15)
    scan = jara.scan_generations(result)
    assert scan.table["generation_length"].min() > 4
    assert "could not be assessed at 4" in scan.finding
    with pytest.raises(jara.JaraError, match="must end from"):
        jara.scan_generations(result, lengths=4)


def test_each_fit_is_checked_under_its_name_and_the_window_for_the_whole(whole):
    checks = jara.diagnose(whole, checks="runs,support,monte_carlo")
    assert list(checks) == ["support", "monte_carlo", "North: runs", "South: runs"]
    north = checks["North: runs"]
    assert (north.name, north.region, north.title) == ("runs", "North", "North: Runs test")
    assert north.table["series"].tolist() == ["big", "small"]
    assert checks["monte_carlo"].table["estimate"][0] == whole.change.median
    assert checks["support"].verdict == "ok"


def test_a_change_that_is_mostly_assumed_has_little_support(combine):
    result = combine(jara.Region("East", assumed_change=-60, start_abundance=50_000))
    support = jara.diagnose(result, checks="support")["support"]
    assert support.verdict == "caution"
    assert support.statistics["observed_share"] < 0.2


@pytest.mark.parametrize("step", [jara.retrospective, jara.compare_estimators])
def test_what_needs_one_table_of_counts_says_so(whole, step):
    with pytest.raises(jara.JaraError, match="one table of counts"):
        step(whole)


@pytest.mark.parametrize(
    "words", [("sensitivity", "--vary", "projection_rate"), ("generations", "--lengths", 9), ("diagnose",)]
)
def test_a_table_of_regions_reaches_the_commands(jara_command, counts, tmp_path, words):
    for name, own in counts.items():
        # Counts in a fixed ratio would be asked about.
        scatter = np.random.default_rng(1).normal(1, 0.05, own.values.shape)
        (own.to_frame() * scatter).round().to_csv(tmp_path / f"{name}.csv")
    rows = ["name,file,area,generation_length", "North,North.csv,1,8", "South,South.csv,2,4"]
    (tmp_path / "regions.csv").write_text("\n".join(rows), encoding="utf-8")
    given = (words[0], tmp_path / "regions.csv", *words[1:], "--model", "census", "--draws", 400)
    content = jara_command(*given, "--json").json
    table = content["checks"]["monte_carlo"]["table"] if "checks" in content else content["table"]
    assert content["assessment"]["change"]["median"] in table[0].values()
    assert jara_command(*given).status == 0
