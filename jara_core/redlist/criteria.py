"""An assessment, told criterion by criterion."""

from typing import Any

from jara_core.base.formatting import json_row, json_rows
from jara_core.base.messages import JaraError, as_flag, spell
from jara_core.base.settings import CriteriaSettings
from jara_core.base.settings.group import described
from jara_core.redlist.assessment import Assessment


class Criteria(Assessment):
    """An Assessment that shows its reasoning. Its figures are the listing's under either convention."""

    def __repr__(self) -> str:
        return f"<Criteria: {self.code} in {self.listing.year}>"

    @property
    def published(self) -> bool:
        return False

    @property
    def assessment(self) -> Assessment:
        """The same, as ``assess`` gives it."""
        return Assessment(self.population, self.stated)

    @property
    def code(self) -> str:
        """The category with every criterion met at that level, such as ``EN A2bd+4bd; C1``."""
        return self.listing.code

    @property
    def plausible_range(self) -> tuple[str, str]:
        """The categories of the central draws, the more threatened first."""
        return self.listing.plausible_range

    def to_dict(self) -> dict[str, Any]:
        """What ``jara criteria --json`` prints."""
        found, whole = self.evaluation, super().to_dict()
        others = {
            "C1": None if found.vanished else found.small_population,
            "C2": found.structure,
            "D": found.very_small,
            "E": found.extinction,
        }
        return {
            "assessment_year": found.year,
            "category": self.listing.category,
            "code": self.code,
            "probabilities": json_row(self.probabilities),
            "plausible_range": list(self.plausible_range),
            "trend": found.trend.to_dict(),
            "criteria": {name: item.to_dict() for name, item in (self.reductions | others).items() if item},
            "windows": json_rows(self.windows),
            "steps": [spell(step, as_flag) for step in self.steps],
            **{key: whole[key] for key in ("listing", "interval", "fit", "notices", "version")},
            "settings": whole["settings"] | self.stated.model_dump(mode="json"),
        }


@described(CriteriaSettings)
def apply_criteria(assessment: Assessment, **stated: Any) -> Criteria:
    """Show the way from each criterion to the listing. Nothing is refitted.

    What you stated to ``assess`` still holds, except where you give it again here.

    Parameters
    ----------
    assessment : Assessment
        The result of ``assess``, ``reduction`` or ``combine_regions``.

    Returns
    -------
    Criteria
        The highest category met, its code, and the reasoning.

    Examples
    --------
    >>> import jara_core as jara
    >>> fit = jara.fit(jara.example("seabird").read(), model="census", draws=400)
    >>> result = jara.assess(fit, generation_length=13)
    >>> criteria = jara.apply_criteria(result, risk_tolerance=0.9)
    >>> criteria.category
    'VU'
    """
    if not isinstance(assessment, Assessment):
        raise JaraError(
            f"This step needs an Assessment, not a {type(assessment).__name__}. Call assess first."
        )
    CriteriaSettings.parse(stated)
    changed = assessment.but(**{name: value for name, value in stated.items() if value is not None})
    return Criteria(changed.population, changed.stated).checked()
