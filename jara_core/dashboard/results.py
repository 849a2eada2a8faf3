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
    Fit,
    JaraError,
)
from jara_core.base.messages import as_label, spell
from jara_core.base.settings import (
    GoalSettings,
    RetrospectiveSettings,
    SensitivitySettings,
)
from jara_core.dashboard.cache import Job, Progress, Value
from jara_core.dashboard.session import Pin, session
from jara_core.dashboard.study import Study
from jara_core.workflow import Step, Work

# --- Slow work runs beside the page, so that moving a control neither interrupts nor repeats it.


# Work that ends this soon is drawn at once, with no progress bar.
PATIENCE_SECONDS = 2.0
# All visitors take turns at these. PyTensor's settings belong to the whole process, and one sampler already
# uses every core. Each dossier starts a Python of its own, and each batch several.
_QUEUES = {"pymc": threading.Lock(), "dossier": threading.Lock(), "batch": threading.Lock()}


class PendingError(Exception):
    """The rest of this part of the page waits for work that is running, or for a click."""


def awaited(
    key: Step,
    compute: Callable[[Progress], Value],
    doing: str,
    *,
    ask: str = "",
    queue: str = "",
    place: str = "",
) -> Value:
    """The result, if it is ready. With ``ask``, work starts only from a button with those words.

    ``place`` tells apart two buttons for one kind of work.
    """
    cache, clicked, name = session().cache, session().clicked, place or key.kind
    if (job := cache.find(key)) is None:
        if ask and name not in clicked:
            if queue == "pymc":
                st.text("These settings need PyMC, which takes about a minute for each fit.")
            # The click only leaves a note. A value that was typed just before it arrives with it, so this ``key``
            # and ``compute`` would be out of date by then.
            st.button(ask, key=f"start.{name}", type="primary", on_click=clicked.add, args=(name,))
            raise PendingError
        job = _start(key, compute, queue)
    clicked.discard(name)
    if not job.finished.wait(job.started + PATIENCE_SECONDS - time.monotonic()):
        _watch(key, job, doing, name * bool(ask))
        raise PendingError
    return cache.outcome(key, job)


def _start(key: Step, compute: Callable[[Progress], Any], queue: str) -> Job[Any]:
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
def _watch(key: Step, job: Job[Any], doing: str, stop_key: str) -> None:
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
    if stop_key and (total or job.stage or job.queued) and st.button("Stop", key=f"stop.{stop_key}"):
        session().cache.drop(key)
        st.rerun()


# --- The open study's results. Each is made again only when something that it rests on has changed.


def kept(kind: str, parent: Hashable, details: Hashable, compute: Callable[[], Value]) -> Value:
    return session().cache.value(Step(kind, parent, details), compute)


def data() -> Any:
    return session().study.data(session().cache)


def work() -> Work:
    """The open study's chain from data to criteria, with its results in this visitor's cache."""
    return _work_of(session().study, data())


def _work_of(study: Study, data: Any, place: str = "") -> Work:
    def keep(step: Step, make: Callable[[], Value]) -> Value:
        """A fit runs beside the page. It is kept by where its data came from, and stays with its study."""
        if step.kind != "fit":
            return cache.value(step, make)
        slow = Work(data, options, keep).needs_pymc
        key = Step("slow fit" if slow else "fit", None, (study.data_key, step.settings))
        if study.latest is not None and study.latest[0] == key and cache.find(key) is None:
            earlier = study.latest[1]
            return cache.value(key, lambda: earlier)
        doing = "Compiling and sampling with PyMC" if slow else "Fitting"
        found = awaited(
            key, lambda _: make(), doing, ask="Fit with PyMC" * slow, queue="pymc" * slow, place=place
        )
        study.latest = (key, found)
        return found

    cache, options = session().cache, dict(study.options)
    return Work(data, options, keep)


def pins() -> dict[str, Pin]:
    """The pinned scenarios, once each has its result."""
    visitor = session()
    for name, pin in visitor.pins.items():
        if pin.result is None:
            try:
                pin.result = _work_of(pin.study, pin.data, "scenario").assessment
            except (PendingError, JaraError) as delay:
                # A refusal is shown here, since an answer to it would change the open study and not the scenario.
                cause = (
                    f"cannot be assessed. {spell(delay, as_label)}"
                    if delay.args
                    else "is still to be fitted."
                )
                st.text(f"The scenario “{name}” {cause}")
                st.button("Remove that scenario", key="remove.pending", on_click=visitor.unpin, args=(name,))
                raise PendingError from None
    return dict(visitor.pins)


def answered() -> Work:
    """The same, once the visitor has been asked all that an assessment needs to know."""
    found = work()
    found.require_model()
    found.require_generation_length()
    return found


def assessment() -> Assessment:
    return answered().assessment


def goal_settings() -> GoalSettings:
    """Intervals are the same throughout a study."""
    study = session().study
    return GoalSettings.parse(study.goals | study.chosen(("level", "interval")))


def fit_behind(result: Assessment) -> Fit:
    if result.fit is None:
        raise JaraError("This page needs the counts and a JARA fit of them, and these data are draws.")
    return result.fit


def _refits(kind: str, result: Assessment, details: Hashable) -> Step:
    return Step(kind, work().fitted, (result.settings, result.stated, details))


def refitted(
    kind: str, result: Assessment, details: Hashable, compute: Callable[[Progress], Value], doing: str
) -> Value:
    """An analysis that repeats the fit many times. Through PyMC, it waits to be asked for."""
    slow = result.fit is not None and result.fit.used_pymc
    key = _refits(kind, result, details)
    return awaited(key, compute, doing, ask="Start the refits" * slow, queue="pymc" * slow)


def finished_refits(result: Assessment) -> dict[str, object]:
    """Those analyses that have been made of this result, with their pages' present settings."""
    found = {}
    for kind, group in (("retrospective", RetrospectiveSettings), ("sensitivity", SensitivitySettings)):
        with suppress(JaraError):
            settings = group.parse(session().study.pages.get(kind, {}))
            job = session().cache.find(_refits(kind, result, settings))
            if job is not None and job.succeeded:
                found[kind] = job.result()
    return found
