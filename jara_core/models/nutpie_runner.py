"""Load PyMC, and sample any PyMC model with nutpie."""

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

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


def run_nutpie(built: pm.Model, draws: int, seed: int) -> tuple[dict[str, Floats], Sampling]:
    """Every variable's draws, with the chains end to end on the last axis, and their convergence."""
    with _quiet():
        compiled = nutpie.compile_pymc_model(built)
    trace = nutpie.sample(
        compiled,
        draws=-(-draws // _CHAINS),
        tune=_TUNING,
        chains=_CHAINS,
        cores=min(_CHAINS, os.cpu_count() or 1),
        seed=seed,
        target_accept=_TARGET_ACCEPTANCE,
        progress_bar=False,
        save_warmup=False,
    )
    names = [variable.name for variable in (*built.free_RVs, *built.deterministics)]
    chains = {name: np.asarray(trace.posterior[name]) for name in names}
    effective, r_hat = convergence([chains[variable.name] for variable in built.free_RVs])
    diverging = np.asarray(trace.sample_stats["diverging"]).ravel()
    flat = {
        name: np.moveaxis(values.reshape(-1, *values.shape[2:]), 0, -1).copy()
        for name, values in chains.items()
    }
    return flat, Sampling("pymc", "nuts", min(effective, len(diverging)), _CHAINS, r_hat, diverging)
