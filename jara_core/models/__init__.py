"""Series -> Fit: the state-space model and its two engines."""
