"""Rerun a dossier from its own folder, and say whether its numbers hold. No code in the folder is run."""

import math
import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial, reduce
from operator import getitem
from pathlib import Path
from typing import Any

import numpy as np

from jara_core.base.estimates import Estimate
from jara_core.base.files import file_checksum, saved_kind
from jara_core.base.messages import AmbiguityError, JaraError, Notice, joined
from jara_core.base.settings import DossierSettings, GoalSettings, ModelSettings, OpenSettings, Settings
from jara_core.dossier.agreement import compare
from jara_core.dossier.findings import CONTENTS, Findings
from jara_core.dossier.privacy import READING
from jara_core.dossier.record import FORMAT, SUMMARY, Record, open_record, read_json, versions
from jara_core.models.fitting import is_extended, refit
from jara_core.models.posterior import Fit
from jara_core.models.restoring import EARLIER_MODEL, REVISED_MODEL, revised_model
from jara_core.opening import open_input, open_regions
from jara_core.present.outcomes import has
from jara_core.project import Project
from jara_core.reading.draws import binary_kind
from jara_core.redlist import grounds
from jara_core.redlist.published import published_window
from jara_core.storage.projects import open_stored, with_earlier_model
from jara_core.storage.records import as_today
from jara_core.version import __version__

# Another processor rounds differently, in the last few digits.
_ROUNDING, _SAME_LOG = 1e-6, 1e-8
# The text that is a result. Other text is wording, which a later release may change.
_VERDICTS = {
    "most_probable",
    "by_median",
    "category",
    "listing_category",
    "met",
    "criterion",
    "plausible_range",
}
# ArviZ's figures rest on ranks, which a rounding in the last digit can swap.
_NOT_RESULTS = ("notices", "cross_check", "r_hat", "effective_draws")
_MISSING = "missing"
# The parts of a summary that rest on further fits.
_REFITS = ("diagnostics", "retrospective", "sensitivity")


@dataclass(frozen=True)
class Verification:
    """Whether a dossier's files are as recorded, and a rerun gives its numbers.

    Attributes
    ----------
    holds : bool
        The numbers are identical or close, and no file is missing or changed.
    sentence : str
        The same in plain words.
    numbers : str
        ``identical``, ``close`` (within Monte Carlo error), ``different`` or ``not-rerun``.
    compared : int
        How many results were compared.
    files : dict
        Each file that is ``missing`` or ``changed``.
    differences : list of dict
        Each ``quantity`` that differs, with its ``recorded`` and ``rerun`` values.
    notices : tuple of Notice
        What was not repeated, and any other versions.
    release : str
        The release that made the dossier.
    today : str
        For a dossier of another release or rule, what this one finds from the same input. Otherwise it is empty.
    """

    numbers: str
    compared: int
    files: dict[str, str]
    differences: list[dict[str, Any]]
    notices: tuple[Notice, ...]
    release: str
    today: str = ""

    def __repr__(self) -> str:
        return f"<Verification: {self.sentence}>"

    def __bool__(self) -> bool:
        return self.holds

    @property
    def holds(self) -> bool:
        return not self.files and self.numbers in ("identical", "close")

    @property
    def sentence(self) -> str:
        start = "saved draws" if any(notice.code == "not-refitted" for notice in self.notices) else "data"
        numbers = {
            "identical": f"A rerun from its {start} gives the same {self.compared:,} results.",
            "close": f"A rerun from its {start} gives its {self.compared} main results within Monte Carlo error.",
            "different": f"A rerun from its {start} differs in {len(self.differences):,} of {self.compared:,} results.",
            "not-rerun": "It could not be rerun.",
        }[self.numbers]
        faults = joined(f"{name} is {fault}" for name, fault in self.files.items())
        files = f"Not as recorded: {faults}." if faults else "Every file matches its checksum."
        if self.release == __version__:
            verdict = f"The dossier {'holds' if self.holds else 'does not hold'}."
            return " ".join(filter(None, [verdict, self.today, numbers, files]))
        verdict = (
            "The dossier holds." if self.holds else f"Release {__version__} does not confirm the dossier."
        )
        exactly = f"To repeat it exactly, verify it with release {self.release}, which made it."
        return " ".join(filter(None, [verdict, files, self.today, numbers, exactly]))

    def to_dict(self) -> dict[str, Any]:
        """What ``jara verify --json`` prints."""
        notices = [notice.to_dict() for notice in self.notices]
        return {"holds": self.holds, "sentence": self.sentence, **vars(self), "notices": notices}


