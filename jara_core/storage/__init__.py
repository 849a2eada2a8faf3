"""Saved fits, project files and exported tables. Nothing is pickled, and no file is ever half written."""

from jara_core.storage.fits import open_assessment, open_fit, save_fit
from jara_core.storage.projects import Project, open_project, save_project

__all__ = ["Project", "open_assessment", "open_fit", "open_project", "save_fit", "save_project"]
