"""One set of data, as it was uploaded and edited, with every choice made about it."""

import io
import json
import re
import secrets
from collections.abc import Callable, Iterable
from copy import deepcopy
from dataclasses import dataclass, field, replace
from typing import IO, Any

import pandas as pd

from jara_core import (
    AmbiguityError,
    Fit,
    JaraError,
    Notice,
    Series,
    Settings,
    SurveyFit,
    Trajectories,
    open_project,
    read_series,
)
from jara_core.base.messages import joined
from jara_core.base.settings import (
    DrawSettings,
    ModelSettings,
    ReadSettings,
    SurveyReportSettings,
    TrajectorySettings,
)
from jara_core.dashboard.cache import Cache
from jara_core.reading.draws import binary_kind
from jara_core.reading.examples import Example
from jara_core.reading.series import FRAME_MARK
from jara_core.workflow import Step, Work, open_work, series_of

# --- What a visitor sends. It stays in memory, and is never taken for a path.


@dataclass(frozen=True, eq=False)
class Upload:
    name: str
    content: bytes = field(repr=False)
    pasted: bool = False

    @classmethod
    def of_file(cls, name: str, content: bytes) -> "Upload":
        return cls(re.split(r"[/\\]", name)[-1][-200:] or "upload", content)

    @classmethod
    def of_text(cls, text: str) -> "Upload":
        return cls("pasted.txt", text.encode("utf-8", "replace"), pasted=True)

    def stream(self) -> io.BytesIO:
        stream = io.BytesIO(self.content)
        stream.name = self.name
        return stream


def saved(save: Callable[[Any, IO[bytes]], None], item: object) -> bytes:
    buffer = io.BytesIO()
    save(item, buffer)
    return buffer.getvalue()


# --- Cells as a visitor edited them, and the Series that they make.


YEAR = "year"


@dataclass(frozen=True, eq=False)
class Cells:
    """Tables with a column of years, then one for each series. Those are numbered, as a name can be anything."""

    values: pd.DataFrame
    se: pd.DataFrame | None

    @classmethod
    def of(cls, series: Series) -> "Cells":
        def table(cells: object) -> pd.DataFrame:
            columns = [str(number) for number in range(len(series.names))]
            frame = pd.DataFrame(cells, columns=columns, copy=True)  # type: ignore[call-overload]
            frame.insert(0, YEAR, series.years.astype(float))
            return frame

        return cls(table(series.values), None if series.se is None else table(series.se))


def edited_series(original: Series, cells: Cells) -> Series:
    """The edited tables go through the reader's checks, and the result says what was changed."""
    found = _read(original, cells)
    changes = [
        *_changes(original.to_frame(), found.to_frame(), ""),
        *_changes(original.se_frame(), found.se_frame(), "the error of "),
    ]
    # A warning about a value goes once the value is mended, and a slip of the hand earns its own.
    rechecked = {notice.code for notice in _warnings(_read(original, Cells.of(original)))}
    notices = [notice for notice in original.notices if notice.code not in rechecked]
    notices += [notice for notice in _warnings(found) if notice not in notices]
    if changes:
        notices.append(Notice("cells-edited", f"Edited in the app: {joined(changes, 12)}."))
    # An edited value no longer has the range that the file gave it.
    before, after = original.to_frame().align(found.to_frame())
    edited = (before != after) & (before.notna() | after.notna())
    ranges = tuple(own for own in original.ranges if not edited[own.name].get(own.year, False))
    return replace(
        original,
        years=found.years,
        names=found.names,
        values=found.values,
        se=found.se,
        notices=tuple(notices),
        ranges=ranges,
    )


def _warnings(series: Series) -> list[Notice]:
    return [notice for notice in series.notices if notice.level == "warning"]


def _read(original: Series, cells: Cells) -> Series:
    values = _named(cells.values, original.names)
    try:
        if cells.se is None or cells.se.drop(columns=YEAR).isna().all(axis=None):
            return read_series(values)
        return read_series(values, se=_named(cells.se, original.names), uncertainty="log-se")
    except JaraError as refusal:
        # Not a question: the settings for reading apply to the file, and cannot answer for these cells.
        raise JaraError(f"The edited cells cannot be used. In {refusal}") from None


def _named(table: pd.DataFrame, names: tuple[str, ...]) -> pd.DataFrame:
    table = table.astype(float).dropna(how="all")
    years = table[YEAR]
    if years.isna().any() or (years % 1).any():
        raise JaraError("An edited row has values but no whole year. Give its year, or delete the row.")
    if repeated := sorted({int(year) for year in years[years.duplicated()]}):
        raise JaraError(f"The edited cells have two rows for {joined(repeated)}. Keep one for each year.")
    frame = table.drop(columns=YEAR).set_axis(list(names), axis=1)
    frame = frame.set_axis(pd.Index(years.astype(int), name=YEAR)).sort_index()
    frame.attrs[FRAME_MARK] = list(names)
    return frame


def _changes(before: pd.DataFrame | None, after: pd.DataFrame | None, prefix: str) -> list[str]:
    if before is None:
        return []
    before, after = before.align(before[:0] if after is None else after)
    differs = (before != after) & (before.notna() | after.notna())
    return [
        f"{prefix}{name} in {year} from {_shown(before[name][year])} to {_shown(after[name][year])}"
        for name in before
        for year in before.index[differs[name]]
    ]


def _shown(value: float) -> str:
    return "empty" if pd.isna(value) else f"{value:.10g}"


# --- One set of data with every choice made about it.


READING = (*ReadSettings.model_fields, *DrawSettings.model_fields)
# Draws have no model, but can be cut and, for a bootstrap, redrawn.
SHAPING_DRAWS = tuple(name for name in TrajectorySettings.model_fields if name in ModelSettings.model_fields)


