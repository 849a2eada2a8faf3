"""The results of a dossier of combined regions."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import pandas as pd

from jara_core.diagnostics import Check
from jara_core.dossier.analyses.base import Analysis, Headlines, prefixed
from jara_core.dossier.request import Request
from jara_core.messages import JaraError, Notice
from jara_core.models.result import Fit
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.composite import Composite
from jara_core.redlist.regions import Region, combine_regions
from jara_core.region_table import assess_regions
from jara_core.settings import Settings
from jara_core.settings.regions import CombinationSettings
from jara_core.storage.records import settings_record
from jara_core.summaries.results import notices_table, tables


class RegionsAnalysis(Analysis):
    def __init__(self, request: Request) -> None:
        super().__init__(request)
        table = request.paths[0]
        require_table_alone(table, request.se, request.example)
        assert table is not None
        self._table, self.combination = table, CombinationSettings.parse(request.of(CombinationSettings))

    @cached_property
    def regions(self) -> list[Region]:
        return assess_regions(self._table, **region_defaults(self.request.options))

    @cached_property
    def whole(self) -> Composite:
        return combine_regions(self.regions, **self.combination.changed())

    @cached_property
    def assessed(self) -> dict[int, tuple[str, Assessment]]:
        """The regions with data, by their row of the table, from 1."""
        rows = enumerate(self.regions, 1)
        return {row: (region.name, region.assessment) for row, region in rows if region.assessment}

    @cached_property
    def checks(self) -> dict[int, dict[str, Check]]:
        return {
            row: self._checks_of(result) if result.fit else {} for row, (_, result) in self.assessed.items()
        }

    @property
    def settings(self) -> dict[str, Any]:
        return dict(self.request.options) | settings_record(self.combination)

    @property
    def notices(self) -> tuple[Notice, ...]:
        return self.whole.notices

    @property
    def sentence(self) -> str:
        return self.whole.sentence

    def headlines(self) -> Headlines:
        return {(): self.whole} | {("regions", name): result for name, result in self.assessed.values()}

    def summary(self, whole: bool = True) -> dict[str, Any]:
        return self.whole.to_dict() | {
            "regions": {name: own.to_dict() for name, own in self.assessed.values()}
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        found = {"regions": self.whole.table, "notices": notices_table(self.notices)}
        for row, (_, result) in self.assessed.items():
            checks = {"verdicts": tables(self.checks[row])["verdicts"]} if result.fit else {}
            found |= prefixed(f"region-{row}", tables(result) | checks)
        return found

    def saved(self) -> Mapping[str, Fit | Assessment]:
        return {f"fit-{row}.nc": result for row, (_, result) in self.assessed.items() if result.fit}


def require_table_alone(table: object, se: object, example: object) -> None:
    if table is None or se is not None or example is not None:
        raise JaraError(
            "A dossier of regions is made from a table with a row for each region. Give that as FILE, without "
            "--se or --example."
        )


def region_defaults(options: Mapping[str, Any]) -> dict[str, Any]:
    """The settings that serve every row which leaves its cell empty."""
    return {
        name: value
        for name, value in options.items()
        if name in Settings.model_fields and name not in CombinationSettings.model_fields
    }
