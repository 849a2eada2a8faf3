import json
import shutil
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from jara_core import JaraError
from jara_core.reading.examples import download_examples, example

CASES = {
    "gannet": "cape_gannet",
    "skate": "yellowspotted_skate",
    "smoothhound": "whitespot_smoothhound",
    "marlin-cpue": "blue_marlin_cpue",
    "marlin-biomass": "blue_marlin_biomass",
}
PUBLISHED = [*CASES, "penguin"]


@pytest.fixture
def originals(shared):
    return shared / "data" / "published"


@pytest.fixture
def server(originals, monkeypatch):
    """A loopback server with the files where their repository has them."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.server.asked.append(self.path)
            self.send_response(200 if self.path in self.server.files else 404)
            self.end_headers()
            self.wfile.write(self.server.files.get(self.path, b""))

        def log_message(self, *_):
            pass

    origins = json.loads((originals / "origins.json").read_text(encoding="utf-8"))
    with HTTPServer(("127.0.0.1", 0), Handler) as running:
        running.asked = []
        running.places = {name: f"/{origin['commit']}/{origin['path']}" for name, origin in origins.items()}
        running.files = {place: (originals / name).read_bytes() for name, place in running.places.items()}
        monkeypatch.setenv("JARA_EXAMPLES_URL", f"http://127.0.0.1:{running.server_port}/")
        threading.Thread(target=running.serve_forever, args=(0.01,), daemon=True).start()
        yield running
        running.shutdown()


def available():
    return [name for name in PUBLISHED if example(name).available]


def test_nothing_is_fetched_until_asked_and_then_only_once(server, jara_command):
    for use in (lambda item: item.path, lambda item: item.se_path, lambda item: item.read()):
        with pytest.raises(JaraError, match="Use `download_examples`"):
            use(example("skate"))
    assert server.asked == []
    outcome = jara_command("examples", "download")
    assert outcome.status == 0
    assert "Namibia" in outcome.out
    assert [item.name for item in download_examples()] == PUBLISHED
    assert sorted(server.asked) == sorted(server.files)


def test_examples_carry_the_published_files_settings_and_credit(shared, originals):
    download_examples(originals)
    cases = json.loads((shared / "reference" / "published.json").read_text(encoding="utf-8"))["cases"]
    for name, key in CASES.items():
        item, case = example(name), cases[key]
        assert item.settings == {key: case[key] for key in ("model", "generation_length", "fixed_error")}
        assert item.path.read_bytes() == (shared / case["data"]).read_bytes()
        assert (item.se_path and item.se_path.read_bytes()) == (
            case.get("se") and (shared / case["se"]).read_bytes()
        )
    for item in map(example, PUBLISHED):
        series = item.read()
        assert not item.simulated
        assert series.notices[0].message == item.credit
        assert f"{series.years[0]} to {series.years[-1]}" in item.description


def test_offline_it_says_so_plainly(jara_command):
    outcome = jara_command("examples", "download")
    assert (outcome.status, outcome.out) == (2, "")
    assert "seems to be offline" in outcome.err
    assert "--from FOLDER" in outcome.err
    assert available() == []


def test_a_malformed_address_is_not_called_offline(monkeypatch):
    monkeypatch.setenv("JARA_EXAMPLES_URL", "no address")
    with pytest.raises(JaraError, match="not a web address"):
        download_examples()


def test_wrong_and_absent_downloads_are_named_and_the_rest_kept(server, cache):
    server.files[server.places["Cape_gannet.csv"]] = b"<html>Please sign in to the guest network</html>"
    del server.files[server.places["Yellowspot_skate_se.csv"]]
    with pytest.raises(JaraError, match=r"Cape_gannet.csv: .*checksum.*Yellowspot_skate_se.csv: .*404"):
        download_examples()
    assert available() == PUBLISHED[2:]
    assert len(list(cache.iterdir())) == 8


def test_an_edited_copy_is_not_passed_off_as_published(server):
    download_examples()
    path = example("gannet").path
    path.write_bytes(path.read_bytes().replace(b"1956", b"1955"))
    with pytest.raises(JaraError, match="no longer as published"):
        example("gannet").read()
    download_examples()
    assert example("gannet").read().years[0] == 1956


@pytest.mark.parametrize("ending", [b"\n", b"\r\n"])
def test_part_of_a_checkout_is_adopted_whatever_its_line_endings(ending, originals, tmp_path, jara_command):
    original = (originals / "Cape_gannet.csv").read_bytes()
    copy = tmp_path / "a checkout" / "Cape_gannet" / "Cape_gannet.csv"
    copy.parent.mkdir(parents=True)
    copy.write_bytes(original.replace(b"\r\n", b"\n").replace(b"\n", ending))
    outcome = jara_command("examples", "download", "--from", tmp_path / "a checkout")
    assert outcome.status == 0
    assert "Still missing" in outcome.out
    assert available() == ["gannet"]
    assert example("gannet").path.read_bytes() == original


@pytest.mark.parametrize("words", [("--json", "download"), ("download", "--json")])
def test_a_download_can_answer_in_json(words, originals, jara_command):
    listed = jara_command("examples", *words, "--from", originals).json["examples"]
    assert [item["available"] for item in listed] == [True] * 10


def test_a_revised_file_of_the_same_name_is_not_adopted(shared, tmp_path):
    shutil.copy(shared / "data" / "r-package" / "Yellowspot_skate.csv", tmp_path)
    shutil.copy(shared / "data" / "published" / "Afr_penguin.csv", tmp_path)
    with pytest.raises(JaraError, match=r"Yellowspot_skate.csv: .*not the published version"):
        download_examples(tmp_path)
    assert available() == ["penguin"]


def test_a_wrong_folder_is_refused(tmp_path):
    with pytest.raises(JaraError, match="is not a folder"):
        download_examples(tmp_path / "absent")
    with pytest.raises(JaraError, match=r"holds none .* Cape_gannet\.csv"):
        download_examples(tmp_path)


def test_a_cache_that_cannot_be_written_is_refused(server, originals, cache):
    cache.write_text("a file is in the way", encoding="utf-8")
    for folder in (None, originals):
        with pytest.raises(JaraError, match="JARA_EXAMPLES_FOLDER"):
            download_examples(folder)
