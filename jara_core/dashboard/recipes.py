"""The Python and the command line that give what a page shows."""

import json
import re
import shlex
import unicodedata
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import PurePosixPath
from typing import Any

from jara_core import Fit, JaraError, Project, Settings, SurveyFit, save_fit, save_project, save_survey
from jara_core.base.messages import flag
from jara_core.base.settings import (
    AssessmentSettings,
    CriteriaSettings,
    ModelSettings,
    ReadSettings,
    TrajectorySettings,
)
from jara_core.base.settings.group import as_typed
from jara_core.dashboard.archives import saved, written, zipped
from jara_core.dashboard.study import READING, Study, Upload
from jara_core.models.choice import as_published
from jara_core.reading.examples import Example
from jara_core.storage.projects import store_project

Files = dict[str, Callable[[], bytes]]

_LINE = 88
_BARE = re.compile(r"[\w.,/=+-]+")
# What means the same between double quotes in a POSIX shell, PowerShell and cmd.
_QUOTABLE = re.compile(r"[^\"$`\\%!“”„\x00-\x1f]+")


def file_stem(name: str) -> str:
    """A name that any system and any shell takes as it is.

    >>> file_stem("../Hérisson d'Europe")
    'herisson-d-europe'
    """
    bare = "".join(sign for sign in unicodedata.normalize("NFKD", name) if not unicodedata.combining(sign))
    return re.sub(r"[^A-Za-z0-9]+", "-", bare).strip("-")[:60].lower() or "jara"


def stem_of(study: Study) -> str:
    name = study.source.name
    name = PurePosixPath(name).stem if isinstance(study.source, Upload) else name
    return file_stem(str(study.options.get("species", name.removesuffix("-project"))))


@dataclass(frozen=True)
class Recipe:
    """``files`` are those that the code reads and that the visitor does not have yet."""

    python: str
    command: str
    files: Files = field(default_factory=dict)


@dataclass(frozen=True)
class Analysis:
    """What a page does with the ``fit``, or with the ``result`` of assessing it.

    Its ``command`` ``takes`` some of the study's settings, and ``words`` are the page's own. Without a command, there
    is only Python.
    """

    command: str
    python: tuple[str, ...]
    words: tuple[str, ...] = ()
    takes: Collection[str] = tuple(Settings.model_fields)
    files: Files = field(default_factory=dict)

    @classmethod
    def of(cls, command: str, function: str, options: dict[str, Any], *after: str) -> "Analysis":
        """One function of the result, whose keywords are the command's flags. It gives what is ``found``."""
        python = (call(f"found = jara.{function}", "result", **options), *after)
        return cls(command, python, (*flags(options),))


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


def holds_draws(project: Project) -> bool:
    """Whether it or a region has only draws, which a project file cannot hold."""
    if project.regions:
        return any(holds_draws(own.project) for own in project.regions if own.project)
    return project.series is None


def recipe(study: Study, project: Project, step: Analysis) -> Recipe:
    """Start from the visitor's own file where flags can say the rest, and otherwise from the project itself."""
    assessed = "generation_length" in step.takes
    if project.settings.as_published and project.series and not (assessed or project.sampled):
        # This step knows no convention, so its model must be named.
        project = project.but(**as_published(project.group(ModelSettings)).changed())
    files, options = dict(step.files), _flagged(study, project, step)
    sayable = holds_draws(project) or all(_typable(name, value) for name, value in options.items())
    # After an answer about a count, or with the model of another convention, a fit is not the one in its file.
    answered = study.options.get("far_counts") != (study.given or {}).get("far_counts")
    refitted = study.kind == "fit" and (answered or not project.sampled)
    if sayable and not refitted and study.kind != "project" and study.cells is None:
        words, opening = _own_input(study, project, files)
        lines = [opening, *_steps(project, assessed)]
        words += flags({name: value for name, value in options.items() if value is not None})
    else:
        words = [_stored(study.complete(project), f"{stem_of(study)}-project", files)]
        lines = [
            f"project = jara.open_project({literal(words[0])})",
            "result = project.assessment" if assessed else "fit = project.fitted",
        ]
    command = step.command and command_line(step.command, *words, *step.words)
    return Recipe(program(*lines, *step.python), command, files)


def _flagged(study: Study, project: Project, step: Analysis) -> dict[str, Any]:
    """The settings that are not defaults, and those that the source would set otherwise."""
    names = (project.settings.changed().keys() | (study.given or {}).keys()) & set(step.takes)
    if isinstance(project.sampled, Fit):
        names -= ModelSettings.model_fields.keys()
    options = {
        name: value for name, value in project.settings.model_dump(mode="json").items() if name in names
    }
    if step.command == "goals" and study.kind == "table" and project.series:
        # That command would take a single series as it is, and the app fits it.
        options["read_as"] = "counts"
    return options


def _own_input(study: Study, project: Project, files: Files) -> tuple[list[str], str]:
    """The words of a command that name the data, and the Python that opens them."""
    source, settings = study.source, project.settings
    if isinstance(source, Example):
        return ["--example", source.name], f"series = jara.example({literal(source.name)}).read()"
    if isinstance(project.sampled, SurveyFit):
        # No flag of these commands selects a region, so the file must.
        name = f"{stem_of(study)}-selected.nc"
        files[name] = partial(saved, save_survey, project.sampled)
        return [name], f"fit = jara.open_survey({literal(name)})"
    assert isinstance(source, Upload)
    name = _named(source, "data", files)
    if isinstance(project.sampled, Fit):
        return [name], f"fit = jara.open_fit({literal(name)})"
    se = {"se": _named(study.se, "errors", files)} if study.se else {}
    if project.series:
        opening = call("series = jara.read_series", literal(name), **se, **settings.keywords(ReadSettings))
    else:
        opening = call(
            "fit = jara.read_trajectories", literal(name), **se, **settings.keywords(TrajectorySettings)
        )
    return [name, *flags(se)], opening


def _steps(project: Project, assessed: bool) -> Iterator[str]:
    settings = project.settings
    if project.stated:
        keywords = {name: value for name, value in settings.changed().items() if name not in READING}
        yield call("result = jara.reduction", "series", **keywords)
        return
    if not project.sampled:
        yield call("fit = jara.fit", "series", **settings.keywords(ModelSettings))
    if assessed:
        rules = settings.keywords(AssessmentSettings) | settings.keywords(CriteriaSettings)
        yield call("result = jara.assess", "fit", **rules)


def _stored(project: Project, stem: str, files: Files) -> str:
    """The path of a project file that is offered. Draws that were made elsewhere come with it, in a folder."""
    if not (project.sampled or any(own.project and own.project.sampled for own in project.regions)):
        files[f"{stem}.json"] = partial(saved, save_project, project)
        return f"{stem}.json"
    files[f"{stem}.zip"] = lambda: zipped(written(partial(store_project, project)), stem)
    return f"{stem}/project.json"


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


def comparison_recipe(fits: Mapping[str, Fit]) -> Recipe:
    """``jara compare`` makes fits of its own, so pinned ones are compared in Python alone."""
    names = {name: f"{number}-{file_stem(name)}.nc" for number, name in enumerate(fits, 1)}
    lines = [
        "fits = {",
        *(f"    {literal(name)}: jara.open_fit({literal(file)})," for name, file in names.items()),
        "}",
        "print(jara.compare_fits(fits).sentence)",
    ]
    return Recipe(
        program(*lines), "", {file: partial(saved, save_fit, fits[name]) for name, file in names.items()}
    )
