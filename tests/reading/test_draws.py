import io
import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import jara_core as jara
from jara_core.base.messages import AmbiguityError, JaraError, as_flag, spell
from jara_core.base.settings import Settings
from jara_core.opening import open_input
from jara_core.reading.draws import read_trajectories
from jara_core.storage.fits import save_fit
from jara_core.storage.projects import Project, save_project

YEARS = list(range(2001, 2013))
# Simulated: 120 draws of a population that falls by about 5% a year.
VALUES = np.round(50 * np.exp(np.random.default_rng(1).normal(-0.05, 0.05, (120, 12)).cumsum(1)), 4)
ACROSS = pd.DataFrame(VALUES, columns=YEARS)
DOWN = ACROSS.T.rename_axis("year").add_prefix("V")
LONG = ACROSS.rename_axis("draw").reset_index().melt("draw", var_name="year", value_name="index")
CHAINS = xr.DataArray(VALUES.reshape(2, 60, 12), dims=("chain", "draw", "year"), coords={"year": YEARS})


def open_data(source, fit_single=True, **options):
    return open_input(source, for_goals=not fit_single, **options).data


def csv(frame, **options):
    return frame.to_csv(**{"index": False, **options})


def workbook(frame):
    stream = io.BytesIO()
    frame.to_excel(stream, index=False, engine="xlsxwriter")
    return stream


def netcdf(tree, engine="h5netcdf"):
    return io.BytesIO(bytes(tree.to_netcdf(engine=engine)))


def codes(result):
    return {notice.code for notice in result.notices}


