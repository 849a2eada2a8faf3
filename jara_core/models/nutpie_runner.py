"""Load PyMC, and sample any PyMC model with nutpie."""

import inspect
import os
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from types import SimpleNamespace
from typing import Any

import numpy as np

from jara_core.arrays import Floats
from jara_core.models.inference_data import convergence
from jara_core.models.posterior import Sampling


@contextmanager
def _quiet() -> Iterator[None]:
    """Hide two warnings that would alarm users for nothing: nutpie compiles with Numba, which brings its BLAS."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"\s*ArviZ is undergoing", FutureWarning)
        warnings.filterwarnings("ignore", "PyTensor could not link to a BLAS", UserWarning)
        yield


with _quiet():
    import nutpie
    import pymc as pm
    import pytensor
    import pytensor.tensor as pt

__all__ = ["pm", "pt", "pytensor", "run_nutpie"]

_CHAINS, _TUNING, _TARGET_ACCEPTANCE = 4, 600, 0.95
_PROGRESS_SECONDS = 0.5


def run_nutpie(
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
    with _quiet():
        compiled = nutpie.compile_pymc_model(built, var_names=keep)
    each, made = -(-draws // _CHAINS), _DrawCounter()
    sampler = nutpie.sample(
        **(made.watching(compiled) if progress else {"compiled_model": compiled}),
        draws=each,
        tune=tuning,
        chains=_CHAINS,
        cores=min(_CHAINS, os.cpu_count() or 1),
        seed=seed,
        target_accept=target_acceptance,
        maxdepth=depth,
        progress_bar=False,
        save_warmup=False,
        blocking=False,
    )
    trace = _wait(sampler, made, _CHAINS * (tuning + each), progress or (lambda done, total: None))
    names = keep or [variable.name for variable in (*built.free_RVs, *built.deterministics)]
    chains = {name: np.asarray(trace.posterior[name]) for name in names}
    effective, r_hat = convergence([chains[item.name] for item in built.free_RVs if item.name in chains])
    diverging = np.asarray(trace.sample_stats["diverging"]).ravel()
    flat = {
        name: np.moveaxis(values.reshape(-1, *values.shape[2:]), 0, -1).copy()
        for name, values in chains.items()
    }
    return flat, Sampling("pymc", "nuts", min(effective, len(diverging)), _CHAINS, r_hat, diverging)


def _wait(sampler: Any, made: "_DrawCounter", total: int, progress: Callable[[int, int], object]) -> Any:
    """Left to itself, nutpie would answer Ctrl+C with unfinished chains, as if they were a result."""
    try:
        while True:
            progress(min(made.draws, total - 1), total)
            with suppress(TimeoutError):
                trace = sampler.wait(timeout=_PROGRESS_SECONDS)
                break
    except BaseException:
        with suppress(Exception):  # A sampler that failed has nothing left to cancel.
            sampler.cancel()
        raise
    progress(total, total)
    return trace


class _DrawCounter:
    """How many draws the chains have made, as nutpie's own thread reports it."""

    draws = 0

    def watching(self, compiled: Any) -> dict[str, Any]:
        """Keywords for ``nutpie.sample``."""
        if "progress_callback" in inspect.signature(nutpie.sample).parameters:
            return {
                "compiled_model": compiled,
                "progress_callback": lambda chains: self._set(sum(chain.finished_draws for chain in chains)),
            }

        # The releases for Python 3.11 report only to a notebook, through a template. This stands in for one.
        def make_sampler(settings: Any, start: Any, cores: int, _: Any, *others: Any) -> Any:
            report = nutpie._lib.ProgressType.template_callback(
                250, "{{ total_finished_draws }}", cores, self._set
            )
            return compiled._make_sampler(settings, start, cores, report, *others)

        stand_in = SimpleNamespace(n_dim=compiled.n_dim, coords=compiled.coords, _make_sampler=make_sampler)
        return {"compiled_model": stand_in}

    def _set(self, draws: int | str) -> None:
        self.draws = int(draws)
