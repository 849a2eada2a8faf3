"""Checks of a fit or an assessment, each with a verdict, a table and a sentence."""
