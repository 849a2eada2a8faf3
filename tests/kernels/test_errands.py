"""Calls handed from a kernel to its caller, with both sides in this process."""

import threading

import pytest

from jara_core.kernels.errands import Runner, Sender

CALLS = []


def noted(value):
    CALLS.append(value)
    return value


def lock():
    CALLS.append("lock")
    return threading.Lock()


@pytest.fixture
def sides(tmp_path):
    CALLS.clear()
    return Sender(tmp_path), Runner(tmp_path)


def test_the_runner_makes_each_call_once_and_in_order(sides, tmp_path):
    sender, runner = sides
    assert not runner.run_next()
    values = [None, *range(11)]
    results = [sender.send(noted, value) for value in values]
    assert CALLS == []
    while runner.run_next():
        pass
    assert values == CALLS
    assert [result() for result in results * 2] == values * 2
    assert values == CALLS
    assert not any(path.stat().st_size for path in tmp_path.iterdir())


def test_a_result_is_waited_for(sides):
    sender, runner = sides
    result = sender.send(threading.get_ident)
    other = threading.Timer(0.1, runner.run_next)
    other.start()
    assert result() == other.ident != threading.get_ident()
    other.join()


def test_a_call_that_fails_raises_its_own_error_for_the_sender(sides):
    sender, runner = sides
    result = sender.send(int, "many")
    assert runner.run_next()
    with pytest.raises(ValueError, match="many"):
        result()


def test_what_cannot_travel_is_made_by_the_sender_and_holds_up_nothing(sides):
    sender, runner = sides
    call, answer, later = sender.send(lambda: 7), sender.send(lock), sender.send(noted, 8)
    assert [runner.run_next() for _ in range(4)] == [True, True, True, False]
    assert (call(), answer().locked(), later()) == (7, False, 8)
    assert CALLS == ["lock", 8, "lock"]
