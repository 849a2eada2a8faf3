"""What every page shares: the list of pages, the sidebar of settings, and the routing between them."""

from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from pathlib import Path

import streamlit as st

from jara_core import Project
from jara_core.base.settings import AssessmentSettings, CombinationSettings, CriteriaSettings, ModelSettings
from jara_core.base.settings.estimates import IN_TABLE, PATTERNS
from jara_core.base.settings.group import as_typed
from jara_core.dashboard import keeping
from jara_core.dashboard.controls import Form, guarded, in_words, label, offer_choice, study_form
from jara_core.dashboard.downloads import offer_project
from jara_core.dashboard.elements import watch_viewport
from jara_core.dashboard.session import session
from jara_core.dashboard.study import SHAPING_DRAWS, Made, Study, differing

# --- The pages, and how they are grouped.


_FOLDER = Path(__file__).resolve().parent / "pages"
# A section's pages, each with its script, title and icon. The route comes first, and is always in view.
ROUTE = (
    ("data", "Data", "counter_1"),
    ("result", "Result", "counter_2"),
    ("criteria", "Criteria", "counter_3"),
    ("report", "Report", "counter_4"),
)
SECTIONS: dict[str, tuple[tuple[str, str, str], ...]] = {
    "": (*ROUTE, ("help", "Help", "help")),
    "Look closer": (
        ("sensitivity", "How firm is it?", "balance"),
        ("diagnostics", "Fit and diagnostics", "troubleshoot"),
        ("retrospective", "Retrospective", "history"),
        ("compare", "Compare scenarios", "compare"),
    ),
    "More": (
        ("group", "Many species", "groups"),
        ("estimates", "A few estimates", "edit_note"),
        ("regions", "Regions", "public"),
        ("goals", "Recovery goals", "trending_up"),
        ("lab", "Simulation lab", "science"),
        ("take_away", "Take away", "download"),
    ),
}
NAME = "JARA for Python"
INTRODUCTION = (
    f"{NAME} turns counts of a population into an IUCN Red List category, with its uncertainty and a report that "
    "you can submit."
)


def script(page: str) -> Path:
    return _FOLDER / f"{page}.py"


def link(page: str, words: str) -> None:
    st.page_link(script(page), label=words, icon=":material/arrow_forward:")


def onward(page: str, words: str) -> None:
    """The way to the next step of the route. It looks like a button, but only a link opens a page at its top."""
    with st.container(key=f"onward-{page}"):
        link(page, words)


def offer_regions(project: Project, words: str) -> None:
    """The way from a whole to each of its regions that has data."""
    st.text(f"{words} The whole then waits under Data, in Earlier work.")
    for number, (name, own, _) in enumerate(project.regions):
        if own:
            offer_choice(name, f"region.{number}", partial(session().open, Study(Made(name, own))))


# --- The study's settings: the few that matter first, and the rest folded away.


FIRST = ("model", "generation_length", "criterion")
_NEXT = ("projection_rate", "project_by", "project_to", "projection")
# These stand on the Data page, beside the table.
LEAVING_OUT = ("exclude_series", "exclude_years", "start_year", "end_year")


def show_settings() -> None:
    study, project = session().study, Project(None)
    with suppress(Exception):
        # The page itself says what is wrong, and the settings must stay within reach.
        project = study.edited(session().cache)
    form, is_draws = study_form(), bool(project.sampled and not project.series)
    model = form.elsewhere(form.prefix, disabled=bool(project.sampled))
    st.caption("Now open")
    st.text(study.title)
    if project.regions:
        _of_regions(form, project)
    if form.value("pattern") or form.value("stated_change"):
        pattern_control(form)
        form.controls(("stated_change", "relative_sizes", *FIRST[1:], "generation_range"))
        st.caption("Clear the pattern to fit a model instead.")
    else:
        if not is_draws:
            model.control("model")
        form.controls(FIRST[1:])
        with st.expander("Projection and rules"):
            st.caption("These need no refit, but the R package's convention has its own model.")
            form.controls(
                dict.fromkeys(
                    name for name in (*_NEXT, *AssessmentSettings.model_fields) if name not in FIRST
                )
            )
        with st.expander("The model"):
            _model_settings(model, is_draws)
    groups = (CombinationSettings, AssessmentSettings, CriteriaSettings, ModelSettings)
    show_changes(form, (name for group in groups for name in group.model_fields if name not in FIRST))


def _of_regions(form: Form, project: Project) -> None:
    st.caption("A setting that you change here holds for every region.")
    if own := [label(name) for name in differing(project) if name not in (*form.values, *LEAVING_OUT)]:
        st.text(f"The regions differ in: {'; '.join(own)}")


def pattern_control(form: Form) -> None:
    chosen = form.value("pattern")
    form.widget(
        st.selectbox,
        "pattern",
        chosen,
        options=list(dict.fromkeys([*PATTERNS, IN_TABLE, *filter(None, [chosen])])),
        format_func=partial(in_words, "pattern"),
        index=None,
        accept_new_options=True,
        placeholder="Not set",
    )


