"""Every example in the README and the docs is run, page by page, in an empty folder.

A block is fenced as `python`, `sh`, `csv NAME` (a file that later blocks use) or `text` (not an example to run).
Adding `slow` leaves it to `-m slow`.
"""

import re
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PAGES = {
    page.relative_to(ROOT).as_posix(): page.read_text(encoding="utf-8")
    for page in [ROOT / "README.md", ROOT / "data" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
}
FENCE = re.compile(r"^```(.*?)\n(.*?)^```$", re.DOTALL | re.MULTILINE)
# Commands that install, serve or measure, and the file that runs or holds each.
ELSEWHERE = {
    "jara app": ".ci/check_installed.py",
    "jara notebooks": "tests/notebooks",
    "jara examples download": "tests/reading/examples/test_published_examples.py",
    "python run.py test": ".ci/run",
    "jara manual": ".ci/run",
    "pip install": ".ci/check_installed.py",
    "streamlit run app.py": "tests/dashboard",
    "dask ": "tests/batch",
}


def blocks(page):
    return [(words.split(), body) for words, body in FENCE.findall(PAGES[page])]


def cases():
    for page in PAGES:
        kinds = [words for words, _ in blocks(page)]
        if any(words in (["python"], ["sh"]) for words in kinds):
            yield pytest.param(page, False, id=page)
        if any("slow" in words for words in kinds):
            yield pytest.param(page, True, id=f"{page} slow", marks=pytest.mark.slow)


def run_line(line, jara_command):
    words = shlex.split(line, comments=True)
    if words[:2] == ["python", "run.py"] and words[2] != "test":
        words[:2] = ["jara"]
    held = [place for start, place in ELSEWHERE.items() if " ".join(words).startswith(start)]
    if held or words[0] == "python":
        assert (ROOT / (held or words[1:])[0]).exists(), line
    elif words[0] == "papermill":
        from papermill.cli import papermill

        given = [str(ROOT / word) if word.startswith("templates/") else word for word in words[1:]]
        papermill.main(given, standalone_mode=False)
    else:
        assert words[0] == "jara", f"no test knows how to run: {line}"
        outcome = jara_command(*words[1:])
        assert outcome.status == 0, f"{line}\n{outcome.err}"


@pytest.mark.parametrize(("page", "slow"), list(cases()))
def test_examples_run(page, slow, jara_command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "example"}
    for (kind, *more), body in blocks(page):
        if kind == "csv":
            Path(more[0]).write_text(body, encoding="utf-8")
        elif "slow" in more and not slow:
            continue
        elif kind == "python":
            exec(compile(body, page, "exec"), names)
        elif kind == "sh":
            for line in filter(str.strip, body.replace("\\\n", " ").splitlines()):
                run_line(line, jara_command)


@pytest.mark.parametrize("page", PAGES)
def test_no_example_escapes(page):
    for words, body in blocks(page):
        assert words[:1] in (["python"], ["sh"], ["csv"], ["text"], ["{toctree}"]), body
    assert not re.findall(r"^    (?:jara|python) .*", FENCE.sub("", PAGES[page]), re.MULTILINE)


@pytest.mark.parametrize("page", PAGES)
def test_examples_use_only_public_names(page):
    code = "".join(body for words, body in blocks(page) if words[:1] == ["python"])
    assert not re.findall(r"(?:from|import) jara_core\.\S+", code)


def anchors(text):
    headings = re.findall(r"^#+ (.*)", FENCE.sub("", text), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", FENCE.sub("", PAGES[page])):
        name, _, anchor = link.partition("#")
        target = (ROOT / page).parent / name if name else ROOT / page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target.read_text(encoding="utf-8")), link


def test_the_readme_lists_every_page():
    assert [
        page for page in PAGES if page.startswith("docs/") and f"({page})" not in PAGES["README.md"]
    ] == []
