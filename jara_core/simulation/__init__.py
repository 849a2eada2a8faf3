"""The simple estimators of change, and the experiment that tests them and JARA on simulated populations."""

from jara_core.simulation.comparison import ESTIMATORS, compare_estimators
from jara_core.simulation.experiment import Experiment, simulate
from jara_core.simulation.replicate import SimulatedPopulation, simulate_population

__all__ = [
    "ESTIMATORS",
    "Experiment",
    "SimulatedPopulation",
    "compare_estimators",
    "simulate",
    "simulate_population",
]