def verify_dossier(
    folder: str | os.PathLike[str], *, progress: Callable[[str], object] | None = None
) -> Verification:
    """Check a dossier's files against its record, then fit and assess its data again and compare the results.

    Nothing is written, and the notebook's code is not run, so a dossier from anyone may be checked. Settings that
    the template's cells gave are in its project, and are used. A notice names whatever could not be repeated.
    Of a dossier from another release, only the main results are compared.

    Parameters
    ----------
    folder : str or path
        The dossier's folder, wherever it has been moved.
    progress : callable, optional
        Called with a few words on each stage.

    Returns
    -------
    Verification
        It has ``holds``, ``sentence``, ``numbers``, ``compared``, ``files``, ``differences`` and ``notices``.

    Raises
    ------
    JaraError
        If the folder is no dossier, or is from a newer release.

    Examples
    --------
    >>> import jara_core as jara
    >>> made = jara.make_dossier(example="short", out="antelope", draws=400, sections="none")  # simulated counts
    >>> found = jara.verify_dossier(made.folder)
    >>> found.holds, found.numbers
    (True, 'identical')
    """
    folder, say = Path(folder).expanduser(), progress or (lambda stage: None)
    record = open_record(folder)
    release = record.versions.get("jara-core", "unknown")
    say("Checking the files")
    files = {
        name: fault for name, expected in record.files.items() if (fault := _fault(folder / name, expected))
    }
    notices, today = list(_notices(record)), ""
    say("Fitting the data again")
    try:
        recorded = read_json(folder / SUMMARY)
        project = open_stored(folder) if record.format > 1 else _of_format_1(record, recorded, folder)
        # Whatever was to be asked was asked when it was made. Other draws must not raise a new question.
        project = project.unasked()
        goals = record.goals if record.format > 1 else record.settings
        planning = GoalSettings.of(goals) if goals and goals.get("baseline") else None
        contents = DossierSettings.parse({name: record.settings.get(name) for name in CONTENTS})
        stored = Findings(project, _kind(record), contents.but(cross_check=None), planning, say)
        rerun = replace(stored, project=_refitted(project, notices))
        rule_changed = _rule_changed(record, rerun)
        same = release == __version__ and not rule_changed and _same_draws(stored, rerun, record)
        found = list(_exactly(recorded, rerun) if same else _nearly(recorded, stored, rerun, record, notices))
        if same and not all(agrees for *_, agrees in found):
            # A dossier that was made from another rests on that one's rounded draws.
            found = min(
                found, list(_exactly(recorded, stored)), key=lambda own: sum(not item[-1] for item in own)
            )
        apart = {keys[0] for keys, *_, agrees in found if not agrees}
        if same and apart and apart <= set(_REFITS) and not _same_arithmetic(stored, rerun, record):
            same, found = False, list(_nearly(recorded, stored, rerun, record, notices))
        if release != __version__ or rule_changed:
            today = _today(recorded, rerun, rule_changed)
    except JaraError as refusal:
        notices.append(Notice("not-rerun", str(refusal), "warning"))
        return Verification("not-rerun", 0, files, [], tuple(notices), release)
    if "input-changed" in _codes(recorded):
        words = "The template changed the data in code. They were taken as stored, and not compared with the source."
        notices.append(Notice("not-reread", words, "warning"))
    if has([*stored.notices, *rerun.notices], EARLIER_MODEL):
        words = "The dossier's own model was used. Today's default is another, which may give another result."
        advice = "To see that result, make a new dossier from the counts."
        notices.append(Notice(EARLIER_MODEL, words, "warning", advice))
    if "cross_check" in recorded:
        notices.append(Notice("cross-check-not-rerun", "The cross-check with PyMC was not repeated."))
    differences = [
        {"quantity": ".".join(keys), "recorded": before, "rerun": after}
        for keys, before, after, agrees in found
        if not agrees
    ]
    numbers = "different" if differences else "identical" if same else "close"
    return Verification(
        numbers, len(found), files, differences, tuple(dict.fromkeys(notices)), release, today
    )


_Compared = tuple[tuple[str, ...], Any, Any, bool]


def _fault(path: Path, expected: str) -> str:
    return _MISSING if not path.is_file() else "changed" if file_checksum(path) != expected else ""


def _notices(record: Record) -> Iterator[Notice]:
    here = versions()
    if other := [
        f"{name} {then} (here {here[name]})"
        for name, then in record.versions.items()
        if here.get(name, then) != then
    ]:
        yield Notice("other-versions", f"The dossier was made with {joined(other, len(other))}.")
    if record.template.own:
        yield Notice(
            "own-template",
            f"The dossier was made from its author's template, {record.template.name}. Its settings were used, but "
            "its code was not run.",
            advice="Read notebook.ipynb, and run it if you trust it.",
        )


def _kind(record: Record) -> str:
    return "goals" if record.template.kind == "goals" else "assessment"


