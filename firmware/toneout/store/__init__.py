"""What survives a power cut: configuration, journal and counters."""
