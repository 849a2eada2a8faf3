"""The downloads for SIS Connect, with what they leave to the assessor."""

import streamlit as st

from jara_core import Criteria, tables
from jara_core.dashboard import elements
from jara_core.dashboard.downloads import download
from jara_core.dashboard.recipes import stem_of
from jara_core.dashboard.session import session
from jara_core.present.sis_package import notices_of, package_bytes
from jara_core.storage.spreadsheets import csv_bytes


def sis_downloads(found: Criteria) -> None:
    table, stem = tables(found)["sis"], f"{stem_of(session().study)}-sis"
    with st.container(horizontal=True):
        download("Package for SIS Connect (zip)", lambda: package_bytes(table), f"{stem}.zip", "sis-package")
        download("The same as one row (CSV)", lambda: csv_bytes(table), f"{stem}.csv", "sis")
    left = notices_of(table)
    elements.cautions(left)
    elements.notes(left, "What is left to fill in for SIS")
