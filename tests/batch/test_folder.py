"""Resuming, and what may and may not be touched in a batch's folder."""

import csv
import json
import shutil
import zipfile
from pathlib import Path

import pandas as pd
import pytest

import jara_core as jara
from jara_core.base.formatting import json_row
from jara_core.base.messages import as_label, spell
from jara_core.batch.folder import Journal, folder_name

SAMPLE = Path(__file__).parent / "samples" / "batch-format-1.jsonl"
THREE = "file,generation_length\nsteep.csv,5\ngentle.csv,5\nrising.csv,5\n"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "résultats {1}"


@pytest.fixture
def run(write, worked, out):
    def batch(content=THREE, **options):
        worked.clear()
        return jara.run_batch(
            write("list.csv", content), out=out, **{"summary_only": True, "draws": 200} | options
        )

    return batch


def test_a_second_run_does_nothing_and_writes_the_same(run, worked, out):
    first = run(sis=True, baseline=1991)
    files = {
        name: (out / name).read_bytes()
        for name in ("summary.csv", "goals.csv", "sis.csv", "notices.csv", "index.html")
    }
    second = run(sis=True, baseline=1991)
    assert (worked, first.reused, second.reused) == ([], 0, 3)
    assert files == {name: (out / name).read_bytes() for name in files}
    assert not (out / "earlier").exists()


def test_goals_that_the_data_cannot_support_stay_listed_without_a_refit(run, worked):
    first, second = (run(baseline=1800) for _ in range(2))
    assert worked == []
    assert second.failed == first.failed != {}
    assert run().failed == {}


def test_only_what_changed_is_done_again(run, write, worked, tmp_path, monkeypatch):
    run()
    text = (tmp_path / "steep.csv").read_text()
    write("steep.csv", text.replace("\n", "\r\n"))
    write("rising.csv", text)
    batch = run("file,generation_length,notes\nrising.csv,5,\ngentle.csv,6,\nsteep.csv,5,checked\n")
    assert worked == ["rising", "gentle"]
    assert list(batch.table["most_probable"])[::2] == ["EN", "EN"]
    run(seed=2)
    assert len(worked) == 3
    monkeypatch.setattr("jara_core.batch.planning.__version__", "99")
    assert run(seed=2).reused == 0


def test_changed_standard_errors_are_a_change(run, write, worked):
    for error in (0.1, 0.4):
        write("se.csv", "year,count\n" + "".join(f"{year},{error}\n" for year in range(1991, 2021)))
        run("file,se,generation_length\nsteep.csv,se.csv,5\n")
        assert worked == ["steep"]


def test_a_change_to_one_species_of_a_long_file_redoes_only_that(long_file, worked, out):
    options = {"out": out, "summary_only": True, "draws": 200, "generation_length": 5}
    jara.run_batch(long_file(Fox=(0.9,), Wolf=(0.95,)), **options)
    worked.clear()
    jara.run_batch(long_file(Bear=(1.0,), Fox=(0.9,), Wolf=(0.96,)), **options)
    assert worked == ["Bear", "Wolf"]


def test_a_table_that_is_no_longer_asked_for_does_not_linger(run, out):
    run(sis=True, baseline=1991)
    assert list(run().table["criteria_code"]) == [""] * 3
    assert not (out / "sis.csv").exists()
    assert not (out / "goals.csv").exists()


def test_a_species_that_now_fails_keeps_no_old_numbers(run, write):
    run()
    write("steep.csv", "nothing")
    assert run().table["median"].isna().tolist() == [True, False, False]


def test_an_interrupted_batch_says_so_and_goes_on(run, worked, out):
    def interrupt(done, total):
        if done == 1:
            assert not (out / "summary.csv").exists()
            raise KeyboardInterrupt

    run(seed=5)
    with pytest.raises(KeyboardInterrupt):
        run(progress=interrupt)
    stopped = pd.read_csv(out / "summary.csv")
    assert list(stopped["status"]) == ["done", "unfinished", "unfinished"]
    assert stopped["median"].isna().tolist() == [False, True, True]
    assert "stopped with 2 species still to do" in (out / "index.html").read_text(encoding="utf-8")
    assert run().counts["done"] == 3
    assert worked == ["gentle", "rising"]


def test_a_line_that_was_cut_short_is_done_again(run, worked, out):
    first = run()
    content = (out / "batch.jsonl").read_bytes()
    (out / "batch.jsonl").write_bytes(content[: content.index(b'"name": "rising"') + 40])
    for name in ("summary.csv", "summary.xlsx", "notices.csv", "index.html"):
        (out / name).unlink()
    pd.testing.assert_frame_equal(run().table, first.table)
    assert worked == ["rising"]
    assert run().reused == 3


@pytest.mark.parametrize("name", ["summary.csv", "batch.jsonl"])
def test_a_folder_of_the_users_is_refused(run, out, name):
    out.mkdir()
    (out / name).write_text("mine")
    with pytest.raises(jara.JaraError, match="not by a batch"):
        run()
    assert [(path.name, path.read_text()) for path in out.iterdir()] == [(name, "mine")]


