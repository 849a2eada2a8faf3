"""The three kinds of input give each species the numbers that it would get alone."""

import re

import pandas as pd
import pytest

import jara_core as jara
from jara_core.base.messages import as_flag, spell
from jara_core.opening import open_input
from jara_core.storage.spreadsheets import xlsx_bytes


@pytest.fixture
def run(tmp_path, worked):
    def batch(source, out="out", **options):
        return jara.run_batch(source, out=tmp_path / out, **{"summary_only": True, "draws": 300} | options)

    return batch


def alone(*given, **options):
    return open_input(*given, **{"draws": 300} | options).assessment


def test_each_row_is_assessed_with_its_own_settings(write, run, tmp_path):
    manifest = write(
        "list.csv",
        "name,file,generation_length,criterion,seed\nSteep,steep.csv,,,\n,gentle.csv,,,7\nA1,steep.csv,,A1,\n"
        "Long-lived,rising.csv,12,,\n",
    )
    table = run(manifest, generation_length=5).table.set_index("name")
    assert list(table.index) == ["Steep", "gentle", "A1", "Long-lived"]
    assert list(table["most_probable"]) == ["EN", "VU", "VU", "LC"]
    assert table["median"]["Steep"] == pytest.approx(100 * (0.93**15 - 1), abs=3)
    assert (
        table["median"]["gentle"] == alone(tmp_path / "gentle.csv", generation_length=5, seed=7).change.median
    )
    assert table["lower"]["Long-lived"] == alone(tmp_path / "rising.csv", generation_length=12).change.lower
    assert table["future_lower"].isna().all()


def test_only_r_jara_has_a_forecast_beside_a_window_that_runs_past_the_data(write, run, tmp_path):
    batch = run(
        write("list.csv", "file,generation_length\nsteep.csv,5\nrising.csv,12\n"), convention="r-jara"
    )
    projected = alone(tmp_path / "rising.csv", generation_length=12, convention="r-jara")
    assert batch.table["future_lower"][1] == projected.with_future_variation.change.lower
    assert batch.table["future_projection"].tolist() == ["", "stochastic"]
    assert "with good and bad years" in batch.index.read_text(encoding="utf-8")


def test_a_workbook_and_a_frame_are_manifests_too(write, run, tmp_path):
    frame = pd.DataFrame({"name": ["x"], "file": [str(tmp_path / "steep.csv")], "generation_length": [5.5]})
    book = write("list.xlsx", xlsx_bytes({"List": frame}))
    pd.testing.assert_frame_equal(run(book).table, run(frame, "other").table)


def test_examples_projects_and_draws_keep_their_own_settings(write, run, tmp_path):
    series = jara.read_series(tmp_path / "steep.csv")
    settings = jara.Settings.parse({"generation_length": 4, "seed": 9, "draws": 200})
    jara.save_project(jara.Project(series, settings), tmp_path / "project.json")
    write(
        "draws.csv",
        "draw,year,value\n"
        + "".join(f"{d},{2000 + y},{(100 + d) * 0.9**y}\n" for d in range(120) for y in range(20)),
    )
    manifest = write(
        "list.csv", "name,file,example,generation_length\nP,project.json,,\nE,,short,\nD,draws.csv,,4\n"
    )
    batch = run(manifest, draws=None)
    assert batch.failed == {}
    assert list(batch.table["generation_length"]) == [4, 8, 4]
    assert list(batch.table["draws"]) == [200, 4000, 120]
    assert batch.table["seed"][0] == 9
    assert batch.table["median"][2] == pytest.approx(100 * (0.9**12 - 1))
    assert "simulated-data" in set(batch.species_notices.query("name == 'E'")["code"])


def test_every_fault_is_found_before_any_fit_and_stops_nothing(write, long_file, run, worked):
    write("words.csv", "year,count\n2001,12\n2002,many\n2003,9\n")
    long_file(Fox=(0.9, 0.9))
    manifest = write(
        "list.csv",
        "name,file,generation_length\nGone,gone.csv,5\nWords,words.csv,5\nUnaged,steep.csv,\nOdd,steep.csv,-1\n"
        "Two,long.csv,5\nEmpty,,5\nGood,steep.csv,5\nGood,gentle.csv,5\n,,5\n",
    )
    batch = run(manifest)
    assert worked == ["Good"]
    expected = [
        "no file 'gone.csv'",
        "many",
        "no generation length",
        "greater than 0",
        "--model",
        "file is empty",
    ]
    expected += ["", "row 8 is also called", "neither a name nor a file"]
    for line, (reason, words) in enumerate(zip(batch.table["reason"], expected, strict=True), 2):
        assert words in spell(reason, as_flag)
        assert (f"row {line}" in reason) == bool(words)
    assert batch.counts == {"done": 1, "partial": 0, "waiting": 0, "failed": 8, "unfinished": 0}
    assert batch.table["median"].notna().sum() == 1


