"""The other reasonable choices that an assessor might have made."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Any, get_args

import numpy as np

from jara_core.base.estimates import from_log
from jara_core.base.messages import joined
from jara_core.base.settings import ModelSettings
from jara_core.base.settings.diagnostics import Choice
from jara_core.diagnostics.listings import SUBTRACTED, carries, members, sized_as
from jara_core.models.choice import PUBLISHED
from jara_core.models.observations import as_counted
from jara_core.models.posterior import Fit
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.choices import other_words
from jara_core.redlist.projection import is_sum
from jara_core.redlist.regions.whole import Regions

# For each setting, the values that are tried and their labels.
_LABELS: dict[str, dict[Any, str]] = {
    "fixed_error": {error: f"Fixed error {error}" for error in (0.05, 0.15, 0.25)},
    "zeros": {
        "undetected": "Zeros as too small to detect",
        "small": "Zeros as small values",
        "r-jara": "Zeros as in R JARA",
        "missing": "Zeros as missing",
    },
    "growth": {
        "independent": "Independent growth",
        "autocorrelated": "Autocorrelated growth",
        "heavy-tailed": "Heavy-tailed growth",
    },
    "likelihood": {
        "normal": "Normal errors",
        "student-t": "Student-t errors",
        "negative-binomial": "Negative-binomial counts",
    },
    "continuing_decline": {
        "yes": "A decline continues",
        "no": "The decline has ended",
        None: "Continuing decline judged by the counts",
    },
    "fluctuation": {
        "yes": "A natural fluctuation",
        "no": "No natural fluctuation",
        None: "Fluctuation judged by the counts",
    },
    "projection": {"constant": "Constant projection", "stochastic": "Stochastic projection"},
    "projection_rate": {
        "all": "Rate of all years",
        "last-generation": "Rate of the last generation",
        None: "Rate of the default years",
    },
    "convention": {"iucn": "IUCN convention", "r-jara": "R JARA convention"},
    "project_by": {"total": "Projected by total", "colony": "Projected by colony"},
    "colonies": {"independent": "Independent colonies", "linked": "Linked colonies"},
    "weighting": {"abundance": "Weighted by abundance", "area": "Weighted by area"},
}
# Among more colonies than this, one hardly bears on the others' estimates, and chains take a second or more.
_MANY_COLONIES = 12
# Poisson counts have no other error, which is no reasonable choice where the data have shown one.
_OTHER_LIKELIHOOD = {
    "normal": "student-t",
    "student-t": "normal",
    "poisson": "negative-binomial",
    "negative-binomial": "normal",
}


@dataclass(frozen=True)
class Variation:
    """One ``choice`` given another ``value``: as changes to the members by name, and as those that all share."""

    choice: str
    value: str
    label: str
    own: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    shared: Mapping[str, Any] = field(default_factory=dict)
    note: str = ""

    @property
    def refitted(self) -> list[str]:
        """The members whose model it changes."""
        return [name for name, changes in self.own.items() if ModelSettings.among(changes)]


def variations(base: Assessment) -> list[Variation]:
    """A setting is changed at once in every member on which it bears."""
    found: list[Variation] = []
    bearing: dict[tuple[str, Any], dict[str, Any]] = {}
    for name, member in members(base).items():
        found += _series(base, name, member)
        for choice, value in _other_settings(base, member):
            kept = _same_model(member.fit) if member.fit and ModelSettings.among({choice: value}) else {}
            bearing.setdefault((choice, value), {})[name] = kept | {choice: value}
    found += [_setting(choice, value, own) for (choice, value), own in bearing.items()]
    found += _other_words(base)
    found.append(_other_convention(base))
    if isinstance(base.population, Regions):
        found += _of_regions(base, base.population)
    return sorted(found, key=lambda item: get_args(Choice).index(item.choice))


def _setting(choice: str, value: Any, own: Mapping[str, Any], **shared: Any) -> Variation:
    return Variation(choice, "default" if value is None else str(value), _LABELS[choice][value], own, shared)


def _other_convention(base: Assessment) -> Variation:
    """Under r-jara, every model that followed from the data becomes the published one."""
    convention = "iucn" if base.settings.as_published else "r-jara"
    # The published method knows no fluctuation, and refuses a word on it.
    found = _setting("convention", convention, {}, convention=convention, fluctuation=None)
    fits = [member.fit for member in members(base).values() if member.fit]
    named = any(departures(fit).keys() & fit.settings.changed() for fit in fits)
    if base.settings.as_published or named or not (published := published_model(base)) or not published.own:
        return found
    return replace(found, own=published.own, shared={**published.shared, **found.shared}, note=published.note)


def _other_words(base: Assessment) -> Iterator[Variation]:
    """Each word that the listing itself weighs. One that the assessor has given is reversed, and withdrawn."""
    if base.settings.as_published:
        return
    words: list[tuple[str, str | None]] = [word[:2] for word in other_words(base.evaluation)]
    reason = base.stated.assessor_reason or "Tried in a sensitivity analysis."
    for choice in ("continuing_decline", "fluctuation"):
        if given := getattr(base.stated, choice):
            words += [(choice, "no" if given == "yes" else "yes"), (choice, None)]
    yield from (
        _setting(choice, value, {}, **{choice: value}, assessor_reason=reason) for choice, value in words
    )


def _other_settings(base: Assessment, member: Assessment) -> Iterator[tuple[str, Any]]:
    """Draws made elsewhere cannot be refitted, so only their rules vary. A few estimates follow their pattern."""
    rules, past = member.settings, member.population.past
    if member.fit:
        yield from _other_models(member.fit)
    if past.stated:
        return
    same = [rules.projection_rate]
    if rules.as_published:
        used, same = rules.projection or "constant", [None, rules.projection_rate or "all"]
        yield from (("projection", value) for value in _LABELS["projection"] if value != used)
    elif is_sum(past) and (carries(base) or base.stated.quasi_extinction):
        yield "project_by", "colony" if rules.by_total else "total"
    yield from (("projection_rate", value) for value in _LABELS["projection_rate"] if value not in same)


def _other_models(fit: Fit) -> Iterator[tuple[str, Any]]:
    model, zeros = fit.specification, fit.specification.choice.zeros
    if model.likelihood != "poisson":
        yield from (("fixed_error", error) for error in _LABELS["fixed_error"] if error != model.fixed_error)
    yield from (("growth", value) for value in _LABELS["growth"] if value != fit.settings.growth)
    yield "likelihood", _OTHER_LIKELIHOOD[model.likelihood]
    # A count likelihood has no rule for zeros.
    if zeros not in (None, "counted") and (fit.series.values == 0).any():
        rules = ["small", "missing"]
        if not model.undetected:
            rules.append("r-jara")
            whole = not (as_counted(fit.series) % 1 > 0).any()
            yield ("likelihood", "negative-binomial") if whole else ("zeros", "undetected")
        yield from (("zeros", rule) for rule in rules if rule != zeros)
    if model.could_link:
        yield "colonies", "linked"
    elif model.linked and model.observed.sum(0).min() > 1:
        yield "colonies", "independent"


def _same_model(fit: Fit) -> dict[str, Any]:
    """The settings that name a fit's model, so that a refit does not choose another from its own data."""
    model = fit.specification
    named = {"likelihood": model.likelihood}
    if model.model == "census":
        named["colonies"] = "linked" if model.linked else "independent"
    return named


