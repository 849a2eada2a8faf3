"""Run a dossier's notebook in a Jupyter kernel of this same Python.

caller (run) -> papermill's process (driver) -> the notebook's process (kernel) -> back to the caller (errands, stages)

The caller draws the figures while the kernel calculates. Drawing holds up every thread of a process, so papermill
has one of its own. Nothing here loads a large library on import, so that all three can start at once.
"""
