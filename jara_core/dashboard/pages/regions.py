"""A census broken down by groups, and regions combined into a whole."""

import json
from typing import Any

import pandas as pd
import streamlit as st

from jara_core import JaraError, Region, break_down, combine_regions
from jara_core.base.messages import flag
from jara_core.base.settings import CombinationSettings, RegionSettings
from jara_core.dashboard import elements, results
from jara_core.dashboard.controls import edited, guarded, label, page_form, show_sections
from jara_core.dashboard.downloads import footer
from jara_core.dashboard.elements import show_figure
from jara_core.dashboard.navigation import link
from jara_core.dashboard.recipes import Analysis, call, regions_recipe
from jara_core.dashboard.session import session
from jara_core.present import blocks
from jara_core.present.assessment import parts
from jara_core.present.outcomes import key_facts
from jara_core.redlist.breakdown import Composite

_WEIGHTS = ("start_abundance", "present_abundance", "area")
_ASSUMPTIONS = ("assumed_change", "same_as")


def show() -> None:
    st.title("Regions", anchor=False)
    show_sections("regions", {"Break a census down": _breakdown, "Combine regions": _combination})


def _breakdown() -> None:
    result, study = results.assessment(), session().study
    try:
        whole = results.kept("colonies", result, None, lambda: break_down(result))
    except JaraError as reason:
        # Most data are not a census, and nothing about them needs changing.
        elements.marked("info", reason)
        return
    names = result.outlook.past.names
    with st.expander("Put the series into groups", icon=":material/workspaces:"):
        st.caption("Type a group's name beside each of its series. With no names, each series stands alone.")
        table = pd.DataFrame({"Series": names, "Group": [study.groups.get(name, "") for name in names]})
        table = edited(
            "groups", f"{study.token}.{hash(names)}", table, disabled=["Series"], alt="Groups of series"
        )
    study.groups.update(zip(names, table["Group"].fillna("").str.strip(), strict=True))
    if groups := study.grouped(names):
        whole = results.kept("breakdown", result, json.dumps(groups), lambda: break_down(result, groups))
    _composite(whole, "Group")
    # The command line parts a group at its first = and at each comma.
    sayable = not any(
        "=" in group or any("," in name for name in members) for group, members in groups.items()
    )
    step = Analysis(
        "breakdown" * sayable,
        (
            call("whole = jara.break_down", "result", **({"groups": groups} if groups else {})),
            "print(whole.sentence)",
        ),
        words=tuple(f"{flag('group')}={group}={','.join(members)}" for group, members in groups.items()),
    )
    footer("breakdown", whole, step)


def _combination() -> None:
    pins = results.pins()
    if not pins:
        st.text(
            "Assess each region in turn and pin it under its name. The pinned scenarios are then combined here."
        )
        link("compare", "Pin scenarios")
        return
    st.caption(
        "Tick each pinned scenario that is a region of its own. Only a census needs no abundance or area."
    )
    rows = [*_assessed_rows(list(pins)), *_assumed_rows()]
    form = page_form("combination", CombinationSettings, of_study=False)
    form.controls(CombinationSettings.model_fields, across=3)
    if len(rows) < 2:
        st.text("Tick or add at least two regions.")
        return
    with guarded("combination", form):
        settings = CombinationSettings.parse(form.values)
        regions = [
            Region(**row, assessment=getattr(pins.get(row["name"]), "assessment", None)) for row in rows
        ]
        details = (settings, *((region.name, region.assessment, region.settings) for region in regions))
        whole = results.kept("regions", None, details, lambda: combine_regions(regions, **settings.changed()))
        elements.show([blocks.facts(key_facts(whole))])
        _composite(whole, "Region")
        footer("regions", whole, lambda: regions_recipe(rows, pins, settings.changed()))


def _columns(names: tuple[str, ...]) -> dict[str, Any]:
    return {"name": st.column_config.TextColumn("Region")} | {
        name: (st.column_config.NumberColumn if name in _WEIGHTS else st.column_config.TextColumn)(
            label(name), help=RegionSettings.model_fields[name].description
        )
        for name in names
    }


def _filled(table: pd.DataFrame) -> list[dict[str, Any]]:
    rows = table.to_dict("records")
    return [{str(name): cell for name, cell in row.items() if pd.notna(cell) and cell != ""} for row in rows]


def _assessed_rows(names: list[str]) -> list[dict[str, Any]]:
    """Nothing starts ticked, since two scenarios of one population would count it twice."""
    blank = pd.DataFrame(columns=["use", "name", *_WEIGHTS])
    table = session().tables.get("regions", blank).set_index("name").reindex(names).reset_index()
    table = table.assign(use=table["use"].eq(True)).astype(dict.fromkeys(_WEIGHTS, float))[blank.columns]
    columns = _columns(_WEIGHTS) | {"use": st.column_config.CheckboxColumn("Use")}
    table = edited(
        "regions", str(hash(tuple(names))), table, column_config=columns, disabled=["name"], alt="Regions"
    )
    session().tables["regions"] = table
    return _filled(table[table["use"]].drop(columns="use"))


def _assumed_rows() -> list[dict[str, Any]]:
    kinds = {"name": "str", **dict.fromkeys(_ASSUMPTIONS, "str"), **dict.fromkeys(_WEIGHTS, "float")}
    table = session().tables.get("assumed", pd.DataFrame(columns=list(kinds))).astype(kinds)
    with st.expander("Add regions without data", icon=":material/add:"):
        columns = _columns(_ASSUMPTIONS + _WEIGHTS)
        table = edited(
            "assumed", "", table, column_config=columns, num_rows="dynamic", alt="Regions without data"
        )
    session().tables["assumed"] = table
    return [{"name": f"Region {number}"} | row for number, row in enumerate(_filled(table), 1) if row]


def _composite(whole: Composite, kind: str) -> None:
    elements.say(whole.sentence)
    elements.cautions(whole.notices)
    show_figure("regions", whole)
    elements.show(parts(whole, kind))
    elements.notes(whole.notices)


if __name__ == "__main__":
    show()
