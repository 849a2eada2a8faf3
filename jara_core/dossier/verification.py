"""Rerun a dossier from its own folder, and say whether its numbers hold. No code in the folder is run."""

import math
import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import reduce
from operator import getitem
from pathlib import Path
from typing import Any

import numpy as np

from jara_core.base.files import file_checksum
from jara_core.base.messages import JaraError, Notice, joined
from jara_core.base.settings import DrawSettings, GoalSettings, OpenSettings, ReadSettings, Settings
from jara_core.dossier.agreement import compare
from jara_core.dossier.analyses import CHANGED_INPUT, FIT_FILE, Analysis, OnePopulation, open_analysis
from jara_core.dossier.record import SUMMARY, Record, open_record, read_json, versions
from jara_core.dossier.templates import KINDS, Request, checked_options
from jara_core.models.fitting import refit
from jara_core.models.posterior import Fit
from jara_core.reading.draws import binary_kind
from jara_core.redlist.outcome import Outcome
from jara_core.storage.fits import read_stored
from jara_core.storage.records import series_record
from jara_core.workflow import Work

# Another processor rounds differently, in the last few digits.
_ROUNDING = 1e-6
# The text that is a result. Other text is wording, which a later release may change.
_VERDICTS = {"most_probable", "by_median", "category", "met", "criterion", "plausible_range"}
# ArviZ's figures rest on ranks, which a rounding in the last digit can swap.
_NOT_RESULTS = ("notices", "cross_check", "r_hat", "effective_draws")
_MISSING = "missing"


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
    """

    numbers: str
    compared: int
    files: dict[str, str]
    differences: list[dict[str, Any]]
    notices: tuple[Notice, ...]

    def __repr__(self) -> str:
        return f"<Verification: {self.sentence}>"

    def __bool__(self) -> bool:
        return self.holds

    @property
    def holds(self) -> bool:
        return not self.files and self.numbers in ("identical", "close")

    @property
    def sentence(self) -> str:
        codes = {notice.code for notice in self.notices}
        start = "saved fit" if "not-refitted" in codes else "saved data" if "not-reread" in codes else "input"
        draws = "" if "not-refitted" in codes else ", with other random draws,"
        numbers = {
            "identical": f"A rerun from its {start} gives the same {self.compared:,} results.",
            "close": f"A rerun from its {start}{draws} gives its {self.compared} main results within "
            "Monte Carlo error.",
            "different": f"A rerun from its {start} differs in {len(self.differences):,} of {self.compared:,} results.",
            "not-rerun": "It could not be rerun.",
        }[self.numbers]
        faults = joined(f"{name} is {fault}" for name, fault in self.files.items())
        files = f"Not as recorded: {faults}." if faults else "Every file matches its checksum."
        return f"The dossier {'holds' if self.holds else 'does not hold'}. {numbers} {files}"

    def to_dict(self) -> dict[str, Any]:
        """What ``jara verify --json`` prints."""
        notices = [notice.to_dict() for notice in self.notices]
        return {"holds": self.holds, "sentence": self.sentence, **vars(self), "notices": notices}


def verify_dossier(
    folder: str | os.PathLike[str], *, progress: Callable[[str], object] | None = None
) -> Verification:
    """Check a dossier's files against its record, then fit and assess its input again and compare the results.

    Nothing is written, and the notebook's code is not run, so a dossier from anyone may be checked. Settings that
    the template's cells gave are in the record, and are used. A notice names whatever could not be repeated.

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
    say("Checking the files")
    files = {
        name: fault for name, expected in record.files.items() if (fault := _fault(folder / name, expected))
    }
    notices = list(_notices(record))
    say("Fitting the input again")
    try:
        recorded = read_json(folder / SUMMARY)
        analysis = _reopened(record, recorded, _request(record, recorded, folder, notices), notices)
        same = _same_draws(analysis, record, folder, files)
        analysis.progress = say
        found = list(
            _exactly(recorded, analysis)
            if same
            else _nearly(recorded, analysis, _least_worth(analysis, folder, files), notices)
        )
        found += _saved_data(analysis, folder, files)
    except JaraError as refusal:
        return Verification(
            "not-rerun", 0, files, [], (*notices, Notice("not-rerun", str(refusal), "warning"))
        )
    if "cross_check" in recorded:
        notices.append(Notice("cross-check-not-rerun", "The cross-check with PyMC was not repeated."))
    differences = [
        {"quantity": ".".join(keys), "recorded": before, "rerun": after}
        for keys, before, after, agrees in found
        if not agrees
    ]
    numbers = "different" if differences else "identical" if same else "close"
    return Verification(numbers, len(found), files, differences, tuple(notices))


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
            "its code was not run: read notebook.ipynb, and run it if you trust it.",
        )


