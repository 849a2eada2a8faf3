"""Fit the Pacific Wren's Breeding Bird Survey counts in full: ``python benchmarks/survey.py [FILE.nc]``.

Prints the time, the convergence, and Canada's trends beside a loose reference. The data are not part of the
project: set JARA_REFERENCE_DATA to the folder that holds data/survey. Give FILE.nc to keep the result.
"""

import os
import sys
import time
from pathlib import Path

import pandas as pd
import psutil

from jara_core.storage.fits import save_survey
from jara_core.survey.counts import read_survey
from jara_core.survey.fitting import fit_survey
from jara_core.survey.indices import SurveyFit

REFERENCE = os.environ.get("JARA_REFERENCE_DATA") or Path(__file__).resolve().parents[2] / "shared"
FOLDER = Path(REFERENCE) / "data" / "survey"
LARGEST_R_HAT = 1.02


def timed_fit() -> SurveyFit:
    """CPU seconds are summed over threads. Unlike the wall time, they hardly depend on what else is running."""
    marks = {"start": (time.perf_counter(), time.process_time())}

    def mark(done: int, total: int) -> None:
        stage = "Sampling" if done == total else "Reading and compiling"
        marks.setdefault(stage, (time.perf_counter(), time.process_time()))

    survey = read_survey(FOLDER / "wren_unfiltered_surveys.csv", FOLDER / "bbs_usgs_strata_all.csv")
    fitted = fit_survey(survey, progress=mark)
    marks["Convergence checks"] = time.perf_counter(), time.process_time()
    times = pd.DataFrame(marks, index=["wall s", "CPU s"]).T.diff().dropna()
    times.loc["In all"] = times.sum()
    print(times.round().astype(int))
    print(f"{os.cpu_count()} cores, load average {psutil.getloadavg()[1]:.1f} over five minutes")
    return fitted


def canada(fitted: SurveyFit) -> pd.DataFrame:
    reference = pd.read_csv(FOLDER / "ref_gamye_canada_trends.csv")
    reference = reference[reference["end"] <= fitted.years[-1]].reset_index(drop=True)
    ours = pd.DataFrame(
        fitted.select(region="country=CA", index=index, between=(start, end)).trend.annual.to_dict()
        for index, start, end in reference[["index", "start", "end"]].to_numpy()
    )
    theirs = reference[["trend_median", "trend_q025", "trend_q975"]].set_axis(ours.columns, axis=1)
    return pd.concat([reference[["index", "start", "end"]], ours, theirs.add_prefix("reference_")], axis=1)


def main() -> None:
    fitted = timed_fit()
    if sys.argv[1:]:
        save_survey(fitted, sys.argv[1])
    strata = fitted.strata
    print(f"{strata['surveys'].sum():,} surveys of {strata['routes'].sum()} routes in {len(strata)} strata")
    print(fitted.convergence)
    print("Canada, percent a year:", canada(fitted).round(2).to_string(index=False), sep="\n")
    if not fitted.convergence.r_hat <= LARGEST_R_HAT:
        raise SystemExit(f"R-hat on the indices is over {LARGEST_R_HAT}.")


if __name__ == "__main__":
    main()
