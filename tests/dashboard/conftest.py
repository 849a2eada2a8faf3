"""A visitor to the app, without a browser, and a messy file to bring to it."""

import html
import io
import json
import re
from pathlib import Path
from types import SimpleNamespace

import pytest
from streamlit.components.v2.component_manager import BidiComponentManager
from streamlit.runtime.media_file_manager import MediaFileManager
from streamlit.testing.v1 import AppTest

import jara_core as jara
from jara_core.dashboard import results
from jara_core.dashboard.session import Session
from jara_core.dashboard.study import Study, Upload
from jara_core.models import fitting

ROOT = Path(__file__).resolve().parents[2]
PATIENCE_SECONDS = 600
# Made-up counts, as a French spreadsheet would save them.
MESSY = """Comptages simulés;;
Saison;Île Nord;Long Skerry
2001/02;1 200;340
2002/03;not counted;300-320
2004/05;950;280
2005/06;990;-
2007/08;815;262
2009/10;700;231
2010/11;725;240
2012/13;590;205
2014/15;540;190
2015/16;480;196
""".replace("\n", "\r\n").encode("cp1252")


class Visitor:
    """Every step checks that the page shows no traceback, and no fault of the app's own."""

    def __init__(self, downloads):
        self.app = AppTest.from_file(str(ROOT / "app.py"), default_timeout=PATIENCE_SECONDS)
        self.downloads = downloads

    def run(self, fault=False):
        self.app.run()
        assert not self.app.exception
        assert any("cannot be shown" in error.value for error in self.app.error) == fault
        return self

    def go(self, page, section=None):
        if section:
            self.app.session_state[f"section.{page}"] = section
        self.app.switch_page(f"jara_core/dashboard/pages/{page}.py")
        return self.run()

    def control(self, key):
        return next(item for item in self.app if getattr(item, "key", None) == key)

    def set(self, form="study", **values):
        for name, value in values.items():
            self.control(f"{form}.{name}").set_value(value)
        return self.run()

    def click(self, key):
        self.app.button(key=key).click()
        return self.run()

    def choose(self, words):
        """Answer a question with the button that stands beside these words."""
        items = [item for item in self.app.main if item.type in ("button", "text")]
        place = max(n for n, item in enumerate(items) if item.type == "text" and words in item.value)
        return self.click(items[place - 1].key)

    def upload(self, name, content, place="data", beside=None):
        """``beside`` holds further files, by name, that are dropped at the same time."""
        if place == "data" and [title.value for title in self.app.title] != ["Data"]:
            self.go("data")
        box = next(box for box in self.app.file_uploader if box.key.startswith(f"upload.{place}."))
        for own, held in ({name: content} | (beside or {})).items():
            box.upload(own, held.encode() if isinstance(held, str) else held)
        return self.run()

    def edit(self, name, edited=None, added=(), deleted=(), then=None):
        key = next(table.key for table in self.app.data_editor if table.key.startswith(f"editor.{name}."))
        state = {"edited_rows": edited or {}, "added_rows": list(added), "deleted_rows": list(deleted)}
        self.app.session_state[key] = state
        return self.click(then) if then else self.run()

    def pin(self, name=""):
        self.go("compare").control("pin.compare.name").set_value(name)
        return self.click("pin.compare.button")

    def download(self, key):
        """The name and content of the file that a button gives."""
        return self.downloads[self.app.download_button(key=key).proto.deferred_file_id]()

    def file(self, key):
        name, content = self.download(f"download.{key}")
        stream = io.BytesIO(content)
        stream.name = name
        return stream

    @property
    def text(self):
        plain = [item.value for item in (*self.app.text, *self.app.markdown)]
        marked = [
            html.unescape(re.sub(r"<[^>]*>", " ", re.sub("</?span[^>]*>", "", item.proto.body)))
            for item in self.app.get("html")
        ]
        return "\n".join([*marked, *plain]).replace("−", "-")

    def says(self, sentence):
        return sentence.replace("−", "-") in self.text

    def shows(self, result):
        """Whether the page has this result's listing, and every sentence on its change."""
        return all(
            map(self.says, (f"  {result.listing.headline}  ", *result.findings(), *result.parts.sentences()))
        )

    @property
    def metrics(self):
        return {metric.label: metric.value.replace("−", "-") for metric in self.app.metric}

    @property
    def figures(self):
        specs = [json.loads(chart.proto.spec) for chart in self.app.get("vega_lite_chart")]
        return [" ".join(spec["title"]["text"]) for spec in specs]


@pytest.fixture
def visit(monkeypatch):
    """A new visitor, who has not yet loaded a page. Slow work is waited for, however busy the machine."""
    files, register = {}, MediaFileManager.add_deferred

    def remember(self, content, *arguments, **keywords):
        token = register(self, content, *arguments, **keywords)
        files[token] = lambda: (keywords["file_name"], content())
        return token

    monkeypatch.setattr(MediaFileManager, "add_deferred", remember)
    # Each AppTest would search every installed package for components, and the app uses none of them.
    monkeypatch.setattr(BidiComponentManager, "discover_and_register_components", lambda *_, **__: None)
    monkeypatch.setattr(results, "PATIENCE_SECONDS", PATIENCE_SECONDS)
    return lambda: Visitor(files)


@pytest.fixture
def newcomer(visit):
    """A visitor on the opening page."""
    return visit().run()


@pytest.fixture
def visitor(visit):
    """A visitor who has brought the messy file, and answered what it leaves open."""
    found = visit()
    options = {"model": "census", "generation_length": 4.0, "draws": 400}
    found.app.session_state["session"] = Session(Study(Upload("comptages.csv", MESSY), options=options))
    return found.run()


@pytest.fixture(scope="session")
def messy():
    return MESSY


@pytest.fixture(scope="session")
def depleted():
    """Made-up counts that fall by 89% up to 1990, and are then level."""
    rows = (f"{1970 + n},{9000 * 0.895 ** min(n, 20) * (1 + 0.02 * (-1) ** n):.0f}\n" for n in range(55))
    return "".join(["year,A\n", *rows]).encode()


@pytest.fixture(scope="session")
def library():
    """What the library makes of the messy file, with the settings of ``visitor`` and any others."""

    def assess(model=None, **rules):
        stream = io.BytesIO(MESSY)
        stream.name = "comptages.csv"
        fit = jara.fit(jara.read_series(stream), **{"model": "census", "draws": 400} | (model or {}))
        return jara.assess(fit, **{"generation_length": 4} | rules)

    return assess


@pytest.fixture
def fits(monkeypatch):
    """The settings of every fit that the app starts from now on."""
    made = []

    def fitted(series, settings, published):
        made.append(settings)
        return fitting.fitted(series, settings, published)

    monkeypatch.setattr(results, "fitting", SimpleNamespace(fitted=fitted))
    return made


@pytest.fixture
def dossiers(monkeypatch):
    """The project and keywords of each dossier that is asked for. It is three short files, so no notebook runs."""
    asked = []

    def make(project, **given):
        asked.append(given | {"project": project})
        given["out"].mkdir()
        for ending in ("html", "pdf", "docx"):
            (given["out"] / f"report.{ending}").write_text(f"{ending} {len(asked)}", encoding="utf-8")

    monkeypatch.setattr(jara, "make_dossier", make)
    return asked
