import re
from pathlib import Path

import numpy as np
import pytest

from jara_core.base.messages import flag
from jara_core.base.settings import ReadSettings
from jara_core.reading.reader import read_series

PAGE = (Path(__file__).resolve().parents[2] / "docs" / "input.md").read_text(encoding="utf-8")
EXAMPLES = dict(re.findall(r"```text (\S+)\n(.*?)```", PAGE, re.DOTALL))
COLONIES = [[1200, 340], [np.nan, 310], [np.nan, np.nan], [950, 280]]
CASES = {
    "wide": ({}, COLONIES, None),
    "long": ({}, COLONIES, None),
    "across": ({}, COLONIES, None),
    "living-planet": ({"species": "Avis exempli"}, COLONIES, None),
    "trim": ({"missing": "-1"}, COLONIES, None),
    "vast": ({}, [[1200], [1100]], [[0.2], [0.1]]),
    "se-table": ({}, COLONIES, [[0.2, 0.1], [np.nan, 0.15], [np.nan, np.nan], [0.25, 0.1]]),
    "error-columns": ({}, [[1200, 400], [1100, 300]], [[0.19804, 0.35365], [0.29356, 0.10178]]),
}


@pytest.mark.parametrize("name", sorted({*EXAMPLES, *CASES}))
def test_example(name):
    options, values, errors = CASES[name]
    sources = (EXAMPLES["wide"], EXAMPLES[name]) if name == "se-table" else (EXAMPLES[name],)
    series = read_series(*sources, **options)
    assert series.years[0] == 2001
    np.testing.assert_array_equal(series.values, values)
    if errors is None:
        assert series.se is None
    else:
        np.testing.assert_allclose(series.se, errors, atol=1e-5)


def test_the_page_mentions_every_flag():
    assert [name for name in ReadSettings.model_fields if not re.search(flag(name) + r"[` ]", PAGE)] == []
