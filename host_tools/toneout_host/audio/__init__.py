"""Audio in and out: files, pipes and sound cards."""
