"""Linked colonies against independent ones, on real censuses from which counts were hidden.

python benchmarks/linked.py [accuracy] [form] [forecast] [speed]

Each census was counted in full in its first and last years. The error is the median log change of the fitted total
between them, less that of the full sums, which holds counting error too.

accuracy  scores both models as they are, by source, by kind of thinning, and by how much of the total was filled in.
form      scores each source with the form that did best on the other sources.
forecast  scores the calibrated forecast, which was learned from independent fits, on the census hindcasts.
speed     gives the CPU time of fitting and assessing, side by side.
"""

import sys
import time
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from common import R_PACKAGE, print_table, r_package_series, real_data, seconds

import jara_core as jara
from jara_core.models.linked import Linked, LinkedTarget, sample_linked, with_states
from jara_core.redlist.cautions import MUCH_FILLED_IN, filled_share

DRAWS, QUICK_DRAWS = 1000, 400
MODELS = ("independent", "linked")
FORMS = {
    "first_sd": (0.5, 1000.0),
    "size_power": (0.0, -0.25),
    "trend_spread": (0.02, 0.05),
    "shared_sigma": (0.1, 0.3),
}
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


def cases() -> Iterator[Case]:
    for case, source, counts in tables("thinned"):
        yield Case("thinned", source, case.hidden, case.realised, counts)
    rng = np.random.default_rng(1)
    for source, table in further_censuses():
        if (whole := counted_at_both_ends(table)) is not None:
            realised = np.log(whole.iloc[-1].sum() / whole.iloc[0].sum())
            for hidden in ("gaps", "late", "early"):
                if (left := thinned(whole, hidden, rng)) is not None:
                    yield Case("further", source, hidden, realised, left)


def as_series(counts: pd.DataFrame) -> jara.Series:
    return jara.Series(counts.index.to_numpy(), tuple(counts.columns), counts.to_numpy())


def fitted(counts: pd.DataFrame, colonies: str, draws: int) -> jara.Fit:
    return jara.fit(as_series(counts), model="census", colonies=colonies, draws=draws)  # type: ignore[arg-type]


def scored(changes: np.ndarray, realised: float) -> dict[str, float]:
    lower, median, upper = np.quantile(changes, [0.025, 0.5, 0.975])
    return {"error": abs(median - realised), "bias": median - realised, "covered": lower <= realised <= upper}


def score(fit: jara.Fit, case: Case) -> dict[str, Any]:
    total = fit.trajectories.log_total
    labels = {"collection": case.collection, "source": case.source, "hidden": case.hidden}
    return labels | scored(total[-1] - total[0], case.realised)


def report(scores: pd.DataFrame, *groupings: list[str]) -> None:
    """Each cell gives the independent model, then the linked one."""

    def row(labels: tuple[Any, ...], group: pd.DataFrame) -> list[object]:
        means = group.groupby("model")[["error", "bias", "covered"]].mean().loc[list(MODELS)]
        formats = {"error": "{:.3f}", "bias": "{:+.2f}", "covered": "{:.0%}"}
        cells = ["; ".join(map(form.format, means[name])) for name, form in formats.items()]
        gain = 1 - means["error"]["linked"] / means["error"]["independent"]
        return [", ".join(map(str, labels)), len(group) // 2, cells[0], f"{gain:.0%}", *cells[1:]]

    print_table(
        ["Cases", "Number", "Mean absolute error", "Less by", "Bias", "In the 95% interval"],
        (row(labels, group) for by in groupings for labels, group in scores.groupby(by)),
    )


def accuracy() -> None:
    rows = []
    for case in cases():
        fits = {model: fitted(case.counts, model, DRAWS) for model in MODELS}
        past = fits["independent"].trajectories
        share = max(filled_share(past, year)[1] for year in past.years[[0, -1]])
        filled = "much filled in" if share > MUCH_FILLED_IN else "little filled in"
        rows += [score(fit, case) | {"model": model, "filled": filled} for model, fit in fits.items()]
    report(pd.DataFrame(rows), ["collection"], ["collection", "hidden"], ["source"], ["filled"])


def with_form(fit: jara.Fit, priors: dict[str, Any], quickly: bool) -> jara.Fit:
    """To compare many forms ``quickly``, the variances are held at their most probable values."""
    model = replace(fit.specification, priors=replace(fit.specification.priors, **priors))
    if not quickly:
        return replace(fit, specification=model, posterior=sample_linked(model, DRAWS, seed=1)[0])
    target = LinkedTarget(model)
    variances = target.variances(target.peak()[:, None])
    shared = Linked(model, variances).draw(np.random.default_rng(1), QUICK_DRAWS)
    return replace(fit, specification=model, posterior=with_states(model, variances, *shared, seed=1))


def form() -> None:
    forms = [dict(zip(FORMS, values, strict=True)) for values in product(*FORMS.values())]
    every = [(case, fitted(case.counts, "linked", 100)) for case in cases()]
    trials = pd.DataFrame(
        score(with_form(fit, priors, quickly=True), case) | {"form": number}
        for case, fit in every
        for number, priors in enumerate(forms)
    )
    # Every source counts alike, however many cases it has and however noisy they are.
    errors = trials.pivot_table("error", "form", "source")
    errors /= errors.mean()
    best = {source: int(errors.drop(columns=source).mean(axis=1).argmin()) for source in errors}
    print_table(
        [*FORMS, "Error over that of all forms", "Chosen without"],
        (
            [*priors.values(), f"{ratio:.3f}", ", ".join(str(name) for name in best if best[name] == number)]
            for (number, priors), ratio in zip(enumerate(forms), errors.mean(axis=1), strict=True)
        ),
    )
    rows = []
    for case, fit in every:
        rows.append(score(fitted(case.counts, "independent", DRAWS), case) | {"model": "independent"})
        rows.append(
            score(with_form(fit, forms[best[case.source]], quickly=False), case) | {"model": "linked"}
        )
    report(pd.DataFrame(rows), ["collection"], ["collection", "hidden"], ["source"])


def forecast() -> None:
    rows = []
    for case, _, counts in tables("forecast"):
        for model in MODELS:
            fit = fitted(counts.reindex(range(counts.index[0], case.origin + 1)), model, DRAWS)
            result = jara.assess(fit, generation_length=3, projection="calibrated")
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
    def job(group: list[jara.Series], colonies: str) -> None:
        for series in group:
            jara.assess(jara.fit(series, model="census", colonies=colonies), generation_length=10)  # type: ignore[arg-type]

    def row(name: str, group: list[jara.Series]) -> list[str]:
        times = [seconds(partial(job, group, model), 3, time.process_time) / len(group) for model in MODELS]
        return [name, *(f"{taken:.3f}" for taken in times), f"{times[1] / times[0]:.1f}"]

    groups = {"Every fifth thinned census": [as_series(counts) for *_, counts in tables("thinned")][::5]}
    groups |= {name: [r_package_series(name)] for name in CENSUSES}
    for sites, years in ((10, 30), (100, 30), (1000, 30), (10, 100), (10, 200)):
        groups[f"Simulated, {sites} sites and {years} years"] = [simulated(sites, years)]
    print_table(["Data", "Independent", "Linked", "Ratio"], (row(*item) for item in groups.items()))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (accuracy, form, forecast, speed)}
    for name in sys.argv[1:] or ("accuracy", "speed"):
        parts[name]()
