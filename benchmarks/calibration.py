"""Learn the constants of the calibrated forecast from real hindcasts, and test it on sources that it has not seen.

python benchmarks/calibration.py [--figure docs/images/calibration.png]

Each case is fitted up to its origin, and forecast 10 or 20 years on. The later truth is itself an estimate, and is
taken as normal. The score is the continuous ranked probability score of the log change, over 39 quantiles.
"""

import argparse
from collections.abc import Collection
from pathlib import Path

import numpy as np
import pandas as pd
from common import real_data
from populations import real_records
from scipy.optimize import minimize
from scipy.special import ndtr, ndtri

import jara_core as jara
from jara_core.base.estimates import Floats
from jara_core.models.choice import PUBLISHED
from jara_core.redlist.forecast import LEARNED, Constants, Recent, centre_and_scale, error_quantiles, recent

SHARES = np.arange(1, 40) / 40
DRAWS = 500
# No projection that is scored here depends on generation length.
PROJECTIONS: dict[str, dict[str, str | int]] = {
    "constant, by colony": {"projection": "constant", "project_by": "colony"},
    "constant": {"projection": "constant"},
    "stochastic": {"projection": "stochastic"},
    "calibrated, as shipped": {"projection": "calibrated"},
}
LEFT_OUT, NO_CHANGE = "calibrated, source left out", "no change"
START = Constants(-2, -2, -1, 0.5, -1, 1)


def hindcasts(
    folder: Path, projections: Collection[str] = PROJECTIONS
) -> tuple[pd.DataFrame, dict[str, Floats]]:
    """A row for each case with its recent years described, and each projection's quantiles by case."""
    rows, quantiles = [], {name: list[Floats]() for name in (*projections, NO_CHANGE)}
    for case, series in real_records(folder, "forecast"):
        fit = jara.fit(
            series, model="census" if case["kind"] == "census" else "relative", draws=DRAWS, **PUBLISHED
        )
        origin, target = int(case["present"]), int(case["target"])
        for name in projections:
            # Given the fit itself, an assessment would forecast nothing for a record that ends in zeros.
            result = jara.assess(fit.trajectories, generation_length=3, **PROJECTIONS[name])  # type: ignore[arg-type]
            change = result.change_between(origin, target).draws
            quantiles[name].append(np.log(np.maximum(1 + np.quantile(change, SHARES) / 100, 1e-12)))
        past = result.population.past
        total = past.log_total[: np.flatnonzero(past.observed.any(1))[-1] + 1]
        noise = np.median(np.diff(fit.trajectories.log_total, axis=0).std(0, ddof=1))
        quantiles[NO_CHANGE].append(noise * np.sqrt(target - origin) * ndtri(SHARES))
        about = {"ahead": float(target - origin), "noise": noise}
        rows.append(case.to_dict() | about | recent(total)._asdict())
    return pd.DataFrame(rows), {name: np.array(found) for name, found in quantiles.items()}


def forecast(cases: pd.DataFrame, constants: Constants) -> Floats:
    past = Recent(*(cases[name].to_numpy() for name in Recent._fields))
    centre, scale = centre_and_scale(past, cases["ahead"].to_numpy(), constants)
    return centre[:, None] + scale[:, None] * error_quantiles(SHARES)


def scores(cases: pd.DataFrame, quantiles: Floats) -> tuple[Floats, Floats]:
    """Each case's score, and the chance that its truth lies below each quantile."""
    truth, sd = (cases[name].to_numpy()[:, None] for name in ("realised", "realised_sd"))
    z = (quantiles - truth) / sd
    below = ndtr(z)
    return 2 * (sd * (np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi) + z * (below - SHARES))).mean(1), below


def learn(cases: pd.DataFrame) -> Constants:
    best = minimize(
        lambda values: scores(cases, forecast(cases, Constants(*values)))[0].mean(), START, tol=1e-7
    )
    return Constants(*best.x.round(2).tolist())


