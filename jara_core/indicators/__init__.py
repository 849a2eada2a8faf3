"""Indicators of a whole group of species: the Red List Index, and an index of abundance."""
