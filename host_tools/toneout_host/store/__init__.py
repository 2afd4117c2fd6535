"""A board's folder of settings, state and journal, as the host sees it."""

STORE = "/data"
