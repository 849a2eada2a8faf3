"""Names stay text in every table and on the index page."""

import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

import jara_core as jara

NAMES = [
    "../x",
    "=1+1",
    "<b>",
    "{x}",
    "{{ 7 * 7 }}",
    "CON",
    "Émeu",
    "Puffin",
    "puffin",
    '"><img src=x>',
    "NA",
]


@pytest.fixture
def batch(write, worked, tmp_path):
    files = ["steep.csv", "rising.csv"] + ["gentle.csv"] * (len(NAMES) - 3) + ["<i>.csv"]
    manifest = write("list.csv", pd.DataFrame({"name": NAMES, "file": files}).to_csv(index=False))
    return jara.run_batch(manifest, out=tmp_path / "out", summary_only=True, generation_length=5, draws=200)


def test_names_stay_text_in_the_tables(batch):
    assert list(batch.table["name"]) == NAMES
    assert list(batch.failed) == ["NA"]
    written = pd.read_csv(batch.folder / "summary.csv", keep_default_na=False)
    assert list(written["name"]) == [name.replace("=1", "'=1") for name in NAMES]
    sheet = CalamineWorkbook.from_path(batch.folder / "summary.xlsx").get_sheet_by_name("summary").to_python()
    assert [row[0] for row in sheet[1:]] == NAMES
    assert sheet[1][sheet[0].index("median")] == pytest.approx(batch.table["median"][0])


@pytest.mark.browser
def test_the_page_shows_sorts_and_finds_without_the_network(batch, browser):
    page, requests, errors = browser.new_page(), [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    page.goto(batch.index.as_uri())

    def shown():
        return [
            text.splitlines()[0].strip()
            for text in page.locator("#assessments tbody th:visible").all_inner_texts()
        ]

    assert shown() == NAMES[:-1]
    assert "no file '<i>.csv'" in page.locator("#faults").inner_text()
    assert f"{batch.table['median'][0]:.1f}%" in page.locator("#assessments tbody tr").first.inner_text()
    page.get_by_role("button", name="Change").click()
    assert (shown()[0], shown()[-1]) == ("../x", "=1+1")
    page.get_by_role("button", name="Change").click()
    assert shown()[0] == "=1+1"
    page.get_by_label("Find a species").fill("emeu")
    assert shown() == ["Émeu"]
    assert (requests, errors) == ([batch.index.as_uri()], [])
