"""Load PyMC, and sample any PyMC model: with nutpie, or with PyMC's own NUTS where nutpie is not installed."""

import inspect
import logging
import os
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

import numpy as np

from jara_core.base.estimates import Floats
from jara_core.base.messages import Notice
from jara_core.models.inference_data import convergence
from jara_core.models.posterior import WITHOUT_NUTPIE, Sampling


@contextmanager
def _quiet() -> Iterator[None]:
    """Hide warnings that would alarm users for nothing: Numba compiles the models, and needs no g++ or BLAS."""

    def matters(record: logging.LogRecord) -> bool:
        return not record.getMessage().startswith("g++ not ")

    # Under Windows, no setting of PyTensor's turns off the warning about g++.
    logger = logging.getLogger("pytensor.configdefaults")
    logger.addFilter(matters)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", r"\s*ArviZ is undergoing", FutureWarning)
            warnings.filterwarnings("ignore", "PyTensor could not link to a BLAS", UserWarning)
            # A wild step overflows. PyMC rejects it, and after the warm-up counts it as a divergence.
            warnings.filterwarnings("ignore", "overflow encountered", RuntimeWarning, r"pymc\.step_methods")
            yield
    finally:
        logger.removeFilter(matters)


with _quiet():
    import pymc as pm
    import pytensor
    import pytensor.tensor as pt

__all__ = ["pm", "pt", "pytensor", "run_nuts", "sampler_notices"]

_CHAINS, _TUNING, _TARGET_ACCEPTANCE = 4, 600, 0.95
_PROGRESS_SECONDS = 0.5
# Counting draws from a copy of the trace may take one part in this many of the time.
_COUNTING_SHARE = 20


@dataclass(frozen=True)
class _Run:
    """What either sampler is asked for. ``draws`` and ``tuning`` are for each chain."""

    draws: int
    tuning: int
    seed: int
    target_acceptance: float
    depth: int
    keep: Sequence[str] | None
    report: Callable[[int], object] | None


def _has_nutpie() -> bool:
    return find_spec("nutpie") is not None


def sampler_notices() -> tuple[Notice, ...]:
    """What a fit by ``run_nuts`` must say of its sampler."""
    return () if _has_nutpie() else (WITHOUT_NUTPIE,)


def run_nuts(
    built: pm.Model,
    draws: int,
    seed: int,
    *,
    tuning: int = _TUNING,
    target_acceptance: float = _TARGET_ACCEPTANCE,
    depth: int = 10,
    keep: Sequence[str] | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> tuple[dict[str, Floats], Sampling]:
    """Every variable's draws, with the chains end to end on the last axis, and their convergence.

    ``keep`` limits both to some variables. ``progress`` is called in this thread, with the draws made and
    the draws needed, warm-up included.
    """
    each = -(-draws // _CHAINS)
    total = _CHAINS * (tuning + each)
    report = (lambda made: progress(min(made, total - 1), total)) if progress else None
    run = _Run(each, tuning, seed, target_acceptance, depth, keep, report)
    trace = _with_nutpie(built, run) if _has_nutpie() else _with_pymc(built, run)
    if progress:
        progress(total, total)
    names = keep or [variable.name for variable in (*built.free_RVs, *built.deterministics)]
    chains = {name: np.asarray(trace.posterior[name]) for name in names}
    effective, r_hat = convergence([chains[item.name] for item in built.free_RVs if item.name in chains])
    diverging = np.asarray(trace.sample_stats["diverging"]).ravel()
    flat = {
        name: np.moveaxis(values.reshape(-1, *values.shape[2:]), 0, -1).copy()
        for name, values in chains.items()
    }
    return flat, Sampling("pymc", "nuts", min(effective, len(diverging)), _CHAINS, r_hat, diverging)


def _with_nutpie(built: pm.Model, run: _Run) -> Any:
    with _quiet():
        import nutpie

        compiled = nutpie.compile_pymc_model(built, var_names=run.keep)
    made, pause = 0, _PROGRESS_SECONDS

    def count(chains: Any) -> None:
        nonlocal made
        made = sum(chain.finished_draws for chain in chains)

    # The releases for Python 3.11 have no callback, so there the draws in the trace are counted.
    calls_back = "progress_callback" in inspect.signature(nutpie.sample).parameters
    from_trace = run.report is not None and not calls_back
    sampler = nutpie.sample(
        compiled,
        draws=run.draws,
        tune=run.tuning,
        chains=_CHAINS,
        cores=min(_CHAINS, os.cpu_count() or 1),
        seed=run.seed,
        target_accept=run.target_acceptance,
        maxdepth=run.depth,
        progress_bar=False,
        save_warmup=from_trace,
        blocking=False,
        **({"progress_callback": count} if run.report and calls_back else {}),
    )
    # Left to itself, nutpie would answer Ctrl+C with unfinished chains, as if they were a result.
    try:
        counted = time.monotonic()
        while True:
            if run.report:
                run.report(made)
            with suppress(TimeoutError):
                return sampler.wait(timeout=_PROGRESS_SECONDS)
            if from_trace and (start := time.monotonic()) >= counted + pause:
                made = max(made, _draws_so_far(sampler))
                counted = time.monotonic()
                pause = _COUNTING_SHARE * (counted - start)
    except BaseException:
        with suppress(Exception):  # A sampler that failed has nothing left to cancel.
            sampler.cancel()
        raise


def _draws_so_far(sampler: Any) -> int:
    """Chains that lag are padded with NaN."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # ArviZ doubts a trace with fewer draws than chains.
        trace = sampler.inspect()
    groups = (getattr(trace, name, None) for name in ("warmup_sample_stats", "sample_stats"))
    return sum(int(group["step_size"].count()) for group in groups if group is not None)


class _InterruptedError(Exception):
    """Carries Ctrl+C out of PyMC, which would answer it by going on to the next chain."""


def _with_pymc(built: pm.Model, run: _Run) -> Any:
    """The chains run in turn, since under Windows further processes would each rerun the user's script."""
    length, made, reported = run.tuning + run.draws, 0, 0.0

    def count(trace: Any, draw: Any) -> None:
        nonlocal made, reported
        if made < draw.chain * length:
            raise _InterruptedError
        made += 1
        if run.report and time.monotonic() >= reported + _PROGRESS_SECONDS:
            run.report(made)
            reported = time.monotonic()

    config = pytensor.config
    unset = (config.mode, config.linker) == ("Mode", "auto")
    flags = {"mode": "NUMBA"} if unset and find_spec("numba") else {}
    try:
        with _quiet(), config.change_flags(**flags):
            trace = pm.sample(
                run.draws,
                tune=run.tuning,
                chains=_CHAINS,
                cores=1,
                random_seed=run.seed,
                nuts_sampler="pymc",
                nuts={"target_accept": run.target_acceptance, "max_treedepth": run.depth},
                var_names=run.keep,
                callback=count,
                quiet=True,
                compute_convergence_checks=False,
                model=built,
            )
    except _InterruptedError:
        raise KeyboardInterrupt from None
    if made < _CHAINS * length:
        raise KeyboardInterrupt
    return trace
