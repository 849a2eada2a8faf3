"""The tidy tables that users take away."""

from collections.abc import Iterable, Mapping

import pandas as pd

from jara_core.base.messages import Notice, as_label, spell
from jara_core.base.settings.group import as_typed
from jara_core.diagnostics.check import Check
from jara_core.present import listing
from jara_core.present.summaries import fits_table, share_table, total_table
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.grounds import level_after
from jara_core.redlist.rates import SPANS
from jara_core.redlist.sis import sis_table
from jara_core.simulation.estimators import compare_estimators
from jara_core.simulation.experiment import Experiment


def held_by(result: object) -> dict[str, pd.DataFrame]:
    """The tables among a result's public attributes, and any notices."""
    held = {name.replace("_", "-"): getattr(result, name) for name in dir(result) if not name.startswith("_")}
    found = {name: table for name, table in held.items() if isinstance(table, pd.DataFrame)}
    return found | {"notices": notices_table(held["notices"])} if "notices" in held else found


def notices_table(notices: Iterable[Notice]) -> pd.DataFrame:
    rows = [(notice.level, notice.code, spell(notice, as_label)) for notice in notices]
    return pd.DataFrame(rows, columns=["level", "code", "message"])


def by_species(result: Assessment) -> dict[str, Assessment]:
    """Under the name that its data give, if they give one."""
    return {(result.fit and result.fit.series.species) or "": result}


def of_assessment(result: Assessment) -> dict[str, pd.DataFrame]:
    content = result.to_dict()
    rates = [
        {
            "span": SPANS[span],
            "start": own.start,
            "end": own.end,
            **own.percent.to_dict(),
            "median_r": own.r.median,
        }
        for span, own in result.rates.items()
    ]
    reductions = [
        own.to_row(own.window) | {"met": own.met, "counts": own.counts} for own in result.reductions.values()
    ]
    settings = [(name, as_typed(value)) for name, value in content["settings"].items()]
    found = {
        "summary": _summary(result),
        "listing": pd.DataFrame([listing.row(result.listing)]),
        "criteria": pd.DataFrame(reductions),
        "windows": result.windows,
        "reasoning": pd.DataFrame({"step": [spell(step, as_label) for step in result.steps]}),
        "sis": sis_table(by_species(result)),
        "rates": pd.DataFrame(rates),
        "trajectory": total_table(result),
        "change-draws": pd.DataFrame({"change": result.change.draws}),
        "notices": notices_table(result.notices),
        "settings": pd.DataFrame(settings, columns=["setting", "value"]),
    }
    if result.listing.choices:
        found["choices"] = pd.DataFrame(content["listing"]["choices"])
    if result.parts:
        found["table"] = result.table
    if "between" in content:
        found["between"] = pd.DataFrame([content["between"]])
    if result.settings.threshold:
        found["share-above"] = share_table(result, result.settings.threshold)
    if result.fit is not None:
        found["parameters"] = result.fit.parameter_table(result.interval)
        found["fitted"] = fits_table(result.fit, result.interval)
        found["estimators"] = compare_estimators(result)
    return found


def _summary(result: Assessment) -> pd.DataFrame:
    """The verdict and, under r-jara, the same with future variation."""
    own, interval = result.deciding, {"interval": str(result.interval)}
    verdict = own.to_row(own.window) | result.probabilities | result.category.to_dict()
    projection = "level" if level_after(result.evaluation) else own.course.population.settings.projection
    rows = [{"projection": projection or "constant"} | verdict | interval]
    if forecast := own.forecast:
        rows.append({"projection": forecast.projection} | forecast.to_row(own.window) | interval)
    return pd.DataFrame(rows)


def of_checks(checks: Mapping[str, Check]) -> dict[str, pd.DataFrame]:
    """A region's tables take its number, because its name may not be fit for a file or a sheet."""
    regions = list(dict.fromkeys(check.region for check in checks.values() if check.region))
    verdicts, found = [], {}
    for key, check in checks.items():
        name = f"region-{regions.index(check.region) + 1}-{check.name}" if check.region else key
        found[name.replace("_", "-")] = check.table
        verdicts.append((check.name, check.verdict, spell(check.sentence, as_label), check.region))
    table = pd.DataFrame(verdicts, columns=["check", "verdict", "sentence", "region"])
    return {"verdicts": table if regions else table.drop(columns="region")} | found


def of_experiment(experiment: Experiment) -> dict[str, pd.DataFrame]:
    return {
        "summary": experiment.summary_table(),
        "confusion": experiment.confusion_table(),
        "runs": experiment.runs,
    }
