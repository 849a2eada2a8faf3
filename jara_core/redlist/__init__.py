"""Trajectories to an Assessment and its Criteria: projection, windows and the Red List thresholds."""