def _request(record: Record, recorded: dict[str, Any], folder: Path, notices: list[Notice]) -> Request:
    """Where a template's own code changed the data or the model, the rerun starts from the saved fit."""
    kind, file, se, options = record.template.kind, record.input.file, record.input.se, dict(record.given)
    listed = recorded.get("notices")
    said = [_at(notice, ("code",)) for notice in listed] if isinstance(listed, list) else []
    changed = record.template.own and CHANGED_INPUT.code in said
    if changed and FIT_FILE not in record.files:
        raise JaraError("The template made or changed the data in code of its own, which is not run here.")
    if changed:
        words = "The template changed the data. They were taken from fit.nc, and not compared with the input."
        notices.append(Notice("not-reread", words, "warning"))
    if kind == "regions":
        options = record.settings
    elif changed or (record.template.own and "model-extended" in said):
        file, se = FIT_FILE, None
        options = {name: value for name, value in options.items() if name not in OpenSettings.model_fields}
    elif binary_kind(folder / file) in (None, "netcdf"):
        options |= ReadSettings.among(record.settings) | DrawSettings.among(record.settings)
    if kind != "goals" and record.versions.get("jara-core", "").startswith("0.1."):
        options = options | {"method_version": 1}
        words = "It was rerun by the method of release 0.1. Today's projections may give another result."
        notices.append(Notice("earlier-method", words))
    return Request(kind, file, se, None, record.name, checked_options(kind, options), folder)


def _reopened(record: Record, recorded: dict[str, Any], request: Request, notices: list[Notice]) -> Analysis:
    analysis = open_analysis(request)
    if not isinstance(analysis, OnePopulation):
        return analysis
    # A template may have changed a setting, or a later release its default.
    used = analysis.settings
    changed = {name: value for name, value in record.settings.items() if used.get(name) != value}
    options = dict(request.options) | changed
    if isinstance(analysis.work.data, Fit):
        options = {name: value for name, value in options.items() if name not in OpenSettings.model_fields}
    if "cross_check" in KINDS[request.kind].model_fields:
        options["cross_check"] = False
    analysis = open_analysis(replace(request, options=checked_options(request.kind, options)))
    assert isinstance(analysis, OnePopulation)
    # A recorded None must outrank what a project or a saved fit holds, which a request cannot say.
    work = Work.of(analysis.work.data, {**analysis.work.options, **Settings.among(changed)})
    if isinstance(saved := work.data, Fit):
        if any(notice.code == "model-extended" for notice in saved.notices):
            words = "The model was extended in Python. Its saved fit was used again, but it was not refitted."
            notices.append(Notice("not-refitted", words, "warning"))
        else:
            work = replace(work, data=refit(saved))
    rows = _at(recorded, ("sensitivity", "table"))
    tried = (
        [(_at(row, ("choice",)), _at(row, ("value",))) for row in rows] if isinstance(rows, list) else None
    )
    return analysis.again(opened=work, planning=GoalSettings.among(record.settings), tried=tried)


def _fits(analysis: Analysis) -> dict[str, Fit]:
    fits = {name: saved if isinstance(saved, Fit) else saved.fit for name, saved in analysis.saved().items()}
    return {name: fit for name, fit in fits.items() if fit}


