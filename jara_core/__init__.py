"""JARA for Python: from a table of counts to Red List probabilities.

import jara_core as jara

series = jara.read_series("counts.csv")
fit = jara.fit(series, model="census")
result = jara.assess(fit, generation_length=20.2)
"""

from jara_core.exporting import export
from jara_core.messages import AmbiguityError, JaraError, Notice
from jara_core.models.fitting import fit, pymc_model
from jara_core.models.result import Fit
from jara_core.redlist.assessment import Assessment, assess
from jara_core.redlist.criteria import Criteria, apply_criteria
from jara_core.series import Series, read_series
from jara_core.storage import open_assessment, open_fit, save_fit
from jara_core.summaries.results import tables
from jara_core.trajectories import Trajectories
from jara_core.version import __version__

__all__ = [
    "AmbiguityError",
    "Assessment",
    "Criteria",
    "Fit",
    "JaraError",
    "Notice",
    "Series",
    "Trajectories",
    "__version__",
    "apply_criteria",
    "assess",
    "export",
    "fit",
    "open_assessment",
    "open_fit",
    "pymc_model",
    "read_series",
    "save_fit",
    "tables",
]
