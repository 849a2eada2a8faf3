"""How a result shows itself at the end of a notebook's cell."""

from collections.abc import Callable
from typing import ClassVar


class Displayed:
    """A result that Jupyter shows as sentences and tables. The package supplies the ``layout`` as it loads."""

    layout: ClassVar[Callable[["Displayed"], str]]

    def _repr_html_(self) -> str:
        return Displayed.layout(self)
