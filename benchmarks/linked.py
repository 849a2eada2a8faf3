"""The default model against the published one, on real censuses from which counts were hidden.

python benchmarks/linked.py [accuracy] [form] [forecast] [speed]

Each census was counted in full in its first and last years. The error is the median log change of the fitted total
between them, less that of the full sums, which holds counting error too.

accuracy  scores both models, by source and by kind of thinning. The exit status is 1 if a target is missed.
form      scores other priors on the R package's censuses, where linking gains least.
forecast  scores the calibrated forecast, which was learned from published fits, on the census hindcasts.
speed     gives the CPU time of fitting, side by side.
"""

import sys
import time
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from common import R_PACKAGE, as_counted, print_table, r_package_series, real_data, seconds

import jara_core as jara
from jara_core.models.choice import PUBLISHED
from jara_core.models.gibbs import sample_gibbs

DRAWS = 2000
MODELS: dict[str, dict[str, Any]] = {"published": PUBLISHED, "default": {}}
FORMS: dict[str, dict[str, Any]] = {
    "The default": {},
    "Years are taken to be more alike": {"shared_sigma": 0.2},
    "Trends are taken to be more alike": {"trend_spread": 0.02},
    "A colony's σ follows from its size alone": {"own_sigma": 0.02},
    "All three": {"shared_sigma": 0.2, "trend_spread": 0.02, "own_sigma": 0.02},
}
# The R package has so few censuses that one thinning of each says little.
FURTHER_THINNINGS = 5
# The thinned censuses are nearly all of ducks and salmon. These sources add seals, penguins, grouse and zebra.
FURTHER_SOURCES = ("harbour_seal", "mapppd", "steller", "wy_leks")
CENSUSES = [name for name, (model, _) in R_PACKAGE.items() if model == "census"]


class Case(NamedTuple):
    collection: str
    source: str
    hidden: str
    realised: float
    counts: pd.DataFrame


def tables(kind: str) -> Iterator[tuple[Any, str, pd.DataFrame]]:
    """Each case of the hindcast data, its source, and its counts by year and site."""
    cases = {case.case: case for case in pd.read_csv(real_data(f"hindcast/{kind}_cases.csv")).itertuples()}
    for name, rows in pd.read_csv(real_data(f"hindcast/{kind}_counts.csv")).groupby("case", sort=False):
        if rows["site"].nunique() > 1:
            counts, case = rows.pivot(index="year", columns="site", values="count"), cases[name]
            years = range(counts.index.min(), counts.index.max() + 1)
            yield case, str(case.population).split(":")[0], counts.reindex(years)


def further_censuses() -> Iterator[tuple[str, pd.DataFrame]]:
    yield from ((source, counts) for _, source, counts in tables("forecast") if source in FURTHER_SOURCES)
    for name in CENSUSES:
        counts = r_package_series(name).to_frame()
        for last in range(counts.index[-1], counts.index[0] + 15, -15):
            yield "r_package", counts.loc[last - 30 : last]


def counted_at_both_ends(counts: pd.DataFrame) -> pd.DataFrame | None:
    """The largest part of a table that has three sites or more, all counted in years ten or more apart."""
    parts = (counts.loc[first:last] for first in counts.index for last in counts.index if last - first >= 10)
    whole = (part.loc[:, part.iloc[[0, -1]].notna().all() & (part > 0).any()] for part in parts)
    return max((part for part in whole if part.shape[1] >= 3), key=lambda part: part.size, default=None)


