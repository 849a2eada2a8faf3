"""The Python and the command line that give what a page shows."""

import json
import re
import shlex
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import PurePosixPath
from typing import Any

import pandas as pd

from jara_core import (
    Fit,
    JaraError,
    Project,
    Series,
    Settings,
    SurveyFit,
    assess,
    save_fit,
    save_project,
    save_survey,
)
from jara_core.base.messages import flag
from jara_core.base.settings import (
    ASSESSING,
    AssessmentSettings,
    AssessorTexts,
    CriteriaSettings,
    EstimateSettings,
    GoalSettings,
    ModelSettings,
    ReadSettings,
    TrajectorySettings,
)
from jara_core.base.settings.group import SettingsGroup, as_typed
from jara_core.dashboard.session import Pin
from jara_core.dashboard.study import READING, Study, Upload, saved
from jara_core.reading.examples import Example
from jara_core.storage.spreadsheets import xlsx_bytes


def file_stem(name: str) -> str:
    """A name that any system and any shell takes as it is.

    >>> file_stem("../Hérisson d'Europe")
    'herisson-d-europe'
    """
    bare = "".join(sign for sign in unicodedata.normalize("NFKD", name) if not unicodedata.combining(sign))
    return re.sub(r"[^A-Za-z0-9]+", "-", bare).strip("-")[:60].lower() or "jara"


# --- The Python and the command line that give what a page shows.


Files = dict[str, Callable[[], bytes]]

_LINE = 88
_BARE = re.compile(r"[\w.,/=+-]+")
# What means the same between double quotes in a POSIX shell, PowerShell and cmd.
_QUOTABLE = re.compile(r"[^\"$`\\%!“”„\x00-\x1f]+")


@dataclass(frozen=True)
class Recipe:
    """``files`` are those that the code reads and that the visitor does not have yet."""

    python: str
    command: str
    files: Files = field(default_factory=dict)


@dataclass(frozen=True)
class Analysis:
    """What a page does with the ``fit``, or with the ``result`` of assessing it.

    ``groups`` are the study's settings that its ``command`` takes, and ``words`` are the page's own. Without a
    command, there is only Python.
    """

    command: str
    python: tuple[str, ...]
    groups: tuple[type[SettingsGroup], ...] = (*ASSESSING, CriteriaSettings)
    words: tuple[str, ...] = ()
    files: Files = field(default_factory=dict)


ASSESS = Analysis("assess", ("print(result.sentence)",))


def program(*lines: str) -> str:
    """Visitors keep this code, so it may use only the public names of ``jara_core``."""
    return "\n".join(["import jara_core as jara", "", *lines])


def call(start: str, *arguments: str, **keywords: Any) -> str:
    """A call on one line, or with an argument to a line if it is long."""
    parts = [*arguments, *(f"{name}={literal(value)}" for name, value in keywords.items())]
    line = f"{start}({', '.join(parts)})"
    return (
        line if len(line) <= _LINE else "\n    ".join([f"{start}(", *(f"{part}," for part in parts)]) + "\n)"
    )


def literal(value: Any) -> str:
    return (
        json.dumps(value, ensure_ascii=False)
        if isinstance(value, str) and value.isprintable()
        else repr(value)
    )


def flags(options: Mapping[str, Any]) -> Iterator[str]:
    for name, value in options.items():
        if isinstance(value, bool):
            yield flag(name if value else f"no_{name}")
        elif (text := as_typed(value)).startswith("-"):
            yield f"{flag(name)}={text}"
        else:
            yield from (flag(name), text)


def command_line(*words: str) -> str:
    def quoted(word: str) -> str:
        # PowerShell splits a bare word at its commas.
        if _BARE.fullmatch(word) and "," not in word:
            return word
        return f'"{word}"' if _QUOTABLE.fullmatch(word) else shlex.quote(word)

    return " ".join(["jara", *map(quoted, words)])


