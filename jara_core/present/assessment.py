"""An assessment of any source: its probabilities, change and rates, its parts, and simpler estimates beside it."""

from collections.abc import Mapping
from math import isnan, nan

import pandas as pd

from jara_core.base.estimates import Estimate
from jara_core.base.formatting import chance, percent, percent_range
from jara_core.base.messages import joined
from jara_core.present import blocks, estimates, listing, zeros
from jara_core.present.blocks import Block, Blocks, Words, chip, name, run, text
from jara_core.present.data import basis, model_used
from jara_core.present.outcomes import VARIATION, VARIATION_MEANS, Row, outcome_table, span
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.outcome import NOT_MEASURED, median_change
from jara_core.redlist.rates import SPANS
from jara_core.redlist.reduction import Stated
from jara_core.redlist.regions.whole import Regions
from jara_core.redlist.thresholds import CATEGORIES, CATEGORY_NAMES, EXTINCT


def summary(result: Assessment) -> Blocks:
    settings, lengths = result.settings, result.population.generation_lengths
    years = " to ".join(f"{length:g}" for length in sorted({lengths[0], lengths[-1]}))
    rules = (
        f"Generation length {years} years, {settings.criterion} thresholds, {settings.convention} convention"
    )
    if result.published and not result.interval.is_range:
        rules += f", {result.deciding.course.population.settings.projection or 'constant'} projection"
    yield blocks.paragraph([*listing.source(result), f"{basis(result)}\n{rules}"])
    # The sentences give the listing's figures. As published, they give those of another window.
    yield blocks.facts(listing.key_facts(result)[: None if result.published else 1])
    yield from listing.in_words(result)
    yield from model_used(result.population.fits)
    yield from published_window(result)
    yield from parts(result)
    yield from tables(result)
    if settings.threshold:
        now = result.outlook.now
        share = result.share_above(settings.threshold)[now]
        above = f"{share.median:.0%} ({share.lower:.0%} to {share.upper:.0%})"
        yield text(f"Series above {settings.threshold:g} in {now}: {above}.")
    yield from listing.incomplete(result)


def published_window(result: Assessment, level: int = 4) -> Blocks:
    """Only the r-jara convention has one. On a short series it is no criterion's window, so it takes no such name."""
    if result.published:
        title = "The working" if result.interval.is_range else "JARA's window"
        yield blocks.heading(f"{title}, {result.window.start} to {result.window.end}", level)
        yield text(*result.findings(), *result.parts.sentences())


def tables(result: Assessment) -> Blocks:
    """A few estimates have their working in place of probabilities and rates."""
    if isinstance(past := result.population.past, Stated):
        yield estimates.table(past)
    elif result.published and not result.interval.is_range:
        yield _window_probabilities(result)
    elif not (result.interval.is_range or result.evaluation.absent or result.listing.category in EXTINCT):
        yield _listing_probabilities(result)
    if result.settings.between or not (result.interval.is_range or result.evaluation.vanished):
        yield changes(result)


def _category(category: str) -> Words:
    return [chip(category), f" {CATEGORY_NAMES[category]}"]


def _listing_probabilities(result: Assessment) -> Block:
    return blocks.table(
        "The probability that each category is the listing, under all the criteria that were evaluated. From "
        f"{result.window.start} to {result.window.end}, {result.window.coverage}.",
        ["Category", "Probability"],
        [[_category(category), chance(share)] for category, share in result.probabilities.items()],
        "l",
    )


def _window_probabilities(result: Assessment) -> Block:
    """Each category with its band of decline."""
    declines, verdict = result.bands.declines, result.category
    edges = list(declines.values())
    bands = [
        f"{edges[0]:g}% or more",
        *(f"{least:g} to {most:g}%" for least, most in zip(edges[1:], edges, strict=False)),
        f"under {edges[-1]:g}%",
    ]
    caption = (
        f"For this window alone, {verdict.most_probable} is the most probable category, and the median change is "
        f"{verdict.by_median}. Over the window, {result.window.coverage}."
    )
    columns = {"Probability": result.probabilities}
    if forecast := result.with_future_variation:
        columns[VARIATION], caption = forecast.probabilities, f"{caption} {VARIATION_MEANS}"
    rows = [
        [_category(category), band, *(chance(shares[category]) for shares in columns.values())]
        for category, band in zip([*declines, "LC"], bands, strict=True)
    ]
    return blocks.table(caption, ["Category", "Decline", *columns], rows, "ll")


