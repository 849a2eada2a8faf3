"""The examples, each with the settings that suit it."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from jara_core.examples.published import cache_folder, is_cached
from jara_core.messages import JaraError, Notice, listing
from jara_core.series import Series, read_series
from jara_core.shipped import shipped

SIMULATED_NOTICE = Notice("simulated-data", "These data are simulated. They describe no real population.")
_SIMULATED = "Simulated for JARA for Python. No real population was counted."
_TRAWL = "South Africa's demersal trawl surveys"
_ICCAT = "the International Commission for the Conservation of Atlantic Tunas (ICCAT)"
_PUBLISHED = (
    "published with the R package JARA (Winker, Pacoureau and Sherley; Henning-Winker/JARA on GitHub)"
)


@dataclass(frozen=True)
class Example:
    """A data set to try. A simulated one is always available; a published one must be downloaded first."""

    name: str
    title: str
    description: str = field(repr=False)
    _files: tuple[str, ...] = field(repr=False)
    _settings: dict[str, Any] = field(repr=False, hash=False)
    credit: str = field(default=_SIMULATED, repr=False)

    @property
    def simulated(self) -> bool:
        return self.credit == _SIMULATED

    @property
    def settings(self) -> dict[str, Any]:
        """Keywords for ``fit`` and ``assess``: the model, the generation length and any fixed error."""
        return dict(self._settings)

    @property
    def available(self) -> bool:
        return self.simulated or all(map(is_cached, self._files))

    @property
    def path(self) -> Path:
        """The table of counts or indices."""
        return self._locate(self._files[0])

    @property
    def se_path(self) -> Path | None:
        """The table of standard errors of the logs, if the example has one."""
        return self._locate(self._files[1]) if self._files[1:] else None

    def read(self) -> Series:
        """The data, with a notice that they are simulated, or of whose they are."""
        series = read_series(self.path, se=self.se_path)
        notice = SIMULATED_NOTICE if self.simulated else Notice("data-credit", self.credit)
        return replace(series, notices=(notice, *series.notices))

    def to_dict(self) -> dict[str, Any]:
        """What ``jara examples --json`` prints of it. The paths are None until it is available."""
        available = self.available
        return {
            "name": self.name,
            "title": self.title,
            "description": self.description,
            "simulated": self.simulated,
            "credit": self.credit,
            "settings": self.settings,
            "available": available,
            "path": str(self.path) if available else None,
            "se_path": str(self.se_path) if available and self.se_path else None,
        }

    def _locate(self, file: str) -> Path:
        if self.simulated:
            return shipped("data") / file
        path = cache_folder() / file
        if is_cached(file):
            return path
        cause = f"its copy, {path}, is no longer as published" if path.exists() else "has not been downloaded"
        raise JaraError(
            f"The example {self.name} is published data, and {cause}. Run `jara examples download`, or "
            "`jara examples download --from FOLDER` if you have the files."
        )


_ALL = (
    Example(
        "seabird",
        "Simulated seabird census",
        "Breeding pairs at six colonies, 1980 to 2024, with many years uncounted. The decline lies on the "
        "border between Vulnerable and Endangered.",
        ("simulated_seabird.csv",),
        {"model": "census", "generation_length": 12},
    ),
    Example(
        "surveys",
        "Simulated fish surveys",
        "Four indices of one stock, 1990 to 2024, with standard errors. Each has its own units, and none "
        "covers the whole period.",
        ("simulated_surveys.csv", "simulated_surveys_se.csv"),
        {"model": "relative", "generation_length": 9},
    ),
    Example(
        "short",
        "Simulated short series",
        "Ten aerial counts of an antelope, 2013 to 2024. More than half of the three generations must be "
        "projected, so the answer is very uncertain.",
        ("simulated_short.csv",),
        {"model": "relative", "generation_length": 8},
    ),
    Example(
        "recovering",
        "Simulated recovering songbird",
        "A yearly index, 1970 to 2024: a long decline, then an upturn that leaves it far below where it began.",
        ("simulated_recovering.csv",),
        {"model": "relative", "generation_length": 4, "fixed_error": 0.05},
    ),
    Example(
        "gannet",
        "Cape Gannet",
        "Thousands of breeding pairs of Morus capensis at all six of its colonies, 1956 to 2016.",
        ("Cape_gannet.csv",),
        {"model": "census", "generation_length": 20.2, "fixed_error": 0.1},
        "Counts by South Africa's Department of Environmental Affairs and Namibia's Ministry of Fisheries and "
        f"Marine Resources, {_PUBLISHED}.",
    ),
    Example(
        "skate",
        "Yellowspotted Skate",
        "Four trawl indices of Leucoraja wallacei, 1991 to 2017, with standard errors.",
        ("Yellowspot_skate.csv", "Yellowspot_skate_se.csv"),
        {"model": "relative", "generation_length": 12, "fixed_error": 0.1},
        f"Indices from {_TRAWL}, {_PUBLISHED}.",
    ),
    Example(
        "smoothhound",
        "Whitespot Smoothhound",
        "Six trawl indices of Mustelus palumbes, 1991 to 2017, with standard errors.",
        ("Whitespotted_houndshark.csv", "Whitespotted_houndshark_se.csv"),
        {"model": "relative", "generation_length": 14, "fixed_error": 0.1},
        f"Indices from {_TRAWL}, {_PUBLISHED}.",
    ),
    Example(
        "marlin-cpue",
        "Atlantic Blue Marlin, catch rates",
        "Catch rates of Makaira nigricans in ten fleets, 1959 to 2016, with standard errors. They partly conflict.",
        ("Bluemarlin_Atl_CPUE.csv", "Bluemarlin_Atl_CPUE_se.csv"),
        {"model": "relative", "generation_length": 6, "fixed_error": 0.1},
        f"Indices from {_ICCAT}, {_PUBLISHED}.",
    ),
    Example(
        "marlin-biomass",
        "Atlantic Blue Marlin, biomass",
        "Biomass of Makaira nigricans from the 2018 stock assessment, 1959 to 2016, with standard errors.",
        ("Bluemarlin_ICCAT.csv", "Bluemarlin_ICCAT_se.csv"),
        {"model": "relative", "generation_length": 6, "fixed_error": 0.01},
        f"Estimates from {_ICCAT}, {_PUBLISHED}.",
    ),
    Example(
        "penguin",
        "African Penguin",
        "Counts of Spheniscus demersus at eleven colonies, 1979 to 2017. The 2024 assessment used later counts "
        "and more colonies, so its result differs.",
        ("Afr_penguin.csv",),
        {"model": "census", "generation_length": 10, "fixed_error": 0.15},
        f"Colony counts from South Africa and Namibia, {_PUBLISHED}.",
    ),
)
EXAMPLES = {item.name: item for item in _ALL}


def example(name: str) -> Example:
    """The example of this name, with its ``settings`` and a ``read()`` that gives its Series."""
    if name not in EXAMPLES:
        raise JaraError(
            f"There is no example called {name!r}. The examples are {listing(EXAMPLES, len(EXAMPLES))}."
        )
    return EXAMPLES[name]