def test_what_the_user_changed_or_added_is_kept(run, out):
    run()
    for name in ("summary.csv", "sis.csv", "notes.txt"):
        (out / name).write_text(f"my {name}")
    batch = run(sis=True)
    assert [notice.code for notice in batch.notices if notice.level == "warning"] == ["file-kept"] * 2
    for name in ("earlier/summary.csv", "earlier/sis.csv", "notes.txt"):
        assert (out / name).read_text() == f"my {Path(name).name}"
    (out / "summary.csv").write_text("again")
    run()
    assert (out / "earlier/summary.csv").read_text() == "my summary.csv"
    assert (out / "earlier/summary-2.csv").read_text() == "again"


def test_a_manifest_in_the_folder_is_not_overwritten_or_lost(run, out, tmp_path):
    run()
    content = f"file,generation_length\n{tmp_path / 'steep.csv'},5\n"
    (out / "goals.csv").write_text(content)
    jara.run_batch(out / "goals.csv", out=out, summary_only=True, draws=200, baseline=1991)
    assert (out / "earlier" / "goals.csv").read_text() == content


def test_a_table_that_is_open_in_excel_loses_nothing(run, out, monkeypatch):
    run()
    before = (out / "summary.csv").read_bytes()

    def locked(real):
        def method(path, *given, **options):
            if path.name == "summary.csv":
                raise PermissionError(13, "The file is being used by another process")
            return real(path, *given, **options)

        return method

    with monkeypatch.context() as windows:
        for name in ("unlink", "replace"):
            windows.setattr(Path, name, locked(getattr(Path, name)))
        batch = run(seed=2)
    assert (out / "summary.csv").read_bytes() == before
    assert set(pd.read_csv(out / "summary-2.csv")["seed"]) == {2}
    assert [(notice.level, "summary-2.csv" in notice.message) for notice in batch.notices] == [
        ("warning", True)
    ]
    assert 'href="summary-2.csv"' in batch.index.read_text(encoding="utf-8")
    assert run(seed=2).notices == ()
    assert set(pd.read_csv(out / "summary.csv")["seed"]) == {2}
    assert not (out / "summary-2.csv").exists()


def test_two_batches_cannot_share_a_folder(run):
    def second(done, total):
        with pytest.raises(jara.JaraError, match="Another batch is writing"):
            run()

    assert run(progress=second).counts["done"] == 3


def test_a_file_in_place_of_the_folder_is_refused(run, out):
    out.write_text("mine")
    with pytest.raises(jara.JaraError, match="already in use"):
        run()


def test_the_first_format_still_opens(out):
    out.mkdir()
    shutil.copy(SAMPLE, out / "batch.jsonl")
    journal = Journal(out)
    assert journal.finished["Simulated short"].rows["summary"]["most_probable"] == "VU"
    assert "summary.csv" in journal.written


def test_the_second_format_still_opens(out):
    out.mkdir()
    shutil.copy(SAMPLE.with_name("batch-format-2.jsonl"), out / "batch.jsonl")
    # The second reads what the first wrote afresh.
    for journal in (Journal(out), Journal(out)):
        fine, faulty = journal.finished["Simulated fine"], journal.finished["Simulated faulty"]
        assert any("“Ignore”" in text for text in map(labelled, fine.notices))
        assert "“Ignore”" in labelled(fine.rows["goals"]["warnings"])
        assert "“Baseline years: 1950-1950”" in labelled(faulty.reasons["goals"])


def labelled(words):
    return spell(words, as_label)


@pytest.fixture
def doubted(write):
    """Species with a warning, with goals that fail and with a bad cell. Each message names a setting."""
    rows = [f"{year},{900 - 9 * (year - 1991)},{40 + year % 7}\n" for year in range(1991, 2021)]
    write("mixed.csv", "year,North,South\n,pairs,birds\n" + "".join(rows))
    return (
        "name,file,generation_length,model,baseline\n"
        "Warned,mixed.csv,5,relative,1991\nEarly,steep.csv,5,,1950\nOdd,steep.csv,-1,,\n"
    )


def test_each_output_spells_settings_in_its_own_way_also_after_resuming(run, doubted, out, worked):
    for fresh in (["Warned", "Early"], []):
        batch = run(doubted)
        assert worked == fresh
        assert '`baseline="1950-1950"`' in batch.failed["Early"]
        assert "column generation_length: it cannot be '-1'" in batch.failed["Odd"]
        content = batch.to_dict()
        for table in ("species", "goals"):
            assert "--columns" in content[table][0]["warnings"]
            assert "--baseline 1950-1950" in content[table][1]["reason"]
        for name in ("summary.csv", "goals.csv", "notices.csv", "index.html"):
            text = (out / name).read_text(encoding="utf-8")
            assert "“Columns”" in text
            assert "“Baseline years: 1950-1950”" in text or name == "notices.csv"
            assert "--columns" not in text and "`columns`" not in text


