"""How Sphinx builds the manual. ``python run.py manual`` builds it and opens it."""

from typing import Any

from pygments.lexers.special import TextLexer

from jara_core import __version__

project = html_title = "JARA for Python"
release = __version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_heading_anchors = 3
# Quotation marks and dashes in the text are often those of a command.
smartquotes = False
autodoc_typehints = "none"
napoleon_use_ivar = True
toc_object_entries_show_parents = "hide"
html_theme = "furo"
html_show_copyright = html_copy_source = False


def setup(app: Any) -> None:
    app.add_lexer("csv", TextLexer)
