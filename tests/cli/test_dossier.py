"""``jara dossier``, ``jara batch`` and ``jara verify``: what they pass on, and what they show."""

from pathlib import Path

import nbformat
import pytest

import jara_core as jara

SAMPLES = Path(__file__).parents[1] / "dossier" / "samples"


@pytest.mark.parametrize("given", [["reviewer"], ["=A. B."], ["reviewer=A", "--parameter", "reviewer=B"]])
def test_a_templates_parameter_needs_one_name_and_a_value(jara_command, tmp_path, given):
    done = jara_command("dossier", "--example", "short", "--out", tmp_path / "out", "--parameter", *given)
    assert (done.status, "NAME=VALUE" in done.err) == (2, True)


@pytest.mark.parametrize("command", ["dossier", "batch"])
def test_a_parameter_that_the_template_lacks_is_refused(jara_command, tmp_path, command):
    (tmp_path / "list.csv").write_text(f"file\n{jara.example('short').path}\n")
    source = jara.example("short").path if command == "dossier" else tmp_path / "list.csv"
    words = ("--generation-length", 8, "--parameter", "reveiwer=A", "--out", tmp_path / "out")
    done = jara_command(command, source, *words)
    assert (done.status, "reveiwer" in done.err) == (2, True)


@pytest.mark.slow
def test_a_table_of_regions_and_a_templates_parameter_reach_the_dossier(jara_command, tmp_path):
    (tmp_path / "regions.csv").write_text(
        f"name,file,start_abundance,assumed_change\nWest,{jara.example('short').path},100,\nEast,,900,-90\n"
    )
    template = jara.copy_template("assessment", tmp_path / "mine.ipynb")
    notebook = nbformat.read(template, nbformat.NO_CONVERT)
    (cell,) = [cell for cell in notebook.cells if "parameters" in cell.metadata.get("tags", ())]
    cell.source += "\nreviewer = None"
    notebook.cells.insert(-1, nbformat.v4.new_code_cell("assert reviewer == 'A=B, C'"))
    nbformat.write(notebook, template)
    words = (
        "--generation-length",
        4,
        "--draws",
        200,
        "--sections",
        "none",
        "--out",
        tmp_path / "out",
        "--json",
    )
    done = jara_command(
        "dossier", tmp_path / "regions.csv", "--template", template, "--parameter", "reviewer=A=B, C", *words
    )
    assert done.status == 0, done.err
    assert (done.json["listing"]["category"], [part["name"] for part in done.json["parts"]]) == (
        "CR",
        ["West", "East"],
    )


def test_verify_says_what_today_gives_and_names_the_earlier_release(jara_command):
    found = jara_command("verify", SAMPLES / "format-1", "--json").json
    shown = " ".join(jara_command("verify", SAMPLES / "format-1").out.split())
    assert found["today"].split(".")[0] in shown
    assert f"verify it with release {found['release']}" in shown
