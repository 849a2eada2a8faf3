"""Random numbers that depend on the seed and the purpose, and on nothing else."""

import zlib
from collections.abc import Sequence

import numpy as np

from jara_core.arrays import Integers


def generator(seed: int, purpose: str) -> np.random.Generator:
    """A stream of its own for each purpose, so that one step's draws never shift another's."""
    return np.random.Generator(np.random.SFC64([seed, zlib.crc32(purpose.encode())]))


def name_order(names: Sequence[str]) -> Integers:
    """Positions in alphabetical order. Dealing draws in this order makes column order irrelevant."""
    return np.array(sorted(range(len(names)), key=names.__getitem__), dtype=np.int64)


def name_ranks(names: Sequence[str]) -> Integers:
    """Each name's place in that order."""
    return np.argsort(name_order(names))
