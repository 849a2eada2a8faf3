"""Real files, against values that can be seen by opening them, and against pandas where they are clean."""

import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from jara_core.reading.reader import read_each, read_series


@pytest.fixture
def field(shared):
    return shared / "data" / "field"


def clean_tables(shared):
    data = shared / "data"
    paths = [*data.glob("published/*.csv"), *data.glob("r-package/*.csv")]
    paths += [data / "field" / "SoupfinShark.csv", data / "field" / "Afr_penguin_2023_JARAinput.csv"]
    for path in paths:
        errors = path.with_stem(path.stem + "_se")
        if not path.stem.endswith("_se"):
            yield path, errors if errors.exists() else None


def test_clean_tables_equal_what_pandas_reads_and_read_back(shared, assert_same):
    tables = list(clean_tables(shared))
    assert len(tables) == 16
    for path, errors in tables:
        series, frame = read_series(path, se=errors), pd.read_csv(path, index_col=0)
        assert series.names == tuple(name.strip() for name in frame)
        assert series.years.tolist() == frame.index.tolist()
        np.testing.assert_allclose(series.values, frame, rtol=1e-12)
        if errors:
            np.testing.assert_allclose(series.se, pd.read_csv(errors, index_col=0).where(frame.notna()))
        warned = [notice.code for notice in series.notices if notice.level == "warning"]
        assert warned == ["zero-stand-in"] * (path.name == "Afr_penguin_2023_JARAinput.csv")
        assert_same(read_series(series.to_frame(), se=series.se_frame()), series)


def test_skate_keeps_its_empty_last_year(shared):
    series = read_series(shared / "data/published/Yellowspot_skate.csv")
    assert series.years[-1] == 2017
    assert np.isnan(series.values[-1]).all()


def test_r_package_data_equal_their_csv_copies(shared, question):
    folder = shared / "data" / "r-package"
    asked = question(folder / "jaradata.rdata")
    assert (asked.setting, len(asked.choices)) == ("sheet", 8)
    for sheet in asked.choices.values():
        name = sheet.split("/")[1]
        errors = folder / f"{name}_se.csv"
        expected = read_series(folder / f"{name}.csv", se=errors if errors.exists() else None)
        series = read_series(folder / "jaradata.rdata", sheet=name)
        assert series.names == expected.names
        np.testing.assert_allclose(series.values, expected.values)
        assert (series.se is None) == (expected.se is None)
        if errors.exists():
            np.testing.assert_allclose(series.se, expected.se)


def test_silky_shark_has_row_numbers_and_unnamed_years(field, observed):
    values = observed(read_series(field / "Silky_Global.csv"))
    assert list(values) == ["V2", "V3"]
    assert (values["V2"][1994], values["V3"][1992]) == (3.74506319183172, 1.55800180142074)


def test_french_wolves_lie_between_their_bounds(field, question, observed):
    asked = question(field / "nbloupsestime.csv")
    assert (asked.setting, next(iter(asked.choices.values()))) == ("columns", ["cmr"])
    series = read_series(field / "nbloupsestime.csv", columns="cmr")
    assert observed(series)["cmr"][1996] == 35.4
    assert observed(series, errors=True)["cmr"][1996] == approx(math.log(60.5 / 20.8) / 3.92, rel=1e-4)
    minimum = read_series(field / "nbloupsestime.csv", columns="emr")
    assert (observed(minimum)["emr"][2004], minimum.se) == (43.5, None)


def test_vast_gives_its_log_scale_error(field):
    series = read_series(field / "vast_index.csv")
    assert (series.years[0], series.values[0, 0], series.se[0, 0]) == (
        2001,
        120553619.523142,
        0.672750181165892,
    )
    natural = read_series(field / "vast_index.csv", uncertainty="natural-se")
    assert natural.se[0, 0] == approx(math.sqrt(math.log(1 + 0.67275**2)), rel=1e-5)


def test_garamba_has_ten_species_with_cut_intervals_and_zeros(field, question, observed):
    assert len(question(field / "garamba_survey.csv").choices) == 10
    roan = read_series(field / "garamba_survey.csv", species="hippotragus equinus")
    values, errors = observed(roan)["Garamba"], observed(roan, errors=True)["Garamba"]
    assert (roan.species, values[1976], values[1984], values[2017]) == ("Hippotragus equinus", 360, 0, 16)
    assert errors[1976] == approx(math.sqrt(math.log(1 + (530 / 1.96 / 360) ** 2)), rel=1e-4)
    assert errors[1986] == approx(math.sqrt(math.log(1 + (25 / 1.96 / 34) ** 2)), rel=1e-4)
    assert errors.keys().isdisjoint([1984, 2017])
    assert {"one-sided-bounds", "zeros", "method-changes"} <= {notice.code for notice in roan.notices}
    assert all(reading.series for reading in read_each(field / "garamba_survey.csv"))


def test_isle_royale_offers_wolves_or_moose(field, question, observed):
    asked = question(field / "isle_royale.csv")
    assert list(asked.choices.values())[:2] == [["wolves"], ["moose"]]
    moose = observed(read_series(field / "isle_royale.csv", columns=["moose"]))["moose"]
    assert (len(moose), moose[1959], moose[2019]) == (61, 538, 2060)


def test_living_planet_by_species_and_by_population(field, question, observed, assert_same):
    path = field / "T_Palearctic_mammalia_pops.txt"
    assert len(question(path).choices) == len(read_each(path)) == 93
    assert observed(read_series(path, species="Ursus arctos"))["632"][1950] == 860
    populations = read_each(path, unit="series")
    assert len({reading.name for reading in populations}) == 481
    read = {
        (int(name), year): value
        for reading in populations
        for name, values in observed(reading.series).items()
        for year, value in values.items()
    }
    assert read == approx(pd.read_csv(path, sep="\t").set_index(["ID", "year"])["popvalue"].to_dict())
    assert_same(read_series(path, **populations[200].options), populations[200].series)


def test_trim_skylarks_need_their_missing_code(field, question, observed):
    asked = question(field / "skylark_yr.dat")
    series = read_series(field / "skylark_yr.dat", **{asked.setting: next(iter(asked.choices.values()))})
    assert observed(series)["1"] == {1984: 11, 1985: 8, 1986: 5, 1987: 4, 1988: 10, 1989: 7}
    assert (len(series.names), np.isfinite(series.values).sum()) == (55, 202)


def test_r_matrices(field, question, observed):
    whales = observed(read_series(field / "graywhales.rda"))["Count"]
    assert (whales[1952], whales[1954], 1953 in whales) == (2894, 3603, False)
    assert question(field / "harborSealWA.rda").setting == "logged"
    assert observed(read_series(field / "harborSealWA.rda", logged="ln"))["SJF"][1978] == approx(
        417, abs=0.01
    )


def test_criterion_a_cases_have_years_across(field, observed):
    values = observed(read_series(field / "example_criterionA.rda", species="species 2"))["species 2"]
    assert (values[1970], values[1972], values[2032], len(values)) == (10000, 9594, 3011, 32)
