"""Sites with one count, or only zeros."""

import pytest
from made_up import case, table

import jara_core as jara
from jara_core import AmbiguityError, read_series
from jara_core.models.choice import PUBLISHED


def test_by_default_only_a_site_where_none_were_counted_is_left_out():
    series = read_series(case("thin-sites"))
    fit = jara.fit(series, model="census", draws=200)
    counted = [name for name, values in series.to_frame().items() if values.max() > 0]
    assert list(fit.specification.names) == counted and 2 < len(counted) < len(series.names)
    assert {"series-empty", "trend-borrowed"} <= {notice.code for notice in fit.notices}


def test_the_published_model_drops_sparse_series_together():
    series = read_series(case("thin-sites"))
    with pytest.raises(AmbiguityError) as raised:
        jara.fit(series, model="census", **PUBLISHED)
    fit = jara.fit(series, model="census", draws=200, **PUBLISHED, **raised.value.advice)
    assert fit.specification.names == ("Main A", "Main B")
    (notice,) = (str(notice) for notice in fit.notices if notice.code == "sparse-dropped")
    assert "Rock 12" in notice and "Ledge 10" in notice
    assert f"{100 * 102 / (102 + 2 * 2717 / 7):.1f}%" in notice


def test_a_batch_drops_and_excludes_where_there_is_something_to(tmp_path):
    rows = [["Tern", site, year, 90 - year % 10] for site in "AB" for year in range(2001, 2007)]
    rows += [["Gull", "A", year, 50] for year in range(2001, 2007)] + [["Gull", "C", 2003, 4]]
    batch = jara.run_batch(
        table(["species", "site", "year", "count"], rows),
        out=tmp_path / "out",
        **{"summary_only": True, "workers": 1, "draws": 200, "model": "census", "generation_length": 2},
        sparse_series="drop",
        exclude_series="B,Q",
    )
    assert batch.table["series"].tolist() == [1, 1]
    assert ["'Q'" in str(notice) for notice in batch.notices if notice.code == "series-unknown"] == [True]
