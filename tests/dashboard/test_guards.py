"""Bad input loses nothing, visitors are kept apart, and names stay text."""

import json
import logging
import threading
import tomllib
from pathlib import Path
from types import SimpleNamespace

import pytest

import jara_core as jara
from jara_core.dashboard import results
from jara_core.dashboard.navigation import SECTIONS

ROOT = Path(__file__).resolve().parents[2]
PAGES = [name for pages in SECTIONS.values() for name, _, _ in pages]
UNREADABLE = {
    "empty.csv": b"",
    "picture.png": b"\x89PNG\r\n\x1a\n" + bytes(range(256)),
    "cut.xlsx": b"PK\x03\x04" + bytes(60),
    "cut.nc": b"\x89HDF\r\n\x1a\n" + bytes(60),
    "cut.json": b'{"kind": "jara-project", "format": 1, "sett',
    "negative.csv": b"year,A\n2001,10\n2002,-4\n2003,about 9\n",
}


def test_an_unreadable_file_is_refused_by_name_and_the_work_waits(visitor, library):
    for name, content in UNREADABLE.items():
        visitor.upload(name, content)
        assert visitor.text.count(name) > 2, "the heading, the sidebar and the refusal should name the file"
    assert visitor.click("back.next").go("result").shows(library())


def test_every_page_copes_with_an_unreadable_file(visitor):
    visitor.upload("cut.xlsx", UNREADABLE["cut.xlsx"])
    for page in set(PAGES) - {"lab", "group", "help"}:
        assert visitor.go(page).says("comptages.csv"), f"{page} offers no way back"


def test_a_bad_setting_is_named_as_on_the_page_and_stays_to_be_mended(visitor, library):
    for name, value, words in (
        ("generation_length", -1.0, "Generation length"),
        ("generation_range", "eight", "Generation length range"),
        ("level", 95.0, "Interval level"),
        ("between", "2010", "Change between years"),
        ("seed", "1e", "Seed"),
        ("draws", 10**9, "Draws"),
        ("time_block", 1066, "Time block"),
    ):
        before = visitor.control(f"study.{name}").value
        visitor.set(**{name: value})
        refusal = visitor.app.main.text[0].value
        assert words in refusal and "--" not in refusal and not visitor.metrics
        assert visitor.control(f"study.{name}").value == value
        visitor.control(f"study.{name}").set_value(before)
    assert visitor.run().shows(library())


def test_a_slip_in_a_later_setting_blocks_no_earlier_page(visitor, library):
    visitor.go("goals").set("goals", baseline="soon").go("report").set("report", scientific_name="x" * 201)
    assert visitor.go("result").shows(library())
    assert visitor.go("criteria").set(risk_tolerance=7.0).app.error
    assert not visitor.go("data").app.error
    visitor.go("goals").set("goals", baseline="2001-2004").set(generation_length=-1.0)
    assert visitor.says(jara.set_goals(library().fit, baseline="2001-2004").statement)


@pytest.mark.slow
def test_a_bad_edit_is_refused_and_the_others_are_kept(visitor):
    visitor.go("data").edit("values", {0: {"0": 1300}, 1: {"1": -5}})
    assert visitor.app.error
    assert visitor.go("result").go("data").app.data_editor[0].value["0"][0] == 1300
    assert visitor.edit("values", {1: {"1": 5}}, added=[{"year": 2001, "0": 1}]).says("two rows for 2001")
    assert visitor.edit("values", {1: {"1": 5}}).says("from 1200 to 1300")


