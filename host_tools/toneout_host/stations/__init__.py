"""Reading, checking and summing up a station file."""
