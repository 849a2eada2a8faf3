"""JARA for Python: from a table of counts to Red List probabilities."""
