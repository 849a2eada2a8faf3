import pytest

from jara_core.batch import running


@pytest.fixture
def command(write, worked, jara_command, tmp_path):
    def run(content, *words):
        given = ["--out", tmp_path / "out", "--summary-only", "--generation-length", 5, "--draws", 200]
        return jara_command("batch", write("list.csv", content), *given, *words)

    return run


def test_a_clean_batch_prints_its_table(command):
    outcome = command("file\nsteep.csv\nrising.csv\n")
    assert outcome.status == 0
    listed, window = (line.split() for line in outcome.out.splitlines() if line.startswith("  steep"))
    assert (listed[1:3], window[1]) == (["EN", "A2+3+4"], "2005-2020")
    assert "JARA's window" not in outcome.out and "probable" not in outcome.out
    assert "2 of 2 species done" in outcome.out
    assert outcome.err.rstrip().endswith("index.html")
    assert "Finished 2 of 2 species" in outcome.err


def test_an_open_choice_is_printed_with_the_way_to_make_it(command, write):
    write("short.csv", "year,count\n" + "".join(f"{2011 + n},{9000 * 0.98**n:.0f}\n" for n in range(10)))
    shown = " ".join(command("file,generation_length,fixed_error\nshort.csv,15,0.01\n").out.split())
    assert "short: If the trend does not hold beyond the counts, the criteria give LC." in shown
    assert "For 1 species, the category rests on years that nobody counted." in shown
    assert "a column continuing_decline" in shown


def test_a_failure_is_told_before_the_work_and_in_the_exit_status(command):
    outcome = command("file\nsteep.csv\ngone.csv\n", "--json", "--baseline", "1991-1993")
    assert outcome.status == 1
    assert outcome.err.index("gone.csv") < outcome.err.index("Finished")
    content = outcome.json
    assert content["counts"] == {"done": 1, "partial": 0, "waiting": 0, "failed": 1, "unfinished": 0}
    assert [(row["name"], row["end"]) for row in content["species"]] == [("steep", 2020), ("gone", None)]
    assert [row["baseline_end"] for row in content["goals"]] == [1993, None]


def test_faults_and_notices_name_flags(command):
    outcome = command("file,baseline\nsteep.csv,1950\n")
    assert " ".join(outcome.err.split()).count("--baseline 1950-1950 reaches outside") == 2


def test_a_batch_in_which_all_fail_still_lists_them(command, tmp_path):
    assert command("file\ngone.csv\n", "--sis", "--baseline", 1991).status == 1
    assert "gone.csv" in (tmp_path / "out" / "index.html").read_text(encoding="utf-8")


def test_a_refusal_of_the_whole_is_status_2(command):
    outcome = command("file,colour\nsteep.csv,red\n")
    assert (outcome.status, outcome.out) == (2, "")
    assert "takes no column 'colour'" in outcome.err


def test_ctrl_c_says_how_to_go_on(command, monkeypatch):
    def interrupted(jobs, count):
        raise KeyboardInterrupt

    monkeypatch.setattr(running, "run_here", interrupted)
    outcome = command("file\nsteep.csv\n")
    assert outcome.status == 130
    assert "Run the same command again" in outcome.err
