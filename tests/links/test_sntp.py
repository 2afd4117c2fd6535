"""Setting the clock from a time server."""

from contextlib import contextmanager

from tests.support.online import online
from tests.support.servers import TimeServer

TRUE_UTC = 1_799_773_200  # Noon at the station on 2027-01-12.


@contextmanager
def with_time_server(at, mode="good"):
    with TimeServer() as server:
        server.mode, server.now = mode, lambda: TRUE_UTC
        with online(f'[network]\ntime_server = "127.0.0.1:{server.port}"', at=at) as station:
            server.now = lambda: TRUE_UTC + station.seconds
            yield server, station


def test_an_unknown_clock_is_set_once_a_good_answer_comes():
    with with_time_server(None, "garbage") as (server, station):
        station.until(lambda: station.find("net", "no_answer"))
        server.mode = "good"
        station.run(14)
        assert len(server.requests) == 1
        station.until(lambda: station.find("trouble", "clock_unknown", on=False))
        assert abs(station.port.read_clock() - TRUE_UTC - station.seconds) < 3


def test_one_wild_answer_does_not_move_the_clock_but_two_that_agree_do():
    with with_time_server("2027-01-12T09:00:00") as (server, station):
        station.until(lambda: station.seconds > 3 and server.requests)
        assert not station.find("clock", "stepped")
        station.run(12)
        [step] = station.until(lambda: station.find("clock", "stepped"))
        assert abs(step["by"] - 3 * 3600) < 3 and len(server.requests) >= 2
