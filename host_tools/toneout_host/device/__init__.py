"""A real board, over USB."""
