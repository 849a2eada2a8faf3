"""Counts by stratum, route, observer and year to indices and trends, by the hierarchical GAMYE model."""
