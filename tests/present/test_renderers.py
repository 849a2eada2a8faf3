"""One description of a result, shown in the terminal and in Jupyter."""

import pytest
from bs4 import BeautifulSoup
from IPython.core.formatters import DisplayFormatter

import jara_core as jara
from jara_core.base.messages import Message
from jara_core.present import assessment, blocks
from jara_core.present.documents import fragment
from jara_core.present.terminal import say_blocks

NAME = "<b>$1 [red]–5 --model"


@pytest.fixture(scope="module")
def results(simulated_series):
    read = simulated_series(years=20, count=2)
    series = jara.Series(read.years, (NAME, "南礁"), read.values, source="counts.csv")
    fit = jara.fit(series, model="census", draws=400)
    result = jara.assess(fit, generation_length=9)
    checks = jara.diagnose(result, checks="runs,direction")
    return {
        "series": series,
        "fit": fit,
        "assessment": result,
        "criteria": jara.apply_criteria(result),
        "goals": jara.set_goals(fit, baseline="1990-1993"),
        "breakdown": jara.break_down(result),
        "checks": checks,
        "check": checks["runs"],
        "retrospective": jara.retrospective(result, 2),
        "sensitivity": jara.sensitivity(result, vary="series"),
        "generations": jara.scan_generations(result, lengths="6,9"),
    }


def in_jupyter(result):
    shown, _ = DisplayFormatter().format(result)
    return BeautifulSoup(shown["text/html"], "html.parser")


def cells(page):
    return [[cell.get_text() for cell in row.find_all("td")] for row in page.select("tbody tr")]


def test_every_result_is_a_table_in_jupyter(results):
    for kind, result in results.items():
        page = in_jupyter(result)
        assert cells(page), kind
        assert not page.find("b"), kind


@pytest.mark.parametrize("kind", ["series", "fit", "breakdown", "check"])
def test_names_stay_text_in_jupyter(results, kind):
    assert any(NAME in row for row in cells(in_jupyter(results[kind])))


def test_jupyter_and_the_terminal_show_the_same_cells(results, capsys):
    result = results["assessment"]
    say_blocks(assessment.summary(result))
    printed = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    rows = cells(in_jupyter(result))
    assert f"{result.change.median:+.1f}%".replace("-", "−") in [cell for row in rows for cell in row]
    assert all(" ".join(row).replace("−", "-").replace("–", "-") in printed for row in rows)


def test_jupyter_shows_warnings(results):
    result = jara.assess(results["fit"], generation_length=30)
    assert "Only 21% of the years from 1919 to 2009" in in_jupyter(result).get_text()


def test_each_renderer_spells_a_setting_and_leaves_a_name(capsys):
    block = blocks.paragraph([blocks.name(NAME), Message(": give {@end_year}, as {} fell -5%.", "--draws")])
    say_blocks([block])
    assert capsys.readouterr().out.strip() == f"{NAME}: give --end-year, as --draws fell -5%."
    page = BeautifulSoup(fragment([blocks.for_print(block)]), "html.parser")
    assert page.get_text() == f"{NAME}: give “End year”, as --draws fell −5%."


def test_a_narrow_terminal_folds_words_and_cuts_no_number(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "40")
    label = "a colony with a very long name indeed, far out at sea"
    say_blocks([blocks.table("", ["Colony", "Interval"], [[label, "-100.0% to +1,234,567.8%"]], "w")])
    out = capsys.readouterr().out
    assert "-100.0% to +1,234,567.8%" in out
    assert set(label.split()) <= set(out.split())
    assert label not in out
