"""The open study's results. Each is made again only when something that it rests on has changed."""

import threading
import time
from collections.abc import Callable, Hashable
from contextlib import suppress
from functools import partial
from typing import Any

import streamlit as st

from jara_core import (
    Assessment,
    Criteria,
    Fit,
    Goals,
    JaraError,
    Series,
    apply_criteria,
    assess,
    fit,
    set_goals,
)
from jara_core.base.settings import (
    AssessmentSettings,
    CriteriaSettings,
    GoalSettings,
    ModelSettings,
    RetrospectiveSettings,
    SensitivitySettings,
)
from jara_core.dashboard.cache import Job, Key, Progress, Value
from jara_core.dashboard.session import session
from jara_core.goals.plan import require_plan
from jara_core.models.exact import obstacle
from jara_core.models.specification import specify
from jara_core.redlist.windows import required_generation_length

# --- Slow work runs beside the page, so that moving a control neither interrupts nor repeats it.


# Work that ends this soon is drawn at once, with no progress bar.
PATIENCE_SECONDS = 2.0
# All visitors take turns at these. PyTensor's settings belong to the whole process, and one sampler already
# uses every core. Each dossier starts a Python of its own.
_QUEUES = {"pymc": threading.Lock(), "dossier": threading.Lock()}


class PendingError(Exception):
    """The rest of this part of the page waits for work that is running, or for a click."""


def awaited(
    key: Key, compute: Callable[[Progress], Value], doing: str, *, ask: str = "", queue: str = ""
) -> Value:
    """The result, if it is ready. With ``ask``, work starts only from a button with those words."""
    cache = session().cache
    if (job := cache.find(key)) is None:
        if ask:
            if queue == "pymc":
                st.text("These settings need PyMC, which takes about a minute for each fit.")
            start = partial(_start, key, compute, queue)
            st.button(ask, key=f"start.{key.kind}", type="primary", on_click=start)  # type: ignore[arg-type]
            raise PendingError
        job = _start(key, compute, queue)
    if not job.finished.wait(job.started + PATIENCE_SECONDS - time.monotonic()):
        _watch(key, job, doing, stoppable=bool(ask))
        raise PendingError
    return cache.outcome(key, job)


def _start(key: Key, compute: Callable[[Progress], Any], queue: str) -> Job[Any]:
    job, new = session().cache.add(key)
    if new:
        work = partial(_in_turn, queue, job, compute) if queue else compute
        threading.Thread(target=job.run, args=(work,), daemon=True).start()
    return job


def _in_turn(queue: str, job: Job[Value], compute: Callable[[Progress], Value], progress: Progress) -> Value:
    job.queued = True
    while not _QUEUES[queue].acquire(timeout=1):
        progress(0, 0)
    try:
        job.queued = False
        return compute(progress)
    finally:
        _QUEUES[queue].release()


@st.fragment(run_every=0.5)
def _watch(key: Key, job: Job[Any], doing: str, stoppable: bool) -> None:
    if job.finished.is_set():
        st.rerun()
    (done, total), seconds = job.steps, f"{time.monotonic() - job.started:.0f} s so far"
    if total:
        st.progress(done / total, f"{doing}: {done:,} of {total:,}, {seconds}")
    else:
        words = "Waiting for earlier work to end" if job.queued else doing
        st.markdown(f":material/hourglass_top: {words}: {seconds}")
    if job.stage:
        st.text(job.stage)
    st.caption("This carries on if you turn to another page.")
    # Work can be stopped only where it reports its progress.
    if stoppable and (total or job.stage or job.queued) and st.button("Stop", key=f"stop.{key.kind}"):
        session().cache.drop(key)
        st.rerun()


# --- The open study's results. Each is made again only when something that it rests on has changed.


def kept(kind: str, parent: Hashable, details: Hashable, compute: Callable[[], Value]) -> Value:
    return session().cache.value(Key(kind, parent, details), compute)


def data() -> Any:
    return session().study.data(session().cache)


def needs_pymc(series: Series) -> bool:
    """This also asks or refuses whatever a fit would, at no cost."""
    settings = session().study.parsed(ModelSettings)
    hindrance = kept("model", series, settings, lambda: obstacle(specify(series, settings)))
    return settings.engine == "pymc" or (settings.engine == "auto" and hindrance is not None)


def require_answers() -> None:
    """Ask all that an assessment needs to know, before any time is spent on a fit."""
    if isinstance(found := data(), Series):
        needs_pymc(found)
    study = session().study
    required_generation_length(study.parsed(AssessmentSettings), study.title)


def fitted() -> Any:
    """The data, fitted if they need to be."""
    study, series = session().study, data()
    if not isinstance(series, Series):
        return series
    settings, slow = study.parsed(ModelSettings), needs_pymc(series)
    key = Key("slow fit" if slow else "fit", None, (study.data_key, settings))
    if study.latest is not None and study.latest[0] == key and session().cache.find(key) is None:
        earlier = study.latest[1]
        return session().cache.value(key, lambda: earlier)
    found = awaited(
        key,
        lambda _: fit(series, **settings.changed()),
        "Compiling and sampling with PyMC" if slow else "Fitting",
        ask="Fit with PyMC" * slow,
        queue="pymc" * slow,
    )
    study.latest = (key, found)
    return found


def assessment() -> Assessment:
    require_answers()
    source, settings = fitted(), session().study.parsed(AssessmentSettings)
    return kept("assessment", source, settings, lambda: assess(source, **settings.changed()))


def criteria() -> Criteria:
    result, settings = assessment(), session().study.parsed(CriteriaSettings)
    return kept("criteria", result, settings, lambda: apply_criteria(result, **settings.changed()))


def goal_settings() -> GoalSettings:
    """Intervals are the same throughout a study."""
    study = session().study
    return GoalSettings.parse(study.goals | study.chosen(("level", "interval")))


def goals() -> Goals:
    settings = goal_settings()
    if isinstance(series := data(), Series) and needs_pymc(series):
        require_plan(series, settings.model_copy(update=session().study.chosen(("start_year", "end_year"))))
    source = fitted()
    return kept("goals", source, settings, lambda: set_goals(source, **settings.changed()))


def fit_behind(result: Assessment) -> Fit:
    if result.fit is None:
        raise JaraError("This page needs the counts and a JARA fit of them, and these data are draws.")
    return result.fit


def refitted(
    kind: str, result: Assessment, details: Hashable, compute: Callable[[Progress], Value], doing: str
) -> Value:
    """An analysis that repeats the fit many times. Through PyMC, it waits to be asked for."""
    slow = result.fit is not None and result.fit.sampling.engine == "pymc"
    key = Key(kind, fitted(), (result.settings, details))
    return awaited(key, compute, doing, ask="Start the refits" * slow, queue="pymc" * slow)


def finished_refits(result: Assessment) -> dict[str, object]:
    """Those analyses that have been made of this result, with their pages' present settings."""
    found = {}
    for kind, group in (("retrospective", RetrospectiveSettings), ("sensitivity", SensitivitySettings)):
        with suppress(JaraError):
            settings = group.parse(session().study.pages.get(kind, {}))
            job = session().cache.find(Key(kind, fitted(), (result.settings, settings)))
            if job is not None and job.succeeded:
                found[kind] = job.result()
    return found