def _model_settings(form: Form, is_draws: bool) -> None:
    if is_draws:
        st.caption("These data are draws, so there is no model to set.")
        if session().study.is_read:
            form.elsewhere(form.prefix).controls(name for name in SHAPING_DRAWS if name not in LEAVING_OUT)
        return
    st.caption(
        "A saved fit keeps its model. Data can refit it." if form.disabled else "These need a new fit."
    )
    form.controls(name for name in ModelSettings.model_fields if name not in FIRST + LEAVING_OUT)


def show_changes(form: Form, names: Iterable[str]) -> None:
    """What is folded away should not act unseen."""
    lines = [
        f"{label(name)}: {in_words(name, form.value(name))}"
        for name in names
        if as_typed(form.value(name)) != as_typed(form.group.model_fields[name].default)
    ]
    if lines:
        st.caption("Not at their defaults")
        st.text("\n".join(lines))


def show_keeping(place: str) -> None:
    st.text(keeping.WHERE)
    offer_project(place)
    with st.popover("Clear my work", icon=":material/delete:"):
        st.text("This removes your data, words and scenarios from the app. Your own files are not changed.")
        st.button("Clear it all", key=f"clear.{place}", type="primary", on_click=keeping.clear)


# --- Draw what every page shares, and then the page that was asked for.


# Streamlit's own margins leave a laptop too little room for two figures. Its toolbar on a figure would cover the
# sentence above, and each figure has better downloads of its own. A bare arrow hides what a closed sidebar holds.
# On a narrow screen the menu is folded away, so the route stands on the page.
_STYLE = """<style>
[data-testid="stMainBlockContainer"] { max-width: 96rem; padding-inline: clamp(1rem, 2.5vw, 3rem); }
[data-testid="stText"] { overflow-wrap: anywhere; }
[data-testid="stElementContainer"]:has([data-testid="stVegaLiteChart"]) [data-testid="stElementToolbar"] {
  display: none;
}
[data-testid="stExpandSidebarButton"] { width: auto; }
[data-testid="stExpandSidebarButton"]::after { content: "Settings"; font-size: 0.875rem; white-space: nowrap; }
@media (width < 768px) { [data-testid="stExpandSidebarButton"]::after { content: "Pages and settings"; } }
[data-testid="stTopNavLink"] [data-testid="stIconMaterial"] { font-size: 1.4rem; }
[class*="st-key-onward"] a { background: #0067A5 !important; padding: 0.25rem 0.75rem; }
[class*="st-key-onward"] a * { color: #fff !important; }
@media (width >= 768px) { [data-testid="stLayoutWrapper"]:has(> .st-key-route) { display: none; } }
</style>"""
# Without an icon of its own, the tab would fetch that of the page from Google.
_ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16"><rect width="16" height="16" rx="3" fill="#0067A5"/>'
    '<path d="M3 4l4 5 2-2 4 5" fill="none" stroke="#fff" stroke-width="2"/></svg>'
)
_LOGO = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 52 16" width="104" height="32">'
    '<rect width="52" height="16" rx="3" fill="#0067A5"/>'
    '<path d="M3 4l4 5 2-2 4 5" fill="none" stroke="#fff" stroke-width="2"/>'
    '<text x="17" y="12" textLength="31" fill="#fff" font-family="sans-serif" font-size="11" font-weight="700">'
    "JARA</text></svg>"
)


def route() -> None:
    st.set_page_config(page_title=NAME, page_icon=_ICON, layout="wide")
    st.logo(_LOGO, size="large")
    pages = {
        section: [
            st.Page(script(name), title=title, icon=f":material/{icon}:", default=name == "result")
            for name, title, icon in items
        ]
        for section, items in SECTIONS.items()
    }
    page = st.navigation(pages, position="top")
    st.html(_STYLE)
    watch_viewport()
    if not keeping.arrived():
        return
    visitor = session()
    clicked = set(visitor.clicked)
    with st.container(key="route", horizontal=True, gap="xxsmall"):
        for name, title, icon in ROUTE:
            st.page_link(script(name), label=title, icon=f":material/{icon}:")
    if visitor.lost and not visitor.holds_work:
        st.info(
            "Your earlier work in this tab is no longer kept. The app was restarted, or the work was unused for too "
            "long. To carry on, open your project file under Data.",
            icon=":material/info:",
        )
    # The lab has a population of its own, and puts its settings there instead. A group has its own settings too.
    if page.url_path not in ("lab", "group"):
        with st.sidebar, guarded("sidebar"):
            show_settings()
            with st.expander("Your work: save or clear"):
                show_keeping("sidebar")
    with guarded("page"):
        page.run()
    # A click that met a refusal must not start its work later, unasked.
    visitor.clicked -= clicked
    keeping.keep()
