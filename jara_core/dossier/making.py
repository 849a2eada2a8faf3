"""Make a dossier, all of it or nothing."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from jara_core.base.files import Place
from jara_core.base.messages import Notice, notice_from
from jara_core.base.settings import (
    ASSESSING,
    CombinationSettings,
    CriteriaSettings,
    DossierSettings,
    EstimateSettings,
)
from jara_core.base.settings.group import described
from jara_core.dossier.execution import execute
from jara_core.dossier.given import is_path, open_given
from jara_core.dossier.record import SUMMARY, read_json
from jara_core.dossier.report import building
from jara_core.dossier.templates import INPUTS, Template, checked_settings, open_template
from jara_core.project import Project
from jara_core.storage.projects import open_stored


@dataclass(frozen=True)
class Dossier:
    """A finished dossier, which ``make_dossier`` returns.

    Attributes
    ----------
    folder : pathlib.Path
        Where it is. Open ``report.pdf``, ``report.docx`` or ``report.html`` there.
    sentence : str
        The finding in plain words.
    summary : dict
        What ``summary.json`` holds.
    notices : tuple of Notice
        How the data were read, what was assumed, and any reason for doubt.
    project : Project
        What it stores: the data that were assessed, with their settings and draws.
    """

    folder: Path
    sentence: str
    summary: dict[str, Any] = field(repr=False)
    notices: tuple[Notice, ...] = field(repr=False)

    @cached_property
    def project(self) -> Project:
        return open_stored(self.folder)


@described(*ASSESSING, CriteriaSettings, EstimateSettings, DossierSettings, CombinationSettings)
def make_dossier(
    source: Any = None,
    se: Any = None,
    *,
    out: str | os.PathLike[str],
    example: str | None = None,
    name: str | None = None,
    template: Place | Template | None = None,
    parameters: Mapping[str, Any] | None = None,
    progress: Callable[[str], object] | None = None,
    **settings: Any,
) -> Dossier:
    """Write a report, as PDF, Word and a web page, in a folder with all that a reviewer needs to rerun it.

    The folder appears only once it is whole. It holds only what was assessed, and no copy of the source.

    Parameters
    ----------
    source : path, DataFrame, open file, Series or Project, optional
        A table of counts or of regions, a project file, a saved fit, draws, or the folder of a dossier. A Project
        keeps any fit that it has.
    se : path, DataFrame or open file, optional
        A table of standard errors of the logs.
    out : str or path
        The new or empty folder to write.
    example : str, optional
        The name of an example, in place of ``source``.
    name : str, optional
        The heading of the report. By default it is the common or scientific name, or that of the file.
    template : str or path, optional
        ``"assessment"`` (the default), ``"goals"``, ``"regions"``, or your own notebook from ``copy_template``.
    parameters : mapping, optional
        Values for the parameters that you have added to your own template.
    progress : callable, optional
        Called in this thread with a few words on each stage. An error that it raises stops the work.

    Returns
    -------
    Dossier

    Raises
    ------
    JaraError
        If the input or a setting is refused, or a cell of the template fails. Nothing is then written.

    Examples
    --------
    >>> import jara_core as jara
    >>> made = jara.make_dossier(example="short", out="antelope", draws=400, sections="none")  # simulated counts
    >>> (made.folder / "report.pdf").exists()
    True
    """
    say, chosen = progress or (lambda stage: None), open_template(template)
    settings = checked_settings(chosen.kind, settings)
    passed = dict.fromkeys(INPUTS) | chosen.checked(parameters) | settings | {"name": name}
    folder, opened = Path(out).expanduser().absolute(), None
    with building(folder) as partial:
        say("Reading the data")
        if chosen.own and is_path(source) and (se is None or is_path(se)):
            # The user's template reads the file itself, perhaps with settings of its own.
            passed |= {"file": _absolute(source), "se": se and _absolute(se), "example": example}
        else:
            # The cells of a user's template may give what the settings lack, so it is left to refuse for itself.
            project = open_given(
                chosen.kind,
                source,
                se,
                example,
                name,
                settings,
                ask=not chosen.own,
                as_regions=template == "regions",
            )
            opened = replace(project, scenarios={}), settings
        say("Starting the notebook")
        told = execute(chosen, passed, opened, partial, say)
        summary = read_json(partial / SUMMARY)
    sentence = summary["sentence" if chosen.kind == "assessment" else "statement"]
    return Dossier(folder, sentence, summary, tuple(map(notice_from, told["notices"])))


def _absolute(path: str | os.PathLike[str]) -> str:
    return str(Path(path).expanduser().absolute())
