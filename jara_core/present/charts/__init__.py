"""Results to Altair figures. Their statistics are in ``present.summaries``."""
