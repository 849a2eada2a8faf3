"""Measure an R file before it is parsed, because the library spends hundreds of bytes on each item of text.

A serialised R object is a word of flags, any bytes of its own, and then its parts as further objects. So
the objects can be counted in one pass, without following how they nest.
"""

import struct
from collections.abc import Iterator

from jara_core.series import limits
from jara_core.series.report import Report

# By R's code for the type: the bytes in each element of a vector, and the fixed bytes of other objects.
_TEXT, _NUMBERS, _LISTS = (7, 8, 9), {10: 4, 13: 4, 14: 8, 15: 16}, (16, 19, 20)
_FIXED = {4: 4, 249: 8} | dict.fromkeys((0, 1, 2, 3, 5, 6, 17, 22, 25, 238, 241, 242, 251, 253, 254, 255), 0)


def check_r_size(data: bytes, report: Report) -> None:
    for items, numbers in _running_totals(data):
        check_r_totals(items, numbers, report)


def check_r_totals(items: int, numbers: int, report: Report) -> None:
    if items > limits.R_ITEMS or numbers > limits.CELLS:
        raise report.refusal(
            f"it is too large to open: the limits for R data are {limits.CELLS:,} numbers and "
            f"{limits.R_ITEMS:,} other items, such as cells of text. In R, save just the table of counts with "
            "write.csv, and give that file."
        )


def _running_totals(data: bytes) -> Iterator[tuple[int, int]]:
    """The items and the numbers known so far. What cannot be followed is taken at its largest."""
    at = 5 if data.startswith(b"RD") else 0
    if data[at : at + 1] == b"A":
        yield data.count(b"\n"), 0
        return
    order = "<" if data[at : at + 1] == b"B" else ">"
    word = struct.Struct(order + "i").unpack_from
    version, at = word(data, at + 2)[0], at + 14
    if version == 3:
        at += 4 + max(word(data, at)[0], 0)
    items = numbers = 0
    while at + 8 <= len(data):
        kind, length = word(data, at)[0] & 255, max(word(data, at + 4)[0], 0)
        items += 1
        if kind in _FIXED:
            at += 4 + _FIXED[kind]
        elif kind in _LISTS:
            at += 8
            yield items + length, numbers
        elif kind in _TEXT or kind in _NUMBERS:
            at += 8 + length * _NUMBERS.get(kind, 1)
            numbers += length * (kind in _NUMBERS)
        else:  # Such as the compiled code of a function.
            yield items + (len(data) - at) // 4, numbers
            return
        yield items, numbers