def thinned(counts: pd.DataFrame, hidden: str, rng: np.random.Generator) -> pd.DataFrame | None:
    """Hide 60% at random, or half the sites before they begin or after they stop."""
    years, sites = counts.shape
    for _ in range(20):
        starts = rng.integers(years // 4, 2 * years // 3, sites) * (rng.permutation(sites) < sites // 2)
        late = np.arange(years)[:, None] < starts
        left = counts.mask(
            {"gaps": rng.random(counts.shape) < 0.6, "late": late, "early": late[::-1]}[hidden]
        )
        if ((left > 0).sum() >= 2).all() and left.iloc[[0, -1]].notna().any(axis=1).all():
            return left
    return None


def thinnings(collection: str, source: str, table: pd.DataFrame, rng: np.random.Generator) -> Iterator[Case]:
    if (whole := counted_at_both_ends(table)) is not None:
        realised = np.log(whole.iloc[-1].sum() / whole.iloc[0].sum())
        for hidden in ("gaps", "late", "early"):
            if (left := thinned(whole, hidden, rng)) is not None:
                yield Case(collection, source, hidden, realised, left)


def cases() -> Iterator[Case]:
    for case, source, counts in tables("thinned"):
        yield Case("thinned", source, case.hidden, case.realised, counts)
    rng, again = np.random.default_rng(1), np.random.default_rng(11)
    for source, table in further_censuses():
        yield from thinnings("further", source, table, rng)
        for _ in range(FURTHER_THINNINGS * (source == "r_package")):
            yield from thinnings("R package again", f"r_package, {table.columns[0]}", table, again)


def as_series(counts: pd.DataFrame) -> jara.Series:
    return jara.Series(counts.index.to_numpy(), tuple(counts.columns), counts.to_numpy())


def fitted(counts: pd.DataFrame, model: str) -> jara.Fit:
    return jara.fit(as_series(counts), model="census", draws=DRAWS, **MODELS[model])


def scored(changes: np.ndarray, realised: float) -> dict[str, float]:
    lower, median, upper = np.quantile(changes, [0.025, 0.5, 0.975])
    return {"error": abs(median - realised), "bias": median - realised, "covered": lower <= realised <= upper}


def score(fit: jara.Fit, case: Case) -> dict[str, Any]:
    total = fit.trajectories.log_total
    labels = {"collection": case.collection, "source": case.source, "hidden": case.hidden}
    return labels | scored(total[-1] - total[0], case.realised)


def report(scores: pd.DataFrame, *groupings: list[str]) -> None:
    """Each cell gives the published model, then the default."""

    def row(labels: tuple[Any, ...], group: pd.DataFrame) -> list[object]:
        means = group.groupby("model")[["error", "bias", "covered"]].mean().loc[list(MODELS)]
        formats = {"error": "{:.3f}", "bias": "{:+.2f}", "covered": "{:.0%}"}
        cells = ["; ".join(map(form.format, means[name])) for name, form in formats.items()]
        gain = 1 - means["error"]["default"] / means["error"]["published"]
        return [", ".join(map(str, labels)), len(group) // 2, cells[0], f"{gain:.0%}", *cells[1:]]

    print_table(
        ["Cases", "Number", "Mean absolute error", "Less by", "Bias", "In the 95% interval"],
        (row(labels, group) for by in groupings for labels, group in scores.groupby(by)),
    )


def accuracy() -> None:
    scores = pd.DataFrame(
        score(fitted(case.counts, model), case) | {"model": model} for case in cases() for model in MODELS
    )
    report(scores, ["collection"], ["collection", "hidden"], ["source"])
    reference, package = (
        scores[chosen].groupby("model")[["error", "covered"]].mean()
        for chosen in (scores["collection"] == "thinned", scores["source"] == "r_package")
    )
    ratios = [means["error"]["default"] / means["error"]["published"] for means in (reference, package)]
    if ratios[0] > 0.75 or ratios[1] > 1.05 or not 0.92 <= reference["covered"]["default"] <= 0.98:
        sys.exit("A target was missed.")


def with_priors(fit: jara.Fit, priors: dict[str, Any]) -> jara.Fit:
    model = replace(fit.specification, priors=replace(fit.specification.priors, **priors))
    return replace(fit, specification=model, posterior=sample_gibbs(model, DRAWS, seed=1)[0])


def form() -> None:
    rows = []
    for case in (case for case in cases() if case.source.startswith("r_package")):
        fit = fitted(case.counts, "default")
        fits = {name: with_priors(fit, priors) if priors else fit for name, priors in FORMS.items()}
        fits["Published"] = fitted(case.counts, "published")
        vague = PUBLISHED | {"first_year_prior": "vague"}
        fits["Published, with a vague first year"] = jara.fit(
            fit.series, model="census", draws=DRAWS, **vague
        )
        rows += [score(own, case) | {"form": name} for name, own in fits.items()]
    errors = pd.DataFrame(rows).pivot_table("error", "form", "source", margins=True).drop("All")
    print_table(
        ["Error over the published model's", *errors.columns],
        (
            [name, *(f"{ratio:.2f}" for ratio in row)]
            for name, row in (errors / errors.loc["Published"]).iterrows()
        ),
    )


def forecast() -> None:
    rows = []
    for case, _, counts in tables("forecast"):
        for model in MODELS:
            fit = fitted(counts.reindex(range(counts.index[0], case.origin + 1)), model)
            result = as_counted(fit, generation_length=3, projection="calibrated")
            changes = np.log1p(result.change_between(case.origin, case.target).draws / 100)
            rows.append(scored(changes, case.realised) | {"model": model, "collection": "forecasts"})
    report(pd.DataFrame(rows), ["collection"])


def simulated(sites: int, years: int) -> jara.Series:
    rng = np.random.default_rng(1)
    steps = rng.normal(-0.02, 0.1, (years, 1)) + rng.normal(0, 0.1, (years, sites))
    counts = np.exp(rng.normal(7, 1, sites) + steps.cumsum(0) + rng.normal(0, 0.2, steps.shape))
    counts[1:-1][rng.random((years - 2, sites)) < 0.4] = np.nan
    return as_series(pd.DataFrame(counts, range(2025 - years, 2025)).add_prefix("site "))


def speed() -> None:
    def job(group: list[jara.Series], model: str) -> None:
        for series in group:
            jara.fit(series, model="census", **MODELS[model])

    def row(name: str, group: list[jara.Series]) -> list[str]:
        times = [seconds(partial(job, group, model), 3, time.process_time) / len(group) for model in MODELS]
        return [name, *(f"{taken:.3f}" for taken in times), f"{times[1] / times[0]:.1f}"]

    groups = {"Every fifth thinned census": [as_series(counts) for *_, counts in tables("thinned")][::5]}
    groups |= {name: [r_package_series(name)] for name in CENSUSES}
    for sites, years in ((10, 30), (100, 30), (1000, 30), (10, 300)):
        groups[f"Simulated, {sites} sites and {years} years"] = [simulated(sites, years)]
    counted = simulated(26, 45)
    groups["Simulated counts with zeros, 26 sites and 45 years"] = [
        replace(counted, values=counted.values // 300)
    ]
    print_table(["Data", "Published", "Default", "Ratio"], (row(*item) for item in groups.items()))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (accuracy, form, forecast, speed)}
    for name in sys.argv[1:] or ("accuracy", "speed"):
        parts[name]()
