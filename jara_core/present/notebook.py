"""Results as Jupyter shows them at the end of a cell: sentences, tables and warnings, without figures."""

from jara_core.base.messages import as_keyword
from jara_core.present import blocks, results
from jara_core.present.documents import fragment
from jara_core.present.outcomes import has, warnings

# These classes keep MathJax from reading the dollar signs in a name as a formula.
_FRAME = '<div class="jara tex2jax_ignore mathjax_ignore">{}{}</div>'
_STYLE = """<style>
.jara figure { margin: .8em 0; }
.jara figcaption, .jara .note, .jara .small { font-size: .9em; opacity: .8; }
.jara table { margin-left: 0; }
.jara table :is(.l, .w) { text-align: left; }
.jara .category { padding: 0 .3em; border-radius: 3px; font-weight: bold; }
.jara .alarm { color: #d0352b; }
.jara .facts { display: flex; gap: 2em; }
.jara .facts :is(dt, dd) { float: none; width: auto; margin: 0; padding: 0; }
</style>"""


def html(result: object) -> str:
    notices = results.notices(result)
    shown = [block for block in results.summary(result) if block["kind"] != "figure"]
    if has(notices, "simulated-data"):
        shown.append(blocks.text("The data are simulated.", small=True))
    return _FRAME.format(_STYLE, fragment(blocks.for_print([*shown, *warnings(notices)], as_keyword)))
