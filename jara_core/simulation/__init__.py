"""The simple estimators of change, and the experiment that tests them and JARA on simulated populations."""
