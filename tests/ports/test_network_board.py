"""Wi-Fi and Ethernet bring-up, against a stand-in for MicroPython's `network` module."""

import importlib
import sys
from unittest.mock import Mock, call

import pytest

WIFI = {"wifi": "Hall", "wifi_password": "password", "hostname": "toneout-station-35", "fixed": None}


@pytest.fixture
def network(monkeypatch):
    module = Mock()
    module.nic = module.WLAN.return_value = module.WIZNET5K.return_value
    module.nic.isconnected.return_value = False
    module.nic.ifconfig.return_value = ("10.0.0.5", "255.255.255.0", "10.0.0.1", "10.0.0.2")
    monkeypatch.setitem(sys.modules, "network", module)
    monkeypatch.delitem(sys.modules, "toneout.ports.network_board", raising=False)
    module.Board = importlib.import_module("toneout.ports.network_board").BoardNetwork
    yield module
    del sys.modules["toneout.ports.network_board"]


def test_the_radio_stays_off_without_a_wifi_name(network):
    board = network.Board({"network": "wifi"})
    board.start(None)
    board.poll(0)
    assert board.address() is None and not network.nic.mock_calls


def test_a_join_is_tried_every_thirty_seconds_and_again_with_new_settings(network):
    board = network.Board({"network": "wifi"})
    board.start(WIFI)
    for second in range(61):
        board.poll(1000 * second)
        board.start(WIFI)
    assert network.nic.connect.mock_calls == [call("Hall", "password")] * 3 and board.address() is None
    board.start({**WIFI, "wifi": "Annex"})
    board.poll(61_000)
    network.nic.connect.assert_called_with("Annex", "password")


def test_taking_the_wifi_name_away_leaves_the_network(network):
    board = network.Board({"network": "wifi"})
    board.start(WIFI)
    board.start(None)
    board.poll(0)
    network.nic.active.assert_called_with(False)
    assert not network.nic.connect.called


@pytest.mark.parametrize(("defaults", "servers"), [(True, ("10.0.0.2", "pool.ntp.org")), (False, (None, None))])
def test_ethernet_never_waits_for_dhcp_and_the_emulator_has_no_default_servers(network, defaults, servers):
    board = network.Board({"network": "wiznet5k"}, defaults)
    board.start(None)
    network.nic.isconnected.return_value = True
    assert (board.address(), board.name_server(), board.time_server) == ("10.0.0.5", *servers)
    assert call("dhcp") not in network.nic.ifconfig.mock_calls and board.access_point("name", "password") is None


def test_a_wifi_join_is_ended_before_the_radio_is_set(network):
    network.Board({"network": "wifi"}).start(WIFI)
    assert [name for name, *_ in network.nic.mock_calls] == ["active", "disconnect", "config"]


@pytest.mark.parametrize(("active", "restarts"), [(False, 3), (True, 0)])
def test_ethernet_is_restarted_after_a_driver_error_but_not_for_a_pulled_cable(network, active, restarts):
    fixed = network.nic.ifconfig.return_value
    board = network.Board({"network": "wiznet5k"})
    board.start({"hostname": "toneout-station-35", "fixed": fixed})
    network.nic.reset_mock()
    network.nic.active.return_value = active
    for second in range(61):
        board.poll(1000 * second)
    assert network.nic.active.mock_calls.count(call(True)) == restarts
    assert network.nic.ifconfig.mock_calls == [call(fixed)] * restarts


def test_the_set_up_network_is_never_left_open(network):
    network.nic.config.side_effect = OSError
    with pytest.raises(OSError):
        network.Board({"network": "wifi"}).access_point("name", "password")
    network.nic.active.assert_called_with(False)


@pytest.mark.parametrize(("kind", "joins"), [("wifi", 1), ("wiznet5k", 0)])
def test_wifi_that_says_it_is_joined_can_be_left_and_joined_again(network, kind, joins):
    board = network.Board({"network": kind})
    board.start(WIFI)
    network.nic.isconnected.return_value = True
    network.nic.reset_mock()
    assert board.rejoin() == bool(joins)
    for second in range(61):
        board.poll(1000 * second)
    assert network.nic.disconnect.call_count == network.nic.connect.call_count == joins


@pytest.mark.parametrize("other", [{}, {114: 3200}, {140: 11_680}, {142: 1}])
def test_a_clients_send_buffer_is_cut_only_where_lwip_is_laid_out_as_expected(network, monkeypatch, other):
    client, pcb = Mock(), 0x20001000
    fields = {pcb + place: value for place, value in ({114: 6400, 140: 6400, 142: 0} | other).items()}
    machine = Mock(mem32={id(client.s) + 4: pcb}, mem16=dict(fields))
    monkeypatch.setitem(sys.modules, "machine", machine)
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "rp2")
        network.Board({"network": "wifi"}).ration(client)
    assert machine.mem16 == (fields if other else fields | {pcb + 140: 1600})


def test_after_a_reset_the_chip_is_woken_in_two_polls_and_not_before(network):
    board = network.Board({"network": "wifi"})
    board.asleep = True
    board.start(WIFI)
    assert not network.nic.mock_calls
    board.poll(0)
    assert network.nic.config.called and not network.nic.active.called
    board.poll(1000)
    board.poll(2000)
    assert network.nic.active.mock_calls == [call(True)] and network.nic.connect.call_count == 1