SOURCES = {
    "frame": lambda: ACROSS,
    "across": lambda: csv(ACROSS),
    "row numbers": lambda: csv(ACROSS.add_prefix("X"), index=True),
    "years reversed": lambda: csv(ACROSS.iloc[:, ::-1]),
    "stan": lambda: csv(ACROSS.assign(**{".chain": np.arange(120) // 60, ".iteration": np.arange(120) % 60})),
    "european": lambda: io.BytesIO(("Modèle\n\n" + csv(ACROSS, sep=";", decimal=",")).encode("cp1252")),
    "down": lambda: csv(DOWN, index=True),
    "down, unnamed": lambda: ACROSS.T,
    "long": lambda: csv(LONG),
    "long with row numbers": lambda: csv(LONG, index=True),
    "xlsx": lambda: workbook(ACROSS),
    "netcdf": lambda: netcdf(
        xr.DataTree.from_dict(
            {"posterior": xr.Dataset({"n": CHAINS}), "prior": xr.Dataset({"n": 2 * CHAINS})}
        )
    ),
    "classic netcdf": lambda: netcdf(xr.Dataset({"n": CHAINS.transpose("year", ...)}), "scipy"),
}


@pytest.mark.parametrize("form", SOURCES)
def test_every_form_is_recognised_and_gives_the_same_draws(form):
    past = open_data(SOURCES[form]())
    assert past.years.tolist() == YEARS
    assert past.to_frame().to_numpy() == pytest.approx(VALUES)


@pytest.mark.parametrize(
    ("source", "options"),
    [
        (VALUES, {"years": YEARS}),
        (VALUES.T, {"years": range(2001, 2013)}),
        (np.log(VALUES), {"years": YEARS, "logged": "ln"}),
        (np.log10(ACROSS), {"logged": "log10"}),
        (CHAINS, {}),
    ],
)
def test_arrays_and_logs(source, options):
    assert read_trajectories(source, **options).to_frame().to_numpy() == pytest.approx(VALUES)


def test_the_rds_holds_the_draws_of_the_csv(shared):
    names = ("CCSP_400_resaved.RDS", "draws_clay_colored_sparrow.csv")
    first, second = (open_data(shared / "data" / "goals" / name) for name in names)
    assert first.to_frame().shape == (400, 57) and first.years[0] == 1966
    assert np.allclose(first.log_total, second.log_total, atol=1e-4)


def test_absent_years_are_interpolated_in_the_logs_and_marked():
    past = read_trajectories(ACROSS.drop(columns=[2004, 2005]))
    assert past.years[past.interpolated].tolist() == past.years[~past.observed[:, 0]].tolist() == [2004, 2005]
    assert past.to_frame()[2004].to_numpy() == pytest.approx(
        ACROSS[2003] ** (2 / 3) * ACROSS[2006] ** (1 / 3)
    )
    assert "years-interpolated" in codes(past)


def spoilt(value):
    frame = ACROSS.astype(object)
    frame.loc[4, 2003] = value
    return csv(frame)


@pytest.mark.parametrize(
    ("source", "options", "words"),
    [
        (spoilt(0), {}, "2003 in draw 5 is zero"),
        (spoilt(None), {}, "2003 in draw 5 is missing"),
        (spoilt(-2.5), {}, "negative.*row 6, column 3"),
        (spoilt("oops"), {}, "text among the numbers"),
        (csv(LONG[1:]), {}, "starts in row 121 has no row for 2001"),
        (csv(pd.concat([LONG, LONG[:1]])), {}, "rows 2 and 1442 are the same draw and year"),
        (csv(LONG.assign(trend=1.5)), {}, "--columns index"),
        (csv(LONG.rename(columns={"index": "log_n"})), {}, "--logged ln"),
        (csv(ACROSS, header=False), {}, "Draws need their years"),
        (csv(ACROSS.rename(columns={2004: 2003})), {}, "2003 comes more than once"),
        (csv(ACROSS.rename(columns={2004: "20O4"})), {}, "not a year like"),
        (
            csv(DOWN.assign(mean=DOWN.mean(axis=1)), index=True),
            {"read_as": "draws"},
            "'mean' looks like a summary",
        ),
        (csv(ACROSS), {"start_year": 2011}, "values in 3 years"),
        (csv(ACROSS), {"year_correlation": 0.5}, "would have no effect"),
        (csv(ACROSS), {"species": "wren"}, "no draws are labelled"),
        (VALUES, {}, "Give years="),
        (VALUES, {"years": YEARS[1:]}, "does not fit 11 years"),
        (VALUES[:12], {"years": YEARS}, "square"),
        (VALUES * np.inf, {"years": YEARS}, "infinite"),
        (np.ones((2, 5)), {"years": range(1000, 3000, 400)}, "limit is a span|mistyped"),
        (CHAINS.drop_vars("year"), {}, "labelled with years"),
        (io.BytesIO(b"CDF\x01 cut short"), {}, "may be damaged"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_refusals(source, options, words):
    with pytest.raises(JaraError) as raised:
        read_trajectories(source, **options)
    assert re.search(words, spell(raised.value, as_flag))


@pytest.mark.parametrize(
    ("source", "setting"),
    [
        (pd.concat([ACROSS.assign(region="north"), (2 * ACROSS).assign(region="south")]), "sites"),
        (pd.concat([LONG.assign(species="a"), LONG.assign(species="b", index=2 * LONG["index"])]), "species"),
        (xr.concat([CHAINS, 2 * CHAINS], pd.Index(["north", "south"], name="region", dtype=object)), "sites"),
        (netcdf(xr.Dataset({"n": CHAINS, "twice": 2 * CHAINS})), "variable"),
    ],
    ids=["across", "long", "dimension", "variable"],
)
def test_two_populations_are_never_pooled(source, setting):
    with pytest.raises(AmbiguityError) as question:
        read_trajectories(source, read_as="draws")
    answer = {question.value.setting: list(question.value.choices.values())[1]}
    assert list(answer) == [setting]
    assert read_trajectories(source, read_as="draws", **answer).to_frame().to_numpy() == pytest.approx(
        2 * VALUES
    )


ONE = pd.DataFrame({"year": YEARS, "count": 800 * 0.9 ** np.arange(12)})


def test_an_exact_series_can_be_assessed():
    past = read_trajectories(jara.read_series(ONE))
    result = jara.assess(past, generation_length=3, window_ends="single-year", interval="highest-density")
    assert (result.change.lower, result.change.upper) == pytest.approx([100 * (0.9**10 - 1)] * 2)
    assert jara.apply_criteria(result).category == "EN" and "no-uncertainty" in codes(result)


def test_an_exact_past_still_has_many_futures():
    past = read_trajectories(VALUES[0], years=YEARS)
    change = jara.assess(past, generation_length=10, projection="stochastic").change
    assert change.upper - change.lower > 10


@pytest.mark.parametrize("correlation", [0, 0.6])
def test_a_bootstrap_keeps_the_intervals_and_the_stated_correlation(correlation):
    table = ONE.assign(lower=ONE["count"] / 1.5, upper=ONE["count"] * 1.5).drop(index=5)
    past = read_trajectories(table, year_correlation=correlation, draws=20_000)
    found = past.to_frame().drop(columns=2006).quantile([0.5, 0.025, 0.975]).T
    assert found.to_numpy() == pytest.approx(table[["count", "lower", "upper"]].to_numpy(), rel=0.02)
    between = np.corrcoef(past.log_total)
    assert (between[0, 1], between[4, 6]) == pytest.approx((correlation, correlation**2), abs=0.025)
    assert any(f"correlation of {correlation:g} " in notice.message for notice in past.notices)


def test_a_bootstrap_needs_errors_and_says_which_it_lacks():
    with pytest.raises(JaraError, match="needs intervals or standard errors"):
        read_trajectories(ONE, read_as="bootstrap")
    past = read_trajectories(ONE.assign(log_se=[np.nan] + [0.2] * 11))
    assert "errors-filled" in codes(past) and past.log_total[0].std() == pytest.approx(0.2, rel=0.05)


@pytest.mark.parametrize(
    ("source", "options", "kind"),
    [
        (ONE, {}, jara.Series),
        (ONE, {"fit_single": False}, jara.Trajectories),
        (ONE, {"fit_single": False, "model": "relative"}, jara.Series),
        (ONE, {"fit_single": False, "fixed_error": 0.1}, jara.Series),
        (ONE, {"read_as": "exact"}, jara.Trajectories),
        (
            pd.DataFrame({"year": YEARS, "north": VALUES[0], "south": VALUES[1]}),
            {"fit_single": False},
            jara.Series,
        ),
        (ACROSS.assign(site=[f"Pond {n}" for n in range(120)]), {}, jara.Series),
        (ACROSS[:5], {"model": "census"}, jara.Series),
        (ACROSS[:5], {"read_as": "draws"}, jara.Trajectories),
        (ACROSS[:5].assign(draw=range(5)), {}, jara.Trajectories),
        (ACROSS.iloc[[0, 0]], {}, jara.Trajectories),
        (ACROSS, {"read_as": "counts"}, jara.Series),
    ],
)
def test_what_a_table_is_taken_for(source, options, kind):
    assert isinstance(open_data(source, **options), kind)


@pytest.mark.parametrize(
    ("source", "options"), [(ACROSS[:5], {}), (ACROSS.round(), {}), (ACROSS, {"model": "census"})]
)
def test_doubt_is_a_question(source, options):
    with pytest.raises(AmbiguityError) as raised:
        open_data(source, **options)
    assert re.search("--read-as draws", spell(raised.value, as_flag))


def test_saved_files_open_as_themselves(tmp_path):
    series = jara.read_series(ONE)
    save_project(Project(series, Settings()), tmp_path / "project.json")
    save_fit(jara.fit(series, draws=100), tmp_path / "fit.nc")
    assert isinstance(open_data(tmp_path / "project.json"), jara.Series)
    assert isinstance(open_data(tmp_path / "fit.nc"), jara.Fit)
    with pytest.raises(JaraError) as raised:
        open_data(tmp_path / "fit.nc", model="census")
    assert re.search("saved fit, so --model would have no effect", spell(raised.value, as_flag))