def departures(fit: Fit) -> dict[str, Any]:
    """The settings that would make a fit's model the published one. A zero rule that was named is as published."""
    model = fit.specification
    differs = {
        "colonies": model.linked,
        "likelihood": model.likelihood != "normal",
        "zeros": model.choice.zeros in ("counted", "undetected"),
        "missing_se": model.choice.largest_se,
        "growth": fit.settings.growth != "independent",
    }
    return {name: value for name, value in (PUBLISHED | {"growth": "independent"}).items() if differs[name]}


def published_model(base: Assessment) -> Variation | None:
    """The same rules on the published model, without any series that it cannot fit. Only counts can be refitted."""
    fitted = {name: (member, member.fit) for name, member in members(base).items() if member.fit}
    own: dict[str, dict[str, Any]] = {}
    left_out: list[str] = []
    for region, (member, fit) in fitted.items():
        if not (changes := departures(fit)):
            continue
        model = fit.specification
        single = model.linked & (model.observed.sum(0) == 1)
        named = {name: value for name, value in PUBLISHED.items() if getattr(fit.settings, name) is None}
        own[region] = keeping_series(member, list(compress(model.names, ~single))) | named | changes
        if fit.extend is None:
            # PyMC would take a minute over the same model.
            own[region]["engine"] = None
        if single.any():
            own[region] |= _weight(base, region)
            left_out += [f"{name} in {region}" if region else name for name in compress(model.names, single)]
    note = "" if own else "This is the model that was assessed."
    if left_out:
        note = f"It leaves out {joined(left_out)}, as it cannot fit a series that was counted only once."
    shared = _same_size(base) if left_out else {}
    return Variation("published", "published", "Published model", own, shared, note) if fitted else None


