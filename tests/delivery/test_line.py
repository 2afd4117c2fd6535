"""One recipient's queue, on a clock of the test's own."""

from toneout_host.delivery.failures import NO_ANSWER, Failure
from toneout_host.delivery.line import GIVE_UP_SECONDS, LONGEST_QUEUE, Line, Waiting
from toneout_host.delivery.message import Message

DOWN = Failure("down")


def add(line, text, now, call="", urgent=True):
    return line.add(Waiting(Message("Station", text, at=now, urgent=urgent, call=call), now, new=True))


def play(line, start, end, answer=lambda text: None):
    """Every try from one second to another, as (second, text)."""
    tries = []
    for now in range(start, end):
        while item := line.take(now, now):
            tries.append((now, item.message.text))
            line.settle(item, answer(item.message.text), now, now)
    return tries


def test_a_new_call_goes_at_once_and_ahead_of_old_news():
    line = Line()
    add(line, "Old", 0)
    assert [now for now, _ in play(line, 0, 44, lambda _: DOWN)] == [0, 1, 3, 7, 15, 31]
    assert not play(line, 44, 45)
    add(line, "New", 45)
    assert play(line, 45, 46) == [(45, "New"), (45, "Old")]


def test_a_cancel_never_overtakes_its_call():
    line = Line()
    add(line, "Other", 0, "1")
    add(line, "Fire", 0, "2")
    play(line, 0, 40, lambda _: DOWN)
    add(line, "Cancelled", 40, "2")
    assert play(line, 40, 41) == [(40, "Fire"), (40, "Cancelled"), (40, "Other")]


def test_a_message_that_the_server_trips_over_holds_up_no_other():
    line = Line()
    for text in ("Bad", "Good"):
        add(line, text, 0)
    play(line, 0, 100, lambda _: DOWN)
    play(line, 100, 170, lambda text: DOWN if text == "Bad" else None)
    assert [each.message.text for each in line.waiting] == ["Bad"]


def test_a_long_queue_does_not_hammer_a_dead_server_and_ends_after_a_day():
    line = Line()
    for number in range(50):
        add(line, str(number), 0)
    play(line, 0, 100, lambda _: DOWN)
    assert len(play(line, 100, 400, lambda _: DOWN)) == 10 and len(line.waiting) == 50
    play(line, GIVE_UP_SECONDS + 1, GIVE_UP_SECONDS + 2, lambda _: DOWN)
    assert not line.waiting


def test_a_message_that_may_have_arrived_has_few_tries_far_apart():
    line = Line()
    add(line, "Fire", 0)
    tries = play(line, 0, 3000, lambda _: NO_ANSWER)
    assert len(tries) == 10 and tries[-1][0] > 900 and not line.waiting


def test_a_full_queue_drops_calls_last():
    line = Line()
    add(line, "First call", 0)
    add(line, "Trouble", 0, urgent=False)
    dropped = [each.message.text for _ in range(LONGEST_QUEUE) for each in add(line, "Call", 1)]
    assert dropped == ["Trouble", "First call"] and len(line.waiting) == LONGEST_QUEUE


def test_a_try_that_never_ends_is_noticed():
    line = Line()
    add(line, "Fire", 0)
    item = line.take(0, 0)
    assert (line.hung(60), line.hung(601)) == ([], [item])