def test_a_journal_of_the_first_format_is_done_again_for_the_indicators(run, doubted, out, worked):
    first = run(doubted).to_dict()
    lines = [{"kind": "jara-batch", "format": 1}] + [
        in_first_format(item) for item in Journal(out).finished.values()
    ]
    (out / "batch.jsonl").write_text("".join(json.dumps(line) + "\n" for line in lines))
    batch = run(doubted)
    assert worked == ["Warned", "Early"]
    assert batch.to_dict()["species"] == first["species"]
    assert jara.indicator(out).red_list_index["species"].iloc[-1] == 2


def test_rows_of_an_earlier_format_are_never_mixed_with_new_ones(run, out, worked):
    run()
    journal = out / "batch.jsonl"
    journal.write_bytes(journal.read_bytes().replace(b'"format": 6', b'"format": 5', 1))
    assert len(Journal(out).finished) == 3
    batch = run("file,generation_length\nsteep.csv,5\n")
    assert (worked, batch.notices, list(Journal(out).finished)) == (["steep"], (), ["steep"])
    assert run().reused == 1


def test_the_fourth_format_still_opens(out):
    out.mkdir()
    shutil.copy(SAMPLE.with_name("batch-format-4.jsonl"), out / "batch.jsonl")
    found = Journal(out).finished["Simulated few"]
    assert [found.rows["summary"][column] for column in ("listing", "most_probable", "CR")] == [
        "CR D",
        "CR",
        1,
    ]
    assert any(notice.advice for notice in Journal(out).finished["Simulated fish"].notices)
    assert set(jara.indicator(out).listings_by_year["name"]) == {"Simulated few", "Simulated fish"}


@pytest.mark.parametrize("version", [3, 4, 5, 6])
def test_indicators_from_listings_of_the_earlier_rule_say_so(version, out):
    out.mkdir()
    shutil.copy(SAMPLE.with_name(f"batch-format-{version}.jsonl"), out / "batch.jsonl")
    warnings = [notice.code for notice in jara.indicator(out).notices if notice.level == "warning"]
    assert ("earlier-rule" in warnings) == (version < 6)


def test_the_fifth_format_still_opens(out):
    out.mkdir()
    shutil.copy(SAMPLE.with_name("batch-format-5.jsonl"), out / "batch.jsonl")
    row = Journal(out).finished["Simulated antelope"].rows["summary"]
    assert row["listing"] == "LC" and row["your_choice"].startswith("If a decline continues")


def test_the_sixth_format_still_opens(out):
    out.mkdir()
    shutil.copy(SAMPLE.with_name("batch-format-6.jsonl"), out / "batch.jsonl")
    found = Journal(out).finished
    assert "links the colonies" in found["Simulated seabird"].rows["summary"]["model_used"]
    assert found["Made-up lost"].rows["summary"]["listing_category"] == "EX"
    assert list(found["Made-up slip"].reasons) == ["answer"]
    assert jara.indicator(out).listings_by_year["category"].iloc[-1] == "EX"


def in_first_format(item):
    return {
        "name": item.name,
        "numbers": item.numbers,
        "rows": {table: json_row(row) for table, row in item.rows.items()},
        "notices": [notice.to_dict() for notice in item.notices],
        "reasons": json_row(item.reasons),
    }


def test_a_newer_format_is_refused_untouched(run, out):
    out.mkdir()
    line = json.dumps({"kind": "jara-batch", "format": 7}) + "\n"
    (out / "batch.jsonl").write_text(line)
    with pytest.raises(jara.JaraError, match="newer JARA"):
        run()
    assert (out / "batch.jsonl").read_text() == line


def test_folder_names_are_safe_distinct_and_lasting():
    names = [
        "../x",
        "..\\x",
        "x",
        "=1+1",
        "<b>",
        "{x}",
        "CON",
        "con",
        "nul.txt",
        "Émeu",
        "Emeu",
        "熊猫",
        "狼",
        ".",
        "a" * 999,
        "a" * 998,
    ]
    folders = list(map(folder_name, names))
    assert len(set(folders)) == len(names)
    assert all(
        set(folder) <= set("abcdefghijklmnopqrstuvwxyz0123456789-") and len(folder) < 50 for folder in folders
    )
    assert folder_name("Cape gannet") == "cape-gannet-24e739ea"


def test_one_package_holds_every_species(run, out):
    manifest = "file,generation_length,taxon_id\nsteep.csv,5,11\ngentle.csv,5,\n"
    batch = run(manifest)
    with zipfile.ZipFile(out / "sis.zip") as archive:
        rows = list(csv.DictReader(archive.read("assessments.csv").decode().splitlines()))
    assert [row["internal_taxon_id"] for row in rows] == ["11", ""]
    assert [row["RedListCriteria.manualCategory"] for row in rows] == [
        code[:2] for code in batch.table["criteria_code"]
    ]
    assert list(batch.species_notices.query("code == 'sis-taxon'")["name"]) == ["gentle"]
