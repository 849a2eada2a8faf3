"""Flags override what a saved result, a project or an example says of generation length."""

import pytest

import jara_core as jara
from jara_core.opening import open_input

NAMES = ("generation_length", "generation_range", "generation_sd")


@pytest.fixture(scope="module")
def fitted():
    return jara.fit(jara.example("short").read(), draws=100)


@pytest.mark.parametrize(
    ("stored", "given", "expected"),
    [
        ((7, (5, 9), None), {"generation_length": 12}, (12, None, None)),
        ((7, (5, 9), None), {"generation_length": 8}, (8, (5, 9), None)),
        ((7, (5, 9), None), {"generation_sd": 1}, (7, None, 1)),
        ((7, None, 1), {"generation_range": "6,9"}, (7, (6, 9), None)),
        ((7, None, None), {"generation_range": "10,14"}, (None, (10, 14), None)),
    ],
)
def test_a_saved_generation_length_gives_way(fitted, tmp_path, stored, given, expected):
    jara.save_fit(jara.assess(fitted, **dict(zip(NAMES, stored, strict=True))), tmp_path / "fit.nc")
    settings = open_input(tmp_path / "fit.nc", **given).assessment.settings
    assert tuple(getattr(settings, name) for name in NAMES) == expected


def test_an_example_gives_way_but_flags_that_contradict_each_other_are_refused():
    assert open_input(example="short", draws=100, generation_range="2,4").assessment.generation_length == 3
    work = open_input(example="short", generation_range="2,4", generation_length=8)
    with pytest.raises(jara.JaraError, match="hold the generation length"):
        _ = work.assessment
