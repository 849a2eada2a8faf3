"""A species made of regions, each with its own data, generation length and weight."""