def project_of(study: Study, series: Series) -> Project:
    """One study alone, without the scenarios that are pinned beside it."""
    name, texts = study.texts.get("name", "").strip(), AssessorTexts.among(study.texts)
    goals = GoalSettings.parse(study.goals)
    return Project(series, study.settings(series), goals, name or None, texts, study.grouped(series.names))


def stem_of(study: Study) -> str:
    source = study.source
    name = source.name if isinstance(source, Example) else PurePosixPath(source.name).stem
    return file_stem(str(study.options.get("species", name.removesuffix("-project"))))


def holding(study: Study, data: Any, stem: str) -> tuple[str, Callable[[], bytes]]:
    """The name and content of one file that holds the data with as many of the settings as it can."""
    if isinstance(data, Series):
        return f"{stem}-project.json", partial(saved, save_project, project_of(study, data))
    if isinstance(data, SurveyFit):
        return f"{stem}-selected.nc", partial(saved, save_survey, data)
    rules = AssessmentSettings.among(study.options) | CriteriaSettings.among(study.options)
    return f"{stem}-fit.nc", lambda: saved(save_fit, assess(data, **rules))


def recipe(study: Study, data: Any, step: Analysis) -> Recipe:
    """Start from the visitor's own file where flags can say the rest, and otherwise from one made here."""
    settings = study.settings(data)
    if stated := isinstance(data, Series) and bool(settings.keywords(EstimateSettings)):
        step = replace(step, groups=(*step.groups, EstimateSettings))
    options = _options(study, data, step)
    files = dict(step.files)
    if isinstance(data, SurveyFit):
        # No flag of these commands selects a region, so the file must.
        name, files[name] = holding(study, data, stem_of(study))
        words, kind = [name], "survey"
    elif isinstance(data, Series | Fit) and not _sayable(study, step, options):
        name, files[name] = holding(study, data, stem_of(study))
        words, kind = [name], "project" if isinstance(data, Series) else "fit"
        options = {
            key: value for key, value in options.items() if key not in READING and _typable(key, value)
        }
    elif isinstance(study.source, Example):
        words, kind = ["--example", study.source.name], "example"
    else:
        words, kind = [_named(study.source, "data", files)], study.kind
        words += ["--se", _named(study.se, "errors", files)] if study.se else []
    lines = [_opening(kind, words, data, settings)]
    if stated:
        keywords = {name: value for name, value in settings.changed().items() if name not in READING}
        lines.append(call("result = jara.reduction", "series", **keywords))
    elif isinstance(data, Series):
        lines.append(call("fit = jara.fit", "series", **settings.keywords(ModelSettings)))
    if AssessmentSettings in step.groups and not stated:
        rules = settings.keywords(AssessmentSettings) | settings.keywords(CriteriaSettings)
        lines.append(call("result = jara.assess", "fit", **rules))
    command = step.command and command_line(step.command, *words, *flags(options), *step.words)
    return Recipe(program(*lines, *step.python), command, files)


def _options(study: Study, data: Any, step: Analysis) -> dict[str, Any]:
    taken = {name for group in step.groups for name in group.model_fields} | set(READING)
    if isinstance(data, Fit):
        taken -= set(ModelSettings.model_fields)
    options = {name: value for name, value in study.stated(data).items() if name in taken}
    if step.command == "goals" and study.kind == "table" and isinstance(data, Series):
        # That command would take a single series as it is, and the app fits it.
        options["read_as"] = "counts"
    return options


def _sayable(study: Study, step: Analysis, options: dict[str, Any]) -> bool:
    taken = {name for group in step.groups for name in group.model_fields}
    return (
        study.cells is None
        and all(name in taken and _typable(name, value) for name, value in options.items())
        and (
            step.command != "goals"
            or study.given_goals.keys() <= GoalSettings.parse(study.goals).changed().keys()
        )
    )


