"""One listing for a species from the assessments of its regions."""

from collections.abc import Iterable, Sequence
from typing import Any

from jara_core.base.messages import JaraError, Message, Notice, joined, mention
from jara_core.base.settings import CombinationSettings, CriteriaSettings
from jara_core.base.settings.group import described
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.regions.region import Region
from jara_core.redlist.regions.whole import Regions

# What holds for the species if it was stated alike for every region. As published, the assessor's words do not.
_WORDS = ("continuing_decline", "fluctuation", "assessor_reason")
OF_THE_SPECIES = ("assessment_year", "risk_tolerance", "basis", "mature_factor", *_WORDS)


@described(CombinationSettings, CriteriaSettings)
def combine_regions(
    regions: Iterable[Region],
    *,
    weighting: str | None = "abundance",
    window: str | int | None = "past",
    far_counts: Sequence[str] | str | None = (),
    **stated: Any,
) -> Assessment:
    """Assess a whole species from its regions, under every criterion. Nothing is refitted.

    By abundance, each draw's change is Σ N(i)·change(i) / Σ N(i), where N(i) is the region's size at the
    start of its window. By area, its area stands for N(i). Pooled, each draw is one region's, chosen in
    proportion to area; ``area`` means that too under the r-jara convention. Every window has its region's own
    generations, counted from one assessment year. The regions are taken as independent.

    Parameters
    ----------
    regions : iterable of Region
        Each with its assessment or an assumed change, and its weight.
    far_counts : str, optional
        Your answer when a count far from the rest decides the category, such as ``"North 2020=slip"``.

    Returns
    -------
    Assessment
        The listing of the whole, and its ``parts``, which ``table`` lists.

    Examples
    --------
    >>> import jara_core as jara
    >>> fit = jara.fit(jara.example("seabird").read(), model="census", draws=400)
    >>> result = jara.assess(fit, generation_length=13)
    >>> north = jara.Region("North", result, start_abundance=3000)
    >>> south = jara.Region("South", assumed_change=-10, start_abundance=1000)
    >>> whole = jara.combine_regions([north, south])
    >>> whole.category, round(whole.change.median, -1)
    ('VU', -40.0)
    """
    regions, combination = list(regions), CombinationSettings.of(locals())
    if not all(isinstance(region, Region) for region in regions):
        raise JaraError("combine_regions needs a list of regions, each made as Region(name, assessment).")
    CriteriaSettings.parse(stated)
    given = {name: value for name, value in stated.items() if value is not None}
    inherited, notices = _statements(regions, given)
    settings = CriteriaSettings.parse(inherited | given)
    whole = Assessment(Regions.of(regions, combination, settings.assessment_year, notices), settings)
    return (whole.but(far_counts=far_counts) if far_counts else whole).settled()


def _statements(
    regions: Sequence[Region], given: dict[str, Any]
) -> tuple[dict[str, Any], tuple[Notice, ...]]:
    """What the regions' own statements say of the species, and a warning of those that say nothing of it."""
    own = {region.name: region.assessment.stated.changed() for region in regions if region.assessment}
    factors = {name: stated["mature_factor"] for name, stated in own.items() if "mature_factor" in stated}
    if len(set(factors.values())) > 1:
        raise JaraError(
            Message(
                "The regions differ in {@mature_factor} ({}), so they are counted in different units. Leave it out, "
                "and give each region's present_abundance in mature individuals.",
                joined(f"{factor:g} in {name}" for name, factor in factors.items()),
            )
        )
    first = next(iter(own.values()), {})
    shared = {
        name: first[name]
        for name in OF_THE_SPECIES
        if name in first and all(stated.get(name) == first[name] for stated in own.values())
    }
    if any(region.assessment and region.assessment.settings.as_published for region in regions):
        shared = {name: value for name, value in shared.items() if name not in _WORDS}
    if "present_size" in given:
        shared.pop("mature_factor", None)
    unused = dict.fromkeys(name for stated in own.values() for name in stated if name not in shared | given)
    if not unused:
        return shared, ()
    words = Message(
        "The listing is of the whole, so a region's own {} does not count.", joined(map(mention, unused))
    )
    return shared, (Notice("region-statements", words, "warning", "State that for the whole species."),)