def changes(result: Assessment) -> Block:
    """The change over the window and between any chosen years, then the yearly rates."""

    def row(label: str, start: int, end: int, change: Estimate, digits: int, median: str = "") -> list[str]:
        if words := NOT_MEASURED if isnan(change.median) else zeros.of_whole(result, start):
            return [label, span(start, end), words, ""]
        shown = median or percent(change.median, digits)
        return [label, span(start, end), shown, percent_range(change, digits)]

    window = result.window
    label = f"Under {window.criterion}" if result.listing.window else "In the past"
    found = {"Over JARA's window" if result.published else label: result.change}
    if forecast := result.with_future_variation:
        found[VARIATION] = forecast.change
    rows = [
        row(label, window.start, window.end, change, 1, median_change(change.median, result.bands))
        for label, change in found.items()
    ]
    if between := result.settings.between:
        rows.append(row("Between the chosen years", *between, result.change_between(*between), 1))
    rows += [
        row(f"A year, {SPANS[years].lower()}", rate.start, rate.end, rate.percent, 2)
        for years, rate in result.rates.items()
    ]
    caption = f"The change and its yearly rates, each with its {result.interval}."
    if result.evaluation.population.fluctuates:
        caption += " The first row is along the trend. The others follow the rises and falls."
    return blocks.table(caption, ["Change", "Years", "Median", "Interval"], rows, "l")


def estimators(result: Assessment, found: pd.DataFrame) -> Blocks:
    """``found`` is the table of ``compare_estimators``. A change is set against thresholds, and is no listing."""
    bands, window = result.bands, result.window
    if result.evaluation.vanished or zeros.of_whole(result, window.start):
        absence = result.evaluation.absence if result.evaluation.vanished else "The window starts from none"
        yield text(f"{absence}, and the simpler methods cannot take zeros.")
        return

    def reached(change: float) -> str:
        category = bands.category(change)
        if result.published:
            return category
        return f"{bands.declines[category]:g}% ({category})" if category in bands.declines else "none"

    ours, changes = reached(result.change.median), found["change"].dropna()
    others = [own for own in dict.fromkeys(map(reached, changes)) if own != ours]
    heading = "Category" if result.published else "Threshold reached"
    yield text(
        "Regression and the two-point method are the usual alternatives. They give no interval, and take each count "
        "as exact.",
        f"The {heading.lower()} by JARA's median is {ours}, but some of them give {joined(others)}."
        if others
        else "Each of them lies on the same side of every threshold as JARA's median.",
    )
    rows: list[list[Words]] = [
        [title, "none", "", grounds]
        if pd.isna(change)
        else [title, median_change(change, bands), chip(reached(change)), grounds]
        for title, change, grounds in found[["title", "change", "basis"]].to_numpy()
    ]
    years = f"{window.start} to {window.end}"
    caption = f"The change from {years} by each method, against the thresholds of {bands.criterion}."
    yield blocks.table(caption, ["Method", "Change", heading, "Basis"], rows, "lrlw")


# --- Several changes together.


def side_by_side(results: Mapping[str, Assessment], heading: str) -> Blocks:
    """Assessments by name, such as rival models or scenarios. Each keeps its own thresholds."""
    yield listing.table(heading, {label: listing.row(result.listing) for label, result in results.items()})
    captions = {
        False: "The change behind each listing, and the probability that each category is the listing.",
        True: "JARA's window alone.",
    }
    for published, caption in captions.items():
        if own := {label: result for label, result in results.items() if result.published == published}:
            intervals = joined(dict.fromkeys(str(result.interval) for result in own.values()))
            yield from outcome_table(
                f"{caption} Changes are medians, each with its {intervals}.",
                heading,
                [
                    (name(label), result.row() | {"words": zeros.of_whole(result, result.window.start)})
                    for label, result in own.items()
                ],
                [result.bands for result in own.values()],
            )


def parts(result: Assessment, heading: str | None = None) -> Blocks:
    """Any regions or groups of colonies, and what each adds to the change of the whole."""
    if not ((found := result.parts) and result.deciding.measured):
        return
    words = zeros.of_parts(result)
    rows: list[tuple[Words, Row]] = [
        (name(f"{label} (assumed)" if part.assumption else label), part.row() | {"words": words[label]})
        for label, part in found.items()
    ]
    # The probabilities of a listing come from every criterion, and cannot be set beside those of one change.
    blank = {} if result.published else dict.fromkeys(CATEGORIES, nan)
    whole = result.row() | blank | {"words": zeros.of_whole(result, result.window.start)}
    rows.append((run("Combined", "bold"), whole))
    bands = [*(found.bands for _ in found), result.bands]
    further = {"Share": [*(chance(part.share.median) for part in found.values()), ""]}
    meaning = f"Share is of {found.shared}."
    if not found.pooled:
        further["Points"] = [*(f"{row['contribution']:+z,.1f}" for _, row in rows[:-1]), ""]
        meaning += " Points are what it adds to the total's change; as medians, they add up only nearly."
    if result.published or not result.interval.is_range:
        meaning += (
            f" The categories only describe a part's trend by the thresholds of {found.bands.criterion}, and are no "
            "regional listing."
        )
    yield from outcome_table(
        f"Each part, with the {result.interval} of its change. {meaning}",
        heading or ("Region" if isinstance(result.population, Regions) else "Group"),
        rows,
        bands,
        further,
        window=len({(row["start"], row["end"]) for _, row in rows}) > 1,
    )
    if assumed := {label: part.assumption for label, part in found.items() if part.assumption}:
        yield blocks.bullets(
            [name(f"{label}: ", "bold"), f"no data; its change is assumed to be {words}."]
            for label, words in assumed.items()
        )