def _typable(name: str, value: Any) -> bool:
    """Whether a value survives any shell, and comes back the same from its text."""
    text = as_typed(value)
    try:
        return bool(_QUOTABLE.fullmatch(text)) and Settings.parse({name: text}) == Settings.parse(
            {name: value}
        )
    except JaraError:
        return False


def _named(upload: Upload, stand_in: str, files: Files) -> str:
    """A file's own name, or else a plain one under which it is offered."""
    name = upload.name
    if _QUOTABLE.fullmatch(name) and not name.startswith(("-", "~")) and not upload.pasted:
        return name
    name = name if upload.pasted else f"{stand_in}.{file_stem(PurePosixPath(name).suffix)}"
    files[name] = lambda: upload.content
    return name


def _opening(kind: str, words: list[str], data: Any, settings: Settings) -> str:
    file, se = literal(words[0]), {"se": words[2]} if words[2:] else {}
    if kind == "example":
        return f"series = jara.example({literal(words[1])}).read()"
    if kind == "project":
        return f"series = jara.open_project({file}).series"
    if kind in ("fit", "survey"):
        return f"fit = jara.open_{kind}({file})"
    if isinstance(data, Series):
        return call("series = jara.read_series", file, **se, **settings.keywords(ReadSettings))
    return call("fit = jara.read_trajectories", file, **se, **settings.keywords(TrajectorySettings))


# --- Pinned scenarios as files, and the code that compares or combines them.


def _stem(number: int, name: str) -> str:
    return f"{number}-{file_stem(name)}"


def comparison_recipe(fits: Mapping[str, Fit]) -> Recipe:
    """``jara compare`` makes fits of its own, so pinned ones are compared in Python alone."""
    names = {name: f"{_stem(number, name)}.nc" for number, name in enumerate(fits, 1)}
    lines = [
        "fits = {",
        *(f"    {literal(name)}: jara.open_fit({literal(file)})," for name, file in names.items()),
        "}",
        "print(jara.compare_fits(fits).sentence)",
    ]
    return Recipe(
        program(*lines), "", {file: partial(saved, save_fit, fits[name]) for name, file in names.items()}
    )


def regions_recipe(
    rows: Sequence[Mapping[str, Any]], pins: Mapping[str, Pin], options: dict[str, Any]
) -> Recipe:
    """``rows`` hold each region's name and its own settings."""
    files: Files = {}
    table = [
        dict(row)
        | (_inputs(pins[row["name"]], _stem(number, row["name"]), files) if row["name"] in pins else {})
        for number, row in enumerate(rows, 1)
    ]
    lines = [
        call("whole = jara.combine_regions", 'jara.assess_regions("regions.xlsx")', **options),
        "print(whole.sentence)",
    ]
    # In CSV, a name such as =East would gain an apostrophe.
    files = {"regions.xlsx": lambda: xlsx_bytes({"regions": pd.DataFrame(table)})} | files
    return Recipe(program(*lines), command_line("regions", "regions.xlsx", *flags(options)), files)


def _inputs(pin: Pin, stem: str, files: Files) -> dict[str, str]:
    """The cells of a region's row that name its files. Draws keep their own file, so their settings go there too."""
    if pin.assessment.fit is not None:
        files[f"{stem}.nc"] = partial(saved, save_fit, pin.assessment)
        return {"file": f"{stem}.nc"}
    data = pin.data
    settings = pin.study.settings(data).changed()
    cells = {
        name: as_typed(value) for name, value in settings.items() if name not in CriteriaSettings.model_fields
    }
    if isinstance(data, SurveyFit):
        name, files[name] = holding(pin.study, data, stem)
        return cells | {"file": name}
    for column, upload in (("file", pin.study.source), ("se", pin.study.se)):
        if isinstance(upload, Upload):
            cells[column] = f"{stem}-{column}.{file_stem(upload.name.rpartition('.')[2])}"
            files[cells[column]] = partial(bytes, upload.content)
    return cells