def repeats_published(base: Assessment, variation: Variation) -> bool:
    """Whether this one change gives the published model, which has its own row."""
    needed = {
        name: own for name, member in members(base).items() if member.fit and (own := departures(member.fit))
    }
    return bool(needed) and needed == {name: {variation.choice: variation.value} for name in variation.own}


def keeping_series(member: Assessment, names: list[str]) -> dict[str, Any]:
    """The changes that fit the same model to only these series, with their own variance groups and ceilings."""
    assert member.fit is not None
    settings, ceiling, fitted = member.fit.settings, member.settings.ceiling, member.fit.specification.names
    kept = [fitted.index(name) for name in names]
    changes = _same_model(member.fit)
    changes["exclude_series"] = [name for name in member.fit.series.names if name not in names]
    if not isinstance(settings.variance_groups, str) and len(settings.variance_groups) == len(fitted):
        changes["variance_groups"] = [settings.variance_groups[column] for column in kept]
    if ceiling != "none" and len(ceiling) > 1:
        changes["ceiling"] = [ceiling[column] for column in kept]
    return changes


def _series(base: Assessment, region: str, member: Assessment) -> Iterator[Variation]:
    """Leaving out a series tests the trend. The population keeps its size, a region its weight, and both the year."""
    if member.fit is None or len(names := member.fit.specification.names) == 1:
        return
    weight, shared = _weight(base, region), _same_size(base)
    for name in names:
        changes = keeping_series(member, [other for other in names if other != name]) | weight
        if _can_subtract(member.fit, name):
            changes = {key: changes[key] for key in changes.keys() - ModelSettings.among(changes)}
            changes[SUBTRACTED] = name
        value, label = (f"{region}: {name}", f"{name} in {region}") if region else (name, name)
        yield Variation("series", value, f"Without {label}", {region: changes}, shared)


def _can_subtract(fit: Fit, name: str) -> bool:
    """Whether a colony can be taken from the total without a refit. The others must span the same years."""
    model = fit.specification
    counted = model.observed.any(1)
    others = np.delete(model.observed, model.names.index(name), axis=1).max(1)
    return (
        (model.model, fit.sampling.method) == ("census", "gibbs")
        and len(model.names) > _MANY_COLONIES
        and len(model.group_names) <= 1
        and bool(others[counted][[0, -1]].all())
    )


def _same_size(base: Assessment) -> dict[str, Any]:
    return sized_as(base.evaluation) | {"assessment_year": base.listing.year}


def _weight(base: Assessment, name: str) -> dict[str, float]:
    """A region that weighs as much as its own counts is given that size, so that it keeps it with fewer of them."""
    whole = base.population
    if not isinstance(whole, Regions) or whole.weighting != "abundance":
        return {}
    row = [region.name for region in whole.given].index(name)
    if whole.given[row].stated_abundance:
        return {}
    course = whole.course(whole.anchor.shown)
    return {
        "start_abundance": float(np.median(from_log(course.levels(course.weighted, whole.anchor)[0, row])))
    }


def _of_regions(base: Assessment, whole: Regions) -> Iterator[Variation]:
    known = {
        "abundance": all(region.stated_abundance or region.is_counted for region in whole.given),
        "area": all(region.settings.area for region in whole.given),
    }
    for weighting in known:
        if known[weighting] and weighting != whole.weighting:
            # Areas count no individuals.
            yield _setting("weighting", weighting, {}, weighting=weighting, **sized_as(base.evaluation))
    for region in whole.given:
        limits = region.settings.assumed_change
        for change in limits if limits and limits[0] < limits[1] else ():
            label, own = f"Assuming {change:g}% in {region.name}", {"assumed_change": change}
            yield Variation("assumed_change", f"{region.name}: {change:g}", label, {region.name: own})
