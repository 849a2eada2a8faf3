"""Show blocks and figures in a notebook.

Jupyter shows each output's data. The page and the PDF are made from the blocks in its metadata.
"""

import sys
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from IPython import get_ipython
from IPython.core.displaypub import CapturingDisplayPublisher
from IPython.display import publish_display_data

from jara_core.kernels import errands
from jara_core.present.blocks import MARK, Block
from jara_core.present.charts.pictures import render_as
from jara_core.present.documents import caption, fragment

if TYPE_CHECKING:
    from jara_core.present.charts.figures import Figure

# These outputs wait for a picture. They are not a report's own, as a template need not keep the report it showed.
_unfilled: list[Callable[[], None]] = []


def show_block(block: Block) -> None:
    publish_display_data({"text/html": fragment([block])}, {MARK: [block]})


def show_figure(figure: "Figure", formats: tuple[str, ...]) -> Callable[[], dict[str, bytes]]:
    """Show a figure with its caption, and return what gives its file in each format, of which svg is one.

    Where the caller runs errands, it draws the figure meanwhile, and ``fill_pictures`` puts it in its place.
    """
    block = {"kind": "picture", "alt": figure.alt, "caption": figure.caption, "title": f"{figure.title}."}
    publish = partial(publish_display_data, metadata={MARK: [block]})
    if errands.sender is None or _wanted_now():
        files: Callable[[], dict[str, bytes]] = partial(_files, figure, formats)
        publish(figure._repr_mimebundle_())
    else:
        files = errands.sender.send(render_as, *figure._source(), formats)
        words, place = {"text/plain": repr(figure)}, {"display_id": f"jara-{len(_unfilled)}"}
        publish(words, transient=place)
        _unfilled.append(
            lambda: publish({"image/svg+xml": files()["svg"].decode()} | words, transient=place, update=True)
        )
    publish_display_data({"text/html": f"<p><small>{caption(block)}</small></p>"}, {MARK: []})
    return files


def _files(figure: "Figure", formats: tuple[str, ...]) -> dict[str, bytes]:
    return {format: figure.to_bytes(format) for format in formats}


def _wanted_now() -> bool:
    """A template may capture its outputs, which are then never updated, or have given vl-convert fonts of its own."""
    captured = isinstance(get_ipython().display_pub, CapturingDisplayPublisher)
    return captured or not sys.modules.keys().isdisjoint({"ipywidgets", "vl_convert"})


def fill_pictures() -> None:
    for fill in _unfilled:
        fill()