def test_sparse_sites_fail_no_species_and_the_summary_names_each_model(write, run):
    """Made-up counts, which fall by 7% a year, and so by 66% in 15 years."""
    rows = [f"{2000 + year},{round(9000 * 0.93**year)},{40 if year == 3 else ''},0" for year in range(20)]
    write("sparse.csv", "\n".join(["year,Main,Once,Never", *rows]))
    batch = run(write("list.csv", "file\nsparse.csv\nsteep.csv\n"), generation_length=5, model="census")
    assert list(batch.table["status"]) == ["done"] * 2
    assert list(batch.table["median"]) == pytest.approx([-66.3] * 2, abs=3)
    linked, single = batch.table["model_used"]
    assert "links the colonies" in linked and "is the published one" in single


def test_an_unexpected_error_stops_only_its_species(write, run, monkeypatch):
    from jara_core import project

    def fit(series, *rest, real=project.fitted):
        return 1 / 0 if series.source == "steep.csv" else real(series, *rest)

    monkeypatch.setattr(project, "fitted", fit)
    batch = run(write("list.csv", "file\nsteep.csv\ngentle.csv\n"), generation_length=5)
    assert list(batch.table["status"]) == ["failed", "done"]
    assert "ZeroDivisionError" in batch.failed["steep"]


def test_the_order_of_rows_changes_nothing(write, run):
    names = ["steep.csv", "gentle.csv", "rising.csv"]
    first, second = (
        run(write(f"{out}.csv", "\n".join(["file", *order])), out, generation_length=5).table
        for out, order in (("a", names), ("b", names[:0:-1]))
    )
    pd.testing.assert_frame_equal(first[:0:-1].reset_index(drop=True), second)


def test_a_long_file_takes_a_table_of_generation_lengths(write, long_file, run):
    counts = long_file(Red_fox=(0.93, 0.95), Grey_wolf=(1.0,), Brown_bear=(0.9,), Lynx=(0.9,))
    lengths = write(
        "gl.csv",
        "Species;Generation length;model\nred_fox;4,5;census\nGrey wolf;7;\nBrown beer;9;\nLynx;x;\n",
    )
    batch = run(counts, generation_lengths=lengths)
    assert list(batch.table["name"]) == ["Red fox", "Grey wolf", "Brown bear", "Lynx"]
    assert (
        batch.table["median"][0]
        == alone(counts, species="Red fox", model="census", generation_length=4.5).change.median
    )
    assert batch.table["generation_length"][1] == 7
    assert "no row for 'Brown bear'. Is it 'Brown beer'?" in batch.failed["Brown bear"]
    assert "gl.csv, row 5, column generation_length" in batch.failed["Lynx"]
    assert [notice.code for notice in batch.notices] == ["row-unused"]


def test_a_table_of_lengths_may_have_other_columns_but_no_misspelt_setting(write, long_file, run):
    counts = long_file(Fox=(0.9, 0.9), Wolf=(0.9,))
    batch = run(
        counts,
        generation_lengths=write(
            "gl.csv", "Family,Binomial,GL,Model\nCanidae,Fox,4,Census\nCanidae,Wolf,7,\n"
        ),
    )
    assert list(batch.table["model"]) == ["census", "relative"]
    assert [(notice.level, "'Family'" in notice.message) for notice in batch.notices] == [("warning", True)]
    for column in ("fixed_eror", "logged"):
        with pytest.raises(jara.JaraError, match=f"takes no column '{column}'"):
            run(counts, generation_lengths=write("gl.csv", f"species,generation_length,{column}\nFox,4,\n"))


def test_a_species_listed_twice_is_not_given_either_length(write, long_file, run):
    lengths = write("gl.csv", "species,generation_length\nFox,4\nfox,9\nWolf,7\n")
    assert list(run(long_file(Fox=(0.9,), Wolf=(0.9,)), generation_lengths=lengths).failed) == ["Fox"]


def test_each_population_alone_with_a_general_length_is_warned_of(write, long_file, run):
    lengths = write("gl.csv", 'species,generation_length\nFox,4\n"Fox, B",6\n')
    counts = long_file(Fox=(0.93, 1.02), Wolf=(0.9,))
    batch = run(counts, generation_lengths=lengths, each="series", generation_length=5)
    assert dict(zip(batch.table["name"], batch.table["generation_length"], strict=True)) == {
        "Fox, A": 4,
        "Fox, B": 6,
        "Wolf, A": 5,
    }
    assert [(notice.code, "'Wolf, A'" in notice.message) for notice in batch.notices] == [
        ("species-unlisted", True)
    ]


