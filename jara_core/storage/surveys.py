"""A fitted survey as one NetCDF file: its draws, strata, settings, selection, convergence and notices."""

from dataclasses import asdict

from jara_core.messages import JaraError, Notice
from jara_core.settings.survey import SurveyReportSettings, SurveySettings
from jara_core.storage.files import Place, damaged, name_of
from jara_core.storage.netcdf import read_netcdf, write_netcdf
from jara_core.storage.records import notice_records, settings_record
from jara_core.survey.convergence import Convergence
from jara_core.survey.result import SurveyFit

FORMAT = 1


def save_survey(fit: SurveyFit, place: Place) -> None:
    """Save to a ``.nc`` file, which ArviZ reads too. It holds every stratum, whichever region is selected."""
    from jara_core.survey.data_tree import to_data_tree

    if not isinstance(fit, SurveyFit):
        raise JaraError(
            f"Only a fitted survey can be saved here, not a {type(fit).__name__}. Call fit_survey first."
        )
    record = {
        "source": fit.source,
        "species": fit.species,
        "settings": settings_record(fit.settings),
        "selection": settings_record(fit.selection),
        "convergence": asdict(fit.convergence),
        "groupings": fit.posterior.groupings.to_dict("list"),
        "parameters": list(fit.posterior.parameters),
        "notices": notice_records(fit.fit_notices),
    }
    write_netcdf(place, to_data_tree(fit.posterior, fit.convergence.chains), "survey", FORMAT, record)


def open_survey(place: Place) -> SurveyFit:
    """Open a saved survey result. A damaged file, or one from a newer release, is refused."""
    from jara_core.survey.data_tree import from_data_tree

    tree, record, _ = read_netcdf(place, "survey", FORMAT)
    try:
        return SurveyFit(
            record["source"],
            record["species"],
            SurveySettings.parse(record["settings"]),
            Convergence(**record["convergence"]),
            from_data_tree(tree, record["groupings"], record["parameters"]),
            tuple(Notice(**notice) for notice in record["notices"]),
            SurveyReportSettings.parse(record["selection"]),
        )
    except (KeyError, TypeError, ValueError) as error:
        raise damaged(
            name_of(place), f"its record does not describe its draws ({type(error).__name__})"
        ) from None
