"""Journals on the host: fetching, printing and summing up."""
