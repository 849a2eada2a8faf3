"""Cut a Project to what was assessed. A dossier is passed on, and the file behind it may hold much that is private."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from jara_core.base.messages import Notice, as_label, spell
from jara_core.base.settings import DrawSettings, ModelSettings, ReadSettings
from jara_core.base.trajectories import Trajectories
from jara_core.models.posterior import Fit
from jara_core.project import Project
from jara_core.reading.report import quoted
from jara_core.reading.series import Series
from jara_core.redlist.far_answers import within
from jara_core.survey.indices import SurveyFit

# How a file was read. These settings can name its other sheets, columns, rows and species.
READING = (*ReadSettings.model_fields, *DrawSettings.model_fields)

_COLUMNS = "Some columns of the source were not read."
_METHOD = "Another column of the source changes within a series, so its counts may not all be comparable."
# What stands in a dossier for each notice that can quote a part of the file which was not assessed.
WITHOUT_QUOTES = {
    "absence-unused": "Empty counts were read as no count, though another column suggests that none were found.",
    "accuracy-unused": "A column on the accuracy of the counts was not used, so all counts weigh the same.",
    "column-changes": _METHOD,
    "column-unread": _COLUMNS,
    "columns-ignored": _COLUMNS,
    "columns-unused": _COLUMNS,
    "corrections": "The assessor corrected some cells of the source.",
    "dates": "Each date counts as its calendar year.",
    "day-numbers": "The dates were read from a spreadsheet's day numbers.",
    "decimal": "The decimal mark was inferred from the numbers.",
    "effort": "The values are counts at the mean effort of their series.",
    "effort-constant": "The effort never changes, so the counts stand as they are.",
    "effort-unused": "The source has a column of effort, and the counts are not corrected for it.",
    "errors-unread": "The counts were read without errors, though a column of the source may hold them.",
    "formula-errors": "Some formulas in the workbook have failed. Any among the counts were read as missing.",
    "layout": "The layout of the table was recognised from its headings.",
    "like-names": "Some names in the source are nearly alike, and were taken to be different.",
    "limits-unused": "The source marks some counts as only limits, but all were read as exact.",
    "merged-counts": "A number that is merged over several cells was read for the first alone.",
    "method-changes": _METHOD,
    "names-differ": "All rows were read as one series, although their names differ.",
    "names-merged": "Names that differ only slightly in spelling were taken to be the same.",
    "rows-chosen": "The assessor chose which rows of the source were read.",
    "rows-skipped": "Some rows of the source were not read as data.",
    "rows-together": "As the assessor asked, rows were read as one series although the counts change with another "
    "column.",
    "series-dropped": "Sites without data for this species were left out.",
    "sheet": "The workbook has other sheets, which were not read.",
    "similar-names": "Some labels in the source are nearly alike, and were taken to be different.",
    "sites-ignored": "The assessor left some sites or columns of the source unread.",
    "statements": "The source states patterns or changes, which were not read.",
    "strata-unsurveyed": "Some strata have an area but no survey, so no index covers them.",
    "totals": "The source has a total beside its parts, and the assessor chose what was read.",
    "unlike-columns": "The source sets its columns apart in groups, and all were read as series of one species.",
    "unlike-series": "The series differ in another column of the source, so they may be in different units.",
}
# The same for those that quote counts, where some are of a series or a year that was left out.
_WITHOUT_COUNTS = {
    "approximate": "Some counts of the source are marked as approximate, and were read as plain numbers.",
    "lost-thousands": "The source has small fractions among counts in the hundreds.",
    "ranges": "The middle of each range in the source was taken as its count.",
    "spike": "The source has a value over 50 times any other of its series.",
    "zero-stand-in": "Some values of the source look like stand-ins for zero, and were taken as real counts.",
}
NAME_THE_LEFT_OUT = ("series-excluded", "series-emptied")


def assessed_only(project: Project) -> Project:
    """The same results, without the series and counts that were left out, or any quotation of what was not read."""
    series, sampled, model = project.series, project.sampled, project.group(ModelSettings)
    settings = project.settings.but(**dict.fromkeys(READING), exclude_series=None)
    groups, left_out = project.groups, list[str]()
    if series is not None:
        series, left_out = _used(series, model)
        groups, settings = _among(groups, series.names), settings.but(far_counts=within(model, series))
    if isinstance(sampled, Fit):
        assert series is not None and project.series is not None
        # Those of the reader come first, and are now in the series.
        later = [notice for notice in sampled.notices if notice not in project.series.notices]
        # The fit settles some of them, such as a doubt about stand-ins for zero.
        settled = {own.code for own in project.series.notices} - {own.code for own in sampled.notices}
        notices = (
            *(own for own in series.notices if own.code not in settled),
            *_unquoted(n for n in later if n.code not in NAME_THE_LEFT_OUT),
        )
        sampled = replace(
            sampled,
            series=series,
            settings=sampled.settings.but(exclude_series=None, far_counts=settings.far_counts),
            specification=replace(sampled.specification, notices=notices),
            notices=notices,
        )
    elif isinstance(sampled, SurveyFit):
        sampled = replace(sampled, fit_notices=_unquoted(sampled.fit_notices))
    elif isinstance(sampled, Trajectories):
        sampled = replace(sampled, notices=_unquoted(sampled.notices))
    return replace(
        project,
        series=series,
        settings=settings,
        sampled=sampled,
        groups=groups,
        scenarios={},
        regions=tuple(
            own._replace(project=own.project and assessed_only(own.project)) for own in project.regions
        ),
        notices=_unquoted(project.notices, left_out),
    )


def _used(series: Series, model: ModelSettings) -> tuple[Series, list[str]]:
    """The years keep their places, so that the settings which left some out still apply."""
    years = series.years
    unused = np.isin(years, model.exclude_years)
    unused |= (years < (model.start_year or years[0])) | (years > (model.end_year or years[-1]))
    values = np.where(unused[:, None], np.nan, series.values)
    has_data = {name: np.isfinite(column).any() for name, column in zip(series.names, values.T, strict=True)}
    asked = [name for name in series.names if name in model.exclude_series]
    emptied = [name for name in series.names if unused.any() and not has_data[name] and name not in asked]
    left_out = [*asked, *emptied]
    notices = list(_unquoted(series.notices, left_out, years[unused].tolist()))
    if asked:
        words = f"The assessor left out {len(asked)} series of the source."
        notices.append(Notice("series-excluded", words))
    if emptied:
        words = f"Left out {len(emptied)} series, with no observations in the chosen years."
        notices.append(Notice("series-emptied", words, "warning"))
    cut = replace(
        series,
        values=values,
        se=None if series.se is None else np.where(unused[:, None], np.nan, series.se),
        effort=None if series.effort is None else np.where(unused[:, None], 1, series.effort),
        ranges=tuple(own for own in series.ranges if own.year not in years[unused]),
        notices=tuple(notices),
    )
    return cut.only([name for name in series.names if name not in left_out]), left_out


def _among(groups: Mapping[str, Sequence[str]], names: Sequence[str]) -> dict[str, list[str]]:
    kept = {group: [name for name in members if name in names] for group, members in groups.items()}
    return {group: members for group, members in kept.items() if members}


def _unquoted(
    notices: Iterable[Notice], left_out: Sequence[str] = (), years: Sequence[int] = ()
) -> tuple[Notice, ...]:
    # A long name is cut short where it is quoted.
    spellings = [spelling for name in left_out for spelling in (name, quoted(name)[1:-1])]
    names, cells, found = _any_of(spellings), _any_of([*spellings, *map(str, years)]), []
    for notice in notices:
        finding = None
        if notice.code in WITHOUT_QUOTES:
            finding = WITHOUT_QUOTES[notice.code]
        elif notice.code in _WITHOUT_COUNTS and cells.search(notice.message):
            finding = _WITHOUT_COUNTS[notice.code]
        elif names.search(notice.message):
            finding = names.sub("[left out]", spell(notice.finding, as_label))
        found.append(Notice(notice.code, finding, notice.level) if finding else notice)
    return tuple(dict.fromkeys(found))


def _any_of(words: Sequence[str]) -> re.Pattern[str]:
    """Finds any of them as a whole word, and the longest first. Without words it finds nothing."""
    either = "|".join(map(re.escape, sorted(words, key=len, reverse=True))) or "(?!)"
    return re.compile(rf"(?<!\w)({either})(?!\w)")
