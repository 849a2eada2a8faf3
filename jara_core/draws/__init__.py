"""Draws made elsewhere -> Trajectories, and the rule for what kind of file something is."""

from jara_core.draws.opening import open_data
from jara_core.draws.reader import read_trajectories

__all__ = ["open_data", "read_trajectories"]
