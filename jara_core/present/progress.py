"""Pass on what a fit announces, such as the first compilation of its sampler, to whoever is waiting for it."""

import logging
import threading
from collections.abc import Callable

_MODELS = logging.getLogger("jara_core.models")


class Relay(logging.Handler):
    """Until it is closed, it gives ``say`` the announcements of the thread that made it."""

    def __init__(self, say: Callable[[str], object]) -> None:
        super().__init__(logging.WARNING)
        self.say, self.thread = say, threading.get_ident()
        _MODELS.addHandler(self)

    def emit(self, record: logging.LogRecord) -> None:
        if record.thread == self.thread:
            self.say(record.getMessage())

    def close(self) -> None:
        _MODELS.removeHandler(self)
        super().close()
