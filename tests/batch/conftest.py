import pickle

import pytest

from jara_core.batch import running
from jara_core.batch.jobs import run_job


def counts(rate, years=range(1991, 2021)):
    """Simulated counts that change by a steady factor each year."""
    return [(year, round(90_000 * rate ** (year - 1991))) for year in years]


@pytest.fixture
def write(tmp_path):
    """Write a file beside three series, which fall by 66%, fall by 39% and rise over any 15 years."""

    def put(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    for name, rate in {"steep": 0.93, "gentle": 0.968, "rising": 1.02}.items():
        put(f"{name}.csv", "year,count\n" + "".join(f"{year},{count}\n" for year, count in counts(rate)))
    return put


@pytest.fixture
def long_file(write):
    def put(name="long.csv", **rates):
        rows = [
            f"{species.replace('_', ' ')},{site},{year},{count}\n"
            for species, sites in rates.items()
            for site, rate in zip("AB", sites, strict=False)
            for year, count in counts(rate)
        ]
        return write(name, "species,site,year,count\n" + "".join(rows))

    return put


@pytest.fixture
def worked(monkeypatch):
    """Work in this process, which saves starting another. The list holds the name of each species worked on."""
    names = []

    def run_here(jobs, count):
        for job in jobs:
            names.append(job.name)
            yield run_job(pickle.loads(pickle.dumps(job.loaded())))

    monkeypatch.setattr(running, "run_here", run_here)
    return names


@pytest.fixture
def many(write):
    """A manifest of species that each have a seed of their own."""
    return lambda count: write(
        "many.csv", "name,file,seed\n" + "".join(f"s{n},steep.csv,{n}\n" for n in range(count))
    )