def left_out(cases: pd.DataFrame) -> Floats:
    """Each source's forecasts, from constants that were learned on the others."""
    quantiles = np.empty((len(cases), len(SHARES)))
    for source in cases["source"].unique():
        own = (cases["source"] == source).to_numpy()
        quantiles[own] = forecast(cases[own], learn(cases[~own]))
    return quantiles


def groups(cases: pd.DataFrame) -> dict[str, pd.Series]:
    third = pd.qcut(cases["noise"], 3, labels=False)
    return {
        "single series": cases["kind"] == "single",
        "censuses": cases["kind"] == "census",
        "smoothest third": third == 0,
        "middle third": third == 1,
        "noisiest third": third == 2,
        "steady declines": (cases["slope"] < -0.02) & (cases["roughness"] < -cases["slope"]),
    } | {source: cases["source"] == source for source in sorted(cases["source"].unique())}


def summary(cases: pd.DataFrame, quantiles: dict[str, Floats]) -> pd.DataFrame:
    rows, plain = [], scores(cases, quantiles[NO_CHANGE])[0]
    for number, (group, chosen) in enumerate(groups(cases).items()):
        for name in quantiles if number < 2 else [LEFT_OUT]:
            score, below = (found[chosen].mean(0) for found in scores(cases, quantiles[name]))
            rows.append(
                {
                    "cases": f"{chosen.sum():,} {group}",
                    "projection": name,
                    "score": f"{score:.3f}",
                    "against no change": f"{score / plain[chosen].mean() - 1:+.1%}",
                    "in 95%": f"{below[-1] - below[0]:.1%}",
                    "in 50%": f"{below[29] - below[9]:.1%}",
                    "below median": f"{below[19]:.1%}",
                }
            )
    return pd.DataFrame(rows)


def reversals(cases: pd.DataFrame, quantiles: dict[str, Floats]) -> str:
    fallen = ((cases["kind"] == "census") & (cases["slope"] * 19 < np.log(0.7))).to_numpy()
    rises = {
        name: int((quantiles[name][fallen, 19] > 0).sum()) for name in ("constant, by colony", "constant")
    }
    return f"Of {fallen.sum()} censuses with a trend of -30% or worse in 20 years, these are projected to rise: {rises}"


def draw(cases: pd.DataFrame, quantiles: dict[str, Floats], path: Path) -> None:
    """How often each central interval held the truth."""
    import matplotlib.pyplot as plt

    lines = {
        "constant": ("Trend continues (constant)", "#D55E00", "s"),
        "stochastic": ("Trend continues (stochastic)", "#999999", "^"),
        LEFT_OUT: ("Calibrated forecast", "#0072B2", "o"),
    }
    figure, panels = plt.subplots(1, 2, figsize=(8, 4.3), sharey=True, layout="constrained")
    for panel, (group, chosen) in zip(panels, groups(cases).items(), strict=False):
        panel.plot([0, 100], [0, 100], ":", color="black", linewidth=1, label="Ideal")
        for name, (label, colour, marker) in lines.items():
            below = scores(cases, quantiles[name])[1][chosen].mean(0)
            stated, held = (100 * (values[::-1] - values)[:19] for values in (SHARES, below))
            panel.plot(stated, held, color=colour, marker=marker, markersize=3.5, label=label)
        panel.set(
            title=f"{chosen.sum():,} {group}", xlabel="Stated interval (%)", xlim=(0, 100), ylim=(0, 100)
        )
    panels[0].set_ylabel("How often it held the truth (%)")
    panels[0].legend(frameon=False, fontsize=9)
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--figure", type=Path)
    figure = parser.parse_args().figure
    cases, quantiles = hindcasts(real_data("hindcast"))
    quantiles[LEFT_OUT] = left_out(cases)
    print(f"Learned from all sources: {learn(cases)}\nIn the package:           {LEARNED}\n")
    print(summary(cases, quantiles).to_string(index=False), reversals(cases, quantiles), sep="\n\n")
    if figure:
        draw(cases, quantiles, figure)


if __name__ == "__main__":
    main()
