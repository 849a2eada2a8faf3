"""The assessor's own words, and the report that can be submitted."""

import json
from collections.abc import Callable, Hashable
from functools import partial

import streamlit as st

from jara_core import Assessment, JaraError, make_dossier
from jara_core.base.settings import AssessorTexts, DossierSettings
from jara_core.dashboard import elements, results
from jara_core.dashboard.archives import written, zipped
from jara_core.dashboard.cache import Progress, Step
from jara_core.dashboard.controls import Form, guarded, page_form, study_form
from jara_core.dashboard.downloads import download, offer_project
from jara_core.dashboard.recipes import stem_of
from jara_core.dashboard.session import session
from jara_core.dashboard.study import Study
from jara_core.dossier.record import REPORTS
from jara_core.present import blocks, listing
from jara_core.present.checklist import checklist

# Every other text has a box of several lines.
_LINES = ("scientific_name", "common_name", "assessor")
_LONGEST_NAME = 200


def show() -> None:
    st.title("Report", anchor=False)
    study, found = session().study, None
    with st.container(), guarded("listing"):
        found = results.assessment()
        elements.show([blocks.facts(listing.key_facts(found)[:1])])
    _words(study, found)
    if found is not None:
        _report(study, found)


def _report(study: Study, found: Assessment) -> None:
    # Nothing above the button grows or shrinks as a text arrives, or it would move from under a click.
    st.subheader("The finished report", anchor=False)
    files = None
    with st.container(), guarded("dossier"):
        files = _made(study, found)
    with st.container(), guarded("checklist"):
        _missing(study, found)
    if files:
        _preview(files[REPORTS["html"]])


def _words(study: Study, found: Assessment | None) -> None:
    st.subheader("Your own words", anchor=False)
    st.caption("The report shows these as you type them here, and the project file keeps them.")
    form = Form("report", AssessorTexts, study.texts)
    asked = dict(checklist(AssessorTexts(), found)) if found else {}
    for place, name in zip(st.columns(len(_LINES)), _LINES, strict=True):
        with place:
            form.widget(
                st.text_input,
                name,
                form.value(name) or "",
                placeholder=asked.get(name, "Optional" if found else ""),
            )
    longer = [name for name in AssessorTexts.model_fields if name not in _LINES]
    for start in range(0, len(longer), 2):
        for place, name in zip(st.columns(2), longer[start:], strict=False):
            with place:
                form.widget(
                    st.text_area,
                    name,
                    form.value(name) or "",
                    height=96,
                    placeholder=asked.get(name, "Optional" if found else ""),
                )
    evidence, more = st.columns(2)
    with evidence:
        study_form().control("basis")
    with more:
        form.extra(
            st.text_input,
            "Heading of the report",
            "name",
            "",
            placeholder="Left empty, it is the name of the species",
            max_chars=_LONGEST_NAME,
        )
        if found is not None and found.fit is not None:
            page_form("dossier", DossierSettings).control("cross_check")


def _made(study: Study, result: Assessment) -> dict[str, bytes]:
    AssessorTexts.of(study.texts)
    project, stem = results.fitted(study.complete(results.project())), stem_of(study)
    options = dict(study.pages.get("dossier", {})) if result.fit else {}

    def details() -> Hashable:
        return study.key(), json.dumps([study.texts, study.goals, study.groups, options], sort_keys=True)

    def make(progress: Progress) -> dict[str, bytes]:
        """It is always made from the shipped template, as a template is code."""
        told = partial(progress, 0, 0)
        return written(
            lambda out: make_dossier(project, out=out, template="assessment", progress=told, **options)
        )

    made_from = details()
    files = results.awaited(
        Step("dossier", result, made_from), make, "Making the report", ask="Make the report", queue="dossier"
    )

    def current(content: Callable[[], bytes]) -> bytes:
        # A click can come before the page has caught up with a text that was just changed.
        if details() != made_from:
            raise JaraError("The report is out of date. Make it again.")
        return content()

    with st.container(horizontal=True):
        for words, ending in (("Word", "docx"), ("PDF", "pdf")):
            content = partial(current, partial(files.__getitem__, REPORTS[ending]))
            download(words, content, f"{stem}-report.{ending}", ending, primary=True)
        whole = partial(zipped, files, f"{stem}-dossier")
        download("The whole dossier (zip)", partial(current, whole), f"{stem}-dossier.zip", "dossier")
        offer_project("report")
    st.caption(
        "The dossier adds all that a reviewer needs to rerun the analysis. The project file lets you carry on later."
    )
    return files


def _missing(study: Study, found: Assessment) -> None:
    # A text that is too long has its own refusal above, and is not missing.
    texts = AssessorTexts.model_construct(
        **{name: words.strip() for name, words in AssessorTexts.among(study.texts).items()}
    )
    if not (missing := checklist(texts, found)):
        elements.marked("ok", "None of the words that the report asks of you is missing.")
        return
    with st.container(border=True, gap="xsmall"):
        st.markdown("**Still to be supplied.** Until these are given, the report is marked as a draft.")
        for item in missing:
            elements.marked("caution", f"{item.label}: {item.words}")


# The page is this project's own, with every text escaped. Even so, the frame may run no script and reach nothing.
_FRAME = """
export default function ({ parentElement, data }) {
  const frame = parentElement.querySelector("iframe")
  if (frame.srcdoc !== data.page) frame.srcdoc = data.page
}
"""
_HTML = """
<iframe title="Preview of the report" sandbox=""
  style="width:100%;height:80vh;box-sizing:border-box;border:1px solid #8886;border-radius:.5rem;background:#fff">
</iframe>
"""
# Without this, a link of the contents would load the app inside the frame.
_BASE = '<head><base href="about:srcdoc">'


def _preview(page: bytes) -> None:
    frame = st.components.v2.component("jara_preview", html=_HTML, js=_FRAME)
    frame(key="preview", data={"page": page.decode().replace("<head>", _BASE, 1)})


if __name__ == "__main__":
    show()
