"""Load PyMC, and sample any PyMC model with nutpie."""

import inspect
import logging
import os
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from jara_core.base.estimates import Floats
from jara_core.models.inference_data import convergence, end_to_end
from jara_core.models.posterior import Sampling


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
            yield
    finally:
        logger.removeFilter(matters)


with _quiet():
    import nutpie
    import pymc as pm
    import pytensor
    import pytensor.tensor as pt

__all__ = ["pm", "pt", "pytensor", "run_nuts"]

_CHAINS, _TUNING, _TARGET_ACCEPTANCE = 4, 600, 0.95
_PROGRESS_SECONDS = 0.5
# Counting draws from a copy of the trace may take one part in this many of the time.
_COUNTING_SHARE = 20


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
    with _quiet():
        compiled = nutpie.compile_pymc_model(built, var_names=keep)
    trace = _sampled(
        compiled, report, draws=each, tune=tuning, seed=seed, target_accept=target_acceptance, maxdepth=depth
    )
    if progress:
        progress(total, total)
    names = keep or [variable.name for variable in (*built.free_RVs, *built.deterministics)]
    chains = {name: np.asarray(trace.posterior[name]) for name in names}
    effective, r_hat = convergence([chains[item.name] for item in built.free_RVs if item.name in chains])
    diverging = np.asarray(trace.sample_stats["diverging"]).ravel()
    flat = {name: end_to_end(values) for name, values in chains.items()}
    return flat, Sampling("pymc", "nuts", min(effective, len(diverging)), _CHAINS, r_hat, diverging)


def _sampled(compiled: Any, report: Callable[[int], object] | None, **settings: Any) -> Any:
    made, pause = 0, _PROGRESS_SECONDS

    def count(chains: Any) -> None:
        nonlocal made
        made = sum(chain.finished_draws for chain in chains)

    # The releases for Python 3.11 have no callback, so there the draws in the trace are counted.
    calls_back = "progress_callback" in inspect.signature(nutpie.sample).parameters
    from_trace = report is not None and not calls_back
    sampler = nutpie.sample(
        compiled,
        chains=_CHAINS,
        cores=min(_CHAINS, os.cpu_count() or 1),
        **settings,
        progress_bar=False,
        save_warmup=from_trace,
        blocking=False,
        **({"progress_callback": count} if report and calls_back else {}),
    )
    # Left to itself, nutpie would answer Ctrl+C with unfinished chains, as if they were a result.
    try:
        counted = time.monotonic()
        while True:
            if report:
                report(made)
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
