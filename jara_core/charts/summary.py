"""The four panels that go with a submission."""

import pandas as pd

from jara_core.charts.drawing import Drawing, lettered, stack
from jara_core.charts.plot import joined
from jara_core.charts.rates import rates
from jara_core.charts.status import status
from jara_core.charts.theme import Canvas
from jara_core.charts.trajectory import trajectory
from jara_core.charts.trend import trend
from jara_core.redlist.assessment import Assessment

_GAP, _LEAST_PANEL = 20, 320


def summary(result: Assessment, canvas: Canvas) -> Drawing:
    assert result.fit is not None
    half = (canvas.width - _GAP) // 2
    panel = canvas.narrowed(half) if half >= _LEAST_PANEL else canvas
    drawings = {
        "trend": trend(result.fit, panel, compact=True),
        "rates": rates(result, panel),
        "trajectory": trajectory(result, panel),
        "status": status(result, panel),
    }
    by_letter = dict(zip("abcd", drawings.values(), strict=True))
    charts = [lettered(drawing, letter, panel) for letter, drawing in by_letter.items()]
    if panel is not canvas:
        charts = [joined(charts[row : row + 2], _GAP) for row in (0, 2)]
    caption = " ".join(f"({letter}) {drawing.caption}" for letter, drawing in by_letter.items())
    tables = {name: drawing.table for name, drawing in drawings.items()}
    table = pd.concat(tables, names=["panel"]).reset_index("panel").reset_index(drop=True)
    table = table.astype(dict.fromkeys(("year", "start", "end"), "Int64"))
    title = f"Assessment for a generation length of {result.generation_length:g} years"
    return Drawing(title, result.sentence, caption, table, stack(charts, _GAP), indent=0)
