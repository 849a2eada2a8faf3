"""Trajectories -> Assessment: projection, windows and the Red List thresholds."""