def _same_draws(analysis: Analysis, record: Record, folder: Path, faults: Mapping[str, str]) -> bool:
    """Whether every number must come out the same. PyMC's refits may not, even where its first fit does."""
    fits = _fits(analysis)
    for name, fit in fits.items():
        if name in faults or fit.used_pymc or not read_stored(folder / name).has_draws_of(fit):
            return False
    return bool(fits) or record.versions.get("numpy") == np.__version__


def _saved_data(analysis: Analysis, folder: Path, faults: Mapping[str, str]) -> Iterator[_Compared]:
    """A small change to the input, or another seed, would otherwise pass as Monte Carlo error."""
    for name, fit in _fits(analysis).items():
        if name not in faults:
            saved = read_stored(folder / name)
            before, after = series_record(saved.series), series_record(fit.series)
            same = all(
                _equal(old, _at(after, keys))
                for keys, old in _leaves({key: before[key] for key in ("values", "se")})
            )
            yield (name, "data"), "as fitted", "as fitted" if same else "other data", same
            for setting, old in saved.settings.model_dump(mode="json").items():
                if old != (new := fit.settings.model_dump(mode="json")[setting]):
                    yield (name, setting), old, new, False


def _leaves(content: Any, keys: tuple[Any, ...] = ()) -> Iterator[tuple[tuple[Any, ...], Any]]:
    """Every result, under the keys that lead to it."""
    if isinstance(content, dict | list):
        for key, value in content.items() if isinstance(content, dict) else enumerate(content):
            if key not in _NOT_RESULTS:
                yield from _leaves(value, (*keys, key))
    elif not isinstance(content, str) or _VERDICTS.intersection(keys[-2:]) or keys[-1:] == ("code",):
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


def _exactly(recorded: dict[str, Any], analysis: Analysis) -> Iterator[_Compared]:
    rerun = analysis.summary()
    for keys, before in _leaves(recorded):
        after = _at(rerun, keys)
        yield tuple(map(str, keys)), before, after, _equal(before, after)
    for keys in analysis.headlines():
        if not list(_leaves(_at(recorded, (*keys, "change")))) + list(
            _leaves(_at(recorded, (*keys, "median")))
        ):
            yield keys or ("change",), _MISSING, "present", False


def _least_worth(analysis: Analysis, folder: Path, faults: Mapping[str, str]) -> float:
    """The fewest effective draws of any fit, saved or new. PyMC may have made what the exact engine makes now."""
    fits = _fits(analysis)
    saved = [read_stored(folder / name).fit for name in fits if name not in faults]
    return min((fit.sampling.effective_draws for fit in (*saved, *fits.values()) if fit), default=math.inf)


def _nearly(
    recorded: dict[str, Any], analysis: Analysis, worth: float, notices: list[Notice]
) -> Iterator[_Compared]:
    rerun = analysis.summary(whole=False)
    for keys, result in analysis.headlines().items():
        draws = len((result.change if isinstance(result, Outcome) else result).draws)
        effective = min(draws, worth)
        # Windows of nearly the same change can trade places as the worst, and then only their medians are alike.
        moved = keys[-1:] == ("A4",) and _at(recorded, (*keys, "window")) != _at(rerun, (*keys, "window"))
        try:
            for item in compare(result, _at(recorded, keys), effective):
                if not moved or item.keys == ("change", "median"):
                    yield (*keys, *item.keys), item.theirs, item.ours, item.agrees
        except (LookupError, TypeError):
            yield keys or ("change",), _MISSING, "present", False
    for keys in (("window", "start"), ("window", "end")) if "window" in rerun else ():
        yield keys, _at(recorded, keys), _at(rerun, keys), _at(recorded, keys) == _at(rerun, keys)
    for keys in (("category", "most_probable"), ("category", "by_median"), ("criteria", "code")):
        if (before := _at(recorded, keys)) != (after := _at(rerun, keys)):
            words = f"The {' '.join(keys).replace('_', ' ')} is recorded as {before}, but is {after} in the rerun."
            notices.append(Notice("category-differs", f"{words} Treat it as borderline, at best.", "warning"))
