"""Keeps the manual's tables of settings true. Run `python -m docs.settings` after adding or changing a key."""
