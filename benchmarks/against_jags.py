"""Time the default model, by both engines, beside the published one in JAGS, on the R package's eight data sets.

    python benchmarks/against_jags.py [--without-pymc] [--glm] [NAME ...]

JAGS runs R JARA's default: 3 chains of 9,000 iterations, the first 2,000 dropped, thinned by 2. Its time is
that of the jags program alone, without R; --glm loads its block samplers. The engines are timed from a
Series to an Assessment, with imports done: the exact one as a median of nine seeds, PyMC once, with compilation.
Every sampler's draws go through the same ``assess``. Times are CPU seconds, which other work on the
machine hardly moves. Peak memory is that of a whole process.
"""

import argparse
import json
import sys
import tempfile
import time
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from common import R_PACKAGE, print_table, r_package_series, run_process, seconds

import jara_core as jara
from jara_core.base.trajectories import lognormal_correction
from jara_core.models.choice import PUBLISHED
from jara_core.models.specification import Specification
from jara_core.redlist.published import published_window

CHAINS, ITERATIONS, BURN_IN, THINNING = 3, 9000, 2000, 2
MODEL = Path(__file__).resolve().parent / "jags" / "state_space.bug"


class Run(NamedTuple):
    seconds: float
    megabytes: float
    changes: list[float]
    chains: int

    @property
    def effective(self) -> float:
        from jara_core.models.inference_data import convergence

        return convergence([np.reshape(self.changes, (self.chains, -1))])[0]

    @property
    def answer(self) -> str:
        return "{:+.1f} ({:+.1f} to {:+.1f})".format(*np.quantile(self.changes, [0.5, 0.025, 0.975]))


def r_dump(values: dict[str, object]) -> str:
    return "".join(
        f'"{name}" <- c({", ".join(map(json.dumps, np.ravel(np.array(value)).tolist()))})\n'
        for name, value in values.items()
    )


def write_jags_inputs(model: Specification, folder: Path, glm: bool) -> None:
    rows, columns = np.nonzero(model.observed)
    scale = np.ones(len(model.names), dtype=int)
    scale[model.scaled] = 2 + np.arange(len(model.scaled))
    data = {
        "years": len(model.years), "states": len(model.state_names), "scales": scale.max(),
        "observations": len(rows), "year": rows + 1, "state": model.states[columns] + 1, "scale": scale[columns],
        "log_y": np.log(model.values[rows, columns]), "known_variance": model.known_variance[rows, columns],
        "first_mean": model.priors.first_mean, "first_sd": model.priors.first_sd,
        "sigma_limit": model.priors.sigma_limit, "zero": 0,
    }  # fmt: skip
    (folder / "data.R").write_text(r_dump(data), encoding="ascii")
    script = ["load glm"] * glm + [f'model in "{MODEL}"', 'data in "data.R"', f"compile, nchains({CHAINS})"]
    for chain in range(1, CHAINS + 1):
        start = {".RNG.name": "base::Mersenne-Twister", ".RNG.seed": chain}
        text = "".join(f'"{name}" <- {json.dumps(value)}\n' for name, value in start.items())
        text += r_dump({"process_precision": 50 * chain, "extra_precision": 200 / chain})
        (folder / f"start{chain}.R").write_text(text, encoding="ascii")
        script.append(f'parameters in "start{chain}.R", chain({chain})')
    script += [
        "initialize",
        f"update {BURN_IN}",
        f"monitor mu, thin({THINNING})",
        f"update {ITERATIONS - BURN_IN}",
        "coda *",
        "exit",
    ]
    (folder / "script").write_text("\n".join(script) + "\n", encoding="utf-8")


def with_jags(name: str, glm: bool) -> Run:
    kind, generation_length = R_PACKAGE[name]
    template = jara.fit(r_package_series(name), model=kind, draws=400, **PUBLISHED)
    model = template.specification
    with tempfile.TemporaryDirectory() as place:
        folder = Path(place)
        write_jags_inputs(model, folder, glm)
        process = run_process(["jags", "script"], folder)
        chains = [
            pd.read_csv(folder / f"CODAchain{chain + 1}.txt", sep=r"\s+", header=None)[1].to_numpy()
            for chain in range(CHAINS)
        ]
    shape = (len(model.state_names), len(model.years), -1)
    states = np.concatenate([chain.reshape(shape) for chain in chains], axis=2).swapaxes(0, 1)
    correction = lognormal_correction(states) if kind == "census" else None
    past = replace(template.trajectories, log_abundance=states, correction=correction, growth=None)
    result = jara.assess(past, generation_length=generation_length, projection="constant")
    changes = published_window(result.population).change.draws
    return Run(process.cpu_seconds, process.peak_megabytes, changes.tolist(), CHAINS)


def with_engine(name: str, engine: str) -> Run:
    process = run_process([sys.executable, __file__, name, "--worker", engine])
    taken, changes = json.loads(process.output.splitlines()[-1])
    return Run(taken, process.peak_megabytes, changes, 4)


def work(name: str, engine: str) -> None:
    (kind, length), series, results = R_PACKAGE[name], r_package_series(name), list[jara.Assessment]()
    if engine == "pymc":
        import jara_core.models.nuts  # noqa: F401

    seeds = count(1)

    def job() -> None:
        fit = jara.fit(series, model=kind, engine=engine, seed=next(seeds))
        results[:] = [jara.assess(fit, generation_length=length)]

    taken = seconds(job, 9 if engine == "exact" else 1, time.process_time)
    changes = published_window(results[0].but(projection="constant").population).change.draws
    print(json.dumps([taken, changes.tolist()]))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("names", nargs="*", default=list(R_PACKAGE))
    parser.add_argument("--without-pymc", action="store_true")
    parser.add_argument("--glm", action="store_true")
    parser.add_argument("--worker", help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.worker:
        work(given.names[0], given.worker)
        return
    rows, ratios = [], []
    for name in given.names:
        runs = {"exact": with_engine(name, "exact"), "JAGS": with_jags(name, given.glm)}
        if not given.without_pymc:
            runs["PyMC"] = with_engine(name, "pymc")
        rates = {sampler: run.effective / run.seconds for sampler, run in runs.items()}
        rows += [
            [
                name,
                sampler,
                f"{run.seconds:.3g}",
                f"{run.effective:,.0f}",
                f"{rates[sampler]:,.1f}",
                f"{run.megabytes:.0f}",
                run.answer,
            ]
            for sampler, run in runs.items()
        ]
        ratios.append([runs["JAGS"].seconds / runs["exact"].seconds, rates["exact"] / rates["JAGS"]])
        print(f"{name} done", file=sys.stderr)
    print_table(["Data", "Sampler", "Seconds", "Effective draws", "A second", "Peak MB", "Change, %"], rows)
    named = zip([*given.names, "Geometric mean"], [*ratios, np.exp(np.log(ratios).mean(0))], strict=True)
    print_table(
        ["Exact against JAGS", "Times faster", "Times the effective draws a second"],
        ([name, f"{faster:,.0f}", f"{richer:,.0f}"] for name, (faster, richer) in named),
    )


if __name__ == "__main__":
    main()
