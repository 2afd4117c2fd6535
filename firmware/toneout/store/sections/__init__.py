"""One reader for each section of the station file."""