@dataclass(eq=False)
class Study:
    """``options`` and ``goals`` hold settings as they were entered, valid or not, so that nothing typed is lost.

    They start empty, or from what the ``source`` itself has ``given``: never from another study.
    """

    source: Example | Upload
    se: Upload | None = None
    cells: Cells | None = None
    options: dict[str, Any] = field(default_factory=dict)
    goals: dict[str, Any] = field(default_factory=dict)
    selection: dict[str, Any] = field(default_factory=dict)
    groups: dict[str, str] = field(default_factory=dict)
    # The heading of the report, under "name", and the assessor's own words.
    texts: dict[str, str] = field(default_factory=dict)
    # The settings of single pages, by page.
    pages: dict[str, dict[str, Any]] = field(default_factory=dict)
    saved_goals: Upload | None = None
    questions: dict[str, AmbiguityError] = field(default_factory=dict)
    # What to call data whose file has no name that the visitor knows.
    label: str = ""
    # These are known once the source has been opened.
    kind: str = "table"
    given: dict[str, Any] | None = None
    given_goals: dict[str, Any] = field(default_factory=dict)
    # The latest fit stays with the study, so that going back to it never samples again.
    latest: tuple[Step, Any] | None = None
    token: str = field(default_factory=lambda: secrets.token_hex(4))

    @property
    def title(self) -> str:
        name = self.label or (self.source.title if isinstance(self.source, Example) else self.source.name)
        parts = [str(self.options[setting]) for setting in ("species", "sheet") if setting in self.options]
        return ", ".join([*parts, name]) + " (edited)" * (self.cells is not None)

    @property
    def untouched(self) -> bool:
        """Whether opening the source afresh would give all of this back."""
        own = (
            self.cells or self.goals or self.texts or any(self.groups.values()) or self.options != self.given
        )
        return isinstance(self.source, Example) and not own

    @property
    def slow_fit(self) -> Fit | None:
        return self.latest[1] if self.latest and self.latest[0].kind == "slow fit" else None

    def copy(self) -> "Study":
        held = {name: dict(value) for name, value in vars(self).items() if isinstance(value, dict)}
        held["pages"] = deepcopy(self.pages)
        return replace(self, **held, token=secrets.token_hex(4))  # type: ignore[arg-type]

    def chosen(self, names: Iterable[str]) -> dict[str, Any]:
        return {name: self.options[name] for name in names if name in self.options}

    def settings(self, data: object) -> Settings:
        """Every setting that bears on these data."""
        idle = set(ModelSettings.model_fields) - set(SHAPING_DRAWS if isinstance(data, Trajectories) else ())
        names = Settings.model_fields.keys() - (() if isinstance(data, Series | Fit) else idle)
        return Settings.parse(self.chosen(names))

    def stated(self, data: object) -> dict[str, Any]:
        """The settings that are not defaults, and those that the source would set otherwise."""
        settings = self.settings(data)
        names = settings.changed().keys() | (self.given or {}).keys()
        return {name: value for name, value in settings.model_dump(mode="json").items() if name in names}

    def grouped(self, names: Iterable[str]) -> dict[str, list[str]]:
        """The groups that these series have been put into."""
        groups: dict[str, list[str]] = {}
        for name in filter(self.groups.get, names):
            groups.setdefault(self.groups[name], []).append(name)
        return groups

    def restore_model(self) -> None:
        """Go back to the model that the source gave, as a saved fit must."""
        for name in ModelSettings.model_fields:
            self.options.pop(name, None)
            if self.given and name in self.given:
                self.options[name] = self.given[name]

    @property
    def data_key(self) -> tuple[Step, Cells | None]:
        return (self._key(READING), self.cells)

    def opened(self, cache: Cache) -> Any:
        """What the source holds: a Series, or something that already has trajectories."""
        data = self._work(cache, READING).data
        if isinstance(data, Trajectories) and self.chosen(SHAPING_DRAWS):
            return self._work(cache, READING + SHAPING_DRAWS).data
        return data

    def data(self, cache: Cache) -> Any:
        """The same after any edits, or with the part of a survey that was selected."""
        opened, cells = self.opened(cache), self.cells
        if isinstance(opened, SurveyFit):
            part = SurveyReportSettings.parse(self.selection)
            return cache.value(Step("selection", opened, part), lambda: opened.select(**part.model_dump()))
        if cells is None:
            return opened
        series = series_of(opened)
        assert series is not None
        return cache.value(Step("edits", opened, cells), lambda: edited_series(series, cells))

    def _key(self, names: Iterable[str]) -> Step:
        return Step("source", None, (self.source, self.se, json.dumps(self.chosen(names))))

    def _work(self, cache: Cache, names: tuple[str, ...]) -> Work:
        work = cache.value(self._key(names), lambda: self._open(self.chosen(names)))
        if self.given is None:
            self._take_given(work)
        return work

    def _open(self, options: dict[str, Any]) -> Work:
        if isinstance(self.source, Example):
            return open_work(example=self.source.name)
        return open_work(self.source.stream(), self.se and self.se.stream(), **options)

    def _take_given(self, work: Work) -> None:
        source = self.source
        self.kind = "example" if isinstance(source, Example) else binary_kind(source.stream()) or "table"
        if self.kind == "project" and isinstance(source, Upload):
            project = open_project(source.stream())
            self.given_goals = project.goals.changed()
            self.texts.update({**project.texts, **({"name": project.name} if project.name else {})})
            self.groups.update({name: group for group, names in project.groups.items() for name in names})
        if isinstance(work.data, SurveyFit):
            self.selection.update(work.data.selection.changed())
        given = {name: value for name, value in work.settings.changed().items() if name not in READING}
        self.options.update(given | self.options)
        self.goals.update(self.given_goals)
        self.given = given
