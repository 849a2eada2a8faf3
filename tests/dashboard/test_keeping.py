"""Work waits for its own ticket and no other, within limits of time and size."""

import gc

import pytest

from jara_core.dashboard import keeping
from jara_core.dashboard.keeping import Shelf
from jara_core.dashboard.session import Session
from jara_core.dashboard.study import Study, Upload


def working(size=10):
    return Session(Study(Upload("mine.csv", bytes(size)), options={"generation_length": 4.0}))


def shelved(*visitors):
    shelf = Shelf()
    assert all(shelf.put(visitor) for visitor in visitors)
    return shelf


def kept(shelf, visitors):
    return [shelf.claim(visitor.ticket) is not None for visitor in visitors]


def test_only_the_ticket_itself_claims_the_work():
    shelf = shelved(mine := working(), working())
    assert shelf.claim(mine.ticket).study.source is mine.study.source
    near = (mine.ticket[:-1], mine.ticket + " ", mine.ticket.swapcase(), f"../{mine.ticket}", [mine.ticket])
    for other in (*near, mine.origin, mine.study.token, "", None, 0, {}, "*", "x" * 10**6):
        assert shelf.claim(other) is None


def test_a_duplicated_tab_goes_its_own_way():
    shelf = shelved(first := working())
    second = shelf.claim(first.ticket)
    second.choose("generation_length", 9.0)
    second.study.texts["threats"] = "Rats"
    shelf.put(second)
    assert shelf.claim(first.ticket).study.options == {"generation_length": 4.0} and not first.study.texts
    assert shelf.claim(second.ticket).study.options == {"generation_length": 9.0}


def test_the_results_come_back_while_they_live_and_are_made_again_afterwards(visitor, visit, library, fits):
    visitor.pin("Mine")
    whole = visitor.app.session_state["session"].copy()
    shelf, ticket = shelved(whole), whole.ticket
    for refits in (0, 1):
        later = visit()
        later.app.session_state["session"] = shelf.claim(ticket)
        assert later.run().shows(library()) and later.go("compare").says("Mine")
        assert len(fits) == refits
        whole = None
        gc.collect()


def test_work_expires_a_day_after_its_last_use():
    now = [0]
    shelf, visitors = Shelf(lambda: now[0] * 3600), (working(), working())
    for now[0], visitor in ((0, visitors[0]), (1, visitors[1]), (20, visitors[0])):
        shelf.put(visitor)
    now[0] = 26
    assert kept(shelf, visitors) == [True, False]


def test_clearing_takes_the_copies_from_before_each_reload_and_no_one_elses():
    shelf = shelved(first := working(), other := working())
    shelf.put(second := shelf.claim(first.ticket))
    shelf.clear(second)
    assert kept(shelf, (first, second, other)) == [False, False, True]


def test_neither_reloads_nor_bare_visits_push_out_anyones_work(monkeypatch):
    monkeypatch.setattr(keeping, "MOST_TABS", 12)
    shelf = shelved(other := working(), mine := working())
    for _ in range(30):
        shelf.put(mine := shelf.claim(mine.ticket))
        shelf.put(Session())
    assert kept(shelf, (other, mine)) == [True, True]


@pytest.mark.parametrize(("size", "expected"), [(50, [False, True, True]), (101, [True, True, False])])
def test_size_is_limited(monkeypatch, size, expected):
    monkeypatch.setattr(keeping, "MOST_BYTES", 100)
    visitors = (working(40), working(40), working(size))
    shelf = shelved(*visitors[:2])
    assert shelf.put(visitors[2]) == expected[2]
    assert kept(shelf, visitors) == expected
