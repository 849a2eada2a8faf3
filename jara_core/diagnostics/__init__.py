"""Fit or Assessment -> Checks, each with a verdict, a table and a sentence."""

from jara_core.diagnostics.battery import diagnose
from jara_core.diagnostics.check import Check
from jara_core.diagnostics.history import Retrospective
from jara_core.diagnostics.peels import retrospective

__all__ = ["Check", "Retrospective", "diagnose", "retrospective"]