def _codes(recorded: dict[str, Any]) -> list[object]:
    listed = recorded.get("notices")
    return [_at(notice, ("code",)) for notice in listed] if isinstance(listed, list) else []


def _of_format_1(record: Record, recorded: dict[str, Any], folder: Path) -> Project:
    """With the model that it had. Its saved fit stands in for an input that no longer gives that fit."""
    has_fit = "fit.nc" in record.files
    # That release asked fewer questions of a table.
    with suppress(*[AmbiguityError] * has_fit):
        project = with_earlier_model(_input_of_format_1(record, recorded, folder))
        if not (has_fit and has(project.notices, REVISED_MODEL)):
            return project
    project = _input_of_format_1(record, recorded, folder, saved=True)
    return replace(project, notices=revised_model(project.data.series, project.group(ModelSettings)))


def _input_of_format_1(
    record: Record, recorded: dict[str, Any], folder: Path, saved: bool = False
) -> Project:
    """From its copy of the input, or from its ``saved`` fit, as where a template changed the data or the model."""
    file, se = folder / record.input.file, record.input.se and folder / record.input.se
    settings, codes = Settings.among(as_today(record.settings, 1)[0]), _codes(recorded)
    if saved or (record.template.own and ("input-changed" in codes or "model-extended" in codes)):
        if "fit.nc" not in record.files:
            raise JaraError(
                "The template made or changed the data in code of its own, which is not run here."
            )
        file, se = folder / "fit.nc", None
    elif record.template.kind == "regions":
        return open_regions(file, **settings)
    fixed = (
        OpenSettings.model_fields if saved_kind(file) else READING if binary_kind(file) == "project" else ()
    )
    settings = {name: value for name, value in settings.items() if name not in fixed}
    reopen = partial(open_input, file, se, for_goals=record.template.kind == "goals", **settings)
    try:
        return reopen()
    except AmbiguityError as question:
        if question.setting != "effort":
            raise
        return reopen(effort="none")  # No dossier of this format allowed for effort.


def _refitted(project: Project, notices: list[Notice]) -> Project:
    """With each fit made again. Draws that no data here can give again are used as they are."""
    sampled = project.sampled
    if isinstance(sampled, Fit) and has(project.notices, REVISED_MODEL):
        words = "Its model has since been revised. Its saved fit was used again, but it was not refitted."
        notices.append(
            Notice("not-refitted", words, "warning", "Make the dossier again before you submit it.")
        )
    elif isinstance(sampled, Fit) and not is_extended(sampled):
        sampled = refit(sampled)
    elif isinstance(sampled, Fit):
        words = "The model was extended in Python. Its saved fit was used again, but it was not refitted."
        notices.append(Notice("not-refitted", words, "warning"))
    elif sampled:
        words = f"The draws from {project.source} were used as they are stored, and were not made again."
        notices.append(Notice("not-refitted", words))
    regions = tuple(
        own._replace(project=own.project and _refitted(own.project, notices)) for own in project.regions
    )
    return replace(project, sampled=sampled, regions=regions)


def _same_draws(stored: Findings, rerun: Findings, record: Record) -> bool:
    """Whether every number must come out the same. PyMC's refits may not, even where its first fit does."""
    for name, fit in rerun.fits.items():
        before, after = stored.fits[name].trajectories.log_total, fit.trajectories.log_total
        if (
            fit.used_pymc
            or before.shape != after.shape
            or not np.allclose(before, after, rtol=0, atol=_SAME_LOG)
        ):
            return False
    return bool(rerun.fits) or record.versions.get("numpy") == np.__version__


def _same_arithmetic(stored: Findings, rerun: Findings, record: Record) -> bool:
    """Whether this machine repeats every bit. If not, a rounding can send the Markov chain of any refit elsewhere."""
    return record.versions == versions() and all(
        np.array_equal(stored.fits[name].trajectories.log_total, fit.trajectories.log_total)
        for name, fit in rerun.fits.items()
    )


def _rule_changed(record: Record, rerun: Findings) -> bool:
    """Whether its listing followed the rule that carried any trend. The setting ``fluctuation`` came with today's."""
    if "fluctuation" in record.settings or rerun.kind != "assessment":
        return False
    return rerun.assessment.evaluation.population.carry is not None


def _today(recorded: dict[str, Any], rerun: Findings, rule_changed: bool) -> str:
    if rerun.kind == "goals":
        return f"Release {__version__} finds this: {rerun.result.statement}"
    before, now = _at(recorded, ("criteria", "code")), rerun.assessment.listing.code
    if before == _MISSING:
        return f"Release {__version__} gives {now}, where the dossier records no listing."
    if before == now:
        return f"Release {__version__} gives {now}, as recorded."
    words = [f"Release {__version__} gives {now}, in place of {before}."]
    if rule_changed:
        found = rerun.assessment.evaluation
        words += [
            "The rule has changed since the dossier was made: every trend was then carried beyond the counts.",
            *grounds.fluctuations(found),
            grounds.carried(found),
        ]
    return " ".join(filter(None, words))


