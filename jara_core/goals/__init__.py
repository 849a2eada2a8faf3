"""Trajectories to interim recovery goals, and later data checked against them."""
