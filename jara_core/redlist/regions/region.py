"""One region of a species: its data or an assumption, and its weight."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from jara_core.base.formatting import percent
from jara_core.base.messages import JaraError, spell
from jara_core.base.settings import RegionSettings
from jara_core.base.settings.group import described
from jara_core.redlist.assessment import Assessment


class Region:
    """A named part of a species' range, with its assessment or else an assumption, and its weight."""

    @described(RegionSettings)
    def __init__(
        self,
        name: str,
        assessment: Assessment | None = None,
        *,
        start_abundance: float | str | None = None,
        present_abundance: float | str | None = None,
        area: float | str | None = None,
        assumed_change: Sequence[float] | float | str | None = None,
        same_as: str | None = None,
        generation_length: float | str | None = None,
    ) -> None:
        """A census or a few estimates need no stated abundance, since their own total is one.

        Parameters
        ----------
        name : str
            What the region is called in results.
        assessment : Assessment, optional
            The result of ``assess`` or ``reduction`` for its data. Without one, give ``assumed_change`` or ``same_as``.
        """
        self.name, self.assessment = str(name), assessment
        try:
            self.settings = RegionSettings.of(locals())
            self._check()
        except JaraError as refusal:
            # These settings are columns of a table in every front end, so they keep their keywords.
            raise JaraError(f"Region {name}: {spell(refusal, lambda setting: setting.name)}") from None

    def __repr__(self) -> str:
        return f"<Region {self.name}: {self.assumption or 'assessed'}>"

    def _check(self) -> None:
        settings = self.settings
        if not isinstance(self.assessment, Assessment | None):
            raise JaraError(
                f"it needs an Assessment, not a {type(self.assessment).__name__}. Call assess first."
            )
        if self.assessment and isinstance(self.assessment.population.given, tuple):
            raise JaraError("it is itself made of regions. List those regions beside the others.")
        if (
            sum(item is not None for item in (self.assessment, settings.assumed_change, settings.same_as))
            != 1
        ):
            raise JaraError(
                "give it exactly one of: data to assess, an assumed_change, or a region it is the same_as."
            )
        if settings.generation_length and not settings.assumed_change:
            raise JaraError(
                "a generation_length belongs here only with an assumed_change. Give it to assess."
            )
        if settings.start_abundance and settings.present_abundance:
            raise JaraError("give start_abundance or present_abundance, not both.")
        if settings.present_abundance and settings.assumed_change and settings.assumed_change[0] == -100:
            raise JaraError("a present_abundance cannot be carried back through -100%. Give start_abundance.")

    @property
    def assumption(self) -> str:
        """What stands in for data, in words."""
        if self.settings.assumed_change:
            return " to ".join(map(percent, dict.fromkeys(self.settings.assumed_change)))
        return "" if self.settings.same_as is None else f"the same as in {self.settings.same_as}"

    @property
    def stated_abundance(self) -> float | None:
        return self.settings.start_abundance or self.settings.present_abundance

    @property
    def is_counted(self) -> bool:
        """Whether its own total is its size, as that of a census or of a few estimates is."""
        if not self.assessment or self.assessment.population.depends_on_effort:
            return False
        if fit := self.assessment.fit:
            return fit.specification.model == "census"
        return self.assessment.population.past.stated and not self.assessment.settings.relative_sizes

    def assessed_as(self, assessment: Assessment) -> "Region":
        return Region(self.name, assessment, **self.settings.changed())


@contextmanager
def in_region(name: str) -> Iterator[None]:
    """Put the region's name before any refusal."""
    try:
        yield
    except JaraError as refusal:
        raise refusal.at(f"Region {name}") from None
