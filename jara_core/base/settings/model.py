"""Settings of the state-space model. Changing one of these needs a new fit."""

import re
from collections.abc import Iterable
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import BeforeValidator, ConfigDict, Field, PositiveFloat, field_validator

from jara_core.base.settings.group import CommaSeparated, SettingsGroup

Year = Annotated[int, Field(ge=0, le=9999)]
Seed = Annotated[int, Field(ge=0, lt=2**63)]
_GroupLabels = Annotated[tuple[int, ...], CommaSeparated, Field(min_length=1)]
# A name may hold commas, so only the word that ends an answer divides it from the next.
_ANSWER = re.compile(r"\s*(?:(.*?)\s+)??(\d{1,4})\s*=\s*(slip|real|unasked)\s*(?:[,;]\s*|$)", re.IGNORECASE)


class CountAnswer(NamedTuple):
    """The word on one count. It is ``unasked`` in a file that was saved before far counts were asked about."""

    name: str
    year: int
    word: str

    def __str__(self) -> str:
        return f"{self.name} {self.year}={self.word}".strip()


def count_answers(texts: Iterable[str]) -> list[CountAnswer]:
    answers = []
    for text in texts:
        while text.strip():
            if not (found := _ANSWER.match(text)):
                raise ValueError("each answer needs a year, an equals sign, and the word slip or real")
            answers.append(CountAnswer(found[1] or "", int(found[2]), found[3].lower()))
            text = text[found.end() :]
    return answers


def _as_answers(value: Any) -> list[str]:
    texts = map(str, value if isinstance(value, list | tuple) else [value])
    return list(dict.fromkeys(map(str, count_answers(texts))))


class ModelSettings(SettingsGroup):
    """The keywords of ``fit``."""

    model_config = ConfigDict(title="The model")

    model: Literal["relative", "census", "mixed"] | None = Field(
        default=None,
        description="What the series are. relative: indices of one population, such as surveys or catch "
        "rates. census: counts of parts that add up, such as colonies. mixed: separate trends, which a "
        "listing weights by their relative sizes. A single series needs no choice.",
    )
    colonies: Literal["independent", "linked"] | None = Field(
        default=None,
        description="How the parts of a census relate. independent: each has only its own counts, as published. "
        "linked: they share good and bad years and have similar trends, so that a gap, a late start or a single "
        "count is filled from the others. With auto, the default, a census with gaps is linked.",
    )
    fixed_error: Annotated[float, Field(ge=0, le=2)] | None = Field(
        default=None,
        description="The least observation error, as a standard deviation of log counts (0.15 is about 15%). It "
        "keeps the trend from chasing every count. By default, it is 0.15, or 0.01 where the data "
        "have standard errors.",
    )
    missing_se: Annotated[float, Field(gt=0, le=2)] | None = Field(
        default=None,
        description="The standard error of a value that has none, among others that do. With auto, the default, "
        "it is the largest of its series. As published, it is 0.01.",
    )
    variance_groups: Literal["shared", "per-series", "none"] | _GroupLabels = Field(
        default="shared",
        description="Which series share an estimated extra observation error: shared, per-series (noisy "
        "series then count for less), none, or a group number for each series, such as 1,1,2.",
    )
    process_error: Annotated[float, Field(ge=0.001, le=2)] | None = Field(
        default=None,
        description="How much true growth varies between years, as a standard deviation of log change. By "
        "default, it is estimated.",
    )
    growth: Literal["independent", "autocorrelated", "heavy-tailed"] = Field(
        default="independent",
        description="Whether good and bad years come at random (independent, the published method), in "
        "runs (autocorrelated, which widens projections), or with rare crashes (heavy-tailed).",
    )
    likelihood: Literal["normal", "student-t", "poisson", "negative-binomial"] | None = Field(
        default=None,
        description="How observations scatter. normal: log-normal errors, as published. student-t: the same, "
        "but forgiving of outliers. poisson and negative-binomial: whole counts. With auto, the default, it is "
        "negative-binomial for whole counts with zeros or small numbers, and otherwise normal.",
    )
    time_block: Year | None = Field(
        default=None,
        description="A year from which mean growth may differ, such as the start of protection. "
        "Projections then continue the later rate.",
    )
    zeros: Literal["undetected", "small", "missing", "r-jara"] | PositiveFloat | None = Field(
        default=None,
        description="What a zero is. With auto, the default, it is a count of none among whole counts, and "
        "otherwise undetected: a value too small to detect. missing: no observation. As published, a number "
        "replaces it. small: the "
        "lesser of a tenth of the series' mean and half its smallest positive value. r-jara: a tenth of the mean. "
        "Or give the number.",
    )
    start_year: Year | None = Field(default=None, description="Leave out the years before this one.")
    end_year: Year | None = Field(default=None, description="Leave out the years after this one.")
    exclude_series: Annotated[tuple[str, ...], CommaSeparated] = Field(
        default=(), description="Names of series to leave out, separated by commas."
    )
    sparse_series: Literal["ask", "drop"] = Field(
        default="ask",
        description="What to do with series that have one count or only zeros, under a mixed model or the "
        "published one. drop leaves them all out, and says how much of the total they held.",
    )
    exclude_years: Annotated[tuple[Year, ...], CommaSeparated] = Field(
        default=(), description="Years whose observations are left out, separated by commas."
    )
    far_counts: Annotated[tuple[str, ...], BeforeValidator(_as_answers)] = Field(
        default=(),
        description="Your answer when a count far from the rest decides the category. 2020=slip leaves out the "
        "count of 2020, and 2020=real keeps it. With several series, put the name first, as in North 2020=slip. "
        "Separate several answers by commas.",
    )
    first_year_prior: Literal["near-first-count", "vague"] = Field(
        default="near-first-count",
        description="What is assumed of abundance in the first year. near-first-count: close to each "
        "series' first value, as in the R package. vague: nothing, as in the papers, so that a colony first "
        "counted late is carried back along its own trend. Linked colonies always use vague.",
    )
    bias_correction: bool = Field(
        default=True,
        description="In a census, scale down uncertain colony estimates before adding them, so that poorly "
        "known years do not inflate the total.",
    )
    average: Literal["geometric-mean", "mean", "median"] = Field(
        default="geometric-mean",
        description="How the mixed model averages series that are not weighted. Only the geometric mean is "
        "unaffected by their units.",
    )
    backcast: bool = Field(
        default=True,
        description="In the mixed model, count each series in the years before it was first observed. "
        "Switch this off only where all series share one scale.",
    )
    engine: Literal["auto", "exact", "pymc"] = Field(
        default="auto",
        description="How the posterior is sampled. exact takes a second or two, or much less; pymc takes about "
        "a minute for the same answer. auto uses exact, unless the model was extended in Python.",
    )
    draws: int = Field(
        default=4000,
        ge=100,
        le=1_000_000,
        description="How many posterior draws to keep. More give steadier figures.",
    )
    seed: Seed = Field(default=1, description="Fixes the random numbers, so that a run can be repeated.")

    @field_validator("colonies", "likelihood", "zeros", "missing_se", mode="before")
    @classmethod
    def _from_the_data(cls, value: Any) -> Any:
        """``auto`` asks for the default, where a stored value would otherwise stand."""
        return None if isinstance(value, str) and value == "auto" else value
