import io

import numpy as np
import pytest
import xlsxwriter

from jara_core import AmbiguityError
from jara_core.base.messages import as_flag, flag, spell
from jara_core.reading.reader import read_series


@pytest.fixture(scope="session")
def observed():
    """A Series' values, or its errors, as {name: {year: number}}."""

    def collect(series, errors=False):
        frame = series.se_frame() if errors else series.to_frame()
        return {name: frame[name].dropna().to_dict() for name in frame}

    return collect


@pytest.fixture(scope="session")
def question():
    """The AmbiguityError that a reading raises, checked to end in advice that names its flag."""

    def ask(source, **options):
        with pytest.raises(AmbiguityError) as raised:
            read_series(source, **options)
        asked = raised.value
        assert flag(asked.setting) in spell(asked.remedy, as_flag)
        assert spell(asked, as_flag) == spell(asked.question, as_flag) + spell(asked.remedy, as_flag)
        return asked

    return ask


@pytest.fixture(scope="session")
def workbook():
    """An xlsx file in memory, with a sheet for each keyword."""

    def write(**sheets):
        stream = io.BytesIO()
        with xlsxwriter.Workbook(stream, {"in_memory": True, "default_date_format": "d-mmm"}) as book:
            for name, rows in sheets.items():
                sheet = book.add_worksheet(name)
                for number, row in enumerate(rows):
                    sheet.write_row(number, 0, row)
        return stream

    return write


@pytest.fixture(scope="session")
def assert_same():
    def compare(series, other):
        assert (series.names, series.years.tolist()) == (other.names, other.years.tolist())
        np.testing.assert_array_equal(series.values, other.values)
        assert (series.se is None) == (other.se is None)
        if series.se is not None:
            np.testing.assert_array_equal(series.se, other.se)

    return compare
