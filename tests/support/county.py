"""Requests to the county service, and messages handed to it as if from a station."""

import http.client
import json
from contextlib import closing
from urllib.parse import urlsplit

from tests.support.online import PASSWORD

NEW = {"event": "incident", "why": "new", "name": "Fire", "kind": "call", "incident": 1, "epoch": "e", "late": False}


def ask(url, path, body=None, cookie="", own=True):
    with closing(http.client.HTTPConnection(urlsplit(url).netloc, timeout=60)) as connection:
        headers = {"Cookie": cookie, **({"X-Toneout": "county"} if own else {})}
        connection.request("GET" if body is None else "POST", path, None if body is None else json.dumps(body), headers)
        response = connection.getresponse()
        response.text = response.read().decode()
    return response


def sign_in(url, name="dispatch"):
    return ask(url, "/api/sign-in", {"name": name, "password": PASSWORD}).getheader("Set-Cookie").split(";")[0]


def tell(county, station="station-35", **event):
    # Word of a failed try at the broker, coming between the two, would make the event late.
    with county.lock:
        county.receive(f"toneout/{station}/status", b'{"online": true}', False)
        county.receive(f"toneout/{station}/event", json.dumps(event).encode(), False)


def kinds(county):
    with county.lock:
        return [record.event.get("why") for record in county.history.before(2**62, None, 1000)][::-1]
