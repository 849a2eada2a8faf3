"""The public names load when they are first used."""

import subprocess
import sys

AT_ONCE = """
import sys, time
from concurrent.futures import ThreadPoolExecutor
import jara_core as jara

class Dawdle:
    def find_spec(self, name, path, target=None):
        time.sleep(0.002 * name.startswith("jara_core"))

sys.meta_path.insert(0, Dawdle())
with ThreadPoolExecutor(len(jara.__all__)) as threads:
    print(sum(map(callable, threads.map(lambda name: getattr(jara, name), jara.__all__))) - len(jara.__all__))
"""


def test_threads_may_ask_for_every_name_at_once():
    """All can be called but ``__version__``."""
    assert subprocess.check_output([sys.executable, "-c", AT_ONCE], text=True) == "-1\n"
