"""Slow work runs beside the page, so that moving a control neither interrupts nor repeats it."""

import threading
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from jara_core.dashboard.desk import desk
from jara_core.dashboard.memo import Job, Key, Progress, Value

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
    memo = desk().memo
    if (job := memo.find(key)) is None:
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
    return memo.outcome(key, job)


def _start(key: Key, compute: Callable[[Progress], Any], queue: str) -> Job[Any]:
    job, new = desk().memo.add(key)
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
        desk().memo.drop(key)
        st.rerun()
