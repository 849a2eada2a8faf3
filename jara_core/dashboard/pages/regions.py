"""A census broken down by groups, and regions combined into a whole."""

import json
from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st

from jara_core import Assessment, JaraError, Project, Settings, break_down
from jara_core.base.messages import flag, joined
from jara_core.base.settings import CombinationSettings, RegionSettings
from jara_core.dashboard import elements, results
from jara_core.dashboard.controls import edited, guarded, label, on_page, show_sections, study_form
from jara_core.dashboard.downloads import footer
from jara_core.dashboard.navigation import link, onward
from jara_core.dashboard.recipes import ASSESS, Analysis, call
from jara_core.dashboard.session import session
from jara_core.dashboard.study import Made, Study
from jara_core.present import assessment, listing
from jara_core.project import OF_THE_WHOLE, ProjectRegion
from jara_core.redlist.breakdown import grouped

_LENGTH = "generation_length"
_WEIGHTS = ("start_abundance", "present_abundance", "area")
_ASSUMPTIONS = ("assumed_change", "same_as")


def show() -> None:
    st.title("Regions", anchor=False)
    if results.regions():
        study_form().controls(CombinationSettings.model_fields, across=3)
        _combination()
        return
    show_sections("regions", {"Break a census down": _breakdown, "Combine regions": _combination})


def _breakdown() -> None:
    result, study = results.assessment(), session().study
    try:
        whole = results.kept("colonies", result, None, lambda: break_down(result))
    except JaraError as reason:
        # Most data are not a census, and nothing about them needs changing.
        elements.marked("info", reason)
        return
    names = result.population.past.names
    with st.expander("Put the series into groups", icon=":material/workspaces:"):
        st.caption("Type a group's name beside each of its series. With no names, each series stands alone.")
        table = pd.DataFrame({"Series": names, "Group": [study.groups.get(name, "") for name in names]})
        table = edited(
            "groups", f"{study.token}.{hash(names)}", table, disabled=["Series"], alt="Groups of series"
        )
    study.groups.update(zip(names, table["Group"].fillna("").str.strip(), strict=True))
    if groups := study.grouped(names):
        whole = results.kept("breakdown", result, json.dumps(groups), lambda: break_down(result, groups))
    apart = "Each group is then fitted and projected by itself, and can have its own generation length."
    if (
        result.fit
        and len(whole.parts) > 1
        and st.button("Assess these groups as regions", key="by region", help=apart)
    ):
        project = replace(results.project(), groups=grouped(names, groups, study.title)).by_region()
        _open(
            Study(
                Made(f"{study.title}, by region", replace(project, name=None, texts={})),
                texts=dict(study.texts),
            )
        )
    elements.say(whole.sentence)
    _parts(whole)
    # The command line parts a group at its first = and at each comma.
    sayable = not any(
        "=" in group or any("," in name for name in members) for group, members in groups.items()
    )
    step = Analysis(
        "breakdown" if sayable else "",
        (
            call("whole = jara.break_down", "result", **({"groups": groups} if groups else {})),
            "print(whole.sentence)",
        ),
        words=tuple(f"{flag('group')}={group}={','.join(members)}" for group, members in groups.items()),
    )
    footer("breakdown", whole, step)


def _open(study: Study) -> None:
    session().open(study)
    st.rerun()


def _parts(whole: Assessment) -> None:
    elements.cautions(whole.notices)
    elements.show_figures(["regions"], whole)
    elements.show(assessment.parts(whole))
    elements.notes(whole.notices)


def _combination() -> None:
    """The tables start from any regions that are open. What they are combined into becomes the open study."""
    whole = results.project() if results.regions() else Project(None)
    offered = {name: own for name, own, _ in whole.regions if own}
    offered |= {
        name: pin.project
        for name, pin in session().pins.items()
        if name not in offered and not pin.project.regions
    }
    if not offered:
        st.text(
            "Assess each region in turn and pin it under its name. The pinned scenarios are then combined here."
        )
        link("compare", "Pin scenarios")
        return
    st.caption(
        "Tick each pinned scenario that is a region of its own. A census or a few estimates need no abundance or area."
    )
    rows = [*_assessed_rows(offered, whole), *_assumed_rows(whole)]
    with guarded("regions"):
        regions = tuple(_region(row, offered) for row in rows)
        if st.button("Combine these regions", key="combine", type="primary"):
            _combine(regions)
        if whole.regions and _described(regions) != _described(whole.regions):
            elements.marked(
                "caution", "The tables have changed. Every page keeps the earlier regions until you combine."
            )
    if whole.regions:
        result = results.assessment()
        elements.show([*listing.lead(result), *assessment.published_window(result)])
        onward("result", "Next: see the result for the whole")
        _parts(result)
        footer("regions", result, ASSESS)


