"""What a dossier is asked to be made from: its input and settings, as one Project."""

import hashlib
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from jara_core.base.files import file_checksum, name_of, reading, require_empty
from jara_core.base.messages import JaraError, Message, joined, mention
from jara_core.base.settings import (
    AssessmentSettings,
    AssessorTexts,
    CombinationSettings,
    CriteriaSettings,
    DossierSettings,
    ModelSettings,
    ReadSettings,
    Settings,
)
from jara_core.dossier.execution import already_opened, running_template
from jara_core.dossier.findings import CONTENTS
from jara_core.dossier.privacy import READING
from jara_core.dossier.record import RECORD
from jara_core.dossier.templates import INPUTS, KINDS, checked_settings
from jara_core.models.choice import as_published
from jara_core.opening import open_input, open_regions, open_to_assess
from jara_core.project import PLANNING, Project
from jara_core.reading.draws import binary_kind, refuse_unused, rereadable
from jara_core.reading.examples import example as find_example
from jara_core.reading.series import Series
from jara_core.redlist.breakdown import grouped
from jara_core.storage.projects import open_stored

_LONGEST_NAME = 200


def open_given(
    kind: str,
    source: Any,
    se: Any,
    example: str | None,
    name: object,
    settings: Mapping[str, Any],
    *,
    ask: bool,
    as_regions: bool = False,
) -> Project:
    """Any input as a Project under its report's heading. The ``settings`` outrank those that it holds.

    With ``ask``, whatever can be asked or refused without a fit is.
    """
    options = {key: value for key, value in settings.items() if key in (*Settings.model_fields, *PLANNING)}
    if is_path(source) and os.path.isfile(Path(source, RECORD)):  # noqa: PTH113 The text may be no valid path.
        source = open_stored(Path(source))
    if isinstance(source, Series | Project):
        project = _already_read(source, se, example, options)
    else:
        source, se = rereadable(source), rereadable(se)
        if as_regions and source is not None and se is None and not settings.get("groups"):
            project = open_regions(source, **options)
        elif ask and kind == "assessment":
            project = open_to_assess(source, se, example, options)
        else:
            project = open_input(source, se, example, for_goals=kind == "goals", **options)
        project = replace(project, sources={**_checksums(source, se, example), **project.sources})
    texts = {**project.texts, **AssessorTexts.among(settings)}
    titles = [name, project.name, texts.get("common_name"), texts.get("scientific_name")]
    titles += [example and find_example(example).title, getattr(project.data, "species", None)]
    titles.append(Path(next(iter(project.sources), project.source)).stem)
    project = replace(
        project,
        name=next(filter(None, map(_checked_name, titles)), "Report"),
        texts=texts,
        groups=settings.get("groups") or project.groups,
    )
    if as_regions and not project.regions:
        project = project.by_region()
    if ask:
        _require_possible(kind, project, settings)
    return project


def is_path(source: object) -> bool:
    """Text of several lines is a pasted table."""
    return isinstance(source, os.PathLike) or (isinstance(source, str) and len(source.splitlines()) == 1)


def _already_read(source: Series | Project, se: Any, example: str | None, options: dict[str, Any]) -> Project:
    if se is not None or example is not None:
        raise JaraError(
            Message("A {} is complete in itself. Leave out {@se} and {@example}.", type(source).__name__)
        )
    project = source if isinstance(source, Project) else Project(source)
    fixed = READING if project.series or project.regions else (*READING, *ModelSettings.model_fields)
    refuse_unused(Settings.of(options), fixed, project.source, "it is already read")
    return project.but(**options)


def _checksums(source: Any, se: Any, example: str | None) -> dict[str, str]:
    """Of an example's files, and of uploads. A path has its checksum already, and a DataFrame is no file."""
    if example is not None:
        chosen = find_example(example)
        return {path.name: file_checksum(path) for path in (chosen.path, chosen.se_path) if path}
    found = {}
    for upload in (source, se):
        if hasattr(upload, "seek") and isinstance(getattr(upload, "name", None), str):
            with reading(upload) as stream:
                content: str | bytes = stream.read()
            raw = content.encode() if isinstance(content, str) else content
            found[name_of(upload)] = hashlib.sha256(raw).hexdigest()
    return found


def _checked_name(name: object) -> str:
    text = " ".join("".join(letter if letter.isprintable() else " " for letter in str(name or "")).split())
    if len(text) > _LONGEST_NAME:
        raise JaraError(
            Message("{@name} has {} characters, and the limit is {}. Shorten it.", len(text), _LONGEST_NAME)
        )
    return text