def test_a_fault_of_our_own_shows_no_detail_and_can_be_retried(visitor, library, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(jara.Assessment, "checked", lambda *_, **__: {}["a private detail"])
        visitor.control("study.generation_length").set_value(5.0)
        visitor.run(fault=True)
    assert "private detail" not in visitor.text + visitor.app.error[0].value
    assert visitor.run().shows(library(generation_length=5))


def test_two_visitors_share_nothing(visitor, visit, library):
    visitor.pin("My scenario")
    other = visit().run().set(generation_length=9.0)
    for page in ("data", "compare"):
        assert not other.go(page).says("comptages") and not other.says("My scenario")
    assert visitor.go("result").shows(library())


def test_a_path_on_the_server_is_never_opened(visitor, tmp_path):
    private = tmp_path / "private.csv"
    private.write_text("year,Private colony\n2001,90\n2002,80\n2003,85\n2004,70\n")
    assert jara.read_series(str(private)).names == ("Private colony",)
    visitor.go("data").control("pasted").set_value(str(private))
    assert not visitor.click("read pasted").says("Private colony") and not visitor.says("1 series")
    for content in (b"", str(private), f"name,file\nmine,{private}\n"):
        assert not visitor.upload(str(private), content).says("Private colony")
        assert not visitor.says("1 series")


def test_an_uploaded_table_of_regions_opens_no_file_of_the_server(visitor, tmp_path):
    (tmp_path / "there.csv").write_text("year,Private colony\n2001,90\n2002,80\n2003,85\n2004,70\n")

    def table(name):
        return f"name,file,start_abundance,generation_length\nNorth,{tmp_path / name},900,3\n"

    assert jara.assess_regions(table("there.csv"), draws=400)[0].assessment.fit
    for read_as in ("auto", "regions"):
        said = []
        for name in ("there.csv", "never.csv"):
            visitor.upload("regions.csv", table(name)).set(read_as=read_as)
            assert visitor.app.session_state["session"].study.given is None
            said.append(visitor.text)
        assert "no file" not in said[1] and "Private colony" not in said[0]


def test_no_visitor_chooses_a_dossiers_template_or_folder(visitor, dossiers):
    project = json.loads(visitor.go("take_away").file("project").getvalue())
    for key in ("template", "out"):
        mine = project | {"settings": project["settings"] | {key: "mine.ipynb"}}
        assert visitor.upload("mine.json", json.dumps(mine)).app.error
    visitor.upload("mine.json", json.dumps(project | {"template": "mine.ipynb"})).go("report")
    visitor.set("report", name="../mine.ipynb").click("start.dossier")
    assert dossiers[0]["template"] == "assessment" and "mine" not in str(dossiers[0]["out"])
    assert not dossiers[0]["out"].parent.exists()


@pytest.mark.slow
def test_names_never_reach_a_part_of_the_page_that_reads_markup(visitor):
    names = ("<b>ZZ</b>", "**ZZ** [x](y)", ":red[ZZ] $x$")
    rows = [f"{names[2]},{site},{2000 + n},{900 - 31 * n + n % 3 * 40}" for site in names for n in range(14)]
    visitor.upload("`ZZ`.csv", "\n".join(["species,site,year,count", *rows, "_ZZ_,a,2000,1"]))

    def check():
        for item in visitor.app:
            proto = getattr(item, "proto", None)
            if item.type == "html":
                assert "<b>" not in proto.body
            elif item.type not in ("text", "code"):
                assert not any("ZZ" in str(getattr(proto, part, "")) for part in ("body", "label", "help"))

    check()
    visitor.choose(names[2]).set(model="census", generation_length=4.0, draws=400).pin(names[0])
    visitor.go("goals").set("goals", baseline="2000-2002")
    for page in set(PAGES) - {"lab", "group"}:
        assert visitor.go(page).says(names[2])
        check()


def test_slow_work_shows_progress_and_outlasts_a_page_change(visitor, library, monkeypatch):
    begun, released, started = threading.Event(), threading.Event(), []

    def held(series, settings, published):
        logging.getLogger("jara_core.models.sweeps").warning("Preparing the sampler.")
        started.append(settings)
        begun.set()
        assert released.wait(600)
        return library().fit

    monkeypatch.setattr(results, "fitting", SimpleNamespace(fitted=held))
    monkeypatch.setattr(results, "PATIENCE_SECONDS", 0)
    assert visitor.set(engine="pymc").says("engine PyMC") and not started
    try:
        visitor.click("start.slow fit")
        assert begun.wait(600) and visitor.go("criteria").says("Preparing the sampler.")
        assert any("s so far" in item.value for item in visitor.app.markdown)
    finally:
        released.set()
    monkeypatch.setattr(results, "PATIENCE_SECONDS", 600)
    assert visitor.go("result").shows(library())
    assert visitor.set(generation_length=5.0).metrics and len(started) == 1


@pytest.mark.slow
@pytest.mark.pymc
def test_a_real_pymc_fit_is_what_the_saved_file_holds(visitor):
    visitor.set(engine="pymc").click("start.slow fit")
    saved = jara.open_assessment(visitor.go("take_away").file("fit"))
    assert saved.fit.sampling.engine == "pymc" and visitor.go("result").shows(saved)
    assert visitor.go("retrospective").app.button(key="start.retrospective")


def test_the_checkout_is_set_to_be_private():
    settings = tomllib.loads((ROOT / ".streamlit" / "config.toml").read_text(encoding="utf-8"))
    assert settings["server"]["address"] == "127.0.0.1"
    assert settings["browser"]["gatherUsageStats"] is False
    assert settings["client"]["showErrorDetails"] == "none"
