"""Advice settles its question when it is copied as it stands, into a shell or into Python."""

import ast
import re
import shutil
import subprocess

import pytest

from jara_core import JaraError, read_series
from jara_core.base.messages import as_flag, spell

NAMES = [
    *("Gull", "Herring gull", "Gull, herring", "Cory's shearwater", 'The "big" one', "Île", "-x", "True"),
    *("007", "1.10", "12", "US$ x $HOME", "a`b", "a\\b\\", "Gone!", "a;b&c", "{x} *", "#1"),
]


def cell(text):
    return '"' + text.replace('"', '""') + '"'


def two_species(name):
    """The question is which species. The first that is offered has 5 and 4."""
    return f"Species,Year,N\n{cell(name)},2001,5\n{cell(name)},2002,4\nTern,2001,9\nTern,2002,8", [[5], [4]]


def empty_site(name):
    return f"Year,{cell(name)},Isle\n2001,,5\n2002,,4\n2003,NA,3", [[5], [4], [3]]


def code(text):
    return f"Year,N\n2001,5\n2002,{cell(text)}\n2003,3", [[5], [3]]


CASES = [
    *map(two_species, NAMES),
    *map(empty_site, ["Bird I., Algoa", 'The "big" one', "US$ x $HOME"]),
    *map(code, ["#DIV/0!", "over 1,200", "-999", 'ten"', "$x"]),
]


def counted(series):
    return series.to_frame().dropna().to_numpy().tolist()


@pytest.mark.parametrize(("table", "expected"), CASES)
def test_in_python_it_is_a_keyword_argument(table, expected, question):
    typed = re.match(r' Give `(\w+=(?:"(?:\\.|[^"\\])*"|[^`]+))`', question(table).remedy)[1]
    (keyword,) = ast.parse(f"f({typed})", mode="eval").body.keywords
    assert counted(read_series(table, **{keyword.arg: ast.literal_eval(keyword.value)})) == expected


@pytest.mark.skipif(not shutil.which("sh"), reason="needs a POSIX shell")
@pytest.mark.parametrize(("table", "expected"), CASES)
def test_in_the_terminal_it_passes_through_a_shell(table, expected, question, jara_command, tmp_path):
    advice = spell(question(table).remedy, as_flag).removeprefix(" Give ")
    typed = re.sub(r"(, or --species Tern| \((leave|no count).*\))\.$", "", advice)
    printed = subprocess.run(
        ["sh", "-c", f"printf '%s\\n' {typed}"], capture_output=True, check=True, cwd=tmp_path
    )
    (tmp_path / "counts.csv").write_text(table, encoding="utf-8")
    outcome = jara_command(
        "inspect", tmp_path / "counts.csv", "--json", *printed.stdout.decode().splitlines()
    )
    (series,) = outcome.json["series"]
    assert [[value] for value in series["values"] if value is not None] == expected


def test_a_sheet_that_cannot_be_chosen_is_named_as_a_setting():
    with pytest.raises(JaraError, match="leave out `sheet`") as raised:
        read_series("Year,A\n2001,1\n2002,2", sheet="B")
    assert spell(raised.value, as_flag).endswith("leave out --sheet.")
