"""Whose work this rests on, and how to rerun it."""

from pathlib import Path

from jara_core.base.files import file_checksum
from jara_core.base.messages import flag
from jara_core.base.settings import CombinationSettings, DossierSettings, Settings
from jara_core.base.settings.group import as_typed
from jara_core.dossier.analyses import Analysis, RegionsAnalysis
from jara_core.dossier.record import versions
from jara_core.dossier.sections.common import Parts, text
from jara_core.present import blocks
from jara_core.present.blocks import Words, run
from jara_core.version import __version__

_JARA: Words = [
    "Winker H, Pacoureau N, Sherley RB (2020). ",
    run("JARA: ‘Just Another Red-List Assessment’", "italic"),
    ". Preprint, with the R package Henning-Winker/JARA on GitHub.",
]
_IUCN: list[Words] = [
    [
        "IUCN (2012). ",
        run("IUCN Red List Categories and Criteria: Version 3.1", "italic"),
        ". Second edition.",
    ],
    [
        "IUCN Standards and Petitions Committee. ",
        run("Guidelines for Using the IUCN Red List Categories and Criteria", "italic"),
        ". The current version governs.",
    ],
]
_GOALS = "The interim goals framework for Canada's birds: davidiles/Interim_Goals_Framework on GitHub."


def citations(analysis: Analysis) -> Parts:
    used, saved = versions(), analysis.saved().values()
    credits = [analysis.request.options.get("credit")]
    credits += [
        notice.message for notice in analysis.notices if notice.code in ("data-credit", "simulated-data")
    ]
    entries: list[Words] = [("Data: " + credit) for credit in credits if credit]
    entries = entries or ["Data: supplied by the assessor, with no source given."]
    red_list = analysis.request.kind != "goals"
    entries += (
        [_JARA] * (red_list or bool(saved))
        + _IUCN * red_list
        + [_GOALS] * bool(getattr(analysis, "goals", None))
    )
    engines = {getattr(result, "fit", result).sampling.engine for result in saved}  # type: ignore[union-attr]
    if "pymc" in engines or analysis.settings.get("cross_check"):
        own_nuts = any(notice.code == "without-nutpie" for notice in analysis.notices)
        nutpie = "" if own_nuts or used["nutpie"] == "not installed" else f", nutpie {used['nutpie']}"
        entries.append(f"Software: PyMC {used['pymc']}{nutpie} and ArviZ {used['arviz']}.")
    entries.append(
        f"Software: JARA for Python {__version__}, an independent implementation. Neither the methods' authors nor the "
        "IUCN have endorsed it."
    )
    yield blocks.heading("Citations")
    yield blocks.bullets(entries)


def record(analysis: Analysis) -> Parts:
    defaults = Settings().model_dump(mode="json")
    defaults |= DossierSettings().model_dump(mode="json") | CombinationSettings().model_dump(mode="json")
    chosen = {
        name: value for name, value in analysis.settings.items() if value != defaults[name] or name == "seed"
    }
    chosen.pop("credit", None)
    if "baseline" in chosen:
        chosen["baseline"] = "{}-{}".format(*chosen["baseline"])
    rows: list[list[Words]] = [[run(flag(name), "code"), _typed(value)] for name, value in chosen.items()]
    yield blocks.heading("Rerunning this dossier")
    yield blocks.paragraph(
        [
            "With JARA for Python installed, ",
            run("jara verify FOLDER", "code"),
            " checks every file of the dossier against record.json, repeats the analysis "
            "from the copy of the input, and "
            "says whether the numbers hold. The folder also has the notebook behind this report, its numbers in "
            "summary.json and tables, and its figures.",
        ]
    )
    if rows:
        own = " Each region's own are in the table of regions." * isinstance(analysis, RegionsAnalysis)
        yield blocks.table(
            f"The settings that differ from their defaults, and the seed.{own}",
            ["Setting", "Value"],
            rows,
            "lw",
        )
    for path in filter(None, analysis.request.paths):
        yield blocks.paragraph(
            [f"SHA-256 of {Path(path).name}: ", run(file_checksum(path.expanduser()), "code")], small=True
        )
    yield text(
        "Versions:", ", ".join(f"{name} {version}" for name, version in versions().items()) + ".", small=True
    )


def _typed(value: object) -> str:
    if isinstance(value, dict):
        return "; ".join(f"{name}={as_typed(series)}" for name, series in value.items())
    return as_typed(value).removesuffix(".0")
