"""One rule guards every file: it replaces only a file that JARA saved as the same kind."""

import io
import zipfile
from xml.etree import ElementTree

import pytest
import xarray as xr
from PIL import Image

import jara_core as jara
from jara_core.base.files import require_writable, write_bytes

NOT_OURS = "already exists, and is not overwritten"


@pytest.fixture(scope="module")
def result():
    return jara.assess(jara.fit(jara.example("short").read(), draws=400), generation_length=8)


def others_netcdf():
    stream = io.BytesIO()
    xr.Dataset({"temperature": ("day", [1.0, 2.0])}).to_netcdf(stream, engine="h5netcdf")
    return stream.getvalue()


@pytest.mark.parametrize(
    "content", [others_netcdf(), others_netcdf()[:200], b"CDF\x01", b"Year,N\n", b""], ids=len
)
def test_a_fit_replaces_no_other_file(content, result, tmp_path, jara_command):
    (path := tmp_path / "sea.nc").write_bytes(content)
    with pytest.raises(jara.JaraError, match=NOT_OURS):
        jara.save_fit(result, path)
    outcome = jara_command("assess", "--example", "short", "--save", path)
    assert outcome.status == 2 and "Choose another name" in outcome.err
    assert path.read_bytes() == content


def test_a_fit_replaces_a_fit_but_is_replaced_by_no_survey(result, tmp_path):
    for length in (8, 5):
        jara.save_fit(result.but(generation_length=length), tmp_path / "fit.nc")
    assert jara.open_assessment(tmp_path / "fit.nc").generation_length == 5
    with pytest.raises(jara.JaraError, match="not a survey that JARA saved"):
        require_writable(tmp_path / "fit.nc", "survey")


def test_the_input_is_never_replaced(result, tmp_path, jara_command):
    jara.save_fit(result, path := tmp_path / "fit.nc")
    before = path.read_bytes()
    outcome = jara_command("assess", path, "--generation-length", "5", "--save", path)
    assert outcome.status == 2 and "is the input" in outcome.err
    assert path.read_bytes() == before


@pytest.mark.parametrize("content", ['{"kind": "jara-goals"}', '{"name": "mine"}', '{"kind": ', "[1]"])
def test_a_project_replaces_only_a_project(content, result, tmp_path):
    project, path = jara.Project(result.fit.series), tmp_path / "work.json"
    for own in (project, project.but(seed=2)):
        jara.save_project(own, path)
    assert jara.open_project(path).settings.seed == 2
    path.write_text(content)
    with pytest.raises(jara.JaraError, match=NOT_OURS):
        jara.save_project(project, path)


@pytest.mark.parametrize("ending", ["svg", "png", "pdf"])
def test_a_figure_is_replaced_until_it_is_edited(ending, result, tmp_path):
    path = tmp_path / f"trend.{ending}"
    first = jara.figure("trend", result).save(path).read_bytes()
    second = jara.figure("trend", result.but(level=0.5)).save(path).read_bytes()
    assert first != second
    if ending == "png":
        Image.open(io.BytesIO(second)).verify()
    elif ending == "svg":
        assert ElementTree.fromstring(second).tag.endswith("svg")
    else:
        assert second[int(second.split()[-2]) :].startswith(b"xref")
    path.write_bytes(edited := second[:100] + b" " + second[100:])
    with pytest.raises(jara.JaraError, match="edited since"):
        jara.figure("trend", result).save(path)
    assert path.read_bytes() == edited


def test_a_package_for_sis_is_replaced_until_it_is_filled_in(result, tmp_path):
    path = tmp_path / "sis.zip"
    for name in ("Tern", "Gull"):
        jara.export_sis({name: result}, path)
    with zipfile.ZipFile(path, "a") as archive:
        assert b"Gull" in archive.read("assessments.csv")
        archive.writestr("threats.csv", "mine")
    with pytest.raises(jara.JaraError, match=NOT_OURS):
        jara.export_sis({"Gull": result}, path)


def test_a_file_without_a_kind_is_replaced_only_by_the_same(tmp_path):
    for _ in range(2):
        write_bytes(tmp_path / "table.csv", b"a,b")
    with pytest.raises(jara.JaraError, match=NOT_OURS):
        write_bytes(tmp_path / "table.csv", b"a,c")


def test_a_place_that_cannot_be_written_is_refused_beforehand(tmp_path):
    require_writable(tmp_path / "new" / "fit.nc", "fit")
    assert not list(tmp_path.iterdir())
    (tmp_path / "file").touch()
    with pytest.raises(jara.JaraError, match="could not be written"):
        require_writable(tmp_path / "file" / "fit.nc", "fit")


def test_an_interrupted_write_leaves_the_old_file_and_no_other(tmp_path):
    def pieces():
        yield b"half"
        raise KeyboardInterrupt

    write_bytes(path := tmp_path / "journal", b"whole")
    with pytest.raises(KeyboardInterrupt):
        write_bytes(path, pieces(), ours=True)
    assert {own.name: own.read_bytes() for own in tmp_path.iterdir()} == {"journal": b"whole"}