def _leaves(content: Any, keys: tuple[Any, ...] = ()) -> Iterator[tuple[tuple[Any, ...], Any]]:
    """Every result, under the keys that lead to it."""
    if isinstance(content, dict | list):
        for key, value in content.items() if isinstance(content, dict) else enumerate(content):
            if key not in _NOT_RESULTS:
                yield from _leaves(value, (*keys, key))
    elif not isinstance(content, str) or _VERDICTS.intersection(keys[-2:]) or keys[-1] in ("code", "listing"):
        yield keys, content


def _at(content: Any, keys: tuple[Any, ...]) -> Any:
    try:
        return reduce(getitem, keys, content)
    except (LookupError, TypeError):
        return _MISSING


def _equal(before: Any, after: Any) -> bool:
    if isinstance(before, int | float) and isinstance(after, int | float):
        return math.isclose(before, after, rel_tol=_ROUNDING, abs_tol=_ROUNDING)
    return bool(before == after)


def _headlines(found: Findings, format: int) -> dict[tuple[str, ...], Any]:
    """The results that other random draws must also give, each under the keys that lead to it in the summary."""
    headlines: dict[tuple[str, ...], Any] = {}
    if found.kind == "assessment" and format == 1 and found.project.regions:
        # Format 1 has no listing of regions, but only their combined change.
        headlines["change",] = published_window(found.assessment.population).change
    elif found.kind == "assessment":
        result = found.assessment
        headlines |= {("criteria", "criteria", name): own for name, own in result.reductions.items()}
        if format > 1:
            headlines[()] = result
        if format > 1 and result.with_future_variation:
            headlines["with_future_variation",] = result.with_future_variation
    if found.goals:
        keys = ("goals",) if found.kind == "assessment" else ()
        for name in ("trend", "baseline", "percent_of_baseline", "status_quo_percent"):
            headlines[*keys, name] = getattr(found.goals, name)
    return headlines


def _exactly(recorded: dict[str, Any], found: Findings) -> Iterator[_Compared]:
    rerun = found.summary()
    for keys, before in _leaves(recorded):
        after = _at(rerun, keys)
        yield tuple(map(str, keys)), before, after, _equal(before, after)
    for keys in _headlines(found, FORMAT):
        if _at(recorded, (*keys, "change", "median")) == _at(recorded, (*keys, "median")) == _MISSING:
            yield keys or ("change",), _MISSING, "present", False


def _nearly(
    recorded: dict[str, Any], stored: Findings, found: Findings, record: Record, notices: list[Notice]
) -> Iterator[_Compared]:
    # PyMC may have made what the exact engine makes now, with fewer effective draws.
    worth = [fit.sampling.effective_draws for own in (stored, found) for fit in own.fits.values()]
    rerun = found.summary(whole=False)
    rule_changed = _rule_changed(record, found)
    for keys, result in _headlines(found, record.format).items():
        if rule_changed and keys[-1:] in ((), ("A3",), ("A4",)):
            continue
        effective = min([len((result if isinstance(result, Estimate) else result.change).draws), *worth])
        before, after = (_at(own, (*keys, "window")) for own in (recorded, rerun))
        # Windows of nearly the same change can trade places as the worst, and then only their medians are alike.
        moved = any(_at(before, (end,)) != _at(after, (end,)) for end in ("start", "end"))
        if moved and keys[-1:] in (("A1",), ("A2",), ("A3",)):
            yield (*keys, "window"), before, after, False
        try:
            for item in compare(result, _at(recorded, keys), effective):
                if not moved or item.keys == ("change", "median"):
                    yield (*keys, *item.keys), item.theirs, item.ours, item.agrees
        except (LookupError, TypeError):
            yield keys or ("change",), _MISSING, "present", False
    before, after = (_at(own, ("criteria", "code")) for own in (recorded, rerun))
    if rule_changed and before != _MISSING:
        yield ("criteria", "code"), before, after, before == after
        words = (
            "Only a clear decline that is still going on is now carried beyond the counts, a "
            "fluctuating population is measured along its trend, and intervals include the doubt of uncounted years. "
            "So the figures of A3 and A4 were not compared, and those of the past may differ."
        )
        advice = "" if before == after else "Make the dossier again before you submit it."
        notices.append(Notice("rule-changed", words, "info" if before == after else "warning", advice))
    elif before not in (after, _MISSING):
        words = f"The listing is recorded as {before}, but is {after} in the rerun."
        notices.append(Notice("category-differs", words, "warning", "Treat it as borderline, at best."))
