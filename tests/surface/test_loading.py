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


LOADED = """
import sys
import jara_core as jara

def loaded(*names):
    print(sorted(set(names) & set(sys.modules)))

loaded("numpy", "pandas", "pydantic")
fit = jara.fit(jara.example("short").read(), draws=400)
jara.assess(fit, generation_length=8).to_dict()
loaded("altair", "arviz", "arviz_stats", "pymc", "pytensor", "streamlit")
for name in jara.__all__:
    getattr(jara, name)
loaded("arviz", "arviz_stats", "pymc", "pytensor", "streamlit")
"""


def test_large_libraries_load_only_when_used():
    assert subprocess.check_output([sys.executable, "-c", LOADED], text=True).split() == ["[]"] * 3