def test_rows_that_share_a_file_read_it_once(write, long_file, run, monkeypatch):
    from jara_core.reading import reader

    counts = long_file(Ant=(0.9,), Bee=(0.95,), Cod=(1.0,), Dab=(1.03,))
    expected = alone(counts, species="Bee", generation_length=5).change.median
    parse, parsed = reader.open_source, []
    monkeypatch.setattr(reader, "open_source", lambda *given: parsed.append(given) or parse(*given))
    manifest = write(
        "list.csv",
        "file,species\n" + "".join(f"long.csv,{name}\n" for name in ("Ant", "bee", "Cod", "Dab", "Eel")),
    )
    batch = run(manifest, generation_length=5)
    assert batch.table["median"][1] == expected
    assert "no species is called 'Eel'" in batch.failed["Eel"]
    assert len(parsed) == 2


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        ("name,path,generation_length\nA,steep.csv,5\n", {}, "a manifest has a column headed file"),
        ("year,North,South\n2001,5,6\n2002,4,5\n", {}, "--each series"),
        ("file,generation_lenght\nsteep.csv,5\n", {}, "Did you mean generation_length"),
        ("file\nsteep.csv\n", {"generation_lenght": 5}, "Did you mean generation_length"),
        ("file\nsteep.csv\n", {"workers": 0}, "--workers cannot be 0"),
        ("file\nsteep.csv\n", {"workers": 2, "scheduler": "tcp://127.0.0.1:1"}, "has its own"),
        ("file\nsteep.csv\n", {"se": "se.csv"}, "in a column se"),
        ("file\nsteep.csv\n", {"sis": True, "goals_only": True}, "Give one of them"),
        ("file\nsteep.csv\n", {"template": "mine.ipynb"}, "makes none"),
        ("file\nsteep.csv\n", {"parameters": {"reviewer": "A"}}, "makes none"),
    ],
)
def test_a_fault_in_the_whole_batch_is_refused_before_anything_is_written(
    write, run, tmp_path, content, options, words
):
    with pytest.raises(jara.JaraError) as raised:
        run(write("list.csv", content), **options)
    assert re.search(words, spell(raised.value, as_flag))
    assert not (tmp_path / "out").exists()


R_HEADINGS = (
    '"","assessment","run","abundance","generation.length","start.year","end.year","index.se","sigma.obs.est",'
    '"sigma.obs.add","sigma.proc.fixed","project.r","stochastic.projection","A1"\n'
)


def test_r_columns_become_settings(write, run, tmp_path):
    write("Fish/Fish.csv", (tmp_path / "gentle.csv").read_bytes())
    se = write("Fish/Fish_se.csv", "year,count\n" + "".join(f"{year},0.3\n" for year in range(1991, 2021)))
    rows = (
        '"1","Fish",1,"relative",12,1995,2018,TRUE,FALSE,0.05,0.1,"GL1",TRUE,TRUE\n'
        '"2","Fish",2,"census",5,NA,NA,FALSE,TRUE,0.1,FALSE,"all",FALSE,FALSE\n'
        '"3","steep",1,"census",5,NA,NA,TRUE,TRUE,0.1,FALSE,"all",FALSE,FALSE\n'
        '"4","rising",1,"census",5,NA,NA,FALSE,maybe,0.1,FALSE,"all",FALSE,FALSE\n'
        '"5","gentle",1,"census",5,NA,NA,FALSE,TRUE,0.1,TRUE,"all",FALSE,FALSE\n'
        '"6","gone",1,"census",5,NA,NA,FALSE,TRUE,0.1,FALSE,"all",FALSE,FALSE\n'
    )
    batch = run(write("examples.csv", R_HEADINGS + rows))
    first = alone(
        tmp_path / "gentle.csv", se, model="relative", generation_length=12, start_year=1995, end_year=2018,
        variance_groups="none", fixed_error=0.05, process_error=0.1, projection_rate="last-generation",
        projection="stochastic", criterion="A1",
    )  # fmt: skip
    second = alone(tmp_path / "gentle.csv", model="census", generation_length=5, fixed_error=0.1)
    assert list(batch.table["name"][:2]) == ["Fish", "Fish, run 2"]
    assert list(batch.table["lower"][:2]) == [first.change.lower, second.change.lower]
    assert batch.table["EN"][0] == first.probabilities["EN"]
    faults = {
        "steep": "no file 'steep_se.csv'",
        "rising": "column sigma.obs.est",
        "gentle": "column sigma.proc.fixed",
    }
    for name, words in (faults | {"gone": "no file 'gone.csv'"}).items():
        assert words in batch.failed[name]
    assert [notice.code for notice in batch.notices] == ["r-columns"]


