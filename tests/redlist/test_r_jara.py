"""Agreement with R JARA 1.1.3 and with the published case studies. `-rP` shows the figures."""

import json

import numpy as np
import pytest

import jara_core as jara

R_CASES = [
    "skate", "smoothhound", "gannet", "blue_marlin_cpue", "blue_marlin_biomass", "skate_variance_per_series",
    "skate_fixed_variances", "skate_last_generation", "skate_time_block", "zebra_capacity", "gannet_mixed",
]  # fmt: skip
PUBLISHED = [
    "cape_gannet", "yellowspotted_skate", "whitespot_smoothhound", "blue_marlin_cpue", "blue_marlin_biomass",
    "african_penguin_2024",
]  # fmt: skip
TO_FIT = {
    "model.type": "model",
    "variance.weighting": "variance_groups",
    "fixed.obsE": "fixed_error",
    "sigma.proc.fixed": "process_error",
    "timeblock": "time_block",
    "start.year": "start_year",
}
TO_ASSESS = {"GL": "generation_length", "proj.r": "projection_rate", "pk.i": "ceiling"}
VALUES = {"mixed.trends": "mixed", "model": "per-series", "fixed": "none", "GL1": "last-generation"}


def cases(shared, name):
    return json.loads((shared / "reference" / name).read_text(encoding="utf-8"))["cases"]


def keywords(arguments, names):
    return {names[name]: VALUES.get(str(value), value) for name, value in arguments.items() if name in names}


def three(*values):
    return "{:+.1f} ({:+.1f} to {:+.1f})".format(*values)


def test_no_reference_case_is_left_out(shared):
    assert sorted(cases(shared, "r-jara.json")) == sorted(R_CASES)
    assert sorted(cases(shared, "published.json")) == sorted(PUBLISHED)


@pytest.mark.parametrize("name", R_CASES)
def test_agrees_with_the_r_package(shared, name):
    case = cases(shared, "r-jara.json")[name]
    data, arguments = shared / case["data"], case["r_arguments"]
    se = data.with_stem(data.stem + "_se")
    assert arguments.keys() <= TO_FIT.keys() | TO_ASSESS.keys()
    series = jara.read_series(data, se=se if se.exists() else None)
    fit = jara.fit(series, draws=20_000, **keywords(arguments, TO_FIT))
    result = jara.assess(fit, convention="r-jara", **keywords(arguments, TO_ASSESS))
    lower, _, median, _, upper = 100 + np.array(case["change_quantiles"])
    print(f"{name}: {three(result.change.median, result.change.lower, result.change.upper)};", end=" ")
    print(f"R {three(median - 100, lower - 100, upper - 100)}")
    assert 100 + result.change.median == pytest.approx(median, rel=0.025)
    assert [100 + result.change.lower, 100 + result.change.upper] == pytest.approx([lower, upper], rel=0.07)
    totals = result.outlook.log_total
    total = np.exp(totals).mean(1) if fit.specification.model == "census" else np.exp(np.median(totals, 1))
    assert total == pytest.approx(case["total"], rel=0.05)
    if name != "gannet_mixed":
        assert result.probabilities == pytest.approx(case["probabilities"] | {"NT": 0}, abs=0.03)
        assert [result.window.start, result.window.end] == case["window"]
        rates = [rate.r.median for rate in result.rates.values()]
        assert rates == pytest.approx(list(case["median_log_rates"].values()), abs=0.0015)


@pytest.mark.parametrize("name", PUBLISHED)
def test_reproduces_the_published_change(shared, name):
    case = cases(shared, "published.json")[name]
    series = jara.read_series(shared / case["data"], se=shared / case["se"] if "se" in case else None)
    result = jara.assess(
        jara.fit(series, model=case["model"], fixed_error=case["fixed_error"]),
        generation_length=case["generation_length"],
        projection_rate=case.get("projection_rate"),
        convention="r-jara",
    )
    print(f"{name}: {result.change.median:+.1f}; published {case['change']:+.1f}")
    assert result.change.median == pytest.approx(case["change"], abs=2.5)
    shares = result.probabilities | {"not_threatened": result.probabilities["LC"]}
    for category in shares.keys() & case.keys():
        assert shares[category] == pytest.approx(case[category], abs=0.04)
