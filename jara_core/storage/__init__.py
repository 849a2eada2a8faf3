"""Saved fits, project files and exported tables. Nothing is pickled, and no file is ever half written."""
