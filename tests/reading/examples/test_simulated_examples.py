import re
import runpy

import pandas as pd
import pytest

import jara_core as jara
from jara_core.base.files import shipped
from jara_core.reading.examples import EXAMPLES, example

DATA = shipped("data")
SIMULATED = ["seabird", "surveys", "short", "recovering"]


def assessed(name):
    settings = example(name).settings
    generation_length = settings.pop("generation_length")
    return jara.assess(jara.fit(example(name).read(), **settings), generation_length=generation_length)


def test_the_script_reproduces_every_shipped_table(tmp_path):
    runpy.run_path(str(DATA / "simulate.py"))["write_examples"](tmp_path)
    made = {path.name: path.read_text(encoding="utf-8") for path in tmp_path.glob("*.csv")}
    assert len(made) == 6
    assert made == {path.name: path.read_text(encoding="utf-8") for path in DATA.glob("*.csv")}


@pytest.mark.parametrize("name", SIMULATED)
def test_simulated_data_say_so_everywhere(name):
    item = example(name)
    assert item.simulated and item.available
    assert all("simulated" in text.lower() for text in (item.title, item.credit, item.path.name))
    assert [notice.code for notice in item.read().notices if notice.level == "warning"] == []
    assert assessed(name).notices[0].code == "simulated-data"


@pytest.mark.parametrize("name", SIMULATED)
def test_the_readme_gives_the_true_change(name):
    readme = (DATA / "README.md").read_text(encoding="utf-8")
    start, end, stated = re.search(rf"`{name}` .*\| (\d+) to (\d+) \| ([-+\d.]+)% \|", readme).groups()
    truth = pd.read_csv(DATA / "simulated_truth.csv", index_col="year")[name]
    assert float(stated) == pytest.approx(100 * (truth[int(end)] / truth[int(start)] - 1), abs=0.05)
    years = example(name).read().years
    assert years[0] <= int(start) < int(end) == years[-1]


def test_each_example_shows_what_its_description_promises():
    seabird = assessed("seabird").reductions["A2"]
    # The true change is -54.3%.
    assert seabird.change.lower < -54.3 < -50 < seabird.change.upper
    assert -55 < seabird.change.median < -50 and seabird.probabilities["VU"] > 0.1
    assert example("surveys").read().se is not None
    assert assessed("short").window.observed_share < 0.5
    recovering = assessed("recovering")
    assert recovering.reductions["A2"].change.lower > 0
    assert recovering.change_between(1970, 2024).upper < -30


def test_changing_the_settings_that_were_handed_out_leaves_the_example_alone():
    example("seabird").settings["model"] = "mixed"
    assert example("seabird").settings["model"] == "census"


def test_an_unknown_name_is_refused_with_the_known_ones():
    with pytest.raises(jara.JaraError, match=r"'ganet'.*gannet.*penguin"):
        example("ganet")


def test_the_listing_names_every_example_and_fetches_nothing(jara_command, cache):
    outcome = jara_command("examples")
    assert outcome.status == 0
    assert [line.split()[0] for line in outcome.out.splitlines() if line[:1].islower()] == list(EXAMPLES)
    assert "Cape Gannet (published, not downloaded)" in outcome.out
    listed = jara_command("examples", "--json").json["examples"]
    assert [item["name"] for item in listed if item["available"]] == SIMULATED
    assert [item["name"] for item in listed if item["path"]] == SIMULATED
    assert not cache.exists()
