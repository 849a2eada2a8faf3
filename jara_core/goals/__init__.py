"""Trajectories -> interim recovery goals, and later data checked against them."""

from jara_core.goals.checking import GoalCheck, check_goals
from jara_core.goals.result import Goals, set_goals
from jara_core.goals.saved import SavedGoals, open_goals, save_goals

__all__ = ["GoalCheck", "Goals", "SavedGoals", "check_goals", "open_goals", "save_goals", "set_goals"]
