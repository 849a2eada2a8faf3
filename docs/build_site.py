"""Build the manual as a site in ``site/``, and open it. A broken link or a faulty docstring stops the build.

python run.py manual [--no-browser]
"""

import argparse
import subprocess
import sys
import webbrowser
from pathlib import Path

DOCS = Path(__file__).resolve().parent
SITE = DOCS.parent / "site"

if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        prog="python run.py manual", description="Build the manual, and open it."
    )
    parser.add_argument("--no-browser", action="store_true", help="Only print where it is.")
    asked = parser.parse_args()
    print("Building the manual. The first time, this takes about a minute.", flush=True)
    if status := subprocess.call(
        [sys.executable, "-Pm", "sphinx", "--quiet", "--fail-on-warning", str(DOCS), str(SITE)]
    ):
        sys.exit(status)
    print(f"The manual is in {SITE / 'index.html'}. It works offline.")
    if not asked.no_browser:
        webbrowser.open((SITE / "index.html").as_uri())
