"""Check that the package works away from the checkout, installed from a wheel and from a git URL.

Each install gets an environment of its own, which borrows this one's libraries so as not to fetch them again.
The git URL gives the last commit, and the wheel the files as they are.
With the word `here`, nothing is installed, and the same work is asked of this environment's own JARA.
"""

import contextlib
import json
import math
import os
import socket
import subprocess
import sys
import sysconfig
import tempfile
import time
import urllib.request
import venv
from pathlib import Path

import psutil

ROOT = Path(__file__).resolve().parents[1]
PIP = (sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check")
PATIENCE_SECONDS = 120
# A server answers even when its script is broken, so the first page is also run by itself.
FIRST_PAGE = f"""
import sys
from streamlit.testing.v1 import AppTest

page = AppTest.from_file(sys.argv[1], default_timeout={PATIENCE_SECONDS}).run()
assert not page.exception and not page.error, (list(page.exception), list(page.error))
assert page.main.children, "the first page is empty"
"""


def require(condition: object, fault: str) -> None:
    if not condition:
        sys.exit(f"Failed: {fault}")


def output(*command: str | Path) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, encoding="utf-8").stdout.strip()


def package_of(python: Path) -> Path:
    return Path(output(python, "-c", "import jara_core; print(jara_core.__file__)")).parent


def install(requirement: str, folder: Path) -> Path:
    """Install into a new environment, and return its Python."""
    venv.create(folder, symlinks=os.name != "nt")
    places = sysconfig.get_paths("venv", vars={"base": str(folder), "platbase": str(folder)})
    python = Path(places["scripts"]) / Path(sys.executable).name
    output(*PIP, "--python", python, "install", "--no-deps", requirement)
    # A folder named in a .pth file has its own .pth files ignored, so the editable checkout stays out of reach.
    (Path(places["purelib"]) / "borrowed.pth").write_text(sysconfig.get_path("purelib"), encoding="utf-8")
    found = package_of(python)
    require(found.is_relative_to(folder), f"jara_core was imported from {found}")
    return python


def files(python: Path) -> set[tuple[str, bytes]]:
    package = package_of(python)
    found = (path for path in package.rglob("*") if path.is_file() and path.parent.name != "__pycache__")
    return {(path.relative_to(package).as_posix(), path.read_bytes()) for path in found}


def check_assessment(jara: Path) -> None:
    result = json.loads(output(jara, "assess", "--example", "seabird", "--json"))
    require(-60 < result["change"]["median"] < -40, f"the seabird's change is {result['change']}")
    require(math.isclose(sum(result["probabilities"].values()), 1), "the probabilities do not sum to 1")


def check_dossier(jara: Path, folder: Path) -> None:
    """The templates, the page's style and the PDF's layout are files that a wheel could lack."""
    made = output(jara, "dossier", "--example", "short", "--sections", "none", "--out", folder, "--json")
    require(json.loads(made)["change"]["median"] < 0, "the dossier's antelope does not decline")
    require((folder / "report.pdf").read_bytes().startswith(b"%PDF"), "the dossier has no PDF")
    require(json.loads(output(jara, "verify", folder, "--json"))["holds"], "the dossier does not hold")
    for name in ("goals", "regions"):
        output(jara, "template", name, folder / f"{name}.ipynb")


def check_course(jara: Path, folder: Path) -> None:
    output(jara, "notebooks", folder, "--copy-only")
    copied, lessons = (
        {path.name for path in place.glob("*.ipynb")} for place in (folder, ROOT / "notebooks")
    )
    require(copied == lessons, f"the installed course lacks {lessons - copied}")


def check_server(jara: Path) -> None:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    server = psutil.Popen([jara, "app", "--port", str(port), "--no-browser"], stdin=subprocess.DEVNULL)
    try:
        require("<html" in wait_for_page(server, port).lower(), "jara app did not serve a page")
        addresses = {
            connection.laddr.ip
            for process in family(server)
            for connection in process.net_connections()
            if connection.status == psutil.CONN_LISTEN
        }
        require(addresses and addresses <= {"127.0.0.1", "::1"}, f"jara app listens on {addresses}")
    finally:
        for process in family(server):
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()
        server.wait()


def family(server: psutil.Popen) -> list[psutil.Process]:
    return [*server.children(recursive=True), server] if server.poll() is None else []


def wait_for_page(server: psutil.Popen, port: int) -> str:
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    deadline = time.monotonic() + PATIENCE_SECONDS
    while server.poll() is None and time.monotonic() < deadline:
        with contextlib.suppress(OSError), direct.open(f"http://127.0.0.1:{port}/", timeout=5) as page:
            return page.read().decode()
        time.sleep(0.25)
    return ""


def check_work(python: Path, app: Path) -> None:
    jara = python.with_name("jara")
    check_assessment(jara)
    check_dossier(jara, Path.cwd() / "dossier é {1}")
    check_course(jara, Path.cwd() / "my course")
    check_server(jara)
    output(python, "-c", FIRST_PAGE, app)
    print(f"An assessment, a dossier, the course and the app work with {python}.", flush=True)


def check_installs() -> None:
    """The same files do the same work, so only the wheel's are put to all of it."""
    output(*PIP, "wheel", "--no-deps", "--wheel-dir", ".", ROOT)
    (wheel,) = Path.cwd().glob("*.whl")
    from_wheel = install(str(wheel), Path.cwd() / "wheel")
    check_work(from_wheel, package_of(from_wheel) / "_shipped" / "app.py")
    from_git = install(f"git+{ROOT.as_uri()}", Path.cwd() / "git URL")
    check_assessment(from_git.with_name("jara"))
    differing = {name for name, _ in files(from_wheel) ^ files(from_git)}
    require(not differing, f"the wheel and the last commit differ in {sorted(differing)}")
    print("A git URL installs the same files.", flush=True)


def main() -> None:
    require(sys.argv[1:] in ([], ["here"]), "the only word that may follow is: here")
    with tempfile.TemporaryDirectory(prefix="jara check ") as scratch, contextlib.chdir(scratch):
        if sys.argv[1:]:
            check_work(Path(sys.executable), ROOT / "app.py")
        else:
            check_installs()


if __name__ == "__main__":
    main()
