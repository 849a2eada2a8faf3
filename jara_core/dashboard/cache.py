"""One visitor's results, each made once and only the latest few kept."""

import threading
import time
import weakref
from collections.abc import Callable, Hashable
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

from jara_core import JaraError

Value = TypeVar("Value")

_USUALLY_KEPT = 3
_KEPT = {"figure": 32}


class Step(NamedTuple):
    """A ``kind`` of result, the ``parent`` result that it is made from, and the ``settings`` that decide it."""

    kind: str
    parent: Hashable
    settings: Hashable = None


class Progress(Protocol):
    """Told how many steps of a ``total`` are ``done``, or else the present ``stage`` in words."""

    def __call__(self, done: int, total: int, stage: str = "") -> None: ...


class StoppedError(Exception):
    """Raised through a progress callback, to end work that is no longer wanted."""


class Job(Generic[Value]):
    """A computation, its progress, and then its value or its error."""

    _value: Value

    def __init__(self) -> None:
        self.finished = threading.Event()
        self.started = time.monotonic()
        self.steps = (0, 0)
        self.stage = ""
        self.queued = False
        self.wanted = True
        self.error: Exception | None = None

    def run(self, compute: Callable[[Progress], Value]) -> None:
        try:
            self._value = compute(self.report)
        except JaraError as refusal:
            self.error = refusal.with_traceback(None)
        except Exception as error:
            self.error = error
        finally:
            self.finished.set()

    @property
    def succeeded(self) -> bool:
        return self.finished.is_set() and self.error is None

    def report(self, done: int, total: int, stage: str = "") -> None:
        if not self.wanted:
            raise StoppedError
        self.steps, self.stage = (done, total), stage

    def result(self) -> Value:
        self.finished.wait()
        if isinstance(self.error, JaraError):
            # Each raise would otherwise add its frames to those kept from the last.
            raise self.error.with_traceback(None)
        if self.error is not None:
            raise self.error
        return self._value


class Cache:
    """When a result is dropped, so is everything made from it, so that nothing keeps its draws alive."""

    def __init__(self) -> None:
        self._jobs: dict[Step, Job[Any]] = {}
        # A page that was interrupted can still be computing when the next one starts.
        self._lock = threading.RLock()
        weakref.finalize(self, _abandon, self._jobs)

    def find(self, key: Step) -> Job[Any] | None:
        with self._lock:
            job = self._jobs.pop(key, None)
            if job is None or isinstance(job.error, StoppedError):
                return None
            job.wanted = True
            self._jobs[key] = job
            return job

    def add(self, key: Step) -> tuple[Job[Any], bool]:
        """The job for a key, and whether it is new. A new one supersedes unfinished ones of its kind."""
        with self._lock:
            if job := self.find(key):
                return job, False
            alike = [other for other in self._jobs if other.kind == key.kind]
            _abandon({other: self._jobs[other] for other in alike})
            for other in alike[: 1 - _KEPT.get(key.kind, _USUALLY_KEPT)]:
                self.drop(other)
            job = self._jobs[key] = Job()
            return job, True

    def drop(self, key: Step) -> None:
        with self._lock:
            if (job := self._jobs.pop(key, None)) is None:
                return
            job.wanted = False
            if job.succeeded and job.result() is not None:
                for child in [other for other in self._jobs if other.parent is job.result()]:
                    self.drop(child)

    def value(self, key: Step, compute: Callable[[], Value]) -> Value:
        """A quick result, made in this thread."""
        job, new = self.add(key)
        if new:
            job.run(lambda _: compute())
        return self.outcome(key, job)

    def outcome(self, key: Step, job: Job[Value]) -> Value:
        """A refusal would only recur, so it is kept. Any other failure may be tried again."""
        try:
            return job.result()
        except JaraError:
            raise
        except Exception:
            self.drop(key)
            raise


def _abandon(jobs: dict[Step, Job[Any]]) -> None:
    for job in jobs.values():
        job.wanted = False
