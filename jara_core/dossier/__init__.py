"""Data and settings -> a folder that an assessor can attach to a submission, and a reviewer can rerun.

making -> inputs -> execution of a template (report -> analyses, sections) -> outline -> page, typesetting -> record
"""

from jara_core.dossier.making import Dossier, make_dossier
from jara_core.dossier.report import open_report
from jara_core.dossier.templates import copy_template
from jara_core.dossier.verification import verify_dossier

__all__ = ["Dossier", "copy_template", "make_dossier", "open_report", "verify_dossier"]
