"""A Series to a Fit: the state-space model and its two engines."""
