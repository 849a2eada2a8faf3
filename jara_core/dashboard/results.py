"""The open study's results. Each is made again only when something that it rests on has changed."""

import json
import threading
import time
from collections.abc import Callable, Hashable, Iterable
from contextlib import closing, suppress
from functools import partial
from typing import Any

import streamlit as st

from jara_core import Assessment, Fit, Goals, JaraError, Project, Settings
from jara_core.base.messages import as_label, spell
from jara_core.base.settings import (
    EstimateSettings,
    ModelSettings,
    RetrospectiveSettings,
    SensitivitySettings,
)
from jara_core.dashboard.cache import Job, Progress, Step, Value
from jara_core.dashboard.session import session
from jara_core.dashboard.study import Study
from jara_core.models import fitting
from jara_core.present.progress import Relay
from jara_core.project import PLANNING
from jara_core.redlist.regions.whole import Regions
from jara_core.storage.records import series_record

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
                st.text("You have chosen the engine PyMC, which takes about a minute for each fit.")
            # The click only leaves a note. A value that was typed just before it arrives with it, so this ``key``
            # and ``compute`` would be out of date by then.
            st.button(ask, key=f"start.{name}", type="primary", on_click=clicked.add, args=(name,))
            raise PendingError
        job = _start(key, compute, queue)
    clicked.discard(name)
    if not job.finished.wait(job.started + PATIENCE_SECONDS - time.monotonic()):
        _watch(key, job, doing, name if ask else "")
        raise PendingError
    return cache.outcome(key, job)


def _start(key: Step, compute: Callable[[Progress], Any], queue: str) -> Job[Any]:
    job, new = session().cache.add(key)
    if new:
        work = partial(_in_turn, queue, job, compute) if queue else compute
        threading.Thread(target=_run, args=(job, work), daemon=True).start()
    return job


def _run(job: Job[Value], compute: Callable[[Progress], Value]) -> None:
    with closing(Relay(partial(setattr, job, "stage"))):
        job.run(compute)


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


# --- The open study's results.


# The settings that decide the trajectories, and with them those that goals share with an assessment.
OF_THE_DRAWS = (*ModelSettings.model_fields, *EstimateSettings.model_fields, "convention")
_OF_GOALS = (*OF_THE_DRAWS, "level", "interval")


def kept(kind: str, parent: Hashable, details: Hashable, compute: Callable[[], Value]) -> Value:
    return session().cache.value(Step(kind, parent, details), compute)


def project(names: Iterable[str] = Settings.model_fields) -> Project:
    """The open study as a Project, with those of its settings that are named. It is not yet fitted."""
    return session().study.project(session().cache, names)


def regions() -> Project | None:
    """The open study, if it is made of regions. The pages that ask can also be used before it is readable."""
    with suppress(JaraError):
        if (found := project(())).regions:
            return found
    return None


def fitted(project: Project, study: Study | None = None, place: str = "") -> Project:
    """With the fits that it needs. Each runs beside the page, is known by its counts, and stays with the study."""
    visitor, used = session(), {}
    study = study or visitor.study

    def fit_of(own: Project) -> Fit:
        series, model, slow = own.series, own.group(ModelSettings), own.needs_pymc
        assert series is not None
        published = own.settings.as_published
        key = Step("slow fit" if slow else "fit", None, (json.dumps(series_record(series)), model, published))
        how = {"ask": "Fit with PyMC", "queue": "pymc"} if slow else {}
        doing = "Compiling and sampling with PyMC" if slow else "Fitting"
        # Not ``own.fitted``: in Python 3.11, one thread's cached property holds up that of every other project.
        used[key] = study.fits[key] = visitor.fit(key) or awaited(
            key, lambda _: fitting.fitted(series, model, published), doing, place=place, **how
        )
        return used[key]

    found = project.with_fits(fit_of)
    study.fits = used or study.fits
    return found


def assessment() -> Assessment:
    """The visitor is first asked all that it needs to know, since a fit may take minutes."""
    asked = project()
    asked.require_answers()
    found = fitted(asked)
    return kept("assessment", found.sampled, session().study.key(), lambda: found.assessment)


def goals() -> Goals:
    study = session().study
    planned = project(_OF_GOALS).but(**dict.fromkeys(PLANNING) | study.goals)
    planned.require_plan(planned.goal_settings)
    found = fitted(planned)
    return kept("goals", found.sampled, (study.key(_OF_GOALS), found.goals), lambda: found.recovery)


def scenarios() -> dict[str, Assessment]:
    """The result of each pinned scenario."""
    visitor, found = session(), {}
    for name, pin in visitor.pins.items():
        try:
            found[name] = pin.result = pin.result or fitted(pin.project, pin.study, "scenario").assessment
        except (PendingError, JaraError) as delay:
            # A refusal is shown here, since an answer to it would change the open study and not the scenario.
            cause = (
                f"cannot be assessed. {spell(delay, as_label)}" if delay.args else "is still to be fitted."
            )
            st.text(f"The scenario “{name}” {cause}")
            st.button("Remove that scenario", key="remove.pending", on_click=visitor.unpin, args=(name,))
            raise PendingError from None
    return found


def with_a_fit(result: Assessment) -> dict[str, Assessment]:
    """The result itself if it is of one fit, or else those of its regions that are, by name."""
    if isinstance(result.population, Regions):
        regions = {region.name: region.assessment for region in result.population.given}
        return {name: own for name, own in regions.items() if own and own.fit}
    return {"": result} if result.fit else {}


def require_fit(result: Assessment) -> None:
    if not with_a_fit(result):
        raise JaraError("This page needs a JARA fit of counts, and these data are draws or a few estimates.")


def _refits(kind: str, result: Assessment, details: Hashable) -> Step:
    return Step(kind, result.fit, (session().study.key(), details))


def refitted(
    kind: str, result: Assessment, details: Hashable, compute: Callable[[Progress], Value], doing: str
) -> Value:
    """An analysis that repeats the fit many times. Through PyMC, it waits to be asked for."""
    slow = any(own.fit and own.fit.used_pymc for own in with_a_fit(result).values())
    how = {"ask": "Start the refits", "queue": "pymc"} if slow else {}
    return awaited(_refits(kind, result, details), compute, doing, **how)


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