@pytest.mark.parametrize("convention", ["iucn", "r-jara"])
def test_rs_default_projection_is_no_choice(convention, write, run):
    """Simulated counts that crashed long ago, and have since fallen by 0.5% a year: 7% in three generations."""
    rows = (f"{1976 + n},{9000 * 0.7 ** min(n, 12) * 0.995**n:.1f}\n" for n in range(45))
    file = write("Old.csv", "year,count\n" + "".join(rows))
    table = write(
        "examples.csv", "assessment,generation.length,project.r,stochastic.projection\nOld,5,all,FALSE\n"
    )
    rules = {"convention": convention, "fixed_error": 0.01}
    # A filled cell still overrides the command.
    batch = run(table, **rules, projection="stochastic", projection_rate=2018)
    expected = alone(file, generation_length=5, **rules)
    assert list(batch.table.loc[0, ["listing", "lower"]]) == [expected.listing.code, expected.change.lower]
    assert batch.table["listing_category"][0] == {"iucn": "LC", "r-jara": "EN"}[convention]
    assert "trend-decides" not in set(batch.species_notices["code"])


@pytest.mark.slow
def test_the_r_package_data_are_their_own_manifest(shared, run):
    folder = shared / "data" / "r-package"
    batch = run(folder / "jaradata.rdata", convention="r-jara")
    assert batch.counts["done"] == 8
    skate = alone(
        folder / "Yellowspot_skate.csv", folder / "Yellowspot_skate_se.csv", model="relative", generation_length=12,
        fixed_error=0.1, convention="r-jara",
    )  # fmt: skip
    assert batch.table["median"].iloc[-1] == pytest.approx(skate.change.median)


def test_the_sis_table_is_that_of_each_species(write, run, tmp_path):
    batch = run(
        write("list.csv", "file,taxon_id,basis\nsteep.csv,22697810,b\ngentle.csv,,\ngone.csv,5,\n"),
        generation_length=5,
    )
    criteria = {
        name: alone(tmp_path / f"{name}.csv", generation_length=5, basis=basis)
        for name, basis in (("steep", "b"), ("gentle", ""))
    }
    pd.testing.assert_frame_equal(batch.sis, jara.sis_table(criteria, {"steep": 22697810}))
    assert list(batch.table["criteria_code"]) == [
        criteria["steep"].listing.code,
        criteria["gentle"].listing.code,
        "",
    ]
    assert "22697810,steep,5," in (batch.folder / "sis.csv").read_text(encoding="utf-8")


def test_goals_stand_beside_assessments_and_their_failure_loses_none(write, run, tmp_path):
    manifest = write(
        "list.csv",
        "file,baseline,years_to_target\nsteep.csv,1991-1995,10\ngentle.csv,1950,\nrising.csv,1991,\n",
    )
    batch = run(manifest, generation_length=5, improvement=1)
    fit = jara.fit(jara.read_series(tmp_path / "steep.csv"), draws=300)
    expected = jara.set_goals(fit, baseline="1991-1995", years_to_target=10).to_row()
    assert list(batch.goals) == ["name", *expected, "reason"]
    assert batch.goals["percent_of_baseline_median"][0] == expected["percent_of_baseline_median"]
    assert batch.goals["improvement"][2] == 1
    assert list(batch.table["status"]) == ["done", "partial", "done"]
    assert batch.table["most_probable"][1] == "VU"
    assert "--baseline 1950" in spell(batch.goals["reason"][1], as_flag)
    assert list(batch.failed) == ["gentle"]
    assert batch.sis is None


def test_goals_alone_need_no_generation_length_and_match_the_command(long_file, run, jara_command):
    counts = long_file(Fox=(0.93,), Wolf=(0.98,))
    assert "`goals_only`" in run(counts, baseline=1991).failed["Fox"]
    batch = run(counts, baseline=1991, goals_only=True, draws=None)
    single = jara_command("goals", counts, "--species", "Wolf", "--baseline", 1991, "--json").json
    assert batch.goals["trend_median"][1] == single["trend"]["median"] == pytest.approx(-2, abs=0.01)
    assert batch.goals["statement"][1] == single["statement"]
    assert batch.counts["done"] == 2