def _region(row: dict[str, Any], offered: dict[str, Project]) -> ProjectRegion:
    try:
        own = offered[row["name"]].but(generation_length=row.get(_LENGTH)) if row.get("use") else None
        return ProjectRegion(row["name"], own, RegionSettings.of(row | {_LENGTH: None} if own else row))
    except JaraError as refusal:
        raise refusal.at(f"Region {row['name']}") from None


def _described(regions: tuple[ProjectRegion, ...]) -> list[dict[str, Any]]:
    """Each region as a row of the tables."""
    rows = []
    for name, own, weight in sorted(regions, key=lambda region: region.project is None):
        row = {"name": name, **weight.changed()}
        if limits := weight.assumed_change:
            row["assumed_change"] = " to ".join(f"{limit:.12g}" for limit in dict.fromkeys(limits))
        rows.append(row | {"use": True, _LENGTH: own.settings.generation_length} if own else row)
    return rows


def _combine(regions: tuple[ProjectRegion, ...]) -> None:
    """Corrected regions are still the same species, and keep what was stated and written of it."""
    if len(regions) < 2:
        raise JaraError("There is nothing to combine yet. Tick or add at least two regions.")
    made = Made(joined((region.name for region in regions), 4), Project(None, regions=regions))
    study = session().study if results.regions() else Study(made)
    _open(Study(made, options=study.chosen(OF_THE_WHOLE), texts=dict(study.texts)))


def _assessed_rows(offered: dict[str, Project], whole: Project) -> list[dict[str, Any]]:
    """No scenario starts ticked, since two of one population would count it twice."""
    known = {row["name"]: row for row in _described(whole.regions)}
    rows = [
        known[name]
        if known.get(name, {}).get("use")
        else {"use": False, "name": name, _LENGTH: own.settings.generation_length}
        for name, own in offered.items()
    ]
    kinds = {"use": bool, "name": "str", **dict.fromkeys((_LENGTH, *_WEIGHTS), float)}
    return [row for row in _typed("regions", rows, kinds, disabled=["name"], alt="Regions") if row["use"]]


def _assumed_rows(whole: Project) -> list[dict[str, Any]]:
    rows = [row for row in _described(whole.regions) if "use" not in row]
    kinds = {
        **dict.fromkeys(("name", *_ASSUMPTIONS), "string"),
        **dict.fromkeys((*_WEIGHTS, _LENGTH), "Float64"),
    }
    st.caption("Add a row for any region without data, with its assumed change and its abundance or area.")
    rows = _typed("assumed", rows, kinds, num_rows="dynamic", alt="Regions without data")
    return [{"name": f"Region {number}"} | row for number, row in enumerate(rows, 1) if row]


def _typed(
    name: str, rows: list[dict[str, Any]], kinds: dict[str, Any], **style: Any
) -> list[dict[str, Any]]:
    """The filled cells of a table that starts from some ``rows``. A row that starts the same keeps its edits."""
    fields = RegionSettings.model_fields | Settings.model_fields
    columns = {
        "use": st.column_config.CheckboxColumn("Use"),
        "name": st.column_config.TextColumn("Region"),
    } | {
        column: st.column_config.Column(label(column), help=on_page(fields[column].description))
        for column in kinds
        if column in fields
    }
    # The tables of a whole are its own. Those of the scenarios outlast a change of study.
    holder = session().study if results.regions() else session()
    kept = holder.pages.setdefault(f"table.{name}", {"start": [], "typed": []})
    if kept["start"] != rows:
        pairs = list(zip(kept["start"], kept["typed"], strict=False))
        kept.update(
            start=rows, typed=[next((now for first, now in pairs if first == row), row) for row in rows]
        )
    table = pd.DataFrame(kept["typed"], columns=list(kinds)).astype(kinds)
    table = edited(name, f"{session().study.token}.{hash(str(rows))}", table, column_config=columns, **style)
    kept["typed"] = [
        {column: cell for column, cell in row.items() if pd.notna(cell) and cell != ""}
        for row in table.to_dict("records")
    ]
    return kept["typed"]


if __name__ == "__main__":
    show()