def _require_possible(kind: str, project: Project, settings: Mapping[str, Any]) -> None:
    if kind == "assessment":
        project.require_answers()
    if kind == "goals" or project.goals.baseline:
        project.require_plan(project.goal_settings)
    elif idle := [mention(name) for name in settings if name in PLANNING]:
        raise JaraError(
            Message("Recovery goals need a {@baseline}. Give one, or leave out {}.", joined(idle))
        )
    if settings.get("cross_check") and (project.series is None or project.stated):
        raise JaraError(
            Message(
                "{@cross_check} fits one table of counts again, and this input has no such fit. Leave it out."
            )
        )
    if settings.get("groups") and project.series:
        grouped(project.series.names, project.groups, project.source)


@dataclass(frozen=True, repr=False)
class Given:
    """A template's input and settings, which ``read_parameters`` returns.

    Attributes
    ----------
    project : Project
        The input under the parameters.
    is_table : bool
        Whether the parameter ``file`` is a table of counts, for ``read_series``.
    series : Series or None
        The counts, if the input has them.
    needs_fit : bool
        Whether those counts are still to be fitted.
    fit : object
        Otherwise, the input's own fit or draws, or a few estimates under their pattern. Regions have None.
    """

    kind: str
    project: Project
    settings: Mapping[str, Any]
    is_table: bool = False
    out: Path | None = None
    output_path: str | None = None
    # A template may change its working folder.
    home: Path = field(default_factory=Path.cwd)

    def __repr__(self) -> str:
        return f"<Given: {self.project.name}>"

    @property
    def series(self) -> Series | None:
        return self.project.series

    @property
    def needs_fit(self) -> bool:
        return self.series is not None and not (self.project.sampled or self.project.stated)

    @property
    def fit(self) -> Any:
        return None if self.needs_fit or self.project.regions else self.project.fitted

    @property
    def contents(self) -> DossierSettings:
        return DossierSettings.parse({name: self.settings.get(name) for name in CONTENTS})

    def keywords(self, step: Callable[..., Any], /, **changes: Any) -> dict[str, Any]:
        """The keywords that the parameters and the input give for one step.

        Parameters
        ----------
        step : callable
            ``read_series``, ``fit``, ``assess``, ``combine_regions`` or ``set_goals``.
        **changes
            Keywords of your own, which outrank the others.

        Returns
        -------
        dict
        """
        own = self.project.settings.keywords
        model = self.project.group(ModelSettings)
        if self.kind == "goals" and self.project.settings.as_published:
            # No assessment follows, to ask for the model of that convention.
            model = as_published(model)
        found = {
            "read_series": own(ReadSettings),
            "fit": model.changed(),
            "assess": own(AssessmentSettings) | own(CriteriaSettings),
            "combine_regions": own(CombinationSettings) | own(CriteriaSettings),
            "set_goals": self.project.goal_settings.changed(),
        }
        if (name := getattr(step, "__name__", None)) not in found:
            raise JaraError(f"The parameters have keywords for {joined(found)}. Give one of these functions.")
        return found[name] | changes


def read_parameters(parameters: Mapping[str, Any], kind: str = "assessment") -> Given:
    """Open the input of a dossier's template, and gather its settings.

    Parameters
    ----------
    parameters : mapping
        In a template, its ``globals()``. Only ``file``, ``se``, ``example``, ``name``, ``out`` and the settings are
        taken from it, and only at this moment.
    kind : {"assessment", "goals"}
        The kind of report.

    Returns
    -------
    Given
        Its ``keywords`` gives the settings of each step, and ``open_report`` takes it with the result.

    Raises
    ------
    JaraError
        If papermill was given a parameter that the template lacks, or the input cannot be opened.

    Examples
    --------
    >>> import jara_core as jara
    >>> given = jara.read_parameters({"example": "short", "draws": 400})  # simulated counts
    >>> given.keywords(jara.fit, fixed_error=0.1)["draws"]
    400
    """
    if kind not in KINDS:
        raise JaraError(f"There is no report of the kind {kind!r}. The kinds are {joined(KINDS)}.")
    output_path = parameters.get("PAPERMILL_OUTPUT_PATH")
    if template := running_template(output_path):
        template.require_known(template.notebook["metadata"]["papermill"]["parameters"])
    file, se, example, name, out = (parameters.get(key) for key in INPUTS)
    settings = checked_settings(kind, KINDS[kind].among(parameters))
    if out is not None:
        require_empty(out := Path(str(out)).expanduser().absolute())
    # The cells of a user's template may give what the parameters lack.
    ask = template is not None and not template.own
    opened, applied = already_opened()
    further = {key: value for key, value in settings.items() if applied.get(key) != value}
    project = open_given(kind, opened or file, se, example, name, further, ask=ask)
    is_table = is_path(file) and os.path.isfile(str(file)) and not binary_kind(file)  # noqa: PTH113
    return Given(kind, project, settings, is_table and project.series is not None, out, output_path)
